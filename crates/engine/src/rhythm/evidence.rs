//! What is known of a span's rhythm, and the ways in which its beats might be counted.

use std::cell::OnceCell;
use std::ops::Range;

use trackglean_base::span::{around, indices};
use trackglean_dsp::peak_offset;
use trackglean_music::DrumClass;

use super::click;
use super::counting::{self, doubled, halves, period_seconds};
use super::cues::{ACCENTS, BYTE_SCALE, Cues};
use super::decode::{USUAL_PERIODS, beat_steps};
use super::network::{self, Pulse};
use crate::harmony::Profile;
use crate::notes::STEP_SECONDS;

pub const FEWEST_BEATS: usize = 4;
/// From 210 to 48 beats a minute.
pub const COUNTABLE_SECONDS: Range<f32> = 0.285..1.25;

/// Times count from the start of the cues and profiles.
pub struct Evidence<'a> {
    pub(super) cues: &'a [Cues],
    pub(super) profiles: &'a [Profile],
    pulses: OnceCell<Vec<Pulse>>,
}

impl<'a> Evidence<'a> {
    pub fn new(cues: &'a [Cues], profiles: &'a [Profile]) -> Self {
        Self { cues, profiles, pulses: OnceCell::new() }
    }

    pub(super) fn pulses(&self) -> &[Pulse] {
        self.pulses.get_or_init(|| network::pulses(self.cues))
    }

    /// The beat network's own count.
    pub fn own_count(&self) -> Option<Vec<f64>> {
        self.free_count().map(|(times, _)| times).filter(|times| times.len() >= FEWEST_BEATS)
    }

    /// With the period that it began from.
    fn free_count(&self) -> Option<(Vec<f64>, f32)> {
        let mut free = self.times(&beat_steps(self.pulses(), USUAL_PERIODS));
        if free.len() < FEWEST_BEATS {
            return None;
        }
        let period = period_seconds(&free);
        // A drift is welcome, a leap to another level of the same pulse is not.
        let is_leap = |[from, to]: &[f64; 2]| ((to - from) as f32 / period).log2().abs() > 0.8;
        if free.array_windows().any(is_leap) {
            free = self.count_near(period, 1.44);
        }
        Some((click::under(self.pulses(), &free).unwrap_or(free), period))
    }

    fn count_near(&self, period_seconds: f32, slack: f32) -> Vec<f64> {
        let steps = period_seconds / STEP_SECONDS as f32;
        let periods = (steps / slack) as usize..=(steps * slack) as usize + 1;
        self.times(&beat_steps(self.pulses(), periods))
    }

    /// Its own count, and then those that it is known to mistake for the right one: double, half,
    /// the offbeats, and three against two.
    pub fn counts(&self) -> Vec<Vec<f64>> {
        let Some((free, period)) = self.free_count() else { return Vec::new() };
        let (double, [even, odd]) = (doubled(&free), halves(&free));
        let [_, offbeats] = halves(&double);
        let crossed = [2.0 / 3.0, 1.5]
            .into_iter()
            .filter(|ratio| COUNTABLE_SECONDS.contains(&(ratio * period)));
        let others = [double, even, odd, offbeats]
            .into_iter()
            .chain(crossed.map(|ratio| self.count_near(ratio * period, 1.1)));
        let others = others.filter(|times| COUNTABLE_SECONDS.contains(&period_seconds(times)));
        [free].into_iter().chain(others).filter(|times| times.len() >= FEWEST_BEATS).collect()
    }

    /// Finer than a step.
    fn times(&self, steps: &[usize]) -> Vec<f64> {
        let chance = |step: usize| self.pulses().get(step).map_or(0.0, |pulse| pulse.beat);
        let refined = steps.iter().map(|&step| {
            let offset = peak_offset(chance(step.wrapping_sub(1)), chance(step), chance(step + 1));
            (step as f64 + 0.5 + f64::from(offset)) * STEP_SECONDS
        });
        refined.collect()
    }

    /// Whether nearly all these beats have a kick, and nearly all kicks lie on them.
    pub(super) fn is_four_on_the_floor(&self, times: &[f64]) -> bool {
        const LEAST_SHARE: f32 = 0.8;
        let is_kick = |cues| is_accent(cues, DrumClass::Kick);
        let kicks = self.cues.array_windows().filter(|[a, b]| !is_kick(a) && is_kick(b)).count();
        let kicked = times.iter().filter(|&&time| self.has_accent(DrumClass::Kick, time)).count();
        kicked as f32 >= LEAST_SHARE * kicks.max(times.len()) as f32
    }

    /// Whether the kick, or the snare, is struck hard at this time.
    pub(super) fn has_accent(&self, class: DrumClass, seconds: f64) -> bool {
        const NEAR_SECONDS: f64 = 0.05;
        let near = indices(&around(seconds, NEAR_SECONDS), STEP_SECONDS, self.cues.len());
        self.cues[near].iter().any(|cues| is_accent(cues, class))
    }

    pub(super) fn pulse_near(&self, seconds: f64) -> Pulse {
        counting::pulse_near(self.pulses(), seconds)
    }

    pub(super) fn strength(&self, times: &[f64]) -> f32 {
        counting::strength(self.pulses(), times)
    }
}

/// Half of what the hardest strokes have.
fn is_accent(cues: &Cues, class: DrumClass) -> bool {
    f32::from(cues[ACCENTS][class as usize]) > 1.5 * BYTE_SCALE
}
