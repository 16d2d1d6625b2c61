//! Keys, chords and refrains, on the demo song: a verse of six bars, a chorus of eight, four bars
//! of verse and the chorus again, at 112 bpm in A minor.

use trackglean::{Options, Report};

use crate::common::*;

const CHORUS: [&str; 8] = ["F:maj", "G:maj", "C:maj", "A:min", "F:maj", "D:min", "E:maj", "A:min"];

fn bar_seconds(bar: f64) -> f64 {
    0.25 + bar * 240.0 / 112.0
}

/// The triads in the middle of the first chorus's bars.
fn chorus_chords(report: &Report, speed: f64) -> Vec<String> {
    let label = |time: f64| {
        report
            .chords
            .iter()
            .find(|chord| (chord.start..chord.end).contains(&time))
            .unwrap()
            .label
            .clone()
    };
    let triad =
        |label: String| label.split('/').next().unwrap().replace(":7", ":maj").replace('7', "");
    (6..14).map(|bar| triad(label(bar_seconds(f64::from(bar) + 0.5) / speed))).collect()
}

fn assert_choruses_found(report: &Report) {
    let edges: Vec<f64> = report.refrains.iter().flat_map(|span| [span.start, span.end]).collect();
    let near = |(found, bar): (&f64, f64)| (found - bar_seconds(bar)).abs() < 2.3;
    assert!(edges.len() == 4 && edges.iter().zip([6.0, 14.0, 18.0, 26.0]).all(near), "{edges:?}");
    assert!(
        edges[..3]
            .iter()
            .all(|edge| report.beats.iter().any(|beat| beat.position == 1 && beat.time == *edge)),
        "edges lie on bars"
    );
    let preview = report.preview.unwrap();
    assert!(
        report
            .refrains
            .iter()
            .any(|span| preview.end.min(span.end) - preview.start.max(span.start) > 10.0)
    );
}

#[test]
fn the_song_has_its_key_chords_choruses_and_motifs() {
    let report = analyse(&SONG);
    assert_eq!((report.key.as_deref(), report.camelot.as_deref()), (Some("A minor"), Some("8A")));
    assert!((report.tempo.unwrap() - 112.0).abs() <= 0.1);
    assert_eq!(chorus_chords(&report, 1.0), CHORUS);
    assert_choruses_found(&report);
    assert!(
        !report.motifs.is_empty() && report.motifs.iter().all(|motif| motif.occurrences.len() >= 2)
    );
}

#[test]
fn at_432_hz_it_keeps_its_key_and_chords() {
    let speed = 432.0 / 440.0;
    let report =
        analyse_at((f64::from(RATE) * speed).round() as u32, &[&SONG], &Options::default());
    assert_eq!(report.key.as_deref(), Some("A minor"));
    assert_eq!(chorus_chords(&report, speed), CHORUS);
    assert!((report.tuning_hz.unwrap() - 432.0).abs() < 1.5, "{:?}", report.tuning_hz);
}

#[test]
fn the_silence_after_a_fade_has_no_chord_and_a_short_rest_keeps_its_own() {
    let label_at = |report: &Report, seconds: f64| {
        let chord = report.chords.iter().find(|chord| (chord.start..chord.end).contains(&seconds));
        chord.unwrap().label.clone()
    };
    for hiss in [0.0, 3e-5] {
        let mut faded = song(0.0, 10.0);
        for (left, sample) in faded.iter_mut().rev().take(samples(3.0)).enumerate() {
            *sample *= left as f32 / samples(3.0) as f32;
        }
        let report = analyse(&[faded, noise(1, 5.0, hiss)].concat().repeat(2));
        let labels = [10.5, 12.5, 14.5, 25.5, 29.5].map(|seconds| label_at(&report, seconds));
        assert_eq!(labels, ["N"; 5]);
        assert_eq!(label_at(&report, 16.5), "A:min");
    }
    let chord = tones(&[48.0, 60.0, 64.0, 67.0].map(|midi| (0.0, 1.2, midi)), 0.0);
    let bar = [&chord[..samples(1.2)], &vec![0.0; samples(0.8)]].concat();
    assert_eq!(label_at(&analyse(&bar.repeat(6)), 5.6), "C:maj");
}

/// The song from a bar on, faster and higher.
fn lifted(first_bar: f64, semitones: f64) -> Vec<f32> {
    resampled(
        &SONG[samples(bar_seconds(first_bar))..],
        (f64::from(RATE) / (semitones / 12.0).exp2()) as u32,
    )
}

#[test]
fn a_transposed_last_chorus_is_still_the_refrain() {
    assert_choruses_found(&analyse(
        &[&SONG[..samples(bar_seconds(18.0))], &lifted(18.0, 1.0)].concat(),
    ));
}

#[test]
fn a_modulation_is_in_the_key_timeline() {
    let report = analyse(&[&SONG[..samples(bar_seconds(26.0))], &lifted(6.0, 1.0)].concat());
    assert_eq!(
        report.keys.iter().map(|span| &*span.key).collect::<Vec<_>>(),
        ["A minor", "Bb minor"]
    );
    assert!((report.keys[1].start - bar_seconds(26.0)).abs() < 3.0);
    assert!(
        report.chords.iter().any(|chord| chord.label.starts_with("Gb:")),
        "spelt for the new key"
    );
}
