use std::f32::consts::TAU;

use trackglean_dsp::{Spectrum, hz_to_midi, peak, vectorised};

use super::hum;

/// Evidence fades over about ten seconds of steps.
const MEMORY: f32 = 0.998;
/// Higher partials are mostly overtones, which lie off the tempered scale.
const BAND_HZ: (f32, f32) = (150.0, 2000.0);
const WEAKEST_PEAK: f32 = 0.1;
/// Worth this many steps of a pure tone at the reference pitch, so that one note moves nothing.
const PRIOR_WEIGHT: f32 = 4.0;
/// Under the first coherence the music has no tuning of its own; over the second it is followed
/// fully.
const COHERENCE: (f32, f32) = (0.2, 0.45);
/// Music a quarter tone off could be named either way. It keeps its name until it is this far off.
const FARTHEST_SEMITONES: f32 = 0.62;

/// Follows how far the music lies from the semitones of a reference pitch.
#[derive(Default)]
pub struct TuningFollower {
    /// The partials' places within their semitones, summed as points on a circle.
    sum: (f32, f32),
    weight: f32,
    offset_semitones: f32,
}

impl TuningFollower {
    /// Takes one spectrum, and returns the offset in semitones.
    pub fn follow(&mut self, spectrum: &Spectrum, reference_semitones: f32) -> f32 {
        let [first, last] = [BAND_HZ.0, BAND_HZ.1].map(|hz| (hz / spectrum.bin_hz()) as usize);
        let magnitudes = &spectrum.magnitudes()[first..last];
        let loudest = peak(magnitudes);
        if loudest < 1e-6 {
            return self.offset_semitones;
        }
        let (mut sum, mut weight) = ((0.0, 0.0), 0.0);
        for index in tops(magnitudes, WEAKEST_PEAK * loudest) {
            let (top, hz) = (magnitudes[index], spectrum.peak_hz(first + index));
            // Or the hum in a rest would retune the next notes.
            if hum::may_be_partial(hz, top) {
                continue;
            }
            let (sin, cos) = (TAU * (hz_to_midi(hz) - reference_semitones).fract()).sin_cos();
            sum = (sum.0 + top * cos, sum.1 + top * sin);
            weight += top;
        }
        if weight > 0.0 {
            self.sum = (MEMORY * self.sum.0 + sum.0 / weight, MEMORY * self.sum.1 + sum.1 / weight);
            self.weight = MEMORY * self.weight + 1.0;
            self.settle();
        }
        self.offset_semitones
    }

    fn settle(&mut self) {
        let coherence = self.sum.0.hypot(self.sum.1) / (self.weight + PRIOR_WEIGHT);
        let trust = ((coherence - COHERENCE.0) / (COHERENCE.1 - COHERENCE.0)).clamp(0.0, 1.0);
        let nearest = self.sum.1.atan2(self.sum.0 + PRIOR_WEIGHT) / TAU;
        let continuous = nearest + (self.offset_semitones - nearest).round();
        let estimate = if continuous.abs() < FARTHEST_SEMITONES { continuous } else { nearest };
        self.offset_semitones += 0.1 * (trust * estimate + 1e-9 - self.offset_semitones);
    }
}

/// The places of the peaks over `floor`. They are found as bits, because a branch at each bin could
/// not be foreseen.
fn tops(magnitudes: &[f32], floor: f32) -> impl Iterator<Item = usize> {
    (1..magnitudes.len()).step_by(64).flat_map(move |first| {
        let (threes, mut bits) = (magnitudes[first - 1..].array_windows().take(64), 0u64);
        vectorised!(_ => for (bit, &[below, top, above]) in threes.enumerate() {
            bits |= u64::from((top > floor) & (top > below) & (top >= above)) << bit;
        });
        std::iter::from_fn(move || {
            let bit = std::num::NonZero::new(bits)?.trailing_zeros();
            bits &= bits - 1;
            Some(first + bit as usize)
        })
    })
}

#[cfg(test)]
mod tests {
    use trackglean_dsp::signals::{noise, sine};
    use trackglean_dsp::{ANALYSIS_RATE_HZ, midi_to_hz};

    use super::*;

    fn offset_after(sound: impl Fn(usize) -> Vec<f32>) -> f32 {
        let (mut follower, mut spectrum) = (TuningFollower::default(), Spectrum::hann(4096));
        for step in 0..200 {
            spectrum.analyse(&sound(step));
            follower.follow(&spectrum, 0.0);
        }
        follower.offset_semitones
    }

    #[test]
    fn a_detuned_scale_is_followed_and_noise_is_not() {
        for offset in [-0.45, -0.32, 0.0, 0.2, 0.45] {
            let scale = |step: usize| {
                sine(midi_to_hz(57.0 + (step / 10) as f32 + offset), ANALYSIS_RATE_HZ, 4096)
            };
            assert!((offset_after(scale) - offset).abs() < 0.02, "{offset}");
        }
        assert!(offset_after(|step| noise(step as u64, 4096)).abs() < 0.01);
    }
}
