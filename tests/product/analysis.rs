//! What holds for any analysis.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use trackglean::{Analysis, Analyzer, Options, Report, Source, Timing};

use crate::common::*;

#[test]
fn the_report_does_not_depend_on_block_sizes() {
    let (left, right) = (resampled(&song(12.0, 2.5), 44_100), resampled(&song(30.0, 2.5), 44_100));
    for options in [Options::default(), Options::default().live(Timing::Trigger)] {
        let whole = analyse_at(44_100, &[&left, &right], &options);
        assert!(whole.drums.len() > 5 && whole.notes.len() > 5);
        let even = prop_oneof![Just(1usize), Just(8192), 1..=8192usize].prop_map(|size| vec![size]);
        let uneven = prop::collection::vec(prop_oneof![1..=64usize, 1..=8192usize], 2..30);
        let config = Config {
            cases: 16,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        };
        let outcome = TestRunner::new(config).run(&prop_oneof![even, uneven], |sizes| {
            let (mut analyzer, mut start) = (Analyzer::new(44_100, 2, &options).unwrap(), 0);
            for size in sizes.iter().cycle() {
                let end = (start + size).min(left.len());
                analyzer.push(&[&left[start..end], &right[start..end]]);
                if std::mem::replace(&mut start, end) == end {
                    break;
                }
            }
            prop_assert_eq!(&analyzer.finish(), &whole);
            Ok(())
        });
        outcome.unwrap();
    }
}

#[test]
fn a_file_on_several_threads_has_the_report_of_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("song.wav");
    // The rest is long enough for the detectors to sleep, and the last turn is not whole.
    write_wav(&path, &[song(8.0, 9.0), vec![0.0; samples(3.0)], song(30.0, 4.37)].concat());
    for span in [f64::NEG_INFINITY..f64::INFINITY, 1.5..14.01, 20.0..30.0] {
        let [one, several] = [Options::default(), Options::default().parallel()]
            .map(|options| Analysis::of_part(&path, span.clone(), &options).unwrap().into_report());
        assert_eq!(one.notes.is_empty(), span.start == 20.0);
        assert_eq!(one, several);
    }
}

fn nothing_found(report: &Report) -> bool {
    let mut blank = Report::default();
    (blank.schema, blank.duration, blank.sample_rate) =
        (report.schema, report.duration, report.sample_rate);
    blank.kind = Some(trackglean::report::Kind::Track);
    *report == blank
}

#[test]
fn silence_non_numbers_and_next_to_no_audio_give_nothing() {
    for value in [0.0, f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e-41, 0.3] {
        for seconds in [0.0, 0.01, 4.0] {
            let report = analyse(&vec![value; samples(seconds)]);
            assert!(
                nothing_found(&report) && report.duration == seconds,
                "{value} for {seconds} s: {report:?}"
            );
        }
    }
}

#[test]
fn the_analysis_recovers_from_garbage() {
    let (clean, strokes) = drum_loop(120.0, 4, 16, 6.0);
    let mut audio = clean.clone();
    let garbage = [f32::NAN, f32::INFINITY, 1e-42, f32::NEG_INFINITY, f32::MAX, -1e-40, f32::MIN];
    audio
        .iter_mut()
        .zip(garbage.iter().cycle())
        .take(samples(1.0))
        .for_each(|(sample, garbage)| *sample = *garbage);
    let report = analyse(&audio);
    let later: Vec<Stroke> =
        strokes_of(&report).into_iter().filter(|(time, _)| *time > 2.0).collect();
    assert!(agreement(&later, &strokes, 0.01) > 0.95);
    assert_eq!(Report::from_json(&report.to_json()).unwrap(), report, "JSON has no NaN");
}

#[test]
fn noise_gets_no_key_tempo_or_instrument() {
    let report = analyse(&noise(1, 10.0, 0.2));
    assert!(
        report.key.is_none()
            && report.tempo.is_none()
            && report.instruments.is_empty()
            && report.drums.len() <= 1,
        "{report:?}"
    );
}

#[test]
fn anti_phase_and_one_sided_stereo_are_heard() {
    let (audio, strokes) = drum_loop(120.0, 4, 8, 0.1);
    let (inverted, silence): (Vec<f32>, _) =
        (audio.iter().map(|sample| -sample).collect(), vec![0.0; audio.len()]);
    for channels in [[&audio[..], &inverted], [&audio, &silence], [&silence, &audio]] {
        assert_eq!(
            agreement(
                &strokes_of(&analyse_at(RATE, &channels, &Options::default())),
                &strokes,
                0.01
            ),
            1.0
        );
    }
}

#[test]
fn the_source_says_what_to_look_for() {
    let heard = |source| {
        let report = analyse_at(RATE, &[&song(13.0, 4.0)], &Options::default().source(source));
        [report.drums.len(), report.notes.len(), report.instruments.len()].map(|count| count > 0)
    };
    assert_eq!(
        [Source::FullMix, Source::Drums, Source::Instrument].map(heard),
        [[true; 3], [true, false, false], [false, true, true]]
    );
}
