use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ringbuf::traits::{Consumer, Observer, Producer};
use ringbuf::{HeapCons, HeapProd};
use trackglean_dsp::FRAME_SECONDS;
use trackglean_engine::Frame;
use trackglean_engine::drums::matcher::Templates;
use trackglean_engine::similarity::Fingerprint;
use trackglean_music::Chord;

use super::display::{Display, Moment};
use super::take::Take;
use super::writer::Writer;
use crate::handover::{Message, Stamp, TakeInfo};
use crate::session::{BackgroundJobs, FileJobs, Now, Sheet, Unsaved, Vocabulary};
use crate::transport::{Playhead, Transport};
use crate::{Clock, Command, Link, Progress, priority};

/// When no audio has come for this long, the host may be done without saying so.
pub const IDLE_SECONDS: f64 = 2.0;
/// What sounds this long after the transport has stopped is the track's own tail.
const TAIL_SECONDS: f64 = 2.0;
/// Live input stops running this long into a silence, and then costs nothing.
const QUIET_SECONDS: f64 = 2.0;
/// The audio thread may not wake anyone, so the worker looks: often for an open editor, else
/// seldom.
const WATCHED_NAP: Duration = Duration::from_millis(30);
const UNWATCHED_NAP: Duration = Duration::from_millis(250);
const BOUNCE_NAP: Duration = Duration::from_millis(5);
const BACKLOG_FRAMES: usize = 50;

struct Recording {
    take: Take,
    writer: Writer,
    /// A take on the timeline always is. Live input is once it has shown itself to be playing.
    is_kept: bool,
}

pub struct Worker {
    link: Arc<Link>,
    clock: Arc<dyn Clock>,
    frames: HeapCons<Message>,
    feedback: HeapProd<(u64, Templates)>,
    file_jobs: FileJobs,
    jobs: BackgroundJobs,
    vocabulary: Vocabulary,
    display: Display,
    current: Option<Recording>,
    /// The last take that was kept. Teaching learns from it, and new settings revise it.
    previous: Option<Recording>,
    /// A take that a panic has spoilt. The editor says so until another begins.
    lost_take: Option<u64>,
    /// The latest that the audio thread has told of.
    transport: Transport,
    /// While an opened file plays.
    file_seconds: Option<f64>,
    chord: Option<Chord>,
    played_seconds: f64,
    last_message_seconds: f64,
    is_idle: bool,
    /// What the editor was last shown: the host's playhead, and if a sheet ran, the time played.
    shown: Option<(Option<f64>, Option<f64>)>,
    clearings_seen: usize,
}

impl Worker {
    pub fn new(
        link: Arc<Link>,
        frames: HeapCons<Message>,
        feedback: HeapProd<(u64, Templates)>,
        clock: Arc<dyn Clock>,
    ) -> Self {
        Self {
            file_jobs: FileJobs::default(),
            jobs: BackgroundJobs::new(link.clone(), clock.clone()),
            link,
            last_message_seconds: clock.seconds(),
            clock,
            frames,
            feedback,
            vocabulary: Vocabulary::default(),
            display: Display::default(),
            current: None,
            previous: None,
            lost_take: None,
            transport: Transport::default(),
            file_seconds: None,
            chord: None,
            played_seconds: 0.0,
            is_idle: true,
            shown: None,
            clearings_seen: 0,
        }
    }

    pub fn run(mut self, stop: &AtomicBool) {
        priority::yield_to_host();
        while catch_unwind(AssertUnwindSafe(|| self.serve(stop))).is_err() {
            // What the panic touched cannot be trusted, and the next take starts afresh.
            self.lost_take =
                Some(self.current.take().map_or(0, |current| current.take.info.number));
            (self.previous, self.display) = (None, Display::default());
            let message = "The analysis failed and this take is lost. The audio is not affected. \
                Stop and play again to go on.";
            self.link.notify(|notices| notices.trouble = Some(message.to_owned()));
        }
        self.link.worker_gone.store(true, Ordering::Relaxed);
    }

    fn serve(&mut self, stop: &AtomicBool) {
        while !stop.load(Ordering::Acquire) {
            self.read_frames();
            self.keep_up();
            let nap = match &self.current {
                _ if self.frames.occupied_len() > BACKLOG_FRAMES => Duration::ZERO,
                Some(current) if current.take.info.is_bounce && !self.is_idle => BOUNCE_NAP,
                _ if self.link.is_watched() => WATCHED_NAP,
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
        self.note_clearings();
        for _ in 0..self.frames.occupied_len() {
            let Some(message) = self.frames.try_pop() else { break };
            (self.last_message_seconds, self.is_idle) = (self.clock.seconds(), false);
            match message {
                Message::End(info) => {
                    let is_current = self
                        .current
                        .as_ref()
                        .is_some_and(|current| current.take.info.number == info.number);
                    self.end_take(is_current.then_some(info));
                    self.transport.playing = false;
                }
                Message::Playhead(playhead) => {
                    self.end_take(None);
                    self.follow(&playhead);
                    self.chord = None;
                }
                Message::FilePlayhead(seconds) => {
                    if std::mem::replace(&mut self.file_seconds, seconds).is_none() {
                        self.end_take(None);
                        self.link.with_memories(|memories| memories.show(Sheet::Track));
                    }
                    (self.played_seconds, self.chord) = (self.played_seconds + FRAME_SECONDS, None);
                }
                Message::Frame { take, .. } if self.lost_take == Some(take.number) => {}
                Message::Frame { take, stamp, chord, frame } => {
                    self.hear(take, &stamp, frame);
                    self.chord = chord;
                }
            }
        }
    }

    fn note_clearings(&mut self) {
        let clearing_count = self.link.with_memories(|memories| {
            for recording in self.current.iter_mut().chain(&mut self.previous) {
                recording.take.note_clearings(memories);
            }
            memories.clearings().len()
        });
        if std::mem::replace(&mut self.clearings_seen, clearing_count) != clearing_count {
            self.display = Display::default();
        }
    }

    fn follow(&mut self, playhead: &Playhead) {
        let has_started = playhead.transport.running_seconds().is_some() && !self.transport.playing;
        (self.transport, self.file_seconds) = (playhead.transport, None);
        self.played_seconds += FRAME_SECONDS;
        self.link.with_memories(|memories| {
            // At another play rate, some hosts give the tempo as it sounds and some as it is set.
            playhead
                .transport
                .reading()
                .filter(|_| playhead.rate == 1.0)
                .inspect(|reading| memories.observe(reading));
            if has_started {
                memories.show(Sheet::Track);
            }
        });
    }

    fn hear(&mut self, info: TakeInfo, stamp: &Stamp, frame: Frame) {
        if self.current.as_ref().is_some_and(|current| current.take.info.number != info.number) {
            self.end_take(None);
        }
        self.follow(&stamp.playhead);
        if self.current.is_none() && self.lost_take.take().is_some() {
            self.link.notify(|notices| notices.trouble = None);
        }
        let Recording { take, is_kept, .. } = self.current.get_or_insert_with(|| {
            let take = self.link.with_memories(|memories| Take::new(info, &frame, memories));
            Recording { take, writer: Writer::default(), is_kept: false }
        });
        let sheet_before = take.sheet();
        take.push(info, stamp, &frame, self.link.is_watched());
        if let Some(templates) = take.analyst.feedback() {
            let _ = self.feedback.try_push((info.number, templates));
        }
        *is_kept &= take.sheet() == sheet_before;
        if *is_kept || take.analyst.sounded().is_empty() {
            return;
        }
        if take.sheet() == Sheet::Track {
            *is_kept = true;
        } else if take.found.is_empty() || take.last_onset_seconds > TAIL_SECONDS {
            // A tail or a hum does not take the track's place in the editor. Playing does.
            *is_kept = true;
            self.link.with_memories(|memories| memories.begin_input());
            self.display = Display::default();
        }
    }

    fn end_take(&mut self, info: Option<TakeInfo>) {
        let Some(mut recording) = self.current.take() else { return };
        let take = &mut recording.take;
        take.info = info.unwrap_or(take.info);
        take.note_length(&self.link);
        take.end();
        self.put_away(&mut recording);
        if recording.is_kept {
            self.previous = Some(recording);
        }
    }

    /// Saves a take if it is to be, and writes all of it into the memory.
    fn put_away(&mut self, Recording { take, writer, is_kept }: &mut Recording) {
        let is_remembered = match take.sheet() {
            // Silence too says something of what was heard before.
            Sheet::Track => *is_kept || !take.found.is_empty(),
            // Nothing but the editor reads live input.
            Sheet::Input => *is_kept && self.link.is_watched(),
        };
        if !take.wants_saving() && !is_remembered {
            return;
        }
        self.vocabulary.refresh(&self.link);
        let music = take.conclude(&self.vocabulary.labeller);
        if is_remembered && writer.write_all(take, &music, &self.vocabulary, &self.link) {
            self.link.note_change();
        }
        if take.wants_saving() {
            self.jobs.save(Some(take.unsaved(&music, &self.link)));
        }
    }

    /// The take may have ended or only paused. It is put away as it stands, and again, in the same
    /// files, when it does end.
    fn go_idle(&mut self) {
        self.is_idle = true;
        if let Some(mut recording) = self.current.take() {
            recording.take.note_length(&self.link);
            self.put_away(&mut recording);
            self.current = Some(recording);
        }
    }

    fn keep_up(&mut self) {
        if !self.is_idle
            && self.clock.seconds() - self.last_message_seconds > IDLE_SECONDS
            && self.frames.is_empty()
        {
            self.go_idle();
        }
        self.jobs.keep_up();
        let is_watched = self.link.is_watched();
        let is_learning = self
            .current
            .as_ref()
            .is_some_and(|current| current.is_kept && current.take.sheet() == Sheet::Track);
        if (is_watched || is_learning) && self.vocabulary.refresh(&self.link) {
            self.revise();
        }
        let (labeller, link) = (&self.vocabulary.labeller, &*self.link);
        match (&mut self.current, &mut self.previous) {
            (Some(Recording { take, writer, is_kept: true }), _) => {
                // A bounce will soon be written whole.
                let is_wanted =
                    is_watched || (take.sheet() == Sheet::Track && !take.info.is_bounce);
                if is_wanted && writer.keep_up(take, labeller, link, is_watched) && is_watched {
                    self.display.hear_instruments(take, labeller);
                    self.shown = None;
                }
            }
            (_, Some(Recording { take, writer, .. }))
                if is_watched && writer.written_seconds < take.seconds() =>
            {
                let music = take.conclude(labeller);
                writer.write_all(take, &music, &self.vocabulary, link);
            }
            _ => {}
        }
        match is_watched {
            true => self.show(),
            // Nobody could stop a file that played on.
            false => self.link.playback().release(),
        }
    }

    /// Has the latest take written again, under new settings.
    fn revise(&mut self) {
        let latest =
            self.current.as_mut().filter(|current| current.is_kept).or(self.previous.as_mut());
        latest.into_iter().for_each(|recording| recording.writer.start_over());
        self.display = Display::default();
    }

    fn show(&mut self) {
        let current = self.current.as_ref().filter(|current| current.is_kept);
        let input =
            current.map(|current| &current.take).filter(|take| take.sheet() == Sheet::Input);
        let place = match input {
            Some(take) => {
                let is_lively =
                    |seconds: &f64| take.last_sound_seconds() > Some(seconds - QUIET_SECONDS);
                Some(take.analyst.seconds())
                    .filter(is_lively)
                    .map(|seconds| (Sheet::Input, seconds))
            }
            None => self.transport.running_seconds().map(|seconds| (Sheet::Track, seconds)),
        };
        let place = place.filter(|_| current.is_some() || self.transport.playing);
        let in_file = self.file_seconds.map(|seconds| (Sheet::Track, seconds));
        let place = in_file.or(place).filter(|_| !self.is_idle);
        let shown = (self.transport.seconds, place.map(|_| self.played_seconds));
        if self.shown.replace(shown) == Some(shown) {
            return;
        }
        if place.is_none() {
            self.display.rest();
        }
        let running = place.map(|(sheet, seconds)| {
            let score = &self.link.with_memories(|memories| memories.score(sheet).clone());
            let take = current.map(|current| (&current.take, current.writer.written_seconds));
            self.display.look(&Moment {
                sheet,
                score,
                seconds,
                played_seconds: self.played_seconds,
                chord: self.chord,
                take,
            })
        });
        let templates = current
            .or(self.previous.as_ref())
            .map(|latest| Arc::new(latest.take.analyst.drums().templates()));
        self.link.with_memories(|memories| {
            memories.set_now(Now { host_seconds: shown.0, running, templates })
        });
    }

    fn obey(&mut self, command: Command) {
        let latest =
            self.current.as_mut().filter(|current| current.is_kept).or(self.previous.as_mut());
        match command {
            Command::Save(excerpt) => {
                let score = excerpt.score();
                let fingerprint = Fingerprint::of(score.music());
                self.jobs.save(Some(Unsaved::new(score, fingerprint, None)));
            }
            Command::RetrySaving => self.jobs.save(None),
            Command::FindSimilar(excerpt) => self.jobs.find_similar(excerpt),
            Command::Teach(name, selection) => {
                let selection = selection.map(|span| (self.link.view().sheet, span));
                let is_selected = selection.is_some();
                let samples = latest.map(|it| it.take.lesson(selection)).unwrap_or_default();
                if is_selected && samples.is_empty() {
                    let cause =
                        "play the selection once more with this window open, and then teach";
                    return self.link.notify(|it| it.teaching = Progress::Failed(cause.to_owned()));
                }
                self.jobs.teach(name, samples);
            }
            Command::Forget(name) => self.jobs.forget(name),
            Command::LoadSample(class, path) => self.jobs.load_sample(class, path),
            Command::Open(number, opening, controls) => {
                self.file_jobs.open(&self.link, number, opening, controls);
            }
            Command::LoadSound(file, rate_hz) => {
                self.file_jobs.load_sound(&self.link, file, rate_hz)
            }
            Command::Tidy { deletes } => self.jobs.tidy(deletes),
            Command::Reconsider(controls) => {
                let Some(Recording { take, .. }) = latest else { return };
                take.info.controls = controls;
                if take.analyst.bind_to_host(controls.host_grid) {
                    self.revise();
                }
            }
            Command::Wake => {}
            Command::Remember(done) => {
                let current = self.current.as_mut().filter(|current| current.is_kept);
                if let Some(Recording { take, writer, .. }) =
                    current.filter(|current| current.take.sheet() == Sheet::Track)
                {
                    writer.catch_up(take, &self.vocabulary.labeller, &self.link);
                }
                let _ = done.send(());
            }
            Command::Finish(done) => {
                self.keep_up();
                self.jobs.after_all(move || _ = done.send(()));
            }
        }
    }
}
