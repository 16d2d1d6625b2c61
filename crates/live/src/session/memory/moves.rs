//! Sound that the memory knows from another place, or from earlier.

use trackglean_base::span::EVERYTHING;
use trackglean_engine::recognition::{Known, Passage, Sighting};
use trackglean_music::{Doubt, Spans};

use super::following::Overlap;
use super::{Memory, shifted};

/// A probe begins after a sound's first edge, and the next one follows at this distance, or further
/// in a long pass.
pub(super) const PROBE_DELAY_SECONDS: f64 = 0.2;
pub(super) const PROBE_EVERY_SECONDS: f64 = 1.5;
pub(super) const MOST_PROBES: f64 = 100.0;
/// A sighting that covers this share of a pass's sound is all that the pass heard.
const EXPLAINED_SHARE: f64 = 0.8;
const SAME_SHIFT_SECONDS: f64 = 0.003;

/// A part of a recording was heard in a new place, so the rest may lie there too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Offer {
    recording: u32,
    shift_seconds: f64,
    /// From where it lay. Zero if it has come back.
    pub distance_seconds: f64,
}

impl Memory {
    /// The known sounds in what is new to a pass, each with its recording's number.
    pub(super) fn sightings(
        &self,
        passage: &Passage,
        changed: &Spans,
        unheard: &Spans,
    ) -> Vec<(u32, Sighting)> {
        let mut wanted = changed.union(unheard).intersection(&passage.music.sounded);
        if wanted.is_empty() {
            return Vec::new();
        }
        let candidates = self.recordings.iter().filter(|(number, _)| !self.is_guessed(**number));
        let (numbers, known): (Vec<u32>, Vec<Known>) =
            candidates.map(|(number, it)| (*number, Known::new(&it.music))).unzip();
        let step_seconds = PROBE_EVERY_SECONDS.max(wanted.seconds() / MOST_PROBES);
        let mut found = Vec::new();
        while let Some(start) = wanted.hull().map(|span| span.start) {
            let rivals = passage.sightings(&known, start + PROBE_DELAY_SECONDS);
            let end = rivals.iter().map(|it| it.span.end).fold(start + step_seconds, f64::max);
            wanted = wanted.without(&(EVERYTHING.start..end).into());
            let is_alone = rivals.len() == 1;
            let believed =
                rivals.into_iter().map(|it| (numbers[it.known], it)).find(|(number, it)| {
                    let is_back = self.last_shifts(*number).any(|shift| is_at(it, shift));
                    is_back || (is_alone && self.is_move(*number, it, passage, changed))
                });
            found.extend(believed.map(|(number, mut sighting)| {
                let last = self.last_shifts(number).find(|shift| is_at(&sighting, *shift));
                sighting.shift_seconds = last.unwrap_or(sighting.shift_seconds);
                (number, sighting)
            }));
        }
        found
    }

    /// Where a recording lies, and where it was heard.
    fn last_shifts(&self, recording: u32) -> impl Iterator<Item = f64> {
        let own = self.placements.iter().filter(move |it| it.what.recording == recording);
        own.map(|it| it.what.shift_seconds).chain([0.0])
    }

    /// Music repeats itself, so the same sound in another place need not be a clip that was moved.
    fn is_move(
        &self,
        number: u32,
        sighting: &Sighting,
        passage: &Passage,
        changed: &Spans,
    ) -> bool {
        if !sighting.is_repeated {
            return !changed.is_empty() || explains(sighting, &passage.music.sounded);
        }
        let recording = &self.recordings[&number];
        let part = Spans::from(shifted(&sighting.span, -sighting.shift_seconds));
        let part = part.intersection(&recording.music.sounded);
        let trusted = self
            .placements
            .iter()
            .filter(|it| it.what.recording == number && it.what.doubt.is_none());
        let old_places = trusted.flat_map(|place| {
            Vec::from_iter(
                part.moved(|seconds| seconds + place.what.shift_seconds).inside(&place.span),
            )
        });
        let left = Spans::from_iter(old_places).without(&sighting.span.clone().into());
        // A loop has moved only if it has left its old place.
        left.intersection(changed).seconds() >= 0.5 * left.seconds() - 0.1
    }

    /// Gives a fresh recording the corrections of the sound that it has heard again.
    pub(super) fn inherit(
        &mut self,
        fresh: u32,
        passage: &Passage,
        sightings: &[(u32, Sighting)],
        overlaps: &[Overlap],
        is_whole: bool,
    ) {
        let heard = self.recordings[&fresh].music.clone();
        let mut sighted = Spans::default();
        for found @ (number, sighting) in sightings {
            let span =
                Spans::from(sighting.span.clone()).intersection(&heard.heard).without(&sighted);
            let known = &self.recordings[number];
            let goes_on = sighting.span.end >= self.recordings[&fresh].listening.span.end;
            let knows_better = known.music.sounded.seconds() > 2.0 * heard.heard.seconds();
            let has_rest = known.music.sounded.seconds() > span.seconds() + 1.0;
            if goes_on && !is_whole && has_rest && explains(sighting, &heard.sounded) {
                let from = self.last_shifts(*number).next().unwrap_or(0.0);
                let shift_seconds = sighting.shift_seconds;
                let distance_seconds = shift_seconds - from;
                self.offer = Some(Offer { recording: *number, shift_seconds, distance_seconds });
                if knows_better {
                    self.place(&span, *number, shift_seconds);
                    self.discard(fresh, &span);
                    return;
                }
            }
            self.move_file(found, passage, &span, fresh);
            self.hand_on(*number, sighting.shift_seconds, &span, fresh);
            sighted = sighted.union(&span);
        }
        for Overlap { span, placement, comparison } in overlaps {
            let span = Spans::from(span.clone());
            let related = match comparison.changed.is_empty() {
                true => span,
                false => span.intersection(&comparison.related),
            };
            let related = related.without(&sighted);
            self.hand_on(placement.recording, placement.shift_seconds, &related, fresh);
        }
    }

    /// Does what was offered. It displaces no music that is trusted.
    pub fn move_the_rest(&mut self) {
        let Some(Offer { recording, shift_seconds, .. }) = self.offer.take() else { return };
        let Some(known) = self.recordings.get(&recording) else { return };
        let new_place = known.music.heard.moved(|seconds| (seconds + shift_seconds).max(0.0));
        self.unplace(&self.spans_of(|it| it.recording == recording));
        let trusted = self.spans_of(|it| it.doubt != Some(Doubt::MayHaveChanged));
        let taken = trusted.iter().filter(|span| self.has_events(&(*span).clone().into()));
        self.place(&new_place.without(&taken.cloned().collect()), recording, shift_seconds);
        self.tidy();
    }
}

pub(super) fn is_at(sighting: &Sighting, shift_seconds: f64) -> bool {
    (sighting.shift_seconds - shift_seconds).abs() < SAME_SHIFT_SECONDS
}

fn explains(sighting: &Sighting, sounded: &Spans) -> bool {
    Spans::from_iter(sounded.inside(&sighting.span)).seconds()
        >= EXPLAINED_SHARE * sounded.seconds()
}
