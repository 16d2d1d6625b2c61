//! The chord that sounds now, for the header and for live MIDI. It is the forward half of the
//! report's decoder, and changes only once another triad has a clear lead. Waiting for that would
//! make it late, so it also expects what followed the last time that the music went this way.
//!
//! The constants were chosen for agreement with the report's chords on sixteen songs, at no more
//! than a quarter more changes.

use trackglean_dsp::vector::{self, argmax};

use super::chords::{STATES, Tally, Triad, fits};
use super::chroma::STEPS_PER_COLUMN;
use super::{ChordName, Chroma, Column};
use crate::notes::{NoteStep, STEP_SECONDS};

const NO_CHORD: usize = STATES - 1;
const STEP_SHARE: f32 = 1.0 / STEPS_PER_COLUMN as f32;
/// Each step's share in what is taken to sound now.
const SMOOTHING: f32 = 0.39;
/// No triad falls further behind the best than this.
const CHANGE_COST: f32 = 0.4;
/// The lead that a new triad needs, and how much more of it soon after the last change.
const SURE_LEAD: f32 = 0.28;
const HASTE_SHARE: f32 = 0.3;
const HASTE_SECONDS: f32 = 1.2;
/// A chord's seventh or bass is revised from this age on, once it has sounded otherwise so long.
const REVISED_FROM_SECONDS: f32 = 0.9;
const REVISED_AFTER_COLUMNS: u8 = 4;
/// What is kept, with each step, of how a triad has sounded.
const TALLY_KEPT: f32 = 0.998;

/// Over three minutes. The music is compared with itself at every lag from a second on.
const PAST_COLUMNS: usize = 2048;
const SHORTEST_LAG: usize = 10;
const LIKENESS_RATE: f32 = 0.04;
/// How sharply the lags that fit best outvote the rest, and the likeness that is fully trusted.
const LAG_SHARPNESS: f32 = 28.0;
const TRUSTED_LIKENESS: f32 = 0.66;
/// Past changes were noticed this late.
const AHEAD_COLUMNS: usize = 4;
const EXPECTATION_WEIGHT: f32 = 0.3;
/// A seventh or a bass is expected from this share of the votes.
const EXPECTED_SHARE: f32 = 0.3;
/// Keeps what fades in silence out of the denormals.
const TINY: f32 = 1e-9;

#[derive(Clone, Copy, Default)]
struct Past {
    /// Centred, and of length one.
    shape: Chroma,
    notes: Chroma,
    bass: Chroma,
    /// With hindsight, once the chord has ended.
    state: u8,
    chord: Option<ChordName>,
}

/// All that a reset clears.
#[derive(Default)]
struct Present {
    sound: Column,
    /// The column in progress, from the note network's later and better word.
    settled: Column,
    step_count: usize,
    column_count: usize,
    /// For each triad: its best path's score, the column at which that path came to it, how much it
    /// is expected, and how it has sounded.
    totals: [f32; STATES],
    entries: [usize; STATES],
    expectations: [f32; STATES],
    tallies: [Tally; STATES],
    /// Each triad's most expected chord.
    expected_chords: [Option<ChordName>; STATES],
    state: usize,
    chord: Option<ChordName>,
    first_column: usize,
    age_seconds: f32,
    tally: Tally,
    /// What the chord has lately sounded like instead, and for how many columns.
    rival: (Option<ChordName>, u8),
}

/// Only `default` allocates.
pub struct ChordFollower {
    now: Present,
    /// A ring, by column.
    past: Vec<Past>,
    /// By lag: how like the music then the last seconds have been.
    likeness: Vec<f32>,
}

impl Default for ChordFollower {
    fn default() -> Self {
        let now = Present { state: NO_CHORD, ..Present::default() };
        Self { now, past: vec![Past::default(); PAST_COLUMNS], likeness: vec![0.0; PAST_COLUMNS] }
    }
}

impl ChordFollower {
    pub fn reset(&mut self) {
        self.now = Present { state: NO_CHORD, ..Present::default() };
        self.likeness.fill(0.0);
    }

    pub fn chord(&self) -> Option<ChordName> {
        self.now.chord
    }

    pub fn push(&mut self, step: &NoteStep) {
        let now = &mut self.now;
        for chroma in [&mut now.sound.spectral, &mut now.sound.notes, &mut now.sound.bass] {
            *chroma = chroma.map(|value| (1.0 - SMOOTHING) * value + TINY);
        }
        now.sound.add_spectrum(step, SMOOTHING);
        now.sound.add_notes(&step.live, SMOOTHING);
        now.settled.add_notes(&step.settled, STEP_SHARE);
        now.step_count += 1;
        now.age_seconds += STEP_SECONDS as f32;
        if now.step_count.is_multiple_of(STEPS_PER_COLUMN) {
            self.end_column();
        }
        self.decide();
    }

    fn decide(&mut self) {
        let now = &mut self.now;
        let best = now.totals[argmax(&now.totals)];
        for (state, fit) in fits(&now.sound).into_iter().enumerate() {
            let behind = now.totals[state] - best;
            if behind < -CHANGE_COST {
                now.entries[state] = now.column_count.saturating_sub(1);
            }
            now.totals[state] =
                behind.max(-CHANGE_COST) + STEP_SHARE * (fit + now.expectations[state]);
        }
        let leader = argmax(&now.totals);
        now.tallies[leader].fade(TALLY_KEPT);
        now.tallies[leader].add(&now.sound.notes, &now.sound.bass);
        let haste = HASTE_SHARE * (1.0 - now.age_seconds / HASTE_SECONDS).max(0.0);
        if now.totals[leader] - now.totals[now.state] > SURE_LEAD * (1.0 + haste) {
            self.change_to(leader);
        }
        let now = &mut self.now;
        now.chord = now.chord.or_else(|| now.tallies[now.state].chord(Triad::of_state(now.state)?));
    }

    /// The chord that has ended is noted as it is now known to have been.
    fn change_to(&mut self, state: usize) {
        let oldest = self.now.column_count.saturating_sub(PAST_COLUMNS).max(self.now.first_column);
        let entry = self.now.entries[state].max(oldest);
        let chord = Triad::of_state(self.now.state)
            .and_then(|triad| self.tally(oldest..entry).chord(triad));
        for column in oldest..entry {
            let past = &mut self.past[column % PAST_COLUMNS];
            (past.state, past.chord) = (self.now.state as u8, chord);
        }
        self.now.tally = self.tally(entry..self.now.column_count);
        let now = &mut self.now;
        (now.state, now.chord, now.first_column) = (state, now.expected_chords[state], entry);
        (now.age_seconds, now.rival) = (0.0, (None, 0));
    }

    fn tally(&self, columns: std::ops::Range<usize>) -> Tally {
        let mut tally = Tally::default();
        columns
            .map(|column| &self.past[column % PAST_COLUMNS])
            .for_each(|past| tally.add(&past.notes, &past.bass));
        tally
    }

    fn end_column(&mut self) {
        let Column { notes, bass, .. } = std::mem::take(&mut self.now.settled);
        let shape = shape(&self.now.sound);
        self.expect(&shape);
        let now = &mut self.now;
        self.past[now.column_count % PAST_COLUMNS] = Past { shape, notes, bass, ..Past::default() };
        now.column_count += 1;
        now.tally.add(&notes, &bass);
        let heard = Triad::of_state(now.state).and_then(|triad| now.tally.chord(triad));
        if now.age_seconds > REVISED_FROM_SECONDS && heard.is_some() && heard != now.chord {
            now.rival = (heard, if heard == now.rival.0 { now.rival.1 + 1 } else { 0 });
            if now.rival.1 >= REVISED_AFTER_COLUMNS {
                (now.chord, now.rival) = (heard, (None, 0));
            }
        }
    }

    /// Each lag at which the music resembles itself votes for the chord that came next then.
    fn expect(&mut self, shape: &Chroma) {
        /// Chords with fewer votes than so many others are not expected anyway.
        const MOST_CHORDS: usize = 16;
        let now = &mut self.now;
        let lags = SHORTEST_LAG..now.column_count.min(PAST_COLUMNS);
        let mut best = 0.0f32;
        for lag in lags.clone() {
            let then = &self.past[(now.column_count - lag) % PAST_COLUMNS].shape;
            let alike: f32 = shape.iter().zip(then).map(|(a, b)| a * b).sum();
            self.likeness[lag] += LIKENESS_RATE * (alike + TINY - self.likeness[lag]);
            best = best.max(self.likeness[lag]);
        }
        let (mut votes, mut chord_votes) = ([0.0; STATES], [(0, None, 0.0); MOST_CHORDS]);
        for lag in lags {
            let (log_weight, column) = (
                LAG_SHARPNESS * (self.likeness[lag] - best),
                now.column_count - lag + AHEAD_COLUMNS,
            );
            if log_weight < -4.0 || column >= now.first_column {
                continue;
            }
            let (weight, Past { state, chord, .. }) =
                (vector::exp(log_weight), self.past[column % PAST_COLUMNS]);
            votes[usize::from(state)] += weight;
            let slot =
                chord_votes.iter_mut().find(|(_, other, _)| other.is_none() || *other == chord);
            if let Some(slot) = slot.filter(|_| chord.is_some()) {
                *slot = (state, chord, slot.2 + weight);
            }
        }
        let scale = (best / TRUSTED_LIKENESS).min(1.0).powi(2) / (votes.iter().sum::<f32>() + 0.3);
        now.expectations = votes.map(|votes| EXPECTATION_WEIGHT * scale * votes);
        now.expected_chords = [None; STATES];
        chord_votes.sort_unstable_by(|a, b| a.2.total_cmp(&b.2));
        for (state, chord, _) in
            chord_votes.into_iter().filter(|(.., votes)| scale * votes > EXPECTED_SHARE)
        {
            now.expected_chords[usize::from(state)] = chord;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notes::LOWEST_MIDI;

    /// How many steps it takes to name a chord that lasts two seconds.
    fn steps_to_name(follower: &mut ChordFollower, label: &str) -> Option<usize> {
        let (chord, mut step) = (ChordName::parse(label), NoteStep::default());
        for midi in chord.into_iter().flat_map(ChordName::voicing) {
            step.live[usize::from(midi - LOWEST_MIDI)].sounding = 1.0;
        }
        step.settled = step.live;
        let named: Vec<_> = (0..100)
            .map(|_| {
                follower.push(&step);
                follower.chord()
            })
            .collect();
        let first = named.iter().position(|named| *named == chord)?;
        named[first..].iter().all(|named| *named == chord).then_some(first)
    }

    #[test]
    fn chords_are_named_soon_and_sooner_when_they_come_round_again() {
        let mut follower = ChordFollower::default();
        let [first, _, third] = [(); 3].map(|()| {
            let steps = ["C:maj", "A:min", "F:maj", "G:maj"]
                .map(|label| steps_to_name(&mut follower, label));
            steps.into_iter().sum::<Option<usize>>().unwrap()
        });
        assert!(third < first && first < 4 * 20, "{first} steps, then {third}");
        assert!(steps_to_name(&mut follower, "N").is_some());
    }
}
