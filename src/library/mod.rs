//! Analysed music in one SQLite file, which can be filtered and searched. Several threads and
//! programs may use it at once.
//!
//! ```no_run
//! use trackglean::library::{Library, Method, Query};
//! use trackglean::{Analysis, Home, Options, inputs};
//!
//! let (library, options) = (Library::create(Home::of_user().library())?, Options::default());
//! for input in inputs::find(&["Music"]).inputs {
//!     library.add(&input, &options)?;
//! }
//! let idea = Analysis::of_part("idea.wav", 42.0..57.0, &options)?;
//! for found in library.search(&Query::new(&idea, Method::Best)?, 5)?.matches {
//!     println!("{}: {found}", found.source());
//! }
//! # Ok::<(), trackglean::Error>(())
//! ```

mod filter;
mod search;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use filter::Filter;
pub use search::{Found, Match, Method, Query};
pub use trackglean_files::library::Track;
use trackglean_files::library::{self as inner, Identity, Known};

use crate::inputs::Input;
use crate::{Analysis, Options, Report, Result};

/// What [`Library::add`] did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Added {
    /// The file was analysed, with this result.
    Analysed(Box<Report>),
    /// The library had it already.
    Unchanged,
    /// It was known under another name, and is now known under this one.
    Moved,
    /// It is a copy of a known file, and now has that file's findings.
    Copied,
}

/// An open library. Each change is committed by itself.
pub struct Library(Mutex<inner::Library>);

impl Library {
    /// Opens a library, and creates it if there is none.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        inner::Library::open(path.as_ref()).map(|library| Self(library.into()))
    }

    /// Opens a library. A missing file reads as an empty one, and stays missing.
    pub fn open_or_empty(path: impl AsRef<Path>) -> Result<Self> {
        inner::Library::open_existing(path.as_ref()).map(|library| Self(library.into()))
    }

    fn inner(&self) -> MutexGuard<'_, inner::Library> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Analyses a file into the library, unless it is known.
    pub fn add(&self, input: &Input, options: &Options) -> Result<Added> {
        let file = Identity::of(&input.path)?;
        if self.inner().is_unchanged(&file)? {
            return Ok(Added::Unchanged);
        }
        let digest = file.digest()?;
        let known = self.inner().adopt(&file, digest)?;
        Ok(match known {
            Some(Known::Unchanged) => Added::Unchanged,
            Some(Known::Moved) => Added::Moved,
            Some(Known::Copied) => Added::Copied,
            None => {
                let found = Analysis::of_file(&input.path, options)?.findings;
                self.inner().insert(&file, digest, &found.report, &found.fingerprint)?;
                Added::Analysed(Box::new(found.report))
            }
        })
    }

    /// The tracks that a filter admits, in order of their paths.
    pub fn list(&self, filter: &Filter) -> Result<Vec<Track>> {
        self.inner().list(&filter.0)
    }

    /// The best `top` matches for a query.
    pub fn search(&self, query: &Query, top: usize) -> Result<Found> {
        let inner::Found { matches, searched, .. } = self.inner().search(&query.0, top)?;
        Ok(Found { matches: matches.into_iter().map(Match).collect(), searched })
    }

    /// Groups of files that hold the same recording, or a part of it.
    pub fn duplicates(&self) -> Result<Vec<Vec<PathBuf>>> {
        self.inner().duplicates()
    }

    /// Copies the tracks of the library at `other`, and counts them. Of two for one path, the newer
    /// file's wins.
    pub fn merge(&self, other: impl AsRef<Path>) -> Result<usize> {
        let other = other.as_ref();
        other.metadata().map_err(|cause| crate::Error::file(other, cause))?;
        self.inner().merge(&inner::Library::open_existing(other)?)
    }

    /// Forgets the tracks whose files are gone, and returns their paths.
    pub fn prune(&self, dry_run: bool) -> Result<Vec<PathBuf>> {
        self.inner().prune(dry_run)
    }
}
