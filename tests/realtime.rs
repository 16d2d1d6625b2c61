//! The audio thread under an allocator that counts. It has a binary to itself, because a binary has
//! only one allocator.

mod common;

use std::collections::HashSet;
use std::sync::atomic::Ordering::SeqCst;

use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
use common::rig::Rig;
use common::*;
use trackglean::Timing;
use trackglean_engine::instruments::{TaughtSound, TaughtSounds};
use trackglean_live::{
    Audition, Command, Control, Cue, Edit, Excerpt, Loop, MidiEvent, MidiMessage, Scale, Transport,
};
use trackglean_music::{Chord, DrumClass, Signature, Track};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

/// The notes that a host believes to be sounding.
#[derive(Default)]
struct Keyboard(HashSet<(u8, u8)>);

impl Keyboard {
    /// One block, in which the host takes at most `room` events.
    fn process(&mut self, rig: &mut Rig, channels: &mut [&mut [f32]], room: usize) {
        let (mut events, len) = (Vec::with_capacity(room), channels[0].len());
        assert_no_alloc(|| {
            rig.processor.process(channels, &rig.transport, &rig.controls, |event| {
                let fits = events.len() < room;
                events.extend(fits.then_some(event));
                fits
            });
        });
        assert!(
            events.is_sorted_by_key(|event| event.offset_samples)
                && events.iter().all(|event| (event.offset_samples as usize) < len)
        );
        for MidiEvent { channel, message, .. } in events {
            let alternates = match message {
                MidiMessage::On { key, .. } => self.0.insert((channel, key)),
                MidiMessage::Off { key } => self.0.remove(&(channel, key)),
                MidiMessage::Bend(_) => true,
            };
            assert!(alternates, "ons and offs alternate");
        }
    }
}

#[test]
fn the_counter_counts() {
    assert_no_alloc(|| drop(std::hint::black_box(vec![1])));
    assert!(violation_count() > 0);
}

#[test]
fn nothing_is_allocated_with_a_full_queue_live_or_in_a_render() {
    for pace in [1.0, 0.0] {
        let (mut rig, mut keyboard) = (Rig::default(), Keyboard::default());
        let _stall = rig.stall_worker();
        for block in song(0.0, 12.0).chunks_mut(1000) {
            keyboard.process(&mut rig, &mut [block], 500);
            rig.clock.advance(pace * 1000.0 / f64::from(RATE));
        }
        assert_no_alloc(|| rig.processor.reset());
        assert_eq!((violation_count(), rig.clock.pauses.load(SeqCst) > 0), (0, pace == 0.0));
    }
}

#[test]
fn a_random_host_causes_no_panic_allocation_or_hanging_note() {
    let (mut random, mut first) = (fastrand::Rng::with_seed(8), Rig::default());
    first.pass(0.0, &song(13.0, 6.0));
    let learnt = first.link.store_memory();
    for _ in 0..12 {
        let (mut rig, mut keyboard, mut rate, mut channel_count, mut place) =
            (Rig::default(), Keyboard::default(), f64::from(RATE), 1, 0);
        for _ in 0..500 {
            match random.u8(..100) {
                0 => {
                    (rate, channel_count) = (
                        [8_000.0, 32_000.0, 44_100.0, 47_999.5, 384_000.0][random.usize(..5)],
                        [1, 2, 8][random.usize(..3)],
                    );
                    rig.processor.deactivate();
                    let timing = if random.bool() { Timing::Aligned } else { Timing::Trigger };
                    rig.processor.activate(rate, channel_count, timing).unwrap();
                }
                1 => assert_no_alloc(|| rig.processor.reset()),
                2 => rig.transport = random_transport(&mut random),
                3 => {
                    rig.transport = Transport {
                        looping: random.bool().then_some(Loop::Seconds(0.0, 1.5)),
                        ..Transport::default()
                    };
                    rig.start_transport(3.0 * random.f64(), 120.0);
                    rig.play_rate = [1.0, 1.0, 0.5, 1.5][random.usize(..4)];
                }
                4 => rig.clock.advance(3.0),
                5 => rig.editor_open.store(random.bool(), SeqCst),
                6 => {
                    let excerpt = Excerpt::new(
                        &rig.score(),
                        rig.link.view().sheet,
                        Some(0.0..9.0),
                        String::new(),
                    );
                    let command = if random.bool() { Command::Save } else { Command::FindSimilar };
                    rig.link.send(excerpt.map_or(Command::RetrySaving, command));
                }
                7 => rig.link.edit([Edit::Clear(0.5..1.0), Edit::Undo][random.usize(..2)].clone()),
                8 => rig.link.load_memory(if random.bool() {
                    rig.link.store_memory()
                } else {
                    learnt.clone()
                }),
                11 => rig.choose(Control::Monitor, ["Original", "MIDI", "Both"][random.usize(..3)]),
                12 => rig.link.audition(Audition::Chord(Chord::parse("C:7").unwrap())),
                13 => {
                    let file = fixture(["kick.wav", "hihat.wav"][random.usize(..2)]);
                    rig.link.send(Command::LoadSample(DrumClass::ALL[random.usize(..5)], file));
                }
                14 => {
                    let track = random.choice(rig.score().tracks()).unwrap_or(Track::Drums);
                    rig.link.change_state(|it| it.mixer.change(&track, |it| it.is_soloed ^= true));
                }
                9 => rig.choose(Control::Memory, ["Learn", "Play"][random.usize(..2)]),
                10 => rig.choose(Control::Bypass, ["On", "Off", "Off"][random.usize(..3)]),
                15..24 => {
                    let control = Control::ALL[random.usize(..Control::ALL.len())];
                    let most = match control.scale() {
                        Scale::Amount { most, .. } => most,
                        Scale::Note => 127.0,
                        Scale::Choice(_) => 6.0,
                    };
                    rig.controls = rig.controls.with(
                        control,
                        [0.0, most * random.f32(), most, f32::NAN][random.usize(..4)],
                    );
                }
                _ => {}
            }
            let len = [0, 1, 64, random.usize(..600), random.usize(..9000)][random.usize(..5)];
            place = (place + len) % (SONG.len() - 9000);
            let mut channels = vec![SONG[place..][..len].to_vec(); channel_count];
            if let Some(sample) = channels[0].first_mut().filter(|_| random.u8(..30) == 0) {
                *sample = [f32::NAN, f32::MAX, f32::NEG_INFINITY][random.usize(..3)];
            }
            keyboard.process(
                &mut rig,
                &mut channels.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(),
                [0, 2, 999, 999][random.usize(..4)],
            );
            rig.transport.seconds =
                rig.transport.seconds.map(|seconds| seconds + rig.play_rate * len as f64 / rate);
            if rig.transport.looping == Some(Loop::Seconds(0.0, 1.5)) {
                rig.transport.seconds = rig.transport.seconds.map(|seconds| seconds % 1.5);
            }
            if rig.transport.bpm == Some(120.0) {
                rig.transport.beats = rig.transport.seconds.map(|seconds| 2.0 * seconds);
            }
            rig.clock.advance(len as f64 / rate);
        }
        rig.transport.playing = false;
        for _ in 0..3 {
            keyboard.process(
                &mut rig,
                &mut vec![vec![0.0; rate as usize]; channel_count]
                    .iter_mut()
                    .map(Vec::as_mut_slice)
                    .collect::<Vec<_>>(),
                999,
            );
        }
        rig.link.wait_until_done();
        assert_eq!((violation_count(), keyboard.0.len(), rig.link.notices().trouble), (0, 0, None));
    }
}

/// Each run is a bounce or live playing, with whatever else hosts do between and within them.
#[test]
fn a_random_session_loses_no_bounce_saves_nothing_else_and_never_waits_live() {
    let (mut random, mut rig, mut bounced) =
        (fastrand::Rng::with_seed(13), Rig::default(), Vec::new());
    let (mut other_program, mut delayed_count, mut taught_count) = (None, 0, 0);
    for run in 0..40 {
        match random.u8(..10) {
            0 | 1 if other_program.take().is_none() => {
                other_program = Some(locked_library(rig.home.path()))
            }
            2 => teach_in_file(&rig, run),
            3 => rig.order(Command::Teach(format!("own {}", run % 2), None)),
            4 => rig.order(Command::Forget(format!("own {}", run % 2))),
            _ => {}
        }
        let (seconds, start_seconds) = (3.0 + 0.1 * f64::from(run), 10.0 * f64::from(run));
        let audio = song(f64::from(run), seconds);
        let (first, rest) = audio.split_at(samples(2.0));
        rig.start_transport(start_seconds, 120.0);
        rig.editor_open.store(random.u8(..5) == 0, SeqCst);
        rig.transport.offline = random.u8(..4) == 0;
        if rig.transport.offline || random.bool() {
            let pace = [0.01, 0.7, 0.9, 1.1, 1.4][random.usize(..5)];
            rig.run(first, pace);
            rig.clock.advance([0.0, 2.1, 3.5][random.usize(..3)]);
            rig.link.wait_until_done();
            rig.transport.bpm = Some([120.0, 140.0][random.usize(..2)]);
            rig.run(rest, pace);
            bounced.push(((10.0 * seconds).round(), 0));
        } else {
            let (pauses, stall) =
                (rig.clock.pauses.load(SeqCst), random.bool().then(|| rig.stall_worker()));
            rig.play_rate = [1.0, 0.5, 1.5][random.usize(..3)];
            rig.transport.looping = random
                .bool()
                .then_some(Loop::Seconds(start_seconds, start_seconds + 1.0))
                .filter(|_| rig.play_rate == 1.0);
            rig.choose(Control::Memory, ["Learn", "Learn", "Play"][random.usize(..3)]);
            rig.run(first, [1.0, 0.0][random.usize(..2)]);
            rig.play(rest);
            rig.choose(Control::Bypass, ["On", "Off"][random.usize(..2)]);
            rig.play(&audio[..samples(0.3)]);
            drop(stall);
            assert_eq!(rig.clock.pauses.load(SeqCst), pauses, "run {run}");
            (rig.play_rate, rig.transport.looping, rig.controls) = (1.0, None, Default::default());
        }
        match random.u8(..4) {
            0 => rig.stop(),
            1 => rig.processor.reset(),
            2 => {
                rig.processor.deactivate();
                rig.processor
                    .activate(RATE.into(), 1, [Timing::Trigger, Timing::Aligned][random.usize(..2)])
                    .unwrap();
            }
            // The next run begins with a jump.
            _ => {}
        }
        rig.link.wait_until_done();
        let notices = rig.link.notices();
        assert_eq!(notices.trouble, None, "run {run}");
        delayed_count += usize::from(notices.library_delay.is_some());
        taught_count += usize::from(!notices.taught_names.is_empty());
    }
    assert!(delayed_count > 0 && taught_count > 0, "{delayed_count}, {taught_count}");
    drop(other_program);
    rig.stop();
    rig.play(&vec![0.0; samples(11.0)]);
    rig.assert_no_note_hangs();
    let saved: Vec<_> = rig
        .reports()
        .iter()
        .map(|report| ((10.0 * report.duration).round(), report.gaps.len()))
        .collect();
    assert_eq!(saved, bounced);
    let waiting = std::fs::read_dir(rig.home.path().join("waiting")).unwrap();
    assert_eq!((waiting.count(), rig.link.notices().library_delay), (0, None));
}

/// As the command line does, while the plugin runs.
fn teach_in_file(rig: &Rig, number: u32) {
    let cello = sound("cello.ogg")[samples(0.1 * f64::from(number))..][..samples(3.0)].to_vec();
    let sound = TaughtSound::new(&format!("filed {number}"), &[cello]).unwrap();
    TaughtSounds::update(&rig.link.home.taught_sounds(), |sounds| sounds.add(sound)).unwrap();
}

fn random_transport(random: &mut fastrand::Rng) -> Transport {
    let (playing, offline, in_beats) = (random.u8(..4) > 0, random.u8(..4) == 0, random.bool());
    let signature = Some(Signature { count: random.u8(..8), unit: random.u8(..9) });
    let mut number = |usual: f64| {
        [
            None,
            Some(usual * random.f64()),
            Some(usual),
            Some(-0.2),
            Some(0.0),
            Some(f64::NAN),
            Some(1e300),
        ][random.usize(..7)]
    };
    Transport {
        playing,
        offline,
        looping: number(1.0).zip(number(3.0)).map(|(start, end)| {
            if in_beats { Loop::Beats(start, end) } else { Loop::Seconds(start, end) }
        }),
        seconds: number(100.0),
        beats: number(200.0),
        bpm: number(140.0),
        bar_start_beats: number(4.0),
        signature,
    }
}

/// A track of clips that are moved, trimmed, replaced and deleted, with parts of it played between.
#[test]
fn whatever_a_random_host_edits_one_whole_pass_leaves_what_a_fresh_instance_would_hold() {
    const TRACK_SECONDS: f64 = 24.0;
    let mut random = fastrand::Rng::with_seed(33);
    let new_clip = |random: &mut fastrand::Rng| match random.bool() {
        true => song(20.0 * random.f64(), 3.0 + 4.0 * random.f64()),
        false => drum_loop([100.0, 120.0][random.usize(..2)], 4, 4 * random.usize(1..4), 0.0).0,
    };
    let (mut rig, mut clips) = (Rig::default(), vec![(1.0, song(12.0, 7.0))]);
    for round in 0..12 {
        let mut track = Vec::new();
        for _ in 0..random.usize(1..4) {
            let (chosen, start_seconds) = (random.usize(..clips.len()), 15.0 * random.f64());
            let has_several = clips.len() > 1;
            let (start, clip) = &mut clips[chosen];
            match random.u8(..8) {
                0 => *start = start_seconds,
                1 => *start += 0.005 + 0.1 * random.f64(),
                2 => clip.truncate(samples(2.0).max(clip.len() - samples(0.5))),
                3 => *clip = new_clip(&mut random),
                4 if has_several => drop(clips.remove(chosen)),
                4 | 5 => clips.push((start_seconds, new_clip(&mut random))),
                _ => {}
            }
            track = vec![0.0; samples(TRACK_SECONDS)];
            for (start_seconds, clip) in &clips {
                let place = track[samples(*start_seconds)..].iter_mut();
                place.zip(clip).for_each(|(sum, sample)| *sum += sample);
            }
            let (start_seconds, seconds) = (16.0 * random.f64(), 0.2 + 7.0 * random.f64());
            let turn_count = random.usize(1..3);
            rig.editor_open.store(random.u8(..3) == 0, SeqCst);
            rig.transport.looping = Some(Loop::Seconds(start_seconds, start_seconds + seconds));
            rig.pass(
                start_seconds,
                &track[samples(start_seconds)..][..samples(seconds)].repeat(turn_count),
            );
            let edits = [Edit::Undo, Edit::MoveTheRest, Edit::ForgetDoubts, Edit::Clear(5.0..7.0)];
            edits.get(random.usize(..8)).into_iter().for_each(|edit| rig.link.edit(edit.clone()));
        }
        rig.transport.looping = None;
        rig.editor_open.store(false, SeqCst);
        let [found, expected] = [&mut rig, &mut Rig::default()].map(|rig| {
            rig.pass(0.0, &track);
            let score = rig.score();
            let notes = Vec::from_iter(score.notes(0.0..99.0).map(|note| (note.span, note.midi)));
            (rig.strokes(), notes, score.doubts().len(), rig.link.notices().trouble)
        });
        assert!(!expected.0.is_empty() || !expected.1.is_empty());
        assert_eq!(found, expected, "round {round}");
    }
}

#[test]
fn an_opened_file_is_played_steered_and_let_go_without_allocating() {
    let (mut rig, mut keyboard) = (Rig::default(), Keyboard::default());
    let (mut random, mut loudest) = (fastrand::Rng::with_seed(3), 0f32);
    rig.open(&rig.write("song.wav", &song(13.0, 5.0)), 1.0);
    let source = rig.link.view().files[0].source.clone();
    for _ in 0..1500 {
        let start = 7.0 * random.f64();
        let cue = Cue {
            span: start..start + [0.0, 0.01, 0.1, 3.0][random.usize(..4)],
            is_looped: random.bool(),
            speed: [1.0, 1.0, 0.75, 0.5][random.usize(..4)],
            blend: 100.0 * random.f32(),
            file_start_seconds: 1.0,
        };
        match random.u8(..40) {
            0..3 => {
                rig.editor_open.store(true, SeqCst);
                rig.link.play(&source, cue, 7.0 * random.f64());
                rig.wait_for_files();
            }
            3..6 => rig.link.playback().steer(cue),
            6 => rig.link.playback().stop(),
            7 => rig.transport.playing = random.u8(..4) == 0,
            8 => {
                rig.editor_open.store(false, SeqCst);
                rig.link.wait_until_done();
            }
            _ => {}
        }
        let mut channels = vec![vec![0.0; random.usize(..900)]; 1 + random.usize(..3)];
        keyboard.process(
            &mut rig,
            &mut Vec::from_iter(channels.iter_mut().map(Vec::as_mut_slice)),
            50,
        );
        loudest = channels[0].iter().fold(loudest, |most, sample| most.max(sample.abs()));
    }
    assert!(violation_count() == 0 && rig.link.notices().trouble.is_none());
    assert!((0.1..4.0).contains(&loudest), "{loudest}");
}
