//! Stretches of time, in seconds.

use std::ops::Range;

/// A whole take, however long.
pub const EVERYTHING: Range<f64> = f64::NEG_INFINITY..f64::INFINITY;

/// The items whose time lies in the span. They must be in order of time.
pub fn within<'a, T>(items: &'a [T], span: &Range<f64>, seconds: impl Fn(&T) -> f64) -> &'a [T] {
    let first = items.partition_point(|item| seconds(item) < span.start);
    let end = items.partition_point(|item| seconds(item) < span.end);
    &items[first..end.max(first)]
}

pub fn around(seconds: f64, reach_seconds: f64) -> Range<f64> {
    seconds - reach_seconds..seconds + reach_seconds
}

/// The items of each so many seconds that has any, with the middle of those seconds. They must be
/// in order of time.
pub fn passages<T>(
    items: &[T],
    passage_seconds: f64,
    seconds: impl Fn(&T) -> f64 + Copy,
) -> impl Iterator<Item = (f64, &[T])> {
    let number = move |item: &T| (seconds(item) / passage_seconds) as u64;
    let groups = items.chunk_by(move |a, b| number(a) == number(b));
    groups.map(move |own| ((number(&own[0]) as f64 + 0.5) * passage_seconds, own))
}

/// The indices that a span covers in a list of `len` items, one every `step_seconds`.
pub fn indices(span: &Range<f64>, step_seconds: f64, len: usize) -> Range<usize> {
    let index = |seconds: f64| ((seconds / step_seconds).round() as usize).min(len);
    index(span.start)..index(span.end).max(index(span.start))
}

/// Minutes and seconds, such as `3:07`.
pub fn clock(seconds: f64) -> String {
    format!("{}:{:02}", seconds as u64 / 60, seconds as u64 % 60)
}
