use half::f16;

use super::features::BAND_COUNT;

/// The rise 15 ms after an attack, then 65 ms after it.
pub type Patch = [f32; 2 * BAND_COUNT];

/// Something that may be a hit.
#[derive(Clone)]
pub struct Candidate {
    pub seconds: f64,
    /// With the sensitivity of that moment added.
    pub log_odds: f32,
    pub log_level: f32,
    pub(super) patch: [f16; 2 * BAND_COUNT],
}

impl Candidate {
    pub fn patch(&self) -> Patch {
        let mut patch = [0.0; 2 * BAND_COUNT];
        half::slice::HalfFloatSliceExt::convert_to_f32_slice(&self.patch[..], &mut patch);
        patch
    }
}
