//! What a pass does to the memory.

use std::ops::Range;

use trackglean_engine::recognition::{Comparison, Passage};
use trackglean_music::{Doubt, Over, Spans, Transcription};

use super::{Listening, Memory, Placement, Recording, shifted};

/// Two passes that differ by less than this started, or stopped, in the same place.
const SLACK_SECONDS: f64 = 0.25;
/// A pass hears this long without knowing what came before on the timeline.
const FIRST_MOMENTS_SECONDS: f64 = 0.5;
/// A pass knows better if it has heard this many times as much.
const MORE_CONTEXT_RATIO: f64 = 1.25;
/// From this length on, a pass knows enough of the beats, the key and the instruments.
const ENOUGH_CONTEXT_SECONDS: f64 = 8.0;

/// A pass on the timeline.
pub struct LaidPass<'a> {
    /// Cut to where it may write.
    pub music: &'a Transcription,
    /// `None` at another play rate, at which the sound is only better than nothing.
    pub passage: Option<Passage<'a>>,
    pub listening: Listening,
    /// It heard only silence or hiss.
    pub is_hushed: bool,
}

/// The part of a placement that a pass ran over.
pub(super) struct Overlap {
    pub span: Range<f64>,
    pub placement: Placement,
    pub comparison: Comparison,
}

impl Memory {
    pub fn follow(&mut self, pass: &LaidPass) {
        let heard = &pass.music.heard;
        match &pass.passage {
            Some(passage) if pass.is_hushed => self.mark_silence(&self.overlaps(passage, heard)),
            Some(passage) => {
                self.find_files(passage, pass.listening.setup.is_some());
                self.follow_sound(pass, passage);
            }
            None if pass.is_hushed => {}
            None => _ = self.record(pass, &heard.without(&self.placed())),
        }
        self.gaps = self.gaps.union(&pass.music.gaps).without(&self.placed());
    }

    fn overlaps(&self, passage: &Passage, heard: &Spans) -> Vec<Overlap> {
        let overlap = |&Over { ref span, what: placement }: &Over<Placement>| {
            let Recording { music, listening, .. } = &self.recordings[&placement.recording];
            let comparison = passage.compare(music, &listening.span, placement.shift_seconds, span);
            Overlap { span: span.clone(), placement, comparison }
        };
        self.placements.excerpt(heard).iter().map(overlap).collect()
    }

    fn mark_silence(&mut self, overlaps: &[Overlap]) {
        for Overlap { span, comparison, .. } in overlaps {
            let span = Spans::from(span.clone());
            if !comparison.changed.is_empty() && self.has_events(&span) {
                self.remark(&span, |doubt| doubt.or(Some(Doubt::SilentNow)));
            }
        }
    }

    fn follow_sound(&mut self, pass: &LaidPass, passage: &Passage) {
        let (heard, sounded) = (&pass.music.heard, &pass.music.sounded);
        let overlaps = self.overlaps(passage, heard);
        let changed = overlaps.iter().flat_map(|it| it.comparison.changed.iter().cloned());
        let changed = Spans::from_iter(changed);
        let unheard = Some(heard.without(&self.placed()))
            .filter(|it| {
                self.placements.is_empty() || it.intersection(sounded).seconds() > SLACK_SECONDS
            })
            .unwrap_or_default();
        let is_whole = !self.has_events(&heard.complement());
        // It is searched for when all of it is known.
        let sightings = match pass.listening.setup {
            Some(_) => self.sightings(passage, &changed, &unheard),
            None => Vec::new(),
        };

        let taken = if changed.is_empty() {
            let confirmed = overlaps.iter().filter(|it| !it.comparison.same.is_empty());
            self.remark(&confirmed.map(|it| it.span.clone()).collect(), |_| None);
            self.improved_by(pass, is_whole, !unheard.is_empty()).union(&unheard)
        } else {
            self.doubt_the_rest(&overlaps, heard);
            heard.clone()
        };
        let Some(fresh) = self.record(pass, &taken) else { return };
        self.inherit(fresh, passage, &sightings, &overlaps, is_whole);
        self.tidy();
    }

    /// Where a pass over the same sound knows better than the memory.
    fn improved_by(&self, pass: &LaidPass, is_whole: bool, has_new_sound: bool) -> Spans {
        let new = &pass.listening;
        let files = self.spans_of(|it| self.is_file_as_good(it.recording, new));
        let heard = &pass.music.heard.without(&files);
        let covered = self.placements.excerpt(heard);
        if is_whole && new.setup.is_some() {
            let is_as_good = covered.iter().all(|Over { what, .. }| {
                let old = &self.recordings[&what.recording].listening;
                what.recording == covered[0].what.recording
                    && what.shift_seconds == 0.0
                    && old.setup == new.setup
                    && old.span.start < new.span.start + SLACK_SECONDS
                    && old.context_seconds > new.context_seconds - SLACK_SECONDS
                    && (new.is_looped
                        || !old.is_looped
                        || old.context_seconds > new.context_seconds)
            });
            return if is_as_good && !has_new_sound { Spans::default() } else { heard.clone() };
        }
        let is_outdone = |place: &&Over<Placement>| {
            let old = &self.recordings[&place.what.recording].listening;
            let knows_enough =
                new.context_seconds >= ENOUGH_CONTEXT_SECONDS.min(old.context_seconds);
            let is_outdated = new.setup.is_some() && old.setup != new.setup;
            new.context_seconds > MORE_CONTEXT_RATIO * old.context_seconds + SLACK_SECONDS
                || (is_outdated && knows_enough)
        };
        let outdone = Spans::from_iter(covered.iter().filter(is_outdone).map(|it| it.span.clone()));
        let start = new.span.start;
        match self.placed().holes_in(&(start - FIRST_MOMENTS_SECONDS..start)).is_empty() {
            true => outdone.without(&(start..start + FIRST_MOMENTS_SECONDS).into()),
            false => outdone,
        }
    }

    /// Marks what is left of each stretch in which a trusted sound has given way to another.
    fn doubt_the_rest(&mut self, overlaps: &[Overlap], heard: &Spans) {
        let is_betrayed = |overlap: &&Overlap| {
            let is_trusted = overlap.placement.doubt != Some(Doubt::MayHaveChanged);
            is_trusted && !overlap.comparison.changed.is_empty()
        };
        let placed = self.placed();
        let stretches =
            overlaps.iter().filter(is_betrayed).filter_map(|it| placed.nearest(it.span.start));
        for rest in Spans::from_iter(stretches.cloned()).without(heard).iter() {
            let is_sliver = rest.end - rest.start < SLACK_SECONDS;
            let rest = Spans::from(rest.clone());
            match !is_sliver && self.has_events(&rest) {
                true => self.remark(&rest, |_| Some(Doubt::MayHaveChanged)),
                // Even a silence holds the old tempo and key.
                false => self.unplace(&rest),
            }
        }
    }

    /// Places a new recording of what a pass heard in these spans, and returns its number.
    fn record(&mut self, pass: &LaidPass, spans: &Spans) -> Option<u32> {
        spans.hull()?;
        let mut music = pass.music.excerpt(spans);
        // A pass that has heard little of the track knows nothing of its form.
        if pass.listening.is_looped || spans.seconds() < 0.5 * self.placed().seconds() {
            music.form = Default::default();
        }
        let (music, listening) = (music.into(), pass.listening.clone());
        let number = self.add(Recording { music, listening, ..Recording::default() });
        self.place(spans, number, 0.0);
        self.offer = None;
        Some(number)
    }

    /// Hands the corrections in these spans of the timeline on to a fresh hearing of their sound.
    /// What it has superseded is dropped, so that no sound is known twice.
    pub(super) fn hand_on(&mut self, old: u32, shift_seconds: f64, spans: &Spans, fresh: u32) {
        let spans = spans.intersection(&self.recordings[&fresh].music.heard);
        let parts = Spans::from_iter(spans.iter().map(|span| shifted(span, -shift_seconds)));
        let known = &self.recordings[&old];
        let key = known.key.filter(|_| !parts.is_empty());
        let changes = known.corrections_in(&parts).map(|change| change.shifted(shift_seconds));
        let changes = Vec::from_iter(changes);
        self.recordings.entry(fresh).and_modify(|fresh| {
            fresh.corrections.extend(changes);
            fresh.key = fresh.key.or(key);
        });
        self.discard(old, &parts);
    }
}
