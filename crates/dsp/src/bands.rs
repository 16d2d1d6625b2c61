use fearless_simd::{f32x16, prelude::*};

use super::Spectrum;
use super::vector::{Aligned, LANES, four_sums, partial_dot, vectorised};

/// Overlapping triangular bands. Each is the weighted mean of the bins under it.
pub struct Bands {
    /// In whole fours, which are summed together.
    bands: Vec<Band>,
    /// Every band's weights, each padded with zeros to whole vectors.
    weights: Aligned,
}

#[derive(Clone, Default)]
struct Band {
    first_bin: usize,
    weights: std::ops::Range<usize>,
}

impl Bands {
    /// `centre_hz` must also answer for bands -1 and `count`, which give the outer edges. A band
    /// narrower than a bin interpolates between its two neighbours.
    pub fn new(spectrum: &Spectrum, count: usize, centre_hz: impl Fn(f32) -> f32) -> Self {
        let bin_count = spectrum.magnitudes().len();
        let (mut bands, mut all) = (Vec::new(), Vec::new());
        for band in 0..count {
            let [low, centre, high] =
                [-1.0, 0.0, 1.0].map(|d| centre_hz(band as f32 + d) / spectrum.bin_hz());
            let (below, above) = ((centre - low).max(1.0), (high - centre).max(1.0));
            let len = ((below + above) as usize + 1).next_multiple_of(LANES);
            let first_bin = ((centre - below).ceil().max(0.0) as usize).min(bin_count - len);
            let triangle = (first_bin..first_bin + len).map(|bin| {
                let distance = bin as f32 - centre;
                (1.0 - (distance / above).max(-distance / below)).max(0.0)
            });
            let total = triangle.clone().sum::<f32>().max(1e-6);
            let start = all.len();
            all.extend(triangle.map(|weight| weight / total));
            bands.push(Band { first_bin, weights: start..start + len });
        }
        bands.resize(count.next_multiple_of(4), Band::default());
        let mut weights = Aligned::new(all.len());
        weights.copy_from_slice(&all);
        Self { bands, weights }
    }

    /// Bands from `low_hz` to `high_hz`, evenly spaced well below `knee_hz` and logarithmically
    /// well above it. A knee of 700 Hz gives the mel scale.
    pub fn warped_centres(
        count: usize,
        low_hz: f32,
        high_hz: f32,
        knee_hz: f32,
    ) -> impl Fn(f32) -> f32 + Copy {
        let step = ((high_hz + knee_hz) / (low_hz + knee_hz)).ln() / (count - 1) as f32;
        move |band| (low_hz + knee_hz) * (band * step).exp() - knee_hz
    }

    pub fn apply(&self, bins: &[f32], levels: &mut [f32]) {
        let fours = levels.chunks_mut(4).zip(self.bands.as_chunks::<4>().0);
        let weights = &*self.weights;
        vectorised!(simd => for (levels, bands) in fours {
            let mut products = [f32x16::splat(simd, 0.0); 4];
            for (products, band) in products.iter_mut().zip(bands) {
                let bins = &bins[band.first_bin..][..band.weights.len()];
                *products = partial_dot(simd, &weights[band.weights.clone()], bins);
            }
            levels.iter_mut().zip(four_sums(products)).for_each(|(level, sum)| *level = sum);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sloping_spectrum_is_read_at_each_centre() {
        let spectrum = Spectrum::hann(2048);
        let centre_hz = Bands::warped_centres(80, 30.0, 15_000.0, 150.0);
        let bins: Vec<f32> = (0..=1024).map(|bin| bin as f32 * spectrum.bin_hz()).collect();
        let mut levels = [0.0; 80];
        Bands::new(&spectrum, 80, centre_hz).apply(&bins, &mut levels);
        for (band, level) in levels.iter().enumerate() {
            assert!(
                (level / centre_hz(band as f32) - 1.0).abs() < 0.02,
                "band {band} reads {level}"
            );
        }
    }
}
