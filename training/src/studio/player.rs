//! Plays written notes with a player's habits: legato, vibrato, slides, swells and noises.

use std::f32::consts::TAU;

use trackglean_dsp::rms;

use super::arrange::Note;
use super::effects::burst;
use super::oscillators::{CONTROL_SAMPLES, Patch, Singer};
use super::voices::Voice;
use super::{RATE, decay, dice::Dice, mix_in, read_at, shape, to_samples};

pub enum Sound<'a> {
    Recorded(&'a Voice),
    Synthesiser(Patch),
    Singer(Singer),
}

#[derive(Clone, Copy, Default)]
pub struct Habits {
    /// The whole part's distance from A = 440 Hz.
    pub tuning_semitones: f32,
    /// How far single notes stray, and drift while they are held.
    pub intonation_semitones: f32,
    pub vibrato_semitones: f32,
    pub vibrato_hz: f32,
    /// The chance that a note that touches the one before is slurred from it.
    pub legato: f32,
    pub glide_seconds: f32,
    /// The chance of sliding into a note from below.
    pub scoops: f32,
    pub swell_db: f32,
    pub release_seconds: f32,
    /// A hand on the strings: the time constant of an extra decay, or zero.
    pub damping_seconds: f32,
    /// The pick, finger or hammer: its centre in hertz and its level.
    pub attack_noise: (f32, f32),
    /// The chance of a consonant before a sung note.
    pub consonants: f32,
    /// Plays recordings made this many semitones away, as if on a larger or smaller instrument.
    pub body_shift_semitones: i32,
}

/// Renders a part, and cuts each note's end to where it can no longer be heard.
pub fn play(
    sound: &Sound,
    habits: &Habits,
    notes: &mut Vec<Note>,
    len: usize,
    dice: &mut Dice,
) -> Vec<f32> {
    let mut track = vec![0.0; len];
    let track_seconds = len as f32 / RATE;
    notes.retain(|note| note.start_seconds < track_seconds && note.end_seconds > -0.1);
    let mut previous: Option<Note> = None;
    for note in notes.iter_mut() {
        note.end_seconds = note.end_seconds.min(track_seconds);
        let slurred_from = previous
            .filter(|before| {
                (note.start_seconds - before.end_seconds).abs() < 0.03 && before.midi != note.midi
            })
            .filter(|_| dice.chance(habits.legato));
        let curve = pitch_curve(note, slurred_from.map(|before| before.midi), habits, dice);
        let mut audio = match sound {
            Sound::Recorded(voice) => sampled(
                voice,
                note.midi + habits.body_shift_semitones,
                &curve,
                slurred_from.is_some(),
                dice,
            ),
            Sound::Synthesiser(patch) => patch.render(&curve, dice),
            Sound::Singer(singer) => singer.render(&curve, dice),
        };
        articulate(&mut audio, note, slurred_from.is_some(), habits, dice);
        let gain = note.velocity.powf(1.5);
        mix_in(&mut track, &audio, note.start_seconds, gain);
        add_noises(&mut track, note.start_seconds, gain, habits, dice);
        note.end_seconds = note.end_seconds.min(note.start_seconds + audible_seconds(&audio));
        previous = Some(*note);
    }
    track
}

fn pitch_curve(
    note: &Note,
    slurred_from: Option<i32>,
    habits: &Habits,
    dice: &mut Dice,
) -> Vec<f32> {
    let seconds = note.end_seconds - note.start_seconds + 4.0 * habits.release_seconds;
    let centre =
        note.midi as f32 + habits.tuning_semitones + dice.spread(habits.intonation_semitones);
    let (approach, approach_seconds) = match slurred_from {
        Some(before) if habits.glide_seconds > 0.0 => (
            0.5 * (before - note.midi).clamp(-5, 5) as f32,
            habits.glide_seconds * dice.log_range(0.5, 1.5),
        ),
        _ if dice.chance(habits.scoops) => (-dice.range(0.3, 1.8), dice.range(0.02, 0.06)),
        _ => (0.0, 1.0),
    };
    let (depth, onset_seconds) =
        (habits.vibrato_semitones * dice.range(0.4, 1.2), dice.range(0.05, 0.4));
    let (rate_hz, phase) = (habits.vibrato_hz * dice.range(0.9, 1.1), dice.range(0.0, TAU));
    let (drift, drift_hz) = (dice.spread(habits.intonation_semitones), dice.range(0.5, 2.5));
    let at = |t: f32| {
        let vibrato = depth * (t / onset_seconds).min(1.0) * (TAU * rate_hz * t + phase).sin();
        centre
            + approach * decay(t, approach_seconds)
            + vibrato
            + drift * (TAU * drift_hz * t).sin()
    };
    (0..=to_samples(seconds) / CONTROL_SAMPLES)
        .map(|n| at((n * CONTROL_SAMPLES) as f32 / RATE))
        .collect()
}

/// A slurred note starts inside the recording, after its attack.
fn sampled(
    voice: &Voice,
    near_midi: i32,
    curve: &[f32],
    slurred: bool,
    dice: &mut Dice,
) -> Vec<f32> {
    let sample = voice.nearest(near_midi, dice);
    let skipped =
        if slurred { to_samples(dice.range(0.12, 0.5)).min(sample.audio.len() / 3) } else { 0 };
    let mut position = 1.0 + skipped as f64;
    let mut audio = Vec::with_capacity(curve.len() * CONTROL_SAMPLES);
    for midi in curve {
        if position as usize >= sample.audio.len() {
            break;
        }
        let speed = f64::from(((midi - sample.midi as f32) / 12.0).exp2());
        audio.extend(
            (0..CONTROL_SAMPLES).map(|n| read_at(&sample.audio, position + n as f64 * speed)),
        );
        position += CONTROL_SAMPLES as f64 * speed;
    }
    // A player makes a short note speak, however slowly the recorded long one began.
    let loudest = audio.chunks(to_samples(0.05)).map(rms).fold(0.25, f32::max);
    trackglean_dsp::vector::scale(&mut audio, loudest.recip());
    audio
}

fn articulate(audio: &mut [f32], note: &Note, slurred: bool, habits: &Habits, dice: &mut Dice) {
    let held_seconds = note.end_seconds - note.start_seconds;
    let fade_in_seconds = if slurred { dice.range(0.01, 0.04) } else { 0.0 };
    let (swell, swell_hz) = (dice.spread(habits.swell_db) / 8.7, dice.range(0.2, 1.2));
    let last_seconds = audio.len() as f32 / RATE;
    shape(audio, |t| {
        let fade_in = if slurred { (t / fade_in_seconds).min(1.0) } else { 1.0 };
        let damping =
            if habits.damping_seconds > 0.0 { decay(t, habits.damping_seconds) } else { 1.0 };
        let release = decay((t - held_seconds).max(0.0), habits.release_seconds)
            * ((last_seconds - t) / 0.01).clamp(0.0, 1.0);
        fade_in * damping * release * (swell * (TAU * swell_hz * t).sin()).exp()
    });
}

fn add_noises(track: &mut [f32], start_seconds: f32, gain: f32, habits: &Habits, dice: &mut Dice) {
    let (noise_hz, noise_gain) = habits.attack_noise;
    if noise_gain > 0.0 {
        let noise = burst(noise_hz, 0.9, (2.0 / noise_hz).clamp(0.003, 0.025), dice);
        mix_in(track, &noise, start_seconds, gain * noise_gain * dice.gain_db(-6.0, 3.0));
    }
    if dice.chance(habits.consonants) {
        let hissed = dice.chance(0.5);
        let seconds = if hissed { dice.range(0.02, 0.04) } else { dice.range(0.005, 0.02) };
        let mut noise =
            burst(dice.log_range(if hissed { 3500.0 } else { 1200.0 }, 9000.0), 1.5, seconds, dice);
        if hissed {
            shape(&mut noise, |t| 5.0 * (t / (2.0 * seconds)).min(1.0).powi(3));
        }
        mix_in(track, &noise, start_seconds - 3.0 * seconds, gain * dice.gain_db(-20.0, -3.0));
    }
}

/// Until the note has fallen 32 dB for good.
pub fn audible_seconds(audio: &[f32]) -> f32 {
    const STEP_SECONDS: f32 = 0.02;
    let levels: Vec<f32> = audio.chunks(to_samples(STEP_SECONDS)).map(rms).collect();
    let threshold = 0.025 * levels.iter().copied().fold(0.0, f32::max);
    STEP_SECONDS
        * levels.iter().rposition(|&level| level > threshold).map_or(0.0, |last| last as f32 + 1.0)
}
