//! Drum hits. [`DrumDetector`] runs on the audio thread, and so does [`CloseMic`]; [`DrumLog`]
//! keeps the evidence on the worker, where [`hits()`] judges it again by the song's own kit
//! and pattern.

pub mod articulation;
mod candidate;
pub mod close_mic;
mod company;
mod detector;
pub mod features;
mod hits;
pub mod judge;
mod kit;
mod log;
pub mod matcher;
mod network;
pub mod one_shot;
mod open_kick;
mod pattern;
pub(crate) mod prints;
mod steadying;
mod templates;
mod velocity;

pub use close_mic::CloseMic;
pub use detector::{DrumDetector, DrumFrame, DrumSettings, LiveHit, Reading};
pub use hits::{Judging, hits};
pub use log::DrumLog;
pub use network::ALIGNED_DELAY_FRAMES;
pub use velocity::HARD_VELOCITY;
