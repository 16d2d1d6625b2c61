//! The one analysis behind the plugin and the command, with a module for each musical question.
//! Programs should use the crate `trackglean`.

pub mod drums;
#[cfg(test)]
mod fixtures;
pub mod harmony;
pub mod instruments;
pub mod notes;
pub mod parts;
mod pipeline;
pub mod refrains;
pub mod report;
mod report_parts;
pub mod rhythm;
pub mod similarity;
mod timing;

pub use pipeline::*;
pub use timing::Timing;
