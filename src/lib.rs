//! Hears the instruments, drum hits, notes and harmony in audio.
//!
//! ```no_run
//! let report = trackglean::analyze_file("song.flac", &trackglean::Options::default())?;
//! println!("{:?} at {:?} bpm, with {} drum hits", report.key, report.tempo, report.drums.len());
//! # Ok::<(), trackglean::Error>(())
//! ```
//!
//! [`Analyzer`] takes samples from any other source. With `default-features = false`, the crate
//! builds without the command.

pub use trackglean_base::error::{Error, Result};
pub use trackglean_engine::drums::DrumClass;
pub use trackglean_engine::report::{self, Report};
pub use trackglean_engine::{Analyzer, Options, Source, Stage, Timing};
pub use trackglean_files::analyze_file;
