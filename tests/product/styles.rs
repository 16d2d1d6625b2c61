//! Music whose chords, key, tempo or drums are not where a plain pop song has them.

use std::f64::consts::TAU;

use trackglean::{DrumClass, Report};

use crate::common::*;

const START_SECONDS: f64 = 0.3;

fn mixed(a: &[f32], b: &[f32]) -> Vec<f32> {
    let at = |audio: &[f32], n: usize| audio.get(n).copied().unwrap_or(0.0);
    (0..a.len().max(b.len())).map(|n| at(a, n) + 0.5 * at(b, n)).collect()
}

/// The bass, and the triad two octaves up.
fn triad(start_seconds: f64, seconds: f64, name: &str) -> [(f64, f64, f64); 4] {
    let root = 36 + "C.D.EF.G.A.B".find(&name[..1]).unwrap() as u8;
    let third = if name.ends_with("min") { 27 } else { 28 };
    [0, 24, third, 31].map(|up| (start_seconds, seconds, f64::from(root + up)))
}

/// Each chord's triad, and when it begins.
fn chords_of(report: &Report) -> Vec<(String, f64)> {
    let chords = report.chords.iter().filter(|chord| chord.label != "N");
    chords.map(|chord| (chord.label.clone(), chord.start)).collect()
}

#[test]
fn a_chord_on_every_beat_is_kept() {
    let names = ["D:maj", "A:maj", "B:min", "G:maj", "E:min", "A:maj", "G:maj", "A:maj"].repeat(4);
    let chords =
        (0..).zip(&names).flat_map(|(n, name)| triad(0.3 + 0.65 * f64::from(n), 0.6, name));
    let found = chords_of(&analyse(&tones(&Vec::from_iter(chords), 0.0)));
    assert_eq!(Vec::from_iter(found.iter().map(|chord| &chord.0)), names);
}

#[test]
fn a_pushed_chord_begins_where_it_is_struck() {
    let names = ["G:maj", "E:min", "C:maj", "D:maj"].repeat(3);
    let seconds = |bar: usize| START_SECONDS + 2.4 * bar as f64 - 0.3 * (bar % 2) as f64;
    let chords = names.iter().enumerate();
    let chords = chords.flat_map(|(n, name)| triad(seconds(n), seconds(n + 1) - seconds(n), name));
    let drums = drum_loop(100.0, 4, 48, START_SECONDS).0;
    let found = chords_of(&analyse(&mixed(&drums, &tones(&Vec::from_iter(chords), 0.0))));
    assert_eq!(Vec::from_iter(found.iter().map(|chord| &chord.0)), names);
    assert!(
        found.iter().enumerate().skip(1).all(|(n, it)| (it.1 - seconds(n)).abs() < 0.06),
        "{found:?}"
    );
}

#[test]
fn a_shuffled_boogie_is_in_four_and_in_major_however_blue_its_tune() {
    let (roots, beat_seconds) = ([45, 45, 45, 45, 50, 50, 45, 45, 52, 50, 45, 45], 0.5);
    let (mut notes, mut strokes) = (Vec::new(), Vec::new());
    for beat in 0..48 {
        let (root, start) =
            (f64::from(roots[beat / 4]), START_SECONDS + beat_seconds * beat as f64);
        notes.push((start, 0.45, root - 12.0 + [0.0, 4.0, 7.0, 9.0][beat % 4]));
        notes.push((start, 0.45, [69.0, 72.0, 74.0, 76.0, 79.0, 76.0, 72.0, 74.0][beat % 8]));
        strokes.push((start, [DrumClass::Kick, DrumClass::Snare][beat % 2], 1.0));
        for (time, seconds) in [(start, 0.28), (start + 2.0 / 3.0 * beat_seconds, 0.14)] {
            notes.extend([0.0, [7.0, 9.0][beat % 2]].map(|up| (time, seconds, root + up)));
            strokes.push((time, DrumClass::Hihat, 1.0));
        }
    }
    let report = analyse(&mixed(&drummed(strokes, 25.0), &tones(&notes, 0.0)));
    assert_eq!((report.key.as_deref(), report.metre.as_deref()), (Some("A major"), Some("4/4")));
    assert!(report.chords.iter().all(|it| !it.label.contains("min")), "{:?}", report.chords);
}

#[test]
fn a_riff_on_one_power_chord_has_a_key_that_is_a_guess() {
    let strums = (0..40).flat_map(|n| [40.0, 47.0, 52.0].map(|it| (0.3 * f64::from(n), 0.25, it)));
    let report =
        analyse(&mixed(&drum_loop(100.0, 4, 20, 0.0).0, &tones(&Vec::from_iter(strums), 0.0)));
    assert!(report.key.as_ref().is_some_and(|key| key.starts_with("E ")), "{:?}", report.key);
    assert_eq!(report.key_sure, Some(false));
}

#[test]
fn a_kick_on_every_beat_is_the_tempo_whatever_pulls_against_it() {
    let sixteenth = |n: usize| START_SECONDS + 15.0 / 132.0 * n as f64;
    let kicks = (0..48).map(|beat| (sixteenth(4 * beat), DrumClass::Kick, 1.0));
    let stabs = (0..64).flat_map(|n| triad(sixteenth(3 * n), 0.12, "F:min"));
    let report = analyse(&mixed(&drummed(kicks, 22.5), &tones(&Vec::from_iter(stabs), 0.0)));
    assert!((report.tempo.unwrap() - 132.0).abs() < 1.0, "{:?}", report.tempo);
}

#[test]
fn a_fast_backbeat_is_not_counted_at_half() {
    let bass = (0..160).map(|n| {
        (0.3 + 30.0 / 196.0 * f64::from(n), 0.13, [40.0, 36.0, 43.0, 38.0][n as usize / 16 % 4])
    });
    let drums = drum_loop(196.0, 4, 80, START_SECONDS).0;
    let tempo = analyse(&mixed(&drums, &tones(&Vec::from_iter(bass), 0.0))).tempo;
    assert!((tempo.unwrap() - 196.0).abs() < 1.0, "{tempo:?}");
}

#[test]
fn the_only_low_drum_of_a_kit_is_its_kick_although_it_rings() {
    let (mut kicks, mut strokes) = (Vec::new(), Vec::new());
    for beat in 0..48 {
        let seconds = START_SECONDS + 0.45 * f64::from(beat);
        strokes.push((seconds, DrumClass::Hihat, 1.0));
        match beat % 2 {
            0 => kicks.push(seconds),
            _ => strokes.push((seconds, DrumClass::Snare, 0.6)),
        }
    }
    let mut audio = drummed(strokes, 22.5);
    for &seconds in &kicks {
        for (n, sample) in audio[samples(seconds)..][..samples(0.8)].iter_mut().enumerate() {
            let t = n as f64 / f64::from(RATE);
            let turns = 120.0 * t + 0.5 * (1.0 - (-t / 0.03).exp());
            *sample += (0.4 * (TAU * turns).sin() * (-t / 0.25).exp()) as f32;
        }
    }
    let hits = analyse(&audio).drums;
    let [found, toms] = [DrumClass::Kick, DrumClass::Tom]
        .map(|it| hits.iter().filter(|hit| hit.class == it).count());
    assert!(found.abs_diff(kicks.len()) <= 1 && toms == 0, "{found} kicks, {toms} toms");
}
