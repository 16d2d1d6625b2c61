use std::collections::VecDeque;
use std::ops::Range;

use trackglean_base::span::within;
use trackglean_dsp::statistics::mean;
use trackglean_dsp::{peak, rms, vector};
use trackglean_music::catalog;

use super::Stages;
use super::ballots::Ballots;
use super::meter::{Heard, NoteMeter};
use super::network::{self, Opinion, WINDOW_STEPS};
use super::spectrogram::{BAND_COUNT, Column, Spectrogram, WINDOW_SAMPLES};
use crate::notes::STEP_SECONDS;

/// The network looks every 0.64 s, at windows that overlap by half.
const STRIDE_STEPS: usize = WINDOW_STEPS / 2;
pub const STRIDE_SECONDS: f64 = STRIDE_STEPS as f64 * STEP_SECONDS;
/// The notes confer every two seconds, so each takes part four times.
const CONFERENCE_STEPS: usize = 100;
/// -90 dBFS.
const SILENCE: f32 = 3e-5;
/// A voice may be heard for so long after the network has given one these log odds. Left-out
/// singers lose nothing by that, and real ones get from 3 to 8.
const VOICE_LOG_ODDS: f32 = 0.0;
const VOICE_SECONDS: f64 = 4.0;
const SILENT_COLUMN: Column = [-4.0; BAND_COUNT];

const COLOUR_BANDS: usize = 32;

/// The mean spectrum, as log levels less their mean.
pub type Colour = [f32; COLOUR_BANDS];

/// The network's opinion of the 1.28 s before `end_seconds`.
pub struct Look {
    pub end_seconds: f64,
    pub level: f32,
    pub colour: Colour,
    /// `None` when the network is switched off.
    pub opinion: Option<Opinion>,
}

pub struct InstrumentLog {
    stages: Stages,
    meter: NoteMeter,
    spectrogram: Spectrogram,
    /// With the power of each column's step.
    columns: VecDeque<(Column, f32)>,
    looks: Vec<Look>,
    /// When a voice was last suspected. Nothing is known at first, so one is.
    voice_seconds: f64,
    ballots: Ballots,
}

impl InstrumentLog {
    pub fn new(stages: Stages) -> Self {
        Self {
            stages,
            meter: NoteMeter::default(),
            spectrogram: Spectrogram::default(),
            columns: vec![(SILENT_COLUMN, 0.0); WINDOW_STEPS].into(),
            looks: Vec::new(),
            voice_seconds: 0.0,
            ballots: Ballots::default(),
        }
    }

    pub fn end_step(&mut self, heard: Heard) {
        let latest = heard.sound.latest(WINDOW_SAMPLES);
        let level = rms(latest);
        self.columns.pop_front();
        self.columns.push_back((
            if level > 0.0 { self.spectrogram.column(latest) } else { SILENT_COLUMN },
            level * level,
        ));
        self.cast_ballots(heard, false);
        let (step, seconds) = (heard.sound.step_count(), heard.sound.seconds());
        if step.is_multiple_of(STRIDE_STEPS) {
            self.look(seconds);
            self.ballots.follow(heard.notes, seconds);
        }
        if self.stages.network && step.is_multiple_of(CONFERENCE_STEPS) {
            self.ballots.confer(heard.notes, seconds);
        }
    }

    pub fn finish(&mut self, heard: Heard) {
        let seconds = heard.sound.seconds();
        if seconds - self.looks.last().map_or(0.0, |look| look.end_seconds) > 0.15 {
            self.look(seconds);
        }
        self.cast_ballots(heard, true);
        self.ballots.follow(heard.notes, seconds);
        if self.stages.network {
            self.ballots.confer(heard.notes, seconds);
        }
    }

    pub fn looks(&self, span: &Range<f64>) -> &[Look] {
        within(&self.looks, span, |look| look.end_seconds)
    }

    /// Whether anyone might be singing now. It errs towards yes.
    pub fn may_hear_a_voice(&self, now_seconds: f64) -> bool {
        now_seconds < self.voice_seconds + VOICE_SECONDS
    }

    pub(crate) fn ballots(&self) -> &Ballots {
        &self.ballots
    }

    fn look(&mut self, end_seconds: f64) {
        let level = mean(self.columns.iter().map(|(_, power)| *power)).sqrt();
        if level > SILENCE {
            let window = || std::array::from_fn(|step| self.columns[step].0);
            let opinion = self.stages.network.then(|| network::listen(&window()));
            let voice = opinion.as_ref().zip(catalog::index_of("voice"));
            if voice.is_none_or(|(opinion, voice)| opinion.present[voice] > VOICE_LOG_ODDS) {
                self.voice_seconds = end_seconds;
            }
            self.looks.push(Look { end_seconds, level, colour: self.colour(), opinion });
        }
    }

    fn colour(&self) -> Colour {
        const FLOOR_SHARE: f32 = 3e-3;
        let mut levels = [0.0; COLOUR_BANDS];
        // The windows overlap, so every other column says as much.
        for (column, _) in self.columns.iter().step_by(2) {
            for (level, bands) in levels.iter_mut().zip(column.chunks(BAND_COUNT / COLOUR_BANDS)) {
                *level += bands.iter().map(|log| vector::exp(2.0 * log)).sum::<f32>();
            }
        }
        let floor = FLOOR_SHARE * peak(&levels);
        let logs = levels.map(|level| vector::ln(level + floor));
        let middle = mean(logs);
        logs.map(|log| log - middle)
    }

    fn cast_ballots(&mut self, heard: Heard, end: bool) {
        for measured in self.meter.measure(heard, end) {
            self.ballots.cast(&measured, heard.sound.seconds(), self.stages);
        }
    }
}
