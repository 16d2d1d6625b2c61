//! From audio to a transcription. A [`Listener`] turns audio into [`Frame`]s, an [`Analyst`] turns
//! frames into a transcription, and a [`Transcriber`] runs the two in a loop.

mod analyst;
mod file;
mod frame;
mod listener;
mod note_listener;
mod one_shot;
mod options;
mod playing;
mod relay;
mod settings;
mod teach;
mod transcriber;
mod transcribing;

pub use analyst::{Analyst, Purpose};
pub use file::{hear_file, transcribe_file};
pub use frame::Frame;
pub use listener::Listener;
pub use options::{Options, Provenance, REFERENCE_HZ, Stage};
pub use settings::{Settings, Source};
pub use teach::{checked_lesson, examples_of};
pub use transcriber::{Conclusion, Transcriber};
