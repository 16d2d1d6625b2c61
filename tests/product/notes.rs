//! Notes and their instruments.

use trackglean::{Options, Report};
use trackglean_engine::instruments::{TaughtSound, TaughtSounds};

use crate::common::*;

const TUNE: [u8; 12] = [57, 60, 64, 69, 67, 67, 62, 65, 72, 71, 64, 57];

fn tune(detune_semitones: f64, vibrato_semitones: f64) -> Vec<f32> {
    let notes: Vec<_> = (0..)
        .zip(TUNE)
        .map(|(n, midi)| (0.2 + 0.7 * f64::from(n), 0.6, f64::from(midi) + detune_semitones))
        .collect();
    tones(&notes, vibrato_semitones)
}

fn pitches(report: &Report) -> Vec<u8> {
    report.notes.iter().map(|note| note.midi).collect()
}

#[test]
fn a_solo_line_has_its_notes_and_no_others_even_with_a_wide_vibrato() {
    for vibrato_semitones in [0.0, 0.5] {
        let report = analyse(&tune(0.0, vibrato_semitones));
        assert_eq!(pitches(&report), TUNE, "vibrato {vibrato_semitones}");
        for (n, note) in (0..).zip(&report.notes) {
            assert!(
                (note.start - 0.2 - 0.7 * f64::from(n)).abs() < 0.03
                    && (note.end - note.start - 0.6).abs() < 0.08,
                "{note:?}"
            );
        }
    }
}

#[test]
fn a_chord_has_all_its_notes() {
    let mut found =
        pitches(&analyse(&tones(&[48.0, 58.0, 64.0, 69.0].map(|midi| (0.2, 1.2, midi)), 0.0)));
    found.sort_unstable();
    assert_eq!(found, [48, 58, 64, 69]);
}

#[test]
fn tunings_from_415_to_466_hz_are_followed() {
    for (played_hz, reference_hz) in
        [(430.0, 440.0), (449.0, 440.0), (415.0, 415.0), (422.0, 415.0), (466.0, 466.0f32)]
    {
        let options = Options::default().reference_hz(reference_hz).unwrap();
        let report =
            analyse_at(RATE, &[&tune(12.0 * (played_hz / 440.0f64).log2(), 0.0)], &options);
        assert_eq!(pitches(&report), TUNE, "{played_hz} Hz");
        assert!(
            (report.tuning_hz.unwrap() - played_hz).abs() < 1.5,
            "{played_hz} Hz: {:?}",
            report.tuning_hz
        );
    }
}

#[test]
fn the_timeline_follows_a_change_of_instrument() {
    let (cello, flute) = (sound("cello.ogg"), sound("flute.ogg"));
    let report = analyse(&[&cello[..samples(8.0)], &flute[..samples(8.0)]].concat());
    let timeline: Vec<_> =
        report.instrument_timeline.iter().map(|span| span.instrument.shown()).collect();
    assert_eq!(timeline, ["cello", "flute"]);
    assert!((report.instrument_timeline[1].start - 8.0).abs() < 1.5);
    assert_eq!(
        analyse(&flute[..samples(2.25)]).shown_instruments(),
        ["flute"],
        "two seconds are enough"
    );
}

#[test]
fn a_duet_has_both_its_players() {
    let duet: Vec<f32> = sound("cello.ogg")
        .iter()
        .zip(&sound("flute.ogg")[samples(2.14)..])
        .map(|(a, b)| 0.5 * (a + b))
        .collect();
    let report = analyse(&duet);
    let mut names: Vec<&str> =
        report.instruments.iter().take(2).map(|found| &*found.name).collect();
    names.sort_unstable();
    assert_eq!(names, ["cello", "flute"]);
}

#[test]
fn a_shortlist_binds() {
    let report = analyse_at(
        RATE,
        &[&sound("cello.ogg")],
        &Options::default().instruments(&["viola", "tuba"]).unwrap(),
    );
    let names = report
        .instruments
        .iter()
        .map(|found| &found.name)
        .chain(report.notes.iter().flat_map(|note| &note.instrument));
    assert!(
        !report.instruments.is_empty()
            && names.into_iter().all(|name| name == "viola" || name == "tuba")
    );
}

#[test]
fn a_taught_name_labels_the_rest_of_its_phrase_and_no_other_instrument() {
    let (folder, cello) = (tempfile::tempdir().unwrap(), sound("cello.ogg"));
    let (path, (lesson, exam)) =
        (folder.path().join("taught.json"), cello.split_at(cello.len() / 2));
    TaughtSounds::update(&path, |sounds| {
        sounds.add(TaughtSound::new("Old Bess", &[lesson.to_vec()]).unwrap())
    })
    .unwrap();
    let options = Options::default().taught_sounds(&path).unwrap();
    let report = analyse_at(RATE, &[exam], &options);
    let right =
        report.notes.iter().filter(|note| note.instrument.as_deref() == Some("Old Bess")).count();
    assert!(
        report.shown_instruments() == ["Old Bess"] && 10 * right >= 9 * report.notes.len(),
        "{:?}",
        report.instruments
    );
    assert_eq!(analyse_at(RATE, &[&sound("flute.ogg")], &options).shown_instruments(), ["flute"]);
}
