//! Work that may wait on a disk or a lock. It runs on threads of its own, so that frames keep
//! flowing.

use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use trackglean_base::error::{Error, Result};
use trackglean_engine::instruments::{TaughtSound, TaughtSounds};
use trackglean_engine::similarity::{Fingerprint, Method, Query};
use trackglean_engine::{Analysis, checked_lesson};
use trackglean_files::library::Library;

use super::link::lock;
use super::saving::Unsaved;
use super::{Link, Notices, Progress};

const MATCHES: usize = 8;
/// Beyond this many failed saves the oldest is given up, so that a full disk cannot fill the memory
/// too.
const MOST_UNSAVED: usize = 32;

pub struct BackgroundJobs {
    link: Arc<Link>,
    unsaved: Arc<Mutex<Vec<Unsaved>>>,
    threads: Vec<JoinHandle<()>>,
}

impl BackgroundJobs {
    pub fn new(link: Arc<Link>) -> Self {
        Self { link, unsaved: Arc::default(), threads: Vec::new() }
    }

    /// Saves the take, if there is one, and tries again with those that failed before.
    pub fn save(&mut self, take: Option<Analysis>) {
        let unsaved = self.unsaved.clone();
        self.run(
            |notices| &mut notices.saving,
            move |link| {
                let mut unsaved = lock(&unsaved);
                unsaved.extend(take.map(Unsaved::new));
                let (mut saved, mut failure) = (None, None);
                unsaved.retain_mut(|take| {
                    take.save(&link.home)
                        .map(|path| saved = Some(path))
                        .map_err(|error| failure = Some(error))
                        .is_err()
                });
                let excess = unsaved.len().saturating_sub(MOST_UNSAVED);
                unsaved.drain(..excess);
                link.notify(|notices| notices.unsaved_takes = unsaved.len());
                failure.map_or(
                    saved.ok_or_else(|| Error::Invalid("nothing has been heard yet".to_owned())),
                    Err,
                )
            },
        );
    }

    pub fn find_similar(&mut self, passage: Fingerprint) {
        self.run(
            |notices| &mut notices.search,
            move |link| {
                let search = || {
                    Library::open_existing(&link.home.library())?
                        .search(&Query::new(passage, Method::Best), MATCHES)
                };
                // A pool that ends with the search: a plugin may leave no thread behind when it is
                // unloaded.
                let found = rayon::ThreadPoolBuilder::new()
                    .build_scoped(|thread| thread.run(), |pool| pool.install(search));
                found.map_err(|cause| Error::Invalid(cause.to_string()))?.map(Arc::new)
            },
        );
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
            let outcome =
                match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&link))) {
                    Ok(Ok(value)) => Progress::Done(value),
                    Ok(Err(error)) => Progress::Failed(error.to_string()),
                    Err(_) => Progress::Failed("this is a bug in Trackglean".to_owned()),
                };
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

fn spawn(work: impl FnOnce() + Send + 'static) -> std::io::Result<JoinHandle<()>> {
    std::thread::Builder::new().name("trackglean-job".to_owned()).spawn(work)
}

impl Drop for BackgroundJobs {
    fn drop(&mut self) {
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
        // The last chance for takes that failed before.
        lock(&self.unsaved).iter_mut().for_each(|take| drop(take.save(&self.link.home)));
    }
}
