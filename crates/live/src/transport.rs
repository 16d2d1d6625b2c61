//! Where one take ends and the next begins.

use trackglean_engine::report::HostStart;
use trackglean_engine::rhythm::HostPosition;

/// Hosts round their positions, and some derive them from the tempo.
const JUMP_SECONDS: f64 = 0.01;

/// What the host says at the start of a block. It may leave out almost anything.
#[derive(Clone, Copy, Debug, Default)]
pub struct Transport {
    pub playing: bool,
    pub looping: bool,
    pub seconds: Option<f64>,
    /// In quarter notes, as are the rest.
    pub beats: Option<f64>,
    pub bpm: Option<f64>,
    pub bar_start_beats: Option<f64>,
    pub beats_per_bar: Option<f64>,
}

impl Transport {
    pub(super) fn later(self, seconds: f64) -> Self {
        let beats = self.beats.map(|beats| beats + seconds * self.bpm.unwrap_or(0.0) / 60.0);
        Self { seconds: self.seconds.map(|now| now + seconds), beats, ..self }
    }

    pub(super) fn start(&self) -> Option<HostStart> {
        let start = self
            .seconds
            .filter(|seconds| self.playing && (0.0..1e6).contains(&seconds.abs()))?
            .max(0.0);
        let start_beats = self.beats.filter(|beats| beats.abs() < 1e5).map(|beats| beats.max(0.0));
        Some(HostStart::new(start, start_beats, self.bpm.filter(|bpm| (5.0..2000.0).contains(bpm))))
    }

    pub(super) fn position(&self) -> Option<HostPosition> {
        self.playing.then_some(HostPosition {
            beats: self.beats?,
            bar_start_beats: self.bar_start_beats.unwrap_or(0.0),
            beats_per_bar: self.beats_per_bar.unwrap_or(4.0).round() as u8,
            bpm: self.bpm?,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Boundary {
    /// New music: the listener forgets what it heard.
    Fresh,
    /// A stop or a loop: the sound runs on, and so does the listener.
    Seamless,
}

#[derive(Default)]
pub struct TransportWatch {
    playing: bool,
    /// Where the last block began, and where the next should.
    last_seconds: Option<(f64, f64)>,
}

impl TransportWatch {
    /// Whether a take ends before this block.
    pub fn boundary(&mut self, transport: &Transport, block_seconds: f64) -> Option<Boundary> {
        // A position that never moves is a host that does not keep one.
        let jumped = |((began, expected), now): ((f64, f64), f64)| {
            (now - expected).abs() > JUMP_SECONDS && now != began
        };
        let boundary = match (self.playing, transport.playing) {
            (false, true) => Some(Boundary::Fresh),
            (true, false) => Some(Boundary::Seamless),
            (true, true) if self.last_seconds.zip(transport.seconds).is_some_and(jumped) => {
                Some(if transport.looping { Boundary::Seamless } else { Boundary::Fresh })
            }
            _ => None,
        };
        *self = Self {
            playing: transport.playing,
            last_seconds: transport.seconds.map(|now| (now, now + block_seconds)),
        };
        boundary
    }
}
