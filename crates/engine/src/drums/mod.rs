//! Drum hits. [`DrumDetector`] runs on the audio thread; [`DrumLog`] keeps its evidence on the
//! worker, where [`possible_hits`] judges it again with the song's own templates and pattern.

mod adaptation;
mod candidate;
mod class;
mod correction;
mod detector;
pub mod features;
mod log;
pub mod matcher;
mod network;
mod velocity;

pub use class::{CLASS_COUNT, DrumClass, PerClass};
pub use correction::{Judged, Judging, Odds, PossibleHit, Status, decide, possible_hits};
pub use detector::{DrumDetector, DrumFrame, DrumSettings, LiveHit, Reading};
pub use log::DrumLog;
