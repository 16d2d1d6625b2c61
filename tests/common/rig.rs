//! The plugin's insides without a host, on a clock that the test moves. The audio thread and the
//! worker take turns, so that no outcome depends on how fast either runs.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Condvar, Mutex};

use trackglean::{Report, Timing};
use trackglean_base::span::EVERYTHING;
use trackglean_base::store::Home;
use trackglean_live::{
    Clock, Command, Control, Controls, Excerpt, Link, Loop, MidiEvent, MidiMessage, PlaybackStatus,
    Processor, Progress, Transport, Window,
};
use trackglean_music::Score;

use super::{RATE, Stroke};

pub const BLOCK: usize = 256;

#[derive(Clone, Copy, Default, PartialEq)]
enum Turn {
    #[default]
    Free,
    /// The worker waits until the audio has been played, or the audio thread waits for it.
    Audio,
    /// The worker waits whatever happens, and time goes by.
    Stalled,
}

#[derive(Default)]
pub struct TestClock {
    microseconds: AtomicU64,
    pub pauses: AtomicU64,
    /// The thread that panics when it next looks at the clock.
    pub victim: Mutex<Option<std::thread::ThreadId>>,
    /// Runs when the worker next looks at the clock.
    errand: Mutex<Option<Box<dyn FnOnce() + Send>>>,
    turn: Mutex<Turn>,
    turn_changed: Condvar,
}

/// Lets the worker go on when it is dropped.
pub struct Hold(Arc<TestClock>);

impl Drop for Hold {
    fn drop(&mut self) {
        self.0.give(Turn::Free);
    }
}

impl TestClock {
    pub fn advance(&self, seconds: f64) {
        self.microseconds.fetch_add((seconds * 1e6) as u64, SeqCst);
    }

    fn turn(&self) -> Turn {
        *self.turn.lock().unwrap()
    }

    fn give(&self, turn: Turn) {
        *self.turn.lock().unwrap() = turn;
        self.turn_changed.notify_all();
    }
}

impl Clock for TestClock {
    fn seconds(&self) -> f64 {
        if self
            .victim
            .lock()
            .unwrap()
            .take_if(|victim| *victim == std::thread::current().id())
            .is_some()
        {
            std::panic::resume_unwind(Box::new(()));
        }
        let is_worker = std::thread::current().name() == Some("trackglean");
        let errand = self.errand.lock().unwrap().take_if(|_| is_worker);
        errand.into_iter().for_each(|errand| errand());
        self.microseconds.load(SeqCst) as f64 / 1e6
    }

    fn pause(&self) {
        self.pauses.fetch_add(1, SeqCst);
        if self.turn() == Turn::Stalled {
            return self.advance(0.001);
        }
        // A worker that works takes no time by this clock.
        self.give(Turn::Free);
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}

struct TestWindow(Arc<AtomicBool>);

impl Window for TestWindow {
    fn is_open(&self) -> bool {
        self.0.load(SeqCst)
    }

    fn repaint(&self) {}
}

pub struct Rig {
    pub processor: Processor,
    pub link: Arc<Link>,
    pub clock: Arc<TestClock>,
    pub editor_open: Arc<AtomicBool>,
    pub controls: Controls,
    pub transport: Transport,
    /// Seconds of the timeline for each second of audio.
    pub play_rate: f64,
    /// Some hosts cut a block where the loop ends, and some do not.
    pub cuts_at_loop_end: bool,
    /// With their times since the rig was made.
    pub midi: Vec<(f64, MidiEvent)>,
    /// The audio that has left, if it is to be kept.
    pub output: Option<Vec<f32>>,
    sample_count: usize,
    pub home: tempfile::TempDir,
}

impl Default for Rig {
    fn default() -> Self {
        let home = tempfile::tempdir().unwrap();
        Self::on(Link::new(Home(home.path().to_owned())), home)
    }
}

impl Rig {
    /// The desktop app's insides. Its home is not the rig's own, so that another can follow it.
    pub fn of_app(home: &Path) -> Self {
        Self::on(Link::of_app(Home(home.to_owned())), tempfile::tempdir().unwrap())
    }

    fn on(link: Arc<Link>, home: tempfile::TempDir) -> Self {
        let (clock, editor_open) = (Arc::<TestClock>::default(), Arc::<AtomicBool>::default());
        link.attach(TestWindow(editor_open.clone()));
        let mut processor = Processor::new(link.clone(), clock.clone()).unwrap();
        processor.activate(RATE.into(), 1, Timing::Trigger).unwrap();
        let (controls, transport) = Default::default();
        Self {
            processor,
            link,
            clock,
            editor_open,
            controls,
            transport,
            play_rate: 1.0,
            cuts_at_loop_end: true,
            midi: Vec::new(),
            output: None,
            sample_count: 0,
            home,
        }
    }

    pub fn write(&self, name: &str, audio: &[f32]) -> PathBuf {
        let path = self.home.path().join(name);
        super::write_wav(&path, audio);
        path
    }

    /// Returns the error, if there is one.
    pub fn open(&self, path: &Path, start_seconds: f64) -> Option<String> {
        self.link.open_one_of(&[path.to_owned()], start_seconds, self.controls);
        self.wait_for_files();
        match self.link.notices().opening {
            Progress::Failed(cause) => Some(cause),
            _ => None,
        }
    }

    /// Until no file is being analysed or read.
    pub fn wait_for_files(&self) {
        let is_reading = || self.link.playback().status() == PlaybackStatus::Reading;
        while self.link.notices().opening == Progress::Working || is_reading() {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
    }

    pub fn choose(&mut self, control: Control, name: &str) {
        let trackglean_live::Scale::Choice(names) = control.scale() else {
            panic!("{control:?} is no choice")
        };
        self.controls = self
            .controls
            .with(control, names.iter().position(|other| *other == name).unwrap() as f32);
    }

    pub fn start_transport(&mut self, seconds: f64, bpm: f64) {
        self.transport = Transport {
            playing: true,
            seconds: Some(seconds),
            beats: Some(seconds * bpm / 60.0),
            bpm: Some(bpm),
            ..self.transport
        };
    }

    /// In real time by the test's clock, with a worker that keeps up.
    pub fn play(&mut self, audio: &[f32]) {
        audio.chunks(50 * BLOCK).for_each(|part| self.run(part, 1.0));
    }

    /// `pace` is the clock's time for each second of audio: 1 for live playing, near 0 for a
    /// render. Unless it is stalled, the worker has caught up when this returns.
    pub fn run(&mut self, audio: &[f32], pace: f64) {
        if self.clock.turn() == Turn::Stalled {
            return self.process(audio, pace);
        }
        let hold = self.hold_worker(Turn::Audio);
        self.process(audio, pace);
        drop(hold);
        self.link.wait_until_done();
    }

    fn process(&mut self, mut audio: &[f32], pace: f64) {
        let rate_hz = f64::from(RATE);
        while !audio.is_empty() {
            let looped = match (self.transport.looping, self.transport.seconds) {
                (Some(Loop::Seconds(start, end)), Some(now)) if self.transport.playing => {
                    Some((start, end, now))
                }
                _ => None,
            };
            let until_cut = looped
                .filter(|_| self.cuts_at_loop_end)
                .map(|(_, end, now)| ((end - now) * rate_hz).round() as usize);
            let block =
                audio.split_off(..until_cut.unwrap_or(BLOCK).min(BLOCK).min(audio.len())).unwrap();
            let (start, seconds) = (self.sample_count, block.len() as f64 / rate_hz);
            let mut block = block.to_vec();
            self.processor.process(&mut [&mut block], &self.transport, &self.controls, |event| {
                self.midi.push(((start + event.offset_samples as usize) as f64 / rate_hz, event));
                true
            });
            self.sample_count += block.len();
            self.output.iter_mut().for_each(|output| output.extend(&block));
            self.clock.advance(pace * seconds);
            let turn = looped.filter(|(_, end, now)| now + seconds > end - 0.5 / rate_hz);
            let step = self.play_rate * seconds - turn.map_or(0.0, |(start, end, _)| end - start);
            let Transport { playing, seconds, beats, bpm, .. } = &mut self.transport;
            if *playing {
                *seconds = seconds.map(|now| now + step);
                *beats = beats.zip(*bpm).map(|(now, bpm)| now + step * bpm / 60.0);
            }
        }
    }

    /// A block with the transport stopped.
    pub fn stop(&mut self) {
        self.transport.playing = false;
        self.play(&[0.0; 2 * BLOCK]);
    }

    /// Plays audio on the timeline at 120 bpm, and stops.
    pub fn pass(&mut self, start_seconds: f64, audio: &[f32]) {
        self.start_transport(start_seconds, 120.0);
        self.play(audio);
        self.stop();
    }

    /// Plays the memory over silence, and stops. The times are from the start of that playing.
    pub fn replay(&mut self, start_seconds: f64, seconds: f64) -> Vec<(f64, MidiEvent)> {
        self.choose(Control::Memory, "Play");
        self.stop();
        let first_seconds = self.sample_count as f64 / f64::from(RATE);
        self.start_transport(start_seconds, self.transport.bpm.unwrap_or(120.0));
        self.run(&vec![0.0; super::samples(seconds)], 1.0);
        (0..3).for_each(|_| self.stop());
        self.choose(Control::Memory, "Learn");
        let played = self.midi.iter().filter(|(seconds, _)| *seconds >= first_seconds);
        played.map(|&(seconds, event)| (seconds - first_seconds, event)).collect()
    }

    /// The audio that leaves while `work` runs.
    pub fn record(&mut self, work: impl FnOnce(&mut Self)) -> Vec<f32> {
        self.output = Some(Vec::new());
        work(self);
        self.output.take().unwrap()
    }

    /// What the monitor makes of the memory from the timeline's start.
    pub fn monitored(&mut self, seconds: f64) -> Vec<f32> {
        let controls = self.controls;
        self.choose(Control::Monitor, "MIDI");
        self.processor.activate(RATE.into(), 1, Timing::Trigger).unwrap();
        let audio = self.record(|rig| _ = rig.replay(0.0, seconds));
        self.controls = controls;
        audio[2 * BLOCK..].to_vec()
    }

    /// Another instance, with what a project keeps of this one.
    pub fn reopened(&self) -> Self {
        let rig = Self { controls: self.controls, transport: self.transport, ..Self::default() };
        rig.link.load_memory(self.link.store_memory());
        let state = self.link.read_state(serde_json::to_string).unwrap();
        rig.link.load_state(serde_json::from_str(&state).unwrap());
        rig
    }

    /// What the editor shows.
    pub fn score(&self) -> Score {
        let mut score = self.link.view().score.clone();
        score.refinement = self.controls.refinement();
        score
    }

    pub fn strokes(&self) -> Vec<Stroke> {
        self.score().hits(EVERYTHING).map(|hit| (hit.seconds, hit.class)).collect()
    }

    pub fn excerpt(&self, span: Option<std::ops::Range<f64>>) -> Excerpt {
        Excerpt::new(&self.score(), self.link.view().sheet, span, self.link.track_name()).unwrap()
    }

    pub fn assert_no_note_hangs(&self) {
        let mut down = std::collections::HashSet::new();
        for (_, MidiEvent { channel, message, .. }) in &self.midi {
            match message {
                MidiMessage::On { key, .. } => assert!(down.insert((channel, key))),
                MidiMessage::Off { key } => assert!(down.remove(&(channel, key))),
                MidiMessage::Bend(_) => {}
            }
        }
        assert!(down.is_empty(), "{down:?}");
    }

    pub fn order(&self, command: Command) {
        self.link.send(command);
        self.link.wait_until_done();
    }

    /// The worker does nothing until the result is dropped.
    pub fn stall_worker(&self) -> Hold {
        self.hold_worker(Turn::Stalled)
    }

    fn hold_worker(&self, turn: Turn) -> Hold {
        let (clock, (held, wait)) = (self.clock.clone(), std::sync::mpsc::channel());
        self.on_worker(move || {
            clock.give(turn);
            held.send(()).unwrap();
            let turn = clock.turn.lock().unwrap();
            drop(clock.turn_changed.wait_while(turn, |turn| *turn != Turn::Free));
        });
        wait.recv().unwrap();
        Hold(self.clock.clone())
    }

    /// Makes the worker panic, without a message in the tests' output.
    pub fn break_worker(&self) {
        let (broken, wait) = std::sync::mpsc::channel();
        self.on_worker(move || {
            broken.send(()).unwrap();
            std::panic::resume_unwind(Box::new(()));
        });
        wait.recv().unwrap();
        self.link.wait_until_done();
    }

    pub fn on_worker(&self, errand: impl FnOnce() + Send + 'static) {
        *self.clock.errand.lock().unwrap() = Some(Box::new(errand));
        self.link.send(Command::Wake);
    }

    /// Ends the take first.
    pub fn reports(&mut self) -> Vec<Report> {
        self.processor.deactivate();
        self.link.wait_until_done();
        super::saved_reports(self.home.path())
    }
}

/// A note that was started.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Onset {
    pub seconds: f64,
    pub channel: u8,
    pub key: u8,
    pub velocity: f32,
}

pub fn onsets(midi: &[(f64, MidiEvent)]) -> impl Iterator<Item = Onset> {
    midi.iter().filter_map(|&(seconds, MidiEvent { channel, message, .. })| match message {
        MidiMessage::On { key, velocity } => Some(Onset { seconds, channel, key, velocity }),
        _ => None,
    })
}

/// The drums among MIDI events, at their usual keys.
pub fn sent_strokes(midi: &[(f64, MidiEvent)]) -> Vec<Stroke> {
    let struck = onsets(midi).filter(|onset| onset.channel == 9);
    struck.map(|onset| (onset.seconds, super::class_of_key(onset.key.into()))).collect()
}
