//! Resonator combs, `H(z) = (1 - a) / (1 - a z^-N)`, where `N` is a note's period in samples.
//!
//! `N` is fractional, by third-order Lagrange interpolation, because whole samples would mistune
//! the top octave by up to a semitone. `a` gives every comb the same decay time, so that all have
//! the same bandwidth and answer equally soon.

use fearless_simd::{f32x4, f32x8, f32x16, prelude::*};

use super::vector::{Aligned, LANES, vectorised};
use super::{ANALYSIS_RATE_HZ, HOP_SAMPLES, Hop};

/// The time to fall to 1/e. Longer separates notes better, and blurs attacks and vibrato.
pub(crate) const DECAY_SECONDS: f32 = 0.025;
/// Added to the input, so that the feedback never decays into denormals.
pub(crate) const ABOVE_DENORMALS: f32 = 1e-15;
/// The shortest period that the narrowest vector can serve: 6.4 kHz.
const SHORTEST_PERIOD_SAMPLES: f32 = 5.0;
/// How far below its first pitch a comb can be retuned: a semitone.
const RETUNING_RATIO: f32 = 1.06;
pub(crate) const TAPS: usize = 4;

/// A comb, apart from what it has heard.
#[derive(Clone, Copy)]
pub(crate) struct Resonance {
    /// How much of its output must be kept, in whole vectors.
    pub past_samples: usize,
    /// How far back the oldest tap reads.
    pub reach_samples: usize,
    /// The interpolator times `a`, oldest tap first.
    pub taps: [f32; TAPS],
    pub input_gain: f32,
    decay_seconds: f32,
}

impl Resonance {
    pub fn new(pitch_hz: f32, decay_seconds: f32) -> Self {
        let longest = (ANALYSIS_RATE_HZ / pitch_hz * RETUNING_RATIO).max(SHORTEST_PERIOD_SAMPLES);
        let past_samples = (longest as usize + TAPS).next_multiple_of(LANES);
        let mut resonance = Self {
            past_samples,
            reach_samples: 0,
            taps: [0.0; TAPS],
            input_gain: 0.0,
            decay_seconds,
        };
        resonance.tune(pitch_hz);
        resonance
    }

    pub fn tune(&mut self, pitch_hz: f32) {
        let longest = (self.past_samples - TAPS + 1) as f32;
        let period = (ANALYSIS_RATE_HZ / pitch_hz).min(longest).max(SHORTEST_PERIOD_SAMPLES);
        let feedback = (-period / (self.decay_seconds * ANALYSIS_RATE_HZ)).exp();
        let d = period.fract();
        let lagrange = [
            (d + 1.0) * d * (d - 1.0) / 6.0,
            -(d + 1.0) * d * (d - 2.0) / 2.0,
            (d + 1.0) * (d - 1.0) * (d - 2.0) / 2.0,
            -d * (d - 1.0) * (d - 2.0) / 6.0,
        ];
        self.reach_samples = period as usize + 2;
        self.taps = lagrange.map(|tap| tap * feedback);
        self.input_gain = 1.0 - feedback;
    }

    /// Of an output with this energy, had the input been given its gain.
    pub fn power(&self, energy: f32, samples: usize) -> f32 {
        energy * self.input_gain.powi(2) / samples as f32
    }

    pub fn noise_gain(&self) -> f32 {
        self.input_gain / (2.0 - self.input_gain)
    }

    /// Samples less than this apart do not depend on each other, so they can share a vector.
    pub fn free_samples(&self) -> usize {
        self.reach_samples + 1 - TAPS
    }

    /// Filters a whole number of vectors into `line`, from `first` on, and adds their squares to
    /// `energy`. The input's gain, and [`ABOVE_DENORMALS`], are left to the caller.
    #[inline(always)]
    pub fn run<S: Simd, V: SimdFloat<S, Element = f32>>(
        &self,
        simd: S,
        input: &[f32],
        (line, first): (&mut [f32], usize),
        energy: &mut V,
    ) {
        let (reach, mut squares) = (self.reach_samples, *energy);
        let mut taps = [squares; TAPS];
        taps.iter_mut().zip(self.taps).for_each(|(vector, tap)| *vector = V::splat(simd, tap));
        let line = &mut line[first - reach..][..reach + input.len()];
        let mut last = V::from_slice(simd, &line[..V::LEN]).rotate_elements_left::<{ TAPS - 1 }>();
        for (index, input) in input.chunks_exact(V::LEN).enumerate() {
            let (past, now) = line[index * V::LEN..].split_at_mut(reach);
            let past = &past[..V::LEN + TAPS - 1];
            let mut echoes = [V::from_slice(simd, &past[TAPS - 1..]); TAPS];
            // Nearly every load of AVX-512 lies across two cache lines, and shifting costs less.
            if V::LEN == LANES && S::f32s::LEN == LANES {
                let new = echoes[TAPS - 1];
                echoes = [last.slide::<13>(new), last.slide::<14>(new), last.slide::<15>(new), new];
                last = new;
            } else {
                for (age, echo) in echoes.iter_mut().enumerate() {
                    *echo = V::from_slice(simd, &past[age..][..V::LEN]);
                }
            }
            let mut sum = V::from_slice(simd, input);
            for (echo, tap) in echoes.into_iter().zip(taps) {
                sum = echo.mul_add(tap, sum);
            }
            sum.store_slice(&mut now[..V::LEN]);
            squares = sum.mul_add(sum, squares);
        }
        *energy = squares;
    }

    /// The same, one sample at a time.
    pub fn run_scalar(&self, input: &[f32], line: &mut [f32], first: usize) -> f32 {
        let mut energy = 0.0;
        for (at, sample) in (first..).zip(input) {
            let past = &line[at - self.reach_samples..][..TAPS];
            let echo: f32 = past.iter().zip(self.taps).map(|(value, tap)| value * tap).sum();
            line[at] = sample + echo;
            energy += line[at] * line[at];
        }
        energy
    }
}

pub struct Comb {
    resonance: Resonance,
    /// Past output, then the current hop's.
    line: Aligned,
}

impl Comb {
    pub fn with_decay(pitch_hz: f32, decay_seconds: f32) -> Self {
        let resonance = Resonance::new(pitch_hz, decay_seconds);
        Self { line: Aligned::new(resonance.past_samples + HOP_SAMPLES), resonance }
    }

    /// Moves the resonance without clearing it, at most a semitone under its first pitch.
    pub fn tune(&mut self, pitch_hz: f32) {
        self.resonance.tune(pitch_hz);
    }

    pub fn reset(&mut self) {
        self.line.fill(0.0);
    }

    pub fn process(&mut self, input: &Hop) -> &[f32] {
        let Self { resonance, line } = self;
        line.copy_within(HOP_SAMPLES.., 0);
        let input = &input.map(|sample| resonance.input_gain * sample + ABOVE_DENORMALS);
        let place = (&mut **line, resonance.past_samples);
        vectorised!(simd => match resonance.free_samples() {
            16.. => resonance.run(simd, input, place, &mut f32x16::splat(simd, 0.0)),
            8.. => resonance.run(simd, input, place, &mut f32x8::splat(simd, 0.0)),
            _ => resonance.run(simd, input, place, &mut f32x4::splat(simd, 0.0)),
        });
        &line[resonance.past_samples..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signals::sine;
    use crate::{midi_to_hz, rms};

    fn measured_gain_db(pitch_hz: f32, tone_hz: f32) -> f32 {
        let tone = sine(tone_hz, ANALYSIS_RATE_HZ, 64_000);
        let mut comb = Comb::with_decay(pitch_hz, DECAY_SECONDS);
        let output: Vec<f32> =
            tone.as_chunks().0.iter().flat_map(|hop| comb.process(hop).to_vec()).collect();
        20.0 * (rms(&output[16_000..]) / rms(&tone[16_000..])).log10()
    }

    fn formula_gain_db(pitch_hz: f32, tone_hz: f32) -> f32 {
        let a = (-1.0 / (pitch_hz * DECAY_SECONDS)).exp();
        let turn = std::f32::consts::TAU * tone_hz / pitch_hz;
        10.0 * ((1.0 - a).powi(2) / (1.0 - 2.0 * a * turn.cos() + a * a)).log10()
    }

    #[test]
    fn the_measured_response_matches_the_formula() {
        for midi in [21.0, 40.0, 57.0, 69.0, 84.0, 93.0] {
            let pitch_hz = midi_to_hz(midi);
            for multiple in [0.5, 0.944, 0.99, 1.0, 1.01, 1.059, 1.5, 2.0, 2.5, 3.0] {
                let tone_hz = pitch_hz * multiple;
                let error_db =
                    measured_gain_db(pitch_hz, tone_hz) - formula_gain_db(pitch_hz, tone_hz);
                // Above 2 kHz the interpolator's loss starts to lower the peaks.
                assert!(
                    tone_hz > 2000.0 || error_db.abs() < 0.2,
                    "note {midi} x {multiple}: {error_db} dB"
                );
            }
        }
    }

    #[test]
    fn the_top_notes_resonate_within_five_cents_of_their_pitch() {
        for midi in 94..=108 {
            let gain_db = |cents: f32| {
                measured_gain_db(midi_to_hz(midi as f32), midi_to_hz(midi as f32 + cents / 100.0))
            };
            assert!(gain_db(0.0) > gain_db(10.0).max(gain_db(-10.0)), "note {midi}");
            assert!(gain_db(0.0) - gain_db(100.0) > 20.0, "note {midi}");
        }
    }
}
