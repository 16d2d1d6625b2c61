//! Tells the mains from soft music.

use super::{PerPitch, Reading};

const MAINS_HZ: [f32; 2] = [50.0, 60.0];
/// Its partials under this lie a third of a semitone or more from any key.
const HIGHEST_NOTE_HZ: f32 = 190.0;
/// Fifteen cents, up to a limit for the high partials.
const NEAR_SHARE: f32 = 0.009;
const NEAR_HZ: f32 = 1.5;
/// -40 dBFS. Anything louder may be an instrument that is out of tune.
const LOUDEST_LEVEL: f32 = 0.01;

/// The keys on either side of the first three partials, from A0.
const KEYS: [usize; 12] = [10, 11, 13, 14, 22, 23, 25, 26, 29, 30, 32, 33];
/// -55 dBFS. Live there is no time to measure a pitch, so only what is this faint is doubted.
const LOUDEST_LIVE_LEVEL: f32 = 0.0018;

/// Silences the keys that the mains would sound, while their combs are faint.
pub fn without_hum(mut readings: PerPitch<Reading>, levels: &PerPitch<f32>) -> PerPitch<Reading> {
    for pitch in KEYS.into_iter().filter(|&pitch| levels[pitch] < LOUDEST_LIVE_LEVEL) {
        readings[pitch] = Reading::default();
    }
    readings
}

pub fn may_be_partial(hz: f32, level: f32) -> bool {
    let is_near = |mains_hz: f32| {
        (hz - mains_hz * (hz / mains_hz).round()).abs() < NEAR_HZ.min(NEAR_SHARE * hz)
    };
    level < LOUDEST_LEVEL && MAINS_HZ.into_iter().any(is_near)
}

/// Of a note's pitch.
pub fn is_hum(hz: f32, level: f32) -> bool {
    hz < HIGHEST_NOTE_HZ && may_be_partial(hz, level)
}
