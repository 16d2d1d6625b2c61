//! The metadata blocks of a FLAC file.

use std::io;
use std::ops::Range;

use super::decoder::invalid;
use super::source::{Source, Stretch, View, big_endian};
use super::wrappers;

pub const BLOCK_HEADER_LEN: u64 = 4;
/// Set in a block's first byte if the audio follows it.
pub const LAST_BLOCK: u8 = 0x80;
const STREAM_INFO_LEN: u64 = 34;
const SHORTEST_BLOCK_SAMPLES: u16 = 16;

pub struct Block {
    pub kind: u8,
    /// Without its header.
    pub content: Range<u64>,
}

/// The blocks of the stream whose signature is at `start`. The first is its stream information.
pub fn blocks(source: &Source, start: u64) -> io::Result<Vec<Block>> {
    let (mut blocks, mut position) = (Vec::<Block>::new(), start + 4);
    loop {
        let cut = || invalid("the file ends before any audio");
        let header: [u8; 4] = source.read(position, 4)?.try_into().map_err(|_| cut())?;
        let (kind, len) = (header[0] & !LAST_BLOCK, big_endian(&header[1..]));
        if blocks.is_empty() != (kind == 0) || (kind == 0 && len != STREAM_INFO_LEN) {
            return Err(invalid("its header is damaged"));
        }
        position += BLOCK_HEADER_LEN + len;
        if position > source.size() {
            return Err(cut());
        }
        blocks.push(Block { kind, content: position - len..position });
        if header[0] & LAST_BLOCK != 0 {
            return Ok(blocks);
        }
    }
}

/// The stream as the general reader needs it: with no tags to stumble over or to take for part of
/// the last frame, and with block sizes that agree with how its frames are numbered. Early encoders
/// varied the size without setting the frames' flag for that.
pub(crate) fn bare_stream(source: &Source, start: u64) -> io::Result<View> {
    let blocks = blocks(source, start)?;
    let audio_start = blocks[blocks.len() - 1].content.end;
    let mut info = source.read_range(&blocks[0].content)?;
    match source.read(audio_start, 2)?[..] {
        [0xFF, 0xF8] => info.copy_within(2..4, 0),
        [0xFF, 0xF9] => info[..2].copy_from_slice(&SHORTEST_BLOCK_SAMPLES.to_be_bytes()),
        _ => {}
    }
    let header = [&b"fLaC"[..], &[LAST_BLOCK, 0, 0, STREAM_INFO_LEN as u8], &info].concat();
    let audio = audio_start..wrappers::trailing(source)?.start;
    Ok(source.joined([Stretch::New(header), Stretch::Kept(audio)]))
}
