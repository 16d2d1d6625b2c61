//! From a file's container to the decoder for it.

use std::io;
use std::ops::Range;
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::compressed::Compressed;
use super::decoder::{Decoder, guarded, invalid, unsupported};
use super::ffmpeg::{self, Ffmpeg};
use super::kind::{Kind, Sniffed, sniff};
use super::mp4_track::Movie;
use super::packets::{Next, Packets, Part};
use super::pcm::Pcm;
use super::pcm_header::{self, Samples};
use super::source::{Source, Stretch};
use super::{flac, mpeg, ogg, wrappers};

/// No Ogg page is longer.
const LONGEST_PAGE_BYTES: u64 = 65_307;

enum Audio {
    Plain(Pcm),
    Packed(Vec<Part>),
}

fn find_audio(source: &Source, Sniffed { kind, start }: Sniffed) -> io::Result<Audio> {
    let rest = source.view(start..source.size());
    Ok(Audio::Packed(match kind {
        Kind::Chunked(_) => {
            let mut bytes = rest.clone();
            match pcm_header::read(&mut bytes)? {
                Samples::Plain(layout) => {
                    return Ok(Audio::Plain(Pcm::new(Box::new(bytes), layout)));
                }
                Samples::Mpeg(range) => mpeg_parts(source, start + range.start..start + range.end)?,
                Samples::Other => vec![rest.into()],
            }
        }
        Kind::Adts if !mpeg::is_low_complexity(&source.read(start, 3)?) => {
            return Err(unsupported("AAC of this profile"));
        }
        Kind::Mpeg | Kind::Adts => mpeg_parts(source, start..wrappers::trailing(source)?.start)?,
        Kind::Flac => vec![flac::bare_stream(source, start)?.into()],
        Kind::Mp4 => vec![Part { movie: Movie::read(source, start)?, ..rest.into() }],
        Kind::Matroska => vec![Part { matroska: Some(source.clone()), ..rest.into() }],
        Kind::Ogg | Kind::Caf => vec![rest.into()],
        Kind::Foreign(format) => return Err(unsupported(format.name)),
        Kind::Unknown if source.size() == 0 => return Err(invalid("the file is empty")),
        Kind::Unknown => return Err(invalid("it is not audio in a supported format")),
    }))
}

fn mpeg_parts(source: &Source, range: Range<u64>) -> io::Result<Vec<Part>> {
    const MOST_ZEROS: u64 = 1 << 20;
    let runs = mpeg::runs(source, range)?;
    let end = runs.last().map_or(0, |last| last.bytes.end);
    let part = |run: mpeg::Run| {
        // The reader guesses the length of a stream that states none from the file's size. Zeros
        // stand in for the tags behind it, which may look like frames.
        let zeros = if run.bytes.end == end { (source.size() - end).min(MOST_ZEROS) } else { 0 };
        let bytes =
            source.joined([Stretch::Kept(run.bytes), Stretch::New(vec![0; zeros as usize])]);
        Part { counted_samples: Some(run.samples), ..bytes.into() }
    };
    Ok(runs.into_iter().map(part).collect())
}

/// `path` is where FFmpeg can find the same bytes, if anywhere.
pub fn decoder(source: &Source, path: Option<&Path>) -> io::Result<Box<dyn Decoder>> {
    let sniffed = sniff(source)?;
    let own = guarded(|| match find_audio(source, sniffed)? {
        Audio::Plain(pcm) => Ok(Box::new(pcm) as Box<dyn Decoder>),
        Audio::Packed(parts) => {
            let lacks_end = sniffed.kind == Kind::Ogg && ogg_is_cut(source)?;
            Ok(Box::new(Compressed::open(parts, sniffed.kind == Kind::Matroska, lacks_end)?))
        }
    });
    own.or_else(|cause| through_ffmpeg(sniffed.kind, path, cause))
}

/// Tries FFmpeg on a file that failed for this `cause`.
fn through_ffmpeg(
    kind: Kind,
    path: Option<&Path>,
    cause: io::Error,
) -> io::Result<Box<dyn Decoder>> {
    let is_codec = cause.kind() == io::ErrorKind::Unsupported && cause.raw_os_error().is_none();
    // These have variants that the general reader takes for damage.
    let may_be_sound = cause.raw_os_error().is_none()
        && matches!(kind, Kind::Mp4 | Kind::Matroska | Kind::Ogg | Kind::Caf);
    let route = path.zip(kind.demuxer()).filter(|_| is_codec || may_be_sound);
    let outcome =
        route.map(|(path, demuxer)| ffmpeg::is_installed().then(|| Ffmpeg::open(path, demuxer)));
    Err(match outcome {
        Some(Some(Ok(decoder))) => return Ok(Box::new(decoder)),
        _ if !is_codec => cause,
        Some(Some(Err(failure))) => invalid(format!("{cause} could not be read ({failure})")),
        Some(None) => {
            invalid(format!("{cause} is not supported without ffmpeg, which is not installed"))
        }
        None => invalid(format!("{cause} is not supported")),
    })
}

/// Whether its last page is not a stream's last, which the general reader does not notice.
fn ogg_is_cut(source: &Source) -> io::Result<bool> {
    let start = wrappers::trailing(source)?.start.saturating_sub(LONGEST_PAGE_BYTES);
    let tail = source.read(start, LONGEST_PAGE_BYTES)?;
    let last_page = tail.windows(6).rfind(|header| header.starts_with(b"OggS\0"));
    Ok(last_page.is_none_or(|header| header[5] & ogg::LAST == 0))
}

/// A hash of a file's audio, which no tag changes. Packets are hashed as they are, which is many
/// times quicker than decoding them. `path` is where FFmpeg can find the same bytes, if anywhere.
pub fn audio_digest(source: &Source, path: Option<&Path>) -> io::Result<[u8; 16]> {
    audio_digest_while(source, path, &|| true)
}

/// Audio that must be decoded can take long, so this fails once it is no longer wanted.
pub fn audio_digest_while(
    source: &Source,
    path: Option<&Path>,
    is_wanted: &dyn Fn() -> bool,
) -> io::Result<[u8; 16]> {
    let sniffed = sniff(source)?;
    let own = guarded(|| match find_audio(source, sniffed)? {
        Audio::Plain(pcm) => digest_of_samples(Box::new(pcm), is_wanted),
        Audio::Packed(parts) => digest_of_packets(parts),
    });
    own.or_else(|cause| digest_of_samples(through_ffmpeg(sniffed.kind, path, cause)?, is_wanted))
}

fn digest_of_samples(
    mut decoder: Box<dyn Decoder>,
    is_wanted: &dyn Fn() -> bool,
) -> io::Result<[u8; 16]> {
    let (mut hasher, mut channels, mut bytes) = (Xxh3::new(), Vec::new(), Vec::new());
    hasher.update(&decoder.shape().sample_rate_hz.to_le_bytes());
    while decoder.read(&mut channels, &mut Vec::new())? {
        if !is_wanted() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        for samples in &channels {
            bytes.clear();
            bytes.extend(samples.iter().map(|sample: &f32| sample.to_le_bytes()));
            hasher.update(bytes.as_flattened());
        }
    }
    Ok(hasher.digest128().to_le_bytes())
}

fn digest_of_packets(parts: Vec<Part>) -> io::Result<[u8; 16]> {
    let mut hasher = Xxh3::new();
    for part in parts {
        let mut packets = Packets::open(part)?;
        let rate_hz = super::codec::parameters(&packets.track)?.sample_rate.unwrap_or(0);
        let placement = packets.placement;
        for number in
            [rate_hz.into(), placement.lead_seconds, placement.delay_seconds.unwrap_or(0.0)]
        {
            hasher.update(&number.to_le_bytes());
        }
        loop {
            match packets.next() {
                Ok(Next::Packet(packet)) => hasher.update(&packet.data),
                Ok(Next::Chained) => {}
                Err(cause) if cause.raw_os_error().is_some() => return Err(cause),
                // The analysis too ends where the damage starts.
                Ok(Next::End) | Err(_) => break,
            }
        }
    }
    Ok(hasher.digest128().to_le_bytes())
}
