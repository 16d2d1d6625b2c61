//! Beats, bars and tempo. A small network reads [`CueLog`]'s onsets and changes of harmony, and
//! [`track`] finds the steadiest beats that explain what it says.

pub mod cues;
mod decode;
mod grid;
mod host;
mod host_timeline;
mod network;
pub mod pattern;
mod track;

pub use cues::CueLog;
pub use grid::{Beat, Grid};
pub use host::{HostBeats, HostPosition};
pub use host_timeline::{Bar, HostReading, HostTimeline, Signature};
pub use track::{TempoChoice, track};
