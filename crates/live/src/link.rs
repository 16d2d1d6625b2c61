use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use atomic_float::AtomicF32;
use crossbeam_channel::{Receiver, Sender};
use trackglean_base::store::Home;
use trackglean_files::library::Found;

use super::view::View;
use super::{Controls, Layout, State};

/// A take's samples and the low bits of its number share one atomic word.
const COUNT_BITS: u32 = 40;

/// What the worker can be asked to do. None of it blocks the asker.
pub enum Command {
    SaveTake,
    /// Try again with the takes that could not be saved.
    RetrySaving,
    FindSimilar(Range<f64>),
    /// Learn the last seconds of sound under this name.
    Teach(String),
    Forget(String),
    /// The editor has changed a control, which a host that is not processing would not pass on.
    Reconsider(Controls),
    /// Runs on the worker. Tests use it to stall the worker, or to make it panic.
    Run(Box<dyn FnOnce() + Send>),
    /// Answers when everything sent so far has been analysed and saved.
    Finish(Sender<()>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Progress<T> {
    #[default]
    Idle,
    Working,
    Done(T),
    Failed(String),
}

/// How the commands went.
#[derive(Clone, Default)]
pub struct Notices {
    /// The report's path.
    pub saving: Progress<PathBuf>,
    /// Takes that could not be saved, and are kept for another try.
    pub unsaved_takes: usize,
    pub search: Progress<Arc<Found>>,
    pub teaching: Progress<String>,
    /// The names that can be shortlisted, and those of them that were taught.
    pub names: Arc<Vec<String>>,
    pub taught_names: Arc<Vec<String>>,
    /// Something that stops the analysis, or has stopped it.
    pub trouble: Option<String>,
}

/// The editor's window, as the worker needs to know it.
pub trait Window: Send + Sync {
    fn is_open(&self) -> bool;

    fn repaint(&self);
}

type Ends<T> = (Mutex<triple_buffer::Input<T>>, Mutex<triple_buffer::Output<T>>);

/// What one instance's threads share. The audio thread touches only the atomics.
pub struct Link {
    pub home: Home,
    /// Written by the audio thread, and falling by itself.
    pub input_peak: AtomicF32,
    /// The current take's number and its samples so far, for a take that ends by falling silent.
    take_length: AtomicU64,
    pub(super) worker_gone: Arc<AtomicBool>,
    pub(super) commands: (Sender<Command>, Receiver<Command>),
    /// The worker writes and the editor reads, and neither waits for the other.
    views: Ends<Arc<View>>,
    notices: Mutex<Notices>,
    state: Mutex<State>,
    /// Counts changes to the shortlist and the taught sounds, so that the worker notices them.
    state_changes: AtomicU64,
    track_name: Mutex<String>,
    window: OnceLock<Box<dyn Window>>,
}

/// A panic elsewhere leaves these plain values usable.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Link {
    pub fn new(home: Home) -> Arc<Self> {
        let (input, output) = triple_buffer::triple_buffer(&Arc::default());
        Arc::new(Self {
            home,
            input_peak: AtomicF32::new(0.0),
            take_length: AtomicU64::new(0),
            worker_gone: Arc::default(),
            commands: crossbeam_channel::unbounded(),
            views: (Mutex::new(input), Mutex::new(output)),
            notices: Mutex::default(),
            state: Mutex::default(),
            state_changes: AtomicU64::new(0),
            track_name: Mutex::default(),
            window: OnceLock::new(),
        })
    }

    pub fn send(&self, command: Command) {
        // The link holds the other end, so this cannot fail.
        let _ = self.commands.0.send(command);
    }

    /// Blocks until everything heard and asked so far has been analysed, shown and saved.
    pub fn wait_until_done(&self) {
        self.wait_at_most(Duration::MAX);
    }

    pub(super) fn wait_at_most(&self, longest: Duration) {
        let (done, wait) = crossbeam_channel::bounded(1);
        self.send(Command::Finish(done));
        let _ = wait.recv_timeout(longest);
    }

    /// Safe on the audio thread.
    pub(super) fn set_take_length(&self, take_number: u64, sample_count: u64) {
        self.take_length.store(take_number << COUNT_BITS | sample_count, Ordering::Relaxed);
    }

    /// In samples. `None` once another take has begun.
    pub(super) fn take_length(&self, take_number: u64) -> Option<u64> {
        Some(self.take_length.load(Ordering::Relaxed) ^ take_number << COUNT_BITS)
            .filter(|count| count >> COUNT_BITS == 0)
    }

    pub fn view(&self) -> Arc<View> {
        lock(&self.views.1).read().clone()
    }

    pub fn publish(&self, view: View) {
        lock(&self.views.0).write(Arc::new(view));
        self.repaint();
    }

    pub fn notices(&self) -> Notices {
        lock(&self.notices).clone()
    }

    pub fn notify(&self, change: impl FnOnce(&mut Notices)) {
        change(&mut lock(&self.notices));
        self.repaint();
    }

    pub fn read_state<T>(&self, read: impl FnOnce(&State) -> T) -> T {
        read(&lock(&self.state))
    }

    pub fn change_state(&self, change: impl FnOnce(&mut State)) {
        change(&mut lock(&self.state));
        self.state_changes.fetch_add(1, Ordering::Release);
        self.repaint();
    }

    pub fn set_layout(&self, layout: Layout) {
        lock(&self.state).layout = layout;
    }

    pub fn state_changes(&self) -> u64 {
        self.state_changes.load(Ordering::Acquire)
    }

    pub fn track_name(&self) -> String {
        Some(lock(&self.track_name).clone())
            .filter(|name| !name.trim().is_empty())
            .unwrap_or_else(|| "Track".to_owned())
    }

    pub fn set_track_name(&self, name: &str) {
        name.clone_into(&mut lock(&self.track_name));
    }

    /// Only the first call counts.
    pub fn attach(&self, window: impl Window + 'static) {
        let _ = self.window.set(Box::new(window));
    }

    pub(super) fn is_watched(&self) -> bool {
        self.window.get().is_some_and(|window| window.is_open())
    }

    fn repaint(&self) {
        self.window.get().inspect(|window| window.repaint());
    }
}
