//! Resonator combs, `H(z) = (1 - a) / (1 - a z^-N)`, where `N` is a note's period in samples.
//!
//! `N` is fractional, by third-order Lagrange interpolation, because whole samples would mistune
//! the top octave by up to a semitone. `a` gives every comb the same decay time, so that all have
//! the same bandwidth and answer equally soon.

use fearless_simd::{f32x4, f32x8, f32x16, prelude::*};

use super::vector::{LANES, dot_with, vectorised};
use super::{ANALYSIS_RATE_HZ, HOP_SAMPLES, Hop};

/// The time to fall to 1/e. Longer separates notes better, and blurs attacks and vibrato.
const DECAY_SECONDS: f32 = 0.025;
/// Added to the input, so that the feedback never decays into denormals.
const ABOVE_DENORMALS: f32 = 1e-15;
/// The shortest period that the narrowest vector can serve: 6.4 kHz.
const SHORTEST_PERIOD_SAMPLES: f32 = 5.0;
/// How far below its first pitch a comb can be retuned: a semitone.
const RETUNING_RATIO: f32 = 1.06;
const TAPS: usize = 4;

pub struct Comb {
    /// Past output, then the current hop's.
    line: Vec<f32>,
    /// How far back the oldest tap reads.
    reach_samples: usize,
    /// The interpolator times `a`, oldest tap first.
    taps: [f32; TAPS],
    input_gain: f32,
    decay_seconds: f32,
}

impl Comb {
    pub fn new(pitch_hz: f32) -> Self {
        Self::with_decay(pitch_hz, DECAY_SECONDS)
    }

    pub fn with_decay(pitch_hz: f32, decay_seconds: f32) -> Self {
        let longest = (ANALYSIS_RATE_HZ / pitch_hz * RETUNING_RATIO).max(SHORTEST_PERIOD_SAMPLES);
        let past_samples = (longest as usize + TAPS).next_multiple_of(LANES);
        let line = vec![0.0; past_samples + HOP_SAMPLES];
        let mut comb =
            Self { line, reach_samples: 0, taps: [0.0; TAPS], input_gain: 0.0, decay_seconds };
        comb.tune(pitch_hz);
        comb
    }

    /// Moves the resonance without clearing it, at most a semitone under the pitch given to `new`.
    pub fn tune(&mut self, pitch_hz: f32) {
        let longest = (self.past_samples() - TAPS + 1) as f32;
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

    pub fn reset(&mut self) {
        self.line.fill(0.0);
    }

    /// The share of white noise's power that passes.
    pub fn noise_gain(&self) -> f32 {
        self.input_gain / (2.0 - self.input_gain)
    }

    pub fn process(&mut self, input: &Hop) -> &[f32] {
        vectorised!(simd => run_together(simd, std::slice::from_mut(self), input));
        self.output()
    }

    fn output(&self) -> &[f32] {
        &self.line[self.past_samples()..]
    }

    fn past_samples(&self) -> usize {
        self.line.len() - HOP_SAMPLES
    }

    fn make_room(&mut self) {
        self.line.copy_within(HOP_SAMPLES.., 0);
    }

    /// How many samples to filter at a go. Those less than a period apart do not depend on each
    /// other, so they can share a vector.
    fn turn_samples(&self) -> usize {
        match self.reach_samples + 1 - TAPS {
            160.. => HOP_SAMPLES,
            64.. => 64,
            32.. => 32,
            16.. => 16,
            8.. => 8,
            _ => 4,
        }
    }

    /// Filters a whole number of vectors, from `offset` in the hop.
    #[inline(always)]
    fn run<S: Simd, V: SimdFloat<S, Element = f32>>(
        &mut self,
        simd: S,
        offset: usize,
        input: &[f32],
    ) {
        let (reach, gain) = (self.reach_samples, V::splat(simd, self.input_gain));
        let taps = [
            V::splat(simd, self.taps[0]),
            V::splat(simd, self.taps[1]),
            V::splat(simd, self.taps[2]),
            V::splat(simd, self.taps[3]),
        ];
        let first = self.past_samples() + offset - reach;
        let line = &mut self.line[first..];
        for (index, input) in input.chunks_exact(V::LEN).enumerate() {
            let (past, now) = line[index * V::LEN..].split_at_mut(reach);
            let past = &past[..V::LEN + TAPS - 1];
            let mut sum = V::from_slice(simd, input).mul_add(gain, ABOVE_DENORMALS);
            for (age, &tap) in taps.iter().enumerate() {
                sum = V::from_slice(simd, &past[age..][..V::LEN]).mul_add(tap, sum);
            }
            sum.store_slice(&mut now[..V::LEN]);
        }
    }

    /// One sample at a time, and the mean power of the result.
    fn process_scalar(&mut self, input: &Hop) -> f32 {
        self.make_room();
        let mut energy = 0.0;
        for (at, sample) in (self.past_samples()..).zip(input) {
            let past = &self.line[at - self.reach_samples..][..TAPS];
            let echo: f32 = past.iter().zip(self.taps).map(|(value, tap)| value * tap).sum();
            let output = self.input_gain * sample + ABOVE_DENORMALS + echo;
            self.line[at] = output;
            energy += output * output;
        }
        energy / HOP_SAMPLES as f32
    }
}

/// Filters one hop through combs that share a vector width.
#[inline(always)]
fn run_together<S: Simd>(simd: S, combs: &mut [Comb], input: &Hop) {
    #[inline(always)]
    fn in_turns<S: Simd, V: SimdFloat<S, Element = f32>, const TURN: usize>(
        simd: S,
        combs: &mut [Comb],
        input: &Hop,
    ) {
        for (index, part) in input.as_chunks::<TURN>().0.iter().enumerate() {
            for comb in combs.iter_mut() {
                comb.run::<S, V>(simd, index * TURN, part);
            }
        }
    }
    combs.iter_mut().for_each(Comb::make_room);
    // Reading back what was only just stored stalls the CPU. So each comb's turn is shorter than
    // its period, and the others' turns give its stores time to land.
    match combs.iter().map(Comb::turn_samples).min() {
        Some(HOP_SAMPLES) => in_turns::<S, f32x16<S>, HOP_SAMPLES>(simd, combs, input),
        Some(64) => in_turns::<S, f32x16<S>, 64>(simd, combs, input),
        Some(32) => in_turns::<S, f32x16<S>, 32>(simd, combs, input),
        Some(16) => in_turns::<S, f32x16<S>, 16>(simd, combs, input),
        Some(8) => in_turns::<S, f32x8<S>, 8>(simd, combs, input),
        _ => in_turns::<S, f32x4<S>, 4>(simd, combs, input),
    }
}

/// Combs in parallel on one input.
pub struct CombBank {
    combs: Vec<Comb>,
}

impl CombBank {
    pub fn new(pitches_hz: impl Iterator<Item = f32>) -> Self {
        Self { combs: pitches_hz.map(Comb::new).collect() }
    }

    pub fn reset(&mut self) {
        self.combs.iter_mut().for_each(Comb::reset);
    }

    pub fn combs_mut(&mut self) -> &mut [Comb] {
        &mut self.combs
    }

    /// Filters one hop, and writes each comb's mean output power.
    pub fn process(&mut self, input: &Hop, powers: &mut [f32]) {
        let mut powers = powers.iter_mut();
        // A long comb works alone, and so stays in the first-level cache.
        let take_turns = |a: &Comb, b: &Comb| {
            a.turn_samples() == b.turn_samples() && a.turn_samples() < HOP_SAMPLES
        };
        vectorised!(simd => for group in self.combs.chunk_by_mut(take_turns) {
            run_together(simd, group, input);
            for (comb, power) in group.iter().zip(&mut powers) {
                *power = dot_with(simd, comb.output(), comb.output()) / HOP_SAMPLES as f32;
            }
        });
    }

    /// [`Self::process`] without vectors: the reference for tests and benchmarks.
    pub fn process_scalar(&mut self, input: &Hop, powers: &mut [f32]) {
        for (comb, power) in self.combs.iter_mut().zip(powers) {
            *power = comb.process_scalar(input);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signals::{noise, sine};
    use crate::{midi_to_hz, rms};

    fn measured_gain_db(pitch_hz: f32, tone_hz: f32) -> f32 {
        let tone = sine(tone_hz, ANALYSIS_RATE_HZ, 64_000);
        let mut comb = Comb::new(pitch_hz);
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

    fn piano_bank() -> CombBank {
        CombBank::new((21..=108).map(|midi| midi_to_hz(midi as f32)))
    }

    #[test]
    fn the_vector_path_matches_the_scalar_one() {
        let (mut vector, mut scalar) = (piano_bank(), piano_bank());
        let (mut vector_powers, mut scalar_powers) = ([0.0; 88], [0.0; 88]);
        for hop in noise(1, 16_000).as_chunks().0 {
            vector.process(hop, &mut vector_powers);
            scalar.process_scalar(hop, &mut scalar_powers);
            for (a, b) in vector.combs.iter().zip(&scalar.combs) {
                assert!(a.output().iter().zip(b.output()).all(|(a, b)| (a - b).abs() < 1e-5));
            }
            assert!(
                vector_powers.iter().zip(scalar_powers).all(|(a, b)| (a / b - 1.0).abs() < 1e-3)
            );
        }
    }

    #[test]
    fn silence_leaves_no_denormals() {
        let (mut bank, mut powers) = (piano_bank(), [0.0; 88]);
        bank.process(&[1.0; HOP_SAMPLES], &mut powers);
        for _ in 0..500 {
            bank.process(&[0.0; HOP_SAMPLES], &mut powers);
        }
        assert!(
            bank.combs
                .iter()
                .flat_map(|comb| &comb.line)
                .chain(&powers)
                .all(|value| value.is_normal())
        );
        assert!(powers.iter().all(|&power| power < 1e-20));
    }
}
