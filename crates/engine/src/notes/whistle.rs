//! Finds a high, nearly pure tone, such as a whistler's or that of a piano's stretched top octave.
//! With no overtones to go by, the network takes it for a note only if it lies on a semitone.

use trackglean_dsp::vector::argmax;
use trackglean_dsp::{Spectrum, peak};

pub const LOWEST_MIDI: u8 = 81;
/// Half a semitone under that.
const LOWEST_HZ: f32 = 855.0;
const HIGHEST_HZ: f32 = 4310.0;
/// As a share of the tone: the partial below an overtone would be this loud.
const FAINTEST_PARTIAL: f32 = 0.15;
const HIGHEST_OVERTONE: usize = 8;
/// Noise has its peaks too, and they stand less far over their surroundings.
const LEAST_PROMINENCE: f32 = 5.0;
const SURROUNDING_BINS: usize = 24;

pub fn lone_tone_hz(spectrum: &Spectrum) -> Option<f32> {
    let magnitudes = spectrum.magnitudes();
    let [first, end] = [LOWEST_HZ, HIGHEST_HZ].map(|hz| (hz / spectrum.bin_hz()) as usize);
    let bin = first + argmax(&magnitudes[first..end]);
    let (top, around) =
        (magnitudes[bin], &magnitudes[bin - SURROUNDING_BINS..bin + SURROUNDING_BINS]);
    let has_partial_below = |number: usize| {
        let below = bin * (number - 1) / number;
        peak(&magnitudes[below - 1..below + 3]) > FAINTEST_PARTIAL * top
    };
    let is_lone = top > LEAST_PROMINENCE * around.iter().sum::<f32>() / around.len() as f32
        && top >= peak(around)
        && peak(&magnitudes[..first]) < top
        && !(2..=HIGHEST_OVERTONE).any(has_partial_below);
    is_lone.then(|| spectrum.peak_hz(bin))
}
