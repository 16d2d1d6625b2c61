//! The memory through a project's life.

use std::sync::atomic::Ordering::SeqCst;

use trackglean::{DrumClass, Options};

use crate::common::*;
use crate::daw::{Daw, Insert, Midi, RATE_HZ};

fn strokes(midi: &[Midi], start_seconds: f64) -> Vec<Stroke> {
    let class = |key: u16| {
        DrumClass::ALL.into_iter().find(|class| u16::from(class.midi_note()) == key).unwrap()
    };
    let struck = midi.iter().filter(|event| event.on && event.channel == 9);
    struck.map(|event| (start_seconds + event.seconds, class(event.key))).collect()
}

fn silence(seconds: usize) -> Vec<f32> {
    vec![0.0; seconds * RATE_HZ as usize]
}

/// A new instance with the other's state, playing its memory.
fn reopened(daw: &Daw, mut insert: Insert) -> Insert {
    insert.stop();
    let mut next = daw.insert();
    assert!(next.load(&insert.save()));
    next.set("Memory", "Play");
    next.start();
    next
}

#[test]
fn passes_are_saved_with_the_project_and_played_in_a_new_instance() {
    let (daw, song) = (Daw::open(), resampled(&SONG, RATE_HZ));
    let song: Vec<f32> = song.iter().cycle().take(56 * RATE_HZ as usize).copied().collect();
    let mut insert = daw.insert();
    insert.set("Save report", "Never");
    insert.start();
    for (start, end) in [(0, 20), (35, 55), (8, 10)] {
        insert.play_at(start as f64, None, &song[start * RATE_HZ as usize..end * RATE_HZ as usize]);
    }
    insert.idle();
    assert!(insert.requests(|host| host.is_dirty.load(SeqCst)), "the host is told");
    assert!(insert.save().len() < 100_000 * 40 / 60);

    let mut insert = reopened(&daw, insert);
    let played = strokes(&insert.play_at(0.0, None, &silence(56)), 0.0);
    let was_heard =
        |(seconds, _): &Stroke| (-0.02..20.0).contains(seconds) || (34.98..55.0).contains(seconds);
    let analysed: Vec<_> = strokes_of(&analyse_at(RATE_HZ, &[&song], &Options::default()))
        .into_iter()
        .filter(was_heard)
        .collect();
    let score = agreement(&played, &analysed, 0.01);
    assert!(analysed.len() > 100 && score >= 0.95 && played.iter().all(was_heard), "F {score}");
    assert!(insert.latency_samples() == 0 && !insert.requests(|host| host.is_dirty.load(SeqCst)));

    insert.set("Hi-hat sensitivity", "10");
    let fewer = strokes(&insert.play_at(0.0, None, &silence(56)), 0.0);
    assert!(fewer.len() < played.len() && fewer.iter().all(|stroke| played.contains(stroke)));
}

#[test]
fn ten_passes_of_a_loop_leave_one_copy() {
    let (daw, (audio, expected)) = (Daw::open(), drum_loop(120.0, 4, 4, 0.0));
    let mut insert = daw.insert();
    insert.start();
    insert.play_at(6.0, Some(2.0), &resampled(&audio[..samples(2.0)].repeat(10), RATE_HZ));
    let played = strokes(&reopened(&daw, insert).play_at(0.0, None, &silence(30)), -6.0);
    assert!(played.len() == 8 && agreement(&played, &expected, 0.005) == 1.0, "{played:.3?}");
}

#[test]
fn damage_to_the_memory_costs_nothing_else_and_version_1_has_none() {
    let (daw, stored) = (Daw::open(), std::fs::read_to_string(fixture("state-2.json")).unwrap());
    let mut insert = daw.insert();
    insert.start();
    let mut open = |state: &[u8]| {
        assert!(insert.load(state));
        let settings = (
            ["Memory", "Kick note"].map(|name| insert.get(name)),
            String::from_utf8(insert.save()).unwrap().contains("C major"),
        );
        insert.set("Memory", "Play");
        (settings, !insert.play_at(0.0, None, &silence(20)).is_empty())
    };
    let settings =
        |memory: &str, kick: &str, is_corrected| ([memory, kick].map(str::to_owned), is_corrected);
    assert_eq!(open(stored.as_bytes()), (settings("Play", "35", true), true));
    assert_eq!(
        open(stored.replace("\"memory\":\"", "\"memory\":\"AAAA").as_bytes()),
        (settings("Play", "35", true), false)
    );
    assert!(open(stored.as_bytes()).1);
    assert_eq!(
        open(&std::fs::read(fixture("state-1.json")).unwrap()),
        (settings("Learn", "36", false), false)
    );
}
