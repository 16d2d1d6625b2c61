//! Examples for the instrument network. `python/instruments.py` reads this layout.

use trackglean_dsp::History;
use trackglean_engine::instruments::spectrogram::{Spectrogram, WINDOW_SAMPLES};
use trackglean_engine::notes::STEP_SAMPLES;

use super::corpus::{Clip, LEVEL_STEPS};
use super::shards::feature_byte;

/// For each step: the spectrogram's column, then the truth's levels in decibels plus 128.
pub fn example(clip: &Clip) -> Vec<u8> {
    let (mut history, mut spectrogram) = (History::new(WINDOW_SAMPLES), Spectrogram::default());
    let mut bytes = Vec::new();
    for (step, samples) in clip.audio.chunks(STEP_SAMPLES).enumerate() {
        samples.as_chunks().0.iter().for_each(|hop| history.push(hop));
        bytes.extend(spectrogram.column(history.samples()).map(feature_byte));
        bytes
            .extend(clip.truth.levels_db[step / LEVEL_STEPS].map(|db| (i16::from(db) + 128) as u8));
    }
    bytes
}
