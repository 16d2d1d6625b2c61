//! Who plays what in a band, and how.

use std::f64::consts::TAU;
use std::sync::atomic::Ordering::SeqCst;

use trackglean::report::{Line, Note};
use trackglean::{Options, Report, Timing};
use trackglean_music::Track;
use training::studio::dice::Dice;
use training::studio::oscillators::{CONTROL_SAMPLES, Singer};
use training::studio::{fade_out, mix_in};

use crate::common::midi_file::MidiFile;
use crate::common::rig::Rig;
use crate::common::*;

fn line_of(report: &Report, line: Line) -> Vec<&Note> {
    report.notes.iter().filter(|note| note.line == Some(line)).collect()
}

#[test]
fn the_bass_line_and_the_lead_have_one_note_and_one_player_at_a_time() {
    let report = analyse(&SONG);
    for (line, range) in [(Line::Bass, 24..53), (Line::Lead, 55..96)] {
        let notes = line_of(&report, line);
        assert!(
            notes.len() > 20 && notes.iter().all(|note| range.contains(&note.midi)),
            "{line:?}"
        );
        assert!(notes.array_windows().all(|[note, next]| note.end <= next.start), "{line:?}");
        let changes = notes.array_windows().filter(|[a, b]| a.instrument != b.instrument).count();
        assert!(changes <= 2, "{line:?} changes its player {changes} times");
    }
    let bass = line_of(&report, Line::Bass);
    assert_eq!(bass[bass.len() / 2].instrument.as_deref(), Some("electric-bass"));
}

#[test]
fn a_line_is_dragged_out_by_itself_from_a_reopened_project() {
    let (mut rig, reopened) = (Rig::default(), Rig::default());
    rig.pass(0.0, &song(9.0, 12.0));
    reopened.link.load_memory(rig.link.store_memory());
    assert!(Line::ALL.iter().all(|line| reopened.score().tracks().contains(&Track::Line(*line))));
    let file = MidiFile::parse(&reopened.excerpt(None).midi(Some(&Track::Line(Line::Bass))));
    assert_eq!(file.tracks(), ["Bass"]);
    assert!(file.notes.len() > 10 && file.notes.iter().all(|note| note.key < 53));
}

#[test]
fn live_labels_in_a_mix_appear_within_five_seconds_and_hold() {
    let mut rig = Rig::default();
    rig.editor_open.store(true, SeqCst);
    rig.start_transport(0.0, 112.0);
    let mut shown_after = |second: &[f32]| {
        rig.play(second);
        let view = rig.link.view();
        let sure = view.summary().instruments.iter().filter(|found| found.sure);
        sure.map(|found| found.name.clone()).collect::<Vec<_>>()
    };
    let shown: Vec<_> = song(9.0, 16.0).chunks(samples(1.0)).map(&mut shown_after).collect();
    let holds = |name: &String| shown[4..].iter().all(|names| names.contains(name));
    assert!(shown[4].len() >= 2 && shown[4].iter().all(holds), "{shown:?}");
}

#[test]
fn velocity_follows_the_playing_whatever_the_fader() {
    let levels_db = [-24.0, -18.0, -12.0, -6.0, 0.0, -20.0f32];
    let note = |db: &f32| {
        let gain = 10f32.powf(db / 20.0);
        tones(&[(0.1, 0.4, 62.0)], 0.0).into_iter().map(move |sample| gain * sample)
    };
    let [loud, soft] = [1.0, 0.1].map(|fader| {
        let audio: Vec<f32> = levels_db.iter().flat_map(note).map(|it| fader * it).collect();
        analyse(&audio).notes.iter().map(|note| note.velocity).collect::<Vec<_>>()
    });
    assert!(loud.len() == 6 && loud[..5].is_sorted_by(|a, b| a + 0.05 < *b), "{loud:?}");
    assert!(loud[0] < loud[5] && loud[5] < loud[1], "{loud:?}");
    assert!(soft.len() == 6 && loud.iter().zip(&soft).all(|(a, b)| (a - b).abs() < 0.03));
}

#[test]
fn mains_hum_is_no_note_alone_or_under_a_tune() {
    let tune = [(1.0, 0.6, 69.0), (2.0, 0.6, 72.0), (3.0, 0.6, 76.0)];
    for (hz, gain) in [(50.0, 3e-4), (60.0, 2e-3)] {
        let hum_at = |n: usize| {
            let turn = TAU * hz * n as f64 / f64::from(RATE);
            (gain * (turn.sin() + 0.5 * (2.0 * turn).sin() + 0.3 * (3.0 * turn).sin())) as f32
        };
        let hum: Vec<f32> = (0..samples(4.0)).map(hum_at).collect();
        assert_eq!(analyse(&hum).notes, [], "{hz} Hz");
        let live = Options::default().live(Timing::Trigger);
        assert_eq!(analyse_at(RATE, &[&hum], &live).notes, [], "{hz} Hz, live");
        let both: Vec<f32> = tones(&tune, 0.0).iter().zip(&hum).map(|(a, b)| a + b).collect();
        let report = analyse_at(RATE, &[&both], &Options::default());
        let pitches: Vec<u8> = report.notes.iter().map(|note| note.midi).collect();
        assert_eq!(pitches, [69, 72, 76], "{hz} Hz");
    }
}

/// Syllables that scoop up to their notes and then waver, sung through a model of the throat.
pub fn singing(tune: &[(f64, f64, u8)], seed: u64) -> Vec<f32> {
    let dice = &mut Dice::new(seed);
    let (singer, mut audio) = (Singer::new(false, dice), vec![0.0; samples(7.0)]);
    for &(start, seconds, midi) in tune {
        let curve = (0..samples(seconds) / CONTROL_SAMPLES).map(|point| {
            let t = (point * CONTROL_SAMPLES) as f64 / f64::from(RATE);
            let scoop = -2.0 * (-(t / 0.07).powi(2)).exp();
            (f64::from(midi) + scoop + vibrato(t.min(0.4), t)) as f32
        });
        let mut syllable = singer.render(&curve.collect::<Vec<_>>(), dice);
        fade_out(&mut syllable, 0.04);
        mix_in(&mut audio, &syllable, start as f32, 0.1);
    }
    audio
}

pub fn verse() -> Vec<(f64, f64, u8)> {
    let pitches = [55, 55, 57, 59, 59, 62, 60, 59, 57, 57, 52, 55].into_iter();
    pitches.zip(0..).map(|(midi, place)| (0.5 + 0.5 * f64::from(place), 0.47, midi)).collect()
}

#[test]
fn a_singer_has_a_note_for_each_syllable_with_its_scoop_alone_or_over_a_harmony() {
    let (tune, alone) = (verse(), singing(&verse(), 1));
    let third_above = |midi: u8| midi + if matches!(midi % 12, 0 | 2 | 7) { 4 } else { 3 };
    let harmony = tune.iter().map(|&(start, seconds, midi)| (start, seconds, third_above(midi)));
    let mut duet = alone.clone();
    mix_in(&mut duet, &singing(&harmony.collect::<Vec<_>>(), 2), 0.01, 0.4);
    let [alone, duet] = [alone, duet].map(|audio| analyse(&audio));
    assert_eq!(alone.notes.len(), tune.len());
    for report in [alone, duet] {
        let lead = line_of(&report, Line::Lead);
        let pitches: Vec<u8> = lead.iter().map(|note| note.midi).collect();
        assert_eq!(pitches, tune.iter().map(|note| note.2).collect::<Vec<_>>());
        for (note, (start, ..)) in lead.iter().zip(&tune) {
            assert!((note.start - start).abs() < 0.05, "{note:?}");
            assert_eq!(note.instrument.as_deref(), Some("voice"));
            assert!(
                note.bends.iter().any(|&[seconds, cents]| seconds < 0.1 && cents < -100.0),
                "{note:?}"
            );
        }
    }
}

#[test]
fn a_singer_who_comes_in_after_a_long_introduction_has_every_note() {
    const ENTRY_SECONDS: f64 = 14.0;
    let mut audio = placed(&singing(&verse(), 1), ENTRY_SECONDS, ENTRY_SECONDS + 7.0);
    mix_in(&mut audio, &drum_loop(120.0, 4, 28, 0.5).0, 0.0, 0.3);
    let report = analyse(&audio);
    let lead = line_of(&report, Line::Lead);
    assert_eq!(lead.len(), verse().len(), "{lead:?}");
    for (note, (start, _, midi)) in lead.into_iter().zip(verse()) {
        assert!(note.midi == midi && (note.start - ENTRY_SECONDS - start).abs() < 0.05, "{note:?}");
    }
}

#[test]
fn a_file_that_ends_in_a_sung_note_keeps_it() {
    let report = analyse(&singing(&verse(), 1)[..samples(5.9)]);
    let last = line_of(&report, Line::Lead).pop().unwrap();
    assert!(last.midi == 52 && last.end > 5.85, "{last:?}");
}
