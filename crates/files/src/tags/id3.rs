//! An ID3v2 tag, edited frame by frame. A tag library would rewrite every frame in its own version
//! and encoding; here the frames of other programs keep their bytes.

use std::io;

use trackglean_decode::invalid;

use super::Field;

pub const HEADER_LEN: usize = 10;
const INSTRUMENTS: &str = "INSTRUMENTS";

pub struct Id3 {
    /// 2, 3 or 4.
    version: u8,
    /// Each with its header.
    frames: Vec<Vec<u8>>,
}

impl Default for Id3 {
    /// Version 2.3 is the one that every player reads.
    fn default() -> Self {
        Self { version: 3, frames: Vec::new() }
    }
}

fn number(bytes: &[u8], bits_per_byte: usize) -> usize {
    bytes.iter().fold(0, |number, &byte| number << bits_per_byte | usize::from(byte))
}

fn digits(number: usize, count: usize, bits_per_byte: usize) -> impl Iterator<Item = u8> {
    (0..count)
        .rev()
        .map(move |place| (number >> (place * bits_per_byte) & ((1 << bits_per_byte) - 1)) as u8)
}

/// The length of the tag that these bytes begin, if they begin one.
pub fn total_len(header: &[u8]) -> Option<usize> {
    Some(HEADER_LEN + number(header.strip_prefix(b"ID3")?.get(3..7)?, 7))
}

impl Id3 {
    pub fn parse(bytes: &[u8]) -> io::Result<Self> {
        let damaged = || invalid("its ID3 tag is damaged");
        let mut rest =
            total_len(bytes).and_then(|len| bytes.get(HEADER_LEN..len)).ok_or_else(damaged)?;
        let (version, flags) = (bytes[3], bytes[5]);
        if !(2..=4).contains(&version) || flags != 0 {
            return Err(invalid(
                "its ID3 tag is unsynchronised, extended or of an unknown version",
            ));
        }
        let mut tag = Self { version, frames: Vec::new() };
        let (id_len, header_len, size_bits) = tag.frame_layout();
        while rest.iter().any(|&byte| byte != 0) {
            let header = rest
                .get(..header_len)
                .filter(|header| header[..3].iter().all(u8::is_ascii_alphanumeric))
                .ok_or_else(damaged)?;
            let len = header_len + number(&header[id_len..2 * id_len], size_bits);
            tag.frames.push(rest.split_off(..len).ok_or_else(damaged)?.to_vec());
        }
        Ok(tag)
    }

    /// The bytes of a frame's ID (and of its size) and of its header, and the bits in a byte of its
    /// size.
    fn frame_layout(&self) -> (usize, usize, usize) {
        if self.version == 2 { (3, 6, 8) } else { (4, 10, if self.version == 4 { 7 } else { 8 }) }
    }

    fn id(&self, field: Field) -> &'static [u8] {
        let ids = if self.version == 2 { ["TBP", "TKE", "TXX"] } else { ["TBPM", "TKEY", "TXXX"] };
        ids[field as usize].as_bytes()
    }

    /// The frame's value, if it is this field's.
    fn value(&self, frame: &[u8], field: Field) -> Option<String> {
        let (_, header_len, _) = self.frame_layout();
        let has_length_field = self.version == 4 && frame[9] & 1 == 1;
        let text = decode(
            frame
                .starts_with(self.id(field))
                .then(|| frame.get(header_len + 4 * usize::from(has_length_field)..))??,
        );
        let value = match field {
            Field::Instruments => {
                text.split_once('\0').filter(|(name, _)| name.eq_ignore_ascii_case(INSTRUMENTS))?.1
            }
            _ => &text,
        };
        Some(value.trim_end_matches('\0').to_owned())
    }

    pub fn get(&self, field: Field) -> Option<String> {
        self.frames.iter().find_map(|frame| self.value(frame, field))
    }

    pub fn set(&mut self, field: Field, value: &str) {
        let parts =
            if field == Field::Instruments { vec![INSTRUMENTS, value] } else { vec![value] };
        let body = match value.is_ascii() {
            true => format!("\0{}", parts.join("\0")).into_bytes(),
            false => [1]
                .into_iter()
                .chain(
                    format!("\u{feff}{}", parts.join("\0\u{feff}"))
                        .encode_utf16()
                        .flat_map(u16::to_le_bytes),
                )
                .collect(),
        };
        let (id_len, header_len, size_bits) = self.frame_layout();
        let mut frame: Vec<u8> =
            self.id(field).iter().copied().chain(digits(body.len(), id_len, size_bits)).collect();
        frame.resize(header_len, 0);
        frame.extend(body);
        let kept = self.frames.iter().filter(|frame| self.value(frame, field).is_none()).cloned();
        self.frames = kept.chain([frame]).collect();
    }

    pub fn other_frames(&self) -> Vec<Vec<u8>> {
        let is_ours = |frame: &[u8]| {
            [Field::Tempo, Field::Key, Field::Instruments]
                .iter()
                .any(|&field| self.value(frame, field).is_some())
        };
        self.frames.iter().filter(|frame| !is_ours(frame)).cloned().collect()
    }

    /// Padded to an even length, as the chunks of WAV and AIFF files must be.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut frames = self.frames.concat();
        frames.resize((frames.len() + 256).next_multiple_of(2), 0);
        b"ID3"
            .iter()
            .copied()
            .chain([self.version, 0, 0])
            .chain(digits(frames.len(), 4, 7))
            .chain(frames)
            .collect()
    }
}

/// A text frame's content, whose first byte names its encoding.
fn decode(body: &[u8]) -> String {
    let units = |text: &[u8], unit: fn([u8; 2]) -> u16| {
        text.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<u16>>()
    };
    let text = match body {
        [1, text @ ..] if !text.starts_with(&[0xFE, 0xFF]) => {
            String::from_utf16_lossy(&units(text, u16::from_le_bytes))
        }
        [1 | 2, text @ ..] => String::from_utf16_lossy(&units(text, u16::from_be_bytes)),
        [3, text @ ..] => String::from_utf8_lossy(text).into_owned(),
        _ => body.iter().skip(1).map(|&byte| char::from(byte)).collect(),
    };
    text.replace('\u{feff}', "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_come_back_in_every_version_and_strangers_keep_their_bytes() {
        for (version, stranger) in [
            (2, &b"XYZ\0\0\x02\xff\0"[..]),
            (3, b"GEOB\0\0\0\x02\0\0\xff\0"),
            (4, b"RVA2\0\0\0\x01\0\0\x07"),
        ] {
            let mut tag = Id3 { version, frames: vec![stranger.to_vec()] };
            for (field, value) in
                [(Field::Tempo, "99"), (Field::Tempo, "120"), (Field::Instruments, "箏, cello")]
            {
                tag.set(field, value);
            }
            let read = Id3::parse(&tag.to_bytes()).unwrap();
            assert_eq!(
                [Field::Tempo, Field::Key, Field::Instruments]
                    .map(|field| read.get(field).unwrap_or_default()),
                ["120", "", "箏, cello"]
            );
            assert_eq!((read.other_frames(), read.frames.len()), (vec![stranger.to_vec()], 3));
        }
    }
}
