//! Writes tempo, key and instruments into a file's own tags. It writes a copy, checks it, and only
//! then swaps it in, so the original is whole at every moment.

mod comments;
mod id3;
mod id3_hosts;
mod swap;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use lofty::file::FileType;
use lofty::probe::Probe;
use trackglean_base::error::{Error, Result};
use trackglean_decode::chunks::Container;
use trackglean_decode::invalid;
use trackglean_engine::harmony::Key;
use trackglean_engine::report::Report;

/// What Trackglean writes into a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// In beats a minute, as a whole number.
    Tempo,
    /// Such as `Dbm`.
    Key,
    /// Their names, parted by commas.
    Instruments,
}

/// A field that differed from what was found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edit {
    /// Which one.
    pub field: Field,
    /// What the file had.
    pub old: Option<String>,
    /// What was found.
    pub new: String,
    /// Whether the old value stays.
    pub kept: bool,
}

/// How to tag. The default fills the fields that have no value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Policy {
    overwrite: bool,
    dry_run: bool,
}

impl Policy {
    /// Whether to replace values that the file already has.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Whether to only say what would change.
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }
}

/// One file's tags, read into memory.
trait Tagged {
    fn get(&self, field: Field) -> Option<String>;

    fn set(&mut self, field: Field, value: &str);

    /// Everything else in the tags, in a form that compares.
    fn others(&self) -> Vec<Vec<u8>>;

    /// Writes the whole file, with these tags, into an empty `copy`.
    fn write(&self, original: &mut File, copy: &mut File) -> io::Result<()>;
}

/// Returns the fields that differ. Only instruments that are sure are written.
pub fn write(path: &Path, report: &Report, policy: Policy) -> Result<Vec<Edit>> {
    let refused =
        |cause: io::Error| Error::file(path, format!("not tagged, and left as it was: {cause}"));
    if let Some(warning) = report.warnings.first() {
        return Err(refused(invalid(warning.as_str())));
    }
    let path = &path.canonicalize().map_err(refused)?;
    let mut original = File::open(path).map_err(refused)?;
    let mut tags = read(&mut original).map_err(refused)?;
    let edits = plan(&*tags, report, policy);
    let mut wanted = edits.iter().filter(|edit| !edit.kept).peekable();
    if wanted.peek().is_none() {
        return Ok(edits);
    }
    swap::check_replaceable(&original).map_err(refused)?;
    if !policy.dry_run {
        let others = tags.others();
        wanted.clone().for_each(|edit| tags.set(edit.field, &edit.new));
        let tags_hold = |copy: &mut File| {
            let written = read(copy)?;
            Ok(written.others() == others
                && wanted.all(|edit| written.get(edit.field).as_ref() == Some(&edit.new)))
        };
        swap::replace(path, original, |original, copy| tags.write(original, copy), tags_hold)
            .map_err(refused)?;
    }
    Ok(edits)
}

fn plan(tags: &dyn Tagged, report: &Report, policy: Policy) -> Vec<Edit> {
    let sure: Vec<&str> =
        report.instruments.iter().filter(|found| found.sure).map(|found| &*found.name).collect();
    let found = [
        (Field::Tempo, report.tempo.map(|bpm| format!("{bpm:.0}"))),
        (Field::Key, report.key.as_deref().and_then(Key::parse).map(Key::short_name)),
        (Field::Instruments, (!sure.is_empty()).then(|| sure.join(", "))),
    ];
    let edits = found.into_iter().filter_map(|(field, new)| {
        // Some programs write an empty field, or a tempo of zero, for "unknown".
        let old =
            tags.get(field).filter(|old| !old.trim().is_empty() && old.trim().parse() != Ok(0.0));
        Some(Edit {
            field,
            kept: old.is_some() && !policy.overwrite,
            new: new.filter(|new| Some(new) != old.as_ref())?,
            old,
        })
    });
    edits.collect()
}

fn read(file: &mut File) -> io::Result<Box<dyn Tagged>> {
    let mut head = [0; 12];
    file.rewind().and_then(|()| file.read_exact(&mut head)).and_then(|()| file.rewind())?;
    if let Some(container) = Container::of(&head) {
        return Ok(Box::new(id3_hosts::Host::chunked(file, container)?));
    }
    let kind = Probe::new(&mut *file).guess_file_type()?.file_type();
    file.rewind()?;
    match kind {
        Some(FileType::Mpeg) => Ok(Box::new(id3_hosts::Host::mp3(file)?)),
        Some(kind @ (FileType::Flac | FileType::Vorbis | FileType::Opus | FileType::Mp4)) => {
            comments::read(file, kind)
        }
        _ => Err(invalid("only MP3, WAV, AIFF, FLAC, Ogg and M4A files can be tagged")),
    }
}
