use half::f16;
use trackglean_dsp::vector::sigmoid;
use trackglean_music::PerClass;

use super::articulation::ClassSounds;
use super::features::BAND_COUNT;

/// The rise 15 ms after an attack, then 65 ms after it.
pub type Patch = [f32; 2 * BAND_COUNT];

/// A hit at least this likely, about three in four, is an example of its drum.
const CLEAR_LOG_ODDS: f32 = 1.0;

/// Something that may be a hit.
#[derive(Clone)]
pub struct Candidate {
    pub seconds: f64,
    /// The last head's word.
    pub log_odds: f32,
    pub log_level: f32,
    /// The logarithm of what already rang in its class's bands, over what it added.
    pub(super) wash: f32,
    pub(super) sounds: ClassSounds,
    /// Each head's log odds of each class at about this time, the trigger's first.
    pub(super) votes: [PerClass<f32>; 3],
    pub(super) patch: [f16; 2 * BAND_COUNT],
}

impl Candidate {
    pub fn patch(&self) -> Patch {
        let mut patch = [0.0; 2 * BAND_COUNT];
        half::slice::HalfFloatSliceExt::convert_to_f32_slice(&self.patch[..], &mut patch);
        patch
    }

    pub(super) fn chance(&self) -> f32 {
        sigmoid(self.log_odds)
    }

    pub(super) fn is_clear(&self) -> bool {
        self.log_odds > CLEAR_LOG_ODDS
    }
}
