use std::sync::OnceLock;

use fearless_simd::{f32x16, prelude::*};

use super::Tensors;
use super::bytes::{ByteWeights, MOST_BYTES};
use super::floats::FloatWeights;
use super::multipliers::GROUP;
use crate::vector::LANES;

#[derive(Clone, Copy, PartialEq)]
pub enum Activation {
    Linear,
    Relu,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// 32 bits throughout.
    Full,
    /// 8 bits in the layers that the model has rounded weights for.
    Fastest,
}

/// Told of a layer's name and inputs, and its count of rows, it may ask for any of those.
pub type Observer = fn(&str, usize, usize, &dyn Fn(usize) -> Vec<f32>);

/// Training sets this, to learn what the layers are given before it rounds their weights. Those
/// that are loaded afterwards run in full precision.
pub static OBSERVER: OnceLock<Observer> = OnceLock::new();

enum Weights {
    Floats(FloatWeights),
    Bytes(ByteWeights),
}

/// A fully connected layer, applied to many rows at once. Rows may overlap in the input, and each
/// may lie in several runs, which makes it a convolution too.
pub struct Dense {
    name: String,
    inputs: usize,
    starts: Vec<usize>,
    /// Where each input lies from the start of its row; in bytes, each group of them.
    pub(super) places: Vec<usize>,
    /// From the start of a row to its end.
    pub(super) reach: usize,
    bias: Vec<[f32; LANES]>,
    floor: f32,
    weights: Weights,
}

impl Dense {
    pub fn load(
        tensors: &Tensors,
        name: &str,
        inputs: usize,
        outputs: usize,
        activation: Activation,
    ) -> Option<Self> {
        let part = |ending: &str, len: usize| {
            tensors.get(&format!("{name}.{ending}")).filter(|values| values.len() == len)
        };
        let may_round = tensors.precision() == Precision::Fastest && OBSERVER.get().is_none();
        let layer = match may_round.then(|| part("steps", outputs)).flatten() {
            Some(steps) => {
                let (bytes, bias) = (part("bytes", inputs * outputs)?, part("offsets", outputs)?);
                Self::in_bytes(bytes, steps, bias, activation)?
            }
            None => {
                Self::new(part("weights", inputs * outputs)?, part("bias", outputs)?, activation)
            }
        };
        Some(Self { name: name.to_owned(), ..layer })
    }

    /// `weights` has one row, as long as `bias`, for each input.
    pub fn new(weights: &[f32], bias: &[f32], activation: Activation) -> Self {
        let floats = FloatWeights::new(weights, bias.len());
        Self::with(Weights::Floats(floats), weights.len() / bias.len(), bias, activation)
    }

    /// The same, with weights that are whole numbers of each output's step. `None` if they are
    /// too great.
    pub fn in_bytes(
        weights: &[f32],
        steps: &[f32],
        bias: &[f32],
        activation: Activation,
    ) -> Option<Self> {
        let bytes = ByteWeights::new(weights, steps)?;
        Some(Self::with(Weights::Bytes(bytes), weights.len() / bias.len(), bias, activation))
    }

    fn with(weights: Weights, inputs: usize, bias: &[f32], activation: Activation) -> Self {
        let floor = if activation == Activation::Relu { 0.0 } else { f32::MIN };
        let (name, starts, places, reach) = Default::default();
        let bias = (0..bias.len().div_ceil(LANES)).map(|vector| vector_of(bias, vector)).collect();
        Self { name, inputs, starts, places, reach, bias, floor, weights }.in_runs(&[0])
    }

    /// Reads each row in equal runs, which begin so far from its start. Several must each be a
    /// multiple of eight long.
    pub fn in_runs(self, starts: &[usize]) -> Self {
        let len = self.inputs / starts.len();
        assert!(starts.len() == 1 || len.is_multiple_of(GROUP));
        let step = if matches!(self.weights, Weights::Bytes(_)) { GROUP } else { 1 };
        let places = starts.iter().flat_map(|&start| (start..start + len).step_by(step)).collect();
        let reach = starts.iter().fold(len, |reach, start| reach.max(start + len));
        assert!(step == 1 || reach <= MOST_BYTES);
        Self { starts: starts.to_vec(), places, reach, ..self }
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The length of an output row: the outputs, then zeros up to a whole vector.
    pub fn width(&self) -> usize {
        self.bias.len() * LANES
    }

    /// Fills every row of `output` from input rows that lie end to end.
    pub fn apply(&self, input: &[f32], output: &mut [f32]) {
        self.apply_strided(input, self.inputs, output);
    }

    /// Fills every row of `output` from input rows that start `stride` values apart.
    pub fn apply_strided(&self, input: &[f32], stride: usize, output: &mut [f32]) {
        if let Some(observer) = OBSERVER.get() {
            let run = |first: usize| &input[first..][..self.inputs / self.starts.len()];
            let row = |row: usize| {
                self.starts.iter().flat_map(|it| run(row * stride + it)).copied().collect()
            };
            observer(&self.name, self.inputs, output.len() / self.width(), &row);
        }
        let output = output.as_chunks_mut().0;
        match &self.weights {
            Weights::Floats(weights) => weights.apply(Job { layer: self, input, stride, output }),
            Weights::Bytes(weights) => {
                let most_rows = (MOST_BYTES - self.reach) / stride + 1;
                for (part, output) in output.chunks_mut(most_rows * self.bias.len()).enumerate() {
                    let len =
                        (output.len() / self.bias.len()).saturating_sub(1) * stride + self.reach;
                    let input = &input[part * most_rows * stride..][..len];
                    weights.apply(Job { layer: self, input, stride, output });
                }
            }
        }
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
pub(super) fn vector_of(row: &[f32], vector: usize) -> [f32; LANES] {
    let rest = row.get(vector * LANES..).unwrap_or_default();
    let padded = || std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0));
    rest.first_chunk().copied().unwrap_or_else(padded)
}

/// One call of a layer.
pub(super) struct Job<'a, T> {
    pub layer: &'a Dense,
    pub input: &'a [T],
    pub stride: usize,
    pub output: &'a mut [[f32; LANES]],
}

impl<T> Job<'_, T> {
    /// The output's rows, and the vectors in each.
    pub fn shape(&self) -> (usize, usize) {
        (self.output.len() / self.layer.bias.len(), self.layer.bias.len())
    }

    /// Makes outputs of a tile's sums of products.
    #[inline(always)]
    pub fn finish<S: Simd, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        sums: [[f32x16<S>; VECTORS]; ROWS],
        row: usize,
        vector: usize,
    ) {
        let Dense { bias, floor, .. } = self.layer;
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
    use crate::signals::noise;

    /// Weights that need no rounding, their layer in each precision, and how near that must come.
    fn layers(inputs: usize, bias: &[f32]) -> (Vec<f32>, [(Dense, f32); 2]) {
        let bytes: Vec<f32> =
            noise(1, inputs * bias.len()).iter().map(|it| (32.0 * it).round()).collect();
        let steps: Vec<f32> = (0..bias.len()).map(|output| 1.0 / (32 + output) as f32).collect();
        let weights: Vec<f32> =
            bytes.iter().zip(steps.iter().cycle()).map(|(a, b)| a * b).collect();
        let floats = Dense::new(&weights, bias, Activation::Linear);
        let bytes = Dense::in_bytes(&bytes, &steps, bias, Activation::Linear).unwrap();
        (weights, [(floats, 1e-4), (bytes, 0.04)])
    }

    #[test]
    fn a_small_layer_can_be_checked_by_hand() {
        let layer = Dense::new(&[1.0, -1.0, 2.0, -2.0], &[0.5, 0.5], Activation::Relu);
        let mut output = [9.0; 2 * LANES];
        layer.apply_strided(&[1.0, 2.0, -3.0], 1, &mut output);
        assert_eq!((&output[..2], &output[LANES..][..2]), (&[5.5, 0.0][..], &[0.0, 4.5][..]));
    }

    fn assert_near(tuned: &[f32], plain: &[f32], outputs: usize, tolerance: f32) {
        for (tuned, plain) in
            tuned.chunks(outputs.next_multiple_of(LANES)).zip(plain.chunks(outputs))
        {
            assert!(tuned.iter().zip(plain).all(|(a, b)| (a - b).abs() < tolerance), "{outputs}");
            assert!(tuned[outputs..].iter().all(|&value| value == 0.0));
        }
    }

    #[test]
    fn every_tile_shape_matches_the_plain_loop() {
        let widths = [2, 16, 32, 48, 64, 80, 170];
        for (outputs, rows) in widths.into_iter().flat_map(|n| [(n, 1), (n, 15), (n, 300)]) {
            let bias = noise(2, outputs);
            let (weights, layers) = layers(37, &bias);
            let (input, mut plain) = (noise(3, 37 * rows), vec![9.0; rows * outputs]);
            Dense::apply_plain(&weights, &bias, &input, &mut plain);
            for (layer, tolerance) in layers {
                let mut tuned = vec![9.0; rows * layer.width()];
                layer.apply(&input, &mut tuned);
                assert_near(&tuned, &plain, outputs, tolerance);
            }
        }
    }

    #[test]
    fn runs_are_read_where_they_lie() {
        let (bias, input, starts) = (noise(2, 5), noise(3, 99), [40, 3, 17]);
        let (weights, layers) = layers(24, &bias);
        let runs = (0..9).flat_map(|row| starts.map(|start| &input[6 * row + start..][..8]));
        let mut plain = [0.0; 9 * 5];
        Dense::apply_plain(&weights, &bias, &runs.collect::<Vec<_>>().concat(), &mut plain);
        for (layer, tolerance) in layers {
            let mut tuned = [9.0; 9 * LANES];
            layer.in_runs(&starts).apply_strided(&input, 6, &mut tuned);
            assert_near(&tuned, &plain, 5, tolerance);
        }
    }

    #[test]
    fn the_greatest_weights_do_not_overflow_and_greater_ones_are_refused() {
        let layer = |weight| Dense::in_bytes(&[weight; 64], &[1.0], &[0.0], Activation::Linear);
        for (weight, value) in [(32.0, 1.0), (-32.0, 1.0), (32.0, -1.0), (32.0, 0.0)] {
            let mut output = [9.0; LANES];
            layer(weight).unwrap().apply(&[value; 64], &mut output);
            assert!((output[0] - 64.0 * weight * value).abs() < 0.01, "{}", output[0]);
        }
        assert!(layer(33.0).is_none() && layer(-33.0).is_none());
    }
}
