//! A folder of exports. It replaces a source's earlier exports, and nothing else.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use trackglean_base::error::Result;
use trackglean_base::store;
use trackglean_engine::Analysis;

use super::authorship::{Standing, Subject, signed_midi, standing, standing_by};
use super::{BendRange, Format, Row, file_name, html, index, table};

const TABLE_NAME: &str = "trackglean.csv";
const INDEX_NAME: &str = "index.html";
/// The table and the index are known by their first lines.
const HEAD_BYTES: u64 = 1024;
const FORMATS: [Format; 6] =
    [Format::Json, Format::Midi, Format::MidiGrid, Format::Html, Format::Jams, Format::Labels];

pub struct Folder {
    root: PathBuf,
    names: Mutex<Names>,
    pub bend_range: BendRange,
}

#[derive(Default)]
struct Names {
    /// For each source, its exports' path without an extension.
    stems: HashMap<PathBuf, PathBuf>,
    /// In lower case, since some file systems do not tell it from upper.
    taken: HashSet<String>,
}

fn with_suffix(stem: &Path, suffix: impl std::fmt::Display) -> PathBuf {
    let mut path = stem.as_os_str().to_owned();
    path.push(format!("-{suffix}"));
    path.into()
}

impl Folder {
    /// Each source comes with its path under the folder that was named.
    pub fn create<'a>(
        root: &Path,
        sources: impl Iterator<Item = (&'a Path, &'a Path)>,
    ) -> Result<Self> {
        store::draft_beside(&root.join(TABLE_NAME))?;
        let folder = Self {
            root: root.to_owned(),
            names: Mutex::default(),
            bend_range: BendRange::default(),
        };
        sources.for_each(|(source, relative)| drop(folder.stem(&Subject::new(source), relative)));
        Ok(folder)
    }

    pub fn write(
        &self,
        source: &Path,
        relative: &Path,
        analysis: &Analysis,
        format: Format,
    ) -> Result<PathBuf> {
        let subject = Subject::new(source);
        let stem = self.stem(&subject, relative);
        let is_midi = matches!(format, Format::Midi | Format::MidiGrid);
        let content = match format {
            _ if is_midi => signed_midi(&format.render_bent(analysis, self.bend_range), &subject),
            Format::Html => {
                let audio = html::url_from(store::make_parent(&stem)?, &subject.real);
                html::render(analysis, audio).into()
            }
            _ => format.render(analysis),
        };
        let spare = with_suffix(&self.plain_stem(relative), subject.suffix());
        let later = (2..).map(|number| with_suffix(&spare, number));
        let paths = [stem, spare.clone()].into_iter().chain(later).map(|stem| format.path(&stem));
        // No labels at all are an empty file, which may as well be the user's.
        let is_empty =
            |path: &Path| path.metadata().is_ok_and(|file| file.is_file() && file.len() == 0);
        place(paths, &content, |path| match standing(path, format, &subject) {
            Standing::Foreign if content.is_empty() && is_empty(path) => Standing::Own,
            // Both `a.wav` and `a.grid.wav` may want `a.grid.mid`.
            Standing::Another if is_midi => Standing::Foreign,
            standing => standing,
        })
    }

    pub fn write_table(&self, rows: &[&Row]) -> Result<PathBuf> {
        self.write_named(TABLE_NAME, &table::render(rows), HEAD_BYTES, table::is_ours)
    }

    pub fn write_index(&self, rows: &[&Row]) -> Result<PathBuf> {
        let page = index::render(rows, &self.root);
        self.write_named(INDEX_NAME, page.as_bytes(), HEAD_BYTES, index::is_ours)
    }

    pub fn write_other(&self, name: &str, content: &[u8]) -> Result<PathBuf> {
        self.write_named(&file_name(name), content, content.len() as u64 + 1, |old| old == content)
    }

    /// `is_ours` sees up to `longest` bytes of a file that is in the way.
    fn write_named(
        &self,
        name: &str,
        content: &[u8],
        longest: u64,
        is_ours: impl Fn(&[u8]) -> bool,
    ) -> Result<PathBuf> {
        let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
        let later = (2..).map(|number| format!("{stem}-{number}{extension}"));
        let paths = [name.to_owned()].into_iter().chain(later).map(|name| self.root.join(name));
        let judge = |old: &[u8]| is_ours(old).then_some(Standing::Own);
        place(paths, content, |path| standing_by(path, longest, judge))
    }

    fn plain_stem(&self, relative: &Path) -> PathBuf {
        let bare = relative.with_extension("");
        let parts: PathBuf = bare.iter().map(|part| file_name(&part.to_string_lossy())).collect();
        self.root.join(if parts.as_os_str().is_empty() { file_name("").into() } else { parts })
    }

    /// A name that another source has taken, in this run or an earlier one, gets a suffix.
    fn stem(&self, subject: &Subject, relative: &Path) -> PathBuf {
        let names = &mut *self.names.lock().unwrap_or_else(PoisonError::into_inner);
        let stem = names.stems.entry(subject.real.clone()).or_insert_with(|| {
            let plain = self.plain_stem(relative);
            let suffixed = with_suffix(&plain, subject.suffix());
            let any = |stem: &Path, is: fn(Standing) -> bool| {
                FORMATS.iter().any(|&format| is(standing(&format.path(stem), format, subject)))
            };
            let may_be_plain = any(&plain, |standing| standing == Standing::Own)
                || !(any(&plain, |standing| standing == Standing::Another)
                    || any(&suffixed, Standing::is_export));
            let is_plain =
                may_be_plain && names.taken.insert(plain.to_string_lossy().to_lowercase());
            if is_plain { plain } else { suffixed }
        });
        stem.clone()
    }
}

/// Writes to the first of `paths` that is ours or free. A file of ours under the second name counts
/// before a free first, so that nothing is there twice.
fn place(
    mut paths: impl Iterator<Item = PathBuf> + Clone,
    content: &[u8],
    standing: impl Fn(&Path) -> Standing,
) -> Result<PathBuf> {
    let earlier = paths.clone().take(2).find(|path| standing(path).is_export());
    let path = earlier.or_else(|| paths.find(|path| standing(path) != Standing::Foreign));
    let path = path.expect("some number is free");
    store::replace(&path, content).map(|()| path)
}
