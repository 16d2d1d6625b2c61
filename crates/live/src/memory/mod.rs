//! What has been heard of a track, laid on the host's timeline. It holds evidence with its odds,
//! and a [`Score`](crate::Score) decides what counts. A memory is a plain value: changing it makes
//! a new one, so the audio thread and the editor can read the old one meanwhile.

mod lists;
mod notes;
mod spans;
mod stored;
mod summary;
mod table;

use std::ops::Range;
use std::sync::Arc;

pub use lists::{At, Events, Instant, Over, Stretches};
pub use notes::{LONGEST_NOTE_SECONDS, NOTE_LEAD_SECONDS, NoteEvidence, Notes};
pub use spans::Spans;
pub(crate) use stored::{load, store};
pub use summary::{Headline, Summary};
use trackglean_engine::drums::{Articulation, DrumClass, Odds, PossibleHit};
use trackglean_engine::harmony::{ChordName, Chroma, Key};
use trackglean_engine::refrains::Structure;
use trackglean_engine::report::Instrument;

/// This much can be remembered, which bounds a project's size.
pub const LONGEST_MINUTES: f64 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HitEvidence {
    pub class: DrumClass,
    pub articulation: Option<Articulation>,
    pub velocity: f32,
    pub odds: Odds,
}

impl From<&PossibleHit> for HitEvidence {
    fn from(&PossibleHit { class, articulation, velocity, odds, .. }: &PossibleHit) -> Self {
        Self { class, articulation, velocity, odds }
    }
}

impl Instant for HitEvidence {
    const LEAD_SECONDS: f64 = 0.015;
    const SAME_SECONDS: f64 = 0.03;

    fn is_like(&self, other: &Self) -> bool {
        self.class == other.class
    }
}

/// A beat's place in the bar, from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BeatPosition(pub u8);

impl Instant for BeatPosition {
    const LEAD_SECONDS: f64 = 0.05;
    const SAME_SECONDS: f64 = 0.1;
}

/// The tenth of a second around its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sound {
    /// From 0 to 255, as is `pitched`.
    pub chroma: [u8; 12],
    pub pitched: u8,
    /// RMS.
    pub level: f32,
}

impl Sound {
    /// From 0 to 1, and faint unless something pitched sounds.
    pub fn shown_chroma(&self) -> Chroma {
        let strength = 0.3 + 0.7 * f32::from(self.pitched) / 255.0;
        self.chroma.map(|value| strength * f32::from(value) / 255.0)
    }
}

impl Instant for Sound {}

/// A fingerprint's word and hash.
impl Instant for [u32; 2] {}

/// A fingerprint's code.
impl Instant for u16 {}

/// What takes many bars to hear.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Impression {
    /// As heard, before the user halves or doubles it.
    pub bpm: Option<f64>,
    pub tuning_hz: Option<f64>,
    /// Most present first.
    pub instruments: Arc<[Instrument]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Voice {
    Drum(DrumClass),
    Pitch(u8),
}

impl Instant for Voice {
    const LEAD_SECONDS: f64 = NOTE_LEAD_SECONDS;
}

#[derive(Clone, Default)]
pub struct Memory {
    pub heard: Spans,
    /// The part of `heard` that was not digital silence.
    pub sounded: Spans,
    /// Where the worker fell behind, and nothing has been heard since.
    pub gaps: Spans,
    pub hits: Events<HitEvidence>,
    pub notes: Notes,
    pub chords: Stretches<ChordName>,
    pub keys: Stretches<Key>,
    pub beats: Events<BeatPosition>,
    pub sounds: Events<Sound>,
    pub impressions: Stretches<Impression>,
    pub words: Events<[u32; 2]>,
    pub codes: Events<u16>,
    /// Passes leave these two alone. What the user has deleted stays so when it is heard again.
    pub deleted: Events<Voice>,
    pub structure: Arc<Structure>,
}

impl Memory {
    pub fn is_empty(&self) -> bool {
        self.heard.is_empty()
    }

    pub fn excerpt(&self, spans: &Spans) -> Self {
        Self {
            heard: spans.intersection(&self.heard),
            sounded: spans.intersection(&self.sounded),
            gaps: spans.intersection(&self.gaps),
            hits: self.hits.excerpt(spans),
            notes: self.notes.excerpt(spans),
            chords: self.chords.excerpt(spans),
            keys: self.keys.excerpt(spans),
            beats: self.beats.excerpt(spans),
            sounds: self.sounds.excerpt(spans),
            impressions: self.impressions.excerpt(spans),
            words: self.words.excerpt(spans),
            codes: self.codes.excerpt(spans),
            deleted: self.deleted.excerpt(spans),
            structure: structure_with(&self.structure, |span| {
                spans.contains(span.start.midpoint(span.end)).then(|| span.clone())
            }),
        }
    }

    /// `to` gives each time's new place, and keeps their order.
    pub fn moved(&self, to: impl Fn(f64) -> f64 + Copy) -> Self {
        Self {
            heard: self.heard.moved(to),
            sounded: self.sounded.moved(to),
            gaps: self.gaps.moved(to),
            hits: self.hits.moved(to),
            notes: self.notes.moved(to),
            chords: self.chords.moved(to),
            keys: self.keys.moved(to),
            beats: self.beats.moved(to),
            sounds: self.sounds.moved(to),
            impressions: self.impressions.moved(to),
            words: self.words.moved(to),
            codes: self.codes.moved(to),
            deleted: self.deleted.moved(to),
            structure: structure_with(&self.structure, |span| Some(to(span.start)..to(span.end))),
        }
    }

    /// With `new` in place of all that it has heard. The notes are yet to be joined.
    pub fn overlaid(&self, new: &Self) -> Self {
        let (spans, heard) = (&new.heard, self.heard.union(&new.heard));
        Self {
            sounded: self.sounded.without(spans).union(&new.sounded),
            gaps: self.gaps.union(&new.gaps).without(&heard),
            heard,
            hits: self.hits.replaced(spans, &new.hits),
            notes: self.notes.replaced(spans, &new.notes),
            chords: self.chords.replaced(spans, &new.chords),
            keys: self.keys.replaced(spans, &new.keys),
            beats: self.beats.replaced(spans, &new.beats),
            sounds: self.sounds.replaced(spans, &new.sounds),
            impressions: self.impressions.replaced(spans, &new.impressions),
            words: self.words.replaced(spans, &new.words),
            codes: self.codes.replaced(spans, &new.codes),
            deleted: self.deleted.clone(),
            structure: self.structure.clone(),
        }
    }

    /// Whether the user has deleted the hit or note that starts here.
    pub fn is_deleted(&self, seconds: f64, voice: Voice) -> bool {
        self.deletions_of(seconds, voice).next().is_some()
    }

    /// Deletes a hit or a note, or brings it back.
    pub fn toggle_deleted(&mut self, seconds: f64, voice: Voice) {
        let marks: Vec<_> = self.deletions_of(seconds, voice).collect();
        let others = self.deleted.iter().filter(|mark| !marks.contains(mark));
        let others = others.map(|mark| (mark.seconds, mark.what));
        self.deleted = others.chain(marks.is_empty().then_some((seconds, voice))).collect();
    }

    fn deletions_of(&self, seconds: f64, voice: Voice) -> impl Iterator<Item = &At<Voice>> {
        // As far as another pass may place the same one, and short of where a second can be.
        let reach_seconds = if matches!(voice, Voice::Drum(_)) { 0.025 } else { 0.06 };
        let near = self.deleted.within(&(seconds - reach_seconds..seconds + reach_seconds));
        near.iter().filter(move |mark| mark.what == voice)
    }
}

/// With each of its spans changed, or left out.
fn structure_with(
    structure: &Structure,
    change: impl Fn(&Range<f64>) -> Option<Range<f64>>,
) -> Arc<Structure> {
    let mut changed = structure.clone();
    for spans in
        changed.motifs.iter_mut().map(|motif| &mut motif.occurrences).chain([&mut changed.refrains])
    {
        *spans = spans.iter().filter_map(&change).collect();
    }
    changed.motifs.retain(|motif| !motif.occurrences.is_empty());
    changed.preview = structure.preview.as_ref().and_then(change);
    Arc::new(changed)
}
