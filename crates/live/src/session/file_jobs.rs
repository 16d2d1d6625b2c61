//! The jobs that read a whole audio file. They can take a minute, so nothing waits for their end:
//! they are called off instead.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use trackglean_base::error::{self, Error, Result};

use super::jobs::{guarded, spawn};
use super::memory::SourceFile;
use super::opening::{self, IsWanted, Opening};
use super::{Link, Memories, Progress};
use crate::Controls;
use crate::sounds::FileSound;

/// Runs one job at a time.
#[derive(Default)]
struct Turns {
    is_over: Arc<AtomicBool>,
    /// The latest, which joins the one before.
    thread: Option<JoinHandle<()>>,
}

impl Turns {
    fn run(&mut self, job: impl FnOnce(IsWanted) + Send + 'static) -> std::io::Result<()> {
        let (earlier, is_over) = (self.thread.take(), self.is_over.clone());
        self.thread = Some(spawn(move || {
            earlier.map(JoinHandle::join);
            job(&|| !is_over.load(Ordering::Relaxed));
        })?);
        Ok(())
    }
}

impl Drop for Turns {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

#[derive(Default)]
pub struct FileJobs {
    analyses: Turns,
    sounds: Turns,
}

impl FileJobs {
    /// `number` is the link's for this opening.
    pub fn open(&mut self, link: &Arc<Link>, number: u64, opening: Opening, controls: Controls) {
        let own_link = link.clone();
        let started = self.analyses.run(move |is_needed| {
            let link = own_link;
            let is_wanted = || is_needed() && link.is_latest_opening(number);
            let outcome = guarded(|| match is_wanted() {
                true => opening::open(&link, &opening, controls, &is_wanted),
                false => Err(Error::Interrupted),
            });
            link.with_memories(Memories::end_preview);
            let name = opening::file_name(&opening.path);
            let progress = match outcome {
                Ok(warnings) => Progress::Done(warnings.first().map(|it| format!("{name}: {it}."))),
                Err(Error::Interrupted) => Progress::Idle,
                Err(error) => Progress::Failed(error.to_string()),
            };
            // A project that is saved as the plugin goes still knows what was being opened.
            if is_needed() {
                link.end_opening(number, progress);
            }
        });
        if let Err(cause) = started {
            link.end_opening(number, Progress::Failed(cause.to_string()));
        }
    }

    pub fn load_sound(&mut self, link: &Arc<Link>, file: SourceFile, rate_hz: u32) {
        let (own_link, own_file) = (link.clone(), file.clone());
        let started = self.sounds.run(move |is_needed| {
            let (link, file) = (own_link, own_file);
            let is_wanted = || is_needed() && link.playback().awaits(&file, rate_hz);
            let sound = guarded(|| read_sound(&file, rate_hz, &is_wanted));
            link.playback().supply(&file, rate_hz, sound);
            link.notify(|_| {});
        });
        if let Err(cause) = started {
            link.playback().supply(&file, rate_hz, Err(error::file(&file.path, cause)));
        }
    }
}

fn read_sound(file: &SourceFile, rate_hz: u32, is_wanted: IsWanted) -> Result<FileSound> {
    let audio = opening::open_audio(&file.path)?;
    if opening::identify(&file.path, is_wanted)?.digest != file.digest {
        return Err(error::file(&file.path, "it holds other audio now"));
    }
    FileSound::read(audio, rate_hz, is_wanted)
}
