//! What the harmony networks see of a moment: a few measures of each pitch class.

use trackglean_dsp::peak;

use super::chroma::{bass_share, spectral_chroma};
use super::{Chroma, PitchClass};
use crate::notes::{LOWEST_MIDI, NoteStep, PerPitch, Reading};

pub const MEASURE_COUNT: usize = 8;
const BASS: usize = 0;
/// Three registers, parted at these MIDI notes.
const FIRST_REGISTER: usize = 1;
const REGISTER_EDGES: [usize; 2] = [52, 67];
const LOUD: usize = 4;
const ONSETS: usize = 5;
const LOW_SPECTRUM: usize = 6;
const SPECTRUM: usize = 7;
const BYTE_SCALE: f32 = 128.0;

/// For each pitch class from C, values from 0 to 2.
#[derive(Clone, Copy, Default)]
pub struct Profile(pub [[u8; MEASURE_COUNT]; 12]);

impl Profile {
    pub fn add_spectrum(&mut self, step: &NoteStep, share: f32) {
        let low = |midi: f32| ((midi - 26.0) / 6.0).min((58.0 - midi) / 12.0);
        self.add(LOW_SPECTRUM, spectral_chroma(&step.magnitudes, low), share);
        self.add(SPECTRUM, spectral_chroma(&step.magnitudes, super::chroma::middle_weight), share);
    }

    /// `levels` are the combs'.
    pub fn add_notes(&mut self, readings: &PerPitch<Reading>, levels: &PerPitch<f32>, share: f32) {
        let (mut measures, mut nothing_lower) = ([Chroma::default(); LOW_SPECTRUM], 1.0);
        let loudest = peak(levels).max(1e-9);
        for (midi, (reading, level)) in
            (usize::from(LOWEST_MIDI)..).zip(readings.iter().zip(levels))
        {
            let (class, sounding) = (PitchClass::new(midi).index(), reading.sounding);
            let register = REGISTER_EDGES.iter().filter(|&&edge| midi >= edge).count();
            measures[BASS][class] += sounding * nothing_lower * bass_share(midi as f32 - 8.0);
            measures[FIRST_REGISTER + register][class] += sounding;
            measures[LOUD][class] += sounding * (level / loudest).sqrt();
            measures[ONSETS][class] += 2.0 * reading.onset;
            nothing_lower *= 1.0 - sounding;
        }
        for (measure, values) in measures.into_iter().enumerate() {
            self.add(measure, values, share);
        }
    }

    fn add(&mut self, measure: usize, values: Chroma, share: f32) {
        for (bytes, value) in self.0.iter_mut().zip(values) {
            bytes[measure] =
                bytes[measure].saturating_add((BYTE_SCALE * share * value + 0.5) as u8);
        }
    }

    pub(super) fn values(&self) -> [[f32; MEASURE_COUNT]; 12] {
        self.0.map(|bytes| bytes.map(|byte| f32::from(byte) / BYTE_SCALE))
    }

    /// The bass, the notes and the spectrum, for telling whether the harmony has changed.
    pub fn layers(&self) -> [Chroma; 3] {
        let values = self.values();
        [BASS, LOUD, SPECTRUM].map(|measure| values.map(|class| class[measure]))
    }
}

/// The live chord is judged every 60 ms.
pub const STEPS_PER_GLANCE: usize = 3;

/// Gathers the note network's earliest word, for the live chord.
#[derive(Default)]
pub struct Glance {
    profile: Profile,
    step_count: usize,
}

impl Glance {
    /// The profile of the last few steps, when it is complete.
    pub fn push(&mut self, step: &NoteStep) -> Option<Profile> {
        self.profile.add_notes(&step.live, &step.levels, 1.0 / STEPS_PER_GLANCE as f32);
        self.step_count += 1;
        (self.step_count == STEPS_PER_GLANCE).then(|| {
            self.profile.add_spectrum(step, 1.0);
            std::mem::take(self).profile
        })
    }
}
