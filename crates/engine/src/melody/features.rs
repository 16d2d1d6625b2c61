//! What the melody network sees: two spectra of the same moment, laid out by semitone.

use trackglean_dsp::{ANALYSIS_RATE_HZ, LevelReference, Spectrum, peak, vector};

use crate::notes::thirds::{Bins, Thirds, centres_hz, local_means};
use crate::notes::{FRAMES_PER_STEP, SEMITONE_COUNT, STEP_SECONDS};

/// For each third of a semitone, its height above its neighbours in the short spectrum and in the
/// long one. Then the semitone's level, and how much its pitch class has been heard of late.
pub const CHANNEL_COUNT: usize = 8;
/// The long window parts a held note from the band, and the short one keeps up with a slide.
pub const WINDOW_SAMPLES: usize = 4096;
const SHORT_SAMPLES: usize = 1536;

/// Levels span 60 dB under the reference.
const RANGE_GAIN: f32 = 1000.0;
const RELEASE_DB_PER_SECOND: f32 = 3.0;
/// Each step's share in the pitch classes, which so remember about six seconds.
const KEY_ADAPTATION: f32 = 1.0 / 300.0;
/// From A2 to G#6, where the peaks are mostly low partials.
const KEY_SEMITONES: std::ops::Range<usize> = 24..72;

/// All lie within ±4, and are zero in digital silence.
pub type Semitones = [[f32; CHANNEL_COUNT]; SEMITONE_COUNT];

/// The time in the middle of a step's windows.
pub fn seconds_shown(step: usize) -> f64 {
    (step + 1) as f64 * STEP_SECONDS - 0.5 * WINDOW_SAMPLES as f64 / f64::from(ANALYSIS_RATE_HZ)
}

pub struct MelodyFeatures {
    spectra: [(Spectrum, Thirds); 2],
    tuning_semitones: Option<f32>,
    level: LevelReference,
    pitch_classes: [f32; 12],
}

impl Default for MelodyFeatures {
    fn default() -> Self {
        Self {
            spectra: [SHORT_SAMPLES, WINDOW_SAMPLES].map(|n| (Spectrum::hann(n), Thirds::new(n))),
            tuning_semitones: None,
            level: LevelReference::new(RELEASE_DB_PER_SECOND * FRAMES_PER_STEP as f32),
            pitch_classes: [0.0; 12],
        }
    }
}

impl MelodyFeatures {
    /// From the latest [`WINDOW_SAMPLES`] at the end of a step. `None` in digital silence, or
    /// for no samples.
    pub fn step(&mut self, window: &[f32], tuning_semitones: f32) -> Option<Semitones> {
        if window.iter().all(|&sample| sample == 0.0) {
            self.level.follow(0.0);
            return None;
        }
        if self.tuning_semitones.replace(tuning_semitones) != Some(tuning_semitones) {
            let centres_hz = centres_hz(tuning_semitones);
            self.spectra.iter_mut().for_each(|(_, thirds)| thirds.tune(&centres_hz));
        }
        let [(short, short_thirds), (long, long_thirds)] = &mut self.spectra;
        let middle = &window[..(WINDOW_SAMPLES + SHORT_SAMPLES) / 2];
        let mut levels =
            [short_thirds.of(short.analyse(middle)), long_thirds.of(long.analyse(window))];
        let gain = RANGE_GAIN / self.level.follow(peak(levels.as_flattened()));
        vector::compress(levels.as_flattened_mut(), gain);
        let [short, long] = levels.each_ref().map(heights);
        let key = self.follow_key(&long);
        Some(std::array::from_fn(|semitone| {
            let [a, b, c] = [3 * semitone, 3 * semitone + 1, 3 * semitone + 2];
            let level = 0.4 * levels[0][b];
            [short[a], short[b], short[c], long[a], long[b], long[c], level, key[semitone % 12]]
        }))
    }

    /// Each pitch class against the mean of them.
    fn follow_key(&mut self, heights: &Bins) -> [f32; 12] {
        vector::scale(&mut self.pitch_classes, 1.0 - KEY_ADAPTATION);
        for semitone in KEY_SEMITONES {
            self.pitch_classes[semitone % 12] += heights[3 * semitone + 1].max(0.0).powi(2);
        }
        let mean = self.pitch_classes.iter().sum::<f32>() / 12.0 + 1.0;
        self.pitch_classes.map(|heard| (heard / mean - 1.0).min(2.0))
    }
}

fn heights(levels: &Bins) -> Bins {
    let mut heights = local_means(levels);
    for (height, level) in heights.iter_mut().zip(levels) {
        *height = (level - *height).clamp(-3.9, 3.9);
    }
    heights
}
