use fearless_simd::{f32x16, prelude::*};

use super::Spectrum;
use super::vector::{Aligned, LANES, four_sums, vectorised};

/// Overlapping triangular bands. Each is the weighted mean of the bins under it.
pub struct Bands {
    fours: Vec<Four>,
    /// A vector for each of a four's bands in turn, padded with zeros.
    weights: Aligned,
}

/// Four neighbours, which are summed together.
struct Four {
    first_bins: [usize; 4],
    /// As many as the widest needs.
    vectors: usize,
}

/// In bins.
struct Triangle {
    centre: f32,
    below: f32,
    above: f32,
}

impl Triangle {
    /// The first of `len` bins that cover it, and their weights, which sum to one.
    fn weights(self, len: usize, bin_count: usize) -> (usize, Vec<f32>) {
        let first = ((self.centre - self.below).ceil().max(0.0) as usize).min(bin_count - len);
        let heights = (first..first + len).map(|bin| {
            let distance = bin as f32 - self.centre;
            (1.0 - (distance / self.above).max(-distance / self.below)).max(0.0)
        });
        let total = heights.clone().sum::<f32>().max(1e-6);
        (first, heights.map(|height| height / total).collect())
    }
}

impl Bands {
    /// `centre_hz` must also answer for bands -1 and `count`, which give the outer edges. A band
    /// narrower than a bin interpolates between its two neighbours.
    pub fn new(spectrum: &Spectrum, count: usize, centre_hz: impl Fn(f32) -> f32) -> Self {
        let bin_count = spectrum.magnitudes().len();
        let triangle = |band: usize| {
            let [low, centre, high] = [-1.0, 0.0, 1.0]
                .map(|d| centre_hz(band.min(count - 1) as f32 + d) / spectrum.bin_hz());
            Triangle { centre, below: (centre - low).max(1.0), above: (high - centre).max(1.0) }
        };
        let (mut fours, mut all) = (Vec::new(), Vec::new());
        for first in (0..count).step_by(4) {
            let triangles = [0, 1, 2, 3].map(|index| triangle(first + index));
            let widest = triangles.iter().fold(0.0, |most, it| (it.below + it.above).max(most));
            let len = (widest as usize + 1).next_multiple_of(LANES);
            let rows = triangles.map(|triangle| triangle.weights(len, bin_count));
            for start in (0..len).step_by(LANES) {
                rows.iter().for_each(|(_, row)| all.extend(&row[start..][..LANES]));
            }
            fours.push(Four { first_bins: rows.map(|(first, _)| first), vectors: len / LANES });
        }
        let mut weights = Aligned::new(all.len());
        weights.copy_from_slice(&all);
        Self { fours, weights }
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
        let mut weights = self.weights.as_chunks::<{ 4 * LANES }>().0.iter();
        vectorised!(simd => for (levels, four) in levels.chunks_mut(4).zip(&self.fours) {
            let mut products = [f32x16::splat(simd, 0.0); 4];
            for (vector, weights) in (0..four.vectors).zip(&mut weights) {
                let bands = four.first_bins.iter().zip(weights.chunks_exact(LANES));
                for (sum, (first, weights)) in products.iter_mut().zip(bands) {
                    let bins = f32x16::from_slice(simd, &bins[first + vector * LANES..][..LANES]);
                    *sum = f32x16::from_slice(simd, weights).mul_add(bins, *sum);
                }
            }
            let sums = four_sums(products);
            match levels.first_chunk_mut() {
                Some(levels) => *levels = sums,
                None => levels.iter_mut().zip(sums).for_each(|(level, sum)| *level = sum),
            }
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
