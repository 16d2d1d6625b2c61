//! What the general reader leaves out of an MP4.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

/// Twelve hours of AAC need an index of about 10 MB.
const LARGEST_INDEX_BYTES: u64 = 64 << 20;

/// How many samples the encoder put before the sound: from Apple's `iTunSMPB` tag, or else from
/// the sound track's edit list.
pub fn delay_samples(source: &mut (impl Read + Seek)) -> Option<usize> {
    let movie = read_movie_box(source)?;
    let from_edit_list = || {
        let is_sound = |track: &&[u8]| {
            descend(track, &[b"mdia", b"hdlr"])
                .is_some_and(|handler| handler.get(8..12) == Some(b"soun"))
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
    let (mut movie, (_, content)) =
        (Vec::new(), top_boxes(source).find(|(kind, _)| kind == b"moov")?);
    source.seek(SeekFrom::Start(content.start)).ok()?;
    source
        .take((content.end - content.start).min(LARGEST_INDEX_BYTES))
        .read_to_end(&mut movie)
        .ok()?;
    Some(movie)
}

/// Each box's kind, and where its content lies. There are none unless the file is an MP4.
pub fn top_boxes(source: &mut (impl Read + Seek)) -> impl Iterator<Item = ([u8; 4], Range<u64>)> {
    let mut start = 0u64;
    std::iter::from_fn(move || {
        let mut header = [0; 16];
        source.seek(SeekFrom::Start(start)).and_then(|_| source.read_exact(&mut header)).ok()?;
        let (len, header_len) = match u32::from_be_bytes(*header.first_chunk()?) {
            1 => (u64::from_be_bytes(*header.last_chunk()?), 16),
            len => (len.into(), 8),
        };
        let kind = *header[4..].first_chunk()?;
        if len < header_len || (start == 0 && &kind != b"ftyp") {
            return None;
        }
        let content = start + header_len..start.checked_add(len)?;
        start = content.end;
        Some((kind, content))
    })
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
