//! The instrument network: five convolutions over 1.28 s of spectrogram, pooled over time.

use std::sync::LazyLock;

use trackglean_dsp::model::{Activation, Dense, Precision, Tensors};

use super::catalog::{INSTRUMENT_COUNT, PerInstrument};
use super::spectrogram::{BAND_COUNT, Column};

pub const WINDOW_STEPS: usize = 64;
pub const EMBEDDING: usize = 128;

/// The network sees 65 dB under the window's loudest band.
const RANGE: f32 = 3.75;
const MOMENT: usize = 192;
const OUTPUTS: usize = 2 * INSTRUMENT_COUNT + 1;
/// Each convolution's kernel size, stride in time and filters. All halve the bands.
const CONVOLUTIONS: [(usize, usize, usize); 5] =
    [(4, 2, 32), (3, 2, 48), (3, 2, 64), (3, 1, 96), (3, 2, 96)];

pub struct Opinion {
    /// Log odds that each instrument leads.
    pub leading: PerInstrument<f32>,
    /// On the same scale: that none does.
    pub unpitched: f32,
    /// Log odds that each is among the prominent ones.
    pub present: PerInstrument<f32>,
    /// What the sound is like, for comparing it with taught ones.
    pub embedding: [f32; EMBEDDING],
}

struct Weights {
    convolutions: Vec<Dense>,
    moment: Dense,
    embedding: Dense,
    out: Dense,
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| Weights::load(Precision::Fastest));

impl Weights {
    fn load(precision: Precision) -> Self {
        use Activation::{Linear, Relu};
        Tensors::embedded(trackglean_assets::INSTRUMENTS_MODEL, precision, |tensors| {
            let (mut convolutions, mut channels) = (Vec::new(), 2);
            for (index, (size, _, filters)) in CONVOLUTIONS.into_iter().enumerate() {
                convolutions.push(Dense::load(
                    tensors,
                    &format!("convs.{index}"),
                    size * size * channels,
                    filters,
                    Relu,
                )?);
                channels = filters;
            }
            Some(Self {
                convolutions,
                moment: Dense::load(tensors, "moment", BAND_COUNT / 32 * channels, MOMENT, Relu)?,
                embedding: Dense::load(tensors, "embedding", 2 * MOMENT, EMBEDDING, Relu)?,
                out: Dense::load(tensors, "out", EMBEDDING, OUTPUTS, Linear)?,
            })
        })
    }
}

/// Values by step, band and channel.
struct Image {
    values: Vec<f32>,
    steps: usize,
    bands: usize,
}

impl Image {
    /// With one step and one band of zeros all round.
    fn convolved(&self, layer: &Dense, size: usize, time_stride: usize) -> Self {
        let channels = layer.inputs() / (size * size);
        let (steps, bands) = (self.steps / time_stride, self.bands / 2);
        let (row_len, run) = (self.bands * channels, size * channels);
        let mut values = vec![0.0; steps * bands * layer.width()];
        let (mut patches, mut padded) =
            (vec![0.0; bands * layer.inputs()], vec![0.0; row_len + 2 * channels]);
        for (step, output) in values.chunks_mut(bands * layer.width()).enumerate() {
            for tap in 0..size {
                match self.values.chunks(row_len).nth((step * time_stride + tap).wrapping_sub(1)) {
                    Some(row) => padded[channels..][..row_len].copy_from_slice(row),
                    None => padded.fill(0.0),
                }
                for (patch, bands) in patches
                    .chunks_mut(layer.inputs())
                    .zip(padded.windows(run).step_by(2 * channels))
                {
                    patch[tap * run..][..run].copy_from_slice(bands);
                }
            }
            layer.apply(&patches, output);
        }
        Self { values, steps, bands }
    }
}

pub fn listen(window: &[Column; WINDOW_STEPS]) -> Opinion {
    opinion(&WEIGHTS, window)
}

fn opinion(weights: &Weights, window: &[Column; WINDOW_STEPS]) -> Opinion {
    let loudest = window.as_flattened().iter().copied().fold(f32::MIN, f32::max);
    let pixel = |(band, level): (usize, &f32)| {
        [(level - loudest + RANGE).max(0.0) - 1.5, band as f32 / 64.0 - 1.0]
    };
    let pixels: Vec<[f32; 2]> =
        window.iter().flat_map(|column| column.iter().enumerate().map(pixel)).collect();
    let mut image =
        Image { values: pixels.into_flattened(), steps: WINDOW_STEPS, bands: BAND_COUNT };
    for (layer, (size, time_stride, _)) in weights.convolutions.iter().zip(CONVOLUTIONS) {
        image = image.convolved(layer, size, time_stride);
    }
    let mut moments = vec![[0.0; MOMENT]; image.steps];
    weights.moment.apply(&image.values, moments.as_flattened_mut());
    let means = (0..MOMENT)
        .map(|n| moments.iter().map(|moment| moment[n]).sum::<f32>() / image.steps as f32);
    let peaks = (0..MOMENT).map(|n| moments.iter().map(|moment| moment[n]).fold(0.0, f32::max));
    let (mut embedding, mut out) = ([0.0; EMBEDDING], [0.0; OUTPUTS.next_multiple_of(16)]);
    weights.embedding.apply(&means.chain(peaks).collect::<Vec<_>>(), &mut embedding);
    weights.out.apply(&embedding, &mut out);
    Opinion {
        leading: std::array::from_fn(|index| out[index]),
        unpitched: out[INSTRUMENT_COUNT],
        present: std::array::from_fn(|index| out[INSTRUMENT_COUNT + 1 + index]),
        embedding,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_training_framework() {
        crate::fixtures::assert_matches_training(
            include_bytes!("../../fixtures/instruments.fixture"),
            |precision, input| {
                let opinion =
                    opinion(&Weights::load(precision), input.as_chunks().0.try_into().unwrap());
                [&opinion.leading[..], &[opinion.unpitched], &opinion.present].concat()
            },
        );
    }
}
