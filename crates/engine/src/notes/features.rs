//! What the note network sees: the comb bank's powers, and spectra laid out by semitone.

use trackglean_dsp::{
    CombBank, Hop, LevelReference, Spectra, Spectrum, midi_to_hz, peak, rms, vector,
};

use super::tuning::TuningFollower;
use super::{LOWEST_MIDI, PITCH_COUNT, PerPitch};

/// The piano's range and the overtones above it, up to 10.5 kHz.
pub const SEMITONE_COUNT: usize = 104;
/// For each semitone, at three places within it: the long spectrum's level, its height above its
/// neighbours, the medium spectrum's level, and its rise. Then the comb's contrast, and its rise.
pub const CHANNEL_COUNT: usize = 14;

/// The first of each kind's channels.
const LONG_LEVEL: usize = 0;
const LONG_HEIGHT: usize = 3;
const MEDIUM_LEVEL: usize = 6;
const MEDIUM_RISE: usize = 9;
const COMB_CONTRAST: usize = 12;
const COMB_RISE: usize = 13;

const BIN_COUNT: usize = 3 * SEMITONE_COUNT;
/// Features span 66 dB under the reference.
const RANGE_GAIN: f32 = 2000.0;
const RELEASE_DB_PER_SECOND: f32 = 4.0;
/// Retuning 88 combs is not free, so small changes wait.
const RETUNE_SEMITONES: f32 = 0.03;

type Bins = [f32; BIN_COUNT];

/// Takes every hop, and makes features of every second one. All lie within ±4.
pub struct NoteFeatures {
    combs: CombBank,
    long: Spectrum,
    follower: TuningFollower,
    /// The user's A, in semitones from 440 Hz.
    reference_semitones: f32,
    /// The A that the combs and bins are tuned to, in semitones from 440 Hz.
    tuning_semitones: f32,
    centres_hz: Bins,
    level: LevelReference,
    /// Summed over the hops of this step.
    input_power: f32,
    comb_powers: PerPitch<f32>,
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
            centres_hz: [0.0; BIN_COUNT],
            level: LevelReference::new(RELEASE_DB_PER_SECOND * super::FRAMES_PER_STEP as f32),
            input_power: 0.0,
            comb_powers: [0.0; PITCH_COUNT],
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
        self.input_power = 0.0;
        self.comb_powers = [0.0; PITCH_COUNT];
        self.previous_comb_powers = [0.0; PITCH_COUNT];
        self.previous_medium = [0.0; BIN_COUNT];
        self.tune(self.reference_semitones);
    }

    pub fn set_reference(&mut self, semitones_from_440: f32) {
        if semitones_from_440 != self.reference_semitones {
            self.reference_semitones = semitones_from_440;
            self.follower = TuningFollower::default();
            self.tune(semitones_from_440);
        }
    }

    pub fn tuning_semitones(&self) -> f32 {
        self.tuning_semitones
    }

    /// Each comb's mean output power over the last step.
    pub fn step_comb_powers(&self) -> &PerPitch<f32> {
        &self.previous_comb_powers
    }

    pub fn push(&mut self, hop: &Hop) {
        let mut powers = [0.0; PITCH_COUNT];
        self.combs.process(hop, &mut powers);
        vector::add_scaled(&mut self.comb_powers, &powers, 1.0 / super::FRAMES_PER_STEP as f32);
        self.input_power += rms(hop).powi(2) / super::FRAMES_PER_STEP as f32;
    }

    /// Ends a step, after its hops have been pushed.
    pub fn update(&mut self, spectra: &Spectra) {
        self.long.analyse(spectra.samples());
        let tuning =
            self.reference_semitones + self.follower.follow(&self.long, self.reference_semitones);
        if (tuning - self.tuning_semitones).abs() > RETUNE_SEMITONES {
            self.tune(tuning);
        }
        let (long, medium) = (self.bins(&self.long), self.bins(&spectra.medium));
        let gain = RANGE_GAIN / self.level.follow(peak(&long).max(peak(&medium)));
        let mut logs = [long, medium, self.previous_medium];
        vector::compress(logs.as_flattened_mut(), gain);
        let [long_log, medium_log, previous_log] = &logs;
        let surroundings = local_means(long_log);
        for (semitone, features) in self.semitones.iter_mut().enumerate() {
            for (third, bin) in (3 * semitone..3 * semitone + 3).enumerate() {
                features[LONG_LEVEL + third] = 0.5 * long_log[bin] - 1.5;
                features[LONG_HEIGHT + third] =
                    (0.8 * (long_log[bin] - surroundings[bin])).clamp(-3.9, 3.9);
                features[MEDIUM_LEVEL + third] = 0.5 * medium_log[bin] - 1.5;
                features[MEDIUM_RISE + third] =
                    (1.2 * (medium_log[bin] - previous_log[bin])).clamp(-3.9, 3.9);
            }
        }
        self.previous_medium = medium;
        self.magnitudes = std::array::from_fn(|semitone| peak(&long[3 * semitone..][..3]));
        self.update_combs(gain.powi(-2));
    }

    /// A comb's contrast is its power over what noise as loud as the input would give it.
    fn update_combs(&mut self, floor_power: f32) {
        for (pitch, comb) in self.combs.combs_mut().iter().enumerate() {
            let (power, floor) = (self.comb_powers[pitch], floor_power * comb.noise_gain());
            let contrast = (power + floor) / (self.input_power * comb.noise_gain() + floor);
            let rise = (power + floor) / (self.previous_comb_powers[pitch] + floor);
            self.semitones[pitch][COMB_CONTRAST] = (0.6 * vector::ln(contrast)).clamp(-3.9, 3.9);
            self.semitones[pitch][COMB_RISE] = vector::ln(rise).clamp(-3.9, 3.9);
        }
        self.previous_comb_powers = std::mem::replace(&mut self.comb_powers, [0.0; PITCH_COUNT]);
        self.input_power = 0.0;
    }

    fn tune(&mut self, semitones: f32) {
        self.tuning_semitones = semitones;
        let lowest = f32::from(LOWEST_MIDI) + semitones;
        self.centres_hz = std::array::from_fn(|bin| midi_to_hz(lowest + (bin as f32 - 1.0) / 3.0));
        for (pitch, comb) in self.combs.combs_mut().iter_mut().enumerate() {
            comb.tune(self.centres_hz[3 * pitch + 1]);
        }
    }

    /// The greatest magnitude in each third of a semitone.
    fn bins(&self, spectrum: &Spectrum) -> Bins {
        const HALF_WIDTH: f32 = 0.0097;
        let (magnitudes, bins_per_hz) = (spectrum.magnitudes(), spectrum.bin_hz().recip());
        self.centres_hz.map(|hz| {
            let centre = hz * bins_per_hz;
            let (whole, reach) = (usize::from(centre as u16), centre * HALF_WIDTH);
            let Some(&[below, above]) = magnitudes.get(whole..whole + 2) else { return 0.0 };
            let [first, last] = [centre - reach, centre + reach].map(|bin| usize::from(bin as u16));
            let inside = magnitudes.get(first + 1..last + 1).unwrap_or_default();
            let between = below + (above - below) * (centre - f32::from(centre as u16));
            inside
                .iter()
                .fold(between, |top, &magnitude| if magnitude > top { magnitude } else { top })
        })
    }
}

/// The mean of the half octave around each bin.
fn local_means(bins: &Bins) -> Bins {
    const REACH: usize = 9;
    let mut sums = [0.0; BIN_COUNT + 1];
    for (bin, value) in bins.iter().enumerate() {
        sums[bin + 1] = sums[bin] + value;
    }
    std::array::from_fn(|bin| {
        let (first, end) = (bin.saturating_sub(REACH), (bin + REACH + 1).min(BIN_COUNT));
        (sums[end] - sums[first]) / (end - first) as f32
    })
}
