//! The user's analysed music, in one SQLite file that several programs may use at once.

mod identity;
mod schema;
mod search;
mod tracks;

use std::path::{Path, PathBuf};

pub use identity::Identity;
use rusqlite::Connection;
pub use search::Found;
use trackglean_base::error::{Error, Result};
pub use tracks::{Filter, Known, Track};

pub struct Library {
    path: PathBuf,
    connection: Connection,
}

impl Library {
    /// Creates the library if there is none.
    pub fn open(path: &Path) -> Result<Self> {
        trackglean_base::store::make_parent(path)?;
        Ok(Self { path: path.to_owned(), connection: schema::open(path, true)? })
    }

    /// A missing file reads as an empty library, and stays missing.
    pub fn open_existing(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), connection: schema::open(path, false)? })
    }

    fn attempt<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        work(&self.connection).map_err(|cause| schema::explain(&self.path, &cause))
    }

    /// All of `work` happens, or none of it.
    fn change<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        self.attempt(|connection| {
            let transaction = rusqlite::Transaction::new_unchecked(
                connection,
                rusqlite::TransactionBehavior::Immediate,
            )?;
            let outcome = work(&transaction)?;
            transaction.commit().map(|()| outcome)
        })
    }

    fn damaged(&self, what: &str) -> Error {
        Error::file(&self.path, format!("the library is damaged: {what} cannot be read"))
    }
}
