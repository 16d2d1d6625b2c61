//! All that was found in one recording. It holds evidence with its odds, and a score decides what
//! counts.

use std::ops::Range;

use trackglean_base::span::EVERYTHING;

use super::{
    At, Beat, Chord, Chroma, Column, Form, Hit, Instrument, Key, Lane, Note, NotePrint, Over,
    Spans, StrokePrint, Summary, TriadPrint,
};

/// How long each [`Sound`] lasts.
pub const SOUND_SECONDS: f64 = 0.1;

pub const BAND_COUNT: usize = 72;
/// A column of a sonogram, in decibels over -120 dBFS.
pub type BandLevels = [u8; BAND_COUNT];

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

/// Times are seconds on the recording's own clock, until it is [moved](Self::moved).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Transcription {
    pub heard: Spans,
    /// The part of `heard` that was not digital silence.
    pub sounded: Spans,
    /// Where the analysis fell behind, and nothing has been heard since.
    pub gaps: Spans,
    pub hits: Lane<Hit>,
    pub notes: Lane<Note>,
    /// These three are empty in what 0.1.0 has stored.
    pub strokes: Lane<At<StrokePrint>>,
    pub note_prints: Lane<At<NotePrint>>,
    pub triads: Lane<At<TriadPrint>>,
    /// `None` where no chord is played.
    pub chords: Lane<Over<Option<Chord>>>,
    pub keys: Lane<Over<Key>>,
    pub beats: Lane<Beat>,
    /// Wherever a beat might lie, its chance in hundredths.
    pub pulses: Lane<At<u8>>,
    /// The instrument that leads.
    pub leaders: Lane<Over<Instrument>>,
    /// One for each stretch that was heard in one go.
    pub summaries: Lane<Over<Summary>>,
    pub form: Form,
    pub sounds: Lane<At<Sound>>,
    /// The pieces of its fingerprint: each word with its hash, and the codes.
    pub words: Lane<At<[u32; 2]>>,
    pub codes: Lane<At<u16>>,
    /// What another pass is held against.
    pub sonogram: Lane<At<BandLevels>>,
    pub picture: Lane<At<Column>>,
}

impl Transcription {
    pub fn is_empty(&self) -> bool {
        self.heard.is_empty()
    }

    /// From the first moment to the last, heard or not.
    pub fn extent(&self) -> Option<Range<f64>> {
        self.heard.union(&self.gaps).hull()
    }

    /// What belongs to the spans. Notes that are cut are yet to be [joined](Self::joined).
    pub fn excerpt(&self, spans: &Spans) -> Self {
        // Nothing lies beyond the ends for a first or last event to belong to.
        let extent = self.extent().unwrap_or(EVERYTHING);
        let spans = &spans.opened_at(&extent);
        Self {
            heard: spans.intersection(&self.heard),
            sounded: spans.intersection(&self.sounded),
            gaps: spans.intersection(&self.gaps),
            hits: self.hits.excerpt(spans),
            notes: self.notes.excerpt(spans),
            strokes: self.strokes.excerpt(spans),
            note_prints: self.note_prints.excerpt(spans),
            triads: self.triads.excerpt(spans),
            chords: self.chords.excerpt(spans),
            keys: self.keys.excerpt(spans),
            beats: self.beats.excerpt(spans),
            pulses: self.pulses.excerpt(spans),
            leaders: self.leaders.excerpt(spans),
            summaries: self.summaries.excerpt(spans),
            form: self.form.excerpt(spans),
            sounds: self.sounds.excerpt(spans),
            words: self.words.excerpt(spans),
            codes: self.codes.excerpt(spans),
            sonogram: self.sonogram.excerpt(spans),
            picture: self.picture.excerpt(spans),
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
            strokes: self.strokes.moved(to),
            note_prints: self.note_prints.moved(to),
            triads: self.triads.moved(to),
            chords: self.chords.moved(to),
            keys: self.keys.moved(to),
            beats: self.beats.moved(to),
            pulses: self.pulses.moved(to),
            leaders: self.leaders.moved(to),
            summaries: self.summaries.moved(to),
            form: self.form.moved(to),
            sounds: self.sounds.moved(to),
            words: self.words.moved(to),
            codes: self.codes.moved(to),
            sonogram: self.sonogram.moved(to),
            picture: self.picture.moved(to),
        }
    }

    /// With `new` in place of all that it has heard. Only one that has a form replaces the old.
    pub fn overlaid(&self, new: &Self) -> Self {
        let (spans, heard) = (&new.heard, self.heard.union(&new.heard));
        Self {
            sounded: self.sounded.without(spans).union(&new.sounded),
            gaps: self.gaps.union(&new.gaps).without(&heard),
            heard,
            hits: self.hits.replaced(spans, &new.hits),
            notes: self.notes.replaced(spans, &new.notes),
            strokes: self.strokes.replaced(spans, &new.strokes),
            note_prints: self.note_prints.replaced(spans, &new.note_prints),
            triads: self.triads.replaced(spans, &new.triads),
            chords: self.chords.replaced(spans, &new.chords),
            keys: self.keys.replaced(spans, &new.keys),
            beats: self.beats.replaced(spans, &new.beats),
            pulses: self.pulses.replaced(spans, &new.pulses),
            leaders: self.leaders.replaced(spans, &new.leaders),
            summaries: self.summaries.replaced(spans, &new.summaries),
            form: self.form.overlaid(spans, &new.form),
            sounds: self.sounds.replaced(spans, &new.sounds),
            words: self.words.replaced(spans, &new.words),
            codes: self.codes.replaced(spans, &new.codes),
            sonogram: self.sonogram.replaced(spans, &new.sonogram),
            picture: self.picture.replaced(spans, &new.picture),
        }
    }

    /// With all that was held across a cut in one piece again.
    pub fn joined(mut self) -> Self {
        self.notes.join();
        self.chords.join();
        self.keys.join();
        self.summaries.join();
        self.form.join(&self.heard);
        self
    }
}
