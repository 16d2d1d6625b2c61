//! Reads a file of corrections, which people may have typed.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use trackglean_base::error;
use trackglean_engine::spreading::{Corrector, Details, Statement};
use trackglean_music::{
    Articulation, Bars, Chord, DrumClass, Key, Line, Metre, Role, Score, Section, catalog,
};

use crate::Result;

const MOST_BYTES: u64 = 1_000_000;

/// What is wrong in the findings of one recording. See [`crate::Analysis::correct`].
#[derive(Clone, Debug)]
pub struct Corrections {
    path: PathBuf,
    entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
struct Entry {
    line: usize,
    statement: Statement,
    spreads: bool,
}

impl Corrections {
    /// Reads a JSON list of corrections. An error gives the line of the first mistake.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let size = path.metadata().map_err(|cause| error::reading(path, cause))?.len();
        if size > MOST_BYTES {
            return Err(error::file(path, "a file of corrections may hold 1 MB at most"));
        }
        let bytes = std::fs::read(path).map_err(|cause| error::reading(path, cause))?;
        let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
        let list: Vec<&RawValue> = serde_json::from_str(&text)
            .map_err(|cause| error::file(path, format!("not a JSON list: {cause}")))?;
        let entries = list.into_iter().map(|raw| {
            let before = &text[..raw.get().as_ptr().addr() - text.as_ptr().addr()];
            let line = 1 + before.matches('\n').count();
            let (statement, spreads) = parse(raw).map_err(|cause| mistake(path, line, &cause))?;
            Ok(Entry { line, statement, spreads })
        });
        Ok(Self { path: path.to_owned(), entries: entries.collect::<Result<_>>()? })
    }

    pub(crate) fn applied_to(&self, score: &Score) -> Result<Score> {
        let mut corrector = Corrector::new(score);
        for Entry { line, statement, spreads } in &self.entries {
            check_player(statement, score)
                .and_then(|()| corrector.apply(statement, *spreads))
                .map_err(|cause| mistake(&self.path, *line, &cause))?;
        }
        corrector.finish().map_err(|cause| error::file(&self.path, cause))
    }
}

fn mistake(path: &Path, line: usize, cause: &str) -> crate::Error {
    error::file(path, format!("line {line}: {cause}"))
}

/// A taught sound has a name of its own, which a slip of the keys must not be taken for.
fn check_player(statement: &Statement, score: &Score) -> std::result::Result<(), String> {
    let Statement::Player { to: Some(to), .. } = statement else { return Ok(()) };
    let is_heard = score.music().notes.iter().any(|note| note.instrument.as_deref() == Some(to));
    if is_heard || catalog::index_of(to).is_some() {
        return Ok(());
    }
    let names = catalog::CATALOG.each_ref().map(|entry| entry.name);
    Err(format!("\"{to}\" is no instrument; there are {}", names.join(", ")))
}

/// A field that may be null must still be there, or forgetting `to` would delete.
#[derive(Deserialize)]
#[serde(tag = "what", rename_all = "lowercase", deny_unknown_fields)]
enum Written {
    Hit {
        time: f64,
        #[serde(deserialize_with = "Option::deserialize")]
        class: Option<DrumClass>,
        #[serde(deserialize_with = "Option::deserialize")]
        to: Option<DrumClass>,
        velocity: Option<f32>,
        articulation: Option<Articulation>,
    },
    Note {
        time: f64,
        #[serde(deserialize_with = "Option::deserialize")]
        midi: Option<i64>,
        #[serde(deserialize_with = "Option::deserialize")]
        to: Option<i64>,
        length: Option<f64>,
        velocity: Option<f32>,
    },
    Player {
        time: f64,
        midi: i64,
        #[serde(deserialize_with = "Option::deserialize")]
        to: Option<String>,
        #[serde(default, deserialize_with = "given")]
        line: Option<Option<Line>>,
    },
    Chord {
        time: f64,
        #[serde(deserialize_with = "Option::deserialize")]
        to: Option<String>,
        length: Option<f64>,
    },
    Section {
        time: f64,
        #[serde(deserialize_with = "Option::deserialize")]
        to: Option<String>,
        label: Option<String>,
        length: Option<f64>,
    },
    Tempo {
        to: f64,
    },
    Metre {
        to: String,
    },
    Downbeat {
        time: f64,
    },
    Key {
        to: String,
    },
}

/// With whether it spreads.
fn parse(raw: &RawValue) -> std::result::Result<(Statement, bool), String> {
    let mut fields: Map<String, Value> =
        serde_json::from_str(raw.get()).map_err(|_| "a correction belongs in { and }")?;
    let spreads = fields.remove("alike").map_or(Some(false), |it| it.as_bool());
    let spreads = spreads.ok_or("`alike` is true or false, without quotes")?;
    let written = Written::deserialize(Value::from(fields)).map_err(|cause| {
        cause.to_string().replace("f64", "a number").replace("i64", "a whole number")
    })?;
    let plain = Details::default();
    let statement = match written {
        Written::Hit { time, class, to, velocity, articulation } => {
            let is_foreign =
                |it: &Articulation| !to.is_some_and(|to| to.articulations().contains(it));
            if let Some(foreign) = articulation.filter(is_foreign) {
                return Err(format!("that drum is not played \"{}\"", foreign.name()));
            }
            let details = Details { articulation, ..checked(None, velocity)? };
            Statement::Hit { seconds: time, from: class, to, details }
        }
        Written::Note { time, midi, to, length, velocity } => {
            let [from, to] = [midi, to].map(|number| number.map(pitch).transpose());
            Statement::Note {
                seconds: time,
                from: from?,
                to: to?,
                details: checked(length, velocity)?,
            }
        }
        Written::Player { time, midi, to, line } => {
            let (to, details) = (to.as_deref().map(catalog::spelling), Details { line, ..plain });
            Statement::Player { seconds: time, midi: pitch(midi)?, to, details }
        }
        Written::Chord { time, to, length } => {
            let to = to.filter(|label| !["N", "N.C."].contains(&label.trim()));
            let to = to.as_deref().map(chord).transpose()?;
            Statement::Chord { seconds: time, to, details: checked(length, None)? }
        }
        Written::Section { time, to, label, length } => Statement::Section {
            seconds: time,
            to: to.as_deref().map(role).transpose()?,
            label: label.as_deref().and_then(Section::label_of),
            details: checked(length, None)?,
        },
        Written::Tempo { to } if Bars::BPM.contains(&to) => Statement::Tempo { bpm: to },
        Written::Tempo { to } => return Err(format!("a tempo of {to} is not from 20 to 400")),
        Written::Metre { to } => {
            let metre = Metre::all().find(|metre| metre.to_string() == to.replace(' ', ""));
            let unknown = || format!("\"{to}\" is not a metre from 2/4 to 7/4, 6/8 or 9/8");
            Statement::Metre(metre.ok_or_else(unknown)?)
        }
        Written::Downbeat { time } => Statement::Downbeat { seconds: time },
        Written::Key { to } => {
            let unknown = || format!("\"{to}\" is not a key, such as \"G major\" or \"F# minor\"");
            Statement::Key(Key::parse(&to).ok_or_else(unknown)?)
        }
    };
    Ok((statement, spreads))
}

/// Tells a field that is null from one that is left out.
fn given<'a, D: serde::Deserializer<'a>>(
    field: D,
) -> std::result::Result<Option<Option<Line>>, D::Error> {
    Option::deserialize(field).map(Some)
}

fn checked(
    length_seconds: Option<f64>,
    velocity: Option<f32>,
) -> std::result::Result<Details, String> {
    match (length_seconds, velocity) {
        (Some(length @ ..=0.0), _) => Err(format!("a length of {length} s is not above zero")),
        (_, Some(it)) if !(0.0..=1.0).contains(&it) => {
            Err(format!("a velocity of {it} is not from 0 to 1"))
        }
        _ => Ok(Details { length_seconds, velocity, ..Details::default() }),
    }
}

fn pitch(number: i64) -> std::result::Result<u8, String> {
    let midi = u8::try_from(number).ok().filter(|midi| *midi < 128);
    midi.ok_or_else(|| format!("{number} is not a MIDI note from 0 to 127"))
}

fn chord(text: &str) -> std::result::Result<Chord, String> {
    let chord = Chord::parse(text).or_else(|| Chord::parse_symbol(text));
    chord.ok_or_else(|| format!("\"{text}\" is not a known chord, such as \"G:7\" or \"F#m7/C#\""))
}

fn role(text: &str) -> std::result::Result<Role, String> {
    Role::parse(text).ok_or_else(|| {
        let roles = Role::ALL.map(|role| role.title().to_lowercase()).join(", ");
        format!("\"{text}\" is not among the roles: {roles}; a name of your own is a `label`")
    })
}
