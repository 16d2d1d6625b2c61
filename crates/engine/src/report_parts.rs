//! Lets the plugin put a report together from its memory. None of this is public API.

use std::ops::Range;

use crate::report::{
    Articulation, Beat, Chord, DrumClass, Hit, KeySpan, Motif, Note, Span, Status,
};

/// To a tenth of a millisecond, as all of a report's times are.
fn time(seconds: f64) -> f64 {
    (seconds * 1e4).round() / 1e4
}

fn velocity(velocity: f32) -> f64 {
    (f64::from(velocity) * 1e3).round() / 1e3
}

#[doc(hidden)]
impl Beat {
    pub fn new(seconds: f64, position: u8) -> Self {
        Self { time: time(seconds), position }
    }
}

#[doc(hidden)]
impl Span {
    pub fn new(span: &Range<f64>) -> Self {
        Self { start: time(span.start), end: time(span.end) }
    }
}

#[doc(hidden)]
impl Hit {
    pub fn new(seconds: f64, class: DrumClass, strength: f32, status: Status) -> Self {
        Self {
            time: time(seconds),
            class,
            articulation: None,
            velocity: velocity(strength),
            status,
        }
    }

    pub fn articulated(self, articulation: Option<Articulation>) -> Self {
        Self { articulation, ..self }
    }
}

#[doc(hidden)]
impl Note {
    pub fn new(span: &Range<f64>, midi: u8, strength: f32, instrument: Option<String>) -> Self {
        Self {
            start: time(span.start),
            end: time(span.end),
            midi,
            velocity: velocity(strength),
            instrument,
            line: None,
            bends: Vec::new(),
        }
    }
}

#[doc(hidden)]
impl Chord {
    pub fn new(span: &Range<f64>, label: String) -> Self {
        Self { start: time(span.start), end: time(span.end), label }
    }
}

#[doc(hidden)]
impl KeySpan {
    pub fn new(span: &Range<f64>, key: String) -> Self {
        Self { start: time(span.start), end: time(span.end), key }
    }
}

#[doc(hidden)]
impl Motif {
    pub fn new(notes: Vec<String>, occurrences: Vec<Span>) -> Self {
        Self { notes, occurrences }
    }
}

#[doc(hidden)]
impl crate::report::Instrument {
    /// One that the user has named.
    pub fn certain(name: &str) -> Self {
        use crate::instruments::catalog::{CATALOG, index_of};
        let family = index_of(name).map_or(name, |index| CATALOG[index].family).to_owned();
        Self { name: name.to_owned(), family, confidence: 1.0, sure: true, family_sure: true }
    }
}
