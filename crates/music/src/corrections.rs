//! What the user has said about a recording. It is kept apart from the transcription, so it
//! outlasts a new hearing and can be taken back.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::naming::{make_sure_of, rename_part, renamed};
use super::{
    Articulation, Bars, Bend, Chord, DrumClass, Event, Example, Hit, Instrument, Key, Lane, Line,
    Note, Over, Section, Timed, Transcription,
};

/// As far as another hearing may place the same event, and short of where a second can be.
const HIT_REACH_SECONDS: f64 = 0.025;
const NOTE_REACH_SECONDS: f64 = 0.06;
/// Two corrections this near speak of one event.
const SAME_SECONDS: f64 = 0.001;
/// No sensitivity takes away what the user has set.
const SET_LOG_ODDS: f32 = 10.0;

/// Whose word an event is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Standing {
    #[default]
    Heard,
    /// The user has added or changed it.
    Set,
    /// It has changed because it is like one that the user has corrected.
    Followed,
    /// It is kept, so that it can be shown and brought back.
    Deleted,
}

/// A hit or a note that was heard is named by its start and its drum or pitch. One that is set
/// needs no hearing, and hides any that its player is heard to play there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Change {
    #[serde(rename = "hit")]
    DeleteHit {
        seconds: f64,
        class: DrumClass,
    },
    #[serde(rename = "note")]
    DeleteNote {
        seconds: f64,
        midi: u8,
    },
    SetHit {
        seconds: f64,
        class: DrumClass,
        articulation: Option<Articulation>,
        velocity: f32,
    },
    SetNote {
        seconds: f64,
        length_seconds: f64,
        midi: u8,
        velocity: f32,
        instrument: Option<Arc<str>>,
        line: Option<Line>,
        bends: Arc<[Bend]>,
    },
    /// The engine spreads these, before any hit, note or chord is set or deleted.
    Alike(Example),
    /// Takes back a hit or a note that was set, or an example. It is never kept.
    Unset(Box<Change>),
    /// `None` is no chord.
    SetChord {
        seconds: f64,
        length_seconds: f64,
        chord: Option<Chord>,
    },
    SetSection {
        seconds: f64,
        length_seconds: f64,
        section: Section,
    },
    /// `None` is as heard, as it is for the key.
    Bars(Option<Bars>),
    /// Another bar begins here, however long the one before is.
    BarLine {
        seconds: f64,
    },
    Key(Option<Key>),
    /// Another instrument plays a part. `None` is the part whose instrument is not sure.
    Part {
        from: Option<String>,
        to: String,
    },
    /// This instrument plays, whatever was heard, for as long as it has a note.
    Plays(String),
}

impl Change {
    pub(super) const SHORTEST_CHORD_SECONDS: f64 = 0.01;

    fn seconds_mut(&mut self) -> Option<&mut f64> {
        match self {
            Self::DeleteHit { seconds, .. }
            | Self::DeleteNote { seconds, .. }
            | Self::SetHit { seconds, .. }
            | Self::SetNote { seconds, .. }
            | Self::SetChord { seconds, .. }
            | Self::SetSection { seconds, .. }
            | Self::BarLine { seconds }
            | Self::Alike(Example { seconds, .. })
            | Self::Bars(Some(Bars { first_seconds: seconds, .. })) => Some(seconds),
            Self::Unset(set) => set.seconds_mut(),
            Self::Bars(None) | Self::Key(_) | Self::Part { .. } | Self::Plays(_) => None,
        }
    }

    /// `None` if it holds for the whole recording.
    pub fn seconds(&self) -> Option<f64> {
        self.clone().seconds_mut().copied()
    }

    /// For the same sound, this much later.
    pub fn shifted(&self, shift_seconds: f64) -> Self {
        let mut change = self.clone();
        change.seconds_mut().into_iter().for_each(|seconds| *seconds += shift_seconds);
        change
    }

    pub fn add_to(self, changes: &mut Vec<Self>) {
        match self {
            Self::Unset(set) => {
                let place = changes.iter().rposition(|other| other.sets_the_same(&set));
                place.map(|place| changes.remove(place));
            }
            _ => changes.push(self),
        }
    }

    fn sets_the_same(&self, other: &Self) -> bool {
        let is_near = |a: &f64, b: &f64| (a - b).abs() < SAME_SECONDS;
        match (self, other) {
            (Self::SetHit { seconds, class, .. }, Self::SetHit { seconds: at, class: its, .. }) => {
                is_near(seconds, at) && class == its
            }
            (
                Self::SetNote { seconds, midi, instrument, line, .. },
                Self::SetNote { seconds: at, midi: key, instrument: player, line: its, .. },
            ) => is_near(seconds, at) && (midi, instrument, line) == (key, player, its),
            (Self::Alike(example), Self::Alike(other)) => example.is_same(other),
            _ => false,
        }
    }

    /// Whether it holds for the whole music, which the examples then start from.
    pub fn is_general(&self) -> bool {
        matches!(self, Self::Bars(_) | Self::BarLine { .. } | Self::Key(_) | Self::Part { .. })
    }

    fn apply(&self, music: &mut Transcription) {
        let Transcription { hits, notes, chords, .. } = music;
        // Only what was heard can lie a little off.
        let is_at = |standing: Standing, off_seconds: f64| {
            standing != Standing::Set || off_seconds.abs() < SAME_SECONDS
        };
        match self.clone() {
            Self::DeleteHit { seconds, class } => {
                let is_meant = |hit: &Hit| hit.class == class && hit.standing != Standing::Set;
                let old = hits.nearest(seconds, HIT_REACH_SECONDS, is_meant);
                hits.change_places(old, |hit| hit.standing = Standing::Deleted);
            }
            Self::DeleteNote { seconds, midi } => {
                let is_meant = |note: &Note| note.midi == midi && note.standing != Standing::Set;
                let old = notes.nearest(seconds, NOTE_REACH_SECONDS, is_meant);
                notes.change_places(old, |note| note.standing = Standing::Deleted);
            }
            Self::SetHit { seconds, class, articulation, velocity } => {
                let hit = Hit::new(seconds, class, velocity.clamp(0.01, 1.0), SET_LOG_ODDS);
                let is_hidden =
                    |it: &Hit| it.class == class && is_at(it.standing, it.seconds - seconds);
                let old = hits.nearest(seconds, HIT_REACH_SECONDS, is_hidden);
                hits.put(old, Hit { articulation, standing: Standing::Set, ..hit });
            }
            Self::SetNote { seconds, length_seconds, midi, velocity, instrument, line, bends } => {
                let span = seconds..seconds + length_seconds.clamp(0.001, Note::LONGEST_SECONDS);
                let is_hidden = |it: &Note| {
                    let is_its_player_s = it.instrument == instrument
                        || it.line.zip(line).is_some_and(|(a, b)| a == b);
                    it.midi == midi
                        && (is_its_player_s || it.standing == Standing::Deleted)
                        && is_at(it.standing, it.span.start - seconds)
                };
                // Another pass may cut the same sound into other notes.
                let inside = notes.places_in(&(seconds..span.end - NOTE_REACH_SECONDS));
                let inside = Vec::from_iter(inside.filter(|&place| is_hidden(&notes[place])));
                let old = notes.nearest(seconds, NOTE_REACH_SECONDS, is_hidden);
                notes.change_places(inside, |note| note.standing = Standing::Deleted);
                let note = Note::new(span, midi.min(127), velocity.clamp(0.01, 1.0), SET_LOG_ODDS);
                notes.put(old, Note { instrument, line, bends, standing: Standing::Set, ..note });
            }
            Self::SetChord { seconds, length_seconds, chord } => {
                let span = seconds..seconds + length_seconds.max(Self::SHORTEST_CHORD_SECONDS);
                let new = Lane::from_iter([Over { span: span.clone(), what: chord }]);
                *chords = chords.replaced(&span.into(), &new);
                chords.join();
            }
            Self::Part { from, to } => rename_part(music, from.as_deref(), &to),
            Self::Unset(set) => {
                let stays = |event: Event| !event.setting().sets_the_same(&set);
                hits.retain(|it| it.standing != Standing::Set || stays(Event::Hit(*it)));
                notes.retain(|it| it.standing != Standing::Set || stays(Event::Note(it.clone())));
            }
            Self::Alike(_)
            | Self::SetSection { .. }
            | Self::Bars(_)
            | Self::BarLine { .. }
            | Self::Key(_)
            | Self::Plays(_) => {}
        }
    }
}

/// They apply in order. One whose event is not there waits for it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Corrections(pub Vec<Change>);

impl Corrections {
    pub fn key(&self) -> Option<Key> {
        self.0
            .iter()
            .rev()
            .find_map(|it| if let Change::Key(key) = it { Some(*key) } else { None })?
    }

    pub fn bars(&self) -> Option<Bars> {
        self.0
            .iter()
            .rev()
            .find_map(|it| if let Change::Bars(it) = it { Some(*it) } else { None })?
    }

    /// In order of time.
    pub fn bar_lines(&self) -> Vec<f64> {
        let lines = self.0.iter().filter(|change| matches!(change, Change::BarLine { .. }));
        let mut times = Vec::from_iter(lines.filter_map(Change::seconds));
        times.sort_by(f64::total_cmp);
        times
    }

    pub fn examples(&self) -> impl Iterator<Item = &Example> + Clone {
        self.0.iter().filter_map(|it| if let Change::Alike(it) = it { Some(it) } else { None })
    }

    /// All but the examples.
    pub fn applied_to(&self, mut music: Transcription) -> Transcription {
        self.0.iter().for_each(|change| change.apply(&mut music));
        for change in &self.0 {
            if let Change::Plays(name) = change {
                make_sure_of(&mut music, name);
            }
        }
        self.bars().inspect(|bars| bars.apply(&mut music));
        self.bar_lines().into_iter().for_each(|seconds| Bars::begin_at(seconds, &mut music));
        self.set_sections(&mut music);
        if let Some((what, span)) = self.key().zip(music.extent()) {
            music.keys = Lane::from_iter([Over { span, what }]);
            music.summaries.change_each(|summary| {
                (summary.what.key, summary.what.is_key_a_guess) = (Some(what), false);
            });
        }
        music
    }

    fn set_sections(&self, music: &mut Transcription) {
        for change in &self.0 {
            if let Change::SetSection { seconds, length_seconds: length @ 0.01.., section } = change
            {
                music.form.set(Over { span: *seconds..seconds + length, what: section.clone() });
            }
        }
        if self.0.iter().any(|it| matches!(it, Change::Bars(Some(_)) | Change::BarLine { .. })) {
            let downbeats = music.beats.iter().filter(|beat| beat.position == 1);
            music.form.snap(&Vec::from_iter(downbeats.map(|beat| beat.time)));
        }
    }

    /// For instruments that are being heard, and are in no transcription yet.
    pub fn renamed(&self, heard: &[Instrument]) -> Vec<Instrument> {
        self.0.iter().fold(heard.to_vec(), |heard, change| match change {
            Change::Part { from: Some(from), to } => renamed(&heard, |name| name == from, to),
            _ => heard,
        })
    }
}
