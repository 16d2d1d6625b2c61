//! The CLAP and VST3 plugin: its life cycle, and the translation between the host's terms and ours.

mod params;
mod window;

use std::sync::Arc;

use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::*;
use nice_plug_egui::EguiEditor;
use params::Parameters;
use trackglean_base::store::Home;
use trackglean_live::{self as live, Link, MidiEvent, Processor, WallClock};

/// The plugin, for a standalone wrapper to run.
pub struct Trackglean {
    link: Arc<Link>,
    parameters: Arc<Parameters>,
    /// Made at the first activation, so that a host's scan starts no thread and loads no model.
    processor: Option<Processor>,
    /// At a rate that cannot be analysed, the audio still passes.
    listening: bool,
    reported_latency_samples: usize,
    window_threads: window::WindowThreads,
}

impl Default for Trackglean {
    fn default() -> Self {
        let link = Link::new(Home::of_user());
        Self {
            parameters: Arc::new(Parameters::new(link.clone())),
            link,
            processor: None,
            listening: false,
            reported_latency_samples: 0,
            window_threads: window::WindowThreads::default(),
        }
    }
}

const fn layout(channel_count: u32) -> AudioIOLayout {
    let channels = NonZeroU32::new(channel_count);
    AudioIOLayout {
        main_input_channels: channels,
        main_output_channels: channels,
        ..AudioIOLayout::const_default()
    }
}

impl Plugin for Trackglean {
    const NAME: &str = "Trackglean";
    const VENDOR: &str = "Trackglean";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] = &[layout(2), layout(1)];
    const MIDI_OUTPUT: MidiConfig = MidiConfig::Basic;

    type Editor = EguiEditor<window::App>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.parameters.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        window::create(self.link.clone(), self.parameters.clone(), &self.window_threads)
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        // VST3 hosts pass on the mode of the run before.
        let offline =
            config.process_mode == ProcessMode::Offline && context.plugin_api() == PluginApi::Clap;
        let channel_count = layout.main_input_channels.map_or(1, NonZeroU32::get) as usize;
        let started = self
            .processor
            .take()
            .map_or_else(|| Processor::new(self.link.clone(), Arc::new(WallClock::default())), Ok);
        let latency_samples = started.and_then(|processor| {
            let processor = self.processor.insert(processor);
            processor.activate(config.sample_rate.into(), channel_count, offline)?;
            Ok(processor.latency_samples(&self.parameters.controls()))
        });
        self.link.notify(|notices| {
            notices.trouble =
                latency_samples.as_ref().err().map(|error| format!("Not listening: {error}."))
        });
        (self.listening, self.reported_latency_samples) =
            (latency_samples.is_ok(), latency_samples.unwrap_or(0));
        context.set_latency_samples(self.reported_latency_samples as u32);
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
        if let Some(processor) = self.processor.as_mut().filter(|_| self.listening) {
            let controls = self.parameters.controls();
            let latency_samples = processor.latency_samples(&controls);
            if std::mem::replace(&mut self.reported_latency_samples, latency_samples)
                != latency_samples
            {
                context.set_latency_samples(latency_samples as u32);
            }
            let transport = transport(context.transport());
            processor.process(buffer.as_slice(), &transport, &controls, |event| {
                context.try_send_event(note_event(event)).is_ok()
            });
        }
        // A host that suspended the plugin in silence would cut the take, and strand its note-offs.
        ProcessStatus::KeepAlive
    }

    fn deactivate(&mut self) {
        self.processor.iter_mut().for_each(Processor::deactivate);
    }
}

fn transport(host: &Transport) -> live::Transport {
    let signature = host.time_sig_numerator.zip(host.time_sig_denominator);
    live::Transport {
        playing: host.playing,
        looping: host.loop_range_samples.is_some()
            || host.loop_range_seconds.is_some()
            || host.loop_range_beats.is_some(),
        seconds: host.pos_seconds(),
        beats: host.pos_beats,
        bpm: host.tempo,
        bar_start_beats: host.bar_start_pos_beats,
        beats_per_bar: signature.map(|(count, unit)| 4.0 * f64::from(count) / f64::from(unit)),
    }
}

fn note_event(
    MidiEvent { offset_samples: timing, channel, key, velocity }: MidiEvent,
) -> NoteEvent<()> {
    let (voice_id, channel, key) = (VoiceID::Wildcard, Channel::Number(channel), Key::Number(key));
    match velocity > 0.0 {
        true => NoteEvent::NoteOn { timing, voice_id, channel, key, velocity },
        false => NoteEvent::NoteOff { timing, voice_id, channel, key, velocity },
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

nice_export_clap!(Trackglean);
nice_export_vst3!(Trackglean);
