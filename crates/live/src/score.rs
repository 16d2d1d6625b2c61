//! The user's word on a memory, and the music that results. It is applied whenever the memory is
//! read, by the same code for the editor, the files and the audio thread, so it acts at once, loses
//! nothing, and gives all of them the same. Reading a score allocates nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use trackglean_engine::drums::{Articulation, DrumClass, DrumKeys, PerClass, Status};
use trackglean_engine::harmony::{ChordName, Key};
use trackglean_engine::notes::Bend;
use trackglean_engine::report::{Instrument, Line};
use trackglean_engine::rhythm::HostTimeline;
use trackglean_files::export::BendRange;

use super::memory::{At, LONGEST_NOTE_SECONDS, Memory, Over, Summary, Voice};

/// The part of the notes whose instrument is not sure.
pub const UNNAMED_PART: &str = "Notes";
/// Half a quarter note at 30 bpm.
const FURTHEST_QUANTISED_SECONDS: f64 = 1.0;
const FEWEST_LINE_NOTES: usize = 4;
/// Two heard beats further apart have a break between them, and no grid.
const LONGEST_BEAT_SECONDS: f64 = 2.0;

/// What the parameters say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Refinement {
    /// Log odds added to each drum's hits, and to notes.
    pub drum_bias: PerClass<f32>,
    pub note_bias: f32,
    pub drum_keys: DrumKeys,
    pub shortest_note_seconds: f64,
    pub lowest_midi: u8,
    pub highest_midi: u8,
    pub bend_range: BendRange,
    pub snaps_to_key: bool,
    /// The grid's step in quarter notes, and how far towards it things move, from 0 to 1.
    pub quantising: Option<(f64, f64)>,
    /// What the heard tempo is multiplied by.
    pub tempo_factor: f64,
    pub host_is_binding: bool,
}

/// What the user has said of this track that no parameter can hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Corrections {
    /// Such as `A minor`.
    pub key: Option<String>,
    /// The instrument of each part that was heard as another.
    pub instruments: BTreeMap<String, String>,
    pub muted_drums: BTreeSet<String>,
    /// By what they were heard as, so that a part stays muted when it is corrected.
    pub muted_parts: BTreeSet<String>,
}

/// A memory with all that is needed to read it. Cloning it is cheap.
#[derive(Clone, Default)]
pub struct Track {
    pub memory: Arc<Memory>,
    pub summary: Arc<Summary>,
    /// Empty for live input, which is on no timeline.
    pub timeline: Arc<HostTimeline>,
    pub corrections: Arc<Corrections>,
    /// The corrections' key, which the audio thread could not parse.
    pub corrected_key: Option<Key>,
}

impl Track {
    pub(super) fn set_memory(&mut self, memory: Arc<Memory>) {
        self.summary = Arc::new(Summary::of(&memory, &self.timeline));
        self.memory = memory;
    }

    pub(super) fn set_corrections(&mut self, corrections: Arc<Corrections>) {
        self.corrected_key = corrections.key.as_deref().and_then(Key::parse);
        self.corrections = corrections;
    }

    pub fn main_key(&self) -> Option<Key> {
        self.corrected_key.or(self.summary.headline.key)
    }

    pub fn key_at(&self, seconds: f64) -> Option<Key> {
        self.corrected_key.or(self.memory.keys.at(seconds).copied()).or(self.main_key())
    }

    pub fn is_muted(&self, class: DrumClass) -> bool {
        self.corrections.muted_drums.contains(class.name())
    }

    /// The part that a guess at an instrument belongs to.
    pub fn part<'a>(&'a self, guess: Option<&'a str>) -> Part<'a> {
        let Corrections { instruments: corrected, muted_parts, .. } = &*self.corrections;
        let is_named = |guess: &&str| {
            let mut found = self.summary.headline.instruments.iter();
            corrected.contains_key(*guess) || found.any(|found| found.sure && found.name == *guess)
        };
        let heard_as = guess.filter(is_named).unwrap_or(UNNAMED_PART);
        let name = corrected.get(heard_as).map_or(heard_as, String::as_str);
        Part { heard_as, name, is_muted: muted_parts.contains(heard_as) }
    }

    /// Instruments as they were heard, with the user's corrections.
    pub fn corrected(&self, heard: &[Instrument]) -> Vec<Instrument> {
        let mut corrected = Vec::<Instrument>::new();
        for found in heard {
            let said = self.corrections.instruments.get(self.part(Some(&found.name)).heard_as);
            let found = said.map_or_else(|| found.clone(), |name| Instrument::certain(name));
            match corrected.iter_mut().find(|other| other.name == found.name) {
                Some(other) if found.confidence > other.confidence => *other = found,
                Some(_) => {}
                None => corrected.push(found),
            }
        }
        corrected
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part<'a> {
    pub heard_as: &'a str,
    pub name: &'a str,
    pub is_muted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    /// Sent as MIDI, and not yet judged.
    Provisional,
    Judged(Status),
    /// By correction.
    Removed,
    /// By the user.
    Deleted,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub seconds: f64,
    /// Before quantising.
    pub heard_seconds: f64,
    pub class: DrumClass,
    pub articulation: Option<Articulation>,
    pub velocity: f32,
    pub standing: Standing,
    pub is_muted: bool,
}

impl Hit {
    /// `None` unless it is played.
    pub fn status(&self) -> Option<Status> {
        match self.standing {
            Standing::Judged(status) if !self.is_muted => Some(status),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Note<'a> {
    pub span: Range<f64>,
    pub midi: u8,
    /// Before quantising and snapping.
    pub heard_seconds: f64,
    pub heard_midi: u8,
    pub velocity: f32,
    pub part: Part<'a>,
    pub line: Option<Line>,
    pub bends: &'a [Bend],
    pub is_deleted: bool,
}

impl Note<'_> {
    pub fn is_played(&self) -> bool {
        !self.is_deleted && !self.part.is_muted
    }
}

/// Each list is in order of time.
#[derive(Clone, Copy)]
pub struct Score<'a> {
    pub track: &'a Track,
    pub refinement: &'a Refinement,
}

impl<'a> Score<'a> {
    /// With those that are shown and not played.
    pub fn hits(self, span: Range<f64>) -> impl Iterator<Item = Hit> + 'a {
        let memory = &*self.track.memory;
        memory.hits.within(&self.heard_span(&span)).iter().filter_map(
            move |At { seconds, what: hit }| {
                let bias = self.refinement.drum_bias[hit.class as usize];
                let placed = hit.odds.is_worth_showing(bias).then(|| self.quantised(*seconds))?;
                span.contains(&placed).then(|| Hit {
                    seconds: placed,
                    heard_seconds: *seconds,
                    class: hit.class,
                    articulation: hit.articulation,
                    velocity: hit.velocity,
                    standing: match memory.is_deleted(*seconds, Voice::Drum(hit.class)) {
                        true => Standing::Deleted,
                        false => hit.odds.status(bias).map_or(Standing::Removed, Standing::Judged),
                    },
                    is_muted: self.track.is_muted(hit.class),
                })
            },
        )
    }

    /// Those that start in the span, with those that are shown and not played.
    pub fn notes(self, span: Range<f64>) -> impl Iterator<Item = Note<'a>> + 'a {
        let Self { track, refinement } = self;
        track.memory.notes.starting_in(&self.heard_span(&span)).iter().filter_map(
            move |Over { span: heard, what: note }| {
                let seconds = heard.end - heard.start;
                let counts = note.log_odds + refinement.note_bias > 0.0
                    && seconds >= refinement.shortest_note_seconds
                    && (refinement.lowest_midi..=refinement.highest_midi).contains(&note.midi);
                let start = counts
                    .then(|| self.quantised(heard.start))
                    .filter(|start| span.contains(start))?;
                let key = refinement
                    .snaps_to_key
                    .then(|| track.key_at(heard.start.midpoint(heard.end)))
                    .flatten();
                Some(Note {
                    span: start..start + seconds,
                    midi: key.map_or(note.midi, |key| key.snap(note.midi)),
                    heard_seconds: heard.start,
                    heard_midi: note.midi,
                    velocity: note.velocity,
                    part: track.part(note.instrument.as_deref()),
                    line: note.line,
                    bends: &note.bends,
                    is_deleted: track.memory.is_deleted(heard.start, Voice::Pitch(note.midi)),
                })
            },
        )
    }

    /// Those that sound in the span.
    pub fn sounding_notes(self, span: Range<f64>) -> impl Iterator<Item = Note<'a>> + 'a {
        self.notes(span.start - LONGEST_NOTE_SECONDS..span.end)
            .filter(move |note| note.span.end > span.start)
    }

    /// Those that sound in the span.
    pub fn chords(self, span: Range<f64>) -> impl Iterator<Item = (Range<f64>, ChordName)> + 'a {
        self.track.memory.chords.touching(&self.heard_span(&span)).iter().filter_map(move |chord| {
            let placed = self.quantised(chord.span.start)..self.quantised(chord.span.end);
            (placed.end > placed.start.max(span.start) && placed.start < span.end)
                .then_some((placed, chord.what))
        })
    }

    /// The parts that have notes, the named ones first. This allocates.
    pub fn parts(self) -> Vec<Part<'a>> {
        let mut parts = Vec::new();
        for (guess, log_odds) in &self.track.summary.guesses {
            let part = self.track.part(guess.as_deref());
            if log_odds + self.refinement.note_bias > 0.0 && !parts.contains(&part) {
                parts.push(part);
            }
        }
        parts.sort_by_key(|part| (part.heard_as == UNNAMED_PART, part.heard_as));
        parts
    }

    /// The lines that are worth having by themselves: those that are not all of the notes.
    pub fn lines(self) -> impl Iterator<Item = Line> {
        let summary = &self.track.summary;
        let total: usize = summary.line_counts.iter().sum();
        let counts = Line::ALL.into_iter().zip(summary.line_counts);
        counts.filter(move |&(_, count)| (FEWEST_LINE_NOTES..total).contains(&count)).map(|it| it.0)
    }

    pub fn has_drum(self, class: DrumClass) -> bool {
        let bias = self.refinement.drum_bias[class as usize];
        self.track.summary.drum_log_odds[class as usize].is_some_and(|best| best + bias > 0.0)
    }

    /// The tempo to show for one that was heard at this time.
    pub fn bpm(self, heard_bpm: Option<f64>, seconds: f64) -> Option<f64> {
        let host_bpm =
            self.track.timeline.bpm_at(seconds).filter(|_| self.refinement.host_is_binding);
        host_bpm.or(heard_bpm.map(|bpm| bpm * self.refinement.tempo_factor))
    }

    /// Where whatever now lies in the span may have been heard.
    fn heard_span(self, span: &Range<f64>) -> Range<f64> {
        let reach_seconds = self.refinement.quantising.map_or(0.0, |_| FURTHEST_QUANTISED_SECONDS);
        span.start - reach_seconds..span.end + reach_seconds
    }

    /// Towards the host's grid, or where there is none, towards the beats that were heard.
    fn quantised(self, seconds: f64) -> f64 {
        let Some((step_beats, strength)) = self.refinement.quantising else { return seconds };
        let nearest = |beats: f64| (beats / step_beats).round() * step_beats;
        let (timeline, heard) = (&self.track.timeline, &self.track.memory.beats);
        let on_host = || {
            let beats = timeline.beats_at(seconds)?;
            let bar_line = timeline.bar_line_before(beats)?;
            timeline.seconds_at(bar_line + nearest(beats - bar_line))
        };
        let on_heard = || {
            let next = heard
                .partition_point(|beat| beat.seconds <= seconds)
                .min(heard.len().checked_sub(1)?)
                .max(1);
            let (from, to) = (heard.get(next - 1)?.seconds, heard.get(next)?.seconds);
            let beats = (seconds - from) / (to - from);
            (to - from < LONGEST_BEAT_SECONDS && (-1.0..2.0).contains(&beats))
                .then(|| from + nearest(beats) * (to - from))
        };
        let shift = on_host().or_else(on_heard).map_or(0.0, |target| strength * (target - seconds));
        seconds + shift.clamp(-FURTHEST_QUANTISED_SECONDS, FURTHEST_QUANTISED_SECONDS)
    }
}
