//! A memory as text in a project: JSON of [`Table`]s, in zlib, whose checksum shows any damage, in
//! Base64. Times are in tenths of a millisecond, velocities in thousandths, log odds in hundredths.
//! Names and labels are stored as text. A later release may add tables, columns and labels without
//! a new version: this one passes over what it does not know.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::ops::Range;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use serde::{Deserialize, Serialize};
use trackglean_engine::drums::{Articulation, DrumClass, Odds, Status};
use trackglean_engine::harmony::{ChordName, Key, PitchClass};
use trackglean_engine::notes::Bend;
use trackglean_engine::refrains::{Motif, Structure};
use trackglean_engine::report::{Instrument, Line};
use trackglean_engine::rhythm::HostTimeline;
use trackglean_engine::similarity::FINGERPRINT_VERSION;

use super::table::Table;
use super::{
    At, BeatPosition, HitEvidence, Impression, Memory, NoteEvidence, Over, Sound, Spans, Voice,
};

const VERSION: u32 = 1;
/// Ten times what the longest memory takes.
const MOST_JSON_BYTES: u64 = 200 << 20;
const TICKS_PER_SECOND: f64 = 1e4;
/// Chroma is kept to six bits.
const CHROMA_STEP: u8 = 4;
const FITS: [Status; 3] = [Status::Normal, Status::Reliable, Status::Suspicious];

const SPAN: [&str; 2] = ["start", "length"];
const HITS: [&str; 7] =
    ["start", "drum", "velocity", "own_log_odds", "log_odds", "fit", "articulation"];
const NOTES: [&str; 8] =
    ["start", "length", "midi", "velocity", "log_odds", "instrument", "line", "bend_count"];
/// Those of all the notes, one note after another. Each lies so many milliseconds after the last.
const BENDS: [&str; 2] = ["after_ms", "cents"];
const LABELLED: [&str; 3] = ["start", "length", "label"];
const BEATS: [&str; 2] = ["start", "position"];
const SOUNDS: [&str; 15] = [
    "start", "level_db", "pitched", "C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B",
];
const WORDS: [&str; 3] = ["start", "word", "hash"];
const CODES: [&str; 2] = ["start", "code"];
const DELETED: [&str; 3] = ["start", "drum", "midi"];

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Stored {
    version: u32,
    fingerprint_version: u32,
    timeline: HostTimeline,
    names: Names,
    tables: BTreeMap<String, Table>,
    impressions: Vec<StoredImpression>,
    /// Each with its pitch classes and its occurrences.
    motifs: Vec<(Vec<usize>, Vec<[i64; 2]>)>,
    refrains: Vec<[i64; 2]>,
    preview: Option<[i64; 2]>,
}

#[derive(Serialize, Deserialize)]
struct StoredImpression {
    span: [i64; 2],
    bpm: Option<f64>,
    tuning_hz: Option<f64>,
    instruments: Vec<Instrument>,
}

/// The text that tables refer to, by numbers from 1. Zero stands for none.
#[derive(Default, Serialize, Deserialize)]
struct Names(Vec<String>);

impl Names {
    fn number(&mut self, name: &str) -> i64 {
        let place = self.0.iter().position(|other| other == name).unwrap_or_else(|| {
            self.0.push(name.to_owned());
            self.0.len() - 1
        });
        place as i64 + 1
    }

    /// What each number means to `read`.
    fn reader<T: Clone>(&self, read: impl Fn(&str) -> Option<T>) -> impl Fn(i64) -> Option<T> {
        let meanings: Vec<_> =
            std::iter::once(None).chain(self.0.iter().map(|name| read(name))).collect();
        move |number| meanings.get(usize::try_from(number).ok()?)?.clone()
    }
}

fn ticks(seconds: f64) -> i64 {
    (seconds * TICKS_PER_SECOND).round() as i64
}

fn seconds(ticks: i64) -> f64 {
    (ticks as f64 / TICKS_PER_SECOND).clamp(-1.0, crate::transport::LATEST_SECONDS)
}

fn span_ticks(span: &Range<f64>) -> [i64; 2] {
    [ticks(span.start), ticks(span.end) - ticks(span.start)]
}

fn span([start, length]: [i64; 2]) -> Range<f64> {
    seconds(start)..seconds(start.saturating_add(length.max(0)))
}

/// Upwards, so that what counted still does, and nothing else.
fn hundredths(log_odds: f32) -> i64 {
    (100.0 * f64::from(log_odds) - 1e-4).ceil() as i64
}

fn thousandths(velocity: f32) -> i64 {
    (1e3 * velocity).round() as i64
}

fn velocity(thousandths: i64) -> f32 {
    thousandths.clamp(1, 1000) as f32 / 1e3
}

/// An empty memory is empty text.
pub fn store(memory: &Memory, timeline: &HostTimeline) -> String {
    if memory.is_empty() {
        return String::new();
    }
    let (mut names, structure) = (Names::default(), &memory.structure);
    let impression = |Over { span, what }: &Over<Impression>| StoredImpression {
        span: span_ticks(span),
        bpm: what.bpm,
        tuning_hz: what.tuning_hz,
        instruments: what.instruments.to_vec(),
    };
    let motif = |motif: &Motif| {
        (
            motif.notes.iter().map(|class| class.index()).collect(),
            motif.occurrences.iter().map(span_ticks).collect(),
        )
    };
    let stored = Stored {
        version: VERSION,
        fingerprint_version: FINGERPRINT_VERSION,
        timeline: timeline.clone(),
        tables: tables(memory, &mut names).map(|(name, table)| (name.to_owned(), table)).into(),
        names,
        impressions: memory.impressions.iter().map(impression).collect(),
        motifs: structure.motifs.iter().map(motif).collect(),
        refrains: structure.refrains.iter().map(span_ticks).collect(),
        preview: structure.preview.as_ref().map(span_ticks),
    };
    let json = serde_json::to_vec(&stored).expect("a memory holds only numbers, text and lists");
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
    let bytes = encoder.write_all(&json).and_then(|()| encoder.finish());
    BASE64_STANDARD.encode(bytes.expect("writing to memory cannot fail"))
}

fn tables(memory: &Memory, names: &mut Names) -> [(&'static str, Table); 12] {
    let hits = memory.hits.iter().map(|At { seconds, what: hit }| {
        let fit = FITS.iter().position(|fit| *fit == hit.odds.fit).unwrap_or(0) as i64;
        let [own_odds, odds] = [hit.odds.own_log_odds, hit.odds.log_odds].map(hundredths);
        [
            ticks(*seconds),
            names.number(hit.class.name()),
            thousandths(hit.velocity),
            own_odds,
            odds,
            fit,
            hit.articulation.map_or(0, |articulation| names.number(articulation.name())),
        ]
    });
    let hits = Table::new(HITS, hits);
    let notes = memory.notes.iter().map(|Over { span, what: note }| {
        let [start, length] = span_ticks(span);
        let instrument = note.instrument.as_ref().map_or(0, |name| names.number(name));
        [
            start,
            length,
            note.midi.into(),
            thousandths(note.velocity),
            hundredths(note.log_odds),
            instrument,
            note.line.map_or(0, |line| 1 + line as i64),
            note.bends.len() as i64,
        ]
    });
    let notes = Table::new(NOTES, notes);
    let bends = memory.notes.iter().flat_map(|note| {
        note.what.bends.iter().scan(0, |last_ms, bend| {
            let ms = (1e3 * f64::from(bend.seconds)).round() as i64;
            Some([ms - std::mem::replace(last_ms, ms), bend.cents.round() as i64])
        })
    });
    let deleted = memory.deleted.iter().map(|mark| match mark.what {
        Voice::Drum(class) => [ticks(mark.seconds), names.number(class.name()), 0],
        Voice::Pitch(midi) => [ticks(mark.seconds), 0, midi.into()],
    });
    let deleted = Table::new(DELETED, deleted);
    let mut labelled = |span: &Range<f64>, label: String| {
        let [start, length] = span_ticks(span);
        [start, length, names.number(&label)]
    };
    let chords = memory.chords.iter().map(|chord| labelled(&chord.span, chord.what.label(None)));
    let chords = Table::new(LABELLED, chords);
    let keys = memory.keys.iter().map(|key| labelled(&key.span, key.what.to_string()));
    let sounds = memory.sounds.iter().map(|At { seconds, what: sound }| {
        let level_db = (20.0 * sound.level.max(1e-7).log10()).round() as i64;
        std::array::from_fn(|column| match column {
            0 => ticks(*seconds),
            1 => level_db,
            2 => (sound.pitched / CHROMA_STEP).into(),
            _ => (sound.chroma[column - 3] / CHROMA_STEP).into(),
        })
    });
    let beats = memory.beats.iter().map(|beat| [ticks(beat.seconds), beat.what.0.into()]);
    let words =
        memory.words.iter().map(|at| [ticks(at.seconds), at.what[0].into(), at.what[1].into()]);
    let codes = memory.codes.iter().map(|code| [ticks(code.seconds), code.what.into()]);
    [
        ("heard", Table::new(SPAN, memory.heard.iter().map(span_ticks))),
        ("sounded", Table::new(SPAN, memory.sounded.iter().map(span_ticks))),
        ("hits", hits),
        ("notes", notes),
        ("bends", Table::new(BENDS, bends)),
        ("deleted", deleted),
        ("chords", chords),
        ("keys", Table::new(LABELLED, keys)),
        ("beats", Table::new(BEATS, beats)),
        ("sounds", Table::new(SOUNDS, sounds)),
        ("words", Table::new(WORDS, words)),
        ("codes", Table::new(CODES, codes)),
    ]
}

/// Fails with the reason, for the user.
pub fn load(text: &str) -> Result<(Memory, HostTimeline), String> {
    if text.is_empty() {
        return Ok(Default::default());
    }
    let damaged = || "the content is damaged".to_owned();
    let (bytes, mut json) = (BASE64_STANDARD.decode(text).map_err(|_| damaged())?, Vec::new());
    ZlibDecoder::new(&bytes[..])
        .take(MOST_JSON_BYTES)
        .read_to_end(&mut json)
        .map_err(|_| damaged())?;

    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let Versioned { version } = serde_json::from_slice(&json).map_err(|_| damaged())?;
    if version > VERSION {
        return Err(format!("a newer Trackglean wrote it (format {version}); please upgrade"));
    }
    let mut stored: Stored = serde_json::from_slice(&json).map_err(|_| damaged())?;
    if stored.fingerprint_version != FINGERPRINT_VERSION {
        stored.tables.retain(|name, _| name != "words" && name != "codes");
    }
    stored.timeline.is_valid().then(|| (memory(&stored), stored.timeline)).ok_or_else(damaged)
}

fn memory(stored: &Stored) -> Memory {
    let (names, none) = (&stored.names, Table::default());
    let table = |name: &str| stored.tables.get(name).unwrap_or(&none);
    let spans = |name| table(name).rows(SPAN).map(span).collect::<Spans>();
    let drum = names.reader(|name| DrumClass::ALL.into_iter().find(|class| class.name() == name));
    let articulation = names.reader(Articulation::named);
    let instrument = names.reader(|name| Some(Arc::<str>::from(name)));
    let (chord, key) = (names.reader(ChordName::parse), names.reader(Key::parse));
    let (log_odds, midi) =
        (|hundredths| hundredths as f32 / 100.0, |midi: i64| midi.clamp(0, 127) as u8);
    let hit = |[start, class, strength, own_odds, odds, fit, kind]: [i64; 7]| {
        let fit = *FITS.get(fit as usize).unwrap_or(&FITS[0]);
        let odds = Odds { own_log_odds: log_odds(own_odds), log_odds: log_odds(odds), fit };
        Some((
            seconds(start),
            HitEvidence {
                class: drum(class)?,
                articulation: articulation(kind),
                velocity: velocity(strength),
                odds,
            },
        ))
    };
    let mut bends = table("bends").rows(BENDS);
    let note = |[start, length, pitch, strength, odds, player, line, bend_count]: [i64; 8]| {
        let bends = bends.by_ref().take(bend_count.max(0) as usize);
        let bends = bends.scan(0.0, |seconds, [after_ms, cents]| {
            *seconds += after_ms.clamp(0, 3_600_000) as f64 / 1e3;
            Some(Bend { seconds: *seconds as f32, cents: cents.clamp(-2400, 2400) as f32 })
        });
        let note = NoteEvidence {
            midi: midi(pitch),
            velocity: velocity(strength),
            log_odds: log_odds(odds),
            instrument: instrument(player),
            line: Line::ALL.into_iter().find(|it| 1 + *it as i64 == line),
            bends: Arc::default(),
            is_remainder: false,
        };
        (span([start, length]), note.with_bends(bends))
    };
    let sound = |[start, level_db, pitched, chroma @ ..]: [i64; 15]| {
        let byte = |steps: i64| (steps as u8).saturating_mul(CHROMA_STEP);
        let level = 10f32.powf(level_db.min(24) as f32 / 20.0);
        (seconds(start), Sound { chroma: chroma.map(byte), pitched: byte(pitched), level })
    };
    let deletion = |[start, class, pitch]: [i64; 3]| {
        Some((
            seconds(start),
            if class == 0 { Voice::Pitch(midi(pitch)) } else { Voice::Drum(drum(class)?) },
        ))
    };
    let impression = |stored: &StoredImpression| {
        let instruments = stored.instruments.as_slice().into();
        (
            span(stored.span),
            Impression { bpm: stored.bpm, tuning_hz: stored.tuning_hz, instruments },
        )
    };
    let motif = |(classes, occurrences): &(Vec<usize>, Vec<[i64; 2]>)| Motif {
        notes: classes.iter().copied().map(PitchClass::new).collect(),
        occurrences: occurrences.iter().copied().map(span).collect(),
    };
    let labelled = |name| {
        table(name).rows(LABELLED).map(|[start, length, label]| (span([start, length]), label))
    };
    Memory {
        heard: spans("heard"),
        sounded: spans("sounded"),
        gaps: Spans::default(),
        hits: table("hits").rows(HITS).filter_map(hit).collect(),
        notes: table("notes").rows(NOTES).map(note).collect(),
        chords: labelled("chords")
            .filter_map(|(span, label)| Some((span, chord(label)?)))
            .collect(),
        keys: labelled("keys").filter_map(|(span, label)| Some((span, key(label)?))).collect(),
        beats: table("beats")
            .rows(BEATS)
            .map(|[start, place]| (seconds(start), BeatPosition(place.clamp(1, 255) as u8)))
            .collect(),
        sounds: table("sounds").rows(SOUNDS).map(sound).collect(),
        impressions: stored.impressions.iter().map(impression).collect(),
        words: table("words")
            .rows(WORDS)
            .map(|[start, word, hash]| (seconds(start), [word as u32, hash as u32]))
            .collect(),
        codes: table("codes")
            .rows(CODES)
            .map(|[start, code]| (seconds(start), code as u16 & 0xFFF))
            .collect(),
        deleted: table("deleted").rows(DELETED).filter_map(deletion).collect(),
        structure: Arc::new(Structure {
            motifs: stored.motifs.iter().map(motif).collect(),
            refrains: stored.refrains.iter().copied().map(span).collect(),
            preview: stored.preview.map(span),
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text_of(json: &str) -> String {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(json.as_bytes()).unwrap();
        BASE64_STANDARD.encode(encoder.finish().unwrap())
    }

    #[test]
    fn what_a_later_release_adds_is_passed_over_and_a_later_format_is_refused() {
        let json = r#"{"version": 1, "names": ["snare", "cowbell", "C:13", "D:sus4"],
            "later": 1, "tables": {
            "hits": {"start": [5000, 5000], "drum": [1, 2], "articulation": [2, 0], "hand": [1, 2]},
            "chords": {"start": [0, 10000], "length": [10000, 10000], "label": [3, 4]},
            "slurs": {"note": [0]}}}"#;
        let (memory, _) = load(&text_of(json)).unwrap();
        let hits: Vec<_> = memory.hits.iter().map(|hit| (hit.seconds, hit.what.class)).collect();
        assert_eq!(hits, [(0.5, DrumClass::Snare)]);
        assert_eq!(
            [0.5, 1.5].map(|at| memory.chords.at(at).copied()),
            [None, ChordName::parse("D:sus4")]
        );
        let refusal = load(&text_of(r#"{"version": 2, "tables": 7}"#)).err().unwrap();
        assert!(refusal.contains("newer"));
    }
}
