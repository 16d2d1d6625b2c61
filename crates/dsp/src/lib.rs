//! Signal processing and inference, with no musical opinions.

mod bands;
mod comb;
mod comb_bank;
mod fft;
mod fold;
mod gain;
mod history;
mod mfcc;
pub mod model;
mod resample;
pub mod signals;
mod spectra;
mod spectrum;
pub mod statistics;
pub mod vector;

pub use bands::Bands;
pub use comb::Comb;
pub use comb_bank::CombBank;
pub use fold::Fold;
pub use gain::LevelReference;
pub use history::History;
pub use mfcc::{MFCC_COUNT, Mfcc};
pub use resample::{HopResampler, SAMPLE_RATES_HZ};
pub use spectra::Spectra;
pub use spectrum::Spectrum;

/// Everything after the resampler runs at this rate. It keeps the band up to 15 kHz, where
/// hi-hats and cymbals differ.
pub const ANALYSIS_RATE_HZ: f32 = 32_000.0;
pub const HOP_SAMPLES: usize = 320;
pub const FRAMES_PER_SECOND: usize = 100;
pub const FRAME_SECONDS: f64 = 1.0 / FRAMES_PER_SECOND as f64;
/// -110 dBFS. Under this, nothing is connected.
pub const SILENT_LEVEL: f32 = 3e-6;

/// The samples of one frame. Frame `n` covers `n * 10 ms` to `(n + 1) * 10 ms` of the input.
pub type Hop = [f32; HOP_SAMPLES];

pub fn midi_to_hz(midi: f32) -> f32 {
    440.0 * ((midi - 69.0) / 12.0).exp2()
}

pub fn hz_to_midi(hz: f32) -> f32 {
    69.0 + 12.0 * (hz / 440.0).log2()
}

pub fn db_to_gain(db: f32) -> f32 {
    10f32.powf(db / 20.0)
}

pub fn rms(samples: &[f32]) -> f32 {
    (vector::dot(samples, samples) / samples.len().max(1) as f32).sqrt()
}

/// What is not a number is passed over.
#[inline]
pub fn peak(samples: &[f32]) -> f32 {
    let higher = |top: f32, sample: &f32| if sample.abs() > top { sample.abs() } else { top };
    let (eights, rest) = samples.as_chunks::<8>();
    let top = rest.iter().fold(0.0, higher);
    if eights.is_empty() {
        return top;
    }
    let mut tops = [top; 8];
    for eight in eights {
        tops.iter_mut().zip(eight).for_each(|(top, sample)| *top = higher(*top, sample));
    }
    tops.iter().fold(0.0, higher)
}

/// Where the parabola through three values peaks, from -0.5 to 0.5 around the middle one.
#[inline(always)]
pub fn peak_offset(before: f32, middle: f32, after: f32) -> f32 {
    (0.5 * (after - before) / (2.0 * middle - before - after).max(1e-12)).clamp(-0.5, 0.5)
}
