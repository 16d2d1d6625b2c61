//! Turns each pitch's probabilities into starts and stops.

use trackglean_dsp::peak_offset;

use super::network::SETTLED_DELAY_STEPS;
use super::velocity::Dynamics;
use super::{PITCH_COUNT, PerPitch, Reading, STEP_SECONDS};
use crate::Timing;

/// The tracker has thresholds of its own, which this share of a sensitivity moves far enough.
pub const TRACKER_BIAS_SHARE: f32 = 0.6;
/// A pitch is not struck again within this many steps.
const SHORTEST_NOTE_STEPS: u8 = 4;
/// A note ends after this many steps without it.
const RELEASE_STEPS: u8 = 2;
/// A note without a clear attack starts once it has sounded for this many steps.
const CREEP_STEPS: u8 = 3;
/// The live head is trained to speak this long after an attack.
const LIVE_DELAY_SECONDS: f32 = 0.035;
/// Chances from the network at which a key goes down, is struck again, creeps in and stays down.
const ONSET_CHANCE: f32 = 0.45;
const RESTRIKE_CHANCE: f32 = 0.65;
const CREEP_CHANCE: f32 = 0.65;
const HOLD_CHANCE: f32 = 0.35;
/// A key stirs from this chance on, and that counts for up to this many steps.
const STIR_CHANCE: f32 = 0.25;
const MOST_STIRRING_STEPS: u8 = 9;
/// A live note cannot be taken back, so it needs more.
const LIVE_MARGIN: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    /// How long before the end of this step it happened.
    pub age_seconds: f32,
    /// Above zero for a start, which also ends a note of the same pitch. Zero for a stop.
    pub velocity: f32,
    /// A note that crept in was stirring for this much longer. It is too late to send, but the
    /// final pass begins it there.
    pub stirring_seconds: f32,
}

#[derive(Clone, Copy, Default)]
struct Key {
    down: bool,
    steps_since_start: u8,
    /// Consecutive steps that disagreed with `down`.
    contrary_steps: u8,
    /// Consecutive steps in which it stirred, while up. An attack clears them.
    stirring_steps: u8,
    /// The last two readings, the older first.
    earlier: [Reading; 2],
}

#[derive(Clone)]
pub struct NoteTracker {
    keys: PerPitch<Key>,
    dynamics: Dynamics,
}

impl Default for NoteTracker {
    fn default() -> Self {
        Self {
            keys: [Key { steps_since_start: u8::MAX, ..Key::default() }; PITCH_COUNT],
            dynamics: Dynamics::default(),
        }
    }
}

impl NoteTracker {
    /// `readings` come from the live head for [`Timing::Trigger`], and else from the settled one.
    /// `bias` is in log odds.
    pub fn step(
        &mut self,
        readings: &PerPitch<Reading>,
        levels: &PerPitch<f32>,
        timing: Timing,
        bias: f32,
    ) -> PerPitch<Option<Change>> {
        let odds = bias.exp();
        let (mut biased, mut changes) = (*readings, [None; PITCH_COUNT]);
        for Reading { sounding, onset } in &mut biased {
            *sounding = *sounding * odds / (1.0 + *sounding * (odds - 1.0));
            *onset = *onset * odds / (1.0 + *onset * (odds - 1.0));
        }
        for (pitch, (key, reading)) in self.keys.iter_mut().zip(biased).enumerate() {
            let Some(age_seconds) = key.step(reading, timing) else { continue };
            let velocity = if key.down { self.dynamics.strike(levels[pitch]) } else { 0.0 };
            let steps = std::mem::take(&mut key.stirring_steps).saturating_sub(CREEP_STEPS);
            let stirring_seconds = f32::from(steps) * STEP_SECONDS as f32;
            changes[pitch] = Some(Change { age_seconds, velocity, stirring_seconds });
        }
        changes
    }

    /// The pitches that sound.
    pub fn down(&self) -> impl Iterator<Item = usize> {
        (0..PITCH_COUNT).filter(|&pitch| self.is_down(pitch))
    }

    pub fn is_down(&self, pitch: usize) -> bool {
        self.keys[pitch].down
    }
}

impl Key {
    /// The age of the start or stop, if there is one.
    #[inline(always)]
    fn step(&mut self, now: Reading, timing: Timing) -> Option<f32> {
        let [older, last] = self.earlier;
        self.earlier = [last, now];
        self.steps_since_start = self.steps_since_start.saturating_add(1);
        let stirs = !self.down && now.sounding > STIR_CHANCE;
        self.stirring_steps =
            if stirs { MOST_STIRRING_STEPS.min(self.stirring_steps + 1) } else { 0 };
        // As most keys are, most of the time.
        if !self.down && now.sounding <= HOLD_CHANCE.min(CREEP_CHANCE) {
            self.contrary_steps = 0;
            return None;
        }
        let step_seconds = STEP_SECONDS as f32;
        let live = timing == Timing::Trigger;
        let delay_seconds = if live { 0.0 } else { SETTLED_DELAY_STEPS as f32 * step_seconds };

        // Striking a sounding note again takes more proof, or vibrato would split it.
        let threshold = if self.down { RESTRIKE_CHANCE } else { ONSET_CHANCE }
            + if live { LIVE_MARGIN } else { 0.0 };
        let attack_age = if live {
            (now.onset > threshold && last.onset <= threshold).then_some(LIVE_DELAY_SECONDS)
        } else {
            let steps = 1.5 - peak_offset(older.onset, last.onset, now.onset);
            (last.onset > threshold && last.onset >= older.onset && last.onset > now.onset)
                .then_some(delay_seconds + steps * step_seconds)
        };
        if attack_age.is_some()
            && now.sounding > HOLD_CHANCE
            && self.steps_since_start >= SHORTEST_NOTE_STEPS
        {
            (self.down, self.steps_since_start, self.contrary_steps) = (true, 0, 0);
            self.stirring_steps = 0;
            return attack_age;
        }

        let contrary =
            if self.down { now.sounding < HOLD_CHANCE } else { now.sounding > CREEP_CHANCE };
        self.contrary_steps = if contrary { self.contrary_steps + 1 } else { 0 };
        if self.contrary_steps < if self.down { RELEASE_STEPS } else { CREEP_STEPS } {
            return None;
        }
        let age_seconds = delay_seconds + f32::from(self.contrary_steps) * step_seconds;
        (self.down, self.contrary_steps) = (!self.down, 0);
        if self.down {
            self.steps_since_start = 0;
        }
        Some(age_seconds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The steps at which a key starts (true) or stops, for readings in tenths.
    fn changes(sounding: &str, onsets: &str) -> Vec<(usize, bool)> {
        let mut key = NoteTracker::default().keys[0];
        let tenths = |digit: u8| f32::from(digit - b'0') / 10.0;
        let readings = sounding
            .bytes()
            .zip(onsets.bytes())
            .map(|(s, o)| Reading { sounding: tenths(s), onset: tenths(o) });
        readings
            .enumerate()
            .filter_map(|(step, reading)| {
                key.step(reading, Timing::Aligned).map(|_| (step, key.down))
            })
            .collect()
    }

    #[test]
    fn a_dip_or_a_faint_attack_does_not_split_a_note() {
        assert_eq!(changes("0999919999990000", "0910000005000000"), [(2, true), (13, false)]);
    }

    #[test]
    fn a_clear_attack_repeats_a_note_and_a_swell_needs_none() {
        assert_eq!(changes("0999999999990", "0910000910000"), [(2, true), (8, true)]);
        assert_eq!(changes("0359999000", "0000000000"), [(5, true), (8, false)]);
    }
}
