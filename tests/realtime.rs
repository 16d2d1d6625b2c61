//! The audio thread under an allocator that counts. It has a binary to itself, because a binary has
//! only one allocator.

mod common;

use std::collections::HashSet;
use std::sync::atomic::Ordering::SeqCst;

use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
use common::rig::Rig;
use common::*;
use trackglean_live::{Command, Control, Scale, Transport};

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
        for event in events {
            let key = (event.channel, event.key);
            assert!(
                if event.velocity > 0.0 { self.0.insert(key) } else { self.0.remove(&key) },
                "ons and offs alternate"
            );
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
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..12 {
        let (mut rig, mut keyboard, mut rate, mut channel_count, mut place) =
            (Rig::default(), Keyboard::default(), f64::from(RATE), 1, 0);
        for _ in 0..500 {
            match random.u8(..100) {
                0 => {
                    (rate, channel_count) = (
                        [8_000.0, 32_000.0, 44_100.0, 47_999.5, 384_000.0][random.usize(..5)],
                        random.usize(1..=2),
                    );
                    rig.processor.deactivate();
                    rig.processor.activate(rate, channel_count, random.bool()).unwrap();
                }
                1 => assert_no_alloc(|| rig.processor.reset()),
                2 | 3 => rig.transport = random_transport(&mut random),
                4 => rig.clock.advance(3.0),
                5 => rig.editor_open.store(random.bool(), SeqCst),
                6 => rig.link.send(
                    [Command::SaveTake, Command::FindSimilar(0.0..9.0), Command::RetrySaving]
                        .into_iter()
                        .nth(random.usize(..3))
                        .unwrap(),
                ),
                7..15 => {
                    let control = Control::ALL[random.usize(..Control::ALL.len())];
                    let most =
                        if let Scale::Amount { most, .. } = control.scale() { most } else { 3.0 };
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
                rig.transport.seconds.map(|seconds| seconds + len as f64 / rate);
            rig.clock.advance(len as f64 / rate);
        }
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

fn random_transport(random: &mut fastrand::Rng) -> Transport {
    let (playing, looping) = (random.u8(..4) > 0, random.bool());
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
        looping,
        seconds: number(100.0),
        beats: number(200.0),
        bpm: number(140.0),
        bar_start_beats: number(4.0),
        beats_per_bar: number(7.0),
    }
}
