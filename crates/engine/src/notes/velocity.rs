//! From a note's level to its velocity. A General MIDI instrument's level grows with the square of
//! the velocity, so the root gives the playing's dynamics back.

use trackglean_base::span::{around, passages, within};
use trackglean_dsp::statistics::quantile;

use super::HeardNote;

const SOFTEST: f32 = 0.05;
/// Live, a note as loud as the recent ones gets this, which leaves 9 dB for a crescendo.
const USUAL: f32 = 0.6;
/// Each note has this share in what is usual.
const ADAPTATION: f32 = 0.02;
/// In the final pass, a part's loud notes get this: those that the share of its notes lie under.
const LOUD: f32 = 0.9;
const LOUD_SHARE: f32 = 0.95;
/// They are sought this far on either side, so that a soft verse stays under its chorus.
const REACH_SECONDS: f64 = 30.0;

fn velocity(level: f32, reference_level: f32, reference_velocity: f32) -> f32 {
    (reference_velocity * (level / reference_level.max(1e-9)).sqrt()).clamp(SOFTEST, 1.0)
}

/// The velocities of notes as they come.
#[derive(Clone, Default)]
pub struct Dynamics {
    usual_level: Option<f32>,
}

impl Dynamics {
    pub fn strike(&mut self, level: f32) -> f32 {
        let level = level.max(1e-6);
        // Nothing is louder than full velocity, so a louder note raises the scale at once.
        let usual = self.usual_level.unwrap_or(level).max(level * USUAL * USUAL);
        self.usual_level = Some(usual * (level / usual).powf(ADAPTATION));
        velocity(level, usual, USUAL)
    }
}

/// The velocities of one part's notes, which are in order of their starts.
pub fn in_hindsight(part: &[HeardNote]) -> Vec<f32> {
    const PASSAGE_SECONDS: f64 = 5.0;
    let start = |note: &HeardNote| note.start_seconds;
    let velocities = passages(part, PASSAGE_SECONDS, start).flat_map(|(_, notes)| {
        let near = within(part, &around(notes[0].start_seconds, REACH_SECONDS), start);
        let loud_level = quantile(near.iter().map(|note| note.level), LOUD_SHARE);
        notes.iter().map(move |note| velocity(note.level, loud_level, LOUD))
    });
    velocities.collect()
}

#[cfg(test)]
mod tests {
    use trackglean_dsp::db_to_gain;

    use super::*;

    #[test]
    fn a_live_crescendo_rises_and_a_soft_note_after_it_is_soft() {
        let mut dynamics = Dynamics::default();
        let velocities =
            [-30.0, -28.0, -26.0, -24.0, -22.0, -40.0].map(|db| dynamics.strike(db_to_gain(db)));
        assert!(velocities[..5].is_sorted_by(|a, b| a + 0.05 < *b), "{velocities:?}");
        assert!(velocities[5] < 0.35);
    }
}
