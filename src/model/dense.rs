use fearless_simd::prelude::*;

use super::Tensors;
use crate::dsp::vector::{LANES, vectorised};

#[derive(Clone, Copy, PartialEq)]
pub enum Activation {
    Linear,
    Relu,
}

/// A fully connected layer, applied to many rows at once. Rows may overlap in the input, which
/// makes it a convolution too.
pub struct Dense {
    inputs: usize,
    width: usize,
    /// From `start`, on a cache line: the bias, then one row of weights for each input.
    values: Vec<f32>,
    start: usize,
    floor: f32,
    #[cfg(target_arch = "x86_64")]
    bfloat: Option<super::bfloat::BfloatLayer>,
}

#[cfg(test)]
thread_local! {
    pub(super) static FULL_PRECISION: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

impl Dense {
    pub fn load(
        tensors: &Tensors,
        name: &str,
        inputs: usize,
        outputs: usize,
        activation: Activation,
    ) -> Option<Self> {
        let (weights, bias) =
            (tensors.get(&format!("{name}.weights"))?, tensors.get(&format!("{name}.bias"))?);
        (bias.len() == outputs && weights.len() == inputs * outputs)
            .then(|| Self::new(weights, bias, activation))
    }

    /// `weights` has one row, as long as `bias`, for each input.
    pub fn new(weights: &[f32], bias: &[f32], activation: Activation) -> Self {
        let (inputs, width) = (weights.len() / bias.len(), bias.len().next_multiple_of(LANES));
        let mut values = vec![0.0f32; (inputs + 1) * width + LANES];
        let start = values.as_ptr().align_offset(LANES * size_of::<f32>()).min(LANES);
        for (padded, row) in
            values[start..].chunks_mut(width).zip([bias].into_iter().chain(weights.chunks(bias.len())))
        {
            padded[..row.len()].copy_from_slice(row);
        }
        let floor = if activation == Activation::Relu { 0.0 } else { f32::MIN };
        Self {
            #[cfg(target_arch = "x86_64")]
            bfloat: super::bfloat::BfloatLayer::new(
                &values[start + width..][..inputs * width],
                &values[start..][..width],
                floor,
            ),
            inputs,
            width,
            values,
            start,
            floor,
        }
    }

    /// Never in bfloat16, whatever the CPU.
    pub fn in_full_precision(self) -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            bfloat: None,
            ..self
        }
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The length of an output row: the outputs, then zeros up to a whole vector.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Fills every row of `output` from input rows that lie end to end.
    pub fn apply(&self, input: &[f32], output: &mut [f32]) {
        self.apply_strided(input, self.inputs, output);
    }

    /// Fills every row of `output` from input rows that start `stride` values apart.
    pub fn apply_strided(&self, input: &[f32], stride: usize, output: &mut [f32]) {
        #[cfg(test)]
        if FULL_PRECISION.get() {
            return vectorised!(simd => self.all_rows(simd, input, stride, output));
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(bfloat) = &self.bfloat {
            return bfloat.apply_strided(input, stride, output);
        }
        vectorised!(simd => self.all_rows(simd, input, stride, output));
    }

    /// [`Self::apply`] without vectors: the reference for tests and benchmarks.
    pub fn apply_scalar(&self, input: &[f32], output: &mut [f32]) {
        let (bias, weights) = self.values[self.start..].split_at(self.width);
        for (row, output) in input.chunks(self.inputs).zip(output.chunks_mut(self.width)) {
            for (column, output) in output.iter_mut().enumerate() {
                let products =
                    row.iter().zip(weights[column..].iter().step_by(self.width)).map(|(x, w)| x * w);
                *output = (bias[column] + products.sum::<f32>()).max(self.floor);
            }
        }
    }

    /// Tiles are as large as sixteen registers allow, so that each load feeds several sums.
    #[inline(always)]
    fn all_rows<S: Simd>(&self, simd: S, input: &[f32], stride: usize, output: &mut [f32]) {
        let (lanes, rows) = (S::f32s::LEN, output.len() / self.width);
        let (vectors, mut row) = (self.width / lanes, 0);
        while row < rows {
            let (input, output) = (&input[row * stride..], &mut output[row * self.width..]);
            let height = if vectors == 1 && rows - row >= 8 {
                8
            } else if rows - row >= 4 {
                4
            } else {
                1
            };
            let mut done = 0;
            while done < vectors {
                let column = done * lanes;
                done += match (height, vectors - done) {
                    (8, _) => self.tile::<S, 8, 1>(simd, input, stride, column, output),
                    (4, 1) => self.tile::<S, 4, 1>(simd, input, stride, column, output),
                    (4, 2 | 4) => self.tile::<S, 4, 2>(simd, input, stride, column, output),
                    (4, _) => self.tile::<S, 4, 3>(simd, input, stride, column, output),
                    (_, 10..) => self.tile::<S, 1, 10>(simd, input, stride, column, output),
                    (_, 4..) => self.tile::<S, 1, 4>(simd, input, stride, column, output),
                    (_, 3) => self.tile::<S, 1, 3>(simd, input, stride, column, output),
                    (_, 2) => self.tile::<S, 1, 2>(simd, input, stride, column, output),
                    _ => self.tile::<S, 1, 1>(simd, input, stride, column, output),
                };
            }
            row += height;
        }
    }

    /// Returns how many vectors of each row it filled.
    #[inline(always)]
    fn tile<S: Simd, const ROWS: usize, const VECTORS: usize>(
        &self,
        simd: S,
        input: &[f32],
        stride: usize,
        column: usize,
        output: &mut [f32],
    ) -> usize {
        let lanes = S::f32s::LEN;
        let (bias, weights) = self.values[self.start..].split_at(self.width);
        let mut sums = [[S::f32s::splat(simd, 0.0); VECTORS]; ROWS];
        let mut rows = [input; ROWS];
        for (index, (row, sums)) in rows.iter_mut().zip(&mut sums).enumerate() {
            *row = &input[index * stride..][..self.inputs];
            for (vector, sum) in sums.iter_mut().enumerate() {
                *sum = S::f32s::from_slice(simd, &bias[column + vector * lanes..][..lanes]);
            }
        }
        for (index, weights) in (0..self.inputs).zip(weights.chunks_exact(self.width)) {
            let weights = &weights[column..][..VECTORS * lanes];
            for vector in 0..VECTORS {
                let weight = S::f32s::from_slice(simd, &weights[vector * lanes..][..lanes]);
                for (sums, row) in sums.iter_mut().zip(rows) {
                    sums[vector] = weight.mul_add(row[index], sums[vector]);
                }
            }
        }
        for (row, sums) in sums.iter().enumerate() {
            for (vector, sum) in sums.iter().enumerate() {
                sum.max(self.floor)
                    .store_slice(&mut output[row * self.width + column + vector * lanes..][..lanes]);
            }
        }
        VECTORS
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::noise;

    #[test]
    fn a_small_layer_can_be_checked_by_hand() {
        let layer = Dense::new(&[1.0, -1.0, 2.0, -2.0], &[0.5, 0.5], Activation::Relu);
        let mut output = [9.0; 2 * LANES];
        layer.apply_strided(&[1.0, 2.0, -3.0], 1, &mut output);
        assert_eq!((&output[..2], &output[LANES..][..2]), (&[5.5, 0.0][..], &[0.0, 4.5][..]));
    }

    #[test]
    fn every_tile_shape_matches_the_scalar_path() {
        for (outputs, rows) in [2, 16, 32, 48, 64, 80, 200].into_iter().flat_map(|n| [(n, 1), (n, 13)]) {
            let layer = Dense::new(&noise(1, 37 * outputs), &noise(2, outputs), Activation::Linear);
            let (mut vector, mut scalar) = (vec![0.0; rows * layer.width()], vec![0.0; rows * layer.width()]);
            layer.apply_scalar(&noise(3, 37 * rows), &mut scalar);
            for (full_precision, tolerance) in [(true, 1e-4), (false, 0.04)] {
                FULL_PRECISION.set(full_precision);
                vector.fill(9.0);
                layer.apply(&noise(3, 37 * rows), &mut vector);
                assert!(
                    vector.iter().zip(&scalar).all(|(a, b)| (a - b).abs() < tolerance),
                    "{outputs} x {rows}"
                );
            }
        }
    }
}
