//! Audio files: decoding them as a stream, and writing their tags.

mod chunks;
mod compressed;
mod decode;
mod mp4;
mod opus;
mod pcm;
mod pcm_header;
pub mod tags;
mod truncation;

pub use decode::{AudioFile, has_audio_extension};
