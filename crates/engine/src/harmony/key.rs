use std::fmt;
use std::ops::Range;

use trackglean_dsp::statistics::{best_path, runs};
use trackglean_dsp::vector::{self, argmax};

use super::chords::Triad;
use super::{COLUMN_SECONDS, Chroma, Column, PitchClass};

const KEYS: usize = 24;
const BLOCK_COLUMNS: usize = 10;
/// A key needs this much pitched sound, over at least three pitch classes.
const FEWEST_PITCHED_SECONDS: f32 = 1.5;

/// How much each degree of the scale belongs to a key: the tonic triad most, then the rest of the
/// scale. Minor has both its sevenths.
const MAJOR_PROFILE: Chroma = [1.0, 0.0, 0.62, 0.0, 0.8, 0.58, 0.03, 0.92, 0.02, 0.58, 0.06, 0.55];
const MINOR_PROFILE: Chroma = [1.0, 0.0, 0.58, 0.8, 0.02, 0.62, 0.02, 0.92, 0.52, 0.1, 0.48, 0.24];
/// How much a major and a minor triad on each degree belong to it.
const MAJOR_TRIADS: [Chroma; 2] = [
    [1.0, 0.0, 0.25, 0.1, 0.2, 0.8, 0.0, 0.85, 0.15, 0.15, 0.3, 0.05],
    [0.0, 0.0, 0.65, 0.0, 0.6, 0.25, 0.0, 0.15, 0.0, 0.7, 0.0, 0.15],
];
const MINOR_TRIADS: [Chroma; 2] = [
    [0.15, 0.15, 0.1, 0.62, 0.0, 0.3, 0.0, 0.75, 0.72, 0.0, 0.68, 0.0],
    [1.15, 0.0, 0.2, 0.0, 0.0, 0.72, 0.0, 0.62, 0.0, 0.0, 0.1, 0.0],
];
const MODULATION_COST: f32 = 7.0;
/// What the first and last chords, and the first key's length, count for.
const HOME_CHORD_BONUS: f32 = 0.08;
const OPENING_WEIGHT: f32 = 1.5;
/// Speech glides, and holds a pitch for less of its time than this.
const LEAST_HELD_SHARE: f32 = 0.2;
const HELD_STRENGTH: f32 = 0.5;
/// Beside the profile's fit to the chroma.
const BASS_WEIGHT: f32 = 0.1;
const CHORD_WEIGHT: f32 = 0.6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    pub tonic: PitchClass,
    pub minor: bool,
}

impl Key {
    /// The twelve major keys from C, then the minor ones.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..KEYS).map(Self::of_index)
    }

    /// The nearest note of its scale, the lower of two. Minor has both its sevenths.
    pub fn snap(self, midi: u8) -> u8 {
        const IN_SCALE: f32 = 0.2;
        let profile = if self.minor { MINOR_PROFILE } else { MAJOR_PROFILE };
        // No two neighbours are both outside a scale.
        let is_outside = profile[PitchClass::new(midi.into()).above(self.tonic)] < IN_SCALE;
        midi.saturating_sub(is_outside.into())
    }

    fn of_index(index: usize) -> Self {
        Self { tonic: PitchClass::new(index), minor: index >= 12 }
    }

    /// Reads "Bb minor", "a#m", "C" or a Camelot name such as "8A".
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase().replace('♯', "#").replace('♭', "b").replace(' ', "");
        Self::all().find(|key| {
            let modes: &[&str] =
                if key.minor { &["m", "min", "minor"] } else { &["", "maj", "major"] };
            let names = [-8, 1, -4].map(|first| key.tonic.name(first).to_lowercase());
            text == key.camelot().to_lowercase()
                || names
                    .iter()
                    .any(|name| text.strip_prefix(name).is_some_and(|mode| modes.contains(&mode)))
        })
    }

    /// Sharps in its signature; negative for flats. Six are F sharp major, and E flat minor.
    pub fn sharps(self) -> i32 {
        if self.minor { self.tonic.up(3).fifths_from(-6) } else { self.tonic.fifths_from(-5) }
    }

    /// Where the twelve names in use start on the line of fifths.
    pub fn first_fifth(key: Option<Self>) -> i32 {
        key.map_or(-4, |key| key.sharps() - if key.minor { 3 } else { 4 })
    }

    pub fn spell(key: Option<Self>, class: PitchClass) -> String {
        class.name(Self::first_fifth(key))
    }

    pub fn camelot(self) -> String {
        format!("{}{}", (self.sharps() + 7).rem_euclid(12) + 1, if self.minor { 'A' } else { 'B' })
    }

    /// As in tags: `Dbm`.
    pub fn short_name(self) -> String {
        Self::spell(Some(self), self.tonic) + if self.minor { "m" } else { "" }
    }

    /// How much at home a triad is, from 0 to about 1.
    pub(super) fn welcome(self, triad: Triad) -> f32 {
        (if self.minor { MINOR_TRIADS } else { MAJOR_TRIADS })[usize::from(triad.minor)]
            [triad.root.above(self.tonic)]
    }

    /// The correlation with its profile.
    fn fit(self, chroma: &Chroma) -> f32 {
        let centred =
            |values: Chroma| values.map(|value| value - values.iter().sum::<f32>() / 12.0);
        let degrees = std::array::from_fn(|degree| chroma[self.tonic.up(degree).index()]);
        vector::cosine(
            &centred(degrees),
            &centred(if self.minor { MINOR_PROFILE } else { MAJOR_PROFILE }),
        )
    }
}

impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{} {}",
            Self::spell(Some(*self), self.tonic),
            if self.minor { "minor" } else { "major" }
        )
    }
}

#[derive(Clone, Debug)]
pub struct KeySpan {
    pub span: Range<f64>,
    pub key: Key,
}

impl KeySpan {
    pub fn key_at(spans: &[Self], seconds: f64) -> Option<Key> {
        spans
            .get(spans.partition_point(|key| key.span.end <= seconds))
            .or(spans.last())
            .map(|key| key.key)
    }
}

/// The main key, and the key over time.
pub fn find(
    columns: &[Column],
    start_seconds: f64,
    triads: &[Option<Triad>],
) -> (Option<Key>, Vec<KeySpan>) {
    if !is_tonal(columns) {
        return (None, Vec::new());
    }
    let blocks = columns.chunks(BLOCK_COLUMNS).zip(triads.chunks(BLOCK_COLUMNS));
    let mut scores: Vec<[f32; KEYS]> =
        blocks.map(|(columns, triads)| block_scores(columns, triads)).collect();
    // Music tends to set out from its key, and to come home to it.
    let sounded = || {
        triads
            .iter()
            .enumerate()
            .filter_map(|(column, triad)| Some((column / BLOCK_COLUMNS, (*triad)?)))
    };
    for (block, triad) in sounded().take(BLOCK_COLUMNS).chain(sounded().rev().take(BLOCK_COLUMNS)) {
        scores[block][triad.root.index() + 12 * usize::from(triad.minor)] += HOME_CHORD_BONUS;
    }
    let path = best_path(&scores, |_| MODULATION_COST);
    let seconds = |block: usize| {
        start_seconds + (block * BLOCK_COLUMNS).min(columns.len()) as f64 * COLUMN_SECONDS
    };
    let mut blocks_in = [0.0; KEYS];
    let spans: Vec<KeySpan> = runs(&path)
        .map(|run| {
            let opening = if run.start == 0 { OPENING_WEIGHT } else { 1.0 };
            blocks_in[path[run.start]] += opening * run.len() as f32;
            KeySpan {
                span: seconds(run.start)..seconds(run.end),
                key: Key::of_index(path[run.start]),
            }
        })
        .collect();
    (Some(Key::of_index(argmax(&blocks_in))), spans)
}

fn is_tonal(columns: &[Column]) -> bool {
    let mut held_seconds = [0.0; 12];
    for [before, now] in columns.array_windows() {
        let held = std::array::from_fn::<f32, 12, _>(|class| {
            f32::from(before.notes[class].min(now.notes[class]) > HELD_STRENGTH)
        });
        vector::add_scaled(&mut held_seconds, &held, COLUMN_SECONDS as f32);
    }
    let total: f32 = held_seconds.iter().sum();
    let sounding_seconds =
        columns.iter().filter(|column| column.power > 1e-8).count() as f32 * COLUMN_SECONDS as f32;
    total >= FEWEST_PITCHED_SECONDS.max(LEAST_HELD_SHARE * sounding_seconds)
        && held_seconds.iter().filter(|&&seconds| seconds > 0.03 * total).count() >= 3
}

fn block_scores(columns: &[Column], triads: &[Option<Triad>]) -> [f32; KEYS] {
    let (mut chroma, mut weight) = ([0.0; 12], 0.0);
    for column in columns {
        vector::add_scaled(&mut chroma, &column.chroma(), column.pitched());
        vector::add_scaled(&mut chroma, &column.bass, BASS_WEIGHT);
        weight += column.pitched() / BLOCK_COLUMNS as f32;
    }
    std::array::from_fn(|index| {
        let key = Key::of_index(index);
        let welcome: f32 = triads.iter().flatten().map(|&triad| key.welcome(triad)).sum();
        weight * key.fit(&chroma) + CHORD_WEIGHT * welcome / BLOCK_COLUMNS as f32
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notes_snap_to_the_scale() {
        let snapped =
            |key| (60..72).map(|midi| Key::parse(key).unwrap().snap(midi)).collect::<Vec<_>>();
        assert_eq!(snapped("C"), [60, 60, 62, 62, 64, 65, 65, 67, 67, 69, 69, 71]);
        assert_eq!(snapped("Am"), [60, 60, 62, 62, 64, 65, 65, 67, 68, 69, 69, 71]);
    }

    #[test]
    fn keys_have_their_usual_names() {
        let names = |minor: usize| {
            (0..12)
                .map(|tonic| Key::of_index(tonic + 12 * minor).short_name())
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(names(0), "C Db D Eb E F F# G Ab A Bb B");
        assert_eq!(names(1), "Cm C#m Dm Ebm Em Fm F#m Gm G#m Am Bbm Bm");
        for (text, camelot) in [
            ("C major", "8B"),
            ("am", "8A"),
            ("G", "9B"),
            ("D♭ minor", "12A"),
            ("1a", "1A"),
            ("bb", "6B"),
        ] {
            assert_eq!(Key::parse(text).unwrap().camelot(), camelot);
        }
        assert!((0..KEYS).map(Key::of_index).all(|key| Key::parse(&key.to_string()) == Some(key)));
        assert_eq!(Key::parse("H"), None);
    }
}
