//! Generated instruments: a subtractive and FM synthesiser, and a singer made of formants.

use std::f32::consts::TAU;

use trackglean_dsp::{midi_to_hz, vector};

use super::filter::Biquad;
use super::{RATE, decay, dice::Dice, normalise_loudest};

/// Pitch curves give one value for this many samples.
pub const CONTROL_SAMPLES: usize = 32;

/// A sawtooth with its step smoothed, against aliasing.
#[inline]
fn saw(phase: f32, step: f32) -> f32 {
    let edge = if phase < step {
        -(1.0 - phase / step).powi(2)
    } else if phase > 1.0 - step {
        (1.0 + (phase - 1.0) / step).powi(2)
    } else {
        0.0
    };
    2.0 * phase - 1.0 - edge
}

#[inline]
fn advance(phase: &mut f32, step: f32) -> f32 {
    *phase += step;
    *phase -= f32::from(*phase >= 1.0);
    *phase
}

#[derive(Clone, Copy)]
enum Wave {
    Saw,
    Pulse {
        width: f32,
    },
    Fm {
        ratio: f32,
        index: f32,
    },
    Triangle,
    /// A saturated sine, as in a drum machine's bass.
    Sine {
        drive: f32,
    },
}

#[derive(Clone, Copy)]
pub struct Patch {
    wave: Wave,
    /// The second oscillator's frequency over the first's.
    detune: f32,
    second_gain: f32,
    /// A stack of oscillators, this far out of tune with each other; or zero.
    unison_detune: f32,
    /// The filter's resting place, in multiples of the pitch.
    cutoff: f32,
    sweep_octaves: f32,
    sweep_seconds: f32,
    resonance: f32,
    attack_seconds: f32,
    decay_seconds: f32,
}

impl Patch {
    pub fn new(dice: &mut Dice) -> Self {
        let wave = match dice.below(8) {
            0 | 1 | 5 => Wave::Saw,
            6 if dice.chance(0.5) => Wave::Triangle,
            6 => Wave::Sine { drive: dice.log_range(0.3, 4.0) },
            2 => Wave::Pulse { width: 0.5 },
            3 => Wave::Pulse { width: dice.range(0.1, 0.45) },
            _ => Wave::Fm {
                ratio: *dice.pick(&[1.0, 1.0, 2.0, 3.0]),
                index: dice.range(0.0, 3.0).powi(2) / 3.0,
            },
        };
        Self {
            wave,
            detune: (dice.spread(0.08) / 12.0).exp2() * if dice.chance(0.2) { 2.0 } else { 1.0 },
            second_gain: if dice.chance(0.55) { dice.range(0.4, 1.0) } else { 0.0 },
            unison_detune: if dice.chance(0.25) { dice.log_range(0.002, 0.01) } else { 0.0 },
            cutoff: dice.log_range(1.5, 60.0),
            sweep_octaves: if dice.chance(0.6) { dice.range(-1.0, 4.0) } else { 0.0 },
            sweep_seconds: dice.log_range(0.03, 0.8),
            resonance: dice.log_range(0.6, 5.0),
            attack_seconds: if dice.chance(0.75) {
                dice.log_range(0.001, 0.01)
            } else {
                dice.log_range(0.01, 0.25)
            },
            decay_seconds: if dice.chance(0.6) { 30.0 } else { dice.log_range(0.2, 2.0) },
        }
    }

    pub fn sine_bass(dice: &mut Dice) -> Self {
        Self {
            wave: Wave::Sine { drive: dice.log_range(0.2, 5.0) },
            second_gain: 0.0,
            unison_detune: 0.0,
            cutoff: dice.log_range(6.0, 60.0),
            resonance: 0.7,
            attack_seconds: dice.log_range(0.0005, 0.004),
            decay_seconds: dice.log_range(0.3, 3.0),
            ..Self::new(dice)
        }
    }

    pub fn render(&self, pitch_curve: &[f32], dice: &mut Dice) -> Vec<f32> {
        let mut phases = [0.0, 1.0, 1.0, 1.0].map(|most| dice.range(0.0, most));
        let mut low_pass = Biquad::low_pass(1000.0, 1.0);
        let mut sound = Vec::with_capacity(pitch_curve.len() * CONTROL_SAMPLES);
        for &midi in pitch_curve {
            let (hz, t) = (midi_to_hz(midi), sound.len() as f32 / RATE);
            let sweep = decay(t, self.sweep_seconds);
            let cutoff_hz = hz * self.cutoff * (self.sweep_octaves * sweep).exp2();
            low_pass.become_like(Biquad::low_pass(cutoff_hz.min(14_000.0), self.resonance));
            let level = decay(t, self.decay_seconds);
            for _ in 0..CONTROL_SAMPLES {
                let mut sum = self.oscillate(&mut phases[0], hz / RATE, sweep);
                if self.second_gain > 0.0 {
                    sum += self.second_gain
                        * self.oscillate(&mut phases[1], self.detune * hz / RATE, sweep);
                }
                if self.unison_detune > 0.0 {
                    for (phase, side) in phases[2..].iter_mut().zip([-1.0, 0.8]) {
                        sum += self.oscillate(
                            phase,
                            (1.0 + side * self.unison_detune) * hz / RATE,
                            sweep,
                        );
                    }
                }
                let attack = (sound.len() as f32 / (self.attack_seconds * RATE)).min(1.0);
                sound.push(low_pass.next(sum) * level * attack);
            }
        }
        normalise_loudest(&mut sound, 0.1);
        sound
    }

    #[inline]
    fn oscillate(&self, phase: &mut f32, step: f32, sweep: f32) -> f32 {
        let phase = advance(phase, step);
        match self.wave {
            Wave::Saw => saw(phase, step),
            Wave::Triangle => 4.0 * (phase - 0.5).abs() - 1.0,
            Wave::Sine { drive } => vector::tanh(drive * (TAU * phase).sin()),
            Wave::Pulse { width } => saw(phase, step) - saw(advance(&mut { phase }, width), step),
            Wave::Fm { ratio, index } => {
                (TAU * phase + index * (0.4 + sweep) * (TAU * ratio * phase).sin()).sin()
            }
        }
    }
}

/// The first three formants of a man's vowels, in hertz.
const VOWELS: [[f32; 3]; 8] = [
    [730.0, 1100.0, 2450.0],
    [530.0, 1850.0, 2500.0],
    [280.0, 2250.0, 2950.0],
    [500.0, 850.0, 2450.0],
    [320.0, 850.0, 2250.0],
    [650.0, 1700.0, 2400.0],
    [500.0, 1400.0, 2450.0],
    [260.0, 1100.0, 2400.0],
];

#[derive(Clone, Copy)]
pub struct Singer {
    /// Formants over a man's: a shorter throat has higher ones.
    throat: f32,
    brightness_hz: f32,
    breath_gain: f32,
    jitter: f32,
}

impl Singer {
    pub fn new(high_voice: bool, dice: &mut Dice) -> Self {
        Self {
            throat: if high_voice { dice.range(1.08, 1.25) } else { dice.range(0.92, 1.08) },
            brightness_hz: dice.log_range(700.0, 8000.0),
            breath_gain: dice.log_range(0.01, 0.12),
            jitter: dice.range(0.002, 0.012),
        }
    }

    /// One syllable, gliding from one vowel to another.
    pub fn render(&self, pitch_curve: &[f32], dice: &mut Dice) -> Vec<f32> {
        let (from, to, glide_seconds) =
            (*dice.pick(&VOWELS), *dice.pick(&VOWELS), dice.log_range(0.03, 0.4));
        let mut formants = [Biquad::low_pass(1000.0, 1.0); 5];
        let mut glottis = Biquad::tilt(self.brightness_hz, -10.0);
        let mut sound = dice.noise(pitch_curve.len() * CONTROL_SAMPLES);
        let (mut phase, mut wobble) = (0.0, 1.0);
        for (index, (&midi, chunk)) in
            pitch_curve.iter().zip(sound.chunks_mut(CONTROL_SAMPLES)).enumerate()
        {
            let (hz, t) = (midi_to_hz(midi), (index * CONTROL_SAMPLES) as f32 / RATE);
            if index % 4 == 0 {
                let start = decay(t, glide_seconds);
                for (n, formant) in formants.iter_mut().enumerate() {
                    let centre_hz = if n < 3 {
                        to[n] + (from[n] - to[n]) * start
                    } else {
                        900.0 * n as f32 + 700.0
                    };
                    // Singers open the jaw to keep the first formant above the pitch.
                    let centre_hz = (centre_hz * self.throat).max(1.05 * hz * (n + 1) as f32);
                    formant.become_like(Biquad::low_pass(
                        centre_hz,
                        centre_hz / (90.0 + 45.0 * n as f32),
                    ));
                }
                wobble = 1.0 + dice.spread(self.jitter);
            }
            for sample in chunk {
                let step = hz * wobble / RATE;
                let breath = self.breath_gain * *sample;
                let source = glottis.next(saw(advance(&mut phase, step), step)) + breath;
                *sample = formants.iter_mut().fold(source, |value, formant| formant.next(value))
                    + 0.15 * breath;
                *sample *= (t / 0.02).min(1.0);
            }
        }
        normalise_loudest(&mut sound, 0.1);
        sound
    }
}
