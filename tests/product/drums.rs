//! Drum hits and beats.

use trackglean::report::Status;
use trackglean::{DrumClass, Options, Stage, Timing};

use crate::common::*;

#[test]
fn the_same_hits_at_any_rate_level_or_offset_from_the_very_first_sample() {
    let (audio, strokes) = drum_loop(113.0, 4, 12, 0.0);
    let check = |what: &str, rate: u32, audio: &[f32]| {
        assert_eq!(
            agreement(
                &strokes_of(&analyse_at(rate, &[audio], &Options::default())),
                &strokes,
                0.003
            ),
            1.0,
            "{what} at {rate} Hz"
        );
    };
    for rate in [22_050, 44_100, 48_000, 96_000, 192_000] {
        check("plain", rate, &resampled(&audio, rate));
    }
    check("30 dB quieter", RATE, &audio.iter().map(|sample| sample * 0.0316).collect::<Vec<_>>());
    check("with an offset", RATE, &audio.iter().map(|sample| sample + 0.25).collect::<Vec<_>>());
}

#[test]
fn a_hit_just_before_the_end_is_kept() {
    let (audio, strokes) = drum_loop(120.0, 4, 9, 0.0);
    assert_eq!(
        agreement(&strokes_of(&analyse(&audio[..samples(4.06)])), &strokes[..17], 0.006),
        1.0
    );
}

#[test]
fn velocity_follows_the_stroke() {
    let gains = [1.0, 0.12, 0.5, 0.25].repeat(3);
    let report = analyse(&drummed(
        (0..).zip(&gains).map(|(n, &gain)| (0.2 + 0.5 * f64::from(n), DrumClass::Snare, gain)),
        6.5,
    ));
    let velocities: Vec<f64> = report.drums.iter().map(|hit| hit.velocity).collect();
    assert_eq!(velocities.len(), gains.len());
    assert!(
        velocities.as_chunks().0.iter().all(|[loud, ghost, firm, soft]| loud > firm
            && firm > soft
            && soft > ghost
            && *ghost < 0.5),
        "{velocities:?}"
    );
}

#[test]
fn loops_give_their_tempo_to_a_tenth_and_their_bars() {
    for bpm in [70.0, 83.3, 97.0, 120.0, 138.5, 160.0, 180.0] {
        let report = analyse(&drum_loop(bpm, 4, 24, 0.3).0);
        assert!(
            report.tempo.is_some_and(|found| (found - bpm).abs() <= 0.1),
            "{bpm} bpm: {:?}",
            report.tempo
        );
        assert!(
            report.key.is_none() && report.instruments.is_empty() && report.chords.is_empty(),
            "drums alone: {:?}",
            report.instruments
        );
    }
    let waltz = analyse(&drum_loop(132.0, 3, 30, 0.3).0);
    assert_eq!(
        waltz.beats.iter().take(7).map(|beat| beat.position).collect::<Vec<_>>(),
        [1, 2, 3, 1, 2, 3, 1]
    );
}

#[test]
fn beats_follow_a_drifting_tempo() {
    let times: Vec<f64> = (0..48)
        .map(|beat| 0.3 + 0.58 * f64::from(beat) - 0.0014 * f64::from(beat * beat))
        .collect();
    let strokes = times
        .iter()
        .zip([DrumClass::Kick, DrumClass::Snare].into_iter().cycle())
        .map(|(&time, class)| (time, class, 1.0));
    let beats = analyse(&drummed(strokes, times[47] + 0.3)).beats;
    assert!(
        beats.len() == times.len()
            && beats.iter().zip(&times).all(|(beat, time)| (beat.time - time).abs() < 0.02)
    );
}

#[test]
fn a_fill_is_kept_and_marked_off_the_pattern() {
    let (_, mut strokes) = drum_loop(120.0, 4, 32, 0.0);
    let fill = [7.125, 7.375, 7.625];
    strokes.extend(fill.map(|time| (time, DrumClass::Snare)));
    let report = analyse(&drummed(strokes.iter().map(|&(time, class)| (time, class, 1.0)), 16.3));
    let status_at = |time: f64| {
        report.drums.iter().find(|hit| (hit.time - time).abs() < 0.01).map(|hit| hit.status)
    };
    assert_eq!(fill.map(status_at), [Some(Status::Suspicious); 3]);
    assert_eq!([8.0, 8.5].map(status_at), [Some(Status::Reliable); 2]);
}

#[test]
fn every_mode_hears_a_plain_beat() {
    let (audio, strokes) = drum_loop(100.0, 4, 16, 0.2);
    let plain = Options::default;
    let modes = [
        (plain().live(Timing::Trigger), 0.97),
        (plain().live(Timing::Aligned), 0.97),
        (plain().skip(Stage::Correction), 0.97),
        (plain().skip(Stage::Network), 0.7),
    ];
    for (index, (options, least)) in modes.iter().enumerate() {
        let found = agreement(&strokes_of(&analyse_at(RATE, &[&audio], options)), &strokes, 0.02);
        assert!(found > *least, "mode {index}: {found}");
    }
}
