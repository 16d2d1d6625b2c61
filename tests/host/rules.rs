//! What CLAP asks of a plugin.

use std::sync::atomic::Ordering::SeqCst;

use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::render::RenderMode;

use crate::common::*;
use crate::daw::{self, Daw, Insert, LARGEST_BLOCK, RATE_HZ};

fn restarts_and_latency(insert: &mut Insert) -> (usize, usize, usize) {
    insert.idle();
    let (restarts, changes) =
        insert.requests(|host| (host.restarts.load(SeqCst), host.latency_changes.load(SeqCst)));
    (restarts, changes, insert.latency_samples())
}

#[test]
fn timing_changes_only_at_a_restart_and_an_activation_asks_for_none() {
    let (daw, audio) = (Daw::open(), song(0.0, 0.5));
    let mut insert = daw.insert();
    insert.set("MIDI timing", "Aligned");
    insert.start();
    insert.play([&audio, &audio], LARGEST_BLOCK);
    assert_eq!(restarts_and_latency(&mut insert), (0, 1, 8640));

    insert.set("MIDI timing", "Trigger");
    let ([delayed, _], _) = insert.play([&audio, &audio], LARGEST_BLOCK);
    assert!(delayed == [&audio[audio.len() - 8640..], &audio[..audio.len() - 8640]].concat());
    assert_eq!(restarts_and_latency(&mut insert), (1, 1, 8640));
    insert.stop();
    insert.start();
    assert!(insert.play([&audio, &audio], LARGEST_BLOCK).0[0] == audio);
    assert_eq!(restarts_and_latency(&mut insert), (1, 2, 0));
}

#[test]
fn the_bypass_releases_notes() {
    let (daw, audio) =
        (Daw::open(), resampled(&tones(&[(0.1, 3.0, 60.0)], 0.0)[..samples(1.0)], RATE_HZ));
    let mut insert = daw.insert();
    insert.start();
    assert!(
        insert
            .play([&audio, &audio], LARGEST_BLOCK)
            .1
            .iter()
            .any(|event| event.on && event.key == 60)
    );
    insert.set("Bypass", "On");
    let (output, midi) = insert.play([&audio, &audio], LARGEST_BLOCK);
    assert!(
        output[0] == audio
            && midi.iter().all(|event| !event.on)
            && midi.iter().any(|event| event.key == 60)
    );
}

#[test]
fn a_return_to_real_time_ends_the_bounce_with_no_restart() {
    let (daw, audio) = (Daw::open(), resampled(&song(0.0, 3.0), RATE_HZ));
    let mut insert = daw.insert();
    insert.start();
    insert.play([&audio, &audio], LARGEST_BLOCK);
    insert.set_mode(RenderMode::Realtime);
    insert.play([&audio[..48_000], &audio[..48_000]], LARGEST_BLOCK);
    assert_eq!(restarts_and_latency(&mut insert).0, 0);
    drop(insert);
    assert_eq!(
        saved_reports(daw.home()).iter().map(|report| report.duration).collect::<Vec<_>>(),
        [3.0]
    );
}

/// The drums are on the last input alone.
fn passes_and_hears<const INPUTS: usize, const OUTPUTS: usize>(daw: &Daw) {
    let (mut insert, mut buffer) = (daw.insert(), AudioPortsConfigBuffer::new());
    let plugin = insert.instance.plugin_handle();
    let configs: PluginAudioPortsConfig = plugin.get_extension().unwrap();
    let fitting = |index| {
        let config = configs.get(&plugin, index, &mut buffer)?;
        let counts =
            [config.main_input?, config.main_output?].map(|port| port.channel_count as usize);
        (counts == [INPUTS, OUTPUTS]).then_some(config.id)
    };
    configs.select(&plugin, (0..configs.count(&plugin)).find_map(fitting).unwrap()).unwrap();
    insert.start();
    let drums = resampled(&drum_loop(120.0, 4, 2, 0.1).0, RATE_HZ);
    let inputs: [Vec<f32>; INPUTS] = std::array::from_fn(|channel| {
        if channel == INPUTS - 1 {
            drums.clone()
        } else {
            noise(channel as u64, 3.0, 1e-5)[..drums.len()].to_vec()
        }
    });
    let channels = inputs.each_ref().map(Vec::as_slice);
    let (outputs, midi) = daw::play::<INPUTS, OUTPUTS>(
        insert.processor.as_mut().unwrap(),
        channels,
        LARGEST_BLOCK,
        |_| None,
    );
    assert!(outputs.iter().zip(inputs.iter().cycle()).all(|(output, input)| output == input));
    assert_eq!(
        midi.iter().filter(|event| event.on && event.channel == 9).count(),
        4,
        "{INPUTS} inputs"
    );
}

#[test]
fn mono_to_stereo_and_surround_pass_and_are_heard() {
    let daw = Daw::open();
    passes_and_hears::<1, 2>(&daw);
    passes_and_hears::<6, 6>(&daw);
    passes_and_hears::<8, 8>(&daw);
}
