//! Keeps the app connected to a sound device, for as long as there is one.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use cpal::traits::DeviceTrait;
use cpal::{BufferSize, HostId, Stream};
use trackglean_live::{Link, PlaybackStatus, Processor, Timing, WallClock};

use crate::health::{Fault, Health};
use crate::microphone::Microphone;
use crate::output::{Engine, Loan};
use crate::{Arguments, Result, devices, midi};

/// Without a device, it looks this often whether one is wanted.
const LOOK_EVERY: Duration = Duration::from_millis(500);

/// What a stream reports to.
pub struct Watch {
    pub health: Health,
    pub on_error: Box<dyn FnMut(cpal::Error) + Send>,
}

enum News {
    Fault(Fault),
    Quit,
}

/// Dropping it ends the sound, and waits for what is still being saved.
pub struct Sound {
    news: SyncSender<News>,
    threads: Vec<JoinHandle<()>>,
}

impl Sound {
    /// It fails only if something that the user has named cannot be used.
    pub fn start(link: &Arc<Link>, arguments: &Arguments) -> Result<Self> {
        let mut processor = Processor::new(link.clone(), Arc::new(WallClock::default()))?;
        if !arguments.hear_input {
            processor.mute_input();
        }
        let (midi, midi_thread) =
            arguments.midi_output.as_deref().map(midi::connect).transpose()?.unzip();
        let engine = Box::new(Engine { link: link.clone(), processor, midi, rate_hz: 0 });
        let ((news, inbox), (lender, shelf)) = (mpsc::sync_channel(8), mpsc::sync_channel(1));
        lender.send(engine).expect("the shelf is here, and empty");
        let mut connection = Connection {
            link: link.clone(),
            systems: devices::sound_systems(&arguments.backend)?,
            arguments: arguments.clone(),
            news: news.clone(),
            streams: Vec::new(),
            lender,
            shelf,
        };
        let is_named = arguments.input_device.is_some() || arguments.output_device.is_some();
        connection.connect().or_else(|cause| if is_named { Err(cause) } else { Ok(()) })?;
        let thread = std::thread::spawn(move || connection.run(&inbox));
        Ok(Self { news, threads: std::iter::once(thread).chain(midi_thread).collect() })
    }
}

impl Drop for Sound {
    fn drop(&mut self) {
        let _ = self.news.send(News::Quit);
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

struct Connection {
    link: Arc<Link>,
    systems: Vec<HostId>,
    arguments: Arguments,
    news: SyncSender<News>,
    streams: Vec<Stream>,
    lender: SyncSender<Box<Engine>>,
    /// The engine lies here while no stream has it.
    shelf: Receiver<Box<Engine>>,
}

impl Connection {
    fn run(mut self, inbox: &Receiver<News>) {
        let mut connected = Instant::now();
        loop {
            let tries_again = match inbox.recv_timeout(LOOK_EVERY) {
                Ok(News::Quit) | Err(RecvTimeoutError::Disconnected) => return,
                Ok(News::Fault(fault)) if fault.lasts() => {
                    // Closing an input never returns if its PulseAudio has died.
                    for stream in self.streams.drain(..) {
                        std::thread::spawn(move || drop(stream));
                    }
                    self.tell(Some(&fault.cause));
                    // Unless it fails as soon as it starts.
                    connected.elapsed() > LOOK_EVERY
                }
                Ok(News::Fault(_)) => false,
                Err(RecvTimeoutError::Timeout) => self.streams.is_empty() && self.is_wanted(),
            };
            if tries_again {
                let _ = self.connect();
                connected = Instant::now();
            }
        }
    }

    fn is_wanted(&self) -> bool {
        self.arguments.input_device.is_some()
            || self.link.playback().status() != PlaybackStatus::Stopped
    }

    fn tell(&self, failure: Option<&dyn std::fmt::Display>) {
        let text = failure
            .map(|cause| format!("No sound device works, but you can edit and save. ({cause})"));
        self.link.notify(|notices| notices.output_failure = text);
    }

    /// Its error is that of the first sound system.
    fn connect(&mut self) -> Result<()> {
        let mut failure = None;
        for system in &self.systems {
            match self.open(*system) {
                Ok(streams) => {
                    self.streams = streams;
                    self.tell(None);
                    return Ok(());
                }
                Err(cause) => failure = failure.or(Some(cause)),
            }
        }
        let failure = failure.unwrap_or_else(|| "no sound system is in use".into());
        self.tell(Some(&failure));
        Err(failure)
    }

    fn open(&self, system: HostId) -> Result<Vec<Stream>> {
        let (system, arguments) = (cpal::host_from_id(system)?, &self.arguments);
        let device = devices::output(&system, arguments.output_device.as_deref())?;
        let usual = device.default_output_config()?;
        let mut config = usual.config();
        config.sample_rate = arguments.sample_rate.unwrap_or(config.sample_rate);
        config.buffer_size = arguments.period_size.map_or(BufferSize::Default, BufferSize::Fixed);
        let input = arguments
            .input_device
            .as_deref()
            .map(|name| Microphone::open(&devices::input(&system, name)?, config, self.watch()));
        let (microphone, input_stream) = input.transpose()?.unzip();

        let engine = self.shelf.recv_timeout(LOOK_EVERY).map_err(|_| "the last device hangs")?;
        let mut loan = Loan { engine: Some(engine), lender: self.lender.clone(), microphone };
        // An activation would end the playing that the user is waiting for.
        if let Some(engine) = loan.engine.as_mut().filter(|it| it.rate_hz != config.sample_rate) {
            engine.processor.activate(config.sample_rate.into(), 2, Timing::Trigger)?;
            engine.rate_hz = config.sample_rate;
        }
        let stream = loan.play(&device, config, usual.sample_format(), self.watch())?;
        Ok(input_stream.into_iter().chain([stream]).collect())
    }

    fn watch(&self) -> Watch {
        let (health, news) = (Health::default(), self.news.clone());
        let on_error = Box::new({
            let health = health.clone();
            move |cause| _ = health.note_error(cause).map(|it| news.try_send(News::Fault(it)))
        });
        Watch { health, on_error }
    }
}
