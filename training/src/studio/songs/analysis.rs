//! Names chords and keys from the notes that were played. Whatever is doubtful stays unknown.

use std::ops::Range;

use trackglean_dsp::statistics::{best_path, runs};
use trackglean_dsp::vector;
use trackglean_music::{Chroma, Key, QUALITIES};

use super::{HeardChord, Label};
use crate::studio::arrange::Note;
use crate::studio::band::Part;
use crate::studio::bar_lines::WrittenBeat;
use crate::studio::habits::Job;
use crate::studio::score::Score;
use crate::studio::song::Song;

type Chords = Vec<(Range<f32>, Label<HeardChord>)>;

const BARE_FIFTH: usize = QUALITIES.len() - 1;
/// How much each degree belongs to a major and to a minor key.
const KEY_PROFILES: [Chroma; 2] = [
    [1.0, 0.0, 0.5, 0.0, 0.7, 0.5, 0.05, 0.9, 0.03, 0.45, 0.06, 0.4],
    [1.0, 0.03, 0.45, 0.7, 0.02, 0.5, 0.03, 0.9, 0.4, 0.1, 0.4, 0.15],
];

/// For each pitch class, the seconds that it sounds within a span. Short notes count as a little
/// longer, since they are heard.
fn seconds_by_class<'a>(notes: impl Iterator<Item = &'a Note>, span: &Range<f32>) -> Chroma {
    let mut seconds = [0.0; 12];
    for note in notes {
        let end = note.end_seconds.max(note.start_seconds + 0.15).min(span.end);
        seconds[note.midi as usize % 12] += (end - note.start_seconds.max(span.start)).max(0.0);
    }
    seconds
}

fn notes_of(parts: &[Part], is_wanted: fn(Job) -> bool) -> impl Iterator<Item = &Note> + Clone {
    parts.iter().filter(move |part| is_wanted(part.job)).flat_map(|part| &part.notes)
}

/// The pitch class of the lowest note in the first part of a span.
fn bass_of(parts: &[Part], span: &Range<f32>) -> Option<i32> {
    let early = span.start + 0.06..span.start + (0.5 * (span.end - span.start)).clamp(0.1, 0.5);
    let notes = notes_of(parts, |_| true)
        .filter(|note| note.start_seconds < early.end && note.end_seconds > early.start);
    notes.map(|note| note.midi).min().map(|midi| midi % 12)
}

fn quality_named(name: &str) -> usize {
    QUALITIES.iter().position(|quality| quality.0 == name).expect("a known quality")
}

/// The composer's chords, as far as their tones were played.
pub fn as_played(song: &Song, parts: &[Part]) -> Chords {
    // A chord that the accompanists strike an eighth early begins there.
    let change_seconds = |beat: usize| {
        let early = song.seconds(song.swung((beat as f32 - 0.5).max(0.0)));
        let mut chordal = notes_of(parts, |job| job == Job::Accompaniment);
        let is_pushed = song.anticipation_beats > 0.5
            && !song.figure.is_empty()
            && chordal.any(|note| (note.start_seconds - early).abs() < 0.04);
        if is_pushed { early } else { song.seconds(beat as f32) }
    };
    let named = |run: Range<usize>| {
        let chord = &song.chords[run.start];
        let span = change_seconds(run.start)..change_seconds(run.end);
        // Without the last chord's ringing, and the next one's anticipation.
        let inner = span.start + 0.08..span.end - 0.25 * (span.end - span.start).min(1.0);
        let heard =
            |is_wanted| seconds_by_class(notes_of(parts, is_wanted), &inner).map(|s| s > 0.05);
        let (under, chordal) =
            (heard(|job| job != Job::Melody), heard(|job| job == Job::Accompaniment));
        let has = |tone: usize| chord.tones.get(tone).is_some_and(|&tone| under[tone as usize]);
        let has_tune = heard(|job| job == Job::Melody).contains(&true);
        let name = chord.quality.map_or("", |quality| QUALITIES[quality].0);
        let quality = match (name, [0, 1, 2, 3].map(has)) {
            _ if parts.iter().all(|part| part.job != Job::Accompaniment) && parts.len() < 2 => {
                return (span, Label::Nothing);
            }
            _ if !chordal.contains(&true) => None,
            ("7" | "maj7" | "min7", [true, true, _, true]) | ("maj" | "min", [true, true, ..]) => {
                Some(name)
            }
            ("7" | "maj7", [true, true, _, false]) => Some("maj"),
            ("7" | "maj7" | "maj", [true, ..]) if song.is_boogie => Some("maj"),
            ("min7", [true, true, _, false]) => Some("min"),
            ("hdim7" | "dim7", [true, true, true, false]) => Some("dim"),
            (_, [true, true, true, _]) => Some(name),
            (_, [true, false, ..]) if !has_tune => {
                let fifth = [0, 7].map(|interval| (chord.tones[0] + interval) as usize % 12);
                (0..12).all(|class| under[class] == fifth.contains(&class)).then_some("5")
            }
            _ => None,
        };
        let (root, lowest) = (chord.tones[0], bass_of(parts, &span));
        let bass = lowest.filter(|bass| chord.tones.iter().take(4).any(|tone| tone == bass));
        // These have the same tones as other chords, and only the bass tells them apart.
        let is_ambiguous = matches!(name, "sus2" | "sus4" | "aug" | "dim7") && lowest != Some(root);
        let label = quality.filter(|_| !is_ambiguous).map_or(Label::Unknown, |name| {
            Label::Is(HeardChord { root, quality: quality_named(name), bass: bass.unwrap_or(root) })
        });
        (span, label)
    };
    let before = (f32::MIN..song.seconds(0.0), Label::Nothing);
    runs(&song.chords[..song.beat_count()]).map(named).chain([before]).collect()
}

/// The chords that explain an arrangement's notes well, changing only on its beats.
pub fn from_notes(beats: &[WrittenBeat], parts: &[Part]) -> Chords {
    /// Each quality's handicap, so that a passing note does not make a rare chord.
    const RARITY: [f32; 12] =
        [0.0, 0.0, 0.05, 0.08, 0.06, 0.08, 0.14, 0.13, 0.11, 0.09, 0.09, 0.12];
    const LEAST_FIT: f32 = 0.8;
    let tones =
        |state: usize| QUALITIES[state % 12].1.iter().map(move |step| (state / 12 + step) % 12);
    let chroma = |span: &Range<f32>| {
        let mut chroma = seconds_by_class(notes_of(parts, |job| job != Job::Melody), span);
        vector::add_scaled(
            &mut chroma,
            &seconds_by_class(notes_of(parts, |job| job == Job::Melody), span),
            0.5,
        );
        chroma.map(|seconds| seconds.powf(0.7))
    };
    let fit = |state: usize, chroma: &Chroma| {
        let mut template = [0.0; 12];
        tones(state).for_each(|tone| template[tone] = 1.0);
        vector::cosine(&template, chroma)
    };
    let scores = |span: Range<f32>| -> Vec<f32> {
        let (chroma, bass) = (chroma(&span), bass_of(parts, &span));
        let rooted = |state: usize| 0.12 * f32::from(bass == Some(state as i32 / 12));
        (0..144).map(|state| fit(state, &chroma) + rooted(state) - RARITY[state % 12]).collect()
    };
    let by_beat: Vec<_> =
        beats.array_windows().map(|[a, b]| scores(a.seconds..b.seconds)).collect();
    let path = best_path(&by_beat, |beat| match beats[beat].position {
        1 => 0.1,
        position if 2 * (position - 1) == beats[beat].beats_per_bar => 0.2,
        _ => 0.33,
    });
    let named = |run: Range<usize>| {
        let span = beats[run.start].seconds..beats[run.end].seconds;
        let (state, chroma) = (vector::argmax(&scores(span.clone())), chroma(&span));
        let (root, quality) = (state as i32 / 12, state % 12);
        let is_whole = tones(state).all(|tone| chroma[tone] > 0.0);
        let least_fit = if quality == BARE_FIFTH { 0.93 } else { LEAST_FIT };
        let bass =
            bass_of(parts, &span).filter(|&bass| tones(state).any(|tone| tone as i32 == bass));
        let is_chordal = parts.len() > 1 || parts.iter().any(|part| part.job == Job::Accompaniment);
        let is_sure = is_whole && is_chordal && fit(state, &chroma) > least_fit;
        let chord = HeardChord { root, quality, bass: bass.unwrap_or(root) };
        (span, if is_sure { Label::Is(chord) } else { Label::Unknown })
    };
    runs(&path).map(named).collect()
}

/// A key needs three pitch classes.
pub fn key_if_heard(key: Key, parts: &[Part]) -> Label<Key> {
    let seconds = seconds_by_class(notes_of(parts, |_| true), &(0.0..f32::MAX));
    match seconds.iter().filter(|&&seconds| seconds > 0.0).count() {
        0 => Label::Nothing,
        1 | 2 => Label::Unknown,
        _ => Label::Is(key),
    }
}

/// The keys with their fits to some notes, the best first. Low notes count double.
fn ranked_keys<'a>(notes: impl Iterator<Item = &'a Note> + Clone) -> Vec<(f32, Key)> {
    let low = notes.clone().filter(|note| note.midi < 50);
    let seconds = seconds_by_class(notes.chain(low), &(0.0..f32::MAX));
    let centred = |values: Chroma| values.map(|value| value - values.iter().sum::<f32>() / 12.0);
    let fit = |key: Key| {
        let degrees = std::array::from_fn(|degree| seconds[key.tonic.up(degree).index()]);
        (vector::cosine(&centred(degrees), &centred(KEY_PROFILES[usize::from(key.minor)])), key)
    };
    let mut keys: Vec<(f32, Key)> = Key::all().map(fit).collect();
    keys.sort_by(|a, b| b.0.total_cmp(&a.0));
    keys
}

/// One of the keys that fit a whole piece best, if its first or last bass is that key's tonic.
pub fn key_of_score(score: &Score) -> Option<Key> {
    let notes = || score.tracks.iter().flat_map(|track| &track.notes);
    let first_seconds = notes().map(|note| note.start_seconds).fold(f32::MAX, f32::min);
    let lowest = |span: Range<f32>| {
        let inside = notes().filter(|note| span.contains(&note.start_seconds));
        inside.map(|note| note.midi).min().map(|midi| midi as usize % 12)
    };
    let homes = [lowest(first_seconds..first_seconds + 1.5), lowest(score.seconds - 1.0..f32::MAX)];
    let keys = ranked_keys(notes());
    let near_best = keys.iter().take_while(|(fit, _)| *fit > (keys[0].0 - 0.08).max(0.7));
    near_best.map(|(_, key)| *key).find(|key| homes.contains(&Some(key.tonic.index())))
}

/// Whether a stretch of a piece fits the piece's key nearly as well as it does any other.
pub fn stays_in(key: Key, parts: &[Part]) -> bool {
    let keys = ranked_keys(notes_of(parts, |_| true));
    keys.iter().any(|&(fit, other)| other == key && fit > (keys[0].0 - 0.12).max(0.6))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chords_are_named_from_their_notes_and_a_cluster_is_left_unknown() {
        let voicings: [&[i32]; 3] = [&[52, 60, 64, 67], &[43, 59, 62, 65], &[60, 61, 62, 63, 66]];
        let notes = voicings.iter().zip(0u8..).flat_map(|(pitches, bar)| {
            let start_seconds = 2.0 * f32::from(bar);
            let end_seconds = start_seconds + 2.0;
            pitches.iter().map(move |&midi| Note {
                start_seconds,
                end_seconds,
                midi,
                velocity: 1.0,
            })
        });
        let (job, notes) = (Job::Accompaniment, notes.collect());
        let part = Part { instrument: None, job, is_recorded: false, notes, audio: Vec::new() };
        let beat = |index: u8| WrittenBeat {
            seconds: f32::from(index) / 2.0,
            position: index % 4 + 1,
            beats_per_bar: 4,
            is_compound: false,
        };
        let chords = from_notes(&(0..=12).map(beat).collect::<Vec<_>>(), &[part]);
        let is =
            |root, name, bass| Label::Is(HeardChord { root, quality: quality_named(name), bass });
        let labels: Vec<_> = chords.into_iter().map(|chord| chord.1).collect();
        assert_eq!(labels, [is(0, "maj", 4), is(7, "7", 7), Label::Unknown]);
    }
}
