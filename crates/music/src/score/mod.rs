//! A transcription, read through its corrections and the settings. The editor, the player and the
//! exports all read it by the same code, and so agree. Reading its events allocates nothing.

mod contents;
mod excerpt;
mod refinement;
mod sections;
mod timing;
mod tracks;

use std::ops::Range;
use std::sync::Arc;

use contents::Contents;
use serde::{Deserialize, Serialize};

use super::{
    Chord, Corrections, Doubt, Hit, HostTimeline, Key, Lane, Mixer, Note, Over, Spans, Standing,
    Status, Summary, Timed, Track, Transcription, sensitivity_bias,
};
pub use refinement::{Count, Refinement};

/// The host's transport when a take began.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct HostStart {
    /// In seconds.
    pub start: f64,
    /// In quarter notes.
    pub start_beats: Option<f64>,
    /// In quarter notes a minute.
    pub tempo: Option<f64>,
}

/// Where the music came from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// The file's path, or the track's name.
    pub source: String,
    /// Where the score's time zero lies on the host's timeline.
    pub host: Option<HostStart>,
    /// What was wrong with a file that could still be analysed.
    pub warnings: Vec<String>,
}

/// A clone shares all that is large.
#[derive(Clone, Default)]
pub struct Score {
    /// With the corrections applied.
    music: Arc<Transcription>,
    contents: Arc<Contents>,
    corrections: Arc<Corrections>,
    doubts: Arc<Lane<Over<Doubt>>>,
    /// The keys, beats and summaries that are not in doubt, if any are.
    trusted: Option<Arc<Transcription>>,
    /// Empty for a file, and for live input.
    timeline: Arc<HostTimeline>,
    /// Whether the beats lie on the host's, at each way of counting them.
    fits_host: [bool; 3],
    pub mixer: Arc<Mixer>,
    pub refinement: Refinement,
    pub origin: Arc<Origin>,
}

impl From<Transcription> for Score {
    fn from(music: Transcription) -> Self {
        Self { contents: Contents::of(&music).into(), music: music.into(), ..Self::default() }
    }
}

impl Score {
    /// Other music, with the same settings. The corrections have been applied to it.
    pub fn with_music(&self, music: Transcription, corrections: Arc<Corrections>) -> Self {
        let Self { music, contents, .. } = music.into();
        let (doubts, trusted) = Default::default();
        let mut score = Self { music, contents, corrections, doubts, trusted, ..self.clone() };
        score.compare_with_host();
        score
    }

    /// What lies in these spans is still played, and left out of what the header says.
    pub fn doubting(self, doubts: Lane<Over<Doubt>>) -> Self {
        let spans = &Spans::from_iter(doubts.iter().map(|it| it.span.clone())).complement();
        let trusted = (!doubts.is_empty()).then(|| {
            let Transcription { keys, beats, summaries, .. } = self.music();
            let (keys, beats) = (keys.excerpt(spans), beats.excerpt(spans));
            let summaries = summaries.excerpt(spans);
            Arc::new(Transcription { keys, beats, summaries, ..Transcription::default() })
        });
        Self { doubts: doubts.into(), trusted, ..self }
    }

    pub fn doubts(&self) -> &Lane<Over<Doubt>> {
        &self.doubts
    }

    /// With all that does not count, and before the refinement.
    pub fn music(&self) -> &Transcription {
        &self.music
    }

    pub fn corrections(&self) -> &Arc<Corrections> {
        &self.corrections
    }

    /// Of the whole, with the tempo as heard.
    pub fn summary(&self) -> &Summary {
        &self.contents.summary
    }

    pub fn key_at(&self, seconds: f64) -> Option<Key> {
        self.music.keys.at(seconds).copied().or(self.summary().key)
    }

    /// The key that decides between sharps and flats in a span.
    pub fn key_of(&self, span: &Range<f64>) -> Option<Key> {
        self.key_at(span.start.midpoint(span.end))
    }

    /// `None` if the sensitivity leaves it out, or the user has deleted it.
    pub fn status(&self, hit: &Hit) -> Option<Status> {
        let status = hit.odds.status(self.refinement.drum_bias[hit.class as usize]);
        status.filter(|_| hit.standing != Standing::Deleted)
    }

    /// Those that are played and lie in the span, in order.
    pub fn hits(&self, span: Range<f64>) -> impl Iterator<Item = Hit> {
        let found = self.music.hits.starting_in(&self.before_quantising(&span)).iter();
        found
            .filter(|hit| self.status(hit).is_some() && self.is_audible(&Track::Drum(hit.class)))
            .map(|hit| hit.moved(|seconds| self.quantised(seconds, &Track::Drums)))
            .filter(move |hit| span.contains(&hit.seconds))
    }

    /// As it would be played, with the sensitivities in its odds. `None` if the settings leave it
    /// out, which they never do to one that the user has set.
    pub fn refined(&self, note: &Note) -> Option<Note> {
        let (track, all) = (self.track(note), &self.refinement);
        let own = self.mixer.settings(track);
        let log_odds = note.log_odds + all.note_bias + sensitivity_bias(own.sensitivity_percent);
        let shortest_seconds = all.shortest_note_seconds.max(f64::from(own.shortest_note_ms) / 1e3);
        let range = all.lowest_midi.max(own.lowest_midi)..=all.highest_midi.min(own.highest_midi);
        let passes = log_odds > 0.0
            && note.length_seconds() >= shortest_seconds
            && range.contains(&note.midi);
        (passes || note.standing == Standing::Set).then(|| {
            let shift_seconds = self.quantised(note.span.start, track) - note.span.start;
            Note { midi: self.snapped(note), log_odds, ..note.moved(|it| it + shift_seconds) }
        })
    }

    /// Its pitch as it is played.
    pub fn snapped(&self, note: &Note) -> u8 {
        let snaps = self.refinement.snaps_to_key && note.standing != Standing::Set;
        let key = snaps.then(|| self.key_of(&note.span)).flatten();
        key.map_or(note.midi, |key| key.snap(note.midi))
    }

    /// Whether it is neither deleted nor muted.
    pub fn is_played(&self, note: &Note) -> bool {
        note.standing != Standing::Deleted
            && self.is_audible(self.track(note))
            && !self.mixer.muted_instruments.contains(self.part(note))
    }

    /// Those that are played and start in the span, in order unless tracks are quantised apart.
    pub fn notes(&self, span: Range<f64>) -> impl Iterator<Item = Note> {
        let found = self.music.notes.starting_in(&self.before_quantising(&span)).iter();
        found
            .filter_map(|note| self.refined(note))
            .filter(move |note| span.contains(&note.span.start) && self.is_played(note))
    }

    /// Those that are played in the span, in order, with the stretches that have no chord.
    pub fn chords(&self, span: Range<f64>) -> impl Iterator<Item = Over<Option<Chord>>> {
        let is_audible = self.is_audible(&Track::Chords);
        let found = self.music.chords.touching(&self.before_quantising(&span)).iter();
        let found = found.take_while(move |_| is_audible);
        found.map(|chord| chord.moved(|it| self.quantised(it, &Track::Chords))).filter(move |it| {
            it.span.end > it.span.start.max(span.start) && it.span.start < span.end
        })
    }
}
