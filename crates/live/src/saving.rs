//! A take's three files, and its entry in the library.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use trackglean_base::error::{Error, Result};
use trackglean_base::store::{Home, draft_beside};
use trackglean_engine::Analysis;
use trackglean_files::export::{Format, file_name};
use trackglean_files::library::{Identity, Library};

/// The report comes last, so that whoever sees it finds the others too.
const FORMATS: [Format; 3] = [Format::Midi, Format::Html, Format::Json];

/// A take that has yet to be saved in full.
pub struct Unsaved {
    analysis: Analysis,
    name: String,
    /// Set once the files are there, so that another try does not write them twice.
    report_path: Option<PathBuf>,
}

impl Unsaved {
    pub fn new(analysis: Analysis) -> Self {
        let name = format!(
            "{} {}",
            file_name(&analysis.report.source),
            jiff::ZonedDateTime::now().strftime("%Y-%m-%d %H.%M.%S")
        );
        Self { analysis, name, report_path: None }
    }

    /// Returns the report's path.
    pub fn save(&mut self, home: &Home) -> Result<PathBuf> {
        let path = match &self.report_path {
            Some(path) => path.clone(),
            None => self.report_path.insert(self.write_files(&home.reports())?).clone(),
        };
        let file = Identity::of(&path)?;
        Library::open(&home.library())?.insert(
            &file,
            file.digest()?,
            &self.analysis.report,
            &self.analysis.fingerprint,
        )?;
        Ok(path)
    }

    /// Takes the first name that is free, even if other instances are looking for one too.
    fn write_files(&self, folder: &Path) -> Result<PathBuf> {
        let contents = FORMATS.map(|format| format.render(&self.analysis));
        for number in 1.. {
            let stem = folder.join(if number == 1 {
                self.name.clone()
            } else {
                format!("{} ({number})", self.name)
            });
            let mut written = Vec::new();
            let outcome = FORMATS.iter().zip(&contents).try_for_each(|(format, content)| {
                let path = format.path(&stem);
                write_new(&path, content).map(|()| written.push(path))
            });
            let Err(failure) = outcome else { return Ok(Format::Json.path(&stem)) };
            written.iter().for_each(|path| drop(std::fs::remove_file(path)));
            failure.map_or(Ok(()), Err)?;
        }
        unreachable!("some number is free")
    }
}

/// Fails with `None` if the name is taken.
fn write_new(path: &Path, content: &[u8]) -> std::result::Result<(), Option<Error>> {
    let mut draft = draft_beside(path)?;
    draft
        .write_all(content)
        .and_then(|()| draft.as_file().sync_all())
        .map_err(|cause| Error::file(path, cause))?;
    let taken = |cause: &std::io::Error| cause.kind() == ErrorKind::AlreadyExists;
    draft
        .persist_noclobber(path)
        .map(drop)
        .map_err(|failure| (!taken(&failure.error)).then(|| Error::file(path, failure.error)))
}
