use std::f32::consts::PI;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex, num_complex::Complex32};

use super::ANALYSIS_RATE_HZ;
use super::vector::vectorised;

/// The magnitude spectrum of the latest samples. A full-scale sine reads 1.
pub struct Spectrum {
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    windowed: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
    magnitudes: Vec<f32>,
}

impl Spectrum {
    /// A Hann window: clean partials, half its length late.
    pub fn hann(len_samples: usize) -> Self {
        Self::skewed(len_samples, len_samples / 2)
    }

    /// A window that peaks `delay_samples` before the newest sample. A short delay shows attacks
    /// sooner, and widens the skirts of the partials.
    pub fn skewed(len_samples: usize, delay_samples: usize) -> Self {
        let rise = |n: usize, len: usize| 0.5 - 0.5 * (PI * (n as f32 + 0.5) / len as f32).cos();
        let rise_samples = len_samples - delay_samples;
        let rising = (0..rise_samples).map(|n| rise(n, rise_samples));
        let falling = (0..delay_samples).rev().map(|n| rise(n, delay_samples));
        let fft = RealFftPlanner::new().plan_fft_forward(len_samples);
        Self {
            window: rising.chain(falling).map(|weight| weight * 4.0 / len_samples as f32).collect(),
            windowed: fft.make_input_vec(),
            bins: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            magnitudes: vec![0.0; len_samples / 2 + 1],
            fft,
        }
    }

    pub fn bin_hz(&self) -> f32 {
        ANALYSIS_RATE_HZ / self.window.len() as f32
    }

    /// Reads the end of `samples`, which must be at least as long as the window.
    pub fn analyse(&mut self, samples: &[f32]) -> &[f32] {
        let latest = &samples[samples.len().saturating_sub(self.window.len())..];
        let places = self.windowed.iter_mut().zip(latest).zip(&self.window);
        vectorised!(_ => for ((out, sample), weight) in places {
            *out = sample * weight;
        });
        // Fails only on wrong lengths, and the plan itself made these buffers.
        let _ =
            self.fft.process_with_scratch(&mut self.windowed, &mut self.bins, &mut self.scratch);
        vectorised!(_ => for (magnitude, bin) in self.magnitudes.iter_mut().zip(&self.bins) {
            *magnitude = (bin.re * bin.re + bin.im * bin.im).sqrt();
        });
        &self.magnitudes
    }

    /// The result of the last [`Self::analyse`].
    pub fn magnitudes(&self) -> &[f32] {
        &self.magnitudes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signals::sine;
    use crate::vector::argmax;

    #[test]
    fn a_full_scale_sine_reads_one_in_its_bin() {
        for mut spectrum in [Spectrum::hann(2048), Spectrum::skewed(2048, 192)] {
            let magnitudes = spectrum.analyse(&sine(1000.0, ANALYSIS_RATE_HZ, 3000));
            assert_eq!(argmax(magnitudes), 64);
            assert!((magnitudes[64] - 1.0).abs() < 0.01);
        }
    }
}
