//! The thread that turns frames into takes, and does what the editor asks.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
use trackglean_base::error::{Error, Result};
use trackglean_engine::drums::matcher::Templates;
use trackglean_engine::similarity::{LONGEST_QUERY_SECONDS, SHORTEST_QUERY_SECONDS};

use super::handover::{Message, TakeInfo};
use super::jobs::BackgroundJobs;
use super::take::Take;
use super::viewer::Viewer;
use super::vocabulary::Vocabulary;
use super::{Clock, Command, Link, Progress};

/// A take ends when no audio has come for this long.
pub const IDLE_SECONDS: f64 = 2.0;
/// The worker waits a little longer, so that the audio thread is sure to have started a new take.
const WORKER_IDLE_SECONDS: f64 = IDLE_SECONDS + 0.25;
/// The audio thread may not wake anyone, so the worker looks: often for an open editor, else
/// seldom.
const WATCHED_NAP: Duration = Duration::from_millis(30);
const UNWATCHED_NAP: Duration = Duration::from_millis(250);
const BOUNCE_NAP: Duration = Duration::from_millis(5);
const BACKLOG_FRAMES: usize = 50;

/// The audio thread's end of the worker. Dropping it finishes the work and joins the thread.
pub struct WorkerThread {
    link: Arc<Link>,
    /// With the number of the take that they were adapted to.
    templates: HeapCons<(u64, Templates)>,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl WorkerThread {
    pub fn spawn(
        link: Arc<Link>,
        frames: HeapCons<Message>,
        clock: Arc<dyn Clock>,
    ) -> Result<Self> {
        let ((feedback, templates), stop) =
            (HeapRb::new(4).split(), Arc::new(AtomicBool::new(false)));
        let worker = Worker {
            jobs: BackgroundJobs::new(link.clone()),
            link: link.clone(),
            stop: stop.clone(),
            last_frame_seconds: clock.seconds(),
            clock,
            frames,
            feedback,
            vocabulary: Vocabulary::default(),
            viewer: Viewer::default(),
            current: None,
            previous: None,
            closed_take: None,
            has_failed: false,
        };
        let thread =
            std::thread::Builder::new().name("trackglean".to_owned()).spawn(|| worker.run());
        Ok(Self {
            link,
            templates,
            stop,
            thread: Some(
                thread.map_err(|cause| {
                    Error::Invalid(format!("no thread can be started: {cause}"))
                })?,
            ),
        })
    }

    /// Safe on the audio thread.
    pub fn new_templates(&mut self, take_number: u64) -> Option<Templates> {
        self.templates
            .try_pop()
            .filter(|(number, _)| *number == take_number)
            .map(|(_, templates)| templates)
    }
}

impl Drop for WorkerThread {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Release);
        self.link.send(Command::Run(Box::new(|| ())));
        self.thread.take().map(JoinHandle::join);
    }
}

struct Worker {
    link: Arc<Link>,
    clock: Arc<dyn Clock>,
    stop: Arc<AtomicBool>,
    frames: HeapCons<Message>,
    feedback: HeapProd<(u64, Templates)>,
    jobs: BackgroundJobs,
    vocabulary: Vocabulary,
    viewer: Viewer,
    current: Option<Take>,
    /// The last take with sound in it. It stays on show until another has some.
    previous: Option<Take>,
    /// Late frames of this take are ignored.
    closed_take: Option<u64>,
    last_frame_seconds: f64,
    /// The editor says so until another take begins.
    has_failed: bool,
}

impl Worker {
    fn run(mut self) {
        while catch_unwind(AssertUnwindSafe(|| self.serve())).is_err() {
            // What the panic touched cannot be trusted, and the next take starts afresh.
            self.closed_take =
                self.current.take().map(|take| take.info.number).or(self.closed_take);
            (self.previous, self.viewer, self.has_failed) = (None, Viewer::default(), true);
            let message = "The analysis failed and this take is lost. The audio is not affected. \
                Stop and play again to go on.";
            self.link.notify(|notices| notices.trouble = Some(message.to_owned()));
        }
        self.link.worker_gone.store(true, Ordering::Relaxed);
    }

    fn serve(&mut self) {
        while !self.stop.load(Ordering::Acquire) {
            self.read_frames();
            if self.clock.seconds() - self.last_frame_seconds > WORKER_IDLE_SECONDS
                && self.frames.is_empty()
                && self.current.as_ref().is_some_and(|take| !take.info.declared_offline)
            {
                self.end_take(None);
            }
            let watched = self.link.is_watched();
            self.show(watched);
            let nap = match &self.current {
                _ if self.frames.occupied_len() > BACKLOG_FRAMES => Duration::ZERO,
                Some(take) if take.info.is_bounce => BOUNCE_NAP,
                _ if watched => WATCHED_NAP,
                _ => UNWATCHED_NAP,
            };
            if let Ok(command) = self.link.commands.1.recv_timeout(nap) {
                self.read_frames();
                self.obey(command);
            }
        }
        self.read_frames();
        self.end_take(None);
    }

    /// Reads what is there now, so that a render cannot keep commands waiting for ever.
    fn read_frames(&mut self) {
        for _ in 0..self.frames.occupied_len() {
            let Some(Message { take: info, frame }) = self.frames.try_pop() else { break };
            self.last_frame_seconds = self.clock.seconds();
            if self.closed_take == Some(info.number) {
                continue;
            }
            if self.current.as_ref().is_some_and(|take| take.info.number != info.number) {
                self.end_take(None);
            }
            let Some(frame) = frame else {
                self.end_take(Some(info));
                continue;
            };
            if self.current.is_none() && std::mem::take(&mut self.has_failed) {
                self.link.notify(|notices| notices.trouble = None);
            }
            let take = self.current.get_or_insert_with(|| Take::new(info, &frame));
            take.push(info, &frame);
            if let Some(templates) = take.analyst.feedback() {
                let _ = self.feedback.try_push((info.number, templates));
            }
        }
    }

    fn end_take(&mut self, info: Option<TakeInfo>) {
        let Some(mut take) = self.current.take() else { return };
        self.closed_take = Some(take.info.number);
        let sample_count =
            self.link.take_length(take.info.number).unwrap_or(take.info.sample_count);
        take.end(info.unwrap_or(TakeInfo { sample_count, ..take.info }));
        if take.wants_saving() {
            self.vocabulary.refresh(&self.link);
            self.jobs.save(Some(take.conclude(&self.vocabulary.labeller, self.link.track_name())));
        }
        if displaces(&take, self.previous.as_ref()) {
            self.previous = Some(take);
        }
    }

    fn show(&mut self, watched: bool) {
        if !watched {
            return self.viewer.rest();
        }
        if self.vocabulary.refresh(&self.link) {
            self.viewer.rest();
        }
        let take = shown(&mut self.current, &mut self.previous);
        if let Some(view) = take.and_then(|take| self.viewer.look(take, &self.vocabulary.labeller))
        {
            self.link.publish(view);
        }
    }

    fn obey(&mut self, command: Command) {
        let take = shown(&mut self.current, &mut self.previous);
        match command {
            Command::SaveTake => {
                self.vocabulary.refresh(&self.link);
                self.jobs.save(
                    take.map(|take| {
                        take.conclude(&self.vocabulary.labeller, self.link.track_name())
                    }),
                );
            }
            Command::RetrySaving => self.jobs.save(None),
            Command::FindSimilar(span) => {
                let span = span.start..span.end.min(span.start + LONGEST_QUERY_SECONDS);
                match take
                    .map(|take| take.analyst.fingerprint().excerpt(&span))
                    .filter(|passage| passage.seconds() >= SHORTEST_QUERY_SECONDS)
                {
                    Some(passage) => self.jobs.find_similar(passage),
                    None => self.link.notify(|notices| {
                        notices.search = Progress::Failed("Select at least two seconds.".to_owned())
                    }),
                }
            }
            Command::Teach(name) => {
                self.jobs.teach(name, take.map(|take| take.lesson()).unwrap_or_default())
            }
            Command::Forget(name) => self.jobs.forget(name),
            Command::Reconsider(controls) => {
                if take.is_some_and(|take| take.analyst.choose_tempo(controls.settings().tempo)) {
                    self.viewer.rest();
                }
            }
            Command::Run(work) => work(),
            Command::Finish(done) => {
                self.show(self.link.is_watched());
                self.jobs.after_all(move || _ = done.send(()));
            }
        }
    }
}

/// Whether a take is worth showing in place of the one before. The tail of a reverb after the
/// transport has stopped is not.
fn displaces(take: &Take, previous: Option<&Take>) -> bool {
    const TAIL_SECONDS: f64 = 5.0;
    let after_stop =
        take.info.host.is_none() && previous.is_some_and(|previous| previous.info.host.is_some());
    take.last_sound_seconds > Some(if after_stop { TAIL_SECONDS } else { 0.0 })
}

/// The take that the editor shows, and that its commands are about.
fn shown<'a>(
    current: &'a mut Option<Take>,
    previous: &'a mut Option<Take>,
) -> Option<&'a mut Take> {
    current.as_mut().filter(|take| displaces(take, previous.as_ref())).or(previous.as_mut())
}
