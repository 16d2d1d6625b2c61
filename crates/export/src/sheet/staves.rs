//! What is on each staff: the melody, the bass line and the drums, in written time.

use std::ops::Range;

use trackglean_base::span::EVERYTHING;
use trackglean_dsp::statistics::quantile;
use trackglean_music::{
    Articulation, DrumClass, DrumKeys, Hit, Lane, Line, Note, Score, melody_of,
};

use super::bars::{BEAT_TICKS, Bars};
use super::rhythm::{self, Feel};
use super::spelling::{self, Pitch};

/// Hits this near are one stroke.
const TOGETHER_SECONDS: f64 = 0.04;
/// A staff with no more than this share of the fullest one's sounds only has stray ones.
const STRAY_SHARE: f64 = 0.04;

#[derive(Clone, Copy, PartialEq)]
pub enum Clef {
    /// With whether it sounds an octave lower than it is written.
    Treble(bool),
    Bass(bool),
    Percussion,
}

pub enum Heads {
    Pitch(Pitch),
    /// Their General MIDI notes.
    Drums(Vec<u8>),
}

pub struct Staff {
    pub name: &'static str,
    pub clef: Clef,
    /// In order, and none over another.
    pub sounds: Vec<(Range<u32>, Heads)>,
}

/// Those that have something on them, and at least one.
pub fn of(score: &Score, bars: &Bars) -> (Vec<Staff>, Feel) {
    let notes = Lane::from_iter(score.notes(EVERYTHING));
    let notes = Vec::from_iter(notes.iter());
    let bass = Vec::from_iter(notes.iter().copied().filter(|note| note.line == Some(Line::Bass)));
    let melody = melody_of(&notes);
    let hits = Vec::from_iter(score.hits(EVERYTHING));
    let strokes = Vec::from_iter(hits.chunk_by(|a, b| b.seconds - a.seconds < TOGETHER_SECONDS));
    let onsets = melody.iter().chain(&bass).map(|note| note.span.start);
    let feel = Feel::of(bars, onsets.chain(strokes.iter().map(|stroke| stroke[0].seconds)));
    let mut staves = vec![
        pitched("Melody", &melody, score, bars, feel),
        pitched("Bass", &bass, score, bars, feel),
        drums(&strokes, bars, feel),
    ];
    let most = staves.iter().map(|staff| staff.sounds.len()).max().unwrap_or(0);
    // Chords stand over the melody's staff, even if it only has rests.
    let keeps_top = most == 0 || score.chords(EVERYTHING).any(|chord| chord.what.is_some());
    staves.retain(|staff| {
        staff.sounds.len() as f64 > STRAY_SHARE * most as f64
            || (keeps_top && staff.name == "Melody")
    });
    (staves, feel)
}

fn pitched(name: &'static str, notes: &[&Note], score: &Score, bars: &Bars, feel: Feel) -> Staff {
    let ticks =
        rhythm::onsets(&Vec::from_iter(notes.iter().map(|note| note.span.start)), bars, feel);
    let placed = Vec::from_iter(
        ticks.into_iter().zip(notes.iter().copied()).filter(|it| it.0 < bars.end_tick()),
    );
    // Of notes that share a place, the others are ornaments of the longest.
    let kept = placed.chunk_by(|a, b| a.0 == b.0).filter_map(|shared| {
        shared.iter().max_by(|a, b| a.1.length_seconds().total_cmp(&b.1.length_seconds())).copied()
    });
    let (ticks, notes): (Vec<u32>, Vec<&Note>) = kept.unzip();
    let played = ticks.iter().zip(&notes).map(|(tick, note)| (*tick, note.span.clone()));
    let ends = rhythm::ends(&Vec::from_iter(played), bars, feel);
    let spans = ticks.iter().zip(ends).map(|(start, end)| *start..end);
    let clef = match (name, quantile(notes.iter().map(|note| f32::from(note.midi)), 0.5)) {
        _ if notes.is_empty() => Clef::Treble(false),
        (_, ..45.0) => Clef::Bass(true),
        ("Bass", _) | (_, ..52.0) => Clef::Bass(false),
        (_, middle) => Clef::Treble(middle < 63.0),
    };
    let heads = spelling::of_line(&notes, score).into_iter().map(Heads::Pitch);
    Staff { name, clef, sounds: spans.zip(heads).collect() }
}

/// A stroke lasts until the next, and never beyond its beat.
fn drums(strokes: &[&[Hit]], bars: &Bars, feel: Feel) -> Staff {
    let seconds = Vec::from_iter(strokes.iter().map(|stroke| stroke[0].seconds));
    let ticks = rhythm::onsets(&seconds, bars, feel);
    let placed = Vec::from_iter(ticks.iter().zip(strokes).filter(|it| *it.0 < bars.end_tick()));
    let sounds = placed.chunk_by(|a, b| a.0 == b.0).map(|shared| {
        let hits = shared.iter().flat_map(|(_, stroke)| stroke.iter());
        let has_cymbal = hits.clone().any(|hit| hit.class == DrumClass::Cymbal);
        // One hand keeps the time, on a cymbal or else on the hi-hat.
        let key = |hit: &Hit| match (hit.class, hit.articulation == Some(Articulation::Pedal)) {
            (DrumClass::Hihat, false) if has_cymbal => None,
            (DrumClass::Hihat, true) if !has_cymbal => Some(hit.class.midi_note()),
            _ => Some(DrumKeys::default().key(hit.class, hit.articulation)),
        };
        let mut keys = Vec::from_iter(hits.filter_map(key));
        keys.sort_unstable();
        keys.dedup();
        let start = *shared[0].0;
        let next = ticks.get(ticks.partition_point(|tick| *tick <= start));
        let next_beat = (start + 1).next_multiple_of(BEAT_TICKS);
        (start..next.map_or(next_beat, |next| next_beat.min(*next)), Heads::Drums(keys))
    });
    Staff { name: "Drums", clef: Clef::Percussion, sounds: sounds.collect() }
}
