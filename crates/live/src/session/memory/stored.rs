//! A memory as text in a project: JSON in zlib, whose checksum shows any damage, in Base64.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::ops::Range;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use serde::{Deserialize, Serialize};
use trackglean_engine::similarity::FINGERPRINT_VERSION;
use trackglean_music::{
    Change, HostTimeline, Key, LATEST_SECONDS, Over, StoredTranscription, Transcription,
};

use super::{Listening, Memory, Placement, Recording, SourceFile};

/// Version 1 was one transcription, on the timeline.
const VERSION: u32 = 2;
/// Ten times what the longest memory takes.
const MOST_JSON_BYTES: u64 = 400 << 20;

/// Text that could not be read. It is kept, so that saving the project does not destroy it.
#[derive(Clone)]
pub struct Unread {
    text: Arc<str>,
    /// A later release can read it, so nothing that is heard here takes its place.
    is_newer: bool,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Stored {
    version: u32,
    fingerprint_version: u32,
    timeline: HostTimeline,
    corrections: Vec<Change>,
    recordings: BTreeMap<u32, StoredRecording>,
    placements: Vec<(Range<f64>, Placement)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    guesses: Vec<(Range<f64>, Placement)>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct StoredRecording {
    music: StoredTranscription,
    listening: Listening,
    corrections: Vec<Change>,
    key: Option<Key>,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<SourceFile>,
}

impl Memory {
    /// Why a project's memory is not the one on show.
    pub fn warning(&self) -> Option<&'static str> {
        let newer = "A newer Trackglean wrote this track's memory. It stays in the project, and \
            what is heard now is not saved. Please upgrade, or choose Forget all to give it up.";
        let damaged =
            "The track's memory is damaged, and could not be read. The settings are whole.";
        self.kept_unread().map(|unread| if unread.is_newer { newer } else { damaged })
    }

    fn kept_unread(&self) -> Option<&Unread> {
        self.unread.as_ref().filter(|unread| unread.is_newer || self.is_empty())
    }

    /// An empty memory is empty text.
    pub fn store(&self, timeline: &HostTimeline) -> Arc<str> {
        if let Some(unread) = self.kept_unread() {
            return unread.text.clone();
        }
        if self.recordings.is_empty() && self.general.is_empty() {
            return "".into();
        }
        let stored_recording = |it: &Recording| StoredRecording {
            music: StoredTranscription::of(&it.music),
            listening: it.listening.clone(),
            corrections: it.corrections.clone(),
            key: it.key,
            file: it.file.clone(),
        };
        let rows =
            |lane: &[Over<Placement>]| lane.iter().map(|it| (it.span.clone(), it.what)).collect();
        let stored = Stored {
            version: VERSION,
            fingerprint_version: FINGERPRINT_VERSION,
            timeline: timeline.clone(),
            corrections: self.general.clone(),
            recordings: self.recordings.iter().map(|(n, it)| (*n, stored_recording(it))).collect(),
            placements: rows(&self.placements),
            guesses: rows(&self.guesses),
        };
        let json =
            serde_json::to_vec(&stored).expect("a memory holds only numbers, text and lists");
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(4));
        let bytes = encoder.write_all(&json).and_then(|()| encoder.finish());
        BASE64_STANDARD.encode(bytes.expect("writing to memory cannot fail")).into()
    }

    pub fn load(text: Arc<str>) -> (Self, HostTimeline) {
        let json = unpacked(&text).unwrap_or_default();
        let version = serde_json::from_slice(&json).map_or(0, |it: Versioned| it.version);
        let loaded = (1..=VERSION).contains(&version).then(|| Self::read(&json)).flatten();
        loaded.unwrap_or_else(|| {
            let unread = Some(Unread { text, is_newer: version > VERSION });
            (Self { unread, ..Self::default() }, HostTimeline::default())
        })
    }

    fn read(json: &[u8]) -> Option<(Self, HostTimeline)> {
        let mut stored: Stored = serde_json::from_slice(json).ok()?;
        if stored.version == 1 {
            upgrade(&mut stored, serde_json::from_slice(json).ok()?);
        }
        let recording = |StoredRecording { music, listening, corrections, key, file }| {
            let mut music = music.load();
            if stored.fingerprint_version != FINGERPRINT_VERSION {
                music =
                    Transcription { words: Default::default(), codes: Default::default(), ..music };
            }
            Recording { music: music.into(), listening, corrections, key, file }
        };
        let lane =
            |rows: Vec<_>| rows.into_iter().map(|(span, what)| Over { span, what }).collect();
        let memory = Self {
            recordings: stored.recordings.into_iter().map(|(n, it)| (n, recording(it))).collect(),
            placements: lane(stored.placements),
            guesses: lane(stored.guesses),
            general: stored.corrections,
            ..Self::default()
        };
        (memory.is_valid() && stored.timeline.is_valid()).then_some((memory, stored.timeline))
    }

    fn is_valid(&self) -> bool {
        let is_sane = |Over { span, what }: &Over<Placement>| {
            [span.start, span.end, what.shift_seconds]
                .iter()
                .all(|it| it.abs() < 2.0 * LATEST_SECONDS)
                && span.start < span.end
                && self.recordings.contains_key(&what.recording)
        };
        let is_in_order = |lane: &[Over<Placement>]| {
            lane.iter().all(is_sane)
                && lane.array_windows().all(|[a, b]| a.span.end < b.span.start + 0.001)
        };
        is_in_order(&self.placements)
            && is_in_order(&self.guesses)
            && !self.recordings.contains_key(&u32::MAX)
    }
}

fn unpacked(text: &str) -> Option<Vec<u8>> {
    let (bytes, mut json) = (BASE64_STANDARD.decode(text).ok()?, Vec::new());
    ZlibDecoder::new(&bytes[..]).take(MOST_JSON_BYTES).read_to_end(&mut json).ok()?;
    Some(json)
}

fn upgrade(stored: &mut Stored, music: StoredTranscription) {
    let heard = music.load().heard;
    let placement = Placement { recording: 0, shift_seconds: 0.0, doubt: None };
    stored.placements = heard.iter().map(|span| (span.clone(), placement)).collect();
    let span = heard.hull().unwrap_or_default();
    let listening = Listening { span, context_seconds: heard.seconds(), ..Listening::default() };
    let corrections = music.deletions().collect();
    stored
        .recordings
        .insert(0, StoredRecording { music, listening, corrections, ..Default::default() });
}
