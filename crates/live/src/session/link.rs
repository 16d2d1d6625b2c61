use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::Duration;

use atomic_float::AtomicF32;
use crossbeam_channel::{Receiver, Sender};
use trackglean_base::lock;
use trackglean_base::store::Home;
use trackglean_music::DrumClass;

use super::excerpt::Excerpt;
use super::memories::{Edit, Memories};
use super::state::{Layout, State};
use super::view::{Sheet, View};
use super::{Consequence, Notices, Opening, Progress, Question, SourceFile, Workspace};
use crate::Controls;
use crate::playback::{Cue, Playback};
use crate::sounds::{self, Audition, SoundReceiver, SoundSender};

/// A project is saved or loaded after this long, whether or not the worker has caught up.
const LONGEST_REMEMBERING: Duration = Duration::from_secs(20);
/// A take's samples and the low bits of its number share one atomic word.
const COUNT_BITS: u32 = 40;

/// What the worker can be asked to do. None of it blocks the asker.
pub enum Command {
    Save(Excerpt),
    /// Try again with the takes that could not be saved.
    RetrySaving,
    FindSimilar(Excerpt),
    /// Learn a span of the sheet on show, or else the last seconds of sound, under this name.
    Teach(String, Option<Range<f64>>),
    Forget(String),
    /// Give a drum the sound in this file.
    LoadSample(DrumClass, PathBuf),
    /// [`Link::open`] sends this, with the opening's number.
    Open(u64, Opening, Controls),
    /// Read a file for playing, at this rate.
    LoadSound(SourceFile, u32),
    /// Count the old takes in `reports/`, or delete them.
    Tidy {
        deletes: bool,
    },
    /// The editor has changed a control, which a host that is not processing would not pass on.
    Reconsider(Controls),
    /// Only ends the worker's nap.
    Wake,
    /// Answers when all that has been heard is in the memory.
    Remember(Sender<()>),
    /// Answers when everything sent so far has been analysed and saved.
    Finish(Sender<()>),
}

/// The editor's window, as the worker needs to know it.
pub trait Window: Send + Sync {
    fn is_open(&self) -> bool;

    fn repaint(&self);
}

/// What one instance's threads share. The audio thread touches only the atomics.
pub struct Link {
    pub home: Home,
    /// Written by the audio thread, and falling by itself.
    pub input_peak: AtomicF32,
    /// The current take's number and its samples so far, for a take that ends by falling silent.
    take_length: AtomicU64,
    /// True until there is one, too.
    pub(crate) worker_gone: Arc<AtomicBool>,
    pub(crate) audio_has_failed: AtomicBool,
    /// The project has changed, and the host has not been told.
    has_changed: AtomicBool,
    pub(crate) commands: (Sender<Command>, Receiver<Command>),
    memories: Mutex<Memories>,
    /// Locked only to copy the pointer, so that the editor never waits for the memories.
    view: Mutex<Arc<View>>,
    notices: Mutex<Notices>,
    state: Mutex<State>,
    /// Counts changes to the shortlist and the taught sounds, so that the worker notices them.
    state_changes: AtomicU64,
    monitor: Mutex<Option<SoundSender>>,
    playback: Mutex<Playback>,
    /// Counts the files that were opened and the cancellings. Only the latest is analysed.
    opening_number: AtomicU64,
    /// Only the desktop app has one.
    workspace: Option<Workspace>,
    track_name: Mutex<String>,
    window: OnceLock<Box<dyn Window>>,
}

impl Link {
    pub fn new(home: Home) -> Arc<Self> {
        Self::with(home, None)
    }

    pub fn of_app(home: Home) -> Arc<Self> {
        Self::with(home, Some(Workspace::default()))
    }

    fn with(home: Home, workspace: Option<Workspace>) -> Arc<Self> {
        Arc::new(Self {
            home,
            input_peak: AtomicF32::new(0.0),
            take_length: AtomicU64::new(0),
            worker_gone: Arc::new(AtomicBool::new(true)),
            audio_has_failed: AtomicBool::new(false),
            has_changed: AtomicBool::new(false),
            commands: crossbeam_channel::unbounded(),
            memories: Mutex::default(),
            view: Mutex::default(),
            notices: Mutex::default(),
            state: Mutex::default(),
            state_changes: AtomicU64::new(0),
            monitor: Mutex::default(),
            playback: Mutex::default(),
            opening_number: AtomicU64::new(0),
            workspace,
            track_name: Mutex::default(),
            window: OnceLock::new(),
        })
    }

    /// Safe on the audio thread.
    pub fn workspace(&self) -> Option<&Workspace> {
        self.workspace.as_ref()
    }

    pub fn send(&self, command: Command) {
        // The link holds the other end, so this cannot fail.
        let _ = self.commands.0.send(command);
    }

    /// Blocks until everything heard and asked so far has been analysed, shown and saved.
    pub fn wait_until_done(&self) {
        self.wait_at_most(Duration::MAX);
    }

    pub(crate) fn wait_at_most(&self, longest: Duration) {
        self.wait_for(Command::Finish, longest);
    }

    fn wait_for(&self, command: fn(Sender<()>) -> Command, longest: Duration) {
        if !self.worker_gone.load(Ordering::Relaxed) {
            let (done, wait) = crossbeam_channel::bounded(1);
            self.send(command(done));
            let _ = wait.recv_timeout(longest);
        }
    }

    /// Safe on the audio thread.
    pub(crate) fn set_take_length(&self, take_number: u64, sample_count: u64) {
        self.take_length.store(take_number << COUNT_BITS | sample_count, Ordering::Relaxed);
    }

    /// With the samples that came after the take's last frame. `None` if another take has begun.
    pub(crate) fn take_length(&self, take_number: u64) -> Option<u64> {
        let count = self.take_length.load(Ordering::Relaxed) ^ take_number << COUNT_BITS;
        (count >> COUNT_BITS == 0).then_some(count)
    }

    pub fn view(&self) -> Arc<View> {
        lock(&self.view).clone()
    }

    /// Never on the audio thread.
    pub(crate) fn with_memories<T>(&self, work: impl FnOnce(&mut Memories) -> T) -> T {
        let mut memories = lock(&self.memories);
        let outcome = work(&mut memories);
        if let Some(view) = memories.new_view() {
            let _old = std::mem::replace(&mut *lock(&self.view), Arc::new(view));
            self.repaint();
        }
        outcome
    }

    pub fn edit(&self, edit: Edit) {
        let only_shows = matches!(edit, Edit::Show(_));
        let sheet = self.with_memories(|memories| {
            memories.edit(edit);
            memories.shown()
        });
        if sheet == Sheet::Track && !only_shows {
            self.note_change();
        }
    }

    /// Analyses a file in the background, in place of any that is still being analysed.
    pub fn open(&self, opening: Opening, controls: Controls) {
        self.playback().stop();
        let number = self.set_opening(Some(opening.clone()), Progress::Working);
        self.send(Command::Open(number, opening, controls));
    }

    /// For what the user has dropped or named, which may be several files, or a folder.
    pub fn open_one_of(&self, paths: &[PathBuf], start_seconds: f64, controls: Controls) {
        let refusal = match paths {
            [] => return,
            [path] if path.is_dir() => {
                "That is a folder. Open one audio file from it, or give the \
                folder to the command “trackglean analyze”."
                    .to_owned()
            }
            [path] => return self.open(Opening::new(path.clone(), start_seconds), controls),
            _ => format!("These are {} files. Open one at a time.", paths.len()),
        };
        self.set_opening(None, Progress::Failed(refusal));
    }

    /// Begins again with the file that was being analysed when the loaded project was saved.
    pub fn resume_opening(&self, controls: Controls) {
        if let Some(opening) = self.read_state(|state| state.opening.clone()) {
            self.open(opening, controls);
        }
    }

    pub fn cancel_opening(&self) {
        self.set_opening(None, Progress::Idle);
    }

    fn set_opening(&self, opening: Option<Opening>, progress: Progress<Option<String>>) -> u64 {
        let mut state = lock(&self.state);
        state.opening = opening;
        self.notify(|notices| notices.opening = progress);
        self.opening_number.fetch_add(1, Ordering::Relaxed) + 1
    }

    pub(super) fn is_latest_opening(&self, number: u64) -> bool {
        self.opening_number.load(Ordering::Relaxed) == number
    }

    pub(super) fn end_opening(&self, number: u64, progress: Progress<Option<String>>) {
        let mut state = lock(&self.state);
        if self.is_latest_opening(number) {
            state.opening = None;
            self.notify(|notices| notices.opening = progress);
        }
    }

    /// The transport of opened files. Never on the audio thread.
    pub fn playback(&self) -> MutexGuard<'_, Playback> {
        lock(&self.playback)
    }

    /// Plays an opened file, as soon as its sound has been read.
    pub fn play(&self, file: &SourceFile, cue: Cue, from_seconds: f64) {
        self.read_sound(file);
        self.playback().start(cue, from_seconds);
    }

    pub(super) fn read_sound(&self, file: &SourceFile) {
        let unread_at = self.playback().choose(file);
        if let Some(rate_hz) = unread_at {
            self.send(Command::LoadSound(file.clone(), rate_hz));
        }
    }

    pub fn ask(&self, question: Question) {
        self.notify(|notices| notices.question = Some(question));
    }

    /// Answers the open question. Returns whether the window is to close.
    pub fn answer(&self, agrees: bool, controls: Controls) -> bool {
        let mut question = None;
        self.notify(|notices| question = notices.question.take());
        match question.filter(|_| agrees).map(|it| it.consequence) {
            Some(Consequence::Open(opening)) => self.open(opening, controls),
            Some(Consequence::Forget(span)) => self.edit(Edit::Clear(span)),
            Some(Consequence::Quit) => {
                self.workspace.iter().for_each(Workspace::allow_quitting);
                return true;
            }
            None => {}
        }
        false
    }

    /// The hits and notes on show that are most worth checking, the best first.
    pub fn doubtful(&self) -> Vec<trackglean_music::Event> {
        self.with_memories(Memories::doubtful)
    }

    /// The track's memory as text for a project, with all that has been heard until now.
    pub fn store_memory(&self) -> Arc<str> {
        self.wait_for(Command::Remember, LONGEST_REMEMBERING);
        self.with_memories(Memories::store)
    }

    /// If the text cannot be read, the memory is empty and the editor says why. Empty text is a
    /// preset's that holds only settings, and changes nothing.
    pub fn load_memory(&self, text: Arc<str>) {
        if text.is_empty() {
            return;
        }
        // What was heard before must not land on top of it.
        self.wait_for(Command::Remember, LONGEST_REMEMBERING);
        self.with_memories(|memories| memories.load(text));
        self.wait_for(Command::Remember, LONGEST_REMEMBERING);
    }

    pub(crate) fn note_change(&self) {
        self.has_changed.store(true, Ordering::Relaxed);
    }

    /// Whether the host should be told that the project has changed. Safe on the audio thread.
    pub fn take_change(&self) -> bool {
        self.has_changed.swap(false, Ordering::Relaxed)
    }

    pub fn notices(&self) -> Notices {
        let mut notices = lock(&self.notices).clone();
        if self.audio_has_failed.load(Ordering::Relaxed) {
            let message = "Trackglean has failed and no longer listens. The audio passes, and the \
                memory is kept. Reopen the project, or switch the plugin off and on, to go on.";
            notices.trouble = Some(message.to_owned());
        }
        notices
    }

    pub fn notify(&self, change: impl FnOnce(&mut Notices)) {
        change(&mut lock(&self.notices));
        self.repaint();
    }

    pub fn read_state<T>(&self, read: impl FnOnce(&State) -> T) -> T {
        read(&lock(&self.state))
    }

    pub fn change_state(&self, change: impl FnOnce(&mut State)) {
        self.replace_state(change);
        self.note_change();
    }

    /// It ends any opening, which was the last project's.
    pub fn load_state(&self, loaded: State) {
        self.cancel_opening();
        self.set_state(loaded);
    }

    pub(super) fn set_state(&self, loaded: State) {
        let (loaded, changes) = loaded.upgraded();
        self.replace_state(|state| *state = loaded);
        if !changes.is_empty() {
            self.with_memories(|memories| memories.load_corrections(changes));
        }
    }

    fn replace_state(&self, change: impl FnOnce(&mut State)) {
        let mut state = lock(&self.state);
        let samples = state.samples.clone();
        change(&mut state);
        self.with_memories(|memories| {
            memories.set_mixer(state.mixer.clone().into());
            memories.set_shortlist(&state.shortlist);
        });
        if let Some(monitor) = lock(&self.monitor).as_mut().filter(|_| state.samples != samples) {
            monitor.set_samples(state.samples.clone());
        }
        self.state_changes.fetch_add(1, Ordering::Release);
    }

    pub(crate) fn connect_monitor(&self) -> SoundReceiver {
        let state = lock(&self.state);
        let (sender, receiver) = sounds::channel(&state.samples);
        *lock(&self.monitor) = Some(sender);
        receiver
    }

    pub fn audition(&self, audition: Audition) {
        lock(&self.monitor).iter_mut().for_each(|monitor| monitor.audition(audition));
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

    pub(crate) fn is_watched(&self) -> bool {
        self.window.get().is_some_and(|window| window.is_open())
    }

    fn repaint(&self) {
        self.window.get().inspect(|window| window.repaint());
    }
}
