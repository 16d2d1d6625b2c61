//! A layer's products in 8 bits, which every CPU multiplies several times as fast, and exactly.
//!
//! Training rounds the weights, each output's to a scale of its own. The inputs are scaled anew at
//! each call, to the range that they have.

use std::ops::Range;

use arrayvec::ArrayVec;
use fearless_simd::{f32x16, i8x64, i32x16, prelude::*, u8x64, u32x16};

use super::dense::{Job, vector_of};
use super::multipliers::{self, GROUP, Multiplier, Work};
use super::tiles::{Tiles, cover, slices};
use crate::vector::{LANES, Line, add_scaled};

/// Of one call's input.
pub const MOST_BYTES: usize = 12_288;

/// With room after them, for a last group that is only partly filled.
type Inputs = ArrayVec<[u8; 64], { MOST_BYTES / 64 + 2 }>;

pub struct ByteWeights {
    /// For each vector of outputs, its weights for each group of inputs.
    groups: Vec<[Line<i8, 64>; 2]>,
    scales: Vec<[f32; LANES]>,
    /// Of each output's weights.
    totals: Vec<[i32; LANES]>,
}

impl ByteWeights {
    /// `weights` has a row, as long as `scales`, for each input. `None` if they are too great.
    pub fn new(weights: &[f32], scales: &[f32]) -> Option<Self> {
        let mut all = Self { groups: Vec::new(), scales: Vec::new(), totals: Vec::new() };
        for vector in 0..scales.len().div_ceil(LANES) {
            let mut totals = [0.0; LANES];
            for rows in weights.chunks(GROUP * scales.len()) {
                let mut group = [[0.0; LANES]; GROUP];
                for (lanes, row) in group.iter_mut().zip(rows.chunks(scales.len())) {
                    *lanes = vector_of(row, vector);
                    add_scaled(&mut totals, lanes, 1.0);
                }
                let four =
                    |first: usize| Line(std::array::from_fn(|n| group[first + n % 4][n / 4] as i8));
                all.groups.push(cannot_overflow(&group).then(|| [four(0), four(4)])?);
            }
            all.scales.push(vector_of(scales, vector));
            all.totals.push(totals.map(|total| total as i32));
        }
        Some(all)
    }

    /// The input is no longer than [`MOST_BYTES`].
    pub fn apply(&self, job: Job<f32>) {
        multipliers::run(Call { weights: self, job });
    }
}

/// Whether the sums that a multiplier keeps in 16 bits fit, whatever the inputs.
fn cannot_overflow(group: &[[f32; LANES]; GROUP]) -> bool {
    const MOST_SUM: f32 = (i16::MAX / u8::MAX as i16) as f32;
    multipliers::SUMMED_TOGETHER.iter().all(|places| {
        let (mut sums, mut sizes) = ([0.0; LANES], [0.0; LANES]);
        for &place in places {
            add_scaled(&mut sums, &group[place], 0.5);
            add_scaled(&mut sizes, &group[place].map(f32::abs), 0.5);
        }
        // That is the greater of the positive weights' sum and the negative ones'.
        sizes.iter().zip(sums).all(|(size, sum)| size + sum.abs() <= MOST_SUM)
    })
}

struct Call<'a> {
    weights: &'a ByteWeights,
    job: Job<'a, f32>,
}

impl Work for Call<'_> {
    fn run<M: Multiplier>(self, multiplier: M) {
        let Self { weights, job: Job { layer, input, stride, output } } = self;
        let mut bytes = Inputs::new();
        let (scale, zero) = multiplier.vectorize(
            #[inline(always)]
            || to_bytes::<M>(multiplier.simd(), input, &mut bytes),
        );
        let job = Job { layer, input: bytes.as_flattened(), stride, output };
        let (rows, vectors) = job.shape();
        cover::<M::Simd, 4>(&mut Product { multiplier, weights, job, scale, zero }, rows, vectors);
    }
}

/// Returns what a step is worth, and what the multiplier reads in the byte that stands for zero.
#[inline(always)]
fn to_bytes<M: Multiplier>(simd: M::Simd, values: &[f32], bytes: &mut Inputs) -> (f32, i32) {
    /// Adding this rounds to a whole number, which then sits in the low bits.
    const ROUND: f32 = 12_582_912.0;
    let (whole, rest) = values.as_chunks::<64>();
    let mut last = [0.0; 64];
    last[..rest.len()].copy_from_slice(rest);
    let [mut lowest, mut highest] = [f32x16::splat(simd, 0.0); 2];
    for part in [whole, std::slice::from_ref(&last)] {
        for values in part {
            let [a, b, c, d] = quarters(simd, values);
            (lowest, highest) =
                (lowest.min(a.min(b).min(c.min(d))), highest.max(a.max(b).max(c.max(d))));
        }
    }
    // Zero gets a byte of its own, which may move the others by half a step.
    let scale = (highest.reduce_max() - lowest.reduce_min()).max(1e-9) / 254.0;
    let zero = (-lowest.reduce_min() / scale).ceil();
    let (gain, offset) = (f32x16::splat(simd, scale.recip()), ROUND + zero);
    let flip = if M::IS_SIGNED { 0x80 } else { 0 };
    for part in [whole, std::slice::from_ref(&last)] {
        for values in part {
            let mut words = [u32x16::splat(simd, 0); 4];
            for (words, values) in words.iter_mut().zip(quarters(simd, values)) {
                *words = values.mul_add(gain, offset).bitcast::<u32x16<_>>() & 0xFF;
            }
            let [a, b, c, d] = words;
            let narrow: u8x64<_> = a.relaxed_narrow(b).relaxed_narrow(c.relaxed_narrow(d));
            bytes.push((narrow ^ flip).into());
        }
    }
    bytes.push([0; 64]);
    (scale, zero as i32 - i32::from(flip))
}

#[inline(always)]
fn quarters<S: Simd>(simd: S, values: &[f32; 64]) -> [f32x16<S>; 4] {
    let mut quarters = [f32x16::splat(simd, 0.0); 4];
    for (quarter, values) in quarters.iter_mut().zip(values.chunks_exact(LANES)) {
        *quarter = f32x16::from_slice(simd, values);
    }
    quarters
}

struct Product<'a, M> {
    multiplier: M,
    weights: &'a ByteWeights,
    job: Job<'a, u8>,
    scale: f32,
    zero: i32,
}

impl<M: Multiplier> Tiles for Product<'_, M> {
    #[inline(never)]
    fn fill<const ROWS: usize, const VECTORS: usize>(&mut self, rows: Range<usize>, vector: usize) {
        self.multiplier.vectorize(
            #[inline(always)]
            || {
                for row in rows.step_by(ROWS) {
                    self.tile::<ROWS, VECTORS>(row, vector);
                }
            },
        );
    }
}

impl<M: Multiplier> Product<'_, M> {
    #[inline(always)]
    fn tile<const ROWS: usize, const VECTORS: usize>(&mut self, row: usize, vector: usize) {
        let (simd, Job { layer, input, stride, .. }) = (self.multiplier.simd(), &self.job);
        let rows = slices::<_, ROWS>(&input[row * stride..], *stride, layer.reach + GROUP);
        let len = layer.places.len();
        let columns = slices::<_, VECTORS>(&self.weights.groups[vector * len..], len, len);
        let mut start = [i32x16::splat(simd, 0); VECTORS];
        for (start, totals) in start.iter_mut().zip(&self.weights.totals[vector..][..VECTORS]) {
            *start = i32x16::from_slice(simd, totals) * -self.zero;
        }
        let mut sums = [start; ROWS];
        for index in 0..len {
            let (place, mut weights) = (layer.places[index], [[i8x64::splat(simd, 0); 2]; VECTORS]);
            for (weights, column) in weights.iter_mut().zip(columns) {
                let [first, second] = &column[index];
                *weights = [i8x64::from_slice(simd, &first.0), i8x64::from_slice(simd, &second.0)];
            }
            for (sums, row) in sums.iter_mut().zip(rows) {
                let fours = row[place..][..GROUP].as_chunks().0;
                let inputs = (i32::from_le_bytes(fours[0]), i32::from_le_bytes(fours[1]));
                for (sum, weights) in sums.iter_mut().zip(weights) {
                    *sum = self.multiplier.add(*sum, inputs, weights);
                }
            }
        }
        let mut scaled = [[f32x16::splat(simd, 0.0); VECTORS]; ROWS];
        for (index, scales) in self.weights.scales[vector..][..VECTORS].iter().enumerate() {
            let scales = f32x16::from_slice(simd, scales) * self.scale;
            for (scaled, sums) in scaled.iter_mut().zip(&sums) {
                scaled[index] = sums[index].to_float::<f32x16<_>>() * scales;
            }
        }
        self.job.finish(simd, scaled, row, vector);
    }
}
