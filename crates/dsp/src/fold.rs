use fearless_simd::{f32x16, prelude::*};

use super::vector::{LANES, vectorised};

/// Samples are held within +24 dBFS, so that one wild value cannot deafen the gain controls.
const LOUDEST: f32 = 16.0;
/// -200 dBFS. Anything quieter counts as silence, which keeps denormals out of every later stage.
const QUIETEST: f32 = 1e-10;
const DC_CUTOFF_HZ: f32 = 8.0;
const CORRELATION_SECONDS: f32 = 0.5;
const FLIP_SECONDS: f32 = 0.002;
/// A channel changes sign when this share of the energy would cancel in the sum.
const FLIP_AT_CANCELLATION: f32 = 0.5;

/// Folds any number of channels into one, free of DC, NaN and infinities.
///
/// A channel that would cancel the ones before it is added upside down, so that anti-phase stereo
/// is still heard.
///
/// It works in groups of sixteen samples, counted from the first. One that a block's end cuts is
/// worked again when the rest has come, so the result does not depend on the blocks.
pub struct Fold {
    channels: Vec<Channel>,
    /// Of the group in progress.
    filled: usize,
    share: f32,
    dc_rate: f32,
    /// What is left of an offset after each number of samples.
    dc_shares: [f32; LANES + 1],
    /// What is left of the correlation after a group.
    kept_share: f32,
    flip_rate: f32,
}

#[derive(Clone, Default)]
struct Channel {
    group: [f32; LANES],
    /// Starts at the first sample, so that an offset is no step.
    dc: Option<f32>,
    correlation: f32,
    energy: f32,
    inverted: bool,
    /// Glides from 0 to 1 as the channel turns upside down.
    inversion: f32,
}

impl Fold {
    pub fn new(sample_rate_hz: f32, channel_count: usize) -> Self {
        let (dc_rate, mut dc_shares) =
            (std::f32::consts::TAU * DC_CUTOFF_HZ / sample_rate_hz, [1.0; LANES + 1]);
        (0..LANES).for_each(|count| dc_shares[count + 1] = dc_shares[count] * (1.0 - dc_rate));
        Self {
            channels: vec![Channel::default(); channel_count.max(1)],
            filled: 0,
            share: 1.0 / channel_count.max(1) as f32,
            dc_rate,
            dc_shares,
            kept_share: 1.0 - LANES as f32 / (CORRELATION_SECONDS * sample_rate_hz),
            flip_rate: 1.0 / (FLIP_SECONDS * sample_rate_hz),
        }
    }

    pub fn reset(&mut self) {
        self.channels.fill(Channel::default());
        self.filled = 0;
    }

    /// Fills `mono` from the samples of `input` that begin at `start`.
    pub fn process(&mut self, input: &[impl AsRef<[f32]>], start: usize, mono: &mut [f32]) {
        self.fill(&|channel| input.get(channel)?.as_ref().get(start..), mono);
    }

    /// Not generic, so that it is compiled once, and with this crate's optimisation.
    fn fill<'a>(&mut self, input: &dyn Fn(usize) -> Option<&'a [f32]>, mono: &mut [f32]) {
        const PIECE_GROUPS: usize = 8;
        let mut done = 0;
        while done < mono.len() {
            let count = (PIECE_GROUPS * LANES - self.filled).min(mono.len() - done);
            let (end, mut sums) = (self.filled + count, [[0.0; LANES]; PIECE_GROUPS]);
            for index in 0..self.channels.len() {
                let mut groups = [[0.0; LANES]; PIECE_GROUPS];
                let samples = input(index).and_then(|all| all.get(done..)).unwrap_or_default();
                let samples = &samples[..count.min(samples.len())];
                groups[0] = self.channels[index].group;
                groups[0][self.filled..].fill(0.0);
                groups.as_flattened_mut()[self.filled..][..samples.len()].copy_from_slice(samples);
                let mut channel = self.channels[index].clone();
                vectorised!(simd => for group in 0..end.div_ceil(LANES) {
                    channel.group = groups[group];
                    self.add(simd, &mut channel, &mut sums[group], index, group < end / LANES);
                });
                self.channels[index] = channel;
            }
            mono[done..][..count].copy_from_slice(&sums.as_flattened()[self.filled..end]);
            (done, self.filled) = (done + count, end % LANES);
        }
    }

    /// Adds a channel's group to the `sums` of those before it.
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        simd: S,
        channel: &mut Channel,
        sums: &mut [f32; LANES],
        index: usize,
        is_whole: bool,
    ) {
        const ABOVE_DENORMALS: f32 = 1e-24;
        let (centred, dc) = self.without_dc(simd, channel);
        let (samples, before) = (centred * self.share, f32x16::from_slice(simd, sums));
        let glide = if channel.inverted { self.flip_rate } else { -self.flip_rate };
        let steps = f32x16::from_fn(simd, |lane| lane as f32 + 1.0);
        let inversions = steps.mul_add(glide, channel.inversion).max(0.0).min(1.0);
        samples.mul_add(inversions.mul_add(-2.0, 1.0), before).store_slice(sums);
        if !is_whole {
            return;
        }
        channel.dc = Some(dc);
        if index > 0 {
            let correlation = 2.0 * (samples * before).reduce_sum() + ABOVE_DENORMALS;
            let energy = samples.mul_add(samples, before * before).reduce_sum() + ABOVE_DENORMALS;
            channel.correlation = self.kept_share * channel.correlation + correlation;
            channel.energy = self.kept_share * channel.energy + energy;
            // Upright is the usual case, so the way back is the easier one.
            let limit = if channel.inverted { 0.0 } else { -FLIP_AT_CANCELLATION * channel.energy };
            channel.inverted = channel.correlation < limit;
            channel.inversion = (channel.inversion + LANES as f32 * glide).clamp(0.0, 1.0);
        }
    }

    /// A high-pass of one pole, and the offset after the group. Its recursion is summed in four
    /// doublings, from the group's first sample, so that it need not wait for the group before.
    #[inline(always)]
    fn without_dc<S: Simd>(&self, simd: S, channel: &mut Channel) -> (f32x16<S>, f32) {
        let (raw, zeros) = (f32x16::from_slice(simd, &channel.group), f32x16::splat(simd, 0.0));
        let is_heard = raw.is_finite() & raw.abs().simd_ge(QUIETEST);
        let samples = is_heard.select(raw.max(-LOUDEST).min(LOUDEST), zeros);
        let (first, shares) = (samples[0], &self.dc_shares);
        let offset = first - *channel.dc.get_or_insert(first);
        let offset = if offset.abs() < QUIETEST { 0.0 } else { offset };
        let mut moved = (samples - first) * self.dc_rate;
        moved = moved.shift_elements_right::<1>(0.0).mul_add(shares[1], moved);
        moved = moved.shift_elements_right::<2>(0.0).mul_add(shares[2], moved);
        moved = moved.shift_elements_right::<4>(0.0).mul_add(shares[4], moved);
        moved = moved.shift_elements_right::<8>(0.0).mul_add(shares[8], moved);
        let centred = samples - first - moved.shift_elements_right::<1>(0.0);
        let centred = f32x16::from_slice(simd, &shares[..LANES]).mul_add(offset, centred);
        (centred, first + moved[LANES - 1] - offset * shares[LANES])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signals::sine;
    use crate::{peak, rms};

    fn folded(channels: &[&[f32]]) -> Vec<f32> {
        let mut mono = vec![0.0; channels[0].len()];
        Fold::new(48_000.0, channels.len()).process(channels, 0, &mut mono);
        mono
    }

    #[test]
    fn anti_phase_and_one_sided_stereo_are_heard() {
        let tone = sine(440.0, 48_000.0, 24_000);
        let inverted: Vec<f32> = tone.iter().map(|sample| -sample).collect();
        let silence = vec![0.0; tone.len()];
        for (left, right, gain) in [
            (&tone, &tone, 1.0),
            (&tone, &inverted, 1.0),
            (&tone, &silence, 0.5),
            (&silence, &tone, 0.5),
        ] {
            assert!((rms(&folded(&[left, right])) / rms(&tone) - gain).abs() < 0.01);
        }
    }

    #[test]
    fn any_blocks_give_what_a_plain_high_pass_does() {
        let left = crate::signals::noise(1, 3000);
        let right: Vec<f32> = left.iter().map(|sample| 0.3 - 0.8 * sample).collect();
        let (mut fold, mut mono) = (Fold::new(48_000.0, 2), vec![0.0; left.len()]);
        let (mut random, mut start) = (fastrand::Rng::with_seed(2), 0);
        while start < mono.len() {
            let end = left.len().min(start + random.usize(..40) * random.usize(..9));
            fold.process(&[&left, &right], start, &mut mono[start..end]);
            start = end;
        }
        assert_eq!(mono, folded(&[&left, &right]));
        let mut dc = left[0];
        for (sample, found) in left.iter().zip(folded(&[&left])) {
            assert!((sample - dc - found).abs() < 1e-5);
            dc += fold.dc_rate * (sample - dc);
        }
    }

    #[test]
    fn offsets_and_non_numbers_are_silence() {
        for value in [0.25, f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e-40] {
            assert_eq!(peak(&folded(&[&[value; 100], &[value; 100]])), 0.0);
        }
    }
}
