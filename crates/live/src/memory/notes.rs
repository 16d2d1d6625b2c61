//! Remembered notes. A cut divides a note that is held across it, and a join makes it one again.

use std::ops::{Deref, Range};
use std::sync::Arc;

use trackglean_base::span::within;
use trackglean_engine::notes::Bend;
use trackglean_engine::report::Line;

use super::{Over, Spans};

/// A note that starts this little before a cut belongs to what follows it.
pub const NOTE_LEAD_SECONDS: f64 = 0.05;
/// A search for the notes that sound at some time looks this far back.
pub const LONGEST_NOTE_SECONDS: f64 = 60.0;
const JOINED_WITHIN_SECONDS: f64 = 0.03;
/// What is left of a note after a cut is a note of its own from this length on.
const SHORTEST_REMAINDER_SECONDS: f64 = 0.2;
const SHORTEST_SECONDS: f64 = 0.02;

#[derive(Clone, Debug, PartialEq)]
pub struct NoteEvidence {
    pub midi: u8,
    pub velocity: f32,
    /// It counts as a note while this and the sensitivity's bias add up to more than zero.
    pub log_odds: f32,
    /// The best guess at what played it.
    pub instrument: Option<Arc<str>>,
    pub line: Option<Line>,
    pub bends: Arc<[Bend]>,
    /// It began before a cut, and has no attack of its own.
    pub is_remainder: bool,
}

impl NoteEvidence {
    pub fn with_bends(&self, bends: impl IntoIterator<Item = Bend>) -> Self {
        let mut bends = bends.into_iter().peekable();
        // Most notes have none, and an empty default allocates nothing.
        let bends = if bends.peek().is_some() { bends.collect() } else { Arc::default() };
        Self { bends, ..self.clone() }
    }
}

/// In order of their starts.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notes(Vec<Over<NoteEvidence>>);

impl Deref for Notes {
    type Target = [Over<NoteEvidence>];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl FromIterator<(Range<f64>, NoteEvidence)> for Notes {
    fn from_iter<I: IntoIterator<Item = (Range<f64>, NoteEvidence)>>(notes: I) -> Self {
        let mut notes: Vec<_> = notes.into_iter().map(|(span, what)| Over { span, what }).collect();
        notes.sort_by(|a, b| a.span.start.total_cmp(&b.span.start));
        Self(notes)
    }
}

impl Notes {
    pub fn starting_in(&self, span: &Range<f64>) -> &[Over<NoteEvidence>] {
        within(self, span, |note| note.span.start)
    }

    pub fn excerpt(&self, spans: &Spans) -> Self {
        self.pieces(spans).collect()
    }

    pub fn moved(&self, to: impl Fn(f64) -> f64) -> Self {
        let moved = |Over { span, what }: &Over<NoteEvidence>| {
            let start = to(span.start);
            let bends = what.bends.iter().map(|bend| Bend {
                seconds: (to(span.start + f64::from(bend.seconds)) - start) as f32,
                ..*bend
            });
            (start..to(span.end), what.with_bends(bends))
        };
        self.iter().map(moved).collect()
    }

    /// `new` takes the place of what sounded in the spans. Remainders stay marked as such.
    pub fn replaced(&self, spans: &Spans, new: &Self) -> Self {
        let new = new.iter().map(|note| (note.span.clone(), note.what.clone()));
        self.pieces(&spans.complement()).chain(new).collect()
    }

    /// Joins each remainder to the note before the cut, if there is one.
    pub fn join(&mut self) {
        let (mut joined, mut last_of) = (Vec::<Over<NoteEvidence>>::new(), [None; 128]);
        for mut note in std::mem::take(&mut self.0) {
            let last = &mut last_of[usize::from(note.what.midi & 127)];
            let held = last.map(|index: usize| &mut joined[index]);
            let held = held.filter(|held| held.span.end > note.span.start - JOINED_WITHIN_SECONDS);
            match (std::mem::take(&mut note.what.is_remainder), held) {
                (true, Some(Over { span, what })) => {
                    span.end = span.end.max(note.span.end);
                    let seconds = (note.span.start - span.start) as f32;
                    *what = what.with_bends(Bend::joined(&what.bends, &note.what.bends, seconds));
                }
                (true, None) if note.span.end - note.span.start < SHORTEST_REMAINDER_SECONDS => {}
                (_, held) => {
                    if let Some(Over { span, .. }) = held {
                        span.end = span.end.min(note.span.start);
                    }
                    *last = Some(joined.len());
                    joined.push(note);
                }
            }
        }
        joined.retain(|note| note.span.end - note.span.start >= SHORTEST_SECONDS);
        self.0 = joined;
    }

    fn pieces<'a>(&'a self, spans: &'a Spans) -> impl Iterator<Item = (Range<f64>, NoteEvidence)> {
        let hull = spans.hull().unwrap_or_default();
        let near = self.starting_in(&(hull.start - LONGEST_NOTE_SECONDS..hull.end));
        near.iter().flat_map(|Over { span, what }| {
            let attack = span.start + if what.is_remainder { 0.0 } else { NOTE_LEAD_SECONDS };
            spans.inside(&(attack..span.end.max(attack + 1e-6))).map(move |piece| {
                let has_attack = piece.start == attack;
                let start = if has_attack { span.start } else { piece.start };
                let what = match has_attack {
                    true => what.clone(),
                    false => what.with_bends(Bend::rest(&what.bends, (start - span.start) as f32)),
                };
                let is_remainder = what.is_remainder || !has_attack;
                (start..piece.end.min(span.end), NoteEvidence { is_remainder, ..what })
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain() -> NoteEvidence {
        NoteEvidence {
            midi: 60,
            velocity: 1.0,
            log_odds: 1.0,
            instrument: None,
            line: None,
            bends: Arc::default(),
            is_remainder: false,
        }
    }

    /// What is left when `new` is heard from 4 to 6 s.
    fn after_a_pass(old: &[(f64, f64)], new: &[(f64, f64)]) -> Vec<(f64, f64)> {
        let [old, new] = [old, new]
            .map(|spans| Notes::from_iter(spans.iter().map(|&(start, end)| (start..end, plain()))));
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
        let whole = Notes::from_iter([(3.0..7.0, plain().with_bends(slide))]);
        let pass = Spans::from(4.0..6.0);
        assert_eq!(Bend::cents_at(&whole.excerpt(&pass)[0].what.bends, 0.5), 150.0);
        let mut notes = whole.replaced(&pass, &whole.excerpt(&pass));
        notes.join();
        let cents = [0.5, 2.0, 3.5].map(|seconds| Bend::cents_at(&notes[0].what.bends, seconds));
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
