//! Cuts a layer's output into tiles whose sums fit the registers, so that each load feeds several.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::vector::LANES;

pub trait Tiles {
    /// Fills the tile that begins at this row and vector.
    fn fill<S: Simd, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        row: usize,
        vector: usize,
    );
}

/// A vector takes one of AVX-512's 32 registers, two of AVX2's 16, and four of NEON's 32. Where it
/// takes several, six rows of one vector are all that fit.
#[inline(never)]
pub fn cover<S: Simd>(simd: S, tiles: &mut impl Tiles, rows: usize, vectors: usize) {
    let is_wide = S::f32s::LEN == LANES;
    let mut done = 0;
    while done < vectors {
        done += match (rows, vectors - done) {
            (1, 10..) if is_wide => panel::<S, 1, 10>(simd, tiles, rows, done),
            (1, 5..) => panel::<S, 1, 5>(simd, tiles, rows, done),
            (1, 3) => panel::<S, 1, 3>(simd, tiles, rows, done),
            (1, 2..) => panel::<S, 1, 2>(simd, tiles, rows, done),
            _ if !is_wide => panel::<S, 6, 1>(simd, tiles, rows, done),
            (_, 1) => panel::<S, 8, 1>(simd, tiles, rows, done),
            (_, 2) => panel::<S, 8, 2>(simd, tiles, rows, done),
            (_, 4 | 8) => panel::<S, 4, 4>(simd, tiles, rows, done),
            _ => panel::<S, 6, 3>(simd, tiles, rows, done),
        };
    }
}

/// Returns its width.
fn panel<S: Simd, const TALLEST: usize, const VECTORS: usize>(
    simd: S,
    tiles: &mut impl Tiles,
    rows: usize,
    vector: usize,
) -> usize {
    let mut left = 0..rows;
    fill::<S, TALLEST, VECTORS>(simd, tiles, &mut left, vector);
    if TALLEST > 4 {
        fill::<S, 4, VECTORS>(simd, tiles, &mut left, vector);
    }
    if TALLEST > 1 {
        fill::<S, 2, VECTORS>(simd, tiles, &mut left, vector);
        fill::<S, 1, VECTORS>(simd, tiles, &mut left, vector);
    }
    VECTORS
}

/// Fills as many whole tiles as there are in `rows`, and takes them off.
#[inline(always)]
fn fill<S: Simd, const ROWS: usize, const VECTORS: usize>(
    simd: S,
    tiles: &mut impl Tiles,
    rows: &mut Range<usize>,
    vector: usize,
) {
    let (first, count) = (rows.start, rows.len() / ROWS);
    rows.start += count * ROWS;
    if count > 0 {
        // This is a function of its own, and so has all the registers.
        simd.vectorize(
            #[inline(always)]
            || {
                for tile in 0..count {
                    tiles.fill::<S, ROWS, VECTORS>(simd, first + tile * ROWS, vector);
                }
            },
        );
    }
}

/// `COUNT` slices of one length, `stride` apart. One check of an index then serves them all.
#[inline(always)]
pub fn slices<T, const COUNT: usize>(all: &[T], stride: usize, len: usize) -> [&[T]; COUNT] {
    let mut slices = [all; COUNT];
    for (index, slice) in slices.iter_mut().enumerate() {
        *slice = &all[index * stride..][..len];
    }
    slices
}
