use std::f32::consts::PI;

use fearless_simd::{f32x16, prelude::*};

use super::fft::{Block, Fft, times};
use super::vector::{Aligned, LANES, ln, vectorised};
use super::{ANALYSIS_RATE_HZ, peak_offset};

/// The magnitude spectrum of the latest samples. A full-scale sine reads 1.
pub struct Spectrum {
    /// Of half the length: the even samples are its real parts, and the odd ones the imaginary.
    fft: Fft,
    window: Aligned,
    /// To put the two halves' spectra together.
    twiddles: Vec<Block>,
    magnitudes: Aligned,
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
        let mut window = Aligned::new(len_samples);
        for (place, weight) in window.iter_mut().zip(rising.chain(falling)) {
            *place = weight * 2.0 / len_samples as f32;
        }
        let twiddles = |first| Block::turned(|lane| (first + lane) as f64 / len_samples as f64);
        Self {
            fft: Fft::new(len_samples / 2),
            window,
            twiddles: (0..len_samples / 4).step_by(LANES).map(twiddles).collect(),
            magnitudes: Aligned::new(len_samples / 2 + 1),
        }
    }

    pub fn bin_hz(&self) -> f32 {
        ANALYSIS_RATE_HZ / self.window.len() as f32
    }

    /// Reads the end of `samples`, which must be at least as long as the window.
    pub fn analyse(&mut self, samples: &[f32]) -> &[f32] {
        let latest = &samples[samples.len().saturating_sub(self.window.len())..];
        vectorised!(simd => {
            self.take_in(simd, latest);
            self.fft.run(simd);
            self.put_together(simd);
        });
        &self.magnitudes
    }

    #[inline(always)]
    fn take_in<S: Simd>(&mut self, simd: S, samples: &[f32]) {
        let parts = samples.chunks_exact(2 * LANES).zip(self.window.chunks_exact(2 * LANES));
        for (block, (samples, window)) in self.fft.blocks.iter_mut().zip(parts) {
            let mut halves = [f32x16::splat(simd, 0.0); 2];
            for (half, first) in halves.iter_mut().zip([0, LANES]) {
                *half = f32x16::from_slice(simd, &samples[first..][..LANES])
                    * f32x16::from_slice(simd, &window[first..][..LANES]);
            }
            let (even, odd) = halves[0].deinterleave(halves[1]);
            even.store_slice(&mut block.re);
            odd.store_slice(&mut block.im);
        }
    }

    /// A bin and its mirror image hold the even and the odd samples' spectra between them.
    #[inline(always)]
    fn put_together<S: Simd>(&mut self, simd: S) {
        let (blocks, len) = (&self.fft.blocks, S::f32s::LEN);
        let (lower, upper) = self.magnitudes.split_at_mut(self.twiddles.len() * LANES);
        let middle = &blocks[self.twiddles.len()];
        upper[0] = 2.0 * middle.re[0].mul_add(middle.re[0], middle.im[0] * middle.im[0]).sqrt();
        let bins = lower.as_chunks_mut::<LANES>().0.iter_mut().zip(upper.rchunks_exact_mut(LANES));
        let parts = blocks.iter().zip(blocks.iter().rev()).zip(&self.twiddles);
        let mut after = blocks[0].load(simd, 0);
        for ((lower, upper), ((own, mirror), twiddles)) in bins.zip(parts) {
            for first in (0..LANES / len).map(|part| part * len) {
                let (own, before) = (own.load(simd, first), mirror.load(simd, LANES - len - first));
                let (re, im) =
                    (backwards(simd, before.0, after.0), backwards(simd, before.1, after.1));
                let (even, odd) = ((own.0 + re, own.1 - im), (own.1 + im, re - own.0));
                let odd = times::<S>(odd, twiddles.load(simd, first));
                magnitude(even.0 + odd.0, even.1 + odd.1).store_slice(&mut lower[first..][..len]);
                let mirrored = magnitude(even.0 - odd.0, even.1 - odd.1).reverse();
                mirrored.store_slice(&mut upper[LANES - len - first..][..len]);
                after = before;
            }
        }
    }

    /// Where the peak in this bin lies, more finely than a bin.
    pub fn peak_hz(&self, bin: usize) -> f32 {
        let [below, top, above] = [bin - 1, bin, bin + 1].map(|at| ln(self.magnitudes[at] + 1e-12));
        (bin as f32 + peak_offset(below, top, above)) * self.bin_hz()
    }

    /// The result of the last [`Self::analyse`].
    pub fn magnitudes(&self) -> &[f32] {
        &self.magnitudes
    }
}

/// The first of `after`, and then `before` from its end.
#[inline(always)]
fn backwards<S: Simd>(simd: S, before: S::f32s, after: S::f32s) -> S::f32s {
    let len = S::f32s::LEN;
    let places = S::u8s::from_fn(simd, |byte| ((len - byte / 4) % len * 4 + byte % 4) as u8);
    S::mask32s::from_bitmask(simd, 1).select(after, before).swizzle_dyn(places)
}

#[inline(always)]
fn magnitude<S: Simd, V: SimdFloat<S>>(re: V, im: V) -> V {
    re.mul_add(re, im * im).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signals::sine;
    use crate::vector::argmax;

    #[test]
    fn every_length_matches_the_definition() {
        for len in [128, 256, 384, 512, 1024, 1536, 2048, 4096] {
            let (mut spectrum, samples) = (Spectrum::hann(len), crate::signals::noise(1, len));
            let magnitudes = spectrum.analyse(&samples).to_vec();
            assert_eq!(magnitudes.len(), len / 2 + 1);
            for (bin, &magnitude) in magnitudes.iter().enumerate() {
                let (mut re, mut im) = (0.0, 0.0);
                for (n, (sample, weight)) in samples.iter().zip(&*spectrum.window).enumerate() {
                    let (sin, cos) = (2.0 * PI * (bin * n % len) as f32 / len as f32).sin_cos();
                    (re, im) = (re + sample * weight * cos, im + sample * weight * sin);
                }
                assert!((magnitude - 2.0 * f32::hypot(re, im)).abs() < 1e-5, "{bin} of {len}");
            }
        }
    }

    #[test]
    fn a_full_scale_sine_reads_one_in_its_bin() {
        for mut spectrum in [Spectrum::hann(2048), Spectrum::skewed(2048, 192)] {
            let magnitudes = spectrum.analyse(&sine(1000.0, ANALYSIS_RATE_HZ, 3000));
            assert_eq!(argmax(magnitudes), 64);
            assert!((magnitudes[64] - 1.0).abs() < 0.01);
        }
    }
}
