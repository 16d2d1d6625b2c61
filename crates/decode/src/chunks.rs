//! The chunks of WAV, RF64, Wave64 and AIFF files.

use std::io::{self, Read};

use super::source::{big_endian, little_endian};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Container {
    Riff,
    /// A big-endian WAV.
    Rifx,
    Rf64,
    Wave64,
    Aiff,
}

pub struct ChunkHeader {
    pub id: [u8; 4],
    /// Of the content alone.
    pub len: u64,
    pub padding: u64,
}

impl Container {
    /// From a file's first twelve bytes.
    pub fn of(head: &[u8]) -> Option<Self> {
        match (head.get(..4)?, head.get(8..12)?) {
            (b"RIFF", b"WAVE") => Some(Self::Riff),
            (b"RIFX", b"WAVE") => Some(Self::Rifx),
            (b"RF64" | b"BW64", b"WAVE") => Some(Self::Rf64),
            (b"riff", b"\xa5\xd6\x28\xdb") => Some(Self::Wave64),
            (b"FORM", b"AIFF" | b"AIFC") => Some(Self::Aiff),
            _ => None,
        }
    }

    pub fn big_endian(self) -> bool {
        matches!(self, Self::Rifx | Self::Aiff)
    }

    pub fn chunk_header_len(self) -> u64 {
        if self == Self::Wave64 { 24 } else { 8 }
    }

    /// An unsigned number of up to eight bytes, in the container's order.
    pub fn number(self, bytes: &[u8]) -> u64 {
        if self.big_endian() { big_endian(bytes) } else { little_endian(bytes) }
    }

    pub fn read_chunk_header(self, input: &mut (impl Read + ?Sized)) -> io::Result<ChunkHeader> {
        let mut header = [0; 24];
        input.read_exact(&mut header[..self.chunk_header_len() as usize])?;
        let (len, alignment) = match self {
            Self::Wave64 => (self.number(&header[16..]).saturating_sub(24), 8),
            _ => (self.number(&header[4..8]), 2),
        };
        Ok(ChunkHeader {
            id: [header[0], header[1], header[2], header[3]],
            len,
            padding: len.wrapping_neg() % alignment,
        })
    }
}
