use fearless_simd::{f32x16, prelude::*};

use super::Tensors;
use super::runs::Runs;
use super::tiles::{Tiles, cover, slices};
use crate::vector::{LANES, Line, vectorised};

#[derive(Clone, Copy, PartialEq)]
pub enum Activation {
    Linear,
    Relu,
}

/// A fully connected layer, applied to many rows at once. Rows may overlap in the input, and each
/// may lie in several runs, which makes it a convolution too.
#[derive(Clone)]
pub struct Dense {
    runs: Runs,
    /// For each vector of outputs, its weights for each input.
    weights: Vec<Line<f32, LANES>>,
    bias: Vec<[f32; LANES]>,
    floor: f32,
}

impl Dense {
    pub fn load(
        tensors: &Tensors,
        name: &str,
        inputs: usize,
        outputs: usize,
        activation: Activation,
    ) -> Option<Self> {
        let (weights, bias) = tensors.layer(name, inputs, outputs)?;
        Some(Self::new(weights, bias, activation))
    }

    /// `weights` has one row, as long as `bias`, for each input.
    pub fn new(weights: &[f32], bias: &[f32], activation: Activation) -> Self {
        let (rows, vectors) = (weights.chunks(bias.len()), 0..bias.len().div_ceil(LANES));
        let column = |vector| rows.clone().map(move |row| Line(vector_of(row, vector)));
        Self {
            runs: Runs::new(rows.len(), &[0], 1),
            weights: vectors.clone().flat_map(column).collect(),
            bias: vectors.map(|vector| vector_of(bias, vector)).collect(),
            floor: if activation == Activation::Relu { 0.0 } else { f32::MIN },
        }
    }

    /// Reads each row in equal runs, which begin so far from its start.
    pub fn in_runs(self, starts: &[usize]) -> Self {
        Self { runs: Runs::new(self.inputs(), starts, 1), ..self }
    }

    pub fn inputs(&self) -> usize {
        self.runs.inputs
    }

    /// The length of an output row: the outputs, then zeros up to a whole vector.
    pub fn width(&self) -> usize {
        self.bias.len() * LANES
    }

    /// Fills every row of `output` from input rows that lie end to end.
    pub fn apply(&self, input: &[f32], output: &mut [f32]) {
        self.apply_strided(input, self.inputs(), output);
    }

    /// Fills every row of `output` from input rows that start `stride` values apart.
    pub fn apply_strided(&self, input: &[f32], stride: usize, output: &mut [f32]) {
        let (rows, vectors) = (output.len() / self.width(), self.bias.len());
        let product = &mut Product { layer: self, input, stride, output: output.as_chunks_mut().0 };
        vectorised!(simd => cover(simd, product, rows, vectors));
    }

    /// A linear layer as anyone would first write it, a row of weights at a time: the reference for
    /// tests and benchmarks.
    pub fn apply_plain(weights: &[f32], bias: &[f32], input: &[f32], output: &mut [f32]) {
        let inputs = weights.len() / bias.len();
        for (row, sums) in input.chunks(inputs).zip(output.chunks_mut(bias.len())) {
            sums.copy_from_slice(bias);
            for (value, weights) in row.iter().zip(weights.chunks(bias.len())) {
                sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += value * weight);
            }
        }
    }
}

/// One vector of a row, with zeros beyond its end.
fn vector_of(row: &[f32], vector: usize) -> [f32; LANES] {
    let rest = row.get(vector * LANES..).unwrap_or_default();
    let padded = || std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0));
    rest.first_chunk().copied().unwrap_or_else(padded)
}

struct Product<'a> {
    layer: &'a Dense,
    input: &'a [f32],
    stride: usize,
    output: &'a mut [[f32; LANES]],
}

impl Tiles for Product<'_> {
    #[inline(always)]
    fn fill<S: Simd, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        row: usize,
        vector: usize,
    ) {
        let Dense { runs, weights, bias, floor } = self.layer;
        let rows = slices::<_, ROWS>(&self.input[row * self.stride..], self.stride, runs.reach);
        let len = runs.places.len();
        let columns = slices::<_, VECTORS>(&weights[vector * len..], len, len);
        let mut sums = [[f32x16::splat(simd, 0.0); VECTORS]; ROWS];
        for index in 0..len {
            let (place, mut weights) = (runs.places[index], sums[0]);
            for (weights, column) in weights.iter_mut().zip(columns) {
                *weights = f32x16::from_slice(simd, &column[index].0);
            }
            for (sums, row) in sums.iter_mut().zip(rows) {
                for (sum, weights) in sums.iter_mut().zip(weights) {
                    *sum = weights.mul_add(row[place], *sum);
                }
            }
        }
        let (width, bias, floor) = (bias.len(), &bias[vector..][..VECTORS], *floor);
        for (index, sums) in sums.iter().enumerate() {
            let output = &mut self.output[(row + index) * width + vector..][..VECTORS];
            for ((output, &sum), bias) in output.iter_mut().zip(sums).zip(bias) {
                (sum + f32x16::from_slice(simd, bias)).max(floor).store_slice(output);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_layer_can_be_checked_by_hand() {
        let layer = Dense::new(&[1.0, -1.0, 2.0, -2.0], &[0.5, 0.5], Activation::Relu);
        let mut output = [9.0; 2 * LANES];
        layer.apply_strided(&[1.0, 2.0, -3.0], 1, &mut output);
        assert_eq!((&output[..2], &output[LANES..][..2]), (&[5.5, 0.0][..], &[0.0, 4.5][..]));
    }
}
