//! What every decoder offers.

use std::io;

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
