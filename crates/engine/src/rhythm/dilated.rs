//! Convolutions that reach ever further to each side: the shape of the beat and bar networks.

use trackglean_dsp::model::{Activation, Dense, Tensors};
use trackglean_dsp::vector::{self, Aligned, LANES};

const CHANNELS: usize = 48;
const KERNEL: usize = 5;
/// Long takes are read in pieces of this many moments, which bounds the memory.
const PIECE_MOMENTS: usize = 16_384;

pub struct Shape {
    pub inputs: usize,
    pub first_kernel: usize,
    pub dilations: &'static [usize],
    /// No more than [`LANES`].
    pub outputs: usize,
}

pub struct Dilated {
    shape: Shape,
    first: Dense,
    /// Each spreads over time, and then mixes its channels.
    blocks: Vec<(Dense, Dense)>,
    out: Dense,
}

impl Dilated {
    pub fn load(model: &[u8], shape: Shape) -> Self {
        use Activation::{Linear, Relu};
        Tensors::embedded(model, |tensors| {
            let layer = |name: &str, inputs, activation| {
                Dense::load(tensors, name, inputs, CHANNELS, activation)
            };
            let block = |index: usize| {
                let taps: [usize; KERNEL] =
                    std::array::from_fn(|tap| tap * shape.dilations[index] * CHANNELS);
                let spread =
                    layer(&format!("spread.{index}"), KERNEL * CHANNELS, Relu)?.in_runs(&taps);
                Some((spread, layer(&format!("mix.{index}"), CHANNELS, Linear)?))
            };
            Some(Self {
                first: layer("first", shape.first_kernel * shape.inputs, Relu)?,
                blocks: (0..shape.dilations.len()).map(block).collect::<Option<_>>()?,
                out: Dense::load(tensors, "out", CHANNELS, shape.outputs, Linear)?,
                shape,
            })
        })
    }

    /// `read` takes each moment's outputs. The inputs are bytes, in steps of `1 / byte_scale`.
    pub fn run<const INPUTS: usize, T>(
        &self,
        moments: &[[u8; INPUTS]],
        byte_scale: f32,
        read: impl Fn(&[f32; LANES]) -> T,
    ) -> Vec<T> {
        let reach =
            self.shape.first_kernel / 2 + KERNEL / 2 * self.shape.dilations.iter().sum::<usize>();
        let mut results = Vec::with_capacity(moments.len());
        for start in (0..moments.len()).step_by(PIECE_MOMENTS) {
            let first = start.saturating_sub(reach);
            let piece = &moments[first..moments.len().min(start + PIECE_MOMENTS + reach)];
            let values: Vec<f32> =
                piece.as_flattened().iter().map(|&byte| f32::from(byte) / byte_scale).collect();
            results.extend(
                self.logits(&values)[start - first..].iter().take(PIECE_MOMENTS).map(&read),
            );
        }
        results
    }

    fn logits(&self, values: &[f32]) -> Vec<[f32; LANES]> {
        const TILE_MOMENTS: usize = 96;
        let Shape { inputs, first_kernel, dilations, .. } = self.shape;
        let (moments, margin) = (values.len() / inputs, vec![0.0; first_kernel / 2 * inputs]);
        let reach = |dilation: &usize| KERNEL / 2 * dilation * CHANNELS;
        // The state lies between zeros, as far as any block reaches.
        let start = dilations.iter().map(reach).fold(0, usize::max);
        let own = start..start + moments * CHANNELS;
        let [mut state, mut change, mut hidden] =
            [own.end + start, own.len(), TILE_MOMENTS * CHANNELS].map(Aligned::new);
        let padded = [&margin, values, &margin].concat();
        self.first.apply_strided(&padded, inputs, &mut state[own.clone()]);
        for ((spread, mix), dilation) in self.blocks.iter().zip(dilations) {
            for (tile, change) in change.chunks_mut(hidden.len()).enumerate() {
                let first = start - reach(dilation) + tile * hidden.len();
                spread.apply_strided(&state[first..], CHANNELS, &mut hidden[..change.len()]);
                mix.apply(&hidden, change);
            }
            vector::add_scaled(&mut state[own.clone()], &change, 1.0);
        }
        let mut out = vec![[0.0; LANES]; moments];
        self.out.apply(&state[own], out.as_flattened_mut());
        out
    }

    #[cfg(test)]
    pub fn outputs(&self, values: &[f32]) -> Vec<f32> {
        self.logits(values).iter().flat_map(|row| &row[..self.shape.outputs]).copied().collect()
    }
}
