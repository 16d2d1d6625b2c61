//! Combs in parallel on one input, of which only the powers are wanted. Each keeps no more than
//! a period of its output, and they share the room that they work in, so it stays in the cache.

use fearless_simd::{f32x8, f32x16, prelude::*};

use super::HOP_SAMPLES;
use super::comb::{ABOVE_DENORMALS, DECAY_SECONDS, Resonance, TAPS};
use super::vector::{Aligned, LANES, vectorised};

/// Reading back what was only just stored stalls the CPU. So high combs take turns that are shorter
/// than their periods, and the others' turns give a comb's stores time to land.
const MOST_TOGETHER: usize = 10;
const ALONE_FROM_SAMPLES: usize = 160;
/// The highest have periods under a vector's length. They go side by side instead, a sample at a
/// time, so many whose taps lie among so many samples.
const ABREAST: usize = 8;
const ABREAST_TAPS: usize = 11;

type Input = [f32; CombBank::INPUT_SAMPLES];

pub struct CombBank {
    combs: Vec<Resonance>,
    /// Their latest output, one after another.
    pasts: Aligned,
    lines: Aligned,
}

impl CombBank {
    pub const INPUT_SAMPLES: usize = 2 * HOP_SAMPLES;

    pub fn new(pitches_hz: impl Iterator<Item = f32>) -> Self {
        let combs: Vec<_> = pitches_hz.map(|hz| Resonance::new(hz, DECAY_SECONDS)).collect();
        let pasts = || combs.iter().map(|comb| comb.past_samples);
        let line_samples = pasts().fold(0, usize::max) + Self::INPUT_SAMPLES;
        let lines = Aligned::new(MOST_TOGETHER * line_samples);
        Self { pasts: Aligned::new(pasts().sum()), lines, combs }
    }

    pub fn reset(&mut self) {
        self.pasts.fill(0.0);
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
    pub fn process(&mut self, input: &Input, powers: &mut [f32]) {
        let (mut rest, mut pasts, mut powers) = (&self.combs[..], &mut *self.pasts, powers);
        while let Some(combs) = rest.split_off(..group_len(rest)).filter(|it| !it.is_empty()) {
            let len = combs.iter().map(|comb| comb.past_samples).sum();
            let parts = pasts.split_off_mut(..len).zip(powers.split_off_mut(..combs.len()));
            let Some((pasts, powers)) = parts else { break };
            let group = Group { combs, pasts, lines: &mut self.lines, powers };
            match turn_samples(&combs[0]) {
                1 => vectorised!(simd => group.run_abreast(simd, input)),
                16 => vectorised!(simd => group.run::<_, 16>(simd, input)),
                32 => vectorised!(simd => group.run::<_, 32>(simd, input)),
                64 => vectorised!(simd => group.run::<_, 64>(simd, input)),
                _ => vectorised!(simd => group.run::<_, { Self::INPUT_SAMPLES }>(simd, input)),
            }
        }
    }

    /// [`Self::process`] without vectors: the reference for tests and benchmarks.
    pub fn process_scalar(&mut self, input: &Input, powers: &mut [f32]) {
        let mut first = 0;
        for (comb, power) in self.combs.iter().zip(powers) {
            let past = &mut self.pasts[first..][..comb.past_samples];
            self.lines[..past.len()].copy_from_slice(past);
            *power = comb.run_scalar(input, &mut self.lines, past.len()) / input.len() as f32;
            past.copy_from_slice(&self.lines[input.len()..][..past.len()]);
            first += past.len();
        }
    }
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
    pasts: &'a mut [f32],
    lines: &'a mut [f32],
    powers: &'a mut [f32],
}

impl Group<'_> {
    #[inline(always)]
    fn run<S: Simd, const TURN: usize>(self, simd: S, input: &Input) {
        let Self { combs, pasts, lines, powers } = self;
        let first = combs.iter().map(|comb| comb.past_samples).fold(0, usize::max);
        let (line_samples, mut kept) = (first + input.len(), 0);
        for (index, comb) in combs.iter().enumerate() {
            let (end, len) = (index * line_samples + first, comb.past_samples);
            lines[end - len..end].copy_from_slice(&pasts[kept..][..len]);
            kept += len;
        }
        let mut energies = [f32x16::splat(simd, 0.0); MOST_TOGETHER];
        for (turn, input) in input.as_chunks::<TURN>().0.iter().enumerate() {
            for (index, (comb, energy)) in combs.iter().zip(&mut energies).enumerate() {
                comb.run(simd, input, (lines, index * line_samples + first + turn * TURN), energy);
            }
        }
        kept = 0;
        for (index, (comb, power)) in combs.iter().zip(powers).enumerate() {
            let (end, len) = ((index + 1) * line_samples, comb.past_samples);
            pasts[kept..][..len].copy_from_slice(&lines[end - len..end]);
            (*power, kept) = (energies[index].reduce_sum() / input.len() as f32, kept + len);
        }
    }

    #[inline(always)]
    fn run_abreast<S: Simd>(self, simd: S, input: &Input) {
        let Self { combs, pasts, lines, powers } = self;
        // Taps to spare lie among the oldest samples, which nothing has to wait for.
        let nearest = combs.iter().map(|comb| comb.reach_samples).fold(usize::MAX, usize::min);
        let (lines, reach) = (lines.as_chunks_mut::<ABREAST>().0, nearest + ABREAST_TAPS - TAPS);
        let first = combs.iter().map(|comb| comb.past_samples).fold(reach, usize::max);
        let (mut taps, mut gains, mut kept) = ([[0.0; ABREAST]; ABREAST_TAPS], [0.0; ABREAST], 0);
        lines[..first].fill([0.0; ABREAST]);
        for (lane, comb) in combs.iter().enumerate() {
            gains[lane] = comb.input_gain;
            let own_taps = taps[reach - comb.reach_samples..].iter_mut().zip(comb.taps);
            own_taps.for_each(|(lanes, tap)| lanes[lane] = tap);
            let past = lines[first - comb.past_samples..first].iter_mut().zip(&pasts[kept..]);
            past.for_each(|(lanes, &sample)| lanes[lane] = sample);
            kept += comb.past_samples;
        }
        let (gains, mut energies) = (f32x8::from_slice(simd, &gains), f32x8::splat(simd, 0.0));
        for (at, &sample) in (first..).zip(input) {
            let mut sums = gains.mul_add(sample, ABOVE_DENORMALS);
            for (taps, past) in taps.iter().zip(&lines[at - reach..][..ABREAST_TAPS]) {
                sums = f32x8::from_slice(simd, past).mul_add(f32x8::from_slice(simd, taps), sums);
            }
            sums.store_slice(&mut lines[at]);
            energies = sums.mul_add(sums, energies);
        }
        let (output, mut kept) = (&lines[..first + input.len()], 0);
        for (lane, (comb, power)) in combs.iter().zip(powers).enumerate() {
            let past = pasts[kept..].iter_mut().zip(&output[output.len() - comb.past_samples..]);
            past.for_each(|(sample, lanes)| *sample = lanes[lane]);
            (*power, kept) = (energies[lane] / input.len() as f32, kept + comb.past_samples);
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

    #[test]
    fn the_vector_path_matches_the_scalar_one_and_single_combs() {
        let (mut vector, mut scalar) = (CombBank::new(piano_hz()), CombBank::new(piano_hz()));
        let mut singles: Vec<_> =
            piano_hz().map(|hz| Comb::with_decay(hz, DECAY_SECONDS)).collect();
        let (mut vector_powers, mut scalar_powers) = ([0.0; 88], [0.0; 88]);
        for input in noise(1, 16_000).as_chunks().0 {
            vector.process(input, &mut vector_powers);
            scalar.process_scalar(input, &mut scalar_powers);
            assert!(vector.pasts.iter().zip(&*scalar.pasts).all(|(a, b)| (a - b).abs() < 1e-5));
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
        assert!(bank.pasts.iter().chain(&powers).all(|value| value.is_normal()));
        assert!(powers.iter().all(|&power| power < 1e-20));
    }
}
