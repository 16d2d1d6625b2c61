//! From the network's chances to chords that change where chords do: mostly on the bar.

use std::ops::Range;

use trackglean_dsp::statistics::{best_path, runs};
use trackglean_dsp::vector::{self, argmax};
use trackglean_music::{Chord, Chroma, Grid, Over, PitchClass, QUALITIES};

use super::layers::{CHORD_STATES, ChordChances, NO_CHORD};
use super::pace::{self, Place};
use super::{COLUMN_SECONDS, Column};

/// An inversion is named when its bass is this many times as likely as the root. A wrong one reads
/// worse than a missed one.
const INVERSION_RATIO: f32 = 4.0;
/// A song keeps to a few chords. Each one's chance is weighed by this power of its share of the
/// minute and a half around, with a least share. Chosen on rendered pop songs.
const HABIT_POWER: f32 = 0.5;
const HABIT_REACH_COLUMNS: usize = 450;
const LEAST_HABIT: f32 = 0.01;
/// A chord may last through a rest, but not through one that is longer than a slow bar.
const LONGEST_REST_SECONDS: f64 = 3.0;
/// -85 dBFS, which is over the dither of 16 bits.
const SILENT_POWER: f32 = 3e-9;

/// A state's chord, over the likeliest of its own tones. It allocates nothing.
pub(super) fn named(state: usize, bass: &Chroma, inversion_ratio: f32) -> Option<Chord> {
    let (root, (quality, intervals)) =
        (PitchClass::new(state / QUALITIES.len()), QUALITIES[state % QUALITIES.len()]);
    let weight = |interval: &usize| {
        bass[root.up(*interval).index()] * if *interval == 0 { inversion_ratio } else { 1.0 }
    };
    let lowest = intervals.iter().max_by(|a, b| weight(a).total_cmp(&weight(b)))?;
    Chord::new(root, quality, root.up(*lowest)).filter(|_| state != NO_CHORD)
}

/// After a fade the network goes on guessing from the chords around, however long the silence.
pub fn rule_out_in_silence(chances: &mut [ChordChances], columns: &[Column]) {
    let is_silent: Vec<bool> = columns.iter().map(|it| it.power < SILENT_POWER).collect();
    let is_long = |run: &Range<usize>| run.len() as f64 * COLUMN_SECONDS > LONGEST_REST_SECONDS;
    for run in runs(&is_silent).filter(|run| is_silent[run.start]).filter(is_long) {
        for chances in &mut chances[run] {
            chances.chords = std::array::from_fn(|state| f32::from(state == NO_CHORD));
        }
    }
}

/// `columns` begin at `start_seconds`.
pub fn decode(
    columns: &[ChordChances],
    start_seconds: f64,
    grid: &Grid,
) -> Vec<Over<Option<Chord>>> {
    let columns = &by_habit(columns);
    let seconds = |column: usize| start_seconds + column as f64 * COLUMN_SECONDS;
    let places = Vec::from_iter((0..=columns.len()).map(|it| Place::of(seconds(it), grid)));
    let logs: Vec<_> = columns.iter().map(ChordChances::logs).collect();
    let costs = pace::change_costs(&logs, &places);
    let mut states = best_path(&logs, |column| costs[column]);
    for run in runs(&states.clone()) {
        states[run.clone()].fill(likeliest(&columns[run]));
    }
    let edge = |column: usize| places[column].seconds;
    let span_of = |run: Range<usize>| {
        let mut bass = Chroma::default();
        columns[run.clone()]
            .iter()
            .for_each(|column| vector::add_scaled(&mut bass, &column.bass, 1.0));
        let start = if run.start == 0 { start_seconds } else { edge(run.start) };
        Over { span: start..edge(run.end), what: named(states[run.start], &bass, INVERSION_RATIO) }
    };
    runs(&states).map(span_of).filter(|chord| !chord.span.is_empty()).collect()
}

fn by_habit(columns: &[ChordChances]) -> Vec<ChordChances> {
    const PART_COLUMNS: usize = 50;
    let mut weighed = columns.to_vec();
    for (index, part) in weighed.chunks_mut(PART_COLUMNS).enumerate() {
        let middle = index * PART_COLUMNS + PART_COLUMNS / 2;
        let end = columns.len().min(middle + HABIT_REACH_COLUMNS);
        let near = &columns[middle.saturating_sub(HABIT_REACH_COLUMNS)..end];
        let weights = with_kin(&summed(near))
            .map(|sum| (sum / near.len() as f32 + LEAST_HABIT).powf(HABIT_POWER));
        part.iter_mut().for_each(|column| column.weigh(&weights));
    }
    weighed
}

fn summed(columns: &[ChordChances]) -> [f32; CHORD_STATES] {
    let mut sums = [0.0; CHORD_STATES];
    columns.iter().for_each(|column| vector::add_scaled(&mut sums, &column.chords, 1.0));
    sums
}

/// The chords on the same root that share this one's third and fifth, itself among them.
fn kin(state: usize) -> impl Iterator<Item = usize> {
    let triad = |state: usize| QUALITIES[state % QUALITIES.len()].1.get(..3);
    let first = state - state % QUALITIES.len();
    (first..CHORD_STATES.min(first + QUALITIES.len())).filter(move |&it| triad(it) == triad(state))
}

fn with_kin(sums: &[f32; CHORD_STATES]) -> [f32; CHORD_STATES] {
    std::array::from_fn(|state| kin(state).map(|other| sums[other]).sum())
}

/// Kin stand together, so that doubt about a seventh does not hand the run to another chord.
fn likeliest(columns: &[ChordChances]) -> usize {
    let sums = summed(columns);
    kin(argmax(&with_kin(&sums))).max_by(|&a, &b| sums[a].total_cmp(&sums[b])).unwrap_or(NO_CHORD)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A second in which chords, by root and quality, have these chances.
    fn second(chances: &[(usize, &str, f32)], bass: usize) -> [ChordChances; 10] {
        let mut column = ChordChances { chords: [0.0; CHORD_STATES], bass: [0.0; 12] };
        for &(root, name, chance) in chances {
            let quality = QUALITIES.iter().position(|quality| quality.0 == name).unwrap();
            column.chords[root * QUALITIES.len() + quality] = chance;
        }
        column.bass[bass] = 1.0;
        [column; 10]
    }

    #[test]
    fn chords_get_their_bass_and_a_doubtful_seventh_costs_nothing() {
        let columns = [
            second(&[(10, "maj", 1.0)], 10),
            second(&[(2, "maj", 1.0)], 6),
            second(&[(0, "maj", 0.32), (0, "maj7", 0.28), (4, "min", 0.4)], 0),
        ];
        let spans = decode(columns.as_flattened(), 0.0, &Grid::default());
        let labels: Vec<_> = spans.iter().map(|span| span.what.unwrap().label(None)).collect();
        assert_eq!(labels, ["Bb:maj", "D:maj/3", "C:maj"]);
    }
}
