use std::collections::VecDeque;
use std::ops::Range;

use trackglean_base::span::within;
use trackglean_dsp::{FRAME_SECONDS, Hop, rms};

use super::Stages;
use super::ballots::Ballots;
use super::meter::NoteMeter;
use super::network::{self, Opinion, WINDOW_STEPS};
use super::spectrogram::{BAND_COUNT, Column, Spectrogram, WINDOW_SAMPLES};
use crate::notes::{FRAMES_PER_STEP, NoteLog, STEP_SECONDS};

/// The network looks every 0.64 s, at windows that overlap by half.
const STRIDE_STEPS: usize = WINDOW_STEPS / 2;
pub const STRIDE_SECONDS: f64 = STRIDE_STEPS as f64 * STEP_SECONDS;
/// The notes confer every two seconds, so each takes part four times.
const CONFERENCE_STEPS: usize = 100;
/// -90 dBFS.
const SILENCE: f32 = 3e-5;
const SILENT_COLUMN: Column = [-4.0; BAND_COUNT];

/// The network's opinion of the 1.28 s before `end_seconds`.
pub struct Look {
    pub end_seconds: f64,
    pub level: f32,
    /// `None` when the network is switched off.
    pub opinion: Option<Opinion>,
}

pub struct InstrumentLog {
    stages: Stages,
    frame_count: usize,
    meter: NoteMeter,
    spectrogram: Spectrogram,
    /// With the power of each column's step.
    columns: VecDeque<(Column, f32)>,
    looks: Vec<Look>,
    ballots: Ballots,
}

impl InstrumentLog {
    pub fn new(stages: Stages) -> Self {
        Self {
            stages,
            frame_count: 0,
            meter: NoteMeter::default(),
            spectrogram: Spectrogram::default(),
            columns: vec![(SILENT_COLUMN, 0.0); WINDOW_STEPS].into(),
            looks: Vec::new(),
            ballots: Ballots::default(),
        }
    }

    pub fn push(&mut self, hop: &Hop, notes: &NoteLog) {
        self.meter.push(hop);
        self.frame_count += 1;
        if !self.frame_count.is_multiple_of(FRAMES_PER_STEP) {
            return;
        }
        let latest = self.meter.latest(WINDOW_SAMPLES);
        let level = rms(latest);
        self.columns.pop_front();
        self.columns.push_back((
            if level > 0.0 { self.spectrogram.column(latest) } else { SILENT_COLUMN },
            level * level,
        ));
        self.cast_ballots(notes, false);
        let step = self.frame_count / FRAMES_PER_STEP;
        if step.is_multiple_of(STRIDE_STEPS) {
            self.look();
            self.ballots.follow(notes, self.seconds());
        }
        if self.stages.network && step.is_multiple_of(CONFERENCE_STEPS) {
            self.ballots.confer(notes, self.seconds());
        }
    }

    pub fn finish(&mut self, notes: &NoteLog) {
        if self.seconds() - self.looks.last().map_or(0.0, |look| look.end_seconds) > 0.15 {
            self.look();
        }
        self.cast_ballots(notes, true);
        self.ballots.follow(notes, self.seconds());
        if self.stages.network {
            self.ballots.confer(notes, self.seconds());
        }
    }

    pub fn looks(&self, span: &Range<f64>) -> &[Look] {
        within(&self.looks, span, |look| look.end_seconds)
    }

    pub(super) fn ballots(&self) -> &Ballots {
        &self.ballots
    }

    fn seconds(&self) -> f64 {
        self.frame_count as f64 * FRAME_SECONDS
    }

    fn look(&mut self) {
        let level =
            trackglean_dsp::statistics::mean(self.columns.iter().map(|(_, power)| *power)).sqrt();
        if level > SILENCE {
            let window = || std::array::from_fn(|step| self.columns[step].0);
            let opinion = self.stages.network.then(|| network::listen(&window()));
            self.looks.push(Look { end_seconds: self.seconds(), level, opinion });
        }
    }

    fn cast_ballots(&mut self, notes: &NoteLog, end: bool) {
        for measured in self.meter.measure(notes, end) {
            self.ballots.cast(&measured, self.seconds(), self.stages);
        }
    }
}
