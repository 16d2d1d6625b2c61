//! The plugin's insides without a host, on a clock that the test moves. The audio thread and the
//! worker take turns, so that no outcome depends on how fast either runs.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex};

use trackglean::Report;
use trackglean_base::store::Home;
use trackglean_live::{
    Clock, Command, Control, Controls, Link, MidiEvent, Processor, Transport, Window,
};

use super::RATE;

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
    /// With their times since the rig was made.
    pub midi: Vec<(f64, MidiEvent)>,
    sample_count: usize,
    pub home: tempfile::TempDir,
}

impl Default for Rig {
    fn default() -> Self {
        let (home, clock, editor_open) = (
            tempfile::tempdir().unwrap(),
            Arc::<TestClock>::default(),
            Arc::<AtomicBool>::default(),
        );
        let link = Link::new(Home(home.path().to_owned()));
        link.attach(TestWindow(editor_open.clone()));
        let mut processor = Processor::new(link.clone(), clock.clone()).unwrap();
        processor.activate(RATE.into(), 1, false).unwrap();
        let (controls, transport) = Default::default();
        Self {
            processor,
            link,
            clock,
            editor_open,
            controls,
            transport,
            midi: Vec::new(),
            sample_count: 0,
            home,
        }
    }
}

impl Rig {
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

    fn process(&mut self, audio: &[f32], pace: f64) {
        for block in audio.chunks(BLOCK) {
            let (start, seconds) = (self.sample_count, block.len() as f64 / f64::from(RATE));
            self.processor.process(
                &mut [&mut block.to_vec()],
                &self.transport,
                &self.controls,
                |event| {
                    self.midi.push((
                        (start + event.offset_samples as usize) as f64 / f64::from(RATE),
                        event,
                    ));
                    true
                },
            );
            self.sample_count += block.len();
            self.clock.advance(pace * seconds);
            if self.transport.playing {
                self.transport.seconds = self.transport.seconds.map(|now| now + seconds);
                self.transport.beats = self
                    .transport
                    .beats
                    .zip(self.transport.bpm)
                    .map(|(now, bpm)| now + seconds * bpm / 60.0);
            }
        }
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
        self.link.send(Command::Run(Box::new(move || {
            clock.give(turn);
            held.send(()).unwrap();
            let turn = clock.turn.lock().unwrap();
            drop(clock.turn_changed.wait_while(turn, |turn| *turn != Turn::Free));
        })));
        wait.recv().unwrap();
        Hold(self.clock.clone())
    }

    /// Makes the worker panic, without a message in the tests' output.
    pub fn break_worker(&self) {
        self.order(Command::Run(Box::new(|| std::panic::resume_unwind(Box::new(())))));
    }

    /// Ends the take first.
    pub fn reports(&mut self) -> Vec<Report> {
        self.processor.deactivate();
        self.link.wait_until_done();
        super::saved_reports(self.home.path())
    }
}
