//! The transport of an opened file.

use std::sync::atomic::Ordering::SeqCst;

use egui::{Key, Modifiers, vec2};
use trackglean::{DrumClass, Timing};
use trackglean_live::{Control, Cue, PlaybackStatus, Transport};

use crate::common::rig::Rig;
use crate::common::*;
use crate::desk::Desk;

const START_SECONDS: f64 = 5.0;

fn with_file(audio: &[f32]) -> Rig {
    let rig = Rig::default();
    rig.editor_open.store(true, SeqCst);
    assert_eq!(rig.open(&rig.write("song.wav", audio), START_SECONDS), None);
    rig
}

/// Of a span of the file.
fn cue(span: std::ops::Range<f64>, blend: f32) -> Cue {
    let span = START_SECONDS + span.start..START_SECONDS + span.end;
    Cue { span, is_looped: false, speed: 1.0, blend, file_start_seconds: START_SECONDS }
}

fn listen(rig: &mut Rig, cue: Cue, sample_count: usize) -> Vec<f32> {
    rig.link.play(&rig.link.view().files[0].source, cue.clone(), cue.span.start);
    rig.wait_for_files();
    rig.record(|rig| rig.play(&vec![0.0; sample_count]))
}

/// Leaves out the fades at both ends.
fn greatest_error(heard: &[f32], expected: &[f32]) -> f32 {
    let pairs = heard[..expected.len() - 200].iter().zip(expected).skip(200);
    pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

#[test]
fn the_original_is_played_to_the_sample_loops_and_ends() {
    let clip = song(13.0, 6.0);
    let (mut rig, bar) = (with_file(&clip), &clip[samples(1.0)..samples(2.3)]);
    rig.link.take_change();
    let heard = listen(&mut rig, Cue { is_looped: true, ..cue(1.0..2.3, 0.0) }, samples(4.0));
    assert!(heard.chunks_exact(bar.len()).all(|turn| greatest_error(turn, bar) < 1e-4));
    let playhead_seconds = rig.link.view().playhead_seconds().unwrap();
    assert!((playhead_seconds - (START_SECONDS + 1.1)).abs() < 0.03, "{playhead_seconds}");

    let heard = listen(&mut rig, cue(1.0..2.3, 0.0), samples(2.0));
    assert!(
        greatest_error(&heard, bar) < 1e-4 && heard[samples(1.4)..].iter().all(|it| *it == 0.0)
    );
    assert_eq!(rig.link.playback().status(), PlaybackStatus::Stopped);
    assert!(rig.midi.is_empty() && !rig.link.take_change() && rig.link.view().running().is_none());
}

#[test]
fn a_loud_master_is_blended_without_clipping() {
    let loud = Vec::from_iter(song(13.0, 6.0).iter().map(|it| 0.99 * (8.0 * it).tanh()));
    let heard = listen(&mut with_file(&loud), cue(0.0..6.0, 50.0), samples(6.0));
    assert!((0.5..1.0).contains(&trackglean_dsp::peak(&heard)));
}

#[test]
fn it_keeps_its_time_and_pitch_at_another_rate() {
    let tone = tones(&[(0.2, 2.0, 57.0)], 0.0);
    let mut rig = with_file(&tone);
    listen(&mut rig, cue(0.0..2.0, 0.0), 1000);
    rig.processor.activate(48_000.0, 1, Timing::Aligned).unwrap();
    let heard = listen(&mut rig, cue(0.0..2.0, 0.0), 96_000);
    assert!(greatest_error(&heard, &resampled(&tone, 48_000)[..96_000]) < 0.02);
}

#[test]
fn the_findings_are_played_on_their_times_at_any_speed() {
    let (drums, strokes) = drum_loop(120.0, 4, 12, 0.25);
    let mut rig = with_file(&drums);
    for (speed, blend) in [(1.0, 100.0), (0.75, 0.0), (0.5, 50.0)] {
        let heard = listen(&mut rig, Cue { speed, ..cue(0.0..6.4, blend) }, samples(6.5 / speed));
        let expected = strokes.iter().map(|&(seconds, class)| (seconds / speed, class));
        let is_kick = |stroke: &Stroke| stroke.1 == DrumClass::Kick;
        let found = Vec::from_iter(strokes_of(&analyse(&heard)).into_iter().filter(is_kick));
        assert_eq!(
            agreement(&found, &Vec::from_iter(expected.filter(is_kick)), 0.02),
            1.0,
            "{speed}"
        );
    }
    let [original, found, both] = [0.0, 100.0, 50.0].map(|blend| {
        rig.processor.activate(RATE.into(), 1, Timing::Trigger).unwrap();
        listen(&mut rig, cue(0.0..2.0, blend), samples(2.0))
    });
    let mean = Vec::from_iter(original.iter().zip(&found).map(|(a, b)| a.midpoint(*b)));
    assert!(greatest_error(&both, &mean) < 1e-3 && greatest_error(&both, &original) > 0.05);
}

#[test]
fn the_host_wins_at_once_and_no_export_holds_any_of_it() {
    let (mut rig, input) = (with_file(&song(13.0, 6.0)), noise(1, 0.3, 0.1));
    let takeovers: [fn(&mut Rig); 5] = [
        |rig| rig.start_transport(0.0, 120.0),
        |rig| rig.transport.offline = true,
        |rig| rig.processor.reset(),
        |rig| rig.choose(Control::Bypass, "On"),
        |rig| rig.processor.activate(RATE.into(), 1, Timing::Trigger).unwrap(),
    ];
    for take_over in takeovers {
        assert!(listen(&mut rig, cue(0.0..6.0, 70.0), samples(0.7)).iter().any(|it| *it > 0.1));
        take_over(&mut rig);
        assert!(rig.record(|rig| rig.play(&input)) == input);
        (rig.transport, rig.controls) = (Transport::default(), Default::default());
        assert!(rig.record(|rig| rig.play(&input)) == input, "it does not go on afterwards");
    }
    listen(&mut rig, cue(0.0..6.0, 0.0), 1000);
    rig.editor_open.store(false, SeqCst);
    rig.link.wait_until_done();
    assert_eq!(rig.link.playback().status(), PlaybackStatus::Stopped);
}

#[test]
fn a_file_that_has_gone_or_changed_says_so_and_its_findings_still_play() {
    let clip = song(13.0, 4.0);
    let first = with_file(&clip);
    let source = first.link.view().files[0].source.clone();
    std::fs::remove_file(&source.path).unwrap();
    let mut rig = first.reopened();
    rig.editor_open.store(true, SeqCst);
    let message = trackglean::analyze_file(&source.path, &Default::default()).unwrap_err();
    assert!(listen(&mut rig, cue(0.0..2.0, 50.0), samples(2.0)).iter().any(|it| *it > 0.05));
    assert_eq!(rig.link.playback().failure(&source), Some(message.to_string()));
    write_wav(&source.path, &song(30.0, 4.0));
    listen(&mut rig, cue(0.0..1.0, 0.0), 1000);
    assert!(rig.link.playback().failure(&source).unwrap().contains("other audio"));
    write_wav(&source.path, &clip);
    assert!(greatest_error(&listen(&mut rig, cue(0.0..1.0, 0.0), 32_000), &clip[..32_000]) < 1e-4);
}

#[test]
fn the_editor_plays_pauses_loops_a_selection_and_says_when_the_host_does_not_run() {
    let mut desk = Desk::on(with_file(&song(13.0, 11.0)));
    let run = |desk: &mut Desk, seconds: f64| {
        desk.settle();
        desk.rig.play(&vec![0.0; samples(seconds)]);
        desk.settle();
        desk.rig
            .link
            .view()
            .running()
            .map(|it| (10.0 * (it.seconds - START_SECONDS)).round() / 10.0)
    };
    desk.click("Play the file");
    assert_eq!(run(&mut desk, 1.0), Some(1.0));
    desk.keys(Modifiers::NONE, &[Key::P]);
    assert_eq!(run(&mut desk, 0.5), None);
    desk.keys(Modifiers::NONE, &[Key::P]);
    desk.click("Speed: ½");
    assert_eq!(run(&mut desk, 1.0), Some(1.5));

    desk.click("Speed: Full");
    desk.click("Loop");
    let [from, to] = [0.5, 0.7].map(|share| desk.point("Timeline", vec2(share, 0.02)));
    desk.drag(from, to);
    let places = [0.1, 2.0, 2.0, 2.0].map(|seconds| run(&mut desk, seconds).unwrap());
    assert!(places.iter().all(|it| (5.0..9.0).contains(it)) && !places.is_sorted(), "{places:?}");

    desk.click("Play the file");
    run(&mut desk, 0.1);
    desk.click("Play the file");
    desk.screen.run_steps(200);
    assert!(desk.shows("does not run Trackglean"));
    assert_eq!(desk.rig.link.playback().status(), PlaybackStatus::Stopped);
}
