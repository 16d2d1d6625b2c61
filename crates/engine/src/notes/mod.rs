//! Which notes sound. [`NoteDetector`] runs on the audio thread; [`NoteLog`] makes the notes of the
//! report on the worker.

mod bender;
mod contours;
mod detector;
mod faint;
pub mod features;
mod hum;
mod log;
mod network;
pub(crate) mod overtones;
pub(crate) mod recent;
mod scoops;
mod swells;
pub(crate) mod thirds;
mod tracker;
mod tuning;
pub(crate) mod velocity;
mod whistle;

pub use bender::LiveBend;
pub use contours::Contours;
pub(crate) use contours::sung_bends;
pub use detector::{NoteDetector, NoteSettings, NoteStep};
pub use faint::FaintNotes;
pub use log::{HeardNote, NoteLog};
pub use network::SETTLED_DELAY_STEPS;
pub use recent::RecentSound;
pub(crate) use swells::{LONGEST_TROUGH_SECONDS, Swells};
pub use tracker::{Change, TRACKER_BIAS_SHARE};

/// The piano's keys, from A0.
pub const PITCH_COUNT: usize = 88;
/// The piano's range and the overtones above it, up to 10.5 kHz.
pub const SEMITONE_COUNT: usize = 104;
pub const LOWEST_MIDI: u8 = 21;
/// Notes are judged every second frame. Step `n` ends with frame `2n + 1`.
pub const FRAMES_PER_STEP: usize = 2;
pub const STEP_SAMPLES: usize = FRAMES_PER_STEP * trackglean_dsp::HOP_SAMPLES;
pub const STEP_SECONDS: f64 = FRAMES_PER_STEP as f64 * trackglean_dsp::FRAME_SECONDS;

pub type PerPitch<T> = [T; PITCH_COUNT];

/// The network's word on one pitch in one step, as probabilities.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub sounding: f32,
    pub onset: f32,
}

pub fn midi_of(pitch: usize) -> u8 {
    LOWEST_MIDI + pitch as u8
}
