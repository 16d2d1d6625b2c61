//! What every part of the editor is given for one frame, and what lasts from frame to frame.

use std::ops::Range;

use trackglean_live::{
    Command, Control, Edit, Excerpt, Layout, Link, Notices, OpenedFile, Sheet, View,
};
use trackglean_music::{Change, DrumClass, Event, Score, Track, TrackSettings};

use super::alike::Spread;
use super::chart::ChartView;
use super::file_bar::FileTransport;
use super::timeline::{Grab, Picture};
use super::{Gesture, Host, editing, song_grid};

/// Where a hit or a note would be added, or a note split.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub seconds: f64,
    pub row: Row,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Row {
    Pitch(u8),
    Drum(DrumClass),
    Chords,
}

/// What the user is looking at. None of it outlives the window.
#[derive(Default)]
pub struct Focus {
    sheet: Sheet,
    /// At the timeline's left edge. `None` until there is something to see.
    pub start_seconds: Option<f64>,
    /// The timeline stays where it is, wherever the playhead goes.
    pub is_held: bool,
    /// In the last frame: where the playhead was, and whether it ran.
    pub playhead: (Option<f64>, bool),
    /// The pitches in sight, once the user has scrolled or zoomed them.
    pub keys: Option<Range<f32>>,
    pub fitted_keys: Memo<Option<Track>, Range<f32>>,
    /// `None` shows them all alike.
    pub track: Option<Track>,
    pub is_newly_chosen: bool,
    /// The passage that is dragged, saved, searched for or forgotten.
    pub selection: Option<Range<f64>>,
    /// The hits, notes and chords that are edited, in order of time.
    pub picks: Vec<Event>,
    pub spread: Option<Spread>,
    pub cursor: Option<Cursor>,
    pub grab: Option<Grab>,
    /// What the velocity's slider shows while it is held.
    pub velocity: Option<f32>,
    /// How the last thing that the user did went, if there is anything to say of it.
    pub outcome: Option<Result<String, String>>,
    pub has_seen_saving: bool,
    pub has_asked_to_save: bool,
    /// From a click in the window until Escape.
    pub has_keys: bool,
    /// The name of a text field that is to have the keys.
    pub wanted_field: Option<&'static str>,
    pub lesson_name: String,
    pub picture: Picture,
    pub tempo_map: song_grid::TempoMemo,
    /// As they lay in the last frame.
    pub files: Option<std::sync::Arc<[OpenedFile]>>,
    pub transport: FileTransport,
    pub chart: ChartView,
}

impl Focus {
    /// Lets go of all that belonged to the music that was here before.
    pub fn look_at(&mut self, seconds: f64) {
        (self.start_seconds, self.keys) = (Some(seconds), None);
        (self.selection, self.cursor, self.spread) = (None, None, None);
        self.picks.clear();
    }
}

/// Something that is worked out from the music, and again only when that or the key changes.
pub struct Memo<K, T>(Option<(Score, K, T)>);

impl<K, T> Default for Memo<K, T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, T> Memo<K, T> {
    pub fn get(&mut self, score: &Score, key: K, work: impl FnOnce() -> T) -> &T {
        self.0
            .take_if(|(known, its, _)| !std::ptr::eq(known.music(), score.music()) || *its != key);
        &self.0.get_or_insert_with(|| (score.clone(), key, work())).2
    }
}

pub struct Scene<'a> {
    pub link: &'a std::sync::Arc<Link>,
    pub host: &'a mut dyn Host,
    pub view: &'a View,
    pub score: &'a Score,
    pub notices: &'a Notices,
    pub layout: &'a mut Layout,
    pub focus: &'a mut Focus,
}

impl Scene<'_> {
    /// Gives `work` the instance as it is now.
    pub fn run(
        link: &std::sync::Arc<Link>,
        host: &mut dyn Host,
        focus: &mut Focus,
        work: impl FnOnce(&mut Scene),
    ) {
        let stored = link.read_state(|state| state.layout);
        let (view, notices, mut layout) = (&link.view(), &link.notices(), stored);
        if focus.sheet != view.sheet {
            let (lesson_name, has_keys) = (std::mem::take(&mut focus.lesson_name), focus.has_keys);
            link.playback().stop();
            *focus = Focus { sheet: view.sheet, lesson_name, has_keys, ..Focus::default() };
        }
        let mut score = view.score.clone();
        score.refinement = host.controls().refinement();
        editing::find_again(&mut focus.picks, &score, layout.shows_removed);
        work(&mut Scene { link, host, view, score: &score, notices, layout: &mut layout, focus });
        if layout != stored {
            link.set_layout(layout);
        }
    }

    pub fn gesture(&mut self, control: Control, gestures: impl IntoIterator<Item = Gesture>) {
        for gesture in gestures {
            self.host.gesture(control, gesture);
            if let Gesture::Set(value) = gesture {
                self.link.send(Command::Reconsider(self.host.controls().with(control, value)));
            }
        }
    }

    /// A whole gesture, for a click.
    pub fn set(&mut self, control: Control, value: f32) {
        self.gesture(control, [Gesture::Begin, Gesture::Set(value), Gesture::End]);
    }

    pub fn correct(&self, change: Change) {
        self.link.edit(Edit::Correct(vec![change]));
    }

    pub fn change_track(&self, track: &Track, change: impl FnOnce(&mut TrackSettings)) {
        self.link.change_state(|state| state.mixer.change(track, change));
    }

    pub fn choose(&mut self, track: Option<Track>) {
        (self.focus.track, self.focus.keys, self.focus.is_newly_chosen) = (track, None, true);
        self.focus.picks.clear();
    }

    /// Whether a track is in front, and can be edited.
    pub fn is_in_front(&self, track: &Track) -> bool {
        self.focus.track.as_ref().is_none_or(|chosen| chosen.includes(track))
    }

    /// What is on show in a span, or without one, in all that has been heard.
    pub fn excerpt(&self, span: Option<Range<f64>>) -> Option<Excerpt> {
        Excerpt::new(self.score, self.view.sheet, span, self.link.track_name())
    }
}
