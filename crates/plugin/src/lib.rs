//! The CLAP and VST3 plugin: its life cycle, and the translation between the host's terms and ours.

mod clap_entry;
mod host_line;
mod params;
mod vst3_component;
mod vst3_entry;
mod vst3_stream;
mod vst3_values;
mod window;

use std::sync::Arc;

use host_line::HostLine;
use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::*;
use params::Parameters;
use trackglean_base::store::Home;
use trackglean_live::{self as live, Link, Loop, MidiEvent, MidiMessage, Processor, WallClock};
use trackglean_music::Signature;
use trackglean_window::{WindowThreads, Windows};

pub struct Trackglean {
    link: Arc<Link>,
    parameters: Arc<Parameters>,
    /// Made at the first activation, so that a host's scan starts no thread and loads no model.
    processor: Option<Processor>,
    /// At a rate that cannot be analysed, the audio still passes.
    listening: bool,
    input_channel_count: usize,
    has_asked_for_restart: bool,
    host: Arc<dyn HostLine>,
    window_threads: WindowThreads,
}

impl Default for Trackglean {
    fn default() -> Self {
        let link = Link::new(Home::of_user());
        let parameters = Arc::new(Parameters::new(link.clone()));
        Self {
            host: host_line::of_new_plugin(&parameters),
            parameters,
            link,
            processor: None,
            listening: false,
            input_channel_count: 1,
            has_asked_for_restart: false,
            window_threads: WindowThreads::default(),
        }
    }
}

/// A task for the host's main thread.
pub struct ProjectChanged;

const fn layout(input_count: u32, output_count: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(input_count),
        main_output_channels: NonZeroU32::new(output_count),
        ..AudioIOLayout::const_default()
    }
}

impl Plugin for Trackglean {
    const NAME: &str = "Trackglean";
    const VENDOR: &str = "Trackglean";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] = &[
        layout(2, 2),
        layout(1, 1),
        layout(1, 2),
        layout(3, 3),
        layout(4, 4),
        layout(5, 5),
        layout(6, 6),
        layout(7, 7),
        layout(8, 8),
    ];
    const MIDI_OUTPUT: MidiConfig = MidiConfig::MidiCCs;

    type Editor = window::PluginEditor;
    type SysExMessage = ();
    type BackgroundTask = ProjectChanged;

    fn params(&self) -> Arc<dyn Params> {
        self.parameters.clone()
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let host = self.host.clone();
        Box::new(move |ProjectChanged| host.mark_dirty())
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        let (link, parameters) = (self.link.clone(), self.parameters.clone());
        let windows = Windows::new(link.clone(), &self.window_threads);
        Some(window::PluginEditor { link, windows, parameters, executor })
    }

    fn filter_state(state: &mut PluginState) {
        params::add_missing(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        self.input_channel_count = layout.main_input_channels.map_or(1, NonZeroU32::get) as usize;
        let started = self
            .processor
            .take()
            .map_or_else(|| Processor::new(self.link.clone(), Arc::new(WallClock::default())), Ok);
        let latency_samples = started.and_then(|processor| {
            let (processor, timing) =
                (self.processor.insert(processor), self.parameters.controls().midi_timing);
            processor.activate(config.sample_rate.into(), self.input_channel_count, timing)?;
            Ok(processor.latency_samples() as u32)
        });
        self.link.notify(|notices| {
            notices.trouble =
                latency_samples.as_ref().err().map(|error| format!("Not listening: {error}."))
        });
        (self.listening, self.has_asked_for_restart) = (latency_samples.is_ok(), false);
        self.host.announce_latency(latency_samples.unwrap_or(0));
        true
    }

    fn reset(&mut self) {
        self.processor.iter_mut().for_each(Processor::reset);
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let channels = buffer.as_slice();
        let (inputs, other_outputs) =
            channels.split_at_mut(self.input_channel_count.min(channels.len()));
        if let Some(processor) = self.processor.as_mut().filter(|_| self.listening) {
            let controls = self.parameters.controls();
            let needs_restart = controls.midi_timing != processor.timing();
            let has_asked = std::mem::replace(&mut self.has_asked_for_restart, needs_restart);
            if needs_restart && !has_asked {
                context.request_restart();
            }
            let offline = self.host.is_offline();
            let transport = live::Transport { offline, ..transport(context.transport()) };
            processor.process(inputs, &transport, &controls, |event| {
                context.try_send_event(note_event(event)).is_ok()
            });
        }
        if self.host.take_stale_latency() {
            context.request_restart();
        }
        // Mono to stereo.
        for (output, input) in other_outputs.iter_mut().zip(inputs.iter()) {
            output.iter_mut().zip(input.iter()).for_each(|(output, input)| *output = *input);
        }
        if self.link.take_change() {
            context.execute_gui(ProjectChanged);
        }
        // A host that suspended the plugin in silence would cut the take, and strand its note-offs.
        ProcessStatus::KeepAlive
    }

    fn deactivate(&mut self) {
        self.processor.iter_mut().for_each(Processor::deactivate);
        if self.link.take_change() {
            self.host.mark_dirty();
        }
    }
}

/// Only what the host itself says. The framework would work the rest out from a steady tempo.
fn transport(host: &Transport) -> live::Transport {
    let seconds_of = |samples: i64| samples as f64 / f64::from(host.sample_rate);
    let loop_samples =
        host.loop_range_samples.map(|(start, end)| (seconds_of(start), seconds_of(end)));
    let seconds = host.pos_seconds.or(host.pos_samples.map(seconds_of));
    let loop_seconds = host.loop_range_seconds.or(loop_samples).filter(|_| seconds.is_some());
    let loop_beats = host.loop_range_beats.map(|(start, end)| Loop::Beats(start, end));
    let signature = || {
        let (count, unit) = host.time_sig_numerator.zip(host.time_sig_denominator)?;
        Some(Signature { count: count.try_into().ok()?, unit: unit.try_into().ok()? })
    };
    live::Transport {
        playing: host.playing,
        offline: false,
        looping: loop_seconds.map(|(start, end)| Loop::Seconds(start, end)).or(loop_beats),
        seconds,
        beats: host.pos_beats,
        bpm: host.tempo,
        bar_start_beats: host.bar_start_pos_beats,
        signature: signature(),
    }
}

fn note_event(MidiEvent { offset_samples: timing, channel, message }: MidiEvent) -> NoteEvent<()> {
    let (voice_id, notes) = (VoiceID::Wildcard, Channel::Number(channel));
    match message {
        MidiMessage::On { key, velocity } => {
            NoteEvent::NoteOn { timing, voice_id, channel: notes, key: Key::Number(key), velocity }
        }
        MidiMessage::Off { key } => {
            let key = Key::Number(key);
            NoteEvent::NoteOff { timing, voice_id, channel: notes, key, velocity: 0.0 }
        }
        // Of fourteen bits, the middle is 8192.
        MidiMessage::Bend(share) => NoteEvent::MidiPitchBend {
            timing,
            channel,
            value: (8192.0 + 8191.0 * share) / 16_383.0,
        },
    }
}

impl ClapPlugin for Trackglean {
    const CLAP_ID: &str = "org.trackglean.trackglean";
    const CLAP_DESCRIPTION: Option<&str> =
        Some("Shows a track's instruments, drum hits, notes and harmony, and sends them as MIDI");
    const CLAP_MANUAL_URL: Option<&str> = None;
    const CLAP_SUPPORT_URL: Option<&str> = None;
    const CLAP_FEATURES: &[ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Analyzer,
        ClapFeature::NoteDetector,
        ClapFeature::Stereo,
        ClapFeature::Mono,
    ];
}

impl Vst3Plugin for Trackglean {
    const VST3_CLASS_ID: [u8; 16] = *b"TrackgleanListen";
    const VST3_SUBCATEGORIES: &[Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Analyzer];
}
