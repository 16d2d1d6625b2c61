use super::{History, Hop, Spectrum};

/// The latest audio and its spectra, computed once for every stage on the audio thread.
pub struct Spectra {
    history: History,
    /// 16 ms, peaking 2 ms back: attacks.
    pub short: Spectrum,
    /// 64 ms, peaking 6 ms back: partials, as early as they can be had.
    pub medium: Spectrum,
}

impl Spectra {
    pub const HISTORY_SAMPLES: usize = 4096;
    pub const MEDIUM_SAMPLES: usize = 2048;

    pub fn reset(&mut self) {
        self.history.reset();
    }

    pub fn push(&mut self, hop: &Hop) {
        self.history.push(hop);
        self.short.analyse(self.history.samples());
        self.medium.analyse(self.history.samples());
    }

    pub fn samples(&self) -> &[f32] {
        self.history.samples()
    }
}

impl Default for Spectra {
    fn default() -> Self {
        Self {
            history: History::new(Self::HISTORY_SAMPLES),
            short: Spectrum::skewed(512, 64),
            medium: Spectrum::skewed(Self::MEDIUM_SAMPLES, 192),
        }
    }
}
