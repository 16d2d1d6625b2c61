//! Audio files built byte by byte, around whatever tags a test gives them. Nothing here uses the
//! product's code, so that the two cannot share a mistake.

use std::path::Path;

use trackglean_decode::AudioFile;

/// The first channel, and the warnings.
pub fn decode(bytes: Vec<u8>) -> trackglean::Result<(Vec<f32>, Vec<String>)> {
    let (mut file, mut audio) = (AudioFile::from_bytes(Path::new("file"), bytes)?, Vec::new());
    while let Some(channels) = file.read()? {
        audio.extend(&channels[0]);
    }
    Ok((audio, file.into_warnings()))
}

pub fn report_with_findings() -> trackglean::Report {
    let json = r#"{"tempo": 123.6, "key": "Db major", "instruments":
        [{"name": "箏", "family": "", "confidence": 1, "sure": true, "family_sure": true}]}"#;
    trackglean::Report::from_json(json).unwrap()
}

pub fn be(number: usize) -> [u8; 4] {
    (number as u32).to_be_bytes()
}

pub fn le(number: usize) -> [u8; 4] {
    (number as u32).to_le_bytes()
}

fn checksum(bytes: &[u8], bits: u32, polynomial: u64) -> u64 {
    let step = |sum: u64| (sum << 1 ^ ((sum >> (bits - 1)) * polynomial)) & ((1 << bits) - 1);
    let add = |sum, &byte| (0..8).fold(sum ^ u64::from(byte) << (bits - 8), |sum, _| step(sum));
    bytes.iter().fold(0, add)
}

/// Silent mono frames of 1152 samples at 44.1 kHz, after an encoder's header if one is wanted. That
/// states `stated_frames`, a delay of 576 samples and padding of 1000.
pub fn mp3(frames: usize, stated_frames: Option<usize>) -> Vec<u8> {
    let frame = |body: &[u8]| {
        let mut frame = [b"\xff\xfb\x50\xc0", &[0; 17][..], body].concat();
        frame.resize(208, 0);
        frame
    };
    let encoder = [&b"Lavc59.37"[..], &[0; 12], b"\x24\x03\xe8"].concat();
    let header =
        stated_frames.map(|count| frame(&[b"Info", &be(1), &be(count), &encoder[..]].concat()));
    [header.unwrap_or_default(), frame(b"").repeat(frames)].concat()
}

/// Mono at 8 kHz. Each frame holds one level, and is numbered by its first sample if their lengths
/// vary, as early encoders did without saying so.
pub fn flac(blocks: &[(u8, Vec<u8>)], frame_lens: &[u16]) -> Vec<u8> {
    let (shortest, longest) = (frame_lens.iter().min().unwrap(), frame_lens.iter().max().unwrap());
    let total = frame_lens.iter().sum::<u16>();
    let format = (8000 << 44 | 15 << 36 | u64::from(total)).to_be_bytes();
    let info = [&shortest.to_be_bytes()[..], &longest.to_be_bytes(), &[0; 6], &format, &[0; 16]];
    let mut file = b"fLaC".to_vec();
    for (index, (kind, content)) in [&(0, info.concat())].into_iter().chain(blocks).enumerate() {
        file.push(kind | if index == blocks.len() { 0x80 } else { 0 });
        file.extend([&be(content.len())[1..], content].concat());
    }
    let mut start = 0;
    for (index, len) in frame_lens.iter().enumerate() {
        let number =
            char::from_u32(if shortest == longest { index as u32 } else { start }).unwrap();
        let mut frame =
            [b"\xff\xf8\x74\x08", number.to_string().as_bytes(), &(len - 1).to_be_bytes()].concat();
        frame.push(checksum(&frame, 8, 0x07) as u8);
        frame.extend([0, index as u8 + 1, 0]);
        frame.extend((checksum(&frame, 16, 0x8005) as u16).to_be_bytes());
        file.extend(frame);
        start += u32::from(*len);
    }
    file
}

pub fn chunk(id: &[u8], content: &[u8], size: fn(usize) -> [u8; 4]) -> Vec<u8> {
    [id, &size(content.len()), content, &[0][..content.len() % 2]].concat()
}

/// The chunks that a WAV, or else an AIFF, needs for 101 samples at 8 kHz.
pub fn audio_chunks(is_wav: bool) -> [Vec<u8>; 2] {
    let samples: Vec<u8> = (0..101).collect();
    if is_wav {
        let format = b"\x01\0\x01\0\x40\x1f\0\0\x40\x1f\0\0\x01\0\x08\0";
        return [chunk(b"fmt ", format, le), chunk(b"data", &samples, le)];
    }
    let common = b"\0\x01\0\0\0\x65\0\x08\x40\x0b\xfa\0\0\0\0\0\0\0";
    [chunk(b"COMM", common, be), chunk(b"SSND", &[&[0; 8], &samples[..]].concat(), be)]
}

pub const OPUS_PACKETS: usize = 4;
pub const OPUS_DELAY_SAMPLES: usize = 312;

/// 960 samples each. Any bytes are valid after the first, and give some noise.
fn opus_packets() -> [Vec<u8>; OPUS_PACKETS] {
    std::array::from_fn(|n| {
        (0..20).map(|at| if at == 0 { 0xF8 } else { 9 * at + n as u8 }).collect()
    })
}

/// Opus, with this packet of comments on pages of up to `segments_per_page`.
pub fn ogg(comments: &[u8], segments_per_page: usize, serial: usize) -> Vec<u8> {
    let head = b"OpusHead\x01\x01\x38\x01\x80\xbb\0\0\0\0\0".to_vec();
    let packets = [head, [b"OpusTags", comments].concat()].into_iter().chain(opus_packets());
    let (mut file, mut sequence) = (Vec::new(), 0);
    for (index, packet) in packets.enumerate() {
        let mut segments: Vec<&[u8]> = packet.chunks(255).collect();
        segments.extend(packet.len().is_multiple_of(255).then_some(&[][..]));
        for (part, own) in segments.chunks(segments_per_page).enumerate() {
            let ends = own[own.len() - 1].len() < 255;
            let granule = if ends { 960 * index.saturating_sub(1) as i64 } else { -1 };
            let is_last = index == OPUS_PACKETS + 1;
            let flags = u8::from(part > 0) | u8::from(index == 0) << 1 | u8::from(is_last) << 2;
            let mut page = [&b"OggS\0"[..], &[flags], &granule.to_le_bytes()].concat();
            page.extend([le(serial), le(sequence), [0; 4]].as_flattened());
            page.push(own.len() as u8);
            page.extend(own.iter().map(|segment| segment.len() as u8).chain(own.concat()));
            let sum = le(checksum(&page, 32, 0x04C1_1DB7) as usize);
            page[22..26].copy_from_slice(&sum);
            file.extend(page);
            sequence += 1;
        }
    }
    file
}

/// What an Ogg's pages hold. Their numbers, flags and checksums must be right.
pub fn ogg_content(mut file: &[u8]) -> Vec<u8> {
    let (mut content, mut continued) = (Vec::new(), false);
    for sequence in 0.. {
        let Some(&count) = file.get(26) else { break };
        let lacing = &file[27..27 + usize::from(count)];
        let len = 27 + lacing.len() + lacing.iter().map(|&len| usize::from(len)).sum::<usize>();
        let page = file.split_off(..len).unwrap();
        let sum = checksum(&[&page[..22], &[0; 4], &page[26..]].concat(), 32, 0x04C1_1DB7);
        assert_eq!(
            (&page[18..26], page[5] & 1 == 1),
            (&[le(sequence), le(sum as usize)].concat()[..], continued)
        );
        continued = lacing.last() == Some(&255);
        content.extend(&page[27 + lacing.len()..]);
    }
    content
}

pub fn atom(kind: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    [&be(parts.concat().len() + 8), kind, &parts.concat()].concat()
}

/// Opus in an MP4.
#[derive(Default)]
pub struct Mp4 {
    /// More atoms for the movie header.
    pub extra: Vec<u8>,
    pub header_first: bool,
    pub wide_offsets: bool,
    /// Lengths in milliseconds, and starts in samples or -1 for silence.
    pub edits: Vec<(usize, i32)>,
}

impl Mp4 {
    pub fn build(&self) -> Vec<u8> {
        let (kind, media) =
            (atom(b"ftyp", &[b"M4A \0\0\0\0"]), atom(b"mdat", &[&opus_packets().concat()]));
        let header_len = if self.header_first { self.header(0).len() } else { 0 };
        let header = self.header(kind.len() + header_len + 8);
        if self.header_first { [kind, header, media] } else { [kind, media, header] }.concat()
    }

    fn header(&self, offset: usize) -> Vec<u8> {
        let numbers = |numbers: &[usize]| numbers.iter().flat_map(|&n| be(n)).collect::<Vec<u8>>();
        let table = |kind: &[u8], entries: &[usize]| atom(kind, &[&numbers(entries)]);
        let setup = atom(b"dOps", &[b"\0\x01\x01\x38\0\0\xbb\x80\0\0\0"]);
        let entry = numbers(&[0, 1, 0, 0, 0x1_0010, 0, 48_000 << 16]);
        let samples = [
            atom(b"stsd", &[&numbers(&[0, 1]), &atom(b"Opus", &[&entry, &setup])]),
            table(b"stts", &[0, 1, OPUS_PACKETS, 960]),
            table(b"stsc", &[0, 1, 1, OPUS_PACKETS / 2, 1]),
            table(b"stsz", &[0, 20, OPUS_PACKETS]),
            match self.wide_offsets {
                true => table(b"co64", &[0, 2, 0, offset, 0, offset + 40]),
                false => table(b"stco", &[0, 2, offset, offset + 40]),
            },
        ];
        let media = [
            table(b"mdhd", &[0, 0, 0, 48_000, 960 * OPUS_PACKETS, 0]),
            atom(b"hdlr", &[&[0; 8], b"soun", &[0; 13]]),
            atom(b"minf", &[&table(b"smhd", &[0, 0]), &atom(b"stbl", &[&samples.concat()])]),
        ];
        let edits = self.edits.iter().flat_map(|&(len, start)| [len, start as usize, 1 << 16]);
        let edits: Vec<usize> = [0, self.edits.len()].into_iter().chain(edits).collect();
        let track = [
            atom(b"tkhd", &[&numbers(&[1, 0, 0, 1]), &[0; 68]]),
            atom(b"edts", &[&table(b"elst", &edits)]),
            atom(b"mdia", &[&media.concat()]),
        ];
        let movie = atom(b"mvhd", &[&numbers(&[0, 0, 0, 1000, 80]), &[0; 80]]);
        atom(b"moov", &[&movie, &atom(b"trak", &[&track.concat()]), &self.extra])
    }
}
