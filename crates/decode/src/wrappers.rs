//! The tags that programs put around a file of any format: ID3v2 in front, and APE, Lyrics3 and
//! ID3v1 behind.

use std::io;
use std::ops::Range;

use super::source::{Source, little_endian};

pub const ID3_HEADER_LEN: usize = 10;
const ID3V1_LEN: u64 = 128;
const APE_FOOTER_LEN: u64 = 32;
/// Six digits of size, and a signature.
const LYRICS_FOOTER_LEN: u64 = 15;

/// The length of the ID3v2 tag that these bytes begin, if they begin one.
pub fn id3_len(header: &[u8]) -> Option<u64> {
    const HAS_FOOTER: u8 = 0x10;
    let &[version, _, flags, ref size @ ..] = header.strip_prefix(b"ID3")?.first_chunk::<7>()?;
    let size = size.iter().try_fold(0, |size, &byte| {
        (byte < 0x80 && version < 0x20).then_some(size << 7 | u64::from(byte))
    })?;
    let has_footer = version == 4 && flags & HAS_FOOTER != 0;
    Some(size + ID3_HEADER_LEN as u64 * (1 + u64::from(has_footer)))
}

/// The ID3v2 tags that a file starts with.
pub fn leading(source: &Source) -> io::Result<Vec<Range<u64>>> {
    let (mut tags, mut start) = (Vec::new(), 0);
    while let Some(len) = id3_len(&source.read(start, ID3_HEADER_LEN as u64)?) {
        tags.push(start..start + len);
        start += len;
    }
    Ok(tags)
}

#[derive(Default)]
pub struct Trailing {
    /// Where the first of them starts, or else the file's end.
    pub start: u64,
    pub id3v1: Option<Range<u64>>,
    /// The items of an APE tag, without its header and footer.
    pub ape_items: Option<Range<u64>>,
}

pub fn trailing(source: &Source) -> io::Result<Trailing> {
    let mut found = Trailing { start: source.size(), ..Trailing::default() };
    loop {
        let end = found.start;
        let tail = source.read(end.saturating_sub(ID3V1_LEN), end.min(ID3V1_LEN))?;
        let last = |len: u64| &tail[tail.len().saturating_sub(len as usize)..];
        let len = if let Some(footer) = last(APE_FOOTER_LEN).strip_prefix(b"APETAGEX")
            && footer.len() == 24
            && let len = little_endian(&footer[4..8])
            && (APE_FOOTER_LEN..=end).contains(&len)
        {
            found.ape_items.get_or_insert(end - len..end - APE_FOOTER_LEN);
            let has_header = footer[15] & 0x80 != 0;
            len + APE_FOOTER_LEN * u64::from(has_header)
        } else if let Some(digits) = last(LYRICS_FOOTER_LEN).strip_suffix(b"LYRICS200")
            && let Some(len) = str::from_utf8(digits).ok().and_then(|text| text.parse::<u64>().ok())
        {
            len + LYRICS_FOOTER_LEN
        } else if tail.len() as u64 == ID3V1_LEN && tail.starts_with(b"TAG") {
            found.id3v1.get_or_insert(end - ID3V1_LEN..end);
            ID3V1_LEN
        } else {
            return Ok(found);
        };
        let Some(start) = end.checked_sub(len) else { return Ok(found) };
        found.start = start;
    }
}
