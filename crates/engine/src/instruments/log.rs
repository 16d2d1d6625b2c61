use std::collections::VecDeque;
use std::ops::Range;
use std::sync::LazyLock;

use trackglean_base::span::within;
use trackglean_dsp::model::{Precision, Svm, Tensors};
use trackglean_dsp::{ANALYSIS_RATE_HZ, FRAME_SECONDS, HOP_SAMPLES, Hop, midi_to_hz, rms};

use super::catalog::{INSTRUMENT_COUNT, PerInstrument};
use super::network::{self, Opinion, WINDOW_STEPS};
use super::spectrogram::{BAND_COUNT, Column, Spectrogram, WINDOW_SAMPLES};
use super::timbre::{self, FEATURE_COUNT, TimbreMeter};
use crate::notes::{FRAMES_PER_STEP, HeardNote, NoteLog, STEP_SECONDS};

/// The network looks every 0.64 s, at windows that overlap by half.
const STRIDE_STEPS: usize = WINDOW_STEPS / 2;
pub const STRIDE_SECONDS: f64 = STRIDE_STEPS as f64 * STEP_SECONDS;
/// A note's timbre is measured once its first 0.6 s, or its end, is surely known.
const RIPE_SECONDS: f64 = timbre::LONGEST_FRAMES as f64 * FRAME_SECONDS + 0.2;
const KEPT_SAMPLES: usize = 120 * HOP_SAMPLES;
const SHORTEST_NOTE_SECONDS: f64 = 0.07;
/// -90 dBFS.
const SILENCE: f32 = 3e-5;
const SILENT_COLUMN: Column = [-4.0; BAND_COUNT];

/// In full precision: its kernel is the exponential of a small difference between large sums.
static SVM: LazyLock<Svm> = LazyLock::new(|| {
    Tensors::embedded(trackglean_assets::SVM_MODEL, Precision::Full, |tensors| {
        Svm::load(tensors, FEATURE_COUNT, INSTRUMENT_COUNT)
    })
});

/// The network's opinion of the 1.28 s before `end_seconds`.
pub struct Look {
    pub end_seconds: f64,
    pub level: f32,
    /// `None` when the network is switched off.
    pub opinion: Option<Opinion>,
}

/// The SVM's opinion of one note.
pub struct Ballot {
    pub note_id: usize,
    /// When it was cast, which keeps ballots in order.
    cast_seconds: f64,
    pub span: Range<f64>,
    pub weight: f32,
    /// Its timbre, as a point in the SVM's metric.
    pub timbre: Vec<f32>,
    pub margins: PerInstrument<f32>,
}

pub struct InstrumentLog {
    use_network: bool,
    /// At least the last 1.2 s.
    audio: Vec<f32>,
    frame_count: usize,
    spectrogram: Spectrogram,
    /// With the power of each column's step.
    columns: VecDeque<(Column, f32)>,
    meter: TimbreMeter,
    next_note_id: usize,
    looks: Vec<Look>,
    ballots: Vec<Ballot>,
}

impl InstrumentLog {
    pub fn new(use_network: bool) -> Self {
        Self {
            use_network,
            audio: vec![0.0; KEPT_SAMPLES],
            frame_count: 0,
            spectrogram: Spectrogram::default(),
            columns: vec![(SILENT_COLUMN, 0.0); WINDOW_STEPS].into(),
            meter: TimbreMeter::default(),
            next_note_id: 0,
            looks: Vec::new(),
            ballots: Vec::new(),
        }
    }

    pub fn push(&mut self, hop: &Hop, notes: &NoteLog) {
        if self.audio.len() >= 2 * KEPT_SAMPLES {
            self.audio.drain(..KEPT_SAMPLES);
        }
        self.audio.extend(hop);
        self.frame_count += 1;
        if !self.frame_count.is_multiple_of(FRAMES_PER_STEP) {
            return;
        }
        let latest = &self.audio[self.audio.len() - WINDOW_SAMPLES..];
        let level = rms(latest);
        self.columns.pop_front();
        self.columns.push_back((
            if level > 0.0 { self.spectrogram.column(latest) } else { SILENT_COLUMN },
            level * level,
        ));
        if self.frame_count.is_multiple_of(FRAMES_PER_STEP * STRIDE_STEPS) {
            self.look();
        }
        self.cast_ballots(notes, self.seconds() - RIPE_SECONDS);
    }

    pub fn finish(&mut self, notes: &NoteLog) {
        if self.seconds() - self.looks.last().map_or(0.0, |look| look.end_seconds) > 0.15 {
            self.look();
        }
        self.cast_ballots(notes, f64::INFINITY);
    }

    pub fn looks(&self, span: &Range<f64>) -> &[Look] {
        within(&self.looks, span, |look| look.end_seconds)
    }

    /// The ballots of the notes that sound in the span.
    pub fn ballots(&self, span: &Range<f64>) -> impl Iterator<Item = &Ballot> {
        const LONG_NOTE_SECONDS: f64 = 2.0;
        let cast =
            within(&self.ballots, &(span.start - LONG_NOTE_SECONDS..span.end + 1.2), |ballot| {
                ballot.cast_seconds
            });
        cast.iter().filter(|ballot| ballot.span.start < span.end && ballot.span.end > span.start)
    }

    pub fn ballot_of(&self, note: &HeardNote) -> Option<&Ballot> {
        self.ballots
            .binary_search_by_key(&note.id, |ballot| ballot.note_id)
            .ok()
            .map(|index| &self.ballots[index])
    }

    fn seconds(&self) -> f64 {
        self.frame_count as f64 * FRAME_SECONDS
    }

    fn look(&mut self) {
        let level =
            trackglean_dsp::statistics::mean(self.columns.iter().map(|(_, power)| *power)).sqrt();
        if level > SILENCE {
            let opinion = self
                .use_network
                .then(|| network::listen(&std::array::from_fn(|step| self.columns[step].0)));
            self.looks.push(Look { end_seconds: self.seconds(), level, opinion });
        }
    }

    fn cast_ballots(&mut self, notes: &NoteLog, started_by_seconds: f64) {
        let now_seconds = self.seconds();
        for note in notes
            .since(self.next_note_id)
            .iter()
            .take_while(|note| note.start_seconds <= started_by_seconds)
        {
            self.next_note_id = note.id + 1;
            if note.seconds() < SHORTEST_NOTE_SECONDS {
                continue;
            }
            let index = |seconds: f64| {
                self.audio.len().saturating_sub(
                    ((now_seconds - seconds) * f64::from(ANALYSIS_RATE_HZ)) as usize,
                )
            };
            let audio = &self.audio[index(note.start_seconds)..index(note.end_seconds)];
            let timbre = SVM.place(
                &self
                    .meter
                    .measure(audio, midi_to_hz(f32::from(note.midi) + note.tuning_semitones)),
            );
            let mut margins = [0.0; INSTRUMENT_COUNT];
            SVM.decide(&timbre, &mut margins);
            // A note that still sounds is given a little longer, for the looks that follow.
            let end_seconds =
                if note.end_seconds >= now_seconds { now_seconds + 1.0 } else { note.end_seconds };
            let weight = (note.seconds().min(0.6) as f32) * note.velocity * note.confidence.powi(2);
            self.ballots.push(Ballot {
                note_id: note.id,
                cast_seconds: now_seconds,
                span: note.start_seconds..end_seconds,
                weight,
                timbre,
                margins,
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_svm_matches_the_training_framework() {
        crate::fixtures::assert_matches_training(
            include_bytes!("../../fixtures/svm.fixture"),
            |_, input| {
                let margins = input.chunks(FEATURE_COUNT).flat_map(|timbre| {
                    let mut margins = [0.0; INSTRUMENT_COUNT];
                    SVM.decide(&SVM.place(timbre), &mut margins);
                    margins
                });
                margins.collect()
            },
        );
    }
}
