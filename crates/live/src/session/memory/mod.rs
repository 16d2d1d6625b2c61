//! What is known of a track: recordings, and the placements that say where they lie on the host's
//! timeline. Corrections belong to a recording, so they go wherever its sound goes.

mod files;
mod following;
mod moves;
mod recording;
mod stored;

use std::collections::BTreeMap;
use std::ops::Range;

pub use files::{OpenedFile, SourceFile};
pub use following::LaidPass;
use moves::Offer;
pub use recording::Listening;
use recording::Recording;
use serde::{Deserialize, Serialize};
use stored::Unread;
use trackglean_base::span::{EVERYTHING, around};
use trackglean_music::{Change, Corrections, Doubt, Lane, Over, Spans, Transcription};

/// Sound that lies nowhere is kept in case it comes back: this much, or a share of what is placed.
const SHELF_SECONDS: f64 = 12.0;
const SHELF_SHARE: f64 = 0.2;
/// Beyond that, only enough to know each correction's place by.
const CORRECTION_REACH_SECONDS: f64 = 4.0;
/// A hit or a note this little before a placement may belong to it.
const LEAD_SECONDS: f64 = 0.06;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Placement {
    recording: u32,
    /// The timeline's seconds less the recording's.
    shift_seconds: f64,
    doubt: Option<Doubt>,
}

fn shifted(span: &Range<f64>, seconds: f64) -> Range<f64> {
    span.start + seconds..span.end + seconds
}

/// A clone shares all that is large.
#[derive(Clone, Default)]
pub struct Memory {
    /// The newest has the highest number.
    recordings: BTreeMap<u32, Recording>,
    placements: Lane<Over<Placement>>,
    /// Opened files that the track has yet to play. They hide what lies under them, and lose none.
    guesses: Lane<Over<Placement>>,
    /// Those that name no hit or note, and hold for the whole track.
    general: Vec<Change>,
    gaps: Spans,
    pub offer: Option<Offer>,
    unread: Option<Unread>,
}

impl Memory {
    pub fn is_empty(&self) -> bool {
        self.placements.is_empty() && self.guesses.is_empty()
    }

    fn shown(&self) -> Lane<Over<Placement>> {
        let guessed = self.guesses.iter().map(|it| it.span.clone()).collect();
        self.placements.replaced(&guessed, &self.guesses)
    }

    pub fn placed(&self) -> Spans {
        self.spans_of(|_| true)
    }

    fn spans_of(&self, test: impl Fn(&Placement) -> bool) -> Spans {
        self.placements.iter().filter(|it| test(&it.what)).map(|it| it.span.clone()).collect()
    }

    /// Whether the two show and play the same.
    pub fn lies_like(&self, other: &Self) -> bool {
        (&self.placements, &self.guesses, &self.gaps)
            == (&other.placements, &other.guesses, &other.gaps)
    }

    /// Whether they differ in more than what is silent now, which is not worth saving a project.
    pub fn differs_from(&self, other: &Self) -> bool {
        let unmuted = |memory: &Self| {
            let mut memory = memory.clone();
            memory.remark(&EVERYTHING.into(), |doubt| doubt.filter(|it| *it != Doubt::SilentNow));
            memory.placements
        };
        unmuted(self) != unmuted(other) || self.guesses != other.guesses
    }

    /// All of it on the timeline, as it was heard.
    pub fn music(&self) -> Transcription {
        let mut music = self.laid(&self.shown()).joined();
        music.gaps = self.gaps.without(&music.heard);
        music
    }

    /// By halves, so that many placements do not copy the whole many times.
    fn laid(&self, placements: &[Over<Placement>]) -> Transcription {
        match placements {
            [] => Transcription::default(),
            [Over { span, what: Placement { recording, shift_seconds, .. } }] => {
                let music = &self.recordings[recording].music;
                let part = music.excerpt(&shifted(span, -shift_seconds).into());
                Transcription { sonogram: Lane::default(), ..part }
                    .moved(|seconds| (seconds + shift_seconds).max(0.0))
            }
            _ => {
                let (earlier, later) = placements.split_at(placements.len() / 2);
                self.laid(earlier).overlaid(&self.laid(later))
            }
        }
    }

    /// Those in force, on the timeline.
    pub fn corrections(&self) -> Corrections {
        let shown = self.shown();
        let timed = shown.iter().flat_map(|Over { span, what }| {
            let own = self.recordings[&what.recording].corrections.iter();
            own.map(|change| change.shifted(what.shift_seconds))
                .filter(|change| change.seconds().is_some_and(|seconds| holds(span, seconds)))
        });
        // The key of a song that has been replaced is not the new one's.
        let current = shown.iter().map(|it| it.what);
        let current = current.filter(|it| it.doubt != Some(Doubt::MayHaveChanged));
        let key = current.filter_map(|it| self.recordings[&it.recording].key).next();
        let key = key.map(|key| Change::Key(Some(key)));
        Corrections(self.general.iter().cloned().chain(timed).chain(key).collect())
    }

    pub fn doubts(&self) -> Lane<Over<Doubt>> {
        let shown = self.shown();
        let doubted = shown
            .iter()
            .filter_map(|it| Some(Over { span: it.span.clone(), what: it.what.doubt? }));
        let mut doubts: Lane<_> = doubted.collect();
        doubts.join();
        doubts
    }

    pub fn correct(&mut self, change: Change) {
        let shown = self.shown();
        for place in shown.iter() {
            self.recordings.entry(place.what.recording).and_modify(|it| it.give_way_to(&change));
        }
        match (&change, change.seconds()) {
            (_, Some(seconds)) => {
                // At a border, what is to be taken back may have been kept on either side.
                let most = if matches!(change, Change::Unset(_)) { 2 } else { 1 };
                let holding = shown.iter().rev().filter(|it| holds(&it.span, seconds));
                for Over { what, .. } in holding.take(most) {
                    let own = change.shifted(-what.shift_seconds);
                    let recording = self.recordings.entry(what.recording);
                    recording.and_modify(|it| own.add_to(&mut it.corrections));
                }
            }
            (Change::Bars(None), _) => {}
            (&Change::Key(key), _) if !self.is_empty() => {
                self.general.retain(|change| !matches!(change, Change::Key(_)));
                for place in shown.iter() {
                    self.recordings.entry(place.what.recording).and_modify(|it| it.key = key);
                }
            }
            _ => self.general.push(change),
        }
    }

    /// Forgets what lies in a span, and its corrections.
    pub fn clear(&mut self, span: &Range<f64>) {
        let cleared = self.placements.excerpt(&span.clone().into());
        let cleared_guesses = self.guesses.excerpt(&span.clone().into());
        self.unplace(&span.clone().into());
        self.guesses = self.guesses.excerpt(&Spans::from(span.clone()).complement());
        for Over { span, what } in cleared.iter().chain(cleared_guesses.iter()) {
            self.discard(what.recording, &shifted(span, -what.shift_seconds).into());
        }
        if self.is_empty() {
            *self = Self::default();
        }
        self.tidy();
    }

    /// Their corrections are kept, for the sound may come back.
    pub fn forget_doubts(&mut self) {
        self.unplace(&self.spans_of(|it| it.doubt.is_some()));
        self.tidy();
    }

    /// Takes over what a later memory has heard since, where this one has nothing.
    pub fn fill_from(&mut self, later: &Self) {
        let holes = self.placed().complement();
        let mut numbers = BTreeMap::new();
        let known = Vec::from_iter(self.recordings.values().map(|it| it.listening.clone()));
        for Over { span, what } in later.placements.excerpt(&holes).iter() {
            let recording = &later.recordings[&what.recording];
            if !known.contains(&recording.listening) && recording.file.is_none() {
                let number =
                    *numbers.entry(what.recording).or_insert_with(|| self.add(recording.clone()));
                self.place(&span.clone().into(), number, what.shift_seconds);
            }
        }
    }

    /// Returns its number.
    fn add(&mut self, recording: Recording) -> u32 {
        let number = self.recordings.last_key_value().map_or(0, |(last, _)| last + 1);
        self.recordings.insert(number, recording);
        number
    }

    fn unplace(&mut self, spans: &Spans) {
        self.placements = self.placements.excerpt(&spans.complement());
        self.gaps = self.gaps.without(spans);
        self.offer = None;
    }

    fn place(&mut self, spans: &Spans, recording: u32, shift_seconds: f64) {
        let what = Placement { recording, shift_seconds, doubt: None };
        let new = spans.iter().map(|span| Over { span: span.clone(), what }).collect();
        self.placements = self.placements.replaced(spans, &new);
        self.placements.join();
    }

    /// Changes the doubts in these spans.
    fn remark(&mut self, spans: &Spans, change: impl Fn(Option<Doubt>) -> Option<Doubt>) {
        let mut marked = self.placements.excerpt(spans);
        marked.change_each(|it| it.what.doubt = change(it.what.doubt));
        self.placements = self.placements.replaced(spans, &marked);
        self.placements.join();
    }

    /// The parts of a recording that lie somewhere, on its own clock.
    fn placed_parts(&self, recording: u32) -> Spans {
        let all = self.placements.iter().chain(self.guesses.iter());
        let own = all.filter(|it| it.what.recording == recording);
        own.map(|it| shifted(&it.span, -it.what.shift_seconds)).collect()
    }

    /// Cuts these parts out of a recording, unless they lie somewhere.
    fn discard(&mut self, recording: u32, parts: &Spans) {
        let unwanted = parts.without(&self.placed_parts(recording));
        self.recordings.entry(recording).and_modify(|it| it.keep_only(&unwanted.complement()));
    }

    /// Whether any hit or note lies in these spans.
    fn has_events(&self, spans: &Spans) -> bool {
        self.placements.excerpt(spans).iter().any(|Over { span, what }| {
            self.recordings[&what.recording].has_events(&shifted(span, -what.shift_seconds))
        })
    }

    /// Bounds what is kept of the sound that lies nowhere. The newest stays.
    fn tidy(&mut self) {
        let mut room_seconds = SHELF_SECONDS.max(SHELF_SHARE * self.placed().seconds());
        for number in Vec::from_iter(self.recordings.keys().rev().copied()) {
            let (placed, recording) = (self.placed_parts(number), &self.recordings[&number]);
            let shelved_seconds = recording.music.sounded.without(&placed).seconds();
            let corrected = recording.corrections.iter().filter_map(Change::seconds);
            let keyed = recording.key.and(recording.music.sounded.hull());
            let needed = corrected.chain(keyed.map(|sound| sound.start));
            let needed = Spans::from_iter(needed.map(|it| around(it, CORRECTION_REACH_SECONDS)));
            match shelved_seconds <= room_seconds {
                true => room_seconds -= shelved_seconds,
                false => self.discard(number, &needed.complement()),
            }
            if placed.is_empty() && self.recordings[&number].music.sounded.is_empty() {
                self.recordings.remove(&number);
            }
        }
    }
}

fn holds(span: &Range<f64>, seconds: f64) -> bool {
    (span.start - LEAD_SECONDS..span.end).contains(&seconds)
}
