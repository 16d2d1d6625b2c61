//! Audio files.

mod decode;

pub use decode::AudioFile;
