//! A take's files.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use trackglean_base::error::{self, Error, Result};
use trackglean_base::store::{self, Home};
use trackglean_engine::similarity::Fingerprint;
use trackglean_export::{Format, Links, Start, file_name, render_midi, render_page};
use trackglean_music::Score;

/// The report comes last, so that whoever sees it finds the others too.
pub const FORMATS: [Format; 3] = [Format::Midi, Format::Html, Format::Json];
/// Only what the user saves has one, since it is large, and takes are many.
pub const SHEET: Format = Format::MusicXml;

/// A take or an excerpt that has yet to be saved.
pub struct Unsaved {
    score: Score,
    pub(super) fingerprint: Fingerprint,
    /// For a take, which may be saved again if it was only pausing.
    pub(super) take_number: Option<u64>,
    name: String,
}

impl Unsaved {
    pub fn new(score: Score, fingerprint: Fingerprint, take_number: Option<u64>) -> Self {
        let name = dated_name(&score.origin.source);
        Self { score, fingerprint, take_number, name }
    }

    /// Returns the report's path. `earlier` is that of the same take, as it stood at a pause.
    pub(super) fn write_files(&self, home: &Home, earlier: Option<&Path>) -> Result<PathBuf> {
        let sheet = self.take_number.is_none().then_some(SHEET);
        let formats = Vec::from_iter(sheet.into_iter().chain(FORMATS));
        if let Some(report) = earlier {
            let stem = &report.with_extension("");
            let replace = |format: &Format| {
                store::replace(&format.path(stem), &self.content(*format, stem, &formats))
            };
            return formats.iter().try_for_each(replace).map(|()| report.to_owned());
        }
        // The first name that is free, even if other instances are looking for one too.
        for number in 1.. {
            let name =
                if number == 1 { self.name.clone() } else { format!("{} ({number})", self.name) };
            let (stem, mut written) = (home.reports().join(name), Vec::new());
            let outcome = formats.iter().try_for_each(|format| {
                let path = format.path(&stem);
                write_new(&path, &self.content(*format, &stem, &formats))
                    .map(|()| written.push(path))
            });
            let Err(failure) = outcome else { return Ok(Format::Json.path(&stem)) };
            written.iter().for_each(|path| drop(std::fs::remove_file(path)));
            failure.map_or(Ok(()), Err)?;
        }
        unreachable!("some number is free")
    }

    fn content(&self, format: Format, stem: &Path, all: &[Format]) -> Vec<u8> {
        match format {
            // It starts where the project does.
            Format::Midi => render_midi(&self.score, Start::HostBar(0.0)),
            Format::Html => {
                let files = Vec::from_iter(all.iter().map(|format| (*format, format.path(stem))));
                let links = Links::beside(files.iter().map(|(format, path)| (*format, &**path)));
                render_page(&self.score, &links).into()
            }
            _ => format.render(&self.score),
        }
    }
}

/// The stem of a file that is saved now.
pub(super) fn dated_name(track: &str) -> String {
    let time = jiff::ZonedDateTime::now().strftime("%Y-%m-%d %H.%M.%S");
    format!("{} {time}", file_name(track))
}

/// Fails with `None` if the name is taken.
fn write_new(path: &Path, content: &[u8]) -> std::result::Result<(), Option<Error>> {
    let taken = |cause: &std::io::Error| cause.kind() == ErrorKind::AlreadyExists;
    let persisted = store::draft_of(path, content)?.persist_noclobber(path);
    persisted
        .map(drop)
        .map_err(|failure| (!taken(&failure.error)).then(|| error::writing(path, failure.error)))
}
