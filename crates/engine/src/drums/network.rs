//! The causal drum network: three convolutions over the bands, an LSTM, and three heads that
//! speak of a frame at once, 80 ms later and 320 ms later.

use std::sync::LazyLock;

use trackglean_dsp::model::{Activation, Dense, Lstm, Precision, Taps, Tensors};

use super::articulation::{PerSound, SOUND_COUNT};
use super::features::{BAND_COUNT, CHANNEL_COUNT, ENVELOPE_COUNT};
use super::{CLASS_COUNT, PerClass};

/// How many frames late the second and third heads speak.
pub const ALIGNED_DELAY_FRAMES: usize = 8;
pub const SETTLED_DELAY_FRAMES: usize = 32;

const HEADS: [(&str, &[usize]); 3] = [
    ("trigger", &[0, 1, 2]),
    ("aligned", &[0, 3, 5, 6, 7, 8, 9]),
    ("settled", &[0, 8, 15, 20, 24, 27, 29, 30, 31, 32, 33, OLDEST_AGE]),
];
const OLDEST_AGE: usize = 36;
const UNITS: usize = 160;
const SUMMARY: usize = 48;
const HIDDEN: usize = 80;
/// Each convolution reads four bands and moves on by two.
const KERNEL_BANDS: usize = 4;
const FILTERS: usize = 32;
/// The later two read the frame before and then this one, with a band of zeros at each end.
const TWO_FRAMES: [usize; 2] = [1, 0];
const FRAME_LENS: [usize; 2] = [(BAND_COUNT / 2 + 2) * FILTERS, (BAND_COUNT / 4 + 2) * FILTERS];
const FLAT: usize = BAND_COUNT / 8 * 48;

const OUTPUTS: usize = 3 * CLASS_COUNT + SOUND_COUNT;

/// In the units that the head was trained in.
#[derive(Clone, Copy, Default)]
pub struct HeadOutput {
    /// For each class: log odds of a hit, its time and its level.
    pub hits: [PerClass<f32>; 3],
    /// Logits, to compare within a class.
    pub sounds: PerSound<f32>,
}

struct Weights {
    convolutions: [Dense; 3],
    dense: Dense,
    gates: Dense,
    summary: Dense,
    heads: Vec<(Dense, Dense)>,
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| Weights::load(Precision::Fastest));

impl Weights {
    fn load(precision: Precision) -> Self {
        use Activation::{Linear, Relu};
        Tensors::embedded(trackglean_assets::DRUMS_MODEL, precision, |tensors| {
            let layer = |name: &str, inputs, outputs, activation| {
                Dense::load(tensors, name, inputs, outputs, activation)
            };
            let head = |&(name, ages): &(&str, &[usize])| {
                let hidden = layer(&format!("hidden.{name}"), SUMMARY * ages.len(), HIDDEN, Relu)?;
                let hidden = hidden.in_runs(&Taps::starts(SUMMARY, ages));
                Some((hidden, layer(&format!("out.{name}"), HIDDEN, OUTPUTS, Linear)?))
            };
            Some(Self {
                convolutions: [
                    layer("conv1", KERNEL_BANDS * CHANNEL_COUNT, FILTERS, Relu)?,
                    layer("conv2", 2 * KERNEL_BANDS * FILTERS, FILTERS, Relu)?
                        .in_runs(&Taps::starts(FRAME_LENS[0], &TWO_FRAMES)),
                    layer("conv3", 2 * KERNEL_BANDS * FILTERS, 48, Relu)?
                        .in_runs(&Taps::starts(FRAME_LENS[1], &TWO_FRAMES)),
                ],
                dense: layer("dense", FLAT + ENVELOPE_COUNT, UNITS, Relu)?,
                gates: layer("lstm", 2 * UNITS, 4 * UNITS, Linear)?,
                summary: layer("summary", 2 * UNITS, SUMMARY, Linear)?,
                heads: HEADS.iter().map(head).collect::<Option<_>>()?,
            })
        })
    }
}

/// Between the bands of zeros.
fn inside(frame: &mut [f32]) -> &mut [f32] {
    let end = frame.len() - FILTERS;
    &mut frame[FILTERS..end]
}

pub struct DrumNetwork {
    weights: &'static Weights,
    inner: [Taps; 2],
    lstm: Lstm<UNITS>,
    summaries: Taps,
}

impl Default for DrumNetwork {
    fn default() -> Self {
        Self::new(&WEIGHTS)
    }
}

impl DrumNetwork {
    fn new(weights: &'static Weights) -> Self {
        Self {
            weights,
            inner: FRAME_LENS.map(|len| Taps::new(len, 1)),
            lstm: Lstm::new(&weights.gates, 1),
            summaries: Taps::new(SUMMARY, OLDEST_AGE),
        }
    }

    pub fn reset(&mut self) {
        self.inner.iter_mut().for_each(Taps::reset);
        self.lstm.reset();
        self.summaries.reset();
    }

    /// The trigger's, the aligned and the settled head's output.
    pub fn step(
        &mut self,
        bands: &[[f32; CHANNEL_COUNT]; BAND_COUNT],
        envelope: &[f32; ENVELOPE_COUNT],
    ) -> [HeadOutput; 3] {
        let Weights { convolutions: [first, second, third], dense, summary, heads, .. } =
            self.weights;
        let [upper, lower] = &mut self.inner;
        let mut padded = [[0.0; CHANNEL_COUNT]; BAND_COUNT + 2];
        padded[1..=BAND_COUNT].copy_from_slice(bands);
        first.apply_strided(padded.as_flattened(), 2 * CHANNEL_COUNT, inside(upper.advance()));
        second.apply_strided(upper.reaching(&TWO_FRAMES), 2 * FILTERS, inside(lower.advance()));
        let (mut flat, mut now) = ([0.0; FLAT + ENVELOPE_COUNT], [0.0; UNITS]);
        third.apply_strided(lower.reaching(&TWO_FRAMES), 2 * FILTERS, &mut flat[..FLAT]);
        flat[FLAT..].copy_from_slice(envelope);
        dense.apply(&flat, &mut now);
        summary.apply(self.lstm.step(&[now]), self.summaries.advance());

        let mut outputs = [HeadOutput::default(); 3];
        for ((output, (first, last)), (_, ages)) in outputs.iter_mut().zip(heads).zip(HEADS) {
            let (mut hidden, mut padded) = ([0.0; HIDDEN], [0.0; OUTPUTS.next_multiple_of(16)]);
            first.apply(self.summaries.reaching(ages), &mut hidden);
            last.apply(&hidden, &mut padded);
            output.hits.as_flattened_mut().copy_from_slice(&padded[..3 * CLASS_COUNT]);
            output.sounds.copy_from_slice(&padded[3 * CLASS_COUNT..OUTPUTS]);
        }
        outputs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_training_framework_also_after_a_reset() {
        crate::fixtures::assert_matches_training(
            include_bytes!("../../fixtures/drums.fixture"),
            |precision, input| {
                let mut network = DrumNetwork::new(Box::leak(Box::new(Weights::load(precision))));
                let mut run = || {
                    let outputs = input
                        .chunks(BAND_COUNT * CHANNEL_COUNT + ENVELOPE_COUNT)
                        .flat_map(|frame| {
                            let (bands, envelope) = frame.split_at(BAND_COUNT * CHANNEL_COUNT);
                            network.step(
                                bands.as_chunks().0.try_into().unwrap(),
                                envelope.try_into().unwrap(),
                            )
                        });
                    let outputs: Vec<f32> = outputs
                        .flat_map(|head| [head.hits.as_flattened(), &head.sounds].concat())
                        .collect();
                    network.reset();
                    outputs
                };
                let first = run();
                assert_eq!(first, run());
                first
            },
        );
    }
}
