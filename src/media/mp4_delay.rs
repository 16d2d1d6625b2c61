//! How many samples an MP4's encoder put before the sound.

use std::io::{Read, Seek, SeekFrom};

/// Twelve hours of AAC need an index of about 10 MB.
const LARGEST_INDEX_BYTES: u64 = 64 << 20;

/// From Apple's `iTunSMPB` tag, or else from the sound track's edit list.
pub fn find(source: &mut (impl Read + Seek)) -> Option<usize> {
    let movie = read_movie_box(source)?;
    let from_edit_list = || {
        let is_sound = |track: &&[u8]| {
            descend(track, &[b"mdia", b"hdlr"]).is_some_and(|handler| handler.get(8..12) == Some(b"soun"))
        };
        let list = descend(children(&movie, b"trak").find(is_sound)?, &[b"edts", b"elst"])?;
        let media_time = if *list.first()? == 1 { list.get(20..24)? } else { list.get(12..16)? };
        usize::try_from(i32::from_be_bytes(media_time.try_into().ok()?)).ok()
    };
    from_apple_tag(&movie).or_else(from_edit_list)
}

fn from_apple_tag(movie: &[u8]) -> Option<usize> {
    let name = movie.windows(8).rposition(|name| name == b"iTunSMPB")?;
    let value = children(&movie[name + 8..], b"data").next()?.get(8..)?;
    usize::from_str_radix(str::from_utf8(value).ok()?.split_whitespace().nth(1)?, 16).ok()
}

fn read_movie_box(source: &mut (impl Read + Seek)) -> Option<Vec<u8>> {
    let mut start = 0;
    loop {
        let mut header = [0; 16];
        source.seek(SeekFrom::Start(start)).and_then(|_| source.read_exact(&mut header)).ok()?;
        let (len, header_len) = match u32::from_be_bytes(*header.first_chunk()?) {
            1 => (u64::from_be_bytes(*header.last_chunk()?), 16),
            len => (len.into(), 8),
        };
        if len < header_len || (start == 0 && &header[4..8] != b"ftyp") {
            return None;
        }
        if &header[4..8] == b"moov" {
            let mut movie = Vec::new();
            source.seek(SeekFrom::Start(start + header_len)).ok()?;
            source.take((len - header_len).min(LARGEST_INDEX_BYTES)).read_to_end(&mut movie).ok()?;
            return Some(movie);
        }
        start = start.checked_add(len)?;
    }
}

fn children<'a>(mut boxes: &'a [u8], kind: &[u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    let all = std::iter::from_fn(move || {
        let len = u32::from_be_bytes(*boxes.first_chunk()?) as usize;
        boxes.split_off(..len)?.split_at_checked(8)
    });
    all.filter(move |(header, _)| header.ends_with(kind)).map(|(_, content)| content)
}

fn descend<'a>(boxes: &'a [u8], path: &[&[u8; 4]]) -> Option<&'a [u8]> {
    path.iter().try_fold(boxes, |boxes, kind| children(boxes, kind).next())
}
