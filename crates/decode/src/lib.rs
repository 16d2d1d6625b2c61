//! Decodes audio files as a stream, and knows how their containers are laid out. Programs should
//! use the crate `trackglean`.

mod asf;
pub mod chunks;
mod codec;
mod compressed;
mod decoder;
mod ffmpeg;
mod file;
pub mod flac;
mod kind;
pub mod loop_chunk;
mod matroska;
pub mod mp4;
mod mp4_track;
mod mpeg;
pub mod ogg;
mod opening;
mod opus;
mod packets;
mod pcm;
mod pcm_header;
pub mod source;
mod survey;
pub mod wrappers;

pub use decoder::{invalid, says_incomplete};
pub use file::AudioFile;
pub use kind::{Kind, Sniffed, sniff};
pub use opening::{audio_digest, audio_digest_while};
pub use survey::{Content, survey};
