//! Decodes audio files as a stream. Programs should use the crate `trackglean`.

pub mod chunks;
mod compressed;
mod decoder;
mod file;
mod mp4;
mod opus;
mod pcm;
mod pcm_header;
mod truncation;

pub use decoder::invalid;
pub use file::{AudioFile, has_audio_extension};
