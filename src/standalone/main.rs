//! The desktop app: the editor in a window of its own, for an audio file or a microphone.

#![windows_subsystem = "windows"]

mod devices;
mod health;
mod microphone;
mod midi;
mod output;
mod sound;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use sound::Sound;
use trackglean_base::store::Home;
use trackglean_editor::Gesture;
use trackglean_live::{Control, Controls, Link, Workspace};
use trackglean_window::baseview::{self, WindowSettings};
use trackglean_window::{Owner, WindowThreads, Windows};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Shows the drums, notes and chords of an audio file, plays them, and turns them into MIDI
#[derive(Clone, Parser)]
#[command(name = "trackglean-standalone", version)]
struct Arguments {
    /// One audio file to open
    file: Vec<PathBuf>,
    /// Play on this device, and not on the system's own. A wrong name lists the right ones
    #[arg(long, value_name = "NAME")]
    output_device: Option<String>,
    /// Also listen to this device, or to `default`. You do not hear it without --hear-input
    #[arg(long, value_name = "NAME")]
    input_device: Option<String>,
    /// Pass the input to the output. Use headphones
    #[arg(long, requires = "input_device")]
    hear_input: bool,
    /// Send what is played into the input as live MIDI, to this port
    #[arg(long, value_name = "NAME")]
    midi_output: Option<String>,
    /// The sound system, such as `alsa` or `jack`. `dummy` uses none
    #[arg(short, long, value_name = "NAME", default_value = "auto")]
    backend: String,
    /// In hertz, in place of the device's own
    #[arg(short = 'r', long, value_name = "RATE")]
    sample_rate: Option<u32>,
    /// The samples in a block, in place of the device's own. Fewer make live MIDI earlier
    #[arg(short, long, value_name = "SAMPLES")]
    period_size: Option<u32>,
}

struct App(Arc<Link>);

fn workspace(link: &Link) -> &Workspace {
    link.workspace().expect("the link is an app's")
}

impl Owner for App {
    fn controls(&self) -> Controls {
        workspace(&self.0).controls()
    }

    fn gesture(&self, control: Control, gesture: Gesture) {
        if let Gesture::Set(number) = gesture {
            workspace(&self.0).set(&self.0, control, number);
        }
    }
}

fn main() -> ExitCode {
    #[cfg(windows)]
    attach_console();
    // SAFETY: this process loads no plugin, so no other window of this framework is in it.
    unsafe { baseview::assume_standalone_in_process() };
    let outcome = run(Arguments::parse());
    outcome
        .inspect_err(|cause| eprintln!("error: {cause}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(arguments: Arguments) -> Result<()> {
    let (link, threads) = (Link::of_app(Home::of_user()), WindowThreads::default());
    let windows = Windows::new(link.clone(), &threads);
    let _sound = Sound::start(&link, &arguments)?;
    link.open_one_of(&arguments.file, 0.0, Controls::default());
    // A window's closing cannot be refused, so it is opened again if there is something to ask.
    loop {
        let window = windows.open(WindowSettings::new(), None, App(link.clone()));
        let outcome = window.and_then(baseview::Window::run_until_closed);
        let may_quit = workspace(&link).close(&link);
        outcome.map_err(|cause| format!("the window failed: {cause}"))?;
        if may_quit {
            return Ok(());
        }
    }
}

/// A program with a window has no console on Windows, and `--help` needs that of its terminal.
#[cfg(windows)]
fn attach_console() {
    const OF_THE_PARENT: u32 = u32::MAX;
    // SAFETY: this is the function's signature. It takes a number, and fails safely.
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn AttachConsole(process: u32) -> i32;
    }
    AttachConsole(OF_THE_PARENT);
}
