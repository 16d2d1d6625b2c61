use std::marker::PhantomData;

use fearless_simd::{i16x32, i32x16, prelude::*};

use super::fixed::{Finish, Number, Scale};
use super::multiplier::Multiplier;
use super::runs::Runs;
use super::tiles::{Tiles, cover, slices};
use super::{Activation, Tensors};
use crate::peak;
use crate::vector::{LANES, Line, vectorised};

/// Sums wrap around, which does no harm until a whole one is too great. That is at four times the
/// outputs' scale, or further if the weights would not fit.
const MOST_SHIFT: u32 = 14;

/// As [`super::Dense`], but its inputs and weights are in fixed point. It reads its inputs in
/// pairs, so rows and runs must begin at even places, and an odd row needs a value after it.
pub struct FixedDense<O = i16> {
    runs: Runs,
    /// For each vector of outputs, its weights for each pair of inputs.
    weights: Vec<Line<i16, { 2 * LANES }>>,
    bias: Vec<Line<i32, LANES>>,
    finish: Finish,
    /// From one row of the output to the next.
    spacing: usize,
    output: PhantomData<O>,
}

impl<O: Number> FixedDense<O> {
    /// The inputs and the outputs are each a count and a scale.
    pub fn load(
        tensors: &Tensors,
        name: &str,
        (inputs, from): (usize, Scale),
        (outputs, to): (usize, Scale),
        activation: Activation,
    ) -> Option<Self> {
        let (weights, bias) = tensors.layer(name, inputs, outputs)?;
        Self::new(weights, bias, [from, to], activation)
    }

    /// `weights` has one row, as long as `bias`, for each input. `None` if they are too great for
    /// the scales of the inputs and the outputs.
    pub fn new(
        weights: &[f32],
        bias: &[f32],
        [from, to]: [Scale; 2],
        activation: Activation,
    ) -> Option<Self> {
        let weight_scale = |shift: u32| Scale(to.0 / from.0 * (1 << (15 - shift)) as f32);
        let greatest = peak(weights);
        let shift = (0..=MOST_SHIFT).rfind(|&shift| greatest < weight_scale(shift).0)?;
        let floor = if activation == Activation::Relu { 0 } else { i16::MIN };
        let finish = Finish { shift, sum_step: from.step() * weight_scale(shift).step(), floor };

        let runs = Runs::new(weights.len() / bias.len(), &[0], 2);
        let (vectors, len) = (bias.len().div_ceil(LANES), runs.places.len());
        let mut pairs = vec![Line([0; _]); vectors * len];
        let mut fixed = vec![0; vectors * LANES];
        for (input, row) in weights.chunks(bias.len()).enumerate() {
            weight_scale(shift).convert(row, &mut fixed);
            for (vector, weights) in fixed.as_chunks::<LANES>().0.iter().enumerate() {
                let Line(pair) = &mut pairs[vector * len + input / 2];
                for (lane, &weight) in weights.iter().enumerate() {
                    pair[<Multiplier>::place(input % 2, lane)] = weight;
                }
            }
        }
        let start = |output: usize| {
            let steps = bias.get(output).map_or(0.0, |bias| bias / finish.sum_step);
            (steps.round() as i32).saturating_add(O::half(finish))
        };
        let starts = |vector| Line(std::array::from_fn(|lane| start(vector * LANES + lane)));
        let (bias, spacing) = ((0..vectors).map(starts).collect(), vectors * LANES);
        Some(Self { runs, weights: pairs, bias, finish, spacing, output: PhantomData })
    }

    /// Reads each row in equal runs, which begin so far from its start.
    pub fn in_runs(self, starts: &[usize]) -> Self {
        Self { runs: Runs::new(self.runs.inputs, starts, 2), ..self }
    }

    /// Begins the output's rows so far apart, and leaves what lies between them.
    pub fn spaced(self, spacing: usize) -> Self {
        Self { spacing, ..self }
    }

    /// The length of an output row: the outputs, then zeros up to a whole vector.
    pub fn width(&self) -> usize {
        self.bias.len() * LANES
    }

    /// Fills every row of `output` from input rows that lie end to end.
    pub fn apply(&self, input: &[i16], output: &mut [O]) {
        self.apply_strided(input, self.runs.inputs, output);
    }

    /// Fills every row of `output` from input rows that start `stride` values apart.
    pub fn apply_strided(&self, input: &[i16], stride: usize, output: &mut [O]) {
        let (rows, vectors) = (output.len().div_ceil(self.spacing), self.bias.len());
        let (input, stride) = (input.as_chunks().0, stride / 2);
        let product = &mut Product { layer: self, input, stride, output };
        vectorised!(simd => cover(simd, product, rows, vectors));
    }
}

struct Product<'a, O> {
    layer: &'a FixedDense<O>,
    input: &'a [[i16; 2]],
    stride: usize,
    output: &'a mut [O],
}

impl<O: Number> Tiles for Product<'_, O> {
    #[inline(always)]
    fn fill<S: Simd, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        row: usize,
        vector: usize,
    ) {
        let FixedDense { runs, weights, bias, finish, spacing, .. } = self.layer;
        let rows = slices::<_, ROWS>(&self.input[row * self.stride..], self.stride, runs.reach);
        let len = runs.places.len();
        let columns = slices::<_, VECTORS>(&weights[vector * len..], len, len);
        let mut start = [i32x16::splat(simd, 0); VECTORS];
        for (start, bias) in start.iter_mut().zip(&bias[vector..][..VECTORS]) {
            *start = i32x16::from_slice(simd, &bias.0);
        }
        let mut sums = [start; ROWS];
        for index in 0..len {
            let (place, mut weights) = (runs.places[index], [i16x32::splat(simd, 0); VECTORS]);
            for (weights, column) in weights.iter_mut().zip(columns) {
                *weights = i16x32::from_slice(simd, &column[index].0);
            }
            for (sums, row) in sums.iter_mut().zip(rows) {
                for (sum, weights) in sums.iter_mut().zip(weights) {
                    *sum = <Multiplier>::add(*sum, row[place], weights);
                }
            }
        }
        for (index, sums) in sums.iter().enumerate() {
            let output = &mut self.output[(row + index) * spacing + vector * LANES..];
            for (output, &sums) in output[..VECTORS * LANES].chunks_exact_mut(LANES).zip(sums) {
                O::store(sums, *finish, output);
            }
        }
    }
}
