//! A folder of exports. It replaces a source's own unedited exports, and nothing else.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use trackglean_base::error::{self, Error, Result};
use trackglean_base::{lock, paths, store};
use trackglean_music::Score;

use super::ledger::{Entry, Ledger, Locked, SourceId, hash_of_content, hash_of_path};
use super::{Format, Links, Row, file_name, html, index, report_of, table};

const TABLE_NAME: &str = "trackglean.csv";
const INDEX_NAME: &str = "index.html";

pub struct Folder {
    root: PathBuf,
    real_root: PathBuf,
    /// By each source's path as a report gives it.
    sources: Mutex<HashMap<String, Source>>,
    ledger: Mutex<Ledger>,
    /// Pages link to the index before it is written.
    pub will_have_index: bool,
    index_name: OnceLock<String>,
}

#[derive(Clone)]
struct Source {
    real: PathBuf,
    /// Its exports' name in the folder, without an extension.
    stem: String,
    /// Its path under the folder that was named.
    shown: String,
    id: SourceId,
}

impl Source {
    /// Those that an export may have, the best first.
    fn names(&self, format: Format) -> impl Iterator<Item = String> + Clone + use<> {
        let spare = format!("{}-{:08x}", self.stem, self.id.absolute as u32);
        let stems = [self.stem.clone()].into_iter().chain(numbered(&spare));
        stems.map(move |stem| stem + format.extension())
    }
}

impl Folder {
    /// Each source comes with its path under the folder that was named. The first has first choice
    /// of a name.
    pub fn create<'a>(
        root: &Path,
        mut sources: impl Iterator<Item = (&'a Path, &'a Path)>,
    ) -> Result<Self> {
        store::draft_beside(&root.join(TABLE_NAME))?;
        let folder = Self {
            root: root.to_owned(),
            real_root: paths::real(root).map_err(|cause| error::file(root, cause))?,
            sources: Mutex::default(),
            ledger: Ledger::of(root).into(),
            will_have_index: false,
            index_name: OnceLock::new(),
        };
        folder.with_ledger(|locked| {
            sources.try_for_each(|(path, relative)| folder.source(locked, path, relative).map(drop))
        })?;
        Ok(folder)
    }

    pub fn write(
        &self,
        path: &Path,
        relative: &Path,
        score: &Score,
        format: Format,
    ) -> Result<PathBuf> {
        let source = self.with_ledger(|locked| self.source(locked, path, relative))?;
        let content = match format {
            Format::Html => {
                html::render(score, &self.with_ledger(|it| self.links(it.ledger, &source))?).into()
            }
            _ => format.render(score),
        };
        self.with_ledger(|locked| {
            let written = self.place(locked, source.names(format), Some(&source.stem), &content)?;
            let row = self.row_of(&source, &Row::of(&report_of(score)));
            self.note_row(locked, &source, row).map(|()| written)
        })
    }

    /// Of `rows`, and of all that earlier runs left in the folder.
    pub fn write_table(&self, rows: &[&Row]) -> Result<PathBuf> {
        self.with_ledger(|locked| {
            let rows = self.all_rows(locked, rows)?;
            self.place(locked, names_for(TABLE_NAME), None, &table::render(&rows))
        })
    }

    /// As [`Self::write_table`].
    pub fn write_index(&self, rows: &[&Row]) -> Result<PathBuf> {
        self.with_ledger(|locked| {
            let page = index::render(&self.all_rows(locked, rows)?, &self.root);
            self.place(locked, names_for(INDEX_NAME), None, page.as_bytes())
        })
    }

    /// Whether the table is there, and whether the index is.
    pub fn has_listings(&self) -> Result<[bool; 2]> {
        self.with_ledger(|locked| {
            Ok([TABLE_NAME, INDEX_NAME].map(|name| self.has_listing(locked.ledger, name)))
        })
    }

    pub fn write_other(&self, name: &str, content: &[u8]) -> Result<PathBuf> {
        self.with_ledger(|locked| self.place(locked, names_for(&file_name(name)), None, content))
    }

    /// To the audio, to its exports that are there by now, and to the index.
    fn links(&self, ledger: &Ledger, source: &Source) -> Result<Links> {
        let newest = |format: Format| {
            // The first name may be the user's own file's.
            let names = source.names(format).take(3).filter(|name| self.root.join(name).exists());
            let own = names.filter_map(|name| ledger.files.get_key_value(&name));
            let own = own.filter(|(_, written)| written.stem.as_ref() == Some(&source.stem));
            Some((format, Path::new(own.max_by_key(|(_, written)| written.turn)?.0)))
        };
        let files =
            [Format::MidiGrid, Format::Midi, Format::MusicXml].into_iter().filter_map(newest);
        let page = self.root.join(&source.stem);
        let mut links = Links::beside(files);
        links.audio = html::url_from(store::make_parent(&page)?, &source.real);
        if self.will_have_index || self.has_listing(ledger, INDEX_NAME) {
            let up = "../".repeat(source.stem.matches('/').count());
            let name =
                self.index_name.get_or_init(|| self.name_for(ledger, names_for(INDEX_NAME), None));
            links.others.push(("All files", up + name));
        }
        Ok(links)
    }

    fn with_ledger<T>(&self, work: impl FnOnce(&mut Locked) -> Result<T>) -> Result<T> {
        work(&mut lock(&self.ledger).lock().map_err(|cause| self.failure(cause))?)
    }

    fn failure(&self, cause: io::Error) -> Error {
        error::writing(&self.root, cause)
    }

    /// A name that another source has taken, in this run or an earlier one, gets a suffix.
    fn source(&self, locked: &mut Locked, path: &Path, relative: &Path) -> Result<Source> {
        let real = paths::real(path).unwrap_or_else(|_| path.to_owned());
        let from_root = paths::relative(&self.real_root, &real).unwrap_or_else(|| real.clone());
        let id = SourceId { absolute: hash_of_path(&real), relative: hash_of_path(&from_root) };
        let shown = joined(relative, str::to_owned);
        let plain = joined(&relative.with_extension(""), file_name);
        let plain = if plain.is_empty() { file_name("") } else { plain };

        let mut sources = lock(&self.sources);
        let known = sources.get(&*path.to_string_lossy()).filter(|known| known.id == id);
        if let Some(known) = known {
            return Ok(known.clone());
        }
        let is_free = |stem: &String| locked.ledger.owner(stem).is_none_or(|owner| owner.is(id));
        let spare = format!("{plain}-{:08x}", id.absolute as u32);
        let earlier = locked.ledger.stem_of(id).filter(|stem| is_free(stem));
        let mut stems = earlier.into_iter().chain([plain]).chain(numbered(&spare));
        let stem = stems.find(is_free).expect("some number is free");
        // A mistyped name must not keep a real file from its own.
        if path.exists() {
            let entry = Entry::Stem { stem: stem.clone(), source: id };
            locked.note(entry).map_err(|cause| self.failure(cause))?;
        }
        let source = Source { real, stem, shown, id };
        sources.insert(path.to_string_lossy().into_owned(), source.clone());
        Ok(source)
    }

    fn row_of(&self, source: &Source, row: &Row) -> Row {
        let audio = html::url_from(&self.root, &source.real).filter(|_| row.is_analysed());
        Row { name: source.shown.clone(), audio, ..row.clone() }
    }

    fn note_row(&self, locked: &mut Locked, source: &Source, row: Row) -> Result<()> {
        let row = Box::new(Row { page: None, ..row });
        let entry = Entry::Row { stem: source.stem.clone(), row };
        locked.note(entry).map_err(|cause| self.failure(cause))
    }

    /// The earlier runs' rows in order of their names, and then this run's. An earlier one stays
    /// while one of its exports does, or, if it never had any, while the table does.
    fn all_rows(&self, locked: &mut Locked, rows: &[&Row]) -> Result<Vec<Row>> {
        let (mut current, mut stems) = (Vec::new(), HashSet::new());
        for &row in rows {
            let path = Path::new(&row.source);
            let known = lock(&self.sources).get(&row.source).cloned();
            let name = Path::new(path.file_name().unwrap_or_default());
            let source = known.map_or_else(|| self.source(locked, path, name), Ok)?;
            let row = self.row_of(&source, row);
            if row.is_analysed() {
                self.note_row(locked, &source, row.clone())?;
            }
            stems.insert(source.stem.clone());
            current.push((source.stem.clone(), row));
        }
        let ledger = &*locked.ledger;
        let mut exports: BTreeMap<&str, Vec<&String>> = BTreeMap::new();
        for (name, written) in &ledger.files {
            let Some(stem) = &written.stem else { continue };
            exports.entry(stem).or_default().extend(self.root.join(name).exists().then_some(name));
        }
        let has_table = self.has_listing(ledger, TABLE_NAME);
        let is_held = |stem: &str| exports.get(stem).map_or(has_table, |names| !names.is_empty());
        let earlier =
            ledger.rows.iter().filter(|(stem, _)| !stems.contains(*stem) && is_held(stem));
        let earlier: BTreeMap<_, _> =
            earlier.map(|(stem, row)| (stem.clone(), row.clone())).collect();
        let with_page = |(stem, row): (String, Row)| {
            let names = exports.get(&*stem).into_iter().flatten();
            let pages = names.filter(|name| name.ends_with(Format::Html.extension()));
            let page = pages.max_by_key(|name| ledger.files[**name].turn);
            Row { page: row.page.clone().or(page.map(|name| self.root.join(name))), stem, ..row }
        };
        Ok(earlier.into_iter().chain(current).map(with_page).collect())
    }

    fn has_listing(&self, ledger: &Ledger, name: &str) -> bool {
        let written = names_for(name).take(2).filter(|name| ledger.files.contains_key(name));
        written.into_iter().any(|name| self.root.join(name).exists())
    }

    /// The first of `names` that holds an unedited file of this stem's, or else the first that is
    /// free.
    fn name_for(
        &self,
        ledger: &Ledger,
        mut names: impl Iterator<Item = String> + Clone,
        stem: Option<&str>,
    ) -> String {
        let files = &ledger.files;
        let is_ours = |name: &String| {
            let written = files.get(name).filter(|written| written.stem.as_deref() == stem);
            let path = self.root.join(name);
            written.is_some_and(|it| std::fs::read(path).is_ok_and(|old| it.has_held(&old)))
        };
        // A song that is called "index" may have yet to write its page.
        let is_promised = |name: &str| {
            let page = name.strip_suffix(Format::Html.extension()).filter(|_| stem.is_none());
            page.is_some_and(|stem| ledger.owner(stem).is_some())
        };
        let is_free =
            |name: &String| self.root.join(name).symlink_metadata().is_err() && !is_promised(name);
        let mut used = names.clone().take_while(|name| files.contains_key(name) || !is_free(name));
        used.find(is_ours).or_else(|| names.find(is_free)).expect("some number is free")
    }

    fn place(
        &self,
        locked: &mut Locked,
        names: impl Iterator<Item = String> + Clone,
        stem: Option<&str>,
        content: &[u8],
    ) -> Result<PathBuf> {
        let name = self.name_for(locked.ledger, names, stem);
        let path = self.root.join(&name);
        let entry =
            Entry::File { name, stem: stem.map(str::to_owned), content: hash_of_content(content) };
        locked.note(entry).map_err(|cause| self.failure(cause))?;
        store::replace(&path, content).map(|()| path)
    }
}

/// A path's parts, each as `written`, with `/` between them.
fn joined(path: &Path, written: impl Fn(&str) -> String) -> String {
    path.iter().map(|part| written(&part.to_string_lossy())).collect::<Vec<_>>().join("/")
}

/// `stem`, `stem-2`, `stem-3` and so on.
fn numbered(stem: &str) -> impl Iterator<Item = String> + Clone + use<> {
    let stem = stem.to_owned();
    (1..).map(move |number| if number == 1 { stem.clone() } else { format!("{stem}-{number}") })
}

fn names_for(name: &str) -> impl Iterator<Item = String> + Clone {
    let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
    numbered(stem).map(move |stem| stem + extension)
}
