//! From the paths on the command line to the files to work on.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use trackglean_decode::{AudioFile, has_audio_extension};
use walkdir::{DirEntry, WalkDir};

pub struct Input {
    pub path: PathBuf,
    /// Its path under the folder that was named, or else its bare name.
    pub relative: PathBuf,
    /// Why a folder could not be searched.
    pub unreadable: Option<String>,
}

/// A named file is always taken, repeats too. From a folder come the audio files under it, in
/// order of their names and once each.
pub fn find(paths: &[PathBuf]) -> Vec<Input> {
    let (mut inputs, mut seen) = (Vec::new(), HashSet::new());
    for root in paths {
        if !root.is_dir() {
            inputs.push(Input {
                path: root.clone(),
                relative: root.file_name().unwrap_or_default().into(),
                unreadable: None,
            });
            continue;
        }
        let count = inputs.len();
        let is_hidden = |entry: &DirEntry| {
            entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in WalkDir::new(root)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| !is_hidden(entry))
        {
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
                inputs.push(Input {
                    relative: path.strip_prefix(root).unwrap_or(&path).to_owned(),
                    path,
                    unreadable,
                });
            }
        }
        if inputs.len() == count {
            crate::tell(&format!(
                "warning: {}: no further audio files are in it",
                crate::summary::name(root)
            ));
        }
    }
    inputs
}

fn is_audio(path: &Path) -> bool {
    has_audio_extension(path) || AudioFile::looks_like_audio(path)
}

/// The Kth of N parts.
#[derive(Clone, Copy)]
pub struct Shard {
    number: u64,
    count: u64,
}

impl Shard {
    /// Depends on the file's relative path alone: not on the other files, or on where a disk is
    /// mounted.
    pub fn holds(self, input: &Input) -> bool {
        let parts: Vec<&[u8]> = input.relative.iter().map(|part| part.as_encoded_bytes()).collect();
        xxhash_rust::xxh3::xxh3_64(&parts.join(&b'/')) % self.count == self.number - 1
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let shard = text.split_once('/').and_then(|(number, count)| {
            Some(Self { number: number.parse().ok()?, count: count.parse().ok()? })
        });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.number))
            .ok_or("write it as K/N, with K from 1 to N")
    }
}
