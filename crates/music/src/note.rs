//! Pitched notes. A cut divides a note that is held across it, and a join makes it one again.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use trackglean_base::span::{around, within};

use super::{Bend, Lane, Standing, Timed};

const JOINED_WITHIN_SECONDS: f64 = 0.03;
/// What is left of a note after a cut is a note of its own from this length on.
const SHORTEST_REMAINDER_SECONDS: f64 = 0.2;

/// A line, in which one note begins at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Line {
    /// The bass line.
    Bass,
    /// The lead melody.
    Lead,
}

impl Line {
    /// From the bottom up.
    pub const ALL: [Self; 2] = [Self::Bass, Self::Lead];

    /// What people call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bass => "Bass line",
            Self::Lead => "Melody",
        }
    }
}

/// A note, or something that a higher sensitivity would take for one. A clone allocates nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub span: Range<f64>,
    pub midi: u8,
    /// From 0 to 1, against its player's loud notes in the minute around it.
    pub velocity: f32,
    /// It counts while this and the sensitivity's bias add up to more than zero.
    pub log_odds: f32,
    /// The best guess at what played it.
    pub instrument: Option<Arc<str>>,
    pub line: Option<Line>,
    pub bends: Arc<[Bend]>,
    pub standing: Standing,
    /// It began before a cut, and has no attack of its own.
    pub is_remainder: bool,
}

impl Note {
    pub fn new(span: Range<f64>, midi: u8, velocity: f32, log_odds: f32) -> Self {
        Self {
            span,
            midi,
            velocity,
            log_odds,
            instrument: None,
            line: None,
            bends: Arc::default(),
            standing: Standing::Heard,
            is_remainder: false,
        }
    }

    pub fn with_bends(self, bends: impl IntoIterator<Item = Bend>) -> Self {
        let mut bends = bends.into_iter().peekable();
        // Most notes have none, and an empty default allocates nothing.
        let bends = if bends.peek().is_some() { bends.collect() } else { Arc::default() };
        Self { bends, ..self }
    }

    pub fn length_seconds(&self) -> f64 {
        self.span.end - self.span.start
    }

    /// Whether it is a note at the usual sensitivity.
    pub fn counts(&self) -> bool {
        self.log_odds > 0.0 && self.standing != Standing::Deleted
    }
}

/// Where no melody was told apart, as on a solo piano, it is taken to be the notes on top.
/// They are in order of time, and so are those that it returns.
pub fn melody_of<'a>(notes: &[&'a Note]) -> Vec<&'a Note> {
    const LEAST_LEAD_SHARE: f64 = 0.02;
    const NEAR_SECONDS: f64 = 0.75;
    /// A note this far under another nearby only accompanies it.
    const UNDER_SEMITONES: u8 = 7;
    let lead = Vec::from_iter(notes.iter().copied().filter(|it| it.line == Some(Line::Lead)));
    if lead.len() as f64 > LEAST_LEAD_SHARE * notes.len() as f64 {
        return lead;
    }
    let is_on_top = |note: &&Note| {
        let highest = |reach_seconds: f64| {
            let near = within(notes, &around(note.span.start, reach_seconds), |it| it.span.start);
            near.iter().map(|it| it.midi).max().unwrap_or(0)
        };
        note.line != Some(Line::Bass)
            && highest(Note::SAME_SECONDS) == note.midi
            && highest(NEAR_SECONDS) <= note.midi + UNDER_SEMITONES
    };
    notes.iter().copied().filter(is_on_top).collect()
}

impl Timed for Note {
    const LEAD_SECONDS: f64 = 0.05;
    const SAME_SECONDS: f64 = 0.05;
    const LONGEST_SECONDS: f64 = 60.0;

    fn seconds(&self) -> f64 {
        self.span.start
    }

    fn moved(&self, to: impl Fn(f64) -> f64) -> Self {
        Self { span: to(self.span.start)..to(self.span.end), ..self.clone() }
    }

    fn is_like(&self, other: &Self) -> bool {
        self.midi == other.midi && !other.is_remainder && !self.is_remainder
    }

    fn part_in(&self, span: &Range<f64>) -> Option<Self> {
        let attack = self.span.start + if self.is_remainder { 0.0 } else { Self::LEAD_SECONDS };
        let end = self.span.end.min(span.end);
        if span.contains(&attack) {
            return Some(Self { span: self.span.start..end, ..self.clone() });
        }
        let is_held_into_it = attack < span.start && end > span.start;
        is_held_into_it.then(|| {
            let bends = Bend::rest(&self.bends, (span.start - self.span.start) as f32);
            Self { span: span.start..end, is_remainder: true, ..self.clone() }.with_bends(bends)
        })
    }
}

impl Lane<Note> {
    /// Joins each remainder to the note before the cut, if there is one.
    pub fn join(&mut self) {
        let (mut joined, mut last_of) = (Vec::<Note>::new(), [None; 128]);
        for note in self.iter() {
            let last = &mut last_of[usize::from(note.midi & 127)];
            let held = last.map(|place: usize| &mut joined[place]).filter(|held| {
                note.is_remainder && held.span.end > note.span.start - JOINED_WITHIN_SECONDS
            });
            if let Some(held) = held {
                let seconds = (note.span.start - held.span.start) as f32;
                *held = held.clone().with_bends(Bend::joined(&held.bends, &note.bends, seconds));
                held.span.end = held.span.end.max(note.span.end);
            } else if !note.is_remainder || note.length_seconds() >= SHORTEST_REMAINDER_SECONDS {
                *last = Some(joined.len());
                joined.push(Note { is_remainder: false, ..note.clone() });
            }
        }
        *self = joined.into_iter().collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Spans;

    fn plain(span: Range<f64>) -> Note {
        Note::new(span, 60, 1.0, 1.0)
    }

    /// What is left when `new` is heard from 4 to 6 s.
    fn after_a_pass(old: &[(f64, f64)], new: &[(f64, f64)]) -> Vec<(f64, f64)> {
        let [old, new] = [old, new]
            .map(|spans| Lane::from_iter(spans.iter().map(|&(start, end)| plain(start..end))));
        let pass = Spans::from(4.0..6.0);
        let mut notes = old.replaced(&pass, &new.excerpt(&pass));
        notes.join();
        notes.iter().map(|note| (note.span.start, note.span.end)).collect()
    }

    #[test]
    fn a_note_that_is_held_across_a_pass_s_edges_stays_one() {
        assert_eq!(after_a_pass(&[(3.0, 7.0)], &[(3.1, 6.5)]), [(3.0, 7.0)]);
        assert_eq!(after_a_pass(&[(5.0, 8.0)], &[(5.5, 6.0)]), [(5.5, 8.0)]);
    }

    #[test]
    fn a_slide_keeps_its_course_through_a_cut_and_a_join() {
        let slide = [(0.0, 0.0), (4.0, 400.0)].map(|(seconds, cents)| Bend { seconds, cents });
        let whole = Lane::from_iter([plain(3.0..7.0).with_bends(slide)]);
        let pass = Spans::from(4.0..6.0);
        assert_eq!(Bend::cents_at(&whole.excerpt(&pass)[0].bends, 0.5), 150.0);
        let mut notes = whole.replaced(&pass, &whole.excerpt(&pass));
        notes.join();
        let cents = [0.5, 2.0, 3.5].map(|seconds| Bend::cents_at(&notes[0].bends, seconds));
        assert_eq!((notes.len(), cents), (1, [50.0, 200.0, 350.0]));
    }

    #[test]
    fn a_pass_takes_what_starts_in_it_and_leaves_the_next_downbeat() {
        let old = [(3.0, 4.5), (5.0, 5.5), (5.98, 7.0)];
        assert_eq!(after_a_pass(&old, &[]), [(3.0, 4.0), (5.98, 7.0)]);
        assert_eq!(after_a_pass(&[(3.99, 4.5)], &[(3.97, 4.4), (5.99, 6.5)]), [(3.97, 4.4)]);
        assert_eq!(after_a_pass(&[], &[(3.0, 4.1)]), []);
    }
}
