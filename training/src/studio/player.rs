//! Plays written notes with a player's habits: legato, vibrato, slides, swells and noises.

use std::f32::consts::TAU;

use trackglean_dsp::rms;

use super::arrange::Note;
use super::effects::burst;
use super::habits::Habits;
use super::oscillators::{CONTROL_SAMPLES, Patch, Singer};
use super::speaker::{Speaker, Throat};
use super::sustain::looped;
use super::voices::Voice;
use super::{RATE, decay, dice::Dice, mix_in, read_at, shape, to_samples};

pub enum Sound<'a> {
    Recorded(&'a Voice),
    Synthesiser(Patch),
    Singer(Singer),
    Modelled(Voice),
    Speaker(&'a Speaker, Throat),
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
    let mut syllable = 0;
    for index in 0..notes.len() {
        let rest_follows = notes
            .get(index + 1)
            .is_none_or(|next| next.start_seconds > notes[index].end_seconds + 0.025);
        let note = &mut notes[index];
        note.end_seconds = note.end_seconds.min(track_seconds);
        let slurred_from = previous
            .filter(|before| {
                (note.start_seconds - before.end_seconds).abs() < 0.03 && before.midi != note.midi
            })
            .filter(|_| dice.chance(habits.legato));
        let mut curve = pitch_curve(note, slurred_from.map(|before| before.midi), habits, dice);
        if rest_follows && dice.chance(habits.falls) {
            fall_off(&mut curve, note.end_seconds - note.start_seconds, dice);
        }
        let (slurred, gain) = (slurred_from.is_some(), note.velocity.powf(1.5));
        let mut audio = match sound {
            Sound::Recorded(voice) => sampled(voice, note.midi, &curve, slurred, habits, dice),
            Sound::Modelled(voice) => sampled(voice, note.midi, &curve, slurred, habits, dice),
            Sound::Speaker(speaker, throat) => {
                if !slurred || dice.chance(0.6) {
                    syllable = speaker.any_syllable(dice);
                    let consonant = speaker.consonant(syllable);
                    let start_seconds = note.start_seconds - consonant.len() as f32 / RATE;
                    mix_in(&mut track, &consonant, start_seconds, gain * dice.gain_db(-6.0, 3.0));
                }
                speaker.sing(syllable, *throat, &curve, slurred && dice.chance(0.5), dice)
            }
            Sound::Synthesiser(patch) => patch.render(&curve, dice),
            Sound::Singer(singer) => singer.render(&curve, dice),
        };
        articulate(&mut audio, note, slurred, habits, dice);
        mix_in(&mut track, &audio, note.start_seconds, gain);
        if !matches!(sound, Sound::Speaker(..)) {
            add_noises(&mut track, note.start_seconds, gain, habits, dice);
        }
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
        _ if habits.drop.0 > 0.0 => habits.drop,
        _ if dice.chance(habits.scoops) => (-dice.range(0.3, 1.8), dice.range(0.02, 0.06)),
        _ => (0.0, 1.0),
    };
    let (depth, onset_seconds) =
        (habits.vibrato_semitones * dice.range(0.4, 1.2), dice.range(0.05, 0.4));
    let (rate_hz, phase) = (habits.vibrato_hz * dice.range(0.9, 1.1), dice.range(0.0, TAU));
    let (drift, drift_hz) = (dice.spread(habits.intonation_semitones), dice.range(0.5, 2.5));
    // Nobody holds a pitch or a vibrato quite steady.
    let (waver, waver_hz) = (0.4 * habits.intonation_semitones, dice.range(2.5, 9.0));
    let at = |t: f32| {
        let phase = phase + 2.0 * waver * (TAU * drift_hz * t).cos();
        let vibrato = depth * (t / onset_seconds).min(1.0) * (TAU * rate_hz * t + phase).sin();
        centre
            + approach * decay(t, approach_seconds)
            + vibrato
            + waver * (TAU * waver_hz * t + 3.0 * phase).sin()
            + drift * (TAU * drift_hz * t).sin()
    };
    (0..=to_samples(seconds) / CONTROL_SAMPLES)
        .map(|n| at((n * CONTROL_SAMPLES) as f32 / RATE))
        .collect()
}

fn fall_off(curve: &mut [f32], held_seconds: f32, dice: &mut Dice) {
    let (seconds, semitones) =
        (dice.range(0.06, 0.28).min(0.4 * held_seconds), dice.range(1.0, 7.0));
    for (n, midi) in curve.iter_mut().enumerate() {
        let progress = ((n * CONTROL_SAMPLES) as f32 / RATE - held_seconds) / seconds + 1.0;
        *midi -= semitones * progress.clamp(0.0, 1.2).powf(1.5);
    }
}

/// A slurred note starts inside the recording, after its attack.
fn sampled(
    voice: &Voice,
    midi: i32,
    curve: &[f32],
    slurred: bool,
    habits: &Habits,
    dice: &mut Dice,
) -> Vec<f32> {
    let sample = voice.nearest(midi + habits.body_shift_semitones, dice);
    let skipped =
        if slurred { to_samples(dice.range(0.12, 0.5)).min(sample.audio.len() / 3) } else { 0 };
    let speed = ((midi + 1 - sample.midi) as f32 / 12.0).exp2();
    let wanted = skipped + (speed * (curve.len() * CONTROL_SAMPLES) as f32) as usize;
    let (end, loop_seconds) = match to_samples(habits.kept_seconds) {
        0 => (sample.audio.len() * 5 / 6, 0.2 * sample.audio.len() as f32 / RATE),
        kept => (kept, habits.kept_seconds.powi(3) / 2.0),
    };
    // A note that has all but ended by then was a short one, and is left so.
    let still_sounds =
        wanted > end && sample.audio.get(end * 9 / 10..end).is_some_and(|tail| rms(tail) > 0.04);
    let dies_away = habits.dies_away || rms(&sample.audio[sample.audio.len() / 2..]) < 0.15;
    let lengthened = still_sounds
        .then(|| looped(&sample.audio, sample.midi, end, loop_seconds, wanted, dies_away));
    let recording = lengthened.as_ref().and_then(Option::as_deref).unwrap_or(&sample.audio);
    let mut position = 1.0 + skipped as f64;
    let mut audio = Vec::with_capacity(curve.len() * CONTROL_SAMPLES);
    for midi in curve {
        if position as usize >= recording.len() {
            break;
        }
        let speed = f64::from(((midi - sample.midi as f32) / 12.0).exp2());
        audio.extend((0..CONTROL_SAMPLES).map(|n| read_at(recording, position + n as f64 * speed)));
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
