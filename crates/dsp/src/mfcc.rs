use std::f32::consts::PI;

use super::{Bands, Spectrum, vector};

pub const MFCC_COUNT: usize = 16;
const MEL_BANDS: usize = 48;
/// Bands more than 60 dB under the strongest hold the room's noise, not the instrument.
const FLOOR_GAIN: f32 = 1e3;

/// Mel-frequency cepstral coefficients 1 to 16, which do not depend on the level.
pub struct Mfcc {
    bands: Bands,
    cosines: [[f32; MEL_BANDS]; MFCC_COUNT],
}

impl Mfcc {
    pub fn new(spectrum: &Spectrum) -> Self {
        let cosine = |order: usize, band: usize| {
            (PI * (order + 1) as f32 * (band as f32 + 0.5) / MEL_BANDS as f32).cos()
                / MEL_BANDS as f32
        };
        Self {
            bands: Bands::new(
                spectrum,
                MEL_BANDS,
                Bands::warped_centres(MEL_BANDS, 50.0, 9000.0, 700.0),
            ),
            cosines: std::array::from_fn(|order| std::array::from_fn(|band| cosine(order, band))),
        }
    }

    pub fn of(&self, magnitudes: &[f32]) -> [f32; MFCC_COUNT] {
        let mut levels = [0.0; MEL_BANDS];
        self.bands.apply(magnitudes, &mut levels);
        let gain = FLOOR_GAIN / super::peak(&levels).max(1e-12);
        vector::compress(&mut levels, gain);
        std::array::from_fn(|order| vector::dot(&self.cosines[order], &levels))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coefficients_follow_the_slope_and_ignore_the_level() {
        let mfcc = Mfcc::new(&Spectrum::hann(2048));
        assert!(mfcc.of(&[0.3; 1025]).iter().all(|value| value.abs() < 1e-3));
        let dull =
            |gain: f32| mfcc.of(&(1..=1025).map(|bin| gain / bin as f32).collect::<Vec<_>>());
        assert!(dull(1.0)[0] > 0.5);
        assert!((dull(1.0)[0] - dull(0.001)[0]).abs() < 1e-4);
    }
}
