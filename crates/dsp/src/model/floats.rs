//! A layer's products in 32 bits.

use std::ops::Range;

use fearless_simd::{f32x16, prelude::*};

use super::dense::{Job, vector_of};
use super::tiles::{Tiles, cover, slices};
use crate::vector::{LANES, Line, vectorised};

/// For each vector of outputs, its weights for each input.
pub struct FloatWeights(Vec<Line<f32, LANES>>);

impl FloatWeights {
    /// `weights` has a row of `outputs` for each input.
    pub fn new(weights: &[f32], outputs: usize) -> Self {
        let column = |vector| weights.chunks(outputs).map(move |row| Line(vector_of(row, vector)));
        Self((0..outputs.div_ceil(LANES)).flat_map(column).collect())
    }

    pub fn apply(&self, job: Job<f32>) {
        vectorised!(simd => self.run(simd, job));
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, job: Job<f32>) {
        let (rows, vectors) = job.shape();
        cover::<S, 6>(&mut Product { simd, weights: &self.0, job }, rows, vectors);
    }
}

struct Product<'a, S> {
    simd: S,
    weights: &'a [Line<f32, LANES>],
    job: Job<'a, f32>,
}

impl<S: Simd> Tiles for Product<'_, S> {
    #[inline(never)]
    fn fill<const ROWS: usize, const VECTORS: usize>(&mut self, rows: Range<usize>, vector: usize) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                for row in rows.step_by(ROWS) {
                    self.job.finish(
                        self.simd,
                        self.sums::<ROWS, VECTORS>(row, vector),
                        row,
                        vector,
                    );
                }
            },
        );
    }
}

impl<S: Simd> Product<'_, S> {
    #[inline(always)]
    fn sums<const ROWS: usize, const VECTORS: usize>(
        &self,
        row: usize,
        vector: usize,
    ) -> [[f32x16<S>; VECTORS]; ROWS] {
        let (simd, Job { layer, input, stride, .. }) = (self.simd, &self.job);
        let rows = slices::<_, ROWS>(&input[row * stride..], *stride, layer.reach);
        let len = layer.places.len();
        let columns = slices::<_, VECTORS>(&self.weights[vector * len..], len, len);
        let mut sums = [[f32x16::splat(simd, 0.0); VECTORS]; ROWS];
        for index in 0..len {
            let (place, mut weights) = (layer.places[index], sums[0]);
            for (weights, column) in weights.iter_mut().zip(columns) {
                *weights = f32x16::from_slice(simd, &column[index].0);
            }
            for (sums, row) in sums.iter_mut().zip(rows) {
                for (sum, weights) in sums.iter_mut().zip(weights) {
                    *sum = weights.mul_add(row[place], *sum);
                }
            }
        }
        sums
    }
}
