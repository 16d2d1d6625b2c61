//! The chord that sounds now, for the header and for live MIDI. It is the forward half of the
//! report's decoder on the earliest evidence, and changes only once another triad has a clear lead.
//! [`Hindsight`] steadies it. Waiting for a lead would make it late, so it also has an
//! [`Expectation`] of what comes next.
//!
//! The constants of all three were chosen for agreement with the report's chords, at no more than a
//! quarter more changes, on music from Debian's Hedgewars, Extreme Tux Racer and Frozen Bubble.

mod expectation;
mod hindsight;
mod paths;

use expectation::Expectation;
use hindsight::Hindsight;
use paths::Paths;

use super::chords::{STATES, Tally, Triad, fits};
use super::chroma::STEPS_PER_COLUMN;
use super::{ChordName, Chroma, Column};
use crate::notes::{NoteStep, STEP_SECONDS};

const NO_CHORD: usize = STATES - 1;
const STEP_SHARE: f32 = 1.0 / STEPS_PER_COLUMN as f32;
/// Each step's share in what is taken to sound now.
const SMOOTHING: f32 = 0.63;
/// The spectrum's long window lags, so its departure from a slower mean is exaggerated this much.
const SLOW_SMOOTHING: f32 = 0.12;
const SPECTRUM_LEAD: f32 = 0.83;
/// No triad falls further behind the best than this.
const CHANGE_COST: f32 = 0.26;
/// The lead that a new triad needs, and how much more of it soon after the last change.
const SURE_LEAD: f32 = 0.137;
const HASTE_SHARE: f32 = 1.23;
const HASTE_SECONDS: f32 = 1.4;
/// What a triad gains by being expected, by leading in hindsight, and by having followed this one.
const EXPECTATION_WEIGHT: f32 = 0.42;
const HINDSIGHT_WEIGHT: f32 = 0.176;
const SUCCESSION_WEIGHT: f32 = 0.04;
/// A chord's seventh or bass is revised from this age on.
const REVISED_FROM_SECONDS: f32 = 0.8;
/// How the triad usually sounds then counts for this many columns, and its root for a little more.
const USUAL_COLUMNS: f32 = 36.0;
const ROOT_BASS_BONUS: f32 = 1.5;
/// What is kept, with each step, of how a triad usually sounds.
const USUAL_KEPT: f32 = 0.998;
/// Keeps what fades in silence out of the denormals.
const TINY: f32 = 1e-9;

/// What is known of one triad.
#[derive(Clone, Copy, Default)]
struct Candidate {
    /// What is added to its fit.
    favour: f32,
    /// How it usually sounds, and how many steps that counts.
    usual: Tally,
    usual_steps: f32,
    /// How often each other has followed it.
    successions: [f32; STATES],
}

#[derive(Default)]
struct Present {
    sound: Column,
    slow_spectral: Chroma,
    /// The column in progress, from the note network's later and better word.
    settled: Column,
    /// That word is about a column late, and so goes with the spectrum of the one before.
    last_spectral: Chroma,
    step_count: usize,
    paths: Paths,
    candidates: [Candidate; STATES],
    state: usize,
    chord: Option<ChordName>,
    first_column: usize,
    age_seconds: f32,
    /// What the chord has lately sounded like instead.
    rival: Option<ChordName>,
}

/// Only `default` allocates.
pub struct ChordFollower {
    now: Present,
    hindsight: Hindsight,
    expectation: Expectation,
}

impl Default for ChordFollower {
    fn default() -> Self {
        let now = Present { state: NO_CHORD, ..Present::default() };
        Self { now, hindsight: Hindsight::default(), expectation: Expectation::default() }
    }
}

impl ChordFollower {
    pub fn reset(&mut self) {
        self.now = Present { state: NO_CHORD, ..Present::default() };
        self.hindsight.reset();
        self.expectation.reset();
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
        now.settled.add_spectrum(step, STEP_SHARE);
        now.settled.add_notes(&step.settled, STEP_SHARE);
        now.step_count += 1;
        now.age_seconds += STEP_SECONDS as f32;
        if now.step_count.is_multiple_of(STEPS_PER_COLUMN) {
            self.end_column();
        }
        self.decide();
    }

    fn decide(&mut self) {
        let (now, column) = (&mut self.now, self.hindsight.column_count().saturating_sub(1));
        let mut sound = now.sound;
        for (value, slow) in sound.spectral.iter_mut().zip(&mut now.slow_spectral) {
            *slow += SLOW_SMOOTHING * (*value - *slow);
            *value = (*value + SPECTRUM_LEAD * (*value - *slow)).max(0.0);
        }
        let fits = fits(&sound);
        let gain = |state: usize| STEP_SHARE * (fits[state] + now.candidates[state].favour);
        let state = now.paths.advance(std::array::from_fn(gain), CHANGE_COST, column);
        let leader = &mut now.candidates[state];
        leader.usual.fade(USUAL_KEPT);
        leader.usual.add(&sound.notes, &sound.bass);
        leader.usual_steps = USUAL_KEPT * leader.usual_steps + 1.0;
        let haste = HASTE_SHARE * (1.0 - now.age_seconds / HASTE_SECONDS).max(0.0);
        if -now.paths.totals[now.state] > CHANGE_COST.min(SURE_LEAD * (1.0 + haste)) {
            now.first_column = now.first_column.max(now.paths.entries[state]);
            now.candidates[now.state].successions[state] += 1.0;
            (now.state, now.chord) = (state, self.expectation.chords[state]);
            (now.age_seconds, now.rival) = (0.0, None);
        }
        let usual = || now.candidates[now.state].usual.chord(Triad::of_state(now.state)?);
        now.chord = now.chord.or_else(usual);
    }

    fn end_column(&mut self) {
        let (now, hindsight) = (&mut self.now, &mut self.hindsight);
        let mut column = std::mem::take(&mut now.settled);
        std::mem::swap(&mut column.spectral, &mut now.last_spectral);
        hindsight.push(&column);
        self.expectation.push(&now.sound, hindsight);
        let successions = now.candidates[now.state].successions;
        let change_count = successions.iter().sum::<f32>() + 1.0;
        for (state, candidate) in now.candidates.iter_mut().enumerate() {
            let followed = if state == NO_CHORD { 0.0 } else { successions[state] / change_count };
            candidate.favour = EXPECTATION_WEIGHT * self.expectation.shares[state]
                + HINDSIGHT_WEIGHT * hindsight.standing(state)
                + SUCCESSION_WEIGHT * followed.sqrt();
        }
        if now.age_seconds > REVISED_FROM_SECONDS {
            self.revise();
        }
    }

    /// Takes another seventh or bass when it has been heard for the second time.
    fn revise(&mut self) {
        let now = &mut self.now;
        let Some(triad) = Triad::of_state(now.state) else { return };
        let Candidate { mut usual, usual_steps, .. } = now.candidates[now.state];
        usual.fade(USUAL_COLUMNS / usual_steps.max(1.0));
        let mut root = Chroma::default();
        root[triad.root.index()] = ROOT_BASS_BONUS;
        usual.add(&Chroma::default(), &root);
        let columns = now.first_column..self.hindsight.column_count();
        let heard = self.hindsight.added_to(usual, columns).chord(triad);
        if heard.is_some()
            && heard != now.chord
            && std::mem::replace(&mut now.rival, heard) == heard
        {
            now.chord = heard;
        }
    }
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
