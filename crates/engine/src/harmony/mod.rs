//! Chroma, chords and keys.

mod chords;
mod chroma;
mod follower;
mod layers;
mod modulation;
mod network;
mod pace;
mod profile;
pub(crate) mod triads;

use std::ops::Range;

pub use chroma::{COLUMN_SECONDS, ChromaLog, Column, STEPS_PER_COLUMN};
pub use follower::ChordFollower;
use modulation::Keys;
pub use profile::{Glance, Profile, STEPS_PER_GLANCE};
use trackglean_music::{At, Chord, Grid, Key, Lane, Over, TriadPrint};

#[derive(Default)]
pub struct Harmony {
    pub key: Option<Key>,
    pub key_is_guess: bool,
    pub keys: Vec<Over<Key>>,
    pub chords: Vec<Over<Option<Chord>>>,
    pub triads: Lane<At<TriadPrint>>,
    pub tuning_hz: Option<f64>,
}

pub fn analyse(log: &ChromaLog, span: &Range<f64>, grid: &Grid) -> Harmony {
    let (start_seconds, columns) = log.columns(span);
    let (mut chord_chances, key_chances) = network::hear(log.profiles(span));
    chords::rule_out_in_silence(&mut chord_chances, columns);
    let Keys { main: key, is_guess: key_is_guess, spans: keys } =
        modulation::keys(columns, &key_chances, start_seconds);
    let mut chords = chords::decode(&chord_chances, start_seconds, grid);
    if chords.iter().all(|span| span.what.is_none()) {
        chords.clear();
    }
    let heard = if chords.is_empty() { &[] } else { &chord_chances[..] };
    let triads = triads::prints(heard, start_seconds);
    Harmony { key, key_is_guess, keys, chords, triads, tuning_hz: chroma::tuning_hz(columns) }
}
