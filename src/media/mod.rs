//! Audio files: decoding them as a stream, and writing their tags.

mod chunks;
mod compressed;
mod decode;
mod mp4_delay;
mod opus;
mod pcm;
mod pcm_header;
pub mod tags;

pub use decode::{AudioFile, has_audio_extension};
