//! Cuts a layer's output into tiles whose sums fit the registers, so that each load feeds several.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::vector::LANES;

pub trait Tiles {
    /// Fills these rows, `ROWS` at a time, from this vector on. It is best compiled by itself, so
    /// that it has all the registers.
    fn fill<const ROWS: usize, const VECTORS: usize>(&mut self, rows: Range<usize>, vector: usize);
}

/// A vector takes one of AVX-512's 32 registers, two of AVX2's 16, and four of NEON's 32. Where it
/// takes several, `TALLEST` rows of one vector are all that fit.
pub fn cover<S: Simd, const TALLEST: usize>(tiles: &mut impl Tiles, rows: usize, vectors: usize) {
    let is_wide = S::f32s::LEN == LANES;
    let mut done = 0;
    while done < vectors {
        done += match (rows, vectors - done) {
            (1, 10..) if is_wide => panel::<1, 10>(tiles, rows, done),
            (1, 5..) => panel::<1, 5>(tiles, rows, done),
            (1, 3) => panel::<1, 3>(tiles, rows, done),
            (1, 2..) => panel::<1, 2>(tiles, rows, done),
            _ if !is_wide => panel::<TALLEST, 1>(tiles, rows, done),
            (_, 1) => panel::<8, 1>(tiles, rows, done),
            (_, 2) => panel::<8, 2>(tiles, rows, done),
            (_, 4 | 8) => panel::<4, 4>(tiles, rows, done),
            _ => panel::<6, 3>(tiles, rows, done),
        };
    }
}

/// Returns its width.
fn panel<const TALLEST: usize, const VECTORS: usize>(
    tiles: &mut impl Tiles,
    rows: usize,
    vector: usize,
) -> usize {
    let mut done = 0;
    let mut take = |height: usize| {
        let first = done;
        done += (rows - done) / height * height;
        Some(first..done).filter(|rows| !rows.is_empty())
    };
    take(TALLEST).into_iter().for_each(|rows| tiles.fill::<TALLEST, VECTORS>(rows, vector));
    if TALLEST > 1 {
        take(4).into_iter().for_each(|rows| tiles.fill::<4, VECTORS>(rows, vector));
        take(2).into_iter().for_each(|rows| tiles.fill::<2, VECTORS>(rows, vector));
        take(1).into_iter().for_each(|rows| tiles.fill::<1, VECTORS>(rows, vector));
    }
    VECTORS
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
