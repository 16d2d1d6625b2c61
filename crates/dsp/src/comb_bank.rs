//! Combs in parallel on one input, of which only the powers are wanted.
//!
//! Each keeps a period of its output, and all lie end to end on one tape, the lowest last. A comb
//! writes over what the one before it has just finished reading, so all move along the tape
//! together, nothing is copied, and the tape stays in the cache.

use fearless_simd::{f32x8, f32x16, prelude::*};

use super::HOP_SAMPLES;
use super::comb::{ABOVE_DENORMALS, DECAY_SECONDS, Resonance, TAPS};
use super::vector::{Aligned, LANES, Line, vectorised};

/// Reading back what was only just stored stalls the CPU. So high combs take turns that are shorter
/// than their periods, and the others' turns give a comb's stores time to land.
const MOST_TOGETHER: usize = 10;
const ALONE_FROM_SAMPLES: usize = 160;
/// The highest have periods under a vector's length. They go side by side instead, a sample at a
/// time, so many whose taps lie among so many samples.
const ABREAST: usize = 8;
const ABREAST_TAPS: usize = 11;
const ABREAST_REACH: usize = LANES + ABREAST_TAPS;

/// The tape is wound back once in so many steps.
const SPARE_STEPS: usize = 12;

type Input = [f32; CombBank::INPUT_SAMPLES];

pub struct CombBank {
    combs: Vec<Resonance>,
    tape: Aligned,
    /// Where the highest comb's past begins.
    start: usize,
    kept_samples: usize,
    /// For the combs that go side by side.
    lines: Aligned,
}

impl CombBank {
    pub const INPUT_SAMPLES: usize = 2 * HOP_SAMPLES;

    pub fn new(pitches_hz: impl Iterator<Item = f32>) -> Self {
        let combs: Vec<_> = pitches_hz.map(|hz| Resonance::new(hz, DECAY_SECONDS)).collect();
        let kept_samples = combs.iter().map(|comb| comb.past_samples).sum();
        let tape = Aligned::new(kept_samples + SPARE_STEPS * Self::INPUT_SAMPLES);
        let lines = Aligned::new(ABREAST * (ABREAST_REACH + Self::INPUT_SAMPLES));
        Self { combs, tape, start: 0, kept_samples, lines }
    }

    pub fn reset(&mut self) {
        self.tape.fill(0.0);
    }

    /// Moves a resonance without clearing it, at most a semitone under its first pitch.
    pub fn tune(&mut self, comb: usize, pitch_hz: f32) {
        self.combs[comb].tune(pitch_hz);
    }

    /// The share of white noise's power that passes.
    pub fn noise_gain(&self, comb: usize) -> f32 {
        self.combs[comb].noise_gain()
    }

    /// Filters the input, and writes each comb's mean output power.
    pub fn process(&mut self, input: &Input, mut powers: &mut [f32]) {
        let Line(input) = &above_denormals(input);
        let (mut end, mut rest) = (self.advance(), &self.combs[..]);
        while let Some(combs) = rest.split_off(..group_len(rest)).filter(|it| !it.is_empty()) {
            let Some(powers) = powers.split_off_mut(..combs.len()) else { break };
            let (group, lines) =
                (Group { combs, tape: &mut self.tape, end, powers }, &mut self.lines);
            match turn_samples(&combs[0]) {
                1 => vectorised!(simd => group.run_abreast(simd, input, lines.as_chunks_mut().0)),
                16 => vectorised!(simd => group.run::<_, 16>(simd, input)),
                32 => vectorised!(simd => group.run::<_, 32>(simd, input)),
                64 => vectorised!(simd => group.run::<_, 64>(simd, input)),
                _ => vectorised!(simd => group.run::<_, { Self::INPUT_SAMPLES }>(simd, input)),
            }
            end -= combs.iter().map(|comb| comb.past_samples).sum::<usize>();
        }
    }

    /// [`Self::process`] without vectors: the reference for tests and benchmarks.
    pub fn process_scalar(&mut self, input: &Input, powers: &mut [f32]) {
        let (Line(input), mut end) = (&above_denormals(input), self.advance());
        for (comb, power) in self.combs.iter().zip(powers) {
            *power = comb.power(comb.run_scalar(input, &mut self.tape, end), input.len());
            end -= comb.past_samples;
        }
    }

    /// Makes room for a step, and returns where the lowest comb's past ends.
    fn advance(&mut self) -> usize {
        if self.start + self.kept_samples == self.tape.len() {
            self.tape.copy_within(self.start.., 0);
            self.start = 0;
        }
        let end = self.start + self.kept_samples;
        self.start += Self::INPUT_SAMPLES;
        end
    }
}

fn above_denormals(input: &Input) -> Line<f32, { CombBank::INPUT_SAMPLES }> {
    Line(input.map(|sample| sample + ABOVE_DENORMALS))
}

fn turn_samples(comb: &Resonance) -> usize {
    match comb.free_samples() {
        ALONE_FROM_SAMPLES.. => CombBank::INPUT_SAMPLES,
        samples @ LANES.. => 1 << samples.min(64).ilog2(),
        _ => 1,
    }
}

/// How many of the first combs go together.
fn group_len(combs: &[Resonance]) -> usize {
    let Some(first) = combs.first() else { return 0 };
    let alike = combs.iter().take_while(|comb| turn_samples(comb) == turn_samples(first));
    let fits = |comb: &&Resonance| {
        first.reach_samples.wrapping_sub(comb.reach_samples) <= ABREAST_TAPS - TAPS
    };
    match turn_samples(first) {
        1 => alike.take(ABREAST).take_while(fits).count(),
        CombBank::INPUT_SAMPLES => 1,
        _ => {
            let count = alike.count();
            count.div_ceil(count.div_ceil(MOST_TOGETHER))
        }
    }
}

struct Group<'a> {
    combs: &'a [Resonance],
    tape: &'a mut [f32],
    /// Of the first comb's past.
    end: usize,
    powers: &'a mut [f32],
}

impl Group<'_> {
    #[inline(always)]
    fn run<S: Simd, const TURN: usize>(self, simd: S, input: &Input) {
        let Self { combs, tape, end, powers } = self;
        let mut energies = [f32x16::splat(simd, 0.0); MOST_TOGETHER];
        for (turn, input) in input.as_chunks::<TURN>().0.iter().enumerate() {
            let mut end = end + turn * TURN;
            for (comb, energy) in combs.iter().zip(&mut energies) {
                comb.run(simd, input, (tape, end), energy);
                end -= comb.past_samples;
            }
        }
        for ((power, energy), comb) in powers.iter_mut().zip(energies).zip(combs) {
            *power = comb.power(energy.reduce_sum(), input.len());
        }
    }

    #[inline(always)]
    fn run_abreast<S: Simd>(self, simd: S, input: &Input, lines: &mut [[f32; ABREAST]]) {
        let Self { combs, tape, end, powers } = self;
        // Taps to spare lie among the oldest samples, which nothing has to wait for.
        let nearest = combs.iter().map(|comb| comb.reach_samples).fold(usize::MAX, usize::min);
        let reach = nearest + ABREAST_TAPS - TAPS;
        let (mut taps, mut past) = ([[0.0; ABREAST]; ABREAST_TAPS], &tape[..end]);
        lines[..ABREAST_REACH].fill([0.0; ABREAST]);
        for (lane, comb) in combs.iter().enumerate() {
            let own_taps = taps[reach - comb.reach_samples..].iter_mut().zip(comb.taps);
            own_taps.for_each(|(lanes, tap)| lanes[lane] = tap);
            let own = past.split_off(past.len() - comb.past_samples..).unwrap_or_default();
            let places = lines[..ABREAST_REACH].iter_mut().rev();
            places.zip(own.iter().rev()).for_each(|(lanes, &sample)| lanes[lane] = sample);
        }
        let mut energies = f32x8::splat(simd, 0.0);
        // Or they would be loaded anew for each sample.
        let mut held = [energies; ABREAST_TAPS];
        held.iter_mut().zip(&taps).for_each(|(held, taps)| *held = f32x8::from_slice(simd, taps));
        for (at, &sample) in (ABREAST_REACH..).zip(input) {
            let mut sums = f32x8::splat(simd, sample);
            for (&taps, past) in held.iter().zip(&lines[at - reach..][..ABREAST_TAPS]) {
                sums = f32x8::from_slice(simd, past).mul_add(taps, sums);
            }
            sums.store_slice(&mut lines[at]);
            energies = sums.mul_add(sums, energies);
        }
        let mut past = &mut tape[..end + input.len()];
        for (lane, (comb, power)) in combs.iter().zip(powers).enumerate() {
            let own = past.split_off_mut(past.len() - comb.past_samples..).unwrap_or_default();
            let places = own.iter_mut().rev().zip(lines.iter().rev());
            places.for_each(|(sample, lanes)| *sample = lanes[lane]);
            *power = comb.power(energies[lane], input.len());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signals::noise;
    use crate::{Comb, midi_to_hz, rms};

    fn piano_hz() -> impl Iterator<Item = f32> {
        (21..=108).map(|midi| midi_to_hz(midi as f32))
    }

    fn kept(bank: &CombBank) -> &[f32] {
        &bank.tape[bank.start..][..bank.kept_samples]
    }

    #[test]
    fn the_vector_path_matches_the_scalar_one_and_single_combs() {
        let (mut vector, mut scalar) = (CombBank::new(piano_hz()), CombBank::new(piano_hz()));
        let mut singles: Vec<_> =
            piano_hz().map(|hz| Comb::with_decay(hz, DECAY_SECONDS)).collect();
        let (mut vector_powers, mut scalar_powers) = ([0.0; 88], [0.0; 88]);
        for input in noise(1, 16_000).as_chunks().0 {
            vector.process(input, &mut vector_powers);
            scalar.process_scalar(input, &mut scalar_powers);
            assert!(kept(&vector).iter().zip(kept(&scalar)).all(|(a, b)| (a - b).abs() < 1e-5));
            for ((vector, scalar), comb) in
                vector_powers.iter().zip(scalar_powers).zip(&mut singles)
            {
                let hops = input.as_chunks().0.iter();
                let single: f32 = hops.map(|hop| 0.5 * rms(comb.process(hop)).powi(2)).sum();
                assert!([scalar, single].iter().all(|other| (vector / other - 1.0).abs() < 1e-3));
            }
        }
    }

    #[test]
    fn silence_leaves_no_denormals() {
        let (mut bank, mut powers) = (CombBank::new(piano_hz()), [0.0; 88]);
        bank.process(&[1.0; _], &mut powers);
        for _ in 0..250 {
            bank.process(&[0.0; _], &mut powers);
        }
        assert!(kept(&bank).iter().chain(&powers).all(|value| value.is_normal()));
        assert!(powers.iter().all(|&power| power < 1e-20));
    }
}
