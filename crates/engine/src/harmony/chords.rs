//! Triads are decoded first; each run of one then gets its seventh and its bass.

use std::ops::Range;

use trackglean_dsp::statistics::{best_path, runs};
use trackglean_dsp::vector::{self, argmax};

use super::{COLUMN_SECONDS, ChordName, Chroma, Column, Key, KeySpan, PitchClass};
use crate::rhythm::Grid;

/// Twelve major triads, twelve minor ones, and no chord.
pub(super) const STATES: usize = 25;
/// A seventh is named when it is this strong beside the triad's own tones.
const SEVENTH_SHARE: f32 = 0.62;
/// An inversion is named when its bass is this many times as strong as the root.
const INVERSION_RATIO: f32 = 2.0;
/// What a chord change costs, by where in the bar it falls.
const DOWNBEAT_COST: f32 = 0.2;
const HALF_BAR_COST: f32 = 0.4;
const BEAT_COST: f32 = 0.8;
const OFFBEAT_COST: f32 = 1.3;
/// What counts towards a triad, beside its root and third.
const FIFTH_WEIGHT: f32 = 0.9;
const SEVENTH_WEIGHT: f32 = 0.15;
const BASS_WEIGHT: f32 = 0.3;
const INVERTED_BASS_WEIGHT: f32 = 0.3;
const KEY_WEIGHT: f32 = 0.08;
/// A solo line gets no chord unless it spells all three tones, each for this share of the time.
const HEARD_SHARE: f32 = 0.06;
const POLYPHONIC_SHARE: f32 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triad {
    pub root: PitchClass,
    pub minor: bool,
}

impl Triad {
    pub(super) fn of_state(state: usize) -> Option<Self> {
        (state < 24).then(|| Self { root: PitchClass::new(state), minor: state >= 12 })
    }

    pub fn tones(self) -> [PitchClass; 3] {
        [0, if self.minor { 3 } else { 4 }, 7].map(|semitones| self.root.up(semitones))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chord {
    pub name: ChordName,
    /// Decides between sharps and flats.
    key: Option<Key>,
}

impl Chord {
    /// In Harte's syntax, such as `Bb:min7/b3`.
    pub fn label(&self) -> String {
        self.name.label(self.key)
    }
}

#[derive(Clone, Debug)]
pub struct ChordSpan {
    pub span: Range<f64>,
    pub chord: Option<Chord>,
}

/// How well each column fits each triad, and what a change costs there.
pub struct Scores<'a> {
    columns: &'a [Column],
    start_seconds: f64,
    grid: &'a Grid,
    fits: Vec<[f32; STATES]>,
}

impl<'a> Scores<'a> {
    pub fn new(columns: &'a [Column], start_seconds: f64, grid: &'a Grid) -> Self {
        Self { columns, start_seconds, grid, fits: columns.iter().map(fits).collect() }
    }

    fn seconds(&self, column: usize) -> f64 {
        self.start_seconds + column as f64 * COLUMN_SECONDS
    }

    /// The index of the beat that falls on the start of a column.
    fn beat_on(&self, column: usize) -> Option<usize> {
        let beat = self.grid.beat_at(self.seconds(column))?.round() as usize;
        ((self.grid.beats.get(beat)?.time - self.seconds(column)).abs() <= 0.5 * COLUMN_SECONDS)
            .then_some(beat)
    }

    /// One triad, or none, for each column.
    pub fn best_triads(&self, keys: &[KeySpan]) -> Vec<Option<Triad>> {
        let mut fits = self.fits.clone();
        for (column, fits) in fits.iter_mut().enumerate() {
            let Some(key) = KeySpan::key_at(keys, self.seconds(column)) else { continue };
            for (fit, triad) in fits.iter_mut().zip((0..).map_while(Triad::of_state)) {
                *fit += KEY_WEIGHT * (key.welcome(triad) - 0.5);
            }
        }
        let change_cost =
            |column| match self.beat_on(column).map(|beat| self.grid.beats[beat].position) {
                Some(1) => DOWNBEAT_COST,
                Some(3) if self.grid.beats_per_bar == 4 => HALF_BAR_COST,
                Some(_) => BEAT_COST,
                None if self.grid.beat_at(self.seconds(column)).is_some() => OFFBEAT_COST,
                None => 0.8,
            };
        best_path(&fits, change_cost).into_iter().map(Triad::of_state).collect()
    }

    pub fn spans(&self, triads: &[Option<Triad>], keys: &[KeySpan]) -> Vec<ChordSpan> {
        let edge = |column| {
            self.beat_on(column).map_or(self.seconds(column), |beat| self.grid.beats[beat].time)
        };
        let span_of = |run: Range<usize>| {
            let key = KeySpan::key_at(keys, self.seconds(run.start.midpoint(run.end)));
            let mut tally = Tally::default();
            self.columns[run.clone()]
                .iter()
                .for_each(|column| tally.add(&column.notes, &column.bass));
            let name = triads[run.start].and_then(|triad| tally.chord(triad));
            let chord = name.map(|name| Chord { name, key });
            let start = if run.start == 0 { self.start_seconds } else { edge(run.start) };
            ChordSpan { span: start..edge(run.end), chord }
        };
        runs(triads).map(span_of).filter(|chord| !chord.span.is_empty()).collect()
    }
}

pub(super) fn fits(column: &Column) -> [f32; STATES] {
    let chroma = column.chroma();
    let bass_total = column.bass.iter().sum::<f32>() + 0.3;
    std::array::from_fn(|state| {
        let Some(triad) = Triad::of_state(state) else {
            return 0.5 * (1.0 - column.pitched()) + 0.2;
        };
        let [root, third, fifth] = triad.tones().map(PitchClass::index);
        let seventh = chroma[triad.root.up(10).index()];
        let upper = (chroma[root]
            + chroma[third]
            + FIFTH_WEIGHT * chroma[fifth]
            + SEVENTH_WEIGHT * seventh)
            / 1.7;
        let bass = (column.bass[root]
            + INVERTED_BASS_WEIGHT * (column.bass[third] + column.bass[fifth]))
            / bass_total;
        (upper + BASS_WEIGHT * bass) * (0.4 + 0.6 * column.pitched())
    })
}

/// What sounded while one triad lasted.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    notes: Chroma,
    bass: Chroma,
    columns: f32,
    /// Those of them with more than one note.
    polyphonic_columns: f32,
}

impl Tally {
    pub fn add(&mut self, notes: &Chroma, bass: &Chroma) {
        // Doubling a tone in another octave does not make the others weaker.
        vector::add_scaled(&mut self.notes, &notes.map(|value| value.min(1.0)), 1.0);
        vector::add_scaled(&mut self.bass, bass, 1.0);
        self.columns += 1.0;
        self.polyphonic_columns +=
            f32::from(notes.iter().filter(|&&strength| strength > 0.25).count() > 1);
    }

    /// Makes all that was added so far count for less.
    pub fn fade(&mut self, kept: f32) {
        vector::scale(&mut self.notes, kept);
        vector::scale(&mut self.bass, kept);
        self.columns *= kept;
        self.polyphonic_columns *= kept;
    }

    /// `None` for a line that passes through one or two of the triad's tones: that is no chord.
    pub fn chord(&self, triad: Triad) -> Option<ChordName> {
        let Self { notes, bass, columns, polyphonic_columns } = *self;
        let tones = triad.tones();
        let heard = tones.iter().filter(|tone| notes[tone.index()] > HEARD_SHARE * columns).count();
        if heard < 3 && polyphonic_columns < POLYPHONIC_SHARE * columns {
            return None;
        }
        let usual = tones.iter().map(|tone| notes[tone.index()]).sum::<f32>() / 3.0;
        let strength = |semitones: &usize| notes[triad.root.up(*semitones).index()];
        let sevenths = [10, 11].into_iter().take(if triad.minor { 1 } else { 2 });
        let seventh = sevenths
            .max_by(|a, b| strength(a).total_cmp(&strength(b)))
            .filter(|found| strength(found) > SEVENTH_SHARE * usual);
        let quality = match (triad.minor, seventh) {
            (false, None) => "maj",
            (true, None) => "min",
            (false, Some(10)) => "7",
            (false, _) => "maj7",
            (true, _) => "min7",
        };
        let mut lows = tones.map(|tone| bass[tone.index()]);
        lows[0] = INVERSION_RATIO * lows[0] + 0.2 * columns;
        ChordName::new(triad.root, quality, tones[argmax(&lows)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(notes: &[usize], key: Key) -> (String, String) {
        let mut column = Column::default();
        notes.iter().for_each(|note| column.notes[note % 12] = 1.0);
        column.bass[notes[0] % 12] = 1.0;
        let (columns, grid) = ([column; 10], Grid::default());
        let scores = Scores::new(&columns, 0.0, &grid);
        let chord = scores.spans(&scores.best_triads(&[]), &[KeySpan { span: 0.0..1.0, key }])[0]
            .chord
            .unwrap();
        (chord.label(), chord.name.symbol(Some(key)))
    }

    #[test]
    fn chords_get_their_seventh_their_bass_and_the_key_s_spelling() {
        let [f_major, b_major] =
            [5, 11].map(|tonic| Key { tonic: PitchClass::new(tonic), minor: false });
        assert_eq!(named(&[10, 14, 17], f_major), ("Bb:maj".into(), "Bb".into()));
        assert_eq!(named(&[6, 10, 13, 16], b_major), ("F#:7".into(), "F#7".into()));
        assert_eq!(named(&[6, 9, 14], f_major), ("D:maj/3".into(), "D/F#".into()));
        assert_eq!(named(&[8, 11, 15, 18], b_major), ("G#:min7".into(), "G#m7".into()));
        assert_eq!(named(&[5, 9, 12, 16], f_major), ("F:maj7".into(), "Fmaj7".into()));
    }
}
