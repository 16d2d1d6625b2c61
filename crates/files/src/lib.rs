//! Findings and the user's files: analysing them, their tags, exports and the library. Programs
//! should use the crate `trackglean`.

mod analysis;
pub mod export;
pub mod library;
pub mod tags;

pub use analysis::analyze_stream;
