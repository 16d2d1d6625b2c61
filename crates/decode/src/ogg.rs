//! The pages of an Ogg file.

use std::io;
use std::ops::Range;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::source::{Source, little_endian};

/// A page's flags: its first packet goes on from the page before; it begins or ends a stream.
pub const CONTINUED: u8 = 1;
pub const FIRST: u8 = 2;
pub const LAST: u8 = 4;
/// The most segments in a page, and bytes in a segment. A shorter segment ends a packet.
pub const FULL: usize = 255;
/// Where in a page its sequence number and checksum lie.
pub const NUMBERING: Range<usize> = 18..26;
const HEADER_LEN: usize = 27;

#[derive(Clone)]
pub struct Page {
    pub flags: u8,
    /// The time at the end of its last whole packet; all ones if none ends in it.
    pub granule: u64,
    pub serial: u32,
    pub sequence: u32,
    /// The length of each segment.
    pub lacing: Vec<u8>,
    pub data: Vec<u8>,
}

impl Page {
    /// `None` unless a whole page starts there.
    pub fn read(source: &Source, start: u64) -> io::Result<Option<Self>> {
        let head = source.read(start, (HEADER_LEN + FULL) as u64)?;
        let count = head.get(HEADER_LEN - 1).filter(|_| head.starts_with(b"OggS\0"));
        let lacing = count.and_then(|&count| head[HEADER_LEN..].get(..count.into()));
        let Some(lacing) = lacing else { return Ok(None) };
        let data_len = lacing.iter().map(|&len| u64::from(len)).sum();
        let data = source.read(start + (HEADER_LEN + lacing.len()) as u64, data_len)?;
        Ok((data.len() as u64 == data_len).then(|| Self {
            flags: head[5],
            granule: little_endian(&head[6..14]),
            serial: little_endian(&head[14..18]) as u32,
            sequence: little_endian(&head[18..22]) as u32,
            lacing: lacing.to_vec(),
            data,
        }))
    }

    pub fn size(&self) -> u64 {
        (HEADER_LEN + self.lacing.len() + self.data.len()) as u64
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&b"OggS\0"[..], &[self.flags], &self.granule.to_le_bytes()].concat();
        bytes.extend([self.serial, self.sequence, 0].map(u32::to_le_bytes).as_flattened());
        bytes.push(self.lacing.len() as u8);
        bytes.extend(&self.lacing);
        bytes.extend(&self.data);
        let mut checksum = Crc32::new(0);
        checksum.process_buf_bytes(&bytes);
        bytes[22..26].copy_from_slice(&checksum.crc().to_le_bytes());
        bytes
    }
}
