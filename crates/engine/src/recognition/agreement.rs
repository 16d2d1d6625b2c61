//! Holds two stored transcriptions against each other. Their sonograms are too sparse for that, so
//! it goes by what was found in them.

use trackglean_music::{Hit, Note, Transcription};

/// Two hearings of one sound share nearly all, and two songs in one tempo and key about a third.
const SHARED_SHARE: f32 = 0.6;

/// Whether `whole` has most of the hits and notes of `part`, which lies `shift_seconds` later on
/// `whole`'s clock than on its own.
pub fn agrees(part: &Transcription, shift_seconds: f64, whole: &Transcription) -> bool {
    let has_hit = |hit: &Hit| {
        whole.hits.nearest(hit.seconds + shift_seconds, 0.02, |it| it.class == hit.class).is_some()
    };
    let has_note = |note: &Note| {
        whole
            .notes
            .nearest(note.span.start + shift_seconds, 0.06, |it| it.midi == note.midi)
            .is_some()
    };
    let hits = part.hits.iter().filter(|it| it.counts()).map(has_hit);
    let found =
        Vec::from_iter(hits.chain(part.notes.iter().filter(|it| it.counts()).map(has_note)));
    found.iter().filter(|is_found| **is_found).count() as f32 >= SHARED_SHARE * found.len() as f32
}
