//! From paths to the audio files to work on.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use trackglean_decode::{AudioFile, has_audio_extension};
use walkdir::{DirEntry, WalkDir};

/// A file to work on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Input {
    /// As it was named, or starting with the folder that was.
    pub path: PathBuf,
    /// Its path under the folder that was named, or else its bare name.
    pub relative: PathBuf,
    /// Set if this is a folder that could not be searched: why not.
    pub unreadable: Option<String>,
}

impl Input {
    /// A file that is named by itself.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { relative: path.file_name().unwrap_or_default().into(), path, unreadable: None }
    }
}

/// What [`find`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Found {
    /// In the order of the paths, and by name within a folder.
    pub inputs: Vec<Input>,
    /// The folders that were named and added nothing.
    pub barren: Vec<PathBuf>,
}

/// A named file is always taken, repeats too. From a folder come the audio files under it, through
/// links, and once each.
pub fn find(paths: &[impl AsRef<Path>]) -> Found {
    let (mut found, mut seen) = (Found::default(), HashSet::new());
    for root in paths.iter().map(AsRef::as_ref) {
        if !root.is_dir() {
            found.inputs.push(Input::new(root));
            continue;
        }
        let count = found.inputs.len();
        let is_hidden = |entry: &DirEntry| {
            entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        let walk = WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| !is_hidden(entry)) {
            let (path, unreadable) = match entry {
                Ok(entry) if entry.file_type().is_file() && is_audio(entry.path()) => {
                    (entry.into_path(), None)
                }
                Ok(_) => continue,
                // Loops, and links to nowhere.
                Err(error)
                    if error.loop_ancestor().is_some()
                        || error.path().is_some_and(Path::is_symlink) =>
                {
                    continue;
                }
                Err(error) => (
                    error.path().unwrap_or(root).to_owned(),
                    error.io_error().map(ToString::to_string),
                ),
            };
            if seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                let relative = path.strip_prefix(root).unwrap_or(&path).to_owned();
                found.inputs.push(Input { relative, path, unreadable });
            }
        }
        if found.inputs.len() == count {
            found.barren.push(root.to_owned());
        }
    }
    found
}

fn is_audio(path: &Path) -> bool {
    has_audio_extension(path) || AudioFile::looks_like_audio(path)
}
