//! The beat network: dilated convolutions that reach five seconds to each side.

use std::sync::LazyLock;

use trackglean_dsp::model::{Activation, Dense, Precision, Tensors};
use trackglean_dsp::vector::{self, sigmoid};

use super::cues::{CUE_COUNT, Cues};

const CHANNELS: usize = 32;
const FIRST_KERNEL: usize = 15;
const KERNEL: usize = 5;
const DILATIONS: [usize; 8] = [1, 2, 4, 8, 16, 32, 48, 12];
const REACH_STEPS: usize = 256;
/// Long takes are read in pieces of this many steps, which bounds the memory.
const PIECE_STEPS: usize = 8192;

/// The probabilities of a beat, and of a bar's first beat, in one step.
#[derive(Clone, Copy)]
pub struct Pulse {
    pub beat: f32,
    pub downbeat: f32,
}

struct Weights {
    first: Dense,
    blocks: Vec<(Dense, Dense)>,
    out: Dense,
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| Weights::load(Precision::Fastest));

impl Weights {
    fn load(precision: Precision) -> Self {
        use Activation::{Linear, Relu};
        Tensors::embedded(trackglean_assets::BEATS_MODEL, precision, |tensors| {
            let block = |index| {
                let spread = Dense::load(
                    tensors,
                    &format!("spread.{index}"),
                    KERNEL * CHANNELS,
                    CHANNELS,
                    Relu,
                )?;
                Some((
                    spread,
                    Dense::load(tensors, &format!("mix.{index}"), CHANNELS, CHANNELS, Linear)?,
                ))
            };
            Some(Self {
                first: Dense::load(tensors, "first", FIRST_KERNEL * CUE_COUNT, CHANNELS, Relu)?,
                blocks: (0..DILATIONS.len()).map(block).collect::<Option<_>>()?,
                out: Dense::load(tensors, "out", CHANNELS, 2, Linear)?,
            })
        })
    }
}

pub fn pulses(cues: &[Cues]) -> Vec<Pulse> {
    let mut pulses = Vec::with_capacity(cues.len());
    for start in (0..cues.len()).step_by(PIECE_STEPS) {
        let first = start.saturating_sub(REACH_STEPS);
        let piece = &cues[first..cues.len().min(start + PIECE_STEPS + REACH_STEPS)];
        let values: Vec<f32> =
            piece.as_flattened().iter().map(|&cue| f32::from(cue) / 64.0).collect();
        let inside = logits(&WEIGHTS, &values).into_iter().skip(start - first).take(PIECE_STEPS);
        pulses.extend(
            inside
                .map(|[beat, downbeat]| Pulse { beat: sigmoid(beat), downbeat: sigmoid(downbeat) }),
        );
    }
    pulses
}

fn logits(weights: &Weights, cues: &[f32]) -> Vec<[f32; 2]> {
    const TILE_STEPS: usize = 64;
    let steps = cues.len() / CUE_COUNT;
    let margin = [0.0; FIRST_KERNEL / 2 * CUE_COUNT];
    let mut state = vec![[0.0; CHANNELS]; steps];
    weights.first.apply_strided(
        &[&margin, cues, &margin].concat(),
        CUE_COUNT,
        state.as_flattened_mut(),
    );
    let mut change = state.clone();
    let (mut taps, mut hidden) =
        (vec![[[0.0; CHANNELS]; KERNEL]; TILE_STEPS], vec![0.0; TILE_STEPS * CHANNELS]);
    for ((spread, mix), dilation) in weights.blocks.iter().zip(DILATIONS) {
        for (tile, change) in change.chunks_mut(TILE_STEPS).enumerate() {
            for (step, taps) in (tile * TILE_STEPS..).zip(&mut taps) {
                let at = |tap: usize| {
                    state.get((step + tap * dilation).wrapping_sub(KERNEL / 2 * dilation))
                };
                *taps = std::array::from_fn(|tap| at(tap).copied().unwrap_or([0.0; CHANNELS]));
            }
            spread.apply(taps.as_flattened().as_flattened(), &mut hidden);
            mix.apply(&hidden, change.as_flattened_mut());
        }
        vector::add_scaled(state.as_flattened_mut(), change.as_flattened(), 1.0);
    }
    let mut out = vec![[0.0; vector::LANES]; steps];
    weights.out.apply(state.as_flattened(), out.as_flattened_mut());
    out.iter().map(|row| [row[0], row[1]]).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_matches_the_training_framework() {
        let fixture = include_bytes!("../../fixtures/beats.fixture");
        crate::fixtures::assert_matches_training(fixture, |precision, input| {
            super::logits(&super::Weights::load(precision), input).into_flattened()
        });
    }
}
