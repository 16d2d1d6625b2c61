//! What the formats ask of a plugin.

use std::sync::atomic::Ordering::SeqCst;

use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};

use crate::common::*;
use crate::daw::{self, Daw, LARGEST_BLOCK, RATE_HZ};
use crate::slot::{Midi, Slot, in_both_formats, silence};
use crate::vst3::Vst3Insert;

const ALIGNED_SAMPLES: usize = 8640;

#[test]
fn timing_changes_only_at_a_restart_and_an_activation_asks_for_none() {
    let audio = song(0.0, 0.5);
    in_both_formats(|_, insert| {
        let mut slot = insert();
        slot.set("MIDI timing", "Aligned");
        slot.start();
        slot.run(&audio, &|_| None);
        assert_eq!((slot.restarts(), slot.latency_samples()), (0, ALIGNED_SAMPLES));

        slot.set("MIDI timing", "Trigger");
        let (early, late) = audio.split_at(audio.len() - ALIGNED_SAMPLES);
        assert!(slot.run(&audio, &|_| None).0 == [late, early].concat());
        assert_eq!((slot.restarts(), slot.latency_samples()), (1, ALIGNED_SAMPLES));
        slot.stop();
        slot.start();
        assert_eq!(slot.latency_samples(), 0);
        assert!(slot.run(&audio, &|_| None).0 == audio && slot.restarts() == 1);
    });
}

#[test]
fn a_clap_host_hears_of_a_new_latency_once_in_the_activation_that_brings_it() {
    let daw = Daw::open();
    let mut insert = daw.insert();
    for (timing, changes) in [("Aligned", 1), ("Aligned", 1), ("Trigger", 2)] {
        insert.set("MIDI timing", timing);
        insert.start();
        assert_eq!(insert.requests(|host| host.latency_changes.load(SeqCst)), changes);
        insert.stop();
    }
}

#[test]
fn a_vst3_host_may_read_the_latency_before_it_activates_and_is_told_if_that_has_gone_stale() {
    let daw = Daw::open();
    let mut insert = Vst3Insert::new(&daw);
    insert.set("MIDI timing", "Aligned");
    assert_eq!(insert.latency_samples(), ALIGNED_SAMPLES);
    insert.start();
    insert.run(&silence(1), &|_| None);
    insert.stop();
    insert.set("MIDI timing", "Trigger");
    insert.start();
    assert_eq!(insert.restarts(), 0, "none within an activation");
    insert.run(&silence(1), &|_| None);
    assert_eq!((insert.restarts(), insert.latency_samples()), (1, 0));
}

#[test]
fn the_bypass_releases_notes_and_keeps_the_delay() {
    let audio = resampled(&tones(&[(0.1, 3.0, 60.0)], 0.0)[..samples(1.0)], RATE_HZ);
    in_both_formats(|_, insert| {
        let mut slot = insert();
        slot.set("MIDI timing", "Aligned");
        slot.start();
        let is_held = |midi: &[Midi]| midi.iter().rfind(|event| event.key == 60).unwrap().on;
        assert!(is_held(&slot.run(&audio, &|_| None).1));
        slot.set("Bypass", "On");
        let (output, midi) = slot.run(&audio, &|_| None);
        assert!(
            !is_held(&midi) && output[ALIGNED_SAMPLES..] == audio[..audio.len() - ALIGNED_SAMPLES]
        );
    });
}

#[test]
fn choices_are_flagged_as_lists() {
    in_both_formats(|_, insert| {
        let mut slot = insert();
        let flags = ["MIDI out", "Quantise", "Kick note", "Bypass"].map(|name| slot.is_list(name));
        assert_eq!(flags, [true, true, false, false]);
    });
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
        &|_| None,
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
