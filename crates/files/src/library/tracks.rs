//! Adding, listing, merging and forgetting tracks.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use rusqlite::{Connection, OptionalExtension, params, params_from_iter, types::Value};
use serde::Serialize;
use trackglean_base::error::Result;
use trackglean_engine::harmony::Key;
use trackglean_engine::report::{Instrument, Report};
use trackglean_engine::similarity::{FINGERPRINT_VERSION, Fingerprint};

use super::identity::{path_bytes, path_from};
use super::schema::DETAIL_TABLES;
use super::{Identity, Library};

const COLUMNS: &str =
    "path, size, modified_ns, digest, fingerprint_version, duration, tempo, key, instruments";

/// What the library knew of a file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Known {
    Unchanged,
    /// It was known under another name, and is now known under this one.
    Moved,
    /// It is a copy of a known file, and now has that file's findings.
    Copied,
}

#[derive(Default)]
pub struct Filter {
    /// An instrument or a family, which must have been recognised with confidence.
    pub instrument: Option<String>,
    pub key: Option<Key>,
    pub tempo: Option<RangeInclusive<f64>>,
}

/// A track in the library. It serialises as `trackglean library list --json` prints it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Track {
    /// The path of its audio, or of a take's report.
    pub source: String,
    /// In seconds.
    pub duration: f64,
    /// In beats a minute.
    pub tempo: Option<f64>,
    /// Such as `A minor`.
    pub key: Option<String>,
    /// The pitched instruments, most present first.
    pub instruments: Vec<Instrument>,
}

/// One track's rows, as they are stored.
struct Rows {
    track: Vec<Value>,
    details: Vec<Value>,
}

impl Rows {
    fn read(connection: &Connection, id: i64) -> rusqlite::Result<Self> {
        let track = connection.query_row(
            &format!("SELECT {COLUMNS} FROM tracks WHERE id = ?"),
            [id],
            |row| (0..row.as_ref().column_count()).map(|column| row.get(column)).collect(),
        )?;
        let detail = |table: &&str| {
            connection.query_row(
                &format!("SELECT data FROM {table} WHERE track = ?"),
                [id],
                |row| row.get(0),
            )
        };
        Ok(Self {
            track,
            details: DETAIL_TABLES.iter().map(detail).collect::<rusqlite::Result<_>>()?,
        })
    }

    /// Replaces whatever was stored for the same path.
    fn write(&self, connection: &Connection) -> rusqlite::Result<()> {
        connection.execute("DELETE FROM tracks WHERE path = ?", [&self.track[0]])?;
        connection.execute(
            &format!("INSERT INTO tracks ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"),
            params_from_iter(&self.track),
        )?;
        let id = connection.last_insert_rowid();
        for (table, data) in DETAIL_TABLES.iter().zip(&self.details) {
            connection.execute(&format!("INSERT INTO {table} VALUES (?, ?)"), params![id, data])?;
        }
        Ok(())
    }
}

fn identity_values(file: &Identity) -> [Value; 3] {
    [path_bytes(&file.path).to_vec().into(), file.size.into(), file.modified_ns.into()]
}

impl Library {
    pub fn is_unchanged(&self, file: &Identity) -> Result<bool> {
        let query = "SELECT 1 FROM tracks WHERE path = ? AND size = ? AND modified_ns = ? AND \
            fingerprint_version = ?";
        let values =
            params![path_bytes(&file.path), file.size, file.modified_ns, FINGERPRINT_VERSION];
        self.attempt(|connection| connection.prepare(query)?.exists(values))
    }

    /// Takes over the findings for a file whose content is known, under its own name or another.
    pub fn adopt(&self, file: &Identity, digest: [u8; 16]) -> Result<Option<Known>> {
        self.change(|connection| {
            let mut query = connection.prepare(
                "SELECT id, path FROM tracks WHERE digest = ? AND fingerprint_version = ?",
            )?;
            let twins = query.query_map(params![digest, FINGERPRINT_VERSION], |row| {
                Ok((row.get::<_, i64>(0)?, path_from(row.get(1)?)))
            })?;
            let kind = |path: &PathBuf| match path {
                _ if *path == file.path => Known::Unchanged,
                _ if is_gone(path) => Known::Moved,
                _ => Known::Copied,
            };
            let twins = twins
                .map(|twin| twin.map(|(id, path)| (id, kind(&path))))
                .collect::<rusqlite::Result<Vec<_>>>()?;
            let preferred = [Known::Unchanged, Known::Moved, Known::Copied]
                .into_iter()
                .find_map(|wanted| twins.iter().find(|twin| twin.1 == wanted));
            let Some(&(id, known)) = preferred else { return Ok(None) };
            let mut rows = Rows::read(connection, id)?;
            rows.track[..3].clone_from_slice(&identity_values(file));
            if known == Known::Moved {
                connection.execute("DELETE FROM tracks WHERE id = ?", [id])?;
            }
            rows.write(connection).map(|()| Some(known))
        })
    }

    pub fn insert(
        &self,
        file: &Identity,
        digest: [u8; 16],
        report: &Report,
        fingerprint: &Fingerprint,
    ) -> Result<()> {
        let instruments =
            serde_json::to_string(&report.instruments).expect("instruments are text and numbers");
        let findings: [Value; 6] = [
            digest.to_vec().into(),
            FINGERPRINT_VERSION.into(),
            report.duration.into(),
            report.tempo.into(),
            report.key.clone().into(),
            instruments.into(),
        ];
        let rows = Rows {
            track: identity_values(file).into_iter().chain(findings).collect(),
            details: vec![
                fingerprint.outline().0.into(),
                fingerprint.to_bytes().into(),
                report.to_json().into(),
            ],
        };
        self.change(|connection| rows.write(connection))
    }

    /// In order of their paths.
    pub fn list(&self, filter: &Filter) -> Result<Vec<Track>> {
        type Row = (Vec<u8>, f64, Option<f64>, Option<String>, String);
        let rows: Vec<Row> = self.attempt(|connection| {
            let mut query = connection.prepare(
                "SELECT path, duration, tempo, key, instruments FROM tracks ORDER BY path",
            )?;
            query.query_map([], |row| row.try_into())?.collect()
        })?;
        let mut listed = Vec::new();
        for (path, duration, tempo, key, instruments) in rows {
            let instruments = serde_json::from_str(&instruments)
                .map_err(|_| self.damaged("a track's instruments"))?;
            listed.push(Track {
                source: path_from(path).to_string_lossy().into_owned(),
                duration,
                tempo,
                key,
                instruments,
            });
        }
        listed.retain(|track| filter.admits(track));
        Ok(listed)
    }

    /// Copies another library's tracks, and counts them. Of two for one path, the newer file's
    /// wins.
    pub fn merge(&self, other: &Self) -> Result<usize> {
        let mut merged = 0;
        for (id, path) in other.paths()? {
            let rows = other.attempt(|connection| Rows::read(connection, id))?;
            merged += self.change(|connection| {
                let query = "SELECT 1 FROM tracks WHERE path = ? AND modified_ns >= ? AND \
                     fingerprint_version >= ?";
                let values = params![path_bytes(&path), rows.track[2], rows.track[4]];
                let as_new = connection.query_row(query, values, |_| Ok(())).optional()?;
                if as_new.is_some() { Ok(0) } else { rows.write(connection).map(|()| 1) }
            })?;
        }
        Ok(merged)
    }

    /// Forgets the tracks whose files are gone, and returns their paths.
    pub fn prune(&self, dry_run: bool) -> Result<Vec<PathBuf>> {
        let gone: Vec<PathBuf> =
            self.paths()?.into_iter().map(|(_, path)| path).filter(|path| is_gone(path)).collect();
        if !dry_run {
            let forget = |connection: &Connection, path: &PathBuf| {
                connection.execute("DELETE FROM tracks WHERE path = ?", [path_bytes(path)])
            };
            self.change(|connection| {
                gone.iter().try_for_each(|path| forget(connection, path).map(drop))
            })?;
        }
        Ok(gone)
    }

    pub(super) fn paths(&self) -> Result<Vec<(i64, PathBuf)>> {
        self.attempt(|connection| {
            connection
                .prepare("SELECT id, path FROM tracks ORDER BY path")?
                .query_map([], |row| Ok((row.get(0)?, path_from(row.get(1)?))))?
                .collect()
        })
    }
}

/// A file that merely cannot be reached is not gone.
fn is_gone(path: &std::path::Path) -> bool {
    matches!(path.try_exists(), Ok(false))
}

impl Filter {
    fn admits(&self, track: &Track) -> bool {
        let plays = |wanted: &String| {
            let is = |name: &str| {
                trackglean_engine::instruments::catalog::spelling(name)
                    == trackglean_engine::instruments::catalog::spelling(wanted)
            };
            track.instruments.iter().any(|found| {
                (found.sure && is(&found.name)) || (found.family_sure && is(&found.family))
            })
        };
        self.instrument.as_ref().is_none_or(plays)
            && self.key.is_none_or(|key| track.key.as_deref().and_then(Key::parse) == Some(key))
            && self
                .tempo
                .as_ref()
                .is_none_or(|range| track.tempo.is_some_and(|tempo| range.contains(&tempo)))
    }
}
