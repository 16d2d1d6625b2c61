//! The files that carry an ID3 tag: at the front of an MP3, or in a chunk of a WAV or AIFF.
//! Every byte outside the tag is copied as it is.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use trackglean_decode::chunks::Container;
use trackglean_decode::invalid;

use super::id3::{self, Id3};
use super::{Field, Tagged};

pub struct Host {
    tag: Id3,
    /// Where the tag lies, with its chunk's header; empty if there is none yet.
    place: Range<u64>,
    /// For a WAV or AIFF: its kind, the chunk's ID, and where its chunks end.
    chunked: Option<(Container, [u8; 4], u64)>,
}

fn read_at(file: &mut File, start: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(start))?;
    file.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Host {
    pub fn mp3(file: &mut File) -> io::Result<Self> {
        let Some(len) = id3::total_len(&read_at(file, 0, id3::HEADER_LEN as u64)?) else {
            return Ok(Self { tag: Id3::default(), place: 0..0, chunked: None });
        };
        Ok(Self {
            tag: Id3::parse(&read_at(file, 0, len as u64)?)?,
            place: 0..len as u64,
            chunked: None,
        })
    }

    pub fn chunked(file: &mut File, container: Container) -> io::Result<Self> {
        if !matches!(container, Container::Riff | Container::Aiff) {
            return Err(invalid(
                "RF64, Wave64 and big-endian WAV files have no tags that other programs read",
            ));
        }
        let wrong_sizes = || invalid("the sizes in its header are wrong");
        let (file_len, end) = (file.metadata()?.len(), 8 + container.number(&read_at(file, 4, 4)?));
        let id = if container == Container::Aiff { *b"ID3 " } else { *b"id3 " };
        let mut host =
            Self { tag: Id3::default(), place: end..end, chunked: Some((container, id, end)) };
        let mut start = 12;
        while start < end {
            file.seek(SeekFrom::Start(start))?;
            let chunk = container.read_chunk_header(file).map_err(|_| wrong_sizes())?;
            let content_end = start + 8 + chunk.len;
            if content_end > end.min(file_len) || !chunk.id.is_ascii() || chunk.id[0] == 0 {
                return Err(wrong_sizes());
            }
            if chunk.id.eq_ignore_ascii_case(&id) && host.place.is_empty() {
                let tag = Id3::parse(&read_at(file, start + 8, chunk.len)?)?;
                host = Self {
                    tag,
                    place: start..(content_end + chunk.padding).min(end),
                    chunked: Some((container, chunk.id, end)),
                };
            }
            start = content_end + chunk.padding;
        }
        // More than a stray byte or an ID3v1 tag after the chunks is audio that was never counted.
        if end > file_len || file_len - end > 256 { Err(wrong_sizes()) } else { Ok(host) }
    }
}

impl Tagged for Host {
    fn get(&self, field: Field) -> Option<String> {
        self.tag.get(field)
    }

    fn set(&mut self, field: Field, value: &str) {
        self.tag.set(field, value);
    }

    fn others(&self) -> Vec<Vec<u8>> {
        self.tag.other_frames()
    }

    fn write(&self, original: &mut File, copy: &mut File) -> io::Result<()> {
        let mut inserted = self.tag.to_bytes();
        original.rewind()?;
        io::copy(&mut original.take(self.place.start), copy)?;
        if let Some((container, id, end)) = self.chunked {
            let size = |len: u64| match u32::try_from(len) {
                Ok(len) if container.big_endian() => Ok(len.to_be_bytes()),
                Ok(len) => Ok(len.to_le_bytes()),
                Err(_) => Err(invalid("a tag would take it past 4 GB")),
            };
            // The last chunk's padding byte is often missing.
            let padding = &[0][..self.place.start as usize % 2];
            inserted = [padding, &id, &size(inserted.len() as u64)?, &inserted].concat();
            copy.seek(SeekFrom::Start(4))?;
            copy.write_all(&size(
                end - 8 - (self.place.end - self.place.start) + inserted.len() as u64,
            )?)?;
            copy.seek(SeekFrom::End(0))?;
        }
        copy.write_all(&inserted)?;
        original.seek(SeekFrom::Start(self.place.end))?;
        io::copy(original, copy).map(drop)
    }
}
