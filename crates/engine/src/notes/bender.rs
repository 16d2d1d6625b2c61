//! Measures a lone note's pitch as it moves, for live pitch bend. A comb of its own follows the
//! note and rids it of the room and the note before; the period of that comb's output is the
//! pitch, to a few cents and some 10 ms after it sounded.

use trackglean_dsp::{
    ANALYSIS_RATE_HZ, Comb, FRAME_SECONDS, HOP_SAMPLES, History, Hop, hz_to_midi, midi_to_hz,
    peak_offset, vector,
};

use super::network::SETTLED_DELAY_STEPS;
use super::{FRAMES_PER_STEP, LOWEST_MIDI};
use crate::Timing;

/// Shorter than the bank's, or the comb would ring on at a pitch that vibrato has left.
const DECAY_SECONDS: f32 = 0.004;
/// A note is followed as far as a pitch bend's range reaches.
const BEND_RANGE_SEMITONES: f32 = 12.0;
/// The pitch is sought this far from the last hop's, and farther in a note's first.
const REACH_SEMITONES: f32 = 0.6;
const FIRST_REACH_SEMITONES: f32 = 1.0;
/// High notes are timed over several periods, which makes their lag at least this long.
const SHORTEST_LAG_SAMPLES: f32 = 80.0;
/// A period must resemble the one before by this cosine.
const LEAST_LIKENESS: f32 = 0.8;
/// An aligned note is decided this long after it began, so the audio is followed as late.
const ALIGNED_DELAY_HOPS: usize = SETTLED_DELAY_STEPS * FRAMES_PER_STEP;
/// A new note's comb first hears these. They hold two periods of the lowest note.
const PRIMING_HOPS: usize = 9;
/// What is measured lies this long before the end of the hop, for all but the lowest notes.
const LATENESS_SECONDS: f32 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LiveBend {
    /// From the note's own pitch. Zero in a chord.
    pub semitones: f32,
    /// How long before the end of this step the pitch was there.
    pub age_seconds: f32,
}

pub struct Bender {
    input: History,
    comb: Comb,
    output: History,
    /// The note in the music's tuning, and its pitch now, both as MIDI numbers.
    followed: Option<(f32, f32)>,
}

impl Default for Bender {
    fn default() -> Self {
        Self {
            input: History::new((ALIGNED_DELAY_HOPS + PRIMING_HOPS) * HOP_SAMPLES),
            comb: Comb::with_decay(midi_to_hz(LOWEST_MIDI.into()), DECAY_SECONDS),
            output: History::new(PRIMING_HOPS * HOP_SAMPLES),
            followed: None,
        }
    }
}

impl Bender {
    pub fn reset(&mut self) {
        self.input.reset();
        self.followed = None;
    }

    pub fn push(&mut self, hop: &Hop, timing: Timing) {
        self.input.push(hop);
        if self.followed.is_some() {
            self.filter(delay_hops(timing));
            self.measure(REACH_SEMITONES);
        }
    }

    /// Takes up a note, given as a MIDI number in the music's tuning, or lets go.
    pub fn follow(&mut self, midi: Option<f32>, timing: Timing) {
        self.followed = midi.map(|midi| (midi, midi));
        if let Some(midi) = midi {
            self.comb.reset();
            self.comb.tune(midi_to_hz(midi));
            (0..PRIMING_HOPS).rev().for_each(|age| self.filter(delay_hops(timing) + age));
            self.measure(FIRST_REACH_SEMITONES);
        }
    }

    pub fn bend(&self, timing: Timing) -> LiveBend {
        LiveBend {
            semitones: self.followed.map_or(0.0, |(own, now)| now - own),
            age_seconds: delay_hops(timing) as f32 * FRAME_SECONDS as f32 + LATENESS_SECONDS,
        }
    }

    fn filter(&mut self, age_hops: usize) {
        let hop = self.input.samples().as_chunks().0.iter().nth_back(age_hops);
        if let Some(output) = hop.and_then(|hop| self.comb.process(hop).first_chunk()) {
            self.output.push(output);
        }
    }

    fn measure(&mut self, reach_semitones: f32) {
        let Some((own, now)) = &mut self.followed else { return };
        if let Some(hz) = pitch_near(self.output.samples(), midi_to_hz(*now), reach_semitones) {
            *now = hz_to_midi(hz).max(*own - BEND_RANGE_SEMITONES).min(*own + BEND_RANGE_SEMITONES);
            self.comb.tune(midi_to_hz(*now));
        }
    }
}

fn delay_hops(timing: Timing) -> usize {
    if timing == Timing::Trigger { 0 } else { ALIGNED_DELAY_HOPS }
}

/// By the lag at which the end of `samples` repeats best. `None` if it does not repeat.
fn pitch_near(samples: &[f32], expected_hz: f32, reach_semitones: f32) -> Option<f32> {
    let period = ANALYSIS_RATE_HZ / expected_hz;
    let periods = (SHORTEST_LAG_SAMPLES / period).ceil();
    let (lag, reach) = (periods * period, (reach_semitones / 12.0).exp2());
    let len = (period as usize).max(HOP_SAMPLES);
    let before = |lag: usize| samples.get(samples.len().checked_sub(len + lag)?..)?.get(..len);
    let likeness = |lag: usize| Some(vector::cosine(before(0)?, before(lag)?));
    // Long periods change slowly from lag to lag, so they are searched coarsely first.
    let stride = (lag / SHORTEST_LAG_SAMPLES) as usize;
    let best_of = |lags: std::ops::RangeInclusive<usize>, stride: usize| {
        let scored = lags.step_by(stride.max(1)).filter_map(|lag| Some((likeness(lag)?, lag)));
        scored.max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let (_, coarse) = best_of((lag / reach) as usize..=(lag * reach) as usize + 1, stride)?;
    let (top, best) = best_of(coarse.saturating_sub(stride / 2)..=coarse + stride / 2, 1)?;
    let offset = peak_offset(likeness(best.checked_sub(1)?)?, top, likeness(best + 1)?);
    (top > LEAST_LIKENESS).then_some(ANALYSIS_RATE_HZ * periods / (best as f32 + offset))
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use trackglean_dsp::signals::noise;

    use super::*;

    /// The worst error in cents, over a second of a bright tone in noise.
    fn worst_cents(midi: f32, timing: Timing, semitones_at: impl Fn(f32) -> f32) -> f32 {
        let mut phase = 0.0;
        let samples = noise(1, 48_000).into_iter().enumerate().map(|(n, hiss)| {
            let hz = midi_to_hz(midi + semitones_at(n as f32 / ANALYSIS_RATE_HZ));
            phase = (phase + hz / ANALYSIS_RATE_HZ).fract();
            let partials = (1..6u8).map(f32::from).map(|n| (TAU * n * phase).sin() / n);
            partials.sum::<f32>() + 0.1 * hiss
        });
        let (mut bender, mut worst) = (Bender::default(), 0.0f32);
        for (index, hop) in samples.collect::<Vec<_>>().as_chunks().0.iter().enumerate() {
            bender.push(hop, timing);
            if index == 24 {
                bender.follow(Some(midi), timing);
            } else if index > 26 {
                let bend = bender.bend(timing);
                let seconds = (index + 1) as f32 * FRAME_SECONDS as f32 - bend.age_seconds;
                worst = worst.max(100.0 * (bend.semitones - semitones_at(seconds)).abs());
            }
        }
        worst
    }

    #[test]
    fn a_steady_note_is_measured_within_four_cents() {
        for midi in [28.0, 45.0, 60.0, 76.0, 91.0] {
            let cents = worst_cents(midi, Timing::Trigger, |_| 0.23);
            assert!(cents < 4.0, "{cents} cents at note {midi}");
        }
    }

    #[test]
    fn wide_vibrato_and_a_long_fall_are_followed_in_time() {
        for timing in [Timing::Trigger, Timing::Aligned] {
            for midi in [50.0, 62.0, 79.0] {
                let vibrato = worst_cents(midi, timing, |t| 0.9 * (TAU * 6.0 * t).sin());
                let fall = worst_cents(midi, timing, |t| -12.0 * (t - 0.9).max(0.0));
                assert!(vibrato < 20.0 && fall < 10.0, "{vibrato} and {fall} cents at {midi}");
            }
        }
    }
}
