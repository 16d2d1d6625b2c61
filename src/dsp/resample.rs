use std::ops::RangeInclusive;

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{
    Async, FixedAsync, Resampler, Resizable, SincInterpolationParameters, SincInterpolationType,
    WindowFunction,
};

use super::{ANALYSIS_RATE_HZ, HOP_SAMPLES, Hop};

pub const SAMPLE_RATES_HZ: RangeInclusive<f64> = 8_000.0..=384_000.0;
/// The filter's length at the lower of the two rates. Longer is steeper, and later.
const FILTER_TAPS: f64 = 32.0;

/// Turns mono audio at any rate into hops at the analysis rate.
///
/// The filter's delay is taken off the first hop, so hops line up with the input to within one
/// analysis sample. Each is ready half a filter after its end: 0.5 ms, or 2 ms at 8 kHz.
pub struct HopResampler {
    resampler: Async<f32>,
    input: Vec<f32>,
    filled: usize,
    output: Vec<f32>,
    skipped_samples: usize,
}

impl HopResampler {
    /// `None` if the rate is outside [`SAMPLE_RATES_HZ`].
    pub fn new(sample_rate_hz: f64) -> Option<Self> {
        if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
            return None;
        }
        let ratio = f64::from(ANALYSIS_RATE_HZ) / sample_rate_hz;
        let taps = 2 * Self::delay_samples(sample_rate_hz) as usize;
        // The usual rates need few phases of the filter, and with all of them tabled none is interpolated.
        let exact_phases = (64..=640)
            .find(|&phases| (f64::from(phases) * sample_rate_hz) % f64::from(ANALYSIS_RATE_HZ) == 0.0);
        let filter = SincInterpolationParameters::new(taps, WindowFunction::Hann)
            .f_cutoff(0.97)
            .oversampling_factor(exact_phases.unwrap_or(64) as usize)
            .interpolation(if exact_phases.is_some() {
                SincInterpolationType::Nearest
            } else {
                SincInterpolationType::Linear
            });
        let skipped_samples = (taps as f64 * ratio / 2.0).round() as usize - 1;
        let first_hop = HOP_SAMPLES + skipped_samples;
        let resampler = Async::new_sinc(ratio, 1.0, &filter, first_hop, 1, FixedAsync::Output).ok()?;
        Some(Self {
            input: vec![0.0; resampler.input_frames_max()],
            filled: 0,
            output: vec![0.0; first_hop],
            skipped_samples,
            resampler,
        })
    }

    /// How many input samples after its end a hop is ready.
    pub fn delay_samples(sample_rate_hz: f64) -> f64 {
        let taps = FILTER_TAPS * (sample_rate_hz / f64::from(ANALYSIS_RATE_HZ)).max(1.0);
        ((taps as usize).next_multiple_of(8) / 2) as f64
    }

    pub fn reset(&mut self) {
        self.resampler.reset();
        let _ = self.resampler.set_chunk_size(HOP_SAMPLES + self.skipped_samples);
        self.filled = 0;
    }

    /// Room for the input that the next hop still needs. Fill its start, then [`Self::advance`].
    pub fn vacancy(&mut self) -> &mut [f32] {
        let needed = self.resampler.input_frames_next();
        self.input.get_mut(self.filled..needed).unwrap_or_default()
    }

    /// Accepts `count` samples written to the vacancy, and returns the hop if they complete it.
    pub fn advance(&mut self, count: usize) -> Option<&Hop> {
        self.filled += count;
        if self.filled < self.resampler.input_frames_next() {
            return None;
        }
        let (filled, room) = (std::mem::take(&mut self.filled), self.output.len());
        let input = InterleavedSlice::new(&self.input, 1, filled).ok()?;
        let mut output = InterleavedSlice::new_mut(&mut self.output, 1, room).ok()?;
        let (_, made) = self.resampler.process_into_buffer(&input, &mut output, None).ok()?;
        self.resampler.set_chunk_size(HOP_SAMPLES).ok()?;
        self.output[..made].last_chunk()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{rms, sine, vector::argmax};

    fn resampled(resampler: &mut HopResampler, samples: &[f32]) -> Vec<f32> {
        let mut all = Vec::new();
        resampler.process(samples, |hop| all.extend(hop));
        all
    }

    #[test]
    fn a_click_keeps_its_time_at_every_rate_and_after_a_reset() {
        for rate in [8_000, 11_025, 22_050, 32_000, 44_100, 48_000, 96_000, 192_000, 384_000] {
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
                let out =
                    resampled(&mut HopResampler::new(f64::from(rate)).unwrap(), &sine(hz, rate, 20_000));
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
