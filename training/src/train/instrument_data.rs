//! Examples for the instrument network and the SVM. `python/instruments.py` and `python/svm.py`
//! read these layouts.

use trackglean_dsp::{HOP_SAMPLES, History, midi_to_hz, rms, vector};
use trackglean_engine::instruments::catalog::INSTRUMENT_COUNT;
use trackglean_engine::instruments::spectrogram::{Spectrogram, WINDOW_SAMPLES};
use trackglean_engine::instruments::timbre::{FEATURE_COUNT, TimbreMeter};
use trackglean_engine::notes::FRAMES_PER_STEP;

use super::shards::feature_byte;
use crate::studio::dice::Dice;
use crate::studio::ensemble::{Ensemble, Lineup};
use crate::studio::mix::Studio;
use crate::studio::to_samples;

const STEP_SAMPLES: usize = FRAMES_PER_STEP * HOP_SAMPLES;
pub const CLIP_SAMPLES: usize = 200 * STEP_SAMPLES;
const NOTES_PER_CLIP: usize = 4;

/// For each step: the spectrogram's column, then the log level of each instrument and of the
/// unpitched rest. After the last step, as rows of the same length, [`timbres`].
pub fn example(studio: &Studio, dice: &mut Dice) -> Vec<u8> {
    let lineup = match dice.below(100) {
        0..=38 => Lineup::Solo,
        39..=44 => Lineup::Phrase,
        45..=63 => Lineup::BareNotes,
        64..=77 => Lineup::Duet,
        78..=80 => Lineup::Quartet,
        81..=96 => Lineup::Band,
        _ => Lineup::Unpitched,
    };
    let tuning_semitones = if lineup == Lineup::BareNotes { 0.0 } else { dice.spread(0.15) };
    let clip = loop {
        let clip = studio.ensemble(lineup, tuning_semitones, dice);
        if clip.parts.iter().all(|part| part.instrument.is_some()) {
            break clip;
        }
    };
    let (mut history, mut spectrogram) = (History::new(WINDOW_SAMPLES), Spectrogram::default());
    let mut powers = [0.0f32; INSTRUMENT_COUNT + 1];
    let mut bytes = Vec::new();
    for (step, samples) in clip.audio.chunks(STEP_SAMPLES).enumerate() {
        samples.as_chunks().0.iter().for_each(|hop| history.push(hop));
        bytes.extend(spectrogram.column(history.samples()).map(feature_byte));
        // A sound lingers in the room, and its tail is still that instrument.
        vector::scale(&mut powers, 0.8);
        let tracks = clip
            .parts
            .iter()
            .map(|part| (part.instrument, &part.audio))
            .chain([(None, &clip.unpitched)]);
        for (instrument, audio) in tracks {
            powers[instrument.unwrap_or(INSTRUMENT_COUNT)] +=
                0.2 * rms(&audio[step * STEP_SAMPLES..][..STEP_SAMPLES]).powi(2);
        }
        bytes.extend(powers.map(|power| feature_byte(0.25 * (power + 1e-7).ln())));
    }
    let row_bytes = bytes.len() / (CLIP_SAMPLES / STEP_SAMPLES);
    for mut note in timbres(&clip, tuning_semitones, dice) {
        note.resize(2 * row_bytes, 0);
        bytes.extend(note);
    }
    bytes
}

/// Some of the clip's notes, each as 32-bit floats: its instrument plus one (zero for no note),
/// then its timbre.
fn timbres(clip: &Ensemble, tuning_semitones: f32, dice: &mut Dice) -> [Vec<u8>; NOTES_PER_CLIP] {
    let all =
        clip.parts.iter().flat_map(|part| part.notes.iter().map(|note| (part.instrument, note)));
    let mut notes: Vec<_> = all
        .filter(|(_, note)| {
            note.start_seconds >= 0.0 && note.end_seconds - note.start_seconds > 0.07
        })
        .collect();
    let mut meter = TimbreMeter::default();
    std::array::from_fn(|_| {
        let mut values = [0.0; 1 + FEATURE_COUNT];
        if !notes.is_empty() {
            let (instrument, note) = notes.swap_remove(dice.below(notes.len()));
            // The note finder's edges are never exact.
            let end = to_samples(note.end_seconds + dice.spread(0.015)).min(clip.audio.len());
            let start = to_samples(note.start_seconds + dice.spread(0.008)).min(end);
            values[0] = instrument.map_or(0.0, |index| index as f32 + 1.0);
            values[1..].copy_from_slice(
                &meter.measure(
                    &clip.audio[start..end],
                    midi_to_hz(note.midi as f32 + tuning_semitones),
                ),
            );
        }
        values.iter().flat_map(|value| value.to_le_bytes()).collect()
    })
}
