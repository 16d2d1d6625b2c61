use trackglean_dsp::{Hop, Spectra};

use super::bender::{Bender, LiveBend};
use super::features::NoteFeatures;
use super::hum::HumGate;
use super::network::NoteNetwork;
use super::scoops::Scoops;
use super::tracker::{Change, NoteTracker};
use super::{PITCH_COUNT, PerPitch, Reading, SEMITONE_COUNT, midi_of};
use crate::Timing;

/// A comb's level is held for about 200 ms, so that a note that is confirmed late still finds its
/// attack.
const LEVEL_HOLD: f32 = 0.93;
/// A bend lasts through this much of its note's release, and is then taken back.
const RELEASE_STEPS: usize = 25;

#[derive(Clone, Copy)]
pub struct NoteSettings {
    /// Whether to look for notes at all.
    pub enabled: bool,
    pub timing: Timing,
    /// Log odds added to every note.
    pub bias: f32,
    /// The A that notes are named from, in semitones from 440 Hz.
    pub reference_semitones: f32,
    /// Whether to follow a lone note's pitch.
    pub pitch_bend: bool,
}

#[derive(Clone, Copy)]
pub struct NoteStep {
    /// Of this step, and of the one 120 ms ago.
    pub live: PerPitch<Reading>,
    pub settled: PerPitch<Reading>,
    /// Each comb's recent output level.
    pub levels: PerPitch<f32>,
    /// The spectrum's greatest magnitude in each semitone from A0.
    pub magnitudes: [f32; SEMITONE_COUNT],
    pub tuning_semitones: f32,
    /// Decided now, for MIDI.
    pub changes: PerPitch<Option<Change>>,
    /// Of what sounds after those changes. `None` in a release, and unless the settings ask for it.
    pub bend: Option<LiveBend>,
}

impl Default for NoteStep {
    fn default() -> Self {
        Self {
            live: [Reading::default(); PITCH_COUNT],
            settled: [Reading::default(); PITCH_COUNT],
            levels: [0.0; PITCH_COUNT],
            magnitudes: [0.0; SEMITONE_COUNT],
            tuning_semitones: 0.0,
            changes: [None; PITCH_COUNT],
            bend: None,
        }
    }
}

pub struct NoteDetector {
    features: NoteFeatures,
    network: NoteNetwork,
    scoops: Scoops,
    hum: HumGate,
    tracker: NoteTracker,
    bender: Bender,
    /// The pitch that the bender follows.
    bent_pitch: Option<usize>,
    silent_steps: usize,
    levels: PerPitch<f32>,
}

impl Default for NoteDetector {
    fn default() -> Self {
        let (features, network, scoops, hum, tracker, bender) = Default::default();
        let levels = [0.0; PITCH_COUNT];
        Self {
            features,
            network,
            scoops,
            hum,
            tracker,
            bender,
            bent_pitch: None,
            silent_steps: 0,
            levels,
        }
    }
}

impl NoteDetector {
    pub fn reset(&mut self) {
        self.features.reset();
        self.network.reset();
        (self.scoops, self.hum, self.tracker) = Default::default();
        self.bender.reset();
        (self.bent_pitch, self.levels) = (None, [0.0; PITCH_COUNT]);
    }

    pub fn push(&mut self, hop: &Hop, settings: &NoteSettings) {
        if settings.pitch_bend {
            self.bender.push(hop, settings.timing);
        }
    }

    /// The first half of a step's work.
    pub fn measure(&mut self, spectra: &Spectra, settings: &NoteSettings) {
        if settings.enabled {
            self.features.set_reference(settings.reference_semitones);
            self.features.update(spectra);
        }
    }

    /// The second, with the same settings. Switched off, it still stops the notes that sounded.
    pub fn decide(&mut self, settings: &NoteSettings, step: &mut NoteStep) {
        *step = NoteStep::default();
        if settings.enabled {
            [step.live, step.settled] = self.network.step(&self.features.semitones);
            for (level, power) in self.levels.iter_mut().zip(self.features.step_comb_powers()) {
                *level = (*level * LEVEL_HOLD).max(power.sqrt());
            }
            (step.levels, step.magnitudes) = (self.levels, self.features.magnitudes);
        }
        step.tuning_semitones = self.features.tuning_semitones();
        let readings = match settings.timing {
            Timing::Trigger => step.live,
            Timing::Aligned => {
                self.scoops.resolved(&step.settled, &step.live, |pitch| self.tracker.is_down(pitch))
            }
        };
        let readings =
            self.hum.without_hum(readings, &step.levels, self.features.step_comb_powers());
        step.changes = self.tracker.step(&readings, &step.levels, settings.timing, settings.bias);
        step.bend = self.bend(step, settings);
    }

    /// A bend moves every note of its channel, so chords are left straight.
    fn bend(&mut self, step: &NoteStep, settings: &NoteSettings) -> Option<LiveBend> {
        let is_alone = settings.pitch_bend && self.tracker.down().count() == 1;
        let pitch = self.tracker.down().next().filter(|_| is_alone);
        let is_struck = pitch.is_some_and(|pitch| step.changes[pitch].is_some());
        if std::mem::replace(&mut self.bent_pitch, pitch) != pitch || is_struck {
            let midi = pitch.map(|pitch| f32::from(midi_of(pitch)) + step.tuning_semitones);
            self.bender.follow(midi, settings.timing);
        }
        let is_silent = self.tracker.down().next().is_none();
        self.silent_steps = if is_silent { self.silent_steps.saturating_add(1) } else { 0 };
        let is_releasing = (1..RELEASE_STEPS).contains(&self.silent_steps);
        (settings.pitch_bend && !is_releasing).then(|| self.bender.bend(settings.timing))
    }
}
