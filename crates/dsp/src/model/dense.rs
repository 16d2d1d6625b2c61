use fearless_simd::prelude::*;

use super::Tensors;
use crate::vector::{LANES, vectorised};

#[derive(Clone, Copy, PartialEq)]
pub enum Activation {
    Linear,
    Relu,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// 32 bits, whatever the CPU.
    Full,
    /// Bfloat16 on CPUs that multiply it faster, and else 32 bits.
    Fastest,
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
            .then(|| Self::new(weights, bias, activation, tensors.precision()))
    }

    /// `weights` has one row, as long as `bias`, for each input.
    pub fn new(
        weights: &[f32],
        bias: &[f32],
        activation: Activation,
        precision: Precision,
    ) -> Self {
        let (inputs, width) = (weights.len() / bias.len(), bias.len().next_multiple_of(LANES));
        let mut values = vec![0.0f32; (inputs + 1) * width + LANES];
        let start = values.as_ptr().align_offset(LANES * size_of::<f32>()).min(LANES);
        for (padded, row) in values[start..]
            .chunks_mut(width)
            .zip([bias].into_iter().chain(weights.chunks(bias.len())))
        {
            padded[..row.len()].copy_from_slice(row);
        }
        let floor = if activation == Activation::Relu { 0.0 } else { f32::MIN };
        #[cfg(not(target_arch = "x86_64"))]
        let _ = precision;
        Self {
            #[cfg(target_arch = "x86_64")]
            bfloat: match precision {
                Precision::Full => None,
                Precision::Fastest => super::bfloat::BfloatLayer::new(
                    &values[start + width..][..inputs * width],
                    &values[start..][..width],
                    floor,
                ),
            },
            inputs,
            width,
            values,
            start,
            floor,
        }
    }

    /// Whether it runs in bfloat16 on this CPU.
    pub fn is_bfloat(&self) -> bool {
        #[cfg(target_arch = "x86_64")]
        return self.bfloat.is_some();
        #[cfg(not(target_arch = "x86_64"))]
        false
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
        #[cfg(target_arch = "x86_64")]
        if let Some(bfloat) = &self.bfloat {
            return bfloat.apply_strided(input, stride, output);
        }
        vectorised!(simd => self.all_rows(simd, input, stride, output));
    }

    /// [`Self::apply`] as anyone would first write it, a row of weights at a time: the reference
    /// for tests and benchmarks.
    pub fn apply_plain(&self, input: &[f32], output: &mut [f32]) {
        let (bias, weights) = self.values[self.start..].split_at(self.width);
        for (row, sums) in input.chunks(self.inputs).zip(output.chunks_mut(self.width)) {
            sums.copy_from_slice(bias);
            for (value, weights) in row.iter().zip(weights.chunks(self.width)) {
                sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += value * weight);
            }
            sums.iter_mut().for_each(|sum| *sum = sum.max(self.floor));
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
                sum.max(self.floor).store_slice(
                    &mut output[row * self.width + column + vector * lanes..][..lanes],
                );
            }
        }
        VECTORS
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signals::noise;

    #[test]
    fn a_small_layer_can_be_checked_by_hand() {
        let layer =
            Dense::new(&[1.0, -1.0, 2.0, -2.0], &[0.5, 0.5], Activation::Relu, Precision::Fastest);
        let mut output = [9.0; 2 * LANES];
        layer.apply_strided(&[1.0, 2.0, -3.0], 1, &mut output);
        assert_eq!((&output[..2], &output[LANES..][..2]), (&[5.5, 0.0][..], &[0.0, 4.5][..]));
    }

    #[test]
    fn every_tile_shape_matches_the_scalar_path() {
        for (outputs, rows) in
            [2, 16, 32, 48, 64, 80, 200].into_iter().flat_map(|n| [(n, 1), (n, 13)])
        {
            for (precision, tolerance) in [(Precision::Full, 1e-4), (Precision::Fastest, 0.04)] {
                let (weights, bias) = (noise(1, 37 * outputs), noise(2, outputs));
                let layer = Dense::new(&weights, &bias, Activation::Linear, precision);
                let [mut vector, mut scalar] = [(); 2].map(|()| vec![9.0; rows * layer.width()]);
                layer.apply_plain(&noise(3, 37 * rows), &mut scalar);
                layer.apply(&noise(3, 37 * rows), &mut vector);
                assert!(
                    vector.iter().zip(&scalar).all(|(a, b)| (a - b).abs() < tolerance),
                    "{outputs} x {rows}"
                );
            }
        }
    }
}
