//! A polyphase filter. A general resampler cost more than all else that a silent track does.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use fearless_simd::{f32x16, prelude::*};

use super::vector::{Aligned, LANES, four_sums, partial_dot, vectorised};
use super::{ANALYSIS_RATE_HZ, HOP_SAMPLES, Hop};

pub const SAMPLE_RATES_HZ: RangeInclusive<f64> = 8_000.0..=384_000.0;
/// The filter's length at the lower of the two rates. Longer is steeper, and later.
const FILTER_TAPS: f64 = 32.0;
/// As a share of the lower rate's band.
const CUTOFF: f64 = 0.97;
/// The usual rates need fewer. Any other takes the nearest of these.
const MOST_PHASES: u32 = 640;
/// Places in the input are counted in such parts.
const ONE_SAMPLE: u64 = 1 << 32;

/// Turns mono audio at any rate into hops at the analysis rate.
///
/// Hops line up with the input. Each is ready half a filter after its end: 0.5 ms, or 2 ms at 8
/// kHz.
pub struct HopResampler {
    /// Input samples to one output sample.
    step: f64,
    taps: usize,
    phases: u32,
    /// One for each phase.
    filters: Aligned,
    hop_count: u64,
    /// From the first tap of the next hop's first sample.
    input: Vec<f32>,
    filled: usize,
    output: Hop,
}

impl HopResampler {
    /// `None` if the rate is outside [`SAMPLE_RATES_HZ`].
    pub fn new(sample_rate_hz: f64) -> Option<Self> {
        if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
            return None;
        }
        let (step, taps) = (
            sample_rate_hz / f64::from(ANALYSIS_RATE_HZ),
            2 * Self::delay_samples(sample_rate_hz) as usize,
        );
        let is_exact = |&phases: &u32| {
            (f64::from(phases) * sample_rate_hz) % f64::from(ANALYSIS_RATE_HZ) == 0.0
        };
        let phases = (1..MOST_PHASES).find(is_exact).unwrap_or(MOST_PHASES);
        let mut filters = Aligned::new(phases as usize * taps);
        for (phase, filter) in (0..phases).zip(filters.chunks_mut(taps)) {
            let fraction = f64::from(phase) / f64::from(phases);
            let weights = windowed_sinc(taps, fraction, CUTOFF / step.max(1.0));
            filter.iter_mut().zip(weights).for_each(|(place, weight)| *place = weight);
        }
        let mut resampler = Self {
            step,
            taps,
            phases,
            filters,
            hop_count: 0,
            input: vec![0.0; (HOP_SAMPLES as f64 * step) as usize + taps + 3],
            filled: 0,
            output: [0.0; HOP_SAMPLES],
        };
        resampler.reset();
        Some(resampler)
    }

    /// How many input samples after its end a hop is ready.
    pub fn delay_samples(sample_rate_hz: f64) -> f64 {
        let taps = FILTER_TAPS * (sample_rate_hz / f64::from(ANALYSIS_RATE_HZ)).max(1.0);
        ((taps as usize).next_multiple_of(LANES) / 2) as f64
    }

    pub fn reset(&mut self) {
        self.input.fill(0.0);
        (self.hop_count, self.filled) = (0, self.taps / 2 - 1);
    }

    /// Room for the input that the next hop still needs. Fill its start, then [`Self::advance`].
    pub fn vacancy(&mut self) -> &mut [f32] {
        let needed = self.needed_samples();
        self.input.get_mut(self.filled..needed).unwrap_or_default()
    }

    /// Accepts `count` samples written to the vacancy, and returns the hop if they complete it.
    pub fn advance(&mut self, count: usize) -> Option<&Hop> {
        self.filled += count;
        if self.filled < self.needed_samples() {
            return None;
        }
        let start = self.start();
        vectorised!(simd => self.filter(simd));
        self.hop_count += 1;
        let used = ((self.start().floor() - start.floor()) as usize).min(self.filled);
        self.input.copy_within(used..self.filled, 0);
        self.filled -= used;
        Some(&self.output)
    }

    /// Where the next hop starts in the whole input. Nothing is summed, so nothing drifts.
    fn start(&self) -> f64 {
        (self.hop_count * HOP_SAMPLES as u64) as f64 * self.step
    }

    /// The usual rates get loops of a known length.
    #[inline(always)]
    fn filter<S: Simd>(&mut self, simd: S) {
        match self.taps / LANES {
            2 => self.filter_with(simd, 2),
            3 => self.filter_with(simd, 3),
            vectors => self.filter_with(simd, vectors),
        }
    }

    #[inline(always)]
    fn filter_with<S: Simd>(&mut self, simd: S, vectors: usize) {
        let ((mut place, step), taps) = (self.places(), vectors * LANES);
        let (filters, input) = (&*self.filters, &*self.input);
        for outputs in self.output.as_chunks_mut().0 {
            let mut products = [f32x16::splat(simd, 0.0); 4];
            for products in &mut products {
                let phase = ((place % ONE_SAMPLE) * u64::from(self.phases) / ONE_SAMPLE) as usize;
                let input = &input[(place / ONE_SAMPLE) as usize..][..taps];
                *products = partial_dot(simd, &filters[phase * taps..][..taps], input);
                place += step;
            }
            *outputs = four_sums(products);
        }
    }

    /// Where the next hop's first sample lies in the input, and from there to the next. Half a
    /// phase is added, so that the nearest is taken.
    #[inline(always)]
    fn places(&self) -> (u64, u64) {
        let first = self.start().fract() + 0.5 / f64::from(self.phases);
        ((first * ONE_SAMPLE as f64) as u64, (self.step * ONE_SAMPLE as f64) as u64)
    }

    fn needed_samples(&self) -> usize {
        let (first, step) = self.places();
        ((first + (HOP_SAMPLES as u64 - 1) * step) / ONE_SAMPLE) as usize + self.taps
    }

    /// Resamples as much of `samples` as fills whole hops, and keeps the rest for the next call.
    pub fn process(&mut self, mut samples: &[f32], mut on_hop: impl FnMut(&Hop)) {
        while !samples.is_empty() {
            let vacancy = self.vacancy();
            let (now, later) = samples.split_at(vacancy.len().min(samples.len()));
            vacancy[..now.len()].copy_from_slice(now);
            if let Some(hop) = self.advance(now.len()) {
                on_hop(hop);
            }
            samples = later;
        }
    }
}

/// A low-pass filter of unit gain, centred `fraction` of a sample after tap `taps / 2 - 1`.
fn windowed_sinc(taps: usize, fraction: f64, cutoff: f64) -> impl Iterator<Item = f32> {
    let weight = |tap: usize| {
        let offset = (tap + 1) as f64 - (taps / 2) as f64 - fraction;
        let (angle, hann) = (PI * cutoff * offset, (PI * offset / taps as f64).cos().powi(2));
        if angle == 0.0 { hann } else { hann * angle.sin() / angle }
    };
    let weights: Vec<f64> = (0..taps).map(weight).collect();
    let gain: f64 = weights.iter().sum();
    weights.into_iter().map(move |weight| (weight / gain) as f32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signals::sine;
    use crate::{rms, vector::argmax};

    fn resampled(resampler: &mut HopResampler, samples: &[f32]) -> Vec<f32> {
        let mut all = Vec::new();
        resampler.process(samples, |hop| all.extend(hop));
        all
    }

    #[test]
    fn a_click_keeps_its_time_at_every_rate_and_after_a_reset() {
        for rate in
            [8_000, 11_025, 22_050, 32_000, 44_056, 44_100, 48_000, 96_000, 192_000, 384_000]
        {
            let mut click = vec![0.0; rate / 2];
            click[rate / 5] = 1.0;
            let mut resampler = HopResampler::new(rate as f64).unwrap();
            let first = resampled(&mut resampler, &click);
            assert!(argmax(&first).abs_diff(6400) <= 1, "{rate} Hz: {}", argmax(&first));
            resampler.reset();
            assert_eq!(resampled(&mut resampler, &click), first);
        }
    }

    #[test]
    fn the_band_passes_and_what_lies_above_does_not_alias() {
        for rate in [44_100.0, 96_000.0] {
            let gain_db = |hz| {
                let out = resampled(
                    &mut HopResampler::new(f64::from(rate)).unwrap(),
                    &sine(hz, rate, 20_000),
                );
                20.0 * (rms(&out[500..]) * 2f32.sqrt()).log10()
            };
            assert!(gain_db(100.0).abs() < 0.1 && gain_db(13_000.0).abs() < 0.2);
            assert!(gain_db(19_000.0) < -50.0);
        }
    }

    #[test]
    fn rates_out_of_range_are_refused() {
        for rate in [0.0, 7_999.0, 384_001.0, f64::NAN] {
            assert!(HopResampler::new(rate).is_none());
        }
    }
}
