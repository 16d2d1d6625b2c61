//! One track's rows, as they are stored.

use std::path::PathBuf;

use rusqlite::{Connection, OptionalExtension, params, params_from_iter, types::Value};
use trackglean_engine::report::Report;
use trackglean_engine::similarity::{FINGERPRINT_VERSION, Fingerprint};

use super::identity::{Identity, path_bytes, path_from, spellings};
use super::models::Knowledge;
use super::presence::Anchor;
use super::schema::DETAIL_TABLES;

/// Those that describe the file, and then those that describe its music.
const COLUMNS: &str =
    "size, modified_ns, digest, fingerprint_version, duration, tempo, key, instruments";

/// Where a track's findings came from. The first release stored none.
#[derive(Clone)]
pub struct Origin {
    pub(super) audio_digest: [u8; 16],
    pub(super) knowledge: Knowledge,
    pub(super) anchor: Anchor,
}

impl Origin {
    pub(super) fn read(connection: &Connection, id: i64) -> rusqlite::Result<Option<Self>> {
        if !connection.table_exists(None, "origins")? {
            return Ok(None);
        }
        let query =
            "SELECT audio, models, taught, folder, folder_mark FROM origins WHERE track = ?";
        let origin = |row: &rusqlite::Row| {
            Ok(Self {
                audio_digest: row.get(0)?,
                knowledge: Knowledge { models: row.get(1)?, taught: row.get(2)? },
                anchor: Anchor { folder: path_from(row.get(3)?), mark: row.get(4)? },
            })
        };
        connection.query_row(query, [id], origin).optional()
    }
}

pub struct Rows {
    path: PathBuf,
    /// The other columns.
    track: Vec<Value>,
    /// The outline, the fingerprint and the report.
    details: Vec<Value>,
    pub origin: Option<Origin>,
}

fn file_values(file: &Identity, digest: [u8; 16]) -> [Value; 3] {
    [file.size.into(), file.modified_ns.into(), digest.to_vec().into()]
}

impl Rows {
    pub fn new(file: &Identity, digest: [u8; 16], report: &Report, print: &Fingerprint) -> Self {
        let instruments =
            serde_json::to_string(&report.instruments).expect("instruments are text and numbers");
        let findings: [Value; 5] = [
            FINGERPRINT_VERSION.into(),
            report.duration.into(),
            report.tempo.into(),
            report.key.clone().into(),
            instruments.into(),
        ];
        Self {
            path: file.path.clone(),
            track: file_values(file, digest).into_iter().chain(findings).collect(),
            details: vec![
                print.outline().0.into(),
                print.to_bytes().into(),
                report.to_json().into(),
            ],
            origin: None,
        }
    }

    pub fn read(connection: &Connection, id: i64) -> rusqlite::Result<Self> {
        let values =
            |row: &rusqlite::Row| (0..row.as_ref().column_count()).map(|n| row.get(n)).collect();
        let detail = |table: &&str| {
            let query = format!("SELECT data FROM {table} WHERE track = ?");
            connection.query_row(&query, [id], |row| row.get(0))
        };
        let query = format!("SELECT {COLUMNS} FROM tracks WHERE id = ?");
        let path =
            connection.query_row("SELECT path FROM tracks WHERE id = ?", [id], |row| row.get(0));
        Ok(Self {
            path: path_from(path?),
            track: connection.query_row(&query, [id], values)?,
            details: DETAIL_TABLES.iter().map(detail).collect::<rusqlite::Result<_>>()?,
            origin: Origin::read(connection, id)?,
        })
    }

    /// Gives the findings to another file.
    pub fn set_file(&mut self, file: &Identity, digest: [u8; 16]) {
        self.path.clone_from(&file.path);
        self.track[..3].clone_from_slice(&file_values(file, digest));
    }

    /// Whether the same path is stored from a newer file, or from this one and no worse models.
    pub fn is_outdone_in(&self, connection: &Connection) -> rusqlite::Result<bool> {
        let query = "SELECT id, modified_ns > ?2 FROM tracks \
            WHERE path IN (?1, ?4) AND modified_ns >= ?2 AND fingerprint_version >= ?3";
        let [path, old_path] = spellings(&self.path);
        let values = params![path, self.track[1], self.track[3], old_path];
        let rival = connection.query_row(query, values, |row| row.try_into()).optional()?;
        let Some((id, is_newer)): Option<(i64, bool)> = rival else { return Ok(false) };
        let is_current = |origin: &Option<Origin>| {
            origin.as_ref().is_some_and(|own| own.knowledge.models == Knowledge::new(0).models)
        };
        Ok(is_newer || !is_current(&self.origin) || is_current(&Origin::read(connection, id)?))
    }

    /// Replaces whatever was stored for the same path.
    pub fn write(&self, connection: &Connection) -> rusqlite::Result<()> {
        connection.execute("DELETE FROM tracks WHERE path IN (?, ?)", spellings(&self.path))?;
        let path = Value::from(path_bytes(&self.path).to_vec());
        connection.execute(
            &format!("INSERT INTO tracks (path, {COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"),
            params_from_iter([&path].into_iter().chain(&self.track)),
        )?;
        let id = connection.last_insert_rowid();
        for (table, data) in DETAIL_TABLES.iter().zip(&self.details) {
            connection.execute(&format!("INSERT INTO {table} VALUES (?, ?)"), params![id, data])?;
        }
        if let [_, Value::Blob(fingerprint), _] = &self.details[..] {
            super::index::write(connection, id, fingerprint)?;
        }
        // From the report, so that a copied or merged track has it too.
        connection.execute(
            "INSERT INTO kinds SELECT track, data ->> 'kind' FROM reports \
             WHERE track = ? AND json_valid(data) AND data ->> 'kind' NOT NULL",
            [id],
        )?;
        if let Some(Origin { audio_digest, knowledge, anchor }) = &self.origin {
            let (Knowledge { models, taught }, folder) = (knowledge, path_bytes(&anchor.folder));
            let values = params![id, audio_digest, models, taught, folder, anchor.mark];
            connection.execute("INSERT INTO origins VALUES (?, ?, ?, ?, ?, ?)", values)?;
        }
        Ok(())
    }
}

/// The IDs and paths that a query selects.
pub fn tracks(
    connection: &Connection,
    query: &str,
    values: impl rusqlite::Params,
) -> rusqlite::Result<Vec<(i64, PathBuf)>> {
    let track = |row: &rusqlite::Row| Ok((row.get(0)?, path_from(row.get(1)?)));
    connection.prepare(query)?.query_map(values, track)?.collect()
}

pub fn delete(connection: &Connection, id: i64) -> rusqlite::Result<()> {
    connection.execute("DELETE FROM tracks WHERE id = ?", [id]).map(drop)
}
