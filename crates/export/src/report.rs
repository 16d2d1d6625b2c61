//! What an analysis found. Times are seconds from the start of the file or take.

use serde::{Deserialize, Serialize};
pub use trackglean_music::{
    Articulation, Beat, DrumClass, HostStart, Instrument, Kind, Line, Role, Status,
};

/// The version of the report's format. Fields may be added without a new one.
pub const SCHEMA: u32 = 1;

/// The findings for one file or take. An unknown value is `None`, and an empty finding is empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    /// The format's version: [`SCHEMA`].
    pub schema: u32,
    /// The file's path, or the track's name.
    pub source: String,
    /// In seconds.
    pub duration: f64,
    /// In hertz.
    pub sample_rate: u32,
    /// `None` in a part of a track's memory, and in the first release's reports.
    pub kind: Option<Kind>,
    /// In beats a minute. Where it changes, the one that lasts longest.
    pub tempo: Option<f64>,
    /// Whether the tempo is more than a guess. `None` without one, and where it was not judged.
    pub tempo_sure: Option<bool>,
    /// Such as `4/4`. In `6/8` and `9/8` a beat is three eighths.
    pub metre: Option<String>,
    /// A loop's length.
    pub bars: Option<u32>,
    /// In order of time.
    pub beats: Vec<Beat>,
    /// The main key, such as `A minor`.
    pub key: Option<String>,
    /// As `tempo_sure`, for the main key.
    pub key_sure: Option<bool>,
    /// The main key on the Camelot wheel, such as `8A`.
    pub camelot: Option<String>,
    /// The key over time.
    pub keys: Vec<KeySpan>,
    /// The pitch of the A above middle C.
    pub tuning_hz: Option<f64>,
    /// End to end.
    pub chords: Vec<Chord>,
    /// In order of time.
    pub drums: Vec<Hit>,
    /// In order of their starts.
    pub notes: Vec<Note>,
    /// The pitched instruments, most present first.
    pub instruments: Vec<Instrument>,
    /// The leading instrument over time.
    pub instrument_timeline: Vec<InstrumentSpan>,
    /// Figures that recur, the most telling first.
    pub motifs: Vec<Motif>,
    /// The whole piece, end to end. A one-shot has none.
    pub sections: Vec<Section>,
    /// Each time the refrain is heard.
    pub refrains: Vec<Span>,
    /// The best fifteen seconds to play to someone.
    pub preview: Option<Span>,
    /// Where the plugin's worker fell behind and audio went unheard.
    pub gaps: Vec<Span>,
    /// Where on the host's timeline a take began.
    pub host: Option<HostStart>,
    /// What was wrong with a file that could still be analysed.
    pub warnings: Vec<String>,
}

impl Report {
    /// Reads a report of this or any earlier release.
    pub fn from_json(json: &str) -> trackglean_base::error::Result<Self> {
        trackglean_base::store::parse_versioned(json.as_bytes(), "schema", SCHEMA)
            .map_err(trackglean_base::error::Error::Invalid)
    }

    /// The instruments to show a person: names where they are sure, else families.
    /// "unsure" if something plays and nothing is.
    pub fn shown_instruments(&self) -> Vec<&str> {
        let mut shown: Vec<&str> = Vec::new();
        for instrument in self.instruments.iter().filter(|instrument| instrument.family_sure) {
            shown.extend(Some(instrument.shown()).filter(|name| !shown.contains(name)));
        }
        if shown.is_empty() {
            shown.extend(self.instruments.first().map(Instrument::shown));
        }
        shown
    }

    /// The tempo, unless it is only a guess.
    pub fn sure_tempo(&self) -> Option<f64> {
        self.tempo.filter(|_| self.tempo_sure != Some(false))
    }

    /// The main key, unless it is only a guess.
    pub fn sure_key(&self) -> Option<&str> {
        self.key.as_deref().filter(|_| self.key_sure != Some(false))
    }

    /// The stroke, if this is a one-shot of a drum.
    pub fn one_shot_drum(&self) -> Option<&Hit> {
        self.drums.first().filter(|_| self.kind == Some(Kind::OneShot))
    }

    /// The report on one line.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a report holds only numbers, text and lists")
    }
}

/// A stretch of time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Span {
    /// In seconds.
    pub start: f64,
    /// In seconds.
    pub end: f64,
}

/// A part of the piece, such as a verse.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Section {
    /// In seconds.
    pub start: f64,
    /// In seconds.
    pub end: f64,
    /// A letter, or the user's name for it. Sections with the same music have the same.
    pub label: String,
    /// `None` where it is not clear.
    pub role: Option<Role>,
}

impl Section {
    /// Such as `B Chorus`.
    pub fn title(&self) -> String {
        trackglean_music::Section::title_of(&self.label, self.role)
    }
}

/// A stretch in one key.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KeySpan {
    /// In seconds.
    pub start: f64,
    /// In seconds.
    pub end: f64,
    /// Such as `A minor`.
    pub key: String,
}

/// A stretch on one chord.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Chord {
    /// In seconds.
    pub start: f64,
    /// In seconds.
    pub end: f64,
    /// In Harte's syntax, such as `A:min7/5`; `N` for no chord.
    pub label: String,
}

impl Chord {
    /// As on a lead sheet, such as `Dm/F` or `Bbmaj7`; `N.C.` for no chord.
    pub fn symbol(&self) -> String {
        trackglean_music::Chord::symbol_of(&self.label)
    }
}

/// One stroke on a drum.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hit {
    /// When it sounded, in seconds.
    pub time: f64,
    /// Which drum.
    pub class: DrumClass,
    /// `None` for a kick and a plain snare, and where it is not known.
    #[serde(default)]
    pub articulation: Option<Articulation>,
    /// From 0 to 1, against the hardest strokes on that drum.
    pub velocity: f64,
    /// How it sits in the pattern.
    pub status: Status,
}

impl Hit {
    /// What to call it, such as `kick`, `clap`, `open hihat` or `low tom`.
    pub fn name(&self) -> String {
        match (self.class, self.articulation.map(Articulation::name)) {
            (DrumClass::Hihat | DrumClass::Tom, Some(kind)) => {
                format!("{kind} {}", self.class.name())
            }
            (_, kind) => kind.unwrap_or(self.class.name()).to_owned(),
        }
    }
}

/// One pitched note.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// In seconds.
    pub start: f64,
    /// In seconds.
    pub end: f64,
    /// Its MIDI number; middle C is 60.
    pub midi: u8,
    /// From 0 to 1, against its player's loud notes in the minute around it.
    pub velocity: f64,
    /// The best guess at what played it.
    pub instrument: Option<String>,
    /// Whether it is in the bass line or the lead melody. One note of a line begins at a
    /// time, and only those of keyboards, guitars, harp and mallets ring on under the next.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<Line>,
    /// Where the pitch moves: seconds from the note's start, and cents from `midi`. Between two
    /// points it moves in a straight line, and after the last it holds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bends: Vec<[f64; 2]>,
}

/// A stretch in which one instrument leads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InstrumentSpan {
    /// In seconds.
    pub start: f64,
    /// In seconds.
    pub end: f64,
    /// The one that leads.
    #[serde(flatten)]
    pub instrument: Instrument,
}

/// A sequence of pitch classes that recurs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Motif {
    /// Their names, spelt for the key.
    pub notes: Vec<String>,
    /// Where it is heard.
    pub occurrences: Vec<Span>,
}
