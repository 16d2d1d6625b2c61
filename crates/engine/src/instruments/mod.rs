//! Which instruments play. [`InstrumentLog`] gathers evidence on the worker; [`Labeller`] turns it
//! into labels, among the user's shortlist and taught sounds.

pub mod catalog;
mod labeller;
mod log;
mod network;
pub mod spectrogram;
mod taught;
pub mod timbre;
mod votes;

pub use labeller::{Examples, Labeller};
pub use log::InstrumentLog;
pub use taught::{TaughtSound, TaughtSounds};
pub use votes::{Stretch, Verdict, Votes};
