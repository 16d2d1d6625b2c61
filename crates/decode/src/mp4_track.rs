//! What the general reader leaves out of an MP4's tracks.

use std::io;

use super::mp4::Atom;
use super::source::{Source, big_endian};

/// An edit list with more entries than fit in this is an editor's timeline.
const EDIT_LIST_BYTES: u64 = 256;

/// Where a track's sound lies on the file's timeline.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placement {
    /// The silence before it starts, as when a video's picture comes first.
    pub lead_seconds: f64,
    /// What the encoder put before the sound, if the file says.
    pub delay_seconds: Option<f64>,
    pub length_seconds: Option<f64>,
}

pub struct Track {
    atom: Atom,
    pub id: u32,
    /// Such as `soun` or `vide`.
    pub handler: Vec<u8>,
    /// The four letters of its codec.
    pub codec: Vec<u8>,
}

pub struct Movie {
    source: Source,
    atom: Atom,
    pub tracks: Vec<Track>,
    /// Its last atom runs past the file's end.
    pub is_cut: bool,
}

/// A field that follows a header's two dates, whose width goes by its version.
fn after_dates(header: &[u8]) -> u32 {
    let at = if header.first() == Some(&1) { 20 } else { 12 };
    header.get(at..at + 4).map_or(0, big_endian) as u32
}

impl Movie {
    pub fn read(source: &Source, start: u64) -> io::Result<Option<Self>> {
        let top = Atom::spanning(start..source.size()).children(source)?;
        let is_cut = top
            .last()
            .is_some_and(|last| &last.kind == b"mdat" && last.content.end > source.size());
        let Some(atom) = top.into_iter().find(|atom| &atom.kind == b"moov") else {
            return Ok(None);
        };
        let mut tracks = Vec::new();
        for atom in atom.children(source)?.into_iter().filter(|atom| &atom.kind == b"trak") {
            let four_at = |path: &[&[u8; 4]], at: usize| {
                let bytes = atom.read(source, path, at as u64 + 4)?;
                io::Result::Ok(bytes.get(at..).unwrap_or_default().to_vec())
            };
            tracks.push(Track {
                id: after_dates(&atom.read(source, &[b"tkhd"], 24)?),
                handler: four_at(&[b"mdia", b"hdlr"], 8)?,
                codec: four_at(&[b"mdia", b"minf", b"stbl", b"stsd"], 12)?,
                atom,
            });
        }
        Ok(Some(Self { source: source.clone(), atom, tracks, is_cut }))
    }

    /// From the track's edit list. For the delay, Apple's `iTunSMPB` tag comes first.
    pub fn placement(&self, track_id: u32) -> io::Result<Placement> {
        let (source, mut placement) = (&self.source, Placement::default());
        let Some(track) = self.tracks.iter().find(|track| track.id == track_id) else {
            return Ok(placement);
        };
        let movie_hz = f64::from(after_dates(&self.atom.read(source, &[b"mvhd"], 24)?).max(1));
        let media_header = track.atom.read(source, &[b"mdia", b"mdhd"], 24)?;
        let media_hz = f64::from(after_dates(&media_header).max(1));
        let list = track.atom.read(source, &[b"edts", b"elst"], EDIT_LIST_BYTES)?;
        let width = if list.first() == Some(&1) { 8 } else { 4 };
        let mut edits = list.get(8..).unwrap_or_default().chunks_exact(2 * width + 4);
        while let Some(edit) = edits.next() {
            let seconds = big_endian(&edit[..width]) as f64 / movie_hz;
            let is_empty = edit[width] >= 0x80;
            if !is_empty {
                placement.delay_seconds =
                    Some(big_endian(&edit[width..2 * width]) as f64 / media_hz);
                placement.length_seconds = Some(seconds).filter(|&s| s > 0.0 && edits.len() == 0);
                break;
            }
            placement.lead_seconds += seconds;
        }
        let tagged = self.apple_delay_samples()?.map(|samples| f64::from(samples) / media_hz);
        Ok(Placement { delay_seconds: tagged.or(placement.delay_seconds), ..placement })
    }

    fn apple_delay_samples(&self) -> io::Result<Option<u32>> {
        let Some(list) = self.atom.find(&self.source, &[b"udta", b"meta", b"ilst"])? else {
            return Ok(None);
        };
        for item in list.children(&self.source)?.iter().filter(|item| &item.kind == b"----") {
            let (name, value) = item.item(&self.source)?;
            if name == b"iTunSMPB" {
                let text = String::from_utf8_lossy(value.get(8..).unwrap_or_default());
                let delay = text.split_whitespace().nth(1);
                return Ok(delay.and_then(|delay| u32::from_str_radix(delay, 16).ok()));
            }
        }
        Ok(None)
    }
}
