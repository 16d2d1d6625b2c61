//! What the desktop app has in place of a host and its project: the controls, and the work on each
//! audio file, which is kept in `work/` under the digest of that audio.

use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;
use serde::{Deserialize, Serialize};
use trackglean_base::error::{self, Error, Result};
use trackglean_base::{lock, store};

use super::memory::{Memory, SourceFile};
use super::notices::{Consequence, Question};
use super::opening::{Opening, file_name};
use super::{Link, Memories, Sheet, State};
use crate::{Control, Controls};

const VERSION: u32 = 1;

/// The last three are what a project holds of the plugin.
#[derive(Serialize, Deserialize)]
struct StoredWork {
    version: u32,
    /// For people who look through the folder.
    file: String,
    parameters: BTreeMap<String, f32>,
    state: State,
    memory: Arc<str>,
}

/// The work on one file, which no other window may open meanwhile.
pub(super) struct Work {
    source: SourceFile,
    stored_at: PathBuf,
    _claim: Option<File>,
    /// The settings so far were another file's.
    pub starts_afresh: bool,
}

pub(super) enum Next {
    /// The kept work is on show.
    Nothing,
    /// With the work to begin afterwards, unless it goes on.
    Analyse(Option<Work>),
}

pub struct Workspace {
    controls: [AtomicF32; Control::ALL.len()],
    /// It is locked while it changes, so that no file's work is kept as another's.
    work: Mutex<Option<Work>>,
    may_quit: AtomicBool,
}

impl Default for Workspace {
    fn default() -> Self {
        let controls = Control::ALL.map(|control| AtomicF32::new(control.default_value()));
        Self { controls, work: Mutex::default(), may_quit: AtomicBool::new(false) }
    }
}

impl Workspace {
    /// Safe on the audio thread.
    pub fn controls(&self) -> Controls {
        Control::ALL.into_iter().fold(Controls::default(), |controls, control| {
            controls.with(control, self.controls[control as usize].load(Ordering::Relaxed))
        })
    }

    pub fn set(&self, link: &Link, control: Control, number: f32) {
        self.controls[control as usize].store(number, Ordering::Relaxed);
        link.note_change();
    }

    /// Writes the work on the open file, if there is one.
    pub fn keep(&self, link: &Link) -> Result<()> {
        let work = lock(&self.work);
        let Some(Work { source, stored_at, .. }) = &*work else { return Ok(()) };
        let (controls, mut state) = (self.controls(), link.read_state(State::clone));
        state.opening = None;
        let stored = StoredWork {
            version: VERSION,
            file: source.path.to_string_lossy().into_owned(),
            parameters: Control::ALL.map(|it| (it.id().to_owned(), controls.get(it))).into(),
            state,
            memory: link.with_memories(Memories::store),
        };
        store::replace(stored_at, &serde_json::to_vec(&stored).expect("work is text and numbers"))
    }

    /// Keeps the work, and returns true if nothing would be lost by quitting now, or the user has
    /// agreed to that. Otherwise the editor asks.
    pub fn close(&self, link: &Link) -> bool {
        link.cancel_opening();
        let is_input_corrected =
            link.with_memories(|memories| !memories.score(Sheet::Input).corrections().0.is_empty());
        let text = match self.keep(link) {
            _ if self.may_quit.load(Ordering::Relaxed) => return true,
            Err(error) => format!("Your work on this file could not be kept: {error}."),
            Ok(()) if is_input_corrected => "You have corrected live input, which is not kept. \
                Save it, or drag it out, if you need it."
                .to_owned(),
            Ok(()) => return true,
        };
        link.ask(Question { text, answer: "Quit anyway", consequence: Consequence::Quit });
        false
    }

    pub(super) fn allow_quitting(&self) {
        self.may_quit.store(true, Ordering::Relaxed);
    }

    /// Keeps the present work, and brings up any that was kept on this file.
    pub(super) fn turn_to(
        &self,
        link: &Link,
        file: &SourceFile,
        opening: &Opening,
    ) -> Result<Next> {
        let starts_afresh = match &mut *lock(&self.work) {
            Some(work) if work.source.digest == file.digest => {
                work.source = file.clone();
                return Ok(Next::Analyse(None));
            }
            work => work.is_some(),
        };
        let stored_at = link.home.0.join("work").join(&file.digest).with_extension("json");
        let claim = claim(&stored_at, &file.path)?;
        let (kept, stored) = (self.keep(link), read(&stored_at));
        let losses = [
            kept.err().map(|it| format!("Your work on the open file could not be kept: {it}.")),
            stored.as_ref().err().map(|it| {
                format!("Your earlier work on {} cannot be read: {it}.", file_name(&file.path))
            }),
        ];
        let text = Vec::from_iter(losses.into_iter().flatten()).join("\n");
        if !text.is_empty() && !opening.may_lose_work {
            let again = Opening { may_lose_work: true, ..opening.clone() };
            link.ask(Question {
                text,
                answer: "Open anyway",
                consequence: Consequence::Open(again),
            });
            return Err(Error::Interrupted);
        }
        if stored.is_err() {
            let _ = std::fs::rename(&stored_at, stored_at.with_extension("unread"));
        }
        let work = Work { source: file.clone(), stored_at, _claim: claim, starts_afresh };
        let Some(stored) = stored.ok().flatten() else { return Ok(Next::Analyse(Some(work))) };
        self.take_up(link, work, Some((stored.parameters, stored.state)), |memories| {
            memories.load(stored.memory);
            memories.amend(|memory| memory.relink(file));
        });
        Ok(Next::Nothing)
    }

    /// Puts a file that has been analysed in the place of the last.
    pub(super) fn begin(&self, link: &Link, work: Work, whole: Memory) {
        let mut state = State::default();
        state.layout = link.read_state(|state| state.layout);
        let settings = work.starts_afresh.then(|| (BTreeMap::new(), state));
        self.take_up(link, work, settings, |memories| {
            memories.amend(|memory| *memory = Memory::default());
            memories.open(whole, None);
            // There is nothing before the file for Undo to go back to.
            memories.amend(|_| {});
        });
    }

    fn take_up(
        &self,
        link: &Link,
        new: Work,
        settings: Option<(BTreeMap<String, f32>, State)>,
        fill: impl FnOnce(&mut Memories),
    ) {
        let mut work = lock(&self.work);
        link.set_track_name(&new.source.path.file_stem().unwrap_or_default().to_string_lossy());
        if let Some((parameters, mut state)) = settings {
            for control in Control::ALL {
                let number = parameters.get(control.id()).copied();
                self.set(link, control, number.unwrap_or(control.default_value()));
            }
            if work.is_some() {
                state.layout.size = link.read_state(|state| state.layout.size);
            }
            link.set_state(state);
        }
        link.with_memories(fill);
        *work = Some(new);
    }
}

/// `None` where nothing can be locked. If nothing can be written there either, keeping will say so.
fn claim(stored_at: &Path, audio: &Path) -> Result<Option<File>> {
    let _ = store::make_parent(stored_at);
    let Ok(file) = File::create(stored_at.with_extension("lock")) else { return Ok(None) };
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(error::file(audio, "it is open in another window")),
        outcome => Ok(outcome.ok().map(|()| file)),
    }
}

/// `None` if there is none, or all of it was forgotten.
fn read(stored_at: &Path) -> Result<Option<StoredWork>> {
    let bytes = match std::fs::read(stored_at) {
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        outcome => outcome.map_err(|cause| error::reading(stored_at, cause))?,
    };
    let stored: StoredWork = store::parse_versioned(&bytes, "version", VERSION)
        .map_err(|cause| error::file(stored_at, cause))?;
    if stored.memory.is_empty() {
        return Ok(None);
    }
    match Memory::load(stored.memory.clone()).0.warning() {
        Some(_) => Err(error::file(stored_at, "it is damaged, or a newer Trackglean wrote it")),
        None => Ok(Some(stored)),
    }
}
