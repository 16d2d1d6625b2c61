//! The beat network, which hears six seconds to each side.

use std::sync::LazyLock;

use trackglean_dsp::vector::sigmoid;

use super::cues::{BYTE_SCALE, CUE_COUNT, Cues};
use super::dilated::{Dilated, Shape};

const SHAPE: Shape = Shape {
    inputs: CUE_COUNT,
    first_kernel: 7,
    dilations: &[1, 2, 4, 8, 16, 32, 64, 24, 6],
    outputs: 2,
};

/// The probabilities of a beat, and of a bar's first beat, in one step.
#[derive(Clone, Copy, Default)]
pub struct Pulse {
    pub beat: f32,
    pub downbeat: f32,
}

static NETWORK: LazyLock<Dilated> = LazyLock::new(load);

fn load() -> Dilated {
    Dilated::load(trackglean_assets::BEATS_MODEL, SHAPE)
}

pub fn pulses(cues: &[Cues]) -> Vec<Pulse> {
    NETWORK.run(cues, BYTE_SCALE, |out| Pulse { beat: sigmoid(out[0]), downbeat: sigmoid(out[1]) })
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_matches_the_training_framework() {
        let fixture = include_bytes!("../../fixtures/beats.fixture");
        crate::fixtures::assert_matches_training(fixture, |input| super::load().outputs(input));
    }
}
