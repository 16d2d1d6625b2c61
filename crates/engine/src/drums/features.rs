//! What the drum network and the template matcher see of each frame.

use trackglean_dsp::vector::{self, vectorised};
use trackglean_dsp::{Bands, HOP_SAMPLES, LevelReference, Spectra, peak};

pub const BAND_COUNT: usize = 80;
/// For each band: three levels, and three changes of level.
pub const CHANNEL_COUNT: usize = 6;
/// The hop's peak and the peak of its slope, every 1.25 ms: they place the attack within it.
pub const ENVELOPE_COUNT: usize = 16;

/// Features span 70 dB under the reference.
const RANGE_GAIN: f32 = 3162.0;
const RELEASE_DB_PER_SECOND: f32 = 3.0;
/// The background of a band is its mean over about 200 ms.
const BACKGROUND_RATE: f32 = 0.05;

pub type BandLevels = [f32; BAND_COUNT];

/// Turns spectra into features that do not depend on the overall level. All lie within ±4.
pub struct DrumFeatures {
    medium_bands: Bands,
    short_bands: Bands,
    /// Up 3 dB an octave, which makes music's spectrum roughly flat.
    tilt: BandLevels,
    reciprocals: Vec<f32>,
    reference: LevelReference,
    /// The medium spectrum's bands, this frame's first.
    medium: [BandLevels; 3],
    previous_short: BandLevels,
    background: BandLevels,
    pub bands: [[f32; CHANNEL_COUNT]; BAND_COUNT],
    pub envelope: [f32; ENVELOPE_COUNT],
}

impl DrumFeatures {
    pub fn new(spectra: &Spectra) -> Self {
        let centre_hz = Bands::warped_centres(BAND_COUNT, 30.0, 14_500.0, 150.0);
        Self {
            medium_bands: Bands::new(&spectra.medium, BAND_COUNT, centre_hz),
            short_bands: Bands::new(&spectra.short, BAND_COUNT, centre_hz),
            tilt: std::array::from_fn(|band| (1.0 + centre_hz(band as f32) / 150.0).sqrt()),
            reciprocals: vec![0.0; spectra.medium.magnitudes().len()],
            reference: LevelReference::new(RELEASE_DB_PER_SECOND),
            medium: [[0.0; BAND_COUNT]; 3],
            previous_short: [0.0; BAND_COUNT],
            background: [0.0; BAND_COUNT],
            bands: [[0.0; CHANNEL_COUNT]; BAND_COUNT],
            envelope: [0.0; ENVELOPE_COUNT],
        }
    }

    pub fn reset(&mut self) {
        self.reference.reset();
        self.medium = [[0.0; BAND_COUNT]; 3];
        self.previous_short = [0.0; BAND_COUNT];
        self.background = [0.0; BAND_COUNT];
    }

    /// The level that the features are relative to.
    pub fn reference_level(&self) -> f32 {
        self.reference.level()
    }

    /// This frame's band magnitudes, neither compressed nor relative.
    pub fn levels(&self) -> &BandLevels {
        &self.medium[0]
    }

    pub fn update(&mut self, spectra: &Spectra) {
        self.medium.rotate_right(1);
        self.medium[0] = self.tilted(&self.medium_bands, spectra.medium.magnitudes());
        let short = self.tilted(&self.short_bands, spectra.short.magnitudes());
        let gain =
            RANGE_GAIN / self.reference.follow(peak(&self.medium[0]).max(0.5 * peak(&short)));
        let valleys = self.valleys(spectra.medium.magnitudes(), 0.01 / gain);

        let mut logs =
            [self.medium[0], short, valleys, self.medium[2], self.previous_short, self.background];
        vector::compress(logs.as_flattened_mut(), gain);
        for (band, features) in self.bands.iter_mut().enumerate() {
            let [medium, short, valley, earlier, previous_short, background] =
                logs.each_ref().map(|row| row[band]);
            let changes = [medium - earlier, short - previous_short, medium - background];
            let [a, b, c] = changes.map(|change| change.clamp(-3.9, 3.9));
            *features = [centred(medium), centred(short), centred(valley), a, b, c];
        }

        self.previous_short = short;
        for (background, level) in self.background.iter_mut().zip(self.medium[0]) {
            *background += BACKGROUND_RATE * (level + 1e-15 - *background);
        }
        self.update_envelope(spectra.samples(), gain);
    }

    fn tilted(&self, bands: &Bands, magnitudes: &[f32]) -> BandLevels {
        let mut levels = [0.0; BAND_COUNT];
        bands.apply(magnitudes, &mut levels);
        std::array::from_fn(|band| levels[band] * self.tilt[band])
    }

    /// Each band's harmonic mean. It follows the valleys between partials, where a drum's noise
    /// shows even under a louder note.
    fn valleys(&mut self, magnitudes: &[f32], floor: f32) -> BandLevels {
        let bins = self.reciprocals.iter_mut().zip(magnitudes);
        vectorised!(_ => for (reciprocal, magnitude) in bins {
            *reciprocal = 1.0 / (magnitude + floor);
        });
        let mut means = [0.0; BAND_COUNT];
        self.medium_bands.apply(&self.reciprocals, &mut means);
        std::array::from_fn(|band| self.tilt[band] / means[band])
    }

    fn update_envelope(&mut self, samples: &[f32], gain: f32) {
        const STEP: usize = 2 * HOP_SAMPLES / ENVELOPE_COUNT;
        let hop_start = samples.len() - HOP_SAMPLES;
        for (index, pair) in self.envelope.as_chunks_mut().0.iter_mut().enumerate() {
            let part = &samples[hop_start + index * STEP - 1..][..=STEP];
            let slopes: [f32; STEP] = std::array::from_fn(|n| part[n + 1] - part[n]);
            *pair = [peak(&part[1..]), peak(&slopes)]
                .map(|level| centred(vector::ln(1.0 + 0.2 * gain * level)));
        }
    }
}

fn centred(log_level: f32) -> f32 {
    0.5 * log_level - 2.0
}
