//! Where each input's exports go.

use std::collections::{HashMap, HashSet};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use trackglean_base::error::Result;
use trackglean_base::store;
use trackglean_engine::Analysis;

use super::{Format, Row, file_name, table};

const TABLE_NAME: &str = "trackglean.csv";

pub struct Folder {
    root: PathBuf,
    names: Mutex<Names>,
}

#[derive(Default)]
struct Names {
    /// For each source, its exports' path without an extension.
    stems: HashMap<PathBuf, PathBuf>,
    /// In lower case, since some file systems do not tell it from upper.
    taken: HashSet<String>,
}

impl Folder {
    /// Each source comes with its path under the folder that was named.
    pub fn create<'a>(
        root: &Path,
        sources: impl Iterator<Item = (&'a Path, &'a Path)>,
    ) -> Result<Self> {
        store::draft_beside(&root.join(TABLE_NAME))?;
        let folder = Self { root: root.to_owned(), names: Mutex::default() };
        sources.for_each(|(source, relative)| drop(folder.stem(source, relative)));
        Ok(folder)
    }

    pub fn write(
        &self,
        source: &Path,
        relative: &Path,
        analysis: &Analysis,
        format: Format,
    ) -> Result<PathBuf> {
        let path = format.path(&self.stem(source, relative));
        store::replace(&path, &format.render(analysis)).map(|()| path)
    }

    pub fn write_table(&self, rows: &[&Row]) -> Result<PathBuf> {
        self.write_other(TABLE_NAME, &table(rows))
    }

    pub fn write_other(&self, name: &str, content: &[u8]) -> Result<PathBuf> {
        let path = self.root.join(file_name(name));
        store::replace(&path, content).map(|()| path)
    }

    /// A name that another file has taken, in this run or in an earlier one's JSON, gets a suffix.
    fn stem(&self, source: &Path, relative: &Path) -> PathBuf {
        let names = &mut *self.names.lock().unwrap_or_else(PoisonError::into_inner);
        let real = source.canonicalize().unwrap_or_else(|_| source.to_owned());
        let stem = names.stems.entry(real).or_insert_with_key(|real| {
            let bare = relative.with_extension("");
            let parts: PathBuf =
                bare.iter().map(|part| file_name(&part.to_string_lossy())).collect();
            let plain = self.root.join(if bare.as_os_str().is_empty() {
                file_name("").into()
            } else {
                parts
            });
            if !reports_another(&Format::Json.path(&plain), source)
                && names.taken.insert(plain.to_string_lossy().to_lowercase())
            {
                return plain;
            }
            let hash = xxhash_rust::xxh3::xxh3_64(real.as_os_str().as_encoded_bytes());
            let mut suffixed = plain.into_os_string();
            suffixed.push(format!("-{:08x}", hash as u32));
            suffixed.into()
        });
        stem.clone()
    }
}

/// Whether the file is there, and is anything but this source's report.
fn reports_another(report: &Path, source: &Path) -> bool {
    let mut head = Vec::new();
    if std::fs::File::open(report).and_then(|file| file.take(8192).read_to_end(&mut head)).is_err()
    {
        return false;
    }
    let head = String::from_utf8_lossy(&head);
    let value = head.split_once("\"source\":").and_then(|(_, rest)| {
        serde_json::Deserializer::from_str(rest).into_iter::<String>().next()?.ok()
    });
    let same_file = |named: &str| {
        Path::new(named)
            .canonicalize()
            .is_ok_and(|named| source.canonicalize().is_ok_and(|source| source == named))
    };
    !value.is_some_and(|named| named == source.to_string_lossy() || same_file(&named))
}
