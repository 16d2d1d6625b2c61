//! Work that may wait on a disk or a lock. It runs on threads of its own, so that frames keep
//! flowing.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender};
use trackglean_base::error::{Error, Result};
use trackglean_base::lock;
use trackglean_engine::checked_lesson;
use trackglean_engine::form::repeats_of;
use trackglean_engine::instruments::{TaughtSound, TaughtSounds};
use trackglean_library::Library;
use trackglean_music::DrumClass;

use super::saving::Unsaved;
use super::{Excerpt, Link, Notices, Progress, similar, tidying, waiting};
use crate::priority::yield_to_host;
use crate::{Clock, DrumSample};

/// Beyond this many failed saves the oldest is given up, so that a full disk cannot fill the memory
/// too.
const MOST_UNSAVED: usize = 32;
/// A library that was locked is tried again this often.
const CATCH_UP_SECONDS: f64 = 10.0;
/// The app keeps its work no more often than this.
const AUTOSAVE_SECONDS: f64 = 1.0;

/// What the jobs that save share.
struct Saver {
    /// It keeps takes in order, whichever job gets its turn first.
    queue: Receiver<Unsaved>,
    failed: Vec<Unsaved>,
    /// The number of the last take that was saved, and its report.
    last_take: Option<(u64, PathBuf)>,
    last_report: Option<PathBuf>,
}

impl Saver {
    /// Returns the last report's path.
    fn save_all(&mut self, link: &Link) -> Result<Option<PathBuf>> {
        for unsaved in self.queue.try_iter() {
            self.failed.retain(|older| {
                older.take_number.is_none() || older.take_number != unsaved.take_number
            });
            self.failed.push(unsaved);
        }
        let (mut saved, mut failure) = (None, None);
        self.failed.retain(|unsaved| {
            let earlier =
                self.last_take.as_ref().filter(|(number, _)| unsaved.take_number == Some(*number));
            match unsaved.write_files(&link.home, earlier.map(|(_, path)| &**path)) {
                Ok(path) => {
                    failure = waiting::add(&link.home, &path, &unsaved.fingerprint)
                        .err()
                        .or(failure.take());
                    self.last_take = unsaved
                        .take_number
                        .map(|number| (number, path.clone()))
                        .or(self.last_take.take());
                    saved = Some(path);
                    false
                }
                Err(error) => {
                    failure = Some(error);
                    true
                }
            }
        });
        self.failed.drain(..self.failed.len().saturating_sub(MOST_UNSAVED));
        link.notify(|notices| notices.unsaved_takes = self.failed.len());
        failure.map_or(Ok(saved), Err)
    }
}

pub struct BackgroundJobs {
    link: Arc<Link>,
    clock: Arc<dyn Clock>,
    queue: Sender<Unsaved>,
    saver: Arc<Mutex<Saver>>,
    /// Takes may be waiting to enter the library, as they may be from an earlier session.
    is_library_behind: Arc<AtomicBool>,
    next_catch_up_seconds: f64,
    next_autosave_seconds: f64,
    threads: Vec<JoinHandle<()>>,
}

impl BackgroundJobs {
    pub fn new(link: Arc<Link>, clock: Arc<dyn Clock>) -> Self {
        let (sender, queue) = crossbeam_channel::unbounded();
        let saver = Arc::new(Mutex::new(Saver {
            queue,
            failed: Vec::new(),
            last_take: None,
            last_report: None,
        }));
        let is_library_behind = Arc::new(AtomicBool::new(true));
        Self {
            link,
            clock,
            queue: sender,
            saver,
            is_library_behind,
            next_catch_up_seconds: 0.0,
            next_autosave_seconds: 0.0,
            threads: Vec::new(),
        }
    }

    /// Saves the take, if there is one, and tries again with those that failed before.
    pub fn save(&mut self, take: Option<Unsaved>) {
        take.into_iter().for_each(|take| drop(self.queue.send(take)));
        let (saver, is_behind) = (self.saver.clone(), self.is_library_behind.clone());
        self.run(
            |notices| &mut notices.saving,
            move |link| {
                let mut saver = lock(&saver);
                let saved = saver.save_all(link);
                enter_library(link, &is_behind);
                // An earlier job may have saved this one's take.
                saver.last_report = saved?.or(saver.last_report.take());
                saver
                    .last_report
                    .clone()
                    .ok_or_else(|| Error::Invalid("there is nothing to save".to_owned()))
            },
        );
    }

    pub fn keep_up(&mut self) {
        let now_seconds = self.clock.seconds();
        self.autosave(now_seconds);
        if now_seconds < self.next_catch_up_seconds
            || !self.is_library_behind.swap(false, Ordering::Relaxed)
        {
            return;
        }
        self.next_catch_up_seconds = now_seconds + CATCH_UP_SECONDS;
        if !waiting::is_empty(&self.link.home) {
            let (link, is_behind) = (self.link.clone(), self.is_library_behind.clone());
            self.threads.retain(|thread| !thread.is_finished());
            self.threads.extend(spawn(move || enter_library(&link, &is_behind)));
        }
    }

    fn autosave(&mut self, now_seconds: f64) {
        let is_due = self.link.workspace().is_some() && now_seconds >= self.next_autosave_seconds;
        if !is_due || !self.link.take_change() {
            return;
        }
        self.next_autosave_seconds = now_seconds + AUTOSAVE_SECONDS;
        let link = self.link.clone();
        self.threads.retain(|thread| !thread.is_finished());
        self.threads.extend(spawn(move || {
            let failure = link.workspace().and_then(|workspace| workspace.keep(&link).err());
            link.notify(|notices| notices.autosave_failure = failure.map(|it| it.to_string()));
        }));
    }

    pub fn find_similar(&mut self, excerpt: Excerpt) {
        self.run(
            |notices| &mut notices.search,
            move |link| {
                let repeats = repeats_of(excerpt.whole.music(), &excerpt.span);
                link.notify(|notices| notices.repeats = repeats.into());
                let search = || {
                    similar::find(
                        &Library::open_existing_within(
                            &link.home.library(),
                            waiting::LIBRARY_PATIENCE,
                        )?,
                        excerpt,
                    )
                };
                // Half of the cores stay the host's. The pool ends with the search: a plugin may
                // leave no thread behind when it is unloaded.
                let cores = std::thread::available_parallelism().map_or(1, usize::from);
                let pool = rayon::ThreadPoolBuilder::new().num_threads((cores / 2).max(1));
                let found = pool
                    .start_handler(|_| yield_to_host())
                    .build_scoped(|thread| thread.run(), |pool| pool.install(search));
                found.map_err(|cause| Error::Invalid(cause.to_string()))?.map(Arc::new)
            },
        );
    }

    pub fn tidy(&mut self, deletes: bool) {
        self.run(|notices| &mut notices.tidying, move |link| tidying::tidy(&link.home, deletes));
    }

    pub fn teach(&mut self, name: String, samples: Vec<f32>) {
        self.run(
            |notices| &mut notices.teaching,
            move |link| {
                let sound = checked_lesson(TaughtSound::new(&name, &[samples])?)?;
                let message = format!("Learnt {} from {:.0} s.", sound.name, sound.seconds());
                link.change_state(|state| state.taught.add(sound.clone()));
                TaughtSounds::update(&link.home.taught_sounds(), |sounds| sounds.add(sound))
                    .map(|()| message)
            },
        );
    }

    pub fn load_sample(&mut self, class: DrumClass, path: PathBuf) {
        self.run(
            |notices| &mut notices.sample_loading,
            move |link| {
                let sample = Arc::new(DrumSample::read(&path)?);
                link.change_state(|state| state.samples[class as usize] = Some(sample));
                Ok(())
            },
        );
    }

    pub fn forget(&mut self, name: String) {
        self.run(
            |notices| &mut notices.teaching,
            move |link| {
                let outcome =
                    TaughtSounds::update(&link.home.taught_sounds(), |sounds| sounds.forget(&name));
                link.change_state(|state| _ = state.taught.forget(&name));
                outcome.map(|_| format!("Forgot {name}."))
            },
        );
    }

    /// Calls `then` once every job begun so far is over.
    pub fn after_all(&mut self, then: impl FnOnce() + Send + 'static) {
        let earlier = std::mem::take(&mut self.threads);
        self.threads.extend(spawn(move || {
            earlier.into_iter().for_each(|thread| drop(thread.join()));
            then();
        }));
    }

    fn run<T: 'static>(
        &mut self,
        notice: fn(&mut Notices) -> &mut Progress<T>,
        work: impl FnOnce(&Link) -> Result<T> + Send + 'static,
    ) {
        self.threads.retain(|thread| !thread.is_finished());
        self.link.notify(|notices| *notice(notices) = Progress::Working);
        let link = self.link.clone();
        let thread = spawn(move || {
            let outcome = guarded(|| work(&link))
                .map_or_else(|error| Progress::Failed(error.to_string()), Progress::Done);
            link.notify(|notices| *notice(notices) = outcome);
        });
        match thread {
            Ok(thread) => self.threads.push(thread),
            Err(cause) => {
                self.link.notify(|notices| *notice(notices) = Progress::Failed(cause.to_string()))
            }
        }
    }
}

pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let bug = |_| Err(Error::Invalid("this is a bug in Trackglean".to_owned()));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(bug)
}

pub(super) fn spawn(work: impl FnOnce() + Send + 'static) -> std::io::Result<JoinHandle<()>> {
    std::thread::Builder::new().name("trackglean-job".to_owned()).spawn(|| {
        yield_to_host();
        work();
    })
}

fn enter_library(link: &Link, is_behind: &AtomicBool) {
    let failure = waiting::enter_all(&link.home).err();
    is_behind.fetch_or(failure.is_some(), Ordering::Relaxed);
    link.notify(|notices| notices.library_delay = failure.map(|error| error.to_string()));
}

impl Drop for BackgroundJobs {
    fn drop(&mut self) {
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
        // The last chance for takes that failed before.
        if let Ok(Some(_)) = lock(&self.saver).save_all(&self.link) {
            enter_library(&self.link, &self.is_library_behind);
        }
    }
}
