//! A correction as people write it down. It names its event by a time nearby, where a change is
//! exact.

use std::sync::Arc;

use trackglean_music::{Articulation, Chord, DrumClass, Key, Line, Metre, Role};

/// A hit or a note with no `from` is added, and with no `to` is deleted.
#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Hit {
        seconds: f64,
        from: Option<DrumClass>,
        to: Option<DrumClass>,
        details: Details,
    },
    Note {
        seconds: f64,
        from: Option<u8>,
        to: Option<u8>,
        details: Details,
    },
    /// With no instrument, the note's player is unknown.
    Player {
        seconds: f64,
        midi: u8,
        to: Option<String>,
        details: Details,
    },
    /// With a length, the chord begins at its time.
    Chord {
        seconds: f64,
        to: Option<Chord>,
        details: Details,
    },
    /// With a length, the section begins at its time. With no label, it keeps its own.
    Section {
        seconds: f64,
        to: Option<Role>,
        label: Option<Arc<str>>,
        details: Details,
    },
    Tempo {
        bpm: f64,
    },
    Metre(Metre),
    Downbeat {
        seconds: f64,
    },
    Key(Key),
}

/// What is not said stays as it was heard.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Details {
    pub length_seconds: Option<f64>,
    pub velocity: Option<f32>,
    pub articulation: Option<Articulation>,
    pub line: Option<Option<Line>>,
}
