//! What the instrument network sees.

use trackglean_dsp::{Bands, Spectrum, vector};

pub const BAND_COUNT: usize = 128;
pub const WINDOW_SAMPLES: usize = 1536;

/// Log levels, within ±4, at two nepers to the unit.
pub type Column = [f32; BAND_COUNT];

/// A spectrogram fine enough to show partials and vibrato. It stops at 9 kHz, under any codec's
/// limit.
pub struct Spectrogram {
    spectrum: Spectrum,
    bands: Bands,
    tilt: Column,
}

impl Default for Spectrogram {
    fn default() -> Self {
        let spectrum = Spectrum::hann(WINDOW_SAMPLES);
        let centre_hz = Bands::warped_centres(BAND_COUNT, 35.0, 9000.0, 500.0);
        Self {
            bands: Bands::new(&spectrum, BAND_COUNT, centre_hz),
            tilt: std::array::from_fn(|band| (1.0 + centre_hz(band as f32) / 500.0).sqrt()),
            spectrum,
        }
    }
}

impl Spectrogram {
    /// The column for the end of `samples`.
    pub fn column(&mut self, samples: &[f32]) -> Column {
        let mut levels = [0.0; BAND_COUNT];
        self.bands.apply(self.spectrum.analyse(samples), &mut levels);
        std::array::from_fn(|band| 0.5 * vector::ln(levels[band] * self.tilt[band] + 4e-7) + 3.4)
    }
}
