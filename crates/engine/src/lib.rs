//! The one analysis behind the plugin and the command, with a module for each musical question.
//! Programs should use the crate `trackglean`.

pub mod drums;
#[cfg(test)]
mod fixtures;
pub mod form;
pub mod harmony;
pub mod instruments;
pub mod melody;
pub mod notes;
mod parts;
mod picture;
mod pipeline;
pub mod recognition;
pub mod rhythm;
pub mod similarity;
pub mod spreading;
mod timing;

pub use pipeline::*;
pub use timing::{ALIGNED_LATENCY_SECONDS, Timing};

/// Raised with every change to the code or the models that changes a report, so that a library
/// knows what to analyse again. The test `golden` fails until it is. A new
/// fingerprint counts as such a change.
pub const ANALYSIS_VERSION: u32 = 5;
