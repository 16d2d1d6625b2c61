//! What every decoder offers.

use std::io;

/// How the warnings about missing audio start.
pub const CUT_SHORT: &str = "the file is cut short";
pub const ONLY_THE_FIRST: &str = "only the first";

/// What a decoder knows before it starts.
#[derive(Clone, Copy)]
pub struct Shape {
    pub sample_rate_hz: u32,
    pub channel_count: usize,
    /// The samples in each channel, if the file says.
    pub promised_samples: Option<u64>,
}

pub trait Decoder {
    fn shape(&self) -> Shape;

    /// Replaces `channels` with the next samples. `false` at the end.
    fn read(
        &mut self,
        channels: &mut Vec<Vec<f32>>,
        warnings: &mut Vec<String>,
    ) -> io::Result<bool>;
}

/// An error for data that makes no sense.
pub fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// An error that only names a codec which our own decoders lack.
pub fn unsupported(codec: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, codec.into())
}

/// Whether a warning says that some of a file's audio is missing.
pub fn says_incomplete(warning: &str) -> bool {
    warning.starts_with(CUT_SHORT) || warning.starts_with(ONLY_THE_FIRST)
}

/// A damaged file must not take a whole batch down with its decoder.
pub fn guarded<T>(decode: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(invalid("the data is damaged")))
}
