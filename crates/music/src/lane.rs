//! Events of one kind in order of time, and how they are cut, moved and joined.

use std::ops::{Deref, Range};

use trackglean_base::span::{around, within};

use super::Spans;

/// Something that has a place in time.
pub trait Timed: Clone {
    /// One this little before a cut belongs to what follows it: a downbeat is often a shade early.
    const LEAD_SECONDS: f64 = 0.0;
    /// Two this near, that are alike, are the same one heard by two passes.
    const SAME_SECONDS: f64 = 0.02;
    /// How long before a span one may begin and still reach into it.
    const LONGEST_SECONDS: f64 = 0.0;

    /// When it begins.
    fn seconds(&self) -> f64;

    /// `to` gives each time's new place, and keeps their order.
    fn moved(&self, to: impl Fn(f64) -> f64) -> Self;

    fn is_like(&self, _other: &Self) -> bool {
        true
    }

    /// What of it belongs to a span.
    fn part_in(&self, span: &Range<f64>) -> Option<Self> {
        span.contains(&(self.seconds() + Self::LEAD_SECONDS)).then(|| self.clone())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Lane<T>(Vec<T>);

impl<T> Default for Lane<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for Lane<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Timed> FromIterator<T> for Lane<T> {
    fn from_iter<I: IntoIterator<Item = T>>(events: I) -> Self {
        let mut events = Vec::from_iter(events);
        events.sort_by(|a, b| a.seconds().total_cmp(&b.seconds()));
        Self(events)
    }
}

impl<T: Timed> Lane<T> {
    pub fn starting_in(&self, span: &Range<f64>) -> &[T] {
        within(self, span, T::seconds)
    }

    pub fn places_in(&self, span: &Range<f64>) -> Range<usize> {
        let first = self.partition_point(|event| event.seconds() < span.start);
        first..first + self.starting_in(span).len()
    }

    /// What belongs to the spans.
    pub fn excerpt(&self, spans: &Spans) -> Self {
        let parts = spans.iter().flat_map(|span| {
            let earliest = span.start - T::LONGEST_SECONDS - T::LEAD_SECONDS;
            self.starting_in(&(earliest..span.end)).iter().filter_map(|event| event.part_in(span))
        });
        parts.collect()
    }

    pub fn moved(&self, to: impl Fn(f64) -> f64) -> Self {
        self.iter().map(|event| event.moved(&to)).collect()
    }

    /// `new` takes the place of what belongs to the spans.
    pub fn replaced(&self, spans: &Spans, new: &Self) -> Self {
        let is_heard_again = |old: &T| {
            let near = new.starting_in(&around(old.seconds(), T::SAME_SECONDS));
            near.iter().any(|new| new.is_like(old))
        };
        let kept = self.excerpt(&spans.complement()).0.into_iter();
        kept.filter(|old| !is_heard_again(old)).chain(new.iter().cloned()).collect()
    }

    /// The place of the event that passes the test and begins nearest to a time.
    pub fn nearest(
        &self,
        seconds: f64,
        reach_seconds: f64,
        test: impl Fn(&T) -> bool,
    ) -> Option<usize> {
        let near = self.places_in(&around(seconds, reach_seconds));
        let distance = |place: usize| (self[place].seconds() - seconds).abs();
        near.filter(|&place| test(&self[place]))
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    }

    /// `change` must keep the events in order.
    pub fn change_each(&mut self, change: impl FnMut(&mut T)) {
        self.0.iter_mut().for_each(change);
    }

    /// The same, for some of them.
    pub fn change_places(
        &mut self,
        places: impl IntoIterator<Item = usize>,
        mut change: impl FnMut(&mut T),
    ) {
        places.into_iter().for_each(|place| change(&mut self.0[place]));
    }

    /// Adds an event, in place of the one at `old`.
    pub fn put(&mut self, old: Option<usize>, event: T) {
        old.map(|place| self.0.remove(place));
        self.0.insert(self.partition_point(|other| other.seconds() <= event.seconds()), event);
    }

    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.0.retain(keep);
    }
}

/// A value at a moment.
#[derive(Clone, Debug, PartialEq)]
pub struct At<T> {
    pub seconds: f64,
    pub what: T,
}

impl<T: Clone> Timed for At<T> {
    fn seconds(&self) -> f64 {
        self.seconds
    }

    fn moved(&self, to: impl Fn(f64) -> f64) -> Self {
        Self { seconds: to(self.seconds), what: self.what.clone() }
    }
}

/// A value that holds for a while. Those of a lane do not overlap.
#[derive(Clone, Debug, PartialEq)]
pub struct Over<T> {
    pub span: Range<f64>,
    pub what: T,
}

impl<T: Clone> Timed for Over<T> {
    const SAME_SECONDS: f64 = 0.0;
    const LONGEST_SECONDS: f64 = f64::INFINITY;

    fn seconds(&self) -> f64 {
        self.span.start
    }

    fn moved(&self, to: impl Fn(f64) -> f64) -> Self {
        Self { span: to(self.span.start)..to(self.span.end), what: self.what.clone() }
    }

    fn part_in(&self, span: &Range<f64>) -> Option<Self> {
        const SLIVER_SECONDS: f64 = 0.002;
        let part = self.span.start.max(span.start)..self.span.end.min(span.end);
        (part == self.span || part.end - part.start >= SLIVER_SECONDS)
            .then(|| Self { span: part, what: self.what.clone() })
    }
}

impl<T: Clone + PartialEq> Lane<Over<T>> {
    /// Those that reach into the span.
    pub fn touching(&self, span: &Range<f64>) -> &[Over<T>] {
        let later = &self[self.partition_point(|stretch| stretch.span.end <= span.start)..];
        &later[..later.partition_point(|stretch| stretch.span.start < span.end)]
    }

    pub fn over(&self, seconds: f64) -> Option<&Over<T>> {
        self.touching(&(seconds..seconds + 1e-9)).first()
    }

    pub fn at(&self, seconds: f64) -> Option<&T> {
        Some(&self.over(seconds)?.what)
    }

    /// Each that reaches into the span, with its seconds there.
    pub fn shares(
        &self,
        span: &Range<f64>,
    ) -> impl Iterator<Item = (&T, f64)> + Clone + use<'_, T> {
        let Range { start, end } = *span;
        self.touching(span).iter().map(move |stretch| {
            (&stretch.what, stretch.span.end.min(end) - stretch.span.start.max(start))
        })
    }

    /// Makes one of equal neighbours, and closes the hole that a pass leaves at its end, where
    /// its last samples made no whole step.
    pub fn join(&mut self) {
        const HOLE_SECONDS: f64 = 0.15;
        self.0.dedup_by(|next, last| {
            let is_next_to = next.span.start - last.span.end < HOLE_SECONDS;
            let is_same = is_next_to && next.what == last.what;
            if is_next_to {
                last.span.end = if is_same { next.span.end } else { next.span.start };
            }
            is_same
        });
    }
}
