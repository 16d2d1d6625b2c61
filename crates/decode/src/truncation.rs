//! Tells that an Ogg or MP4 file is cut short, which their readers do not.

use std::io::{self, Read, Seek, SeekFrom};

/// No Ogg page is longer.
const LONGEST_PAGE_BYTES: u64 = 65_307;

/// Whether it is an Ogg whose last page is not a stream's last.
pub fn ogg_is_cut(source: &mut (impl Read + Seek)) -> io::Result<bool> {
    const END_OF_STREAM: u8 = 4;
    let (mut magic, mut tail) = ([0; 4], Vec::new());
    if source.rewind().and_then(|()| source.read_exact(&mut magic)).is_err() || &magic != b"OggS" {
        return Ok(false);
    }
    let len = source.seek(SeekFrom::End(0))?;
    source.seek(SeekFrom::Start(len.saturating_sub(LONGEST_PAGE_BYTES)))?;
    source.read_to_end(&mut tail)?;
    let last_page = tail.windows(6).rfind(|header| header.starts_with(b"OggS\0"));
    Ok(last_page.is_none_or(|header| header[5] & END_OF_STREAM == 0))
}

/// Whether it is an MP4 whose last box runs past its end.
pub fn mp4_is_cut(source: &mut (impl Read + Seek)) -> io::Result<bool> {
    let len = source.seek(SeekFrom::End(0))?;
    Ok(super::mp4::top_boxes(source).last().is_some_and(|(_, content)| content.end > len))
}
