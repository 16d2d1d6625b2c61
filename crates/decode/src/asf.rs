//! The header of a Windows Media file.

use super::source::{little_endian, position_of};

/// The streams are described this near the start, unless a large cover comes first.
pub const HEAD_BYTES: u64 = 1 << 20;
const AUDIO_STREAM: &[u8] = b"\x40\x9e\x69\xf8\x4d\x5b\xcf\x11\xa8\xfd\x00\x80\x5f\x5c\x44\x2b";
/// From a stream's type to its format, which is laid out as a WAV's.
const FORMAT_OFFSET: usize = 54;
const WMA_1: u64 = 0x160;
const WMA_2: u64 = 0x161;
const USES_BIT_RESERVOIR: u8 = 2;

/// The samples that a WMA encoder put before the audio, which the file does not state.
pub fn delay_samples(head: &[u8]) -> Option<u64> {
    let format = head.get(position_of(AUDIO_STREAM, head)? + FORMAT_OFFSET..)?;
    let (codec, rate_hz) = (little_endian(format.get(..2)?), little_endian(format.get(4..8)?));
    let (flags, highest_middle_rate_hz) = match codec {
        WMA_1 => (format.get(20)?, 32_000),
        WMA_2 => (format.get(22)?, 22_050),
        _ => return None,
    };
    let frame_samples = match rate_hz {
        ..=16_000 => 512,
        _ if rate_hz <= highest_middle_rate_hz => 1024,
        _ => 2048,
    };
    // Microsoft's encoder is two frames late. FFmpeg's, which has no reservoir, is one.
    Some(if flags & USES_BIT_RESERVOIR == 0 { frame_samples } else { 2 * frame_samples })
}
