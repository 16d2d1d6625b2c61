//! Notes that are bent, swelled, echoed or faint are still the notes that were played.

use std::f64::consts::TAU;

use trackglean::{Options, Timing};
use training::studio::mix_in;

use crate::common::*;

const TUNE: [u8; 10] = [57, 60, 64, 62, 67, 65, 69, 64, 60, 59];

/// Each note's start, length and pitch.
fn written(pitches: &[u8], every_seconds: f64, seconds: f64) -> Vec<(f64, f64, f64)> {
    let note = |(n, &midi): (u8, &u8)| (0.3 + every_seconds * f64::from(n), seconds, midi.into());
    (0..).zip(pitches).map(note).collect()
}

#[track_caller]
fn assert_heard(audio: &[f32], options: &Options, played: &[(f64, f64, f64)]) {
    let notes = analyse_at(RATE, &[audio], options).notes;
    let mut found = Vec::from_iter(notes.iter().map(|note| (note.midi, note.start)));
    let mut played = Vec::from_iter(played.iter().map(|note| (note.2.round() as u8, note.0)));
    for notes in [&mut found, &mut played] {
        notes.sort_by(|a, b| a.partial_cmp(b).unwrap());
    }
    let is_same = |(a, b): (&(u8, f64), &(u8, f64))| a.0 == b.0 && (a.1 - b.1).abs() < 0.07;
    assert!(found.len() == played.len() && found.iter().zip(&played).all(is_same), "{found:.2?}");
}

fn shaped(audio: &[f32], gain_at: impl Fn(f64) -> f64) -> Vec<f32> {
    let times = (0..).map(|n: u32| f64::from(n) / f64::from(RATE));
    audio.iter().zip(times).map(|(sample, seconds)| sample * gain_at(seconds) as f32).collect()
}

#[test]
fn a_whistler_may_be_a_third_of_a_semitone_out_either_way() {
    let mut played = written(&TUNE.map(|midi| midi + 31), 0.5, 0.4);
    played.iter_mut().zip([0.33, -0.33].iter().cycle()).for_each(|(note, off)| note.2 += off);
    let mut audio = noise(1, 5.6, 0.002);
    for &(start, seconds, midi) in &played {
        let hz = 440.0 * ((midi - 69.0) / 12.0).exp2();
        let wave = |t: f64| (TAU * hz * t).sin() * (t.min(seconds - t) / 0.02).min(1.0);
        let whistle = shaped(&vec![0.2; samples(seconds)], wave);
        mix_in(&mut audio[samples(start)..], &whistle, 0.0, 1.0);
    }
    assert_heard(&audio, &Options::default(), &played);
}

#[test]
fn a_tremolo_strikes_no_note_again() {
    let chords = [[45, 48, 50], [52, 55, 57], [60, 64, 66]];
    let played = chords.map(|voice| written(&voice, 2.2, 2.0)).concat();
    for hz in [4.0, 6.0] {
        let audio = shaped(&tones(&played, 0.0), |t| 0.55 + 0.45 * (TAU * hz * (t - 0.3)).cos());
        assert_heard(&audio, &Options::default(), &played);
    }
}

#[test]
fn a_wobble_strikes_no_note_again() {
    let played = written(&[31, 34, 29, 36], 1.8, 1.7);
    let (mut audio, mut poles) = (tones(&played, 0.0), [0.0; 2]);
    for (n, sample) in (0u32..).zip(&mut audio) {
        let octaves = 2.0 - 2.0 * (TAU * 3.5 * (f64::from(n) / f64::from(RATE) - 0.3)).cos();
        let share = (TAU * 90.0 * octaves.exp2() / f64::from(RATE)) as f32;
        poles[0] += share * (*sample - poles[0]);
        poles[1] += share * (poles[0] - poles[1]);
        *sample = poles[1];
    }
    assert_heard(&audio, &Options::default(), &played);
}

#[test]
fn a_note_that_is_played_again_is_no_tremolo() {
    let played = written(&[45; 16], 0.23, 0.23);
    let audio = shaped(&tones(&played, 0.0), |t| (-((t - 0.3).rem_euclid(0.23)) / 0.1).exp());
    assert_heard(&audio, &Options::default(), &played);
}

#[test]
fn a_delay_adds_no_notes() {
    let played = written(&TUNE, 0.55, 0.2);
    let mut audio = placed(&tones(&played, 0.0), 0.0, 8.0);
    for n in samples(0.37)..audio.len() {
        audio[n] += 0.3 * audio[n - samples(0.37)];
    }
    assert_heard(&audio, &Options::default(), &played);
}

#[test]
fn a_soft_repeat_of_each_note_is_no_delay() {
    let played = written(TUNE.map(|midi| [midi; 2]).as_flattened(), 0.3, 0.2);
    let audio = shaped(&tones(&played, 0.0), |t| if (t - 0.25) % 0.6 < 0.3 { 1.0 } else { 0.4 });
    assert_heard(&audio, &Options::default(), &played);
}

#[test]
fn live_midi_has_the_note_that_a_scoop_leads_to() {
    let played = written(&TUNE, 0.6, 0.5);
    let audio = bent_tones(&played, |seconds| -2.0 * (1.0 - seconds / 0.12).max(0.0));
    assert_heard(&audio, &Options::default().live(Timing::Aligned), &played);
}

#[test]
fn live_midi_has_faint_notes_on_the_keys_beside_the_mains() {
    let played = written(&[60, 47, 50, 54, 46, 51, 43, 53], 0.5, 0.4);
    let (mut audio, loud) = (noise(2, 4.6, 3e-5), tones(&played, 0.0));
    mix_in(&mut audio, &loud, 0.0, 0.015);
    assert_heard(&audio, &Options::default().live(Timing::Aligned), &played);
}
