//! Hears the instruments, drum hits, notes and harmony in audio.
//!
//! ```no_run
//! let report = trackglean::analyze_file("song.flac", &trackglean::Options::default())?;
//! println!("{:?} at {:?} bpm, with {} drum hits", report.key, report.tempo, report.drums.len());
//! # Ok::<(), trackglean::Error>(())
//! ```
//!
//! [`Analyzer`] takes samples from any other source. With `default-features = false`, the crate
//! builds without the plugin and the command.

mod drums;
mod dsp;
#[cfg(feature = "editor")]
mod editor;
mod engine;
mod error;
mod export;
mod harmony;
mod instruments;
mod library;
#[cfg(feature = "editor")]
mod live;
mod media;
mod model;
mod notes;
#[cfg(feature = "plugin")]
mod plugin;
mod refrains;
pub mod report;
mod rhythm;
mod similarity;
mod span;
mod statistics;
mod store;
mod timing;

pub use drums::DrumClass;
pub use engine::{Analyzer, Options, Source, Stage, analyze_file};
pub use error::{Error, Result};
pub use report::Report;
pub use timing::Timing;

#[doc(hidden)]
pub mod internals;
