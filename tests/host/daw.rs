//! A small CLAP host.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_host::events::EventFlags;
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;
use clack_host::utils::{BeatTime, SecondsTime};

pub const RATE_HZ: u32 = 48_000;
pub const LARGEST_BLOCK: usize = 512;

/// The bundle that `TRACKGLEAN_CLAP` names, or else the library that Cargo has just built, of which
/// a bundle is a copy.
static ENTRY: LazyLock<PluginEntry> = LazyLock::new(|| {
    let path = std::env::var_os("TRACKGLEAN_CLAP").map(PathBuf::from).unwrap_or_else(|| {
        use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
        std::env::current_exe()
            .unwrap()
            .with_file_name(format!("{DLL_PREFIX}trackglean_plugin{DLL_SUFFIX}"))
    });
    // SAFETY: this is our own plugin, and loading it runs nothing but its entry.
    unsafe { PluginEntry::load(&path) }.unwrap()
});

#[derive(Default)]
pub struct Requests {
    callback: AtomicBool,
    pub restarts: AtomicUsize,
    pub latency_changes: AtomicUsize,
    pub is_dirty: AtomicBool,
    pub size: Mutex<Option<GuiSize>>,
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.restarts.fetch_add(1, SeqCst);
    }

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.callback.store(true, SeqCst);
    }
}

impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        *self.size.lock().unwrap() = Some(size);
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}

pub struct MainThread<'a>(&'a Requests);

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostStateImpl for MainThread<'_> {
    fn mark_dirty(&self) {
        self.0.is_dirty.store(true, SeqCst);
    }
}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        self.0.latency_changes.fetch_add(1, SeqCst);
    }
}

pub struct Handlers;

impl HostHandlers for Handlers {
    type Shared<'a> = Requests;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Requests) {
        builder.register::<HostGui>().register::<HostState>().register::<HostLatency>();
    }
}

/// One test at a time has the process, with its environment and its threads, to itself.
pub struct Daw {
    home: tempfile::TempDir,
    _turn: MutexGuard<'static, ()>,
}

impl Daw {
    pub fn open() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let (turn, home) =
            (TURN.lock().unwrap_or_else(PoisonError::into_inner), tempfile::tempdir().unwrap());
        // SAFETY: the other tests wait for their turn, so no thread reads the environment now.
        unsafe {
            std::env::set_var("TRACKGLEAN_HOME", home.path());
            // The framework warns of each damaged state that a test hands it.
            std::env::set_var("NICE_LOG", concat!(env!("CARGO_TARGET_TMPDIR"), "/plugin.log"));
        }
        Self { home, _turn: turn }
    }

    pub fn home(&self) -> &Path {
        self.home.path()
    }

    pub fn insert(&self) -> Insert {
        let info = HostInfo::new("Test host", "Trackglean", "", "1").unwrap();
        let instance = PluginInstance::new(
            |_| Requests::default(),
            |requests| MainThread(requests),
            &ENTRY,
            c"org.trackglean.trackglean",
            &info,
        )
        .unwrap();
        Insert { instance, processor: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Midi {
    pub seconds: f64,
    pub on: bool,
    pub channel: u16,
    pub key: u16,
}

pub struct Insert {
    pub instance: PluginInstance<Handlers>,
    pub processor: Option<StartedPluginAudioProcessor<Handlers>>,
}

impl Insert {
    /// For an offline render, in which the plugin does not look at the clock.
    pub fn start(&mut self) {
        self.set_mode(RenderMode::Offline);
        let configuration = PluginAudioConfiguration {
            sample_rate: RATE_HZ.into(),
            min_frames_count: 1,
            max_frames_count: LARGEST_BLOCK as u32,
        };
        self.processor = Some(
            self.instance.activate(|_, _| (), configuration).unwrap().start_processing().unwrap(),
        );
    }

    pub fn set_mode(&mut self, mode: RenderMode) {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginRender>().unwrap().set(&plugin, mode).unwrap();
    }

    pub fn requests<T>(&self, read: impl FnOnce(&Requests) -> T) -> T {
        self.instance.access_shared_handler(read)
    }

    pub fn stop(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    pub fn idle(&mut self) {
        if self.instance.access_shared_handler(|requests| requests.callback.swap(false, SeqCst)) {
            self.instance.call_on_main_thread_callback();
        }
    }

    fn parameter(&mut self, name: &str) -> (PluginParams, ClapId) {
        let (plugin, mut buffer) = (self.instance.plugin_handle(), ParamInfoBuffer::new());
        let parameters: PluginParams = plugin.get_extension().unwrap();
        let named = |index| {
            parameters
                .get_info(&plugin, index, &mut buffer)
                .filter(|info| info.name == name.as_bytes())
                .map(|info| info.id)
        };
        (parameters, (0..parameters.count(&plugin)).find_map(named).unwrap())
    }

    pub fn set(&mut self, name: &str, text: &str) {
        let (parameters, id) = self.parameter(name);
        let value = parameters
            .text_to_value(
                &self.instance.plugin_handle(),
                id,
                &std::ffi::CString::new(text).unwrap(),
            )
            .unwrap();
        let events = [ParamValueEvent::new(0, id, Pckn::match_all(), value)];
        let (events, mut output) = (InputEvents::from_buffer(&events), OutputEvents::void());
        match &mut self.processor {
            Some(processor) => {
                parameters.flush_active(&mut processor.plugin_handle(), &events, &mut output)
            }
            None => parameters.flush(
                &mut self.instance.inactive_plugin_handle().unwrap(),
                &events,
                &mut output,
            ),
        }
    }

    pub fn get(&mut self, name: &str) -> String {
        let ((parameters, id), mut buffer) = (self.parameter(name), [0; 64]);
        let plugin = self.instance.plugin_handle();
        let text = parameters
            .value_to_text(&plugin, id, parameters.get_value(&plugin, id).unwrap(), &mut buffer)
            .unwrap();
        String::from_utf8(text.to_vec()).unwrap()
    }

    pub fn latency_samples(&mut self) -> usize {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginLatency>().unwrap().get(&plugin) as usize
    }

    /// The framework's JSON, without the length before it.
    pub fn save(&mut self) -> Vec<u8> {
        let (plugin, mut bytes) = (self.instance.plugin_handle(), Vec::new());
        plugin.get_extension::<PluginState>().unwrap().save(&plugin, &mut bytes).unwrap();
        bytes.split_off(8)
    }

    pub fn load(&mut self, state: &[u8]) -> bool {
        let (plugin, bytes) =
            (self.instance.plugin_handle(), [&(state.len() as u64).to_le_bytes(), state].concat());
        plugin.get_extension::<PluginState>().unwrap().load(&plugin, &mut &bytes[..]).is_ok()
    }

    pub fn play(&mut self, channels: [&[f32]; 2], block_len: usize) -> ([Vec<f32>; 2], Vec<Midi>) {
        play(self.processor.as_mut().unwrap(), channels, block_len, |_| None)
    }

    /// With the transport running from there at 120 bpm, or round a loop of this length. The MIDI's
    /// times are from the start of the audio.
    pub fn play_at(
        &mut self,
        start_seconds: f64,
        loop_seconds: Option<f64>,
        audio: &[f32],
    ) -> Vec<Midi> {
        let transport = |played_seconds: f64| {
            let (length, flags) = (
                loop_seconds.unwrap_or(1e6),
                TransportFlags::HAS_TEMPO
                    | TransportFlags::HAS_BEATS_TIMELINE
                    | TransportFlags::HAS_SECONDS_TIMELINE
                    | TransportFlags::IS_PLAYING,
            );
            let [now, start, end] =
                [played_seconds % length, 0.0, length].map(|seconds| start_seconds + seconds);
            Some(TransportEvent {
                header: EventHeader::new_core(0, EventFlags::empty()),
                flags: flags
                    | loop_seconds
                        .map_or(TransportFlags::empty(), |_| TransportFlags::IS_LOOP_ACTIVE),
                song_pos_beats: BeatTime::from_float(2.0 * now),
                song_pos_seconds: SecondsTime::from_float(now),
                tempo: 120.0,
                tempo_inc: 0.0,
                loop_start_beats: BeatTime::from_float(2.0 * start),
                loop_end_beats: BeatTime::from_float(2.0 * end),
                loop_start_seconds: SecondsTime::from_float(start),
                loop_end_seconds: SecondsTime::from_float(end),
                bar_start: BeatTime::from_float(4.0 * (now / 2.0).floor()),
                bar_number: (now / 2.0) as i32,
                time_signature_numerator: 4,
                time_signature_denominator: 4,
            })
        };
        play::<2, 2>(self.processor.as_mut().unwrap(), [audio, audio], LARGEST_BLOCK, transport).1
    }
}

impl Drop for Insert {
    fn drop(&mut self) {
        self.stop();
    }
}

/// As fast as it goes. `transport` is given the seconds that have been played.
pub fn play<const INPUTS: usize, const OUTPUTS: usize>(
    processor: &mut StartedPluginAudioProcessor<Handlers>,
    channels: [&[f32]; INPUTS],
    block_len: usize,
    transport: impl Fn(f64) -> Option<TransportEvent>,
) -> ([Vec<f32>; OUTPUTS], Vec<Midi>) {
    let (mut output, mut midi) = ([(); OUTPUTS].map(|()| vec![7.0; channels[0].len()]), Vec::new());
    let (mut input_ports, mut output_ports, mut events) = (
        AudioPorts::with_capacity(INPUTS, 1),
        AudioPorts::with_capacity(OUTPUTS, 1),
        EventBuffer::new(),
    );
    for start in (0..channels[0].len()).step_by(block_len) {
        let block = start..channels[0].len().min(start + block_len);
        let mut input = channels.map(|samples| samples[block.clone()].to_vec());
        let inputs =
            AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
        let outputs = AudioPortBufferType::f32_output_only(
            output.iter_mut().map(|samples| &mut samples[block.clone()]),
        );
        let inputs =
            input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels: inputs }]);
        let mut outputs =
            output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels: outputs }]);
        events.clear();
        processor
            .process(
                &inputs,
                &mut outputs,
                &InputEvents::empty(),
                &mut events.as_output(),
                None,
                transport(start as f64 / f64::from(RATE_HZ)).as_ref(),
            )
            .unwrap();
        for event in &events {
            let (on, place) = match event.as_core_event() {
                Some(CoreEventSpace::NoteOn(note)) => (true, note.pckn()),
                Some(CoreEventSpace::NoteOff(note)) => (false, note.pckn()),
                _ => continue,
            };
            let seconds = (start + event.header().time() as usize) as f64 / f64::from(RATE_HZ);
            midi.push(Midi {
                seconds,
                on,
                channel: place.raw_channel() as u16,
                key: place.raw_key() as u16,
            });
        }
    }
    (output, midi)
}

/// Only a test that has failed runs out of this.
const PATIENCE: Duration = Duration::from_secs(600);

pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
