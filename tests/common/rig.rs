//! The plugin's insides without a host, on a clock that the test moves.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use trackglean::Report;
use trackglean_base::store::Home;
use trackglean_live::{
    Clock, Command, Control, Controls, Link, MidiEvent, Processor, Transport, Window,
};

use super::RATE;

pub const BLOCK: usize = 256;

#[derive(Default)]
pub struct TestClock {
    microseconds: AtomicU64,
    pub pauses: AtomicU64,
}

impl TestClock {
    pub fn advance(&self, seconds: f64) {
        self.microseconds.fetch_add((seconds * 1e6) as u64, SeqCst);
    }
}

impl Clock for TestClock {
    fn seconds(&self) -> f64 {
        self.microseconds.load(SeqCst) as f64 / 1e6
    }

    fn pause(&self) {
        self.pauses.fetch_add(1, SeqCst);
        self.advance(0.001);
        std::thread::sleep(Duration::from_micros(200));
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
        for part in audio.chunks(50 * BLOCK) {
            self.run(part, 1.0);
            self.link.wait_until_done();
        }
    }

    /// `pace` is the clock's time for each second of audio: 1 for live playing, near 0 for a
    /// render.
    pub fn run(&mut self, audio: &[f32], pace: f64) {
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
    pub fn stall_worker(&self) -> std::sync::mpsc::Sender<()> {
        let ((release, released), (stalled, wait)) =
            (std::sync::mpsc::channel(), std::sync::mpsc::channel());
        self.link.send(Command::Run(Box::new(move || {
            stalled.send(()).unwrap();
            let _ = released.recv();
        })));
        wait.recv().unwrap();
        release
    }

    /// Ends the take first.
    pub fn reports(&mut self) -> Vec<Report> {
        self.processor.deactivate();
        super::saved_reports(self.home.path())
    }
}
