//! Chroma, chords and keys.

mod chord_name;
mod chords;
mod chroma;
mod follower;
mod key;
mod pitch_class;

use std::ops::Range;

pub use chord_name::ChordName;
pub use chords::ChordSpan;
pub use chroma::{COLUMN_SECONDS, Chroma, ChromaLog, Column};
pub use follower::ChordFollower;
pub use key::{Key, KeySpan};
pub use pitch_class::PitchClass;

use crate::rhythm::Grid;

#[derive(Default)]
pub struct Harmony {
    pub key: Option<Key>,
    pub keys: Vec<KeySpan>,
    pub chords: Vec<ChordSpan>,
    pub tuning_hz: Option<f64>,
}

/// Chords are evidence of the key, and the key then settles doubtful chords.
pub fn analyse(log: &ChromaLog, span: &Range<f64>, grid: &Grid) -> Harmony {
    let (start_seconds, columns) = log.columns(span);
    let scores = chords::Scores::new(columns, start_seconds, grid);
    let (key, keys) = key::find(columns, start_seconds, &scores.best_triads(&[]));
    let mut chords = scores.spans(&scores.best_triads(&keys), &keys);
    if chords.iter().all(|span| span.chord.is_none()) {
        chords.clear();
    }
    Harmony { key, keys, chords, tuning_hz: chroma::tuning_hz(columns) }
}
