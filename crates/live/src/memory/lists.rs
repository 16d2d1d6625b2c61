//! Evidence in order of time, and how it is cut and joined.

use std::ops::{Deref, Range};

use trackglean_base::span::within;

use super::Spans;

/// What happens at a moment.
pub trait Instant: Clone {
    /// One this little before a cut belongs to what follows it: a downbeat is often a shade early.
    const LEAD_SECONDS: f64 = 0.0;
    /// Two this near, that are alike, are the same one heard by two passes.
    const SAME_SECONDS: f64 = 0.02;

    fn is_like(&self, _other: &Self) -> bool {
        true
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct At<T> {
    pub seconds: f64,
    pub what: T,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Over<T> {
    pub span: Range<f64>,
    pub what: T,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Events<T>(Vec<At<T>>);

/// They do not overlap.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretches<T>(Vec<Over<T>>);

impl<T> Default for Events<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Default for Stretches<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for Events<T> {
    type Target = [At<T>];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> Deref for Stretches<T> {
    type Target = [Over<T>];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> FromIterator<(f64, T)> for Events<T> {
    fn from_iter<I: IntoIterator<Item = (f64, T)>>(events: I) -> Self {
        let mut events: Vec<_> =
            events.into_iter().map(|(seconds, what)| At { seconds, what }).collect();
        events.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Self(events)
    }
}

/// Equal neighbours are joined.
impl<T: PartialEq> FromIterator<(Range<f64>, T)> for Stretches<T> {
    fn from_iter<I: IntoIterator<Item = (Range<f64>, T)>>(stretches: I) -> Self {
        const TOUCHING_SECONDS: f64 = 0.002;
        let (mut stretches, mut joined) = (Vec::from_iter(stretches), Vec::<Over<T>>::new());
        stretches.sort_by(|a, b| a.0.start.total_cmp(&b.0.start));
        for (span, what) in stretches {
            let start = joined.last().map_or(span.start, |last| span.start.max(last.span.end));
            match joined.last_mut() {
                _ if span.end - start < TOUCHING_SECONDS => {}
                Some(last) if last.what == what && start - last.span.end < TOUCHING_SECONDS => {
                    last.span.end = span.end
                }
                _ => joined.push(Over { span: start..span.end, what }),
            }
        }
        Self(joined)
    }
}

impl<T: Instant> Events<T> {
    /// Those whose own time lies in the span.
    pub fn within(&self, span: &Range<f64>) -> &[At<T>] {
        within(self, span, |event| event.seconds)
    }

    /// Those that belong to the spans.
    pub fn excerpt(&self, spans: &Spans) -> Self {
        let belonging = |span| within(self, span, |event: &At<T>| event.seconds + T::LEAD_SECONDS);
        Self(spans.iter().flat_map(belonging).cloned().collect())
    }

    pub fn moved(&self, to: impl Fn(f64) -> f64) -> Self {
        self.iter().map(|event| (to(event.seconds), event.what.clone())).collect()
    }

    /// `new` takes the place of those that belong to the spans.
    pub fn replaced(&self, spans: &Spans, new: &Self) -> Self {
        let mut events = self.excerpt(&spans.complement()).0;
        events.retain(|old| {
            let near = new.within(&(old.seconds - T::SAME_SECONDS..old.seconds + T::SAME_SECONDS));
            !near.iter().any(|new| new.what.is_like(&old.what))
        });
        events.extend_from_slice(new);
        events.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Self(events)
    }
}

impl<T: Clone + PartialEq> Stretches<T> {
    /// Those that reach into the span.
    pub fn touching(&self, span: &Range<f64>) -> &[Over<T>] {
        let later = &self[self.partition_point(|stretch| stretch.span.end <= span.start)..];
        &later[..later.partition_point(|stretch| stretch.span.start < span.end)]
    }

    pub fn at(&self, seconds: f64) -> Option<&T> {
        Some(&self.touching(&(seconds..seconds + 1e-9)).first()?.what)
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

    pub fn excerpt(&self, spans: &Spans) -> Self {
        self.pieces(spans).collect()
    }

    pub fn moved(&self, to: impl Fn(f64) -> f64) -> Self {
        self.iter()
            .map(|Over { span, what }| (to(span.start)..to(span.end), what.clone()))
            .collect()
    }

    pub fn replaced(&self, spans: &Spans, new: &Self) -> Self {
        self.pieces(&spans.complement()).chain(new.pieces(spans)).collect()
    }

    fn pieces<'a>(&'a self, spans: &'a Spans) -> impl Iterator<Item = (Range<f64>, T)> {
        self.iter()
            .flat_map(|Over { span, what }| spans.inside(span).map(|piece| (piece, what.clone())))
    }
}
