//! Tells what a file in a folder is, from its name and a look inside.

use std::fs::File;
use std::io;
use std::path::Path;

use symphonia::core::formats::TrackType;

use super::decoder::guarded;
use super::kind::{Kind, Sniffed, by_signature, sniff};
use super::mp4_track::Movie;
use super::source::{Source, position_of};
use super::{ffmpeg, packets};

/// These are taken unopened, which keeps a run over a large library that has not changed quick.
const PLAIN_EXTENSIONS: &str =
    "wav wave bwf rf64 w64 aif aiff aifc caf flac mp3 mp2 aac m4a m4b oga opus mka weba";
/// These may have a picture, or need FFmpeg.
const AUDIO_EXTENSIONS: &str =
    "mp4 ogg wv ape mpc wma tta tak shn dsf dff amr spx ac3 eac3 dts ofr";
/// These may hold sound alone, or be something else altogether.
const OTHER_EXTENSIONS: &str =
    "m4v mov mkv webm 3gp ogv avi wmv asf flv mpg mpeg vob ts mts m2ts rm ra au snd";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// Or at least named as audio, so that a damaged file gets its error.
    Audio,
    Video,
    /// Audio that only FFmpeg reads, which is not installed.
    NeedsFfmpeg,
    Other,
}

pub fn survey(path: &Path) -> Content {
    let is_among = |extensions: &str| {
        let ending = path.extension().unwrap_or_default();
        extensions.split(' ').any(|known| ending.eq_ignore_ascii_case(known))
    };
    if is_among(PLAIN_EXTENSIONS) {
        return Content::Audio;
    }
    let named_audio = is_among(AUDIO_EXTENSIONS);
    let look = || {
        let source = Source::new(File::open(path)?)?;
        if !(named_audio || is_among(OTHER_EXTENSIONS) || starts_as_audio(&source.read(0, 64)?)) {
            return Ok(None);
        }
        let sniffed = sniff(&source)?;
        Ok(match sniffed.kind {
            Kind::Unknown => None,
            _ if has_picture(&source, sniffed).unwrap_or(false) => Some(Content::Video),
            Kind::Foreign(_) if !ffmpeg::is_installed() => Some(Content::NeedsFfmpeg),
            _ => Some(Content::Audio),
        })
    };
    let by_name = if named_audio { Content::Audio } else { Content::Other };
    guarded(look).ok().flatten().unwrap_or(by_name)
}

/// Only by signatures that nothing else has: photographs are MP4s too.
fn starts_as_audio(head: &[u8]) -> bool {
    let is_plain =
        matches!(by_signature(head), Some(Kind::Chunked(_) | Kind::Flac | Kind::Ogg | Kind::Caf));
    is_plain || head.starts_with(b"ID3") || head.get(4..11) == Some(b"ftypM4A")
}

fn has_picture(source: &Source, Sniffed { kind, start }: Sniffed) -> io::Result<bool> {
    const ASF_VIDEO_STREAM: &[u8] = b"\xc0\xef\x19\xbc\x4d\x5b\xcf\x11";
    let head_holds =
        |bytes: &[u8], len| io::Result::Ok(position_of(bytes, &source.read(start, len)?).is_some());
    Ok(match (kind, kind.demuxer()) {
        (Kind::Mp4, _) => Movie::read(source, start)?.is_some_and(|movie| {
            // An audiobook's chapters have stills.
            let is_still = |codec: &[u8]| [&b"jpeg"[..], b"png "].contains(&codec);
            movie.tracks.iter().any(|track| track.handler == b"vide" && !is_still(&track.codec))
        }),
        (Kind::Matroska, _) => {
            let format = packets::probe(Box::new(source.view(start..source.size())))?;
            format.first_track(TrackType::Video).is_some()
        }
        (Kind::Ogg, _) => head_holds(b"\x80theora", 512)?,
        (_, Some("asf")) => head_holds(ASF_VIDEO_STREAM, 1 << 16)?,
        (_, demuxer) => matches!(demuxer, Some("avi" | "flv" | "mpeg" | "mpegts")),
    })
}
