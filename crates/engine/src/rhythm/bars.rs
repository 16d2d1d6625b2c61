//! The bar network. It hears one way of counting the beats, a beat at a time, and says whether that
//! is how the music is counted, and where its bars begin.

use std::sync::LazyLock;

use trackglean_dsp::statistics::{best_path, mean, weighted_mean};
use trackglean_dsp::vector::{self, sigmoid};
use trackglean_music::{Beat, DrumClass, Grid};

use super::beat_features::BEAT_FEATURE_COUNT;
use super::cues::BYTE_SCALE;
use super::decode::{BarEvidence, METRES, bar_positions, in_pairs};
use super::dilated::{Dilated, Shape};
use super::evidence::Evidence;

const SHAPE: Shape = Shape {
    inputs: BEAT_FEATURE_COUNT,
    first_kernel: 1,
    dilations: &[1, 2, 3, 4, 1],
    outputs: 4 + METRES.len(),
};
/// In summed log odds: about two clear beats must say that the pulse has begun, or ended.
const PULSE_CHANGE_COST: f32 = 6.0;
/// The snare is on this much more of the second beats than of the first.
const LEAST_BACKBEAT_SHARE: f32 = 0.6;

static NETWORK: LazyLock<Dilated> = LazyLock::new(load);

fn load() -> Dilated {
    Dilated::load(trackglean_assets::BARS_MODEL, SHAPE)
}

#[derive(Clone, Copy)]
struct JudgedBeat {
    seconds: f64,
    /// That the music has any pulse here.
    pulse_log_odds: f32,
    /// That this is one of its beats, at its own tempo.
    rightness: f32,
    /// That the beat is divided in three.
    compound_chance: f32,
    bar: BarEvidence,
    has_snare: bool,
}

/// One way of counting the beats.
pub struct Count(Vec<JudgedBeat>);

impl Count {
    /// `times` are two or more.
    pub fn new(evidence: &Evidence, times: &[f64]) -> Self {
        let outputs = NETWORK.run(&evidence.beat_features(times), BYTE_SCALE, |out| *out);
        let beats = times.iter().zip(outputs).map(|(&seconds, out)| {
            let [pulse_log_odds, right, compound, downbeat_log_odds, ..] = out;
            let mut metres = std::array::from_fn(|metre| out[4 + metre]);
            vector::softmax(&mut metres);
            JudgedBeat {
                seconds,
                pulse_log_odds,
                rightness: sigmoid(right),
                compound_chance: sigmoid(compound),
                bar: BarEvidence { downbeat_log_odds, metres },
                has_snare: evidence.has_accent(DrumClass::Snare, seconds),
            }
        });
        Self(beats.collect())
    }

    /// The chance that a beat is right, where there is a pulse.
    pub fn rightness(&self) -> f32 {
        weighted_mean(self.0.iter().map(|beat| (beat.rightness, sigmoid(beat.pulse_log_odds))))
    }

    /// The share of the time that has a pulse.
    pub fn pulse_share(&self) -> f32 {
        mean(self.0.iter().map(|beat| sigmoid(beat.pulse_log_odds)))
    }

    /// The mean chance of this many beats to the bar.
    pub fn metre_chance(&self, beats_per_bar: usize) -> f32 {
        let metre = METRES.iter().position(|&beats| usize::from(beats) == beats_per_bar);
        metre.map_or(0.0, |metre| mean(self.0.iter().map(|beat| beat.bar.metres[metre])))
    }

    pub fn is_compound(&self) -> bool {
        mean(self.0.iter().map(|beat| beat.compound_chance)) > 0.5
    }

    /// The beats from where the pulse begins to where it last ends. A break in between is counted
    /// through, as players do.
    pub fn pulsed_times(&self) -> Vec<f64> {
        let scores: Vec<_> = self.0.iter().map(|beat| [0.0, beat.pulse_log_odds]).collect();
        let path = best_path(&scores, |_| PULSE_CHANGE_COST);
        let (first, last) =
            (path.iter().position(|&it| it == 1), path.iter().rposition(|&it| it == 1));
        let inside = first.zip(last).map_or(0..0, |(first, last)| first..last + 1);
        self.0[inside].iter().map(|beat| beat.seconds).collect()
    }

    /// Of the beats that lie in a span.
    pub fn grid(&self, first_seconds: f64, last_seconds: f64) -> Grid {
        let inside =
            || self.0.iter().filter(|beat| (first_seconds..=last_seconds).contains(&beat.seconds));
        let bars = Vec::from_iter(inside().map(|beat| beat.bar));
        let (mut positions, mut beats_per_bar) = bar_positions(bars.iter().copied());
        let snare_share = |position: u8| {
            let own = inside().zip(&positions).filter(|(_, own)| **own == position);
            mean(own.map(|(beat, _)| f32::from(beat.has_snare)))
        };
        let is_backbeat = snare_share(2) - snare_share(1) > LEAST_BACKBEAT_SHARE;
        if beats_per_bar == 2
            && !self.is_compound()
            && let Some(paired) = in_pairs(&bars, &positions, is_backbeat)
        {
            (positions, beats_per_bar) = bar_positions(paired.into_iter());
        }
        let beats =
            inside().zip(positions).map(|(beat, position)| Beat { time: beat.seconds, position });
        Grid {
            beats: beats.collect(),
            beats_per_bar,
            is_compound: self.is_compound(),
            is_guess: false,
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_matches_the_training_framework() {
        let fixture = include_bytes!("../../fixtures/bars.fixture");
        crate::fixtures::assert_matches_training(fixture, |input| super::load().outputs(input));
    }
}
