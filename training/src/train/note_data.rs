//! Examples for the note network. `python/notes.py` reads this layout.

use trackglean_dsp::Spectra;
use trackglean_engine::notes::features::NoteFeatures;
use trackglean_engine::notes::{FRAMES_PER_STEP, LOWEST_MIDI, PITCH_COUNT, STEP_SECONDS};

use super::corpus::{CLIP_STEPS, Clip};
use super::shards::feature_byte;

const NO_ONSET: u8 = 255;

/// For each step: the features, then for each pitch whether it sounds, then for each pitch the
/// nearest onset's distance from the step's middle, in milliseconds plus 128.
pub fn example(clip: &Clip) -> Vec<u8> {
    let mut sounding = [[0; PITCH_COUNT]; CLIP_STEPS];
    let mut onsets = [[NO_ONSET; PITCH_COUNT]; CLIP_STEPS];
    for note in &clip.truth.notes {
        let Some(pitch) = usize::try_from(note.midi - i32::from(LOWEST_MIDI))
            .ok()
            .filter(|&pitch| pitch < PITCH_COUNT)
        else {
            continue;
        };
        for step in 0..CLIP_STEPS {
            let middle = (step as f32 + 0.5) * STEP_SECONDS as f32;
            sounding[step][pitch] |=
                u8::from((note.start_seconds..note.end_seconds).contains(&middle));
            // A note that began before the clip begins, for a listener, with the clip.
            let distance_ms = 1000.0 * (note.start_seconds.max(0.0) - middle);
            if note.end_seconds > 0.05
                && distance_ms.abs() < (f32::from(onsets[step][pitch]) - 128.0).abs().min(100.0)
            {
                onsets[step][pitch] = (distance_ms + 128.5) as u8;
            }
        }
    }
    let (mut spectra, mut features) = (Spectra::default(), NoteFeatures::default());
    let mut bytes = Vec::new();
    for (step, hops) in clip.audio.as_chunks().0.chunks(FRAMES_PER_STEP).enumerate() {
        hops.iter().for_each(|hop| spectra.push(hop));
        features.update(&spectra);
        bytes.extend(features.semitones.as_flattened().iter().map(|&value| feature_byte(value)));
        bytes.extend(sounding[step].iter().chain(&onsets[step]));
    }
    bytes
}
