//! From paths to the audio files to work on.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use trackglean_decode::{Content, survey};
use walkdir::WalkDir;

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

/// Why something in a folder is not an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Reason {
    /// A video is only taken when it is named by itself.
    Video,
    /// Only FFmpeg reads it, and that is not installed.
    NeedsFfmpeg,
    /// Its name starts with a single dot. A hidden folder is not looked into.
    Hidden,
    /// It is a link to nowhere, or to a folder that it is in.
    BrokenLink,
    /// Neither its name nor its content is that of audio.
    NotAudio,
}

/// What [`find`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Found {
    /// In the order of the paths, and by name within a folder.
    pub inputs: Vec<Input>,
    /// What else the folders hold.
    pub passed_over: Vec<(PathBuf, Reason)>,
    /// The folders that were named and added nothing.
    pub barren: Vec<PathBuf>,
}

/// A named file is always taken, repeats too. From a folder come the audio files under it, through
/// links, and once each.
pub fn find(paths: &[impl AsRef<Path>]) -> Found {
    let (mut found, mut seen) = (Found::default(), HashSet::new());
    for root in paths.iter().map(AsRef::as_ref) {
        let count = found.inputs.len();
        match root.is_dir() {
            true => found.search(root, &mut seen),
            false => found.inputs.push(Input::new(root)),
        }
        if found.inputs.len() == count {
            found.barren.push(root.to_owned());
        }
    }
    found
}

impl Found {
    /// `seen` has the real paths of all that earlier folders held.
    fn search(&mut self, root: &Path, seen: &mut HashSet<PathBuf>) {
        let walk = WalkDir::new(root).follow_links(true).sort_by_file_name();
        let mut walk = walk.into_iter();
        while let Some(entry) = walk.next() {
            let (path, reason, unreadable) = match entry {
                Ok(entry) if entry.depth() > 0 && is_hidden(entry.file_name()) => {
                    if entry.file_type().is_dir() {
                        walk.skip_current_dir();
                    }
                    self.passed_over.push((entry.into_path(), Reason::Hidden));
                    continue;
                }
                Ok(entry) if entry.file_type().is_dir() => continue,
                Ok(entry) => {
                    let reason = match entry.file_type().is_file().then(|| survey(entry.path())) {
                        Some(Content::Audio) => None,
                        Some(Content::Video) => Some(Reason::Video),
                        Some(Content::NeedsFfmpeg) => Some(Reason::NeedsFfmpeg),
                        Some(Content::Other) | None => Some(Reason::NotAudio),
                    };
                    (entry.into_path(), reason, None)
                }
                Err(error) => {
                    let path = error.path().unwrap_or(root).to_owned();
                    if error.loop_ancestor().is_some() || path.is_symlink() {
                        self.passed_over.push((path, Reason::BrokenLink));
                        continue;
                    }
                    (path, None, error.io_error().map(ToString::to_string))
                }
            };
            if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                continue;
            }
            let relative = path.strip_prefix(root).unwrap_or(&path).to_owned();
            match reason {
                Some(reason) => self.passed_over.push((path, reason)),
                None => self.inputs.push(Input { relative, path, unreadable }),
            }
        }
    }
}

/// Titles start with several dots, as in "...And Justice for All". Hidden files start with one.
fn is_hidden(name: &OsStr) -> bool {
    let name = name.as_encoded_bytes();
    name.starts_with(b".") && !name.starts_with(b"..")
}
