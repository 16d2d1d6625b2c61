//! What amplifiers, engineers and old tapes do to a sound.

use std::f32::consts::TAU;

use trackglean_dsp::{peak, rms, vector};

use super::filter::{Biquad, filter, random_eq};
use super::{RATE, decay, dice::Dice, mix_in, read_at, set_level, shape, to_samples};

/// Runs `effect`, then restores the RMS level.
fn keeping_level(audio: &mut [f32], effect: impl FnOnce(&mut [f32], f32)) {
    let level = rms(audio).max(1e-6);
    effect(audio, level);
    set_level(audio, level);
}

/// Soft clipping. At a `drive` of one, a sample at the RMS level sits on the knee.
pub fn saturate(audio: &mut [f32], drive: f32, bias: f32) {
    keeping_level(audio, |audio, level| {
        let (gain, offset) = (drive / level, vector::tanh(bias));
        for sample in audio {
            *sample = vector::tanh(*sample * gain + bias) - offset;
        }
    });
}

/// Turns down what passes `threshold` times the RMS level.
fn reduce_gain(
    audio: &mut [f32],
    threshold: f32,
    ratio: f32,
    attack_seconds: f32,
    release_seconds: f32,
) {
    keeping_level(audio, |audio, level| {
        let peaks: Vec<f32> = audio.chunks(to_samples(0.001)).map(peak).collect();
        let (attack, release) = (decay(0.001, attack_seconds), decay(0.001, release_seconds));
        let mut envelope = level;
        let mut peaks = peaks.into_iter();
        shape(audio, |_| {
            let now = peaks.next().unwrap_or(0.0).max(1e-6);
            envelope = now + (envelope - now) * if now > envelope { attack } else { release };
            (envelope / (threshold * level)).max(1.0).powf(1.0 / ratio - 1.0)
        });
    });
}

pub fn compress(audio: &mut [f32], dice: &mut Dice) {
    let (threshold, ratio) = (dice.log_range(0.5, 3.0), dice.log_range(2.0, 8.0));
    reduce_gain(audio, threshold, ratio, dice.log_range(0.001, 0.03), dice.log_range(0.04, 0.3));
}

/// A loud master: peaks end 6 to 13 dB above the RMS level.
pub fn limit(audio: &mut [f32], dice: &mut Dice) {
    reduce_gain(audio, dice.log_range(2.0, 4.5), 50.0, 1e-4, dice.log_range(0.01, 0.12));
}

/// A guitar amplifier, without its loudspeaker.
pub fn amplifier(audio: &mut [f32], drive: f32, dice: &mut Dice) {
    let presence = Biquad::bell(dice.log_range(600.0, 2500.0), 0.7, dice.range(0.0, 12.0));
    filter(audio, [Biquad::high_pass(dice.log_range(60.0, 300.0), 0.6), presence]);
    saturate(audio, drive, dice.range(0.0, 0.4));
}

pub fn loudspeaker(audio: &mut [f32], dice: &mut Dice) {
    let cone_hz = dice.log_range(3200.0, 6500.0);
    let thump = Biquad::high_pass(dice.range(70.0, 120.0), dice.range(0.7, 1.6));
    let scoop = Biquad::bell(dice.log_range(400.0, 1200.0), 0.8, dice.range(-9.0, 2.0));
    filter(
        audio,
        [thump, scoop, Biquad::low_pass(cone_hz, 1.3), Biquad::low_pass(1.2 * cone_hz, 0.6)],
    );
}

pub fn chorus(audio: &mut [f32], dice: &mut Dice) {
    let dry = audio.to_vec();
    let (rate_hz, wet) = (dice.log_range(0.3, 3.0), dice.range(0.4, 1.0));
    let (delay_samples, depth_samples) =
        (dice.range(0.008, 0.025) * RATE, dice.range(0.0003, 0.001) * RATE / rate_hz);
    for (index, chunk) in audio.chunks_mut(256).enumerate() {
        let delay_at =
            |n: usize| delay_samples + depth_samples * (TAU * rate_hz * n as f32 / RATE).sin();
        let (from, to) = (delay_at(index * 256), delay_at((index + 1) * 256));
        for (n, sample) in chunk.iter_mut().enumerate() {
            let delay = from + (to - from) * n as f32 / 256.0;
            *sample += wet * read_at(&dry, ((index * 256 + n) as f64 - f64::from(delay)).max(0.0));
        }
    }
}

pub fn echo(audio: &mut [f32], dice: &mut Dice) {
    let mut repeats = audio.to_vec();
    filter(&mut repeats, [Biquad::low_pass(dice.log_range(1500.0, 8000.0), 0.7)]);
    let (delay_seconds, feedback) = (dice.log_range(0.08, 0.45), dice.range(0.1, 0.35));
    for repeat in 1..=3 {
        mix_in(audio, &repeats, repeat as f32 * delay_seconds, feedback.powi(repeat));
    }
}

/// Hiss, rumble, hum or crackle, with an RMS level of one.
pub fn background_noise(len: usize, dice: &mut Dice) -> Vec<f32> {
    let mut noise = dice.noise(len);
    let slopes = [150.0, 2500.0].map(|hz| Biquad::tilt(hz, dice.range(-24.0, 0.0)));
    filter(&mut noise, slopes);
    set_level(&mut noise, 1.0);
    if dice.chance(0.15) {
        let period = (RATE / dice.pick(&[50.0, 60.0])) as usize;
        let mut cycle: Vec<f32> =
            (0..period).map(|n| (TAU * n as f32 / period as f32).sin().powi(3)).collect();
        vector::scale(&mut cycle, dice.log_range(0.5, 5.0));
        noise.chunks_mut(period).for_each(|chunk| vector::add_scaled(chunk, &cycle, 1.0));
    }
    if dice.chance(0.1) {
        for _ in 0..dice.between(3, 80) {
            noise[dice.below(len)] += dice.log_range(3.0, 60.0);
        }
    }
    if dice.chance(0.3) {
        random_eq(&mut noise, 6.0, dice);
    }
    set_level(&mut noise, 1.0);
    noise
}

/// An earth loop or a transformer, over some hiss, with an RMS level of one.
pub fn mains_hum(len: usize, dice: &mut Dice) -> Vec<f32> {
    // A tenth of a second holds whole cycles of either mains frequency.
    let (mains_hz, mut tenth) = (*dice.pick(&[50.0, 60.0]), vec![0.0; to_samples(0.1)]);
    let (slope, even_gain) = (dice.range(0.5, 2.5), dice.log_range(0.05, 2.0));
    for number in 1..=dice.between(2, 24) {
        let gain = (number as f32).powf(-slope)
            * dice.gain_db(-5.0, 5.0)
            * if number % 2 == 0 { even_gain } else { 1.0 };
        let (step, phase) = (TAU * mains_hz * number as f32 / RATE, dice.range(0.0, TAU));
        for (n, sample) in tenth.iter_mut().enumerate() {
            *sample += gain * (step * n as f32 + phase).sin();
        }
    }
    set_level(&mut tenth, dice.gain_db(0.0, 40.0));
    let mut noise = dice.noise(len);
    noise.chunks_mut(tenth.len()).for_each(|chunk| vector::add_scaled(chunk, &tenth, 1.0));
    set_level(&mut noise, 1.0);
    noise
}

/// A burst of filtered noise with an RMS level near one at its start: a pick, a breath, a knock.
pub fn burst(hz: f32, q: f32, decay_seconds: f32, dice: &mut Dice) -> Vec<f32> {
    let mut noise = dice.noise(to_samples(5.0 * decay_seconds) + 32);
    filter(&mut noise, [Biquad::band_pass(hz, q)]);
    set_level(&mut noise, 1.0);
    shape(&mut noise, |t| decay(t, decay_seconds));
    noise
}
