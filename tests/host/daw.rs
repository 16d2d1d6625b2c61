//! A small CLAP host.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_host::events::EventFlags;
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;
use clack_host::utils::{BeatTime, SecondsTime};

use crate::slot::{Course, Midi, Position, Slot};

pub const RATE_HZ: u32 = 48_000;
pub const LARGEST_BLOCK: usize = 512;

/// The bundle that `TRACKGLEAN_CLAP` names, or else the library that Cargo has just built, of which
/// a bundle is a copy.
pub fn library_path() -> PathBuf {
    std::env::var_os("TRACKGLEAN_CLAP").map(PathBuf::from).unwrap_or_else(|| {
        use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
        std::env::current_exe()
            .unwrap()
            .with_file_name(format!("{DLL_PREFIX}trackglean_plugin{DLL_SUFFIX}"))
    })
}

// SAFETY: this is our own plugin, and loading it runs nothing but its entry.
static ENTRY: LazyLock<PluginEntry> =
    LazyLock::new(|| unsafe { PluginEntry::load(library_path()) }.unwrap());

#[derive(Default)]
pub struct Requests {
    callback: AtomicBool,
    restarts: AtomicUsize,
    pub latency_changes: AtomicUsize,
    is_dirty: AtomicBool,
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

pub struct Insert {
    pub instance: PluginInstance<Handlers>,
    pub processor: Option<StartedPluginAudioProcessor<Handlers>>,
}

impl Insert {
    pub fn requests<T>(&self, read: impl FnOnce(&Requests) -> T) -> T {
        self.instance.access_shared_handler(read)
    }

    pub fn idle(&mut self) {
        if self.instance.access_shared_handler(|requests| requests.callback.swap(false, SeqCst)) {
            self.instance.call_on_main_thread_callback();
        }
    }

    fn parameter(&mut self, name: &str) -> (PluginParams, ClapId, ParamInfoFlags) {
        let (plugin, mut buffer) = (self.instance.plugin_handle(), ParamInfoBuffer::new());
        let parameters: PluginParams = plugin.get_extension().unwrap();
        let named = |index| {
            parameters
                .get_info(&plugin, index, &mut buffer)
                .filter(|info| info.name == name.as_bytes())
                .map(|info| (parameters, info.id, info.flags))
        };
        (0..parameters.count(&plugin)).find_map(named).unwrap()
    }

    pub fn get(&mut self, name: &str) -> String {
        let ((parameters, id, _), mut buffer) = (self.parameter(name), [0; 64]);
        let plugin = self.instance.plugin_handle();
        let text = parameters
            .value_to_text(&plugin, id, parameters.get_value(&plugin, id).unwrap(), &mut buffer)
            .unwrap();
        String::from_utf8(text.to_vec()).unwrap()
    }

    pub fn play(&mut self, channels: [&[f32]; 2], block_len: usize) -> ([Vec<f32>; 2], Vec<Midi>) {
        play(self.processor.as_mut().unwrap(), channels, block_len, &|_| None)
    }
}

impl Slot for Insert {
    fn start(&mut self) {
        self.set_offline(true);
        let configuration = PluginAudioConfiguration {
            sample_rate: RATE_HZ.into(),
            min_frames_count: 1,
            max_frames_count: LARGEST_BLOCK as u32,
        };
        self.processor = Some(
            self.instance.activate(|_, _| (), configuration).unwrap().start_processing().unwrap(),
        );
    }

    fn stop(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    fn set_offline(&mut self, is_offline: bool) {
        let mode = if is_offline { RenderMode::Offline } else { RenderMode::Realtime };
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginRender>().unwrap().set(&plugin, mode).unwrap();
    }

    fn set(&mut self, name: &str, text: &str) {
        let (parameters, id, _) = self.parameter(name);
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

    fn latency_samples(&mut self) -> usize {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginLatency>().unwrap().get(&plugin) as usize
    }

    /// Without the length before it.
    fn save(&mut self) -> Vec<u8> {
        let (plugin, mut bytes) = (self.instance.plugin_handle(), Vec::new());
        plugin.get_extension::<PluginState>().unwrap().save(&plugin, &mut bytes).unwrap();
        bytes.split_off(8)
    }

    fn load(&mut self, state: &[u8]) -> bool {
        let (plugin, bytes) =
            (self.instance.plugin_handle(), [&(state.len() as u64).to_le_bytes(), state].concat());
        plugin.get_extension::<PluginState>().unwrap().load(&plugin, &mut &bytes[..]).is_ok()
    }

    fn is_list(&mut self, name: &str) -> bool {
        self.parameter(name).2.contains(ParamInfoFlags::IS_ENUM)
    }

    fn restarts(&mut self) -> usize {
        self.idle();
        self.requests(|host| host.restarts.load(SeqCst))
    }

    fn is_dirty(&mut self) -> bool {
        self.idle();
        self.requests(|host| host.is_dirty.load(SeqCst))
    }

    fn run(&mut self, audio: &[f32], course: Course) -> (Vec<f32>, Vec<Midi>) {
        let processor = self.processor.as_mut().unwrap();
        let ([left, _], midi) = play(processor, [audio, audio], LARGEST_BLOCK, course);
        (left, midi)
    }
}

fn transport(position: Position) -> TransportEvent {
    let mut flags = TransportFlags::HAS_TEMPO
        | TransportFlags::HAS_BEATS_TIMELINE
        | TransportFlags::HAS_TIME_SIGNATURE
        | TransportFlags::IS_PLAYING;
    flags.set(TransportFlags::HAS_SECONDS_TIMELINE, !position.hides_seconds);
    flags.set(TransportFlags::IS_LOOP_ACTIVE, position.loop_beats.is_some());
    let (start_beats, end_beats) = position.loop_beats.unwrap_or_default();
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags,
        song_pos_beats: BeatTime::from_float(position.beats),
        song_pos_seconds: SecondsTime::from_float(position.seconds),
        tempo: position.bpm,
        tempo_inc: 0.0,
        loop_start_beats: BeatTime::from_float(start_beats),
        loop_end_beats: BeatTime::from_float(end_beats),
        loop_start_seconds: SecondsTime::from_float(start_beats * 60.0 / position.bpm),
        loop_end_seconds: SecondsTime::from_float(end_beats * 60.0 / position.bpm),
        bar_start: BeatTime::from_float(position.bar_start_beats),
        bar_number: (position.beats / 4.0) as i32,
        time_signature_numerator: position.signature.0,
        time_signature_denominator: position.signature.1,
    }
}

impl Drop for Insert {
    fn drop(&mut self) {
        self.stop();
    }
}

/// As fast as it goes.
pub fn play<const INPUTS: usize, const OUTPUTS: usize>(
    processor: &mut StartedPluginAudioProcessor<Handlers>,
    channels: [&[f32]; INPUTS],
    block_len: usize,
    course: Course,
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
                course(start as f64 / f64::from(RATE_HZ)).map(transport).as_ref(),
            )
            .unwrap();
        for event in &events {
            let seconds = (start + event.header().time() as usize) as f64 / f64::from(RATE_HZ);
            let (on, place) = match event.as_core_event() {
                Some(CoreEventSpace::NoteOn(note)) => (true, note.pckn()),
                Some(CoreEventSpace::NoteOff(note)) => (false, note.pckn()),
                Some(CoreEventSpace::Midi(message)) => {
                    let [status @ 0xe0..=0xef, low, high] = message.data() else { continue };
                    midi.push(Midi::bend(seconds, (status & 15).into(), [low, high]));
                    continue;
                }
                _ => continue,
            };
            midi.push(Midi {
                seconds,
                on,
                channel: place.raw_channel() as u16,
                key: place.raw_key() as u16,
                bend: None,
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
