//! Tells the mains from soft music.

use trackglean_dsp::{SILENT_LEVEL, peak};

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

/// Hum is always there. So what rises this far over a key's quietest sound is played.
const PLAYED_RATIO: f32 = 4.0;
/// The quietest is forgotten by about 1 dB a second.
const FORGETTING: f32 = 1.0025;
/// After silence, the combs take this long to show what sounds.
const SETTLING_STEPS: usize = 10;

/// Keeps the mains out of live MIDI.
pub struct HumGate {
    floors: [f32; KEYS.len()],
    sounding_steps: usize,
}

impl Default for HumGate {
    fn default() -> Self {
        Self { floors: [LOUDEST_LIVE_LEVEL; _], sounding_steps: 0 }
    }
}

impl HumGate {
    /// Silences the keys that the mains would sound, while their combs are faint and steady.
    /// `powers` are the combs' in this step, and `levels` what is held of them.
    pub fn without_hum(
        &mut self,
        mut readings: PerPitch<Reading>,
        levels: &PerPitch<f32>,
        powers: &PerPitch<f32>,
    ) -> PerPitch<Reading> {
        let is_silent = peak(powers).sqrt().min(peak(levels)) < SILENT_LEVEL;
        self.sounding_steps = if is_silent { 0 } else { self.sounding_steps.saturating_add(1) };
        for (pitch, floor) in KEYS.into_iter().zip(&mut self.floors) {
            if self.sounding_steps > SETTLING_STEPS {
                *floor = (FORGETTING * *floor).min(levels[pitch]).max(SILENT_LEVEL);
            }
            if levels[pitch] < LOUDEST_LIVE_LEVEL.min(PLAYED_RATIO * *floor) {
                readings[pitch] = Reading::default();
            }
        }
        readings
    }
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
