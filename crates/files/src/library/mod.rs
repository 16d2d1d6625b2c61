//! The user's analysed music, in one SQLite file that several programs may use at once.

mod adding;
mod duplicates;
mod identity;
mod index;
mod listing;
mod models;
mod presence;
mod rows;
mod schema;
mod search;
mod upkeep;

use std::path::{Path, PathBuf};
use std::time::Duration;

pub use adding::{Arrival, Known};
pub use identity::Identity;
pub use listing::{Filter, Track};
pub use models::Knowledge;
pub use presence::Presence;
use rusqlite::Connection;
pub use search::Found;
use trackglean_base::error::{Error, Result};

/// How long to wait while another program writes.
const USUAL_PATIENCE: Duration = Duration::from_secs(60);

pub struct Library {
    path: PathBuf,
    connection: Connection,
}

impl Library {
    /// Creates the library if there is none.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_within(path, USUAL_PATIENCE)
    }

    /// A missing file reads as an empty library, and stays missing.
    pub fn open_existing(path: &Path) -> Result<Self> {
        Self::open_existing_within(path, USUAL_PATIENCE)
    }

    /// As [`Self::open`]. This and each later step wait no longer than `patience` for another
    /// program's lock, and then fail with [`Error::Locked`], having changed nothing.
    pub fn open_within(path: &Path, patience: Duration) -> Result<Self> {
        trackglean_base::store::make_parent(path)?;
        Ok(Self { path: path.to_owned(), connection: schema::open(path, true, patience)? })
    }

    pub fn open_existing_within(path: &Path, patience: Duration) -> Result<Self> {
        Ok(Self { path: path.to_owned(), connection: schema::open(path, false, patience)? })
    }

    fn paths(&self) -> Result<Vec<(i64, PathBuf)>> {
        let query = "SELECT id, path FROM tracks ORDER BY path";
        self.attempt(|connection| rows::tracks(connection, query, []))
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
            transaction.execute_batch(schema::LATER_TABLES)?;
            let outcome = work(&transaction)?;
            transaction.commit().map(|()| outcome)
        })
    }

    fn damaged(&self, what: &str) -> Error {
        Error::file(&self.path, format!("the library is damaged: {what} cannot be read"))
    }
}
