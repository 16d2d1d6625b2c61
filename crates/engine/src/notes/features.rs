//! What the note network sees: the comb bank's powers, and spectra laid out by semitone.

use trackglean_dsp::{
    CombBank, LevelReference, Spectra, Spectrum, hz_to_midi, midi_to_hz, peak, rms, vector,
    vectorised,
};

use super::thirds::{BIN_COUNT, Bins, Thirds, centres_hz, local_means};
use super::tuning::TuningFollower;
use super::{LOWEST_MIDI, PITCH_COUNT, PerPitch, SEMITONE_COUNT, whistle};

/// For each semitone, at three places within it: the long spectrum's level, its height above its
/// neighbours, the medium spectrum's level, and its rise. Then the comb's contrast, and its rise.
pub const CHANNEL_COUNT: usize = 14;

/// The kinds that have three channels each, in order.
const LONG_LEVEL: usize = 0;
const LONG_HEIGHT: usize = 1;
const MEDIUM_LEVEL: usize = 2;
const MEDIUM_RISE: usize = 3;
/// The channels after those.
const COMB_CONTRAST: usize = 12;
const COMB_RISE: usize = 13;

/// Features span 66 dB under the reference.
const RANGE_GAIN: f32 = 2000.0;
const RELEASE_DB_PER_SECOND: f32 = 4.0;
/// Retuning 88 combs is not free, so small changes wait.
const RETUNE_SEMITONES: f32 = 0.03;

/// Makes features of a step. All lie within ±4.
pub struct NoteFeatures {
    combs: CombBank,
    long: Spectrum,
    follower: TuningFollower,
    /// The user's A, in semitones from 440 Hz.
    reference_semitones: f32,
    /// The A that the combs and bins are tuned to, in semitones from 440 Hz.
    tuning_semitones: f32,
    /// How much further the high ones are tuned, to meet a lone tone.
    stretch_semitones: f32,
    long_thirds: Thirds,
    medium_thirds: Thirds,
    level: LevelReference,
    previous_comb_powers: PerPitch<f32>,
    previous_medium: Bins,
    /// The long spectrum's greatest magnitude in each semitone.
    pub magnitudes: [f32; SEMITONE_COUNT],
    pub semitones: [[f32; CHANNEL_COUNT]; SEMITONE_COUNT],
}

impl Default for NoteFeatures {
    fn default() -> Self {
        // Built a semitone low, because a comb cannot be tuned far under its first pitch.
        let pitches_hz =
            (0..PITCH_COUNT).map(|pitch| midi_to_hz(f32::from(LOWEST_MIDI) + pitch as f32 - 1.0));
        let mut features = Self {
            combs: CombBank::new(pitches_hz),
            long: Spectrum::skewed(Spectra::HISTORY_SAMPLES, 1280),
            follower: TuningFollower::default(),
            reference_semitones: 0.0,
            tuning_semitones: 0.0,
            stretch_semitones: 0.0,
            long_thirds: Thirds::new(Spectra::HISTORY_SAMPLES),
            medium_thirds: Thirds::new(Spectra::MEDIUM_SAMPLES),
            level: LevelReference::new(RELEASE_DB_PER_SECOND * super::FRAMES_PER_STEP as f32),
            previous_comb_powers: [0.0; PITCH_COUNT],
            previous_medium: [0.0; BIN_COUNT],
            magnitudes: [0.0; SEMITONE_COUNT],
            semitones: [[0.0; CHANNEL_COUNT]; SEMITONE_COUNT],
        };
        features.reset();
        features
    }
}

impl NoteFeatures {
    pub fn reset(&mut self) {
        self.combs.reset();
        self.level.reset();
        self.follower = TuningFollower::default();
        self.previous_comb_powers = [0.0; PITCH_COUNT];
        self.previous_medium = [0.0; BIN_COUNT];
        self.tune(self.reference_semitones, 0.0);
    }

    pub fn set_reference(&mut self, semitones_from_440: f32) {
        if semitones_from_440 != self.reference_semitones {
            self.reference_semitones = semitones_from_440;
            self.follower = TuningFollower::default();
            self.tune(semitones_from_440, 0.0);
        }
    }

    pub fn tuning_semitones(&self) -> f32 {
        self.tuning_semitones
    }

    /// Each comb's mean output power over the last step.
    pub fn step_comb_powers(&self) -> &PerPitch<f32> {
        &self.previous_comb_powers
    }

    /// `spectra` have just been given the step's hops.
    pub fn update(&mut self, spectra: &Spectra) {
        let input = spectra.samples().last_chunk().unwrap_or(&[0.0; _]);
        let mut powers = [0.0; PITCH_COUNT];
        self.combs.process(input, &mut powers);
        self.long.analyse(spectra.samples());
        self.follow_tuning();
        let long = self.long_thirds.of(self.long.magnitudes());
        let medium = self.medium_thirds.of(spectra.medium.magnitudes());
        let gain = RANGE_GAIN / self.level.follow(peak(&long).max(peak(&medium)));
        let mut logs = [long, medium, self.previous_medium];
        vector::compress(logs.as_flattened_mut(), gain);
        let [long_log, medium_log, previous_log] = &logs;
        let (surroundings, mut kinds) = (local_means(long_log), [[0.0; BIN_COUNT]; 4]);
        vectorised!(_ => for bin in 0..BIN_COUNT {
            kinds[LONG_LEVEL][bin] = 0.5 * long_log[bin] - 1.5;
            kinds[LONG_HEIGHT][bin] = (0.8 * (long_log[bin] - surroundings[bin])).clamp(-3.9, 3.9);
            kinds[MEDIUM_LEVEL][bin] = 0.5 * medium_log[bin] - 1.5;
            let rise = medium_log[bin] - previous_log[bin];
            kinds[MEDIUM_RISE][bin] = (1.2 * rise).clamp(-3.9, 3.9);
        });
        for (semitone, features) in self.semitones.iter_mut().enumerate() {
            for (thirds, bins) in features.chunks_exact_mut(3).zip(&kinds) {
                thirds.copy_from_slice(&bins[3 * semitone..][..3]);
            }
        }
        self.previous_medium = medium;
        self.magnitudes = std::array::from_fn(|semitone| peak(&long[3 * semitone..][..3]));
        self.update_combs(powers, rms(input).powi(2), gain.powi(-2));
    }

    fn follow_tuning(&mut self) {
        let (tuning, stretch) = match whistle::lone_tone_hz(&self.long) {
            // Nobody tunes to a whistler.
            Some(hz) => {
                let midi = hz_to_midi(hz) - self.tuning_semitones;
                (self.tuning_semitones, midi - midi.round())
            }
            None => {
                let offset = self.follower.follow(&self.long, self.reference_semitones);
                (self.reference_semitones + offset, 0.0)
            }
        };
        let changes = [tuning - self.tuning_semitones, stretch - self.stretch_semitones];
        if peak(&changes) > RETUNE_SEMITONES {
            self.tune(tuning, stretch);
        }
    }

    /// A comb's contrast is its power over what noise as loud as the input would give it.
    fn update_combs(&mut self, powers: PerPitch<f32>, input_power: f32, floor_power: f32) {
        let gains: PerPitch<f32> = std::array::from_fn(|pitch| self.combs.noise_gain(pitch));
        let [mut contrasts, mut rises] = [[0.0; PITCH_COUNT]; 2];
        vectorised!(_ => for pitch in 0..PITCH_COUNT {
            let (power, floor) = (powers[pitch], floor_power * gains[pitch]);
            let contrast = (power + floor) / (input_power * gains[pitch] + floor);
            let rise = (power + floor) / (self.previous_comb_powers[pitch] + floor);
            contrasts[pitch] = (0.6 * vector::ln(contrast)).clamp(-3.9, 3.9);
            rises[pitch] = vector::ln(rise).clamp(-3.9, 3.9);
        });
        for ((features, contrast), rise) in self.semitones.iter_mut().zip(contrasts).zip(rises) {
            (features[COMB_CONTRAST], features[COMB_RISE]) = (contrast, rise);
        }
        self.previous_comb_powers = powers;
    }

    fn tune(&mut self, semitones: f32, stretch_semitones: f32) {
        (self.tuning_semitones, self.stretch_semitones) = (semitones, stretch_semitones);
        let mut centres_hz = centres_hz(semitones);
        let first_high = 3 * usize::from(whistle::LOWEST_MIDI - LOWEST_MIDI);
        vector::scale(&mut centres_hz[first_high..], (stretch_semitones / 12.0).exp2());
        self.long_thirds.tune(&centres_hz);
        self.medium_thirds.tune(&centres_hz);
        (0..PITCH_COUNT).for_each(|pitch| self.combs.tune(pitch, centres_hz[3 * pitch + 1]));
    }
}
