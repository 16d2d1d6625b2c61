//! What is about to be played. Each lag at which the music resembles itself votes for the chord
//! that came next then.

use trackglean_dsp::vector;

use super::TINY;
use super::hindsight::{Hindsight, PAST_COLUMNS};
use crate::harmony::chords::STATES;
use crate::harmony::{ChordName, Chroma, Column};

/// The music is compared with itself at every lag from a second on.
const SHORTEST_LAG: usize = 10;
const LIKENESS_RATE: f32 = 0.08;
/// What has risen within this many columns counts again, which tells where in a chord the music is.
const RISE_COLUMNS: usize = 3;
const RISE_WEIGHT: f32 = 0.7;
/// How sharply the lags that fit best outvote the rest, and the likeness that is fully trusted.
const LAG_SHARPNESS: f32 = 20.0;
const TRUSTED_LIKENESS: f32 = 0.74;
/// A vote is for this far ahead, since both hindsight and a decision take time.
const AHEAD_COLUMNS: usize = 6;
/// A seventh or a bass is expected from this share of the votes.
const EXPECTED_SHARE: f32 = 0.4;
/// Chords with fewer votes than so many others are not expected anyway.
const MOST_CHORDS: usize = 16;

/// Only `default` allocates.
pub struct Expectation {
    /// A ring, by column: the chroma, centred and of length one, and what has just risen in it.
    past: Vec<(Chroma, Chroma)>,
    /// By lag: how like the music then the last second or two have been.
    likeness: Vec<f32>,
    /// For each triad: its share of the votes, and its most expected chord.
    pub shares: [f32; STATES],
    pub chords: [Option<ChordName>; STATES],
}

impl Default for Expectation {
    fn default() -> Self {
        Self {
            past: vec![Default::default(); PAST_COLUMNS],
            likeness: vec![0.0; PAST_COLUMNS],
            shares: [0.0; STATES],
            chords: [None; STATES],
        }
    }
}

impl Expectation {
    pub fn reset(&mut self) {
        self.likeness.fill(0.0);
        (self.shares, self.chords) = Default::default();
    }

    /// After each column that `hindsight` is given, with what sounds at its end.
    pub fn push(&mut self, sound: &Column, hindsight: &Hindsight) {
        let (now, shape) = (hindsight.column_count() - 1, shape(sound));
        let before = now.checked_sub(RISE_COLUMNS).map(|then| self.past[then % PAST_COLUMNS].0);
        let before = before.unwrap_or_default();
        let rise: Chroma = std::array::from_fn(|class| (shape[class] - before[class]).max(0.0));
        self.past[now % PAST_COLUMNS] = (shape, rise);

        let (lags, mut best) = (SHORTEST_LAG..now.min(PAST_COLUMNS), 0.0f32);
        let dot = |a: &Chroma, b: &Chroma| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        for lag in lags.clone() {
            let then = &self.past[(now - lag) % PAST_COLUMNS];
            let alike = dot(&shape, &then.0) + RISE_WEIGHT * dot(&rise, &then.1);
            self.likeness[lag] += LIKENESS_RATE * (alike + TINY - self.likeness[lag]);
            best = best.max(self.likeness[lag]);
        }
        let (mut votes, mut chord_votes) = ([0.0; STATES], [(0, None, 0.0); MOST_CHORDS]);
        for lag in lags {
            let log_weight = LAG_SHARPNESS * (self.likeness[lag] - best);
            if log_weight < -4.0 {
                continue;
            }
            let (weight, (state, chord)) =
                (vector::exp(log_weight), hindsight.verdict(now - lag + AHEAD_COLUMNS));
            votes[state] += weight;
            let slot =
                chord_votes.iter_mut().find(|(_, other, _)| other.is_none() || *other == chord);
            if let Some(slot) = slot.filter(|_| chord.is_some()) {
                *slot = (state, chord, slot.2 + weight);
            }
        }
        let scale = (best / TRUSTED_LIKENESS).min(1.0).powi(2) / (votes.iter().sum::<f32>() + 0.3);
        (self.shares, self.chords) = (votes.map(|votes| scale * votes), [None; STATES]);
        chord_votes.sort_unstable_by(|a, b| a.2.total_cmp(&b.2));
        for (state, chord, _) in
            chord_votes.into_iter().filter(|(.., votes)| scale * votes > EXPECTED_SHARE)
        {
            self.chords[state] = chord;
        }
    }
}

fn shape(sound: &Column) -> Chroma {
    let mut shape = sound.spectral;
    vector::add_scaled(
        &mut shape,
        &sound.notes,
        1.0 / (vector::dot(&sound.notes, &sound.notes).sqrt() + 0.3),
    );
    vector::add_scaled(&mut shape, &sound.bass, 0.5);
    let mean = shape.iter().sum::<f32>() / 12.0;
    let centred = shape.map(|value| value - mean);
    let length = vector::dot(&centred, &centred).sqrt();
    centred.map(|value| value / (length + 0.05))
}
