//! Tells the mains from soft music.

const MAINS_HZ: [f32; 2] = [50.0, 60.0];
/// Its partials under this lie a third of a semitone or more from any key.
const HIGHEST_NOTE_HZ: f32 = 190.0;
/// Fifteen cents, up to a limit for the high partials.
const NEAR_SHARE: f32 = 0.009;
const NEAR_HZ: f32 = 1.5;
/// -40 dBFS. Anything louder may be an instrument that is out of tune.
const LOUDEST_LEVEL: f32 = 0.01;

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
