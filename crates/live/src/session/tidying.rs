//! Keeps `reports/` small, when the user asks.

use std::path::PathBuf;
use std::time::Duration;

use trackglean_base::error::{self, Result};
use trackglean_base::store::Home;
use trackglean_library::{Identity, Library};

use super::saving::{FORMATS, SHEET};
use super::waiting::LIBRARY_PATIENCE;

pub const KEPT_DAYS: u64 = 30;

/// The takes that are older than [`KEPT_DAYS`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OldTakes {
    pub count: usize,
    pub bytes: u64,
    pub are_deleted: bool,
}

/// A take is its own files, all of them untouched for that long. Anything else in the folder is
/// the user's, and so is a take whose MIDI file was edited or moved away.
pub fn tidy(home: &Home, deletes: bool) -> Result<OldTakes> {
    let old_size = |path: &PathBuf| {
        let metadata = path.metadata().ok()?;
        let age = metadata.modified().ok()?.elapsed().ok()?;
        (age > Duration::from_secs(KEPT_DAYS * 24 * 3600)).then_some(metadata.len())
    };
    let mut old = OldTakes { count: 0, bytes: 0, are_deleted: deletes };
    let mut deleted = Vec::new();
    let paths =
        std::fs::read_dir(home.reports()).into_iter().flatten().flatten().map(|entry| entry.path());
    for report in paths.filter(|path| path.extension().is_some_and(|ending| ending == "json")) {
        let stem = report.with_extension("");
        let sheet = Some(SHEET.path(&stem)).filter(|sheet| sheet.exists());
        let files = Vec::from_iter(FORMATS.iter().map(|format| format.path(&stem)).chain(sheet));
        let Some(bytes) = files.iter().map(old_size).sum::<Option<u64>>() else { continue };
        deleted.extend(Identity::of(&report).ok().filter(|_| deletes).map(|file| file.path));
        for file in files.iter().filter(|_| deletes) {
            std::fs::remove_file(file).map_err(|cause| error::writing(file, cause))?;
        }
        (old.count, old.bytes) = (old.count + 1, old.bytes + bytes);
    }
    if !deleted.is_empty() {
        Library::open_existing_within(&home.library(), LIBRARY_PATIENCE)?.forget(&deleted)?;
    }
    Ok(old)
}
