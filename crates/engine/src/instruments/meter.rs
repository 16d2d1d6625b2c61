//! Keeps the last second of sound, and measures each note in it once it is ripe.

use std::collections::VecDeque;

use trackglean_dsp::{ANALYSIS_RATE_HZ, HOP_SAMPLES, Hop, Spectrum, midi_to_hz};

use super::partials::{
    BIN_COUNT, LONGEST_STEPS, MARGIN_STEPS, Magnitudes, NoteSpectra, Partials, WINDOW_SAMPLES,
};
use super::timbre::{Timbre, TimbreMeter};
use crate::notes::{FRAMES_PER_STEP, HeardNote, NoteLog, STEP_SECONDS};

const STEP_SAMPLES: usize = FRAMES_PER_STEP * HOP_SAMPLES;
/// A note is measured once its first 0.64 s, or its end, is surely known.
const RIPE_SECONDS: f64 = LONGEST_STEPS as f64 * STEP_SECONDS + 0.2;
const KEPT_STEPS: usize = 64;
const SHORTEST_NOTE_SECONDS: f64 = 0.04;
/// A spectrum shows the middle of its window, which lies this many steps before its step's middle.
const SPECTRUM_DELAY_STEPS: f64 = 0.5 * WINDOW_SAMPLES as f64 / STEP_SAMPLES as f64 - 0.5;

/// What one note sounded like.
pub struct Measured {
    pub note: HeardNote,
    /// Through its comb.
    pub timbre: Timbre,
    pub partials: Partials,
}

pub struct NoteMeter {
    /// At least [`KEPT_STEPS`] of it.
    audio: Vec<f32>,
    frame_count: usize,
    spectrum: Spectrum,
    spectra: VecDeque<Magnitudes>,
    timbres: TimbreMeter,
    next_note_id: usize,
}

impl Default for NoteMeter {
    fn default() -> Self {
        Self {
            audio: vec![0.0; KEPT_STEPS * STEP_SAMPLES],
            frame_count: 0,
            spectrum: Spectrum::hann(WINDOW_SAMPLES),
            spectra: vec![[0.0; BIN_COUNT]; KEPT_STEPS].into(),
            timbres: TimbreMeter::default(),
            next_note_id: 0,
        }
    }
}

impl NoteMeter {
    pub fn push(&mut self, hop: &Hop) {
        if self.audio.len() >= 2 * KEPT_STEPS * STEP_SAMPLES {
            self.audio.drain(..KEPT_STEPS * STEP_SAMPLES);
        }
        self.audio.extend(hop);
        self.frame_count += 1;
        if self.frame_count.is_multiple_of(FRAMES_PER_STEP) {
            let mut magnitudes = [0.0; BIN_COUNT];
            if self.latest(WINDOW_SAMPLES).iter().any(|&sample| sample != 0.0) {
                magnitudes.copy_from_slice(&self.spectrum.analyse(&self.audio)[..BIN_COUNT]);
            }
            self.spectra.pop_front();
            self.spectra.push_back(magnitudes);
        }
    }

    pub fn latest(&self, sample_count: usize) -> &[f32] {
        &self.audio[self.audio.len() - sample_count..]
    }

    /// The notes that have ripened since the last call, or at the `end` of a take all that are
    /// left.
    pub fn measure(&mut self, notes: &NoteLog, end: bool) -> Vec<Measured> {
        let is_ripe =
            |note: &&HeardNote| end || note.start_seconds + RIPE_SECONDS <= self.seconds();
        let ripe: Vec<HeardNote> =
            notes.since(self.next_note_id).iter().take_while(is_ripe).copied().collect();
        self.next_note_id += ripe.len();
        let long_enough = ripe.into_iter().filter(|note| note.seconds() >= SHORTEST_NOTE_SECONDS);
        long_enough.map(|note| self.measure_one(note)).collect()
    }

    fn seconds(&self) -> f64 {
        self.frame_count as f64 * trackglean_dsp::FRAME_SECONDS
    }

    fn measure_one(&mut self, note: HeardNote) -> Measured {
        let pitch_hz = midi_to_hz(f32::from(note.midi) + note.tuning_semitones);
        let step_count = ((note.seconds() / STEP_SECONDS).round() as usize).clamp(1, LONGEST_STEPS);
        let oldest_step = (self.frame_count / FRAMES_PER_STEP) as f64 - KEPT_STEPS as f64;
        let first = (note.start_seconds / STEP_SECONDS + SPECTRUM_DELAY_STEPS - oldest_step).round()
            as usize;
        let steps = (first..first + step_count + 2 * MARGIN_STEPS)
            .map(|index| &self.spectra[index.saturating_sub(MARGIN_STEPS).min(KEPT_STEPS - 1)]);
        let spectra = NoteSpectra { steps: steps.collect(), pitch_hz };
        let contour = spectra.contour();

        let age_samples =
            ((self.seconds() - note.start_seconds) * f64::from(ANALYSIS_RATE_HZ)) as usize;
        let audio = &self.audio[self.audio.len().saturating_sub(age_samples)..];
        let audio = &audio[..audio.len().min(step_count * STEP_SAMPLES)];
        Measured {
            note,
            timbre: self.timbres.measure(audio, pitch_hz, &contour),
            partials: spectra.partials(&contour),
        }
    }
}
