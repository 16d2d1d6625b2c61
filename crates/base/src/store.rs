//! Where the user's data lives, and how files are written so that a crash loses nothing.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// The folder for the library, the taught sounds and the plugin's reports.
#[derive(Clone, Debug)]
pub struct Home(pub PathBuf);

impl Home {
    /// `TRACKGLEAN_HOME`, or else the platform's data folder.
    pub fn of_user() -> Self {
        let chosen = std::env::var_os("TRACKGLEAN_HOME")
            .filter(|folder| !folder.is_empty())
            .map(PathBuf::from);
        Self(chosen.unwrap_or_else(|| {
            dirs::data_dir().unwrap_or_else(std::env::temp_dir).join("trackglean")
        }))
    }

    pub fn taught_sounds(&self) -> PathBuf {
        self.0.join("taught.json")
    }

    pub fn library(&self) -> PathBuf {
        self.0.join("library.db")
    }

    pub fn reports(&self) -> PathBuf {
        self.0.join("reports")
    }
}

/// Makes the folder that a file will go in, and returns it.
pub fn make_parent(path: &Path) -> Result<&Path> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder).map_err(|cause| Error::file(folder, cause))?;
    Ok(folder)
}

/// A hidden file in the same folder as `path`, which is deleted unless it is persisted.
pub fn draft_beside(path: &Path) -> Result<NamedTempFile> {
    let open = |draft: &Path| File::options().read(true).write(true).create_new(true).open(draft);
    let mut builder = tempfile::Builder::new();
    builder
        .prefix(".trackglean-")
        .suffix(".part")
        .make_in(make_parent(path)?, open)
        .map_err(|cause| Error::file(path, cause))
}

/// Readers see the old content or the new, never a part.
pub fn replace(path: &Path, content: &[u8]) -> Result<()> {
    let mut draft = draft_beside(path)?;
    draft
        .write_all(content)
        .and_then(|()| draft.as_file().sync_all())
        .map_err(|cause| Error::file(path, cause))?;
    draft.persist(path).map(drop).map_err(|failure| Error::file(path, failure.error))
}

/// Waits for any other program that is changing `path`. Dropping the result lets the next one in.
pub fn lock_beside(path: &Path) -> Result<File> {
    make_parent(path)?;
    let path = path.with_extension("lock");
    File::create(&path)
        .and_then(|file| file.lock().map(|()| file))
        .map_err(|cause| Error::file(&path, cause))
}

/// Reads JSON whose `field` gives its format's version, and refuses one from a later release.
pub fn parse_versioned<T: DeserializeOwned>(
    bytes: &[u8],
    field: &str,
    newest: u32,
) -> std::result::Result<T, String> {
    let damaged = |cause: serde_json::Error| format!("the content is damaged ({cause})");
    let value: serde_json::Value =
        serde_json::from_slice(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes))
            .map_err(damaged)?;
    match value[field].as_u64() {
        Some(version) if version > u64::from(newest) => {
            Err(format!("a newer Trackglean wrote it (format {version}); please upgrade"))
        }
        _ => serde_json::from_value(value).map_err(damaged),
    }
}
