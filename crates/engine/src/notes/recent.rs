//! The last second of sound on the worker, where a note is measured once it is known.

use std::collections::VecDeque;

use trackglean_dsp::{ANALYSIS_RATE_HZ, FRAME_SECONDS, HOP_SAMPLES, Hop, Spectrum};

use super::{FRAMES_PER_STEP, STEP_SAMPLES, STEP_SECONDS};

/// Up to 9 kHz. Above that, a spectrum says more about the codec than about the instrument.
pub const BIN_COUNT: usize = 576;
pub const BIN_HZ: f32 = ANALYSIS_RATE_HZ / WINDOW_SAMPLES as f32;

const WINDOW_SAMPLES: usize = 2048;
const KEPT_STEPS: usize = 64;
/// A spectrum shows the middle of its window, which lies this many steps before its step's middle.
const DELAY_STEPS: f64 = 0.5 * WINDOW_SAMPLES as f64 / STEP_SAMPLES as f64 - 0.5;

pub type Magnitudes = [f32; BIN_COUNT];

pub struct RecentSound {
    /// At least [`KEPT_STEPS`] of it.
    audio: Vec<f32>,
    frame_count: usize,
    spectrum: Spectrum,
    spectra: VecDeque<Magnitudes>,
}

impl Default for RecentSound {
    fn default() -> Self {
        Self {
            audio: vec![0.0; KEPT_STEPS * STEP_SAMPLES],
            frame_count: 0,
            spectrum: Spectrum::hann(WINDOW_SAMPLES),
            spectra: vec![[0.0; BIN_COUNT]; KEPT_STEPS].into(),
        }
    }
}

impl RecentSound {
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

    pub fn seconds(&self) -> f64 {
        self.frame_count as f64 * FRAME_SECONDS
    }

    pub fn step_count(&self) -> usize {
        self.frame_count / FRAMES_PER_STEP
    }

    pub fn latest(&self, sample_count: usize) -> &[f32] {
        &self.audio[self.audio.len().saturating_sub(sample_count)..]
    }

    /// From a time in the take, as far as it is kept.
    pub fn since(&self, seconds: f64) -> &[f32] {
        self.latest(((self.seconds() - seconds) / FRAME_SECONDS * HOP_SAMPLES as f64) as usize)
    }

    /// The step whose spectrum shows the 20 ms from this time.
    pub fn step_showing(seconds: f64) -> usize {
        (seconds / STEP_SECONDS + DELAY_STEPS).round() as usize
    }

    /// The time in the middle of that step's window.
    pub fn seconds_shown(step: usize) -> f64 {
        (step as f64 + 0.5 - DELAY_STEPS) * STEP_SECONDS
    }

    /// That of a step of the take, or the nearest that is kept. Before the take lies silence.
    pub fn spectrum(&self, step: isize) -> &Magnitudes {
        let index = step + KEPT_STEPS as isize - self.step_count() as isize;
        &self.spectra[index.clamp(0, KEPT_STEPS as isize - 1) as usize]
    }
}
