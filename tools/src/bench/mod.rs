//! Speed and memory. Run it on an idle machine.

mod endurance;
mod header;
mod kernels;
mod library;
mod opening;
mod realtime;

use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::ValueEnum;
use trackglean_decode::AudioFile;
use xtask::shell::{self, cargo, root};

const RATE_HZ: usize = 48_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// What to measure. `library` and `hours` take several minutes each
    #[arg(
        value_delimiter = ',',
        default_value = "kernels,audio,editor,instances,library,opening,files"
    )]
    topics: Vec<Topic>,
    /// A folder of real music in Ogg files, such as that of Debian's wesnoth-1.16-music
    #[arg(long, default_value = "/usr/share/games/wesnoth/1.16/data/core/music")]
    music: PathBuf,
    /// For `files`. Peers that it lacks (essentia, basic-pitch, aubio) are left out
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    /// For `audio` and `files`: the `target/release` of another version, to time beside this one
    #[arg(long, value_name = "FOLDER")]
    against: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Topic {
    /// Each hot kernel against a plain loop and the machine's peak
    Kernels,
    /// The audio thread and the worker
    Audio,
    /// Building a frame after a minute, after an hour, and with five minutes in view
    Editor,
    /// How calm and how right the header is, and how large the memory, over every piece of music
    Header,
    /// One more instance, and 32 in real time
    Instances,
    /// The first bounce of 16 instances with 10 taught sounds. Run it alone, for its memory
    Taught,
    /// The same without them
    Untaught,
    /// Searching 100,000 tracks, and finding their duplicates
    Library,
    /// Opening a four-minute song beside the command, and the audio thread meanwhile
    Opening,
    /// How exactly an opened file finds its place, over every piece of music
    Placing,
    /// The command beside its peers
    Files,
    /// Eight hours through one instance
    Hours,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let pieces = |least_bytes: u64| -> Result<Vec<PathBuf>> {
        let mut files = training::studio::sources::entries(&arguments.music)
            .context("install wesnoth-1.16-music, or give --music")?;
        files.retain(|file| {
            file.extension().is_some_and(|ending| ending == "ogg")
                && file.metadata().is_ok_and(|file| file.len() > least_bytes)
        });
        anyhow::ensure!(!files.is_empty(), "{} holds no music", arguments.music.display());
        Ok(files)
    };
    // Without the jingles.
    let music = || pieces(1 << 20);
    let build_command =
        || shell::run(cargo().args(["build", "--quiet", "--release", "--bin", "trackglean"]));
    let other = |program: &str| arguments.against.as_ref().map(|folder| folder.join(program));
    for topic in &arguments.topics {
        match topic {
            Topic::Kernels => kernels::run(),
            Topic::Audio => {
                realtime::threads(&stereo_minute(&music()?)?)?;
                if let Some(tools) = other("tools") {
                    println!("The other version:");
                    let mut bench = Command::new(tools);
                    shell::run(bench.args(["bench", "audio", "--music"]).arg(&arguments.music))?;
                }
            }
            Topic::Editor => realtime::editor(&stereo_minute(&music()?)?[0])?,
            Topic::Header => header::run(&pieces(0)?)?,
            Topic::Instances => endurance::instances(&stereo_minute(&music()?)?)?,
            Topic::Taught => endurance::first_bounce(&stereo_minute(&music()?)?, 10)?,
            Topic::Untaught => endurance::first_bounce(&stereo_minute(&music()?)?, 0)?,
            Topic::Hours => endurance::hours(&stereo_minute(&music()?)?)?,
            Topic::Library => library::run(&music()?)?,
            Topic::Opening => {
                build_command()?;
                opening::speed(&music()?, &stereo_minute(&music()?)?)?;
            }
            Topic::Placing => opening::placing(&pieces(1 << 18)?)?,
            Topic::Files => {
                build_command()?;
                shell::run(
                    Command::new(&arguments.python)
                        .arg(root().join("tools/peers.py"))
                        .args(
                            other("trackglean")
                                .iter()
                                .flat_map(|it| ["--against".as_ref(), it.as_os_str()]),
                        )
                        .arg(shell::trackglean())
                        .args(music()?),
                )?;
            }
        }
    }
    Ok(())
}

type Stereo = [Vec<f32>; 2];

/// A minute from inside the first piece. It is played at 48 kHz whatever its own rate, which makes
/// 44.1 kHz music a little denser.
fn stereo_minute(music: &[PathBuf]) -> Result<Stereo> {
    let (mut file, mut stereo) = (AudioFile::open(&music[0])?, Stereo::default());
    while stereo[0].len() < 90 * RATE_HZ
        && let Some(channels) = file.read()?
    {
        stereo
            .iter_mut()
            .zip(channels.iter().cycle())
            .for_each(|(all, samples)| all.extend(samples));
    }
    Ok(stereo
        .map(|all| all.iter().cycle().skip(30 * RATE_HZ).take(60 * RATE_HZ).copied().collect()))
}

fn seconds_of(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn resident_megabytes() -> f64 {
    memory_stats::memory_stats().map_or(0.0, |stats| stats.physical_mem as f64 / 1e6)
}

/// The most that the process has while `work` runs. Linux only; zero elsewhere.
fn peak_megabytes_of(work: impl FnOnce()) -> f64 {
    const RESET_PEAK: &str = "5";
    let _ = std::fs::write("/proc/self/clear_refs", RESET_PEAK);
    work();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let after_name = status.split_whitespace().skip_while(|word| *word != "VmHWM:").nth(1);
    after_name
        .and_then(|kilobytes| kilobytes.parse::<f64>().ok())
        .map_or(0.0, |it| it * 1024.0 / 1e6)
}

/// Of the process, with the threads that have ended, in steps of 10 ms. Linux only; zero elsewhere.
fn process_cpu_seconds() -> f64 {
    let stat = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
    let user_and_system = stat.rsplit(')').take(1).flat_map(str::split_whitespace).skip(11).take(2);
    user_and_system.filter_map(|ticks| ticks.parse::<f64>().ok()).sum::<f64>() / 100.0
}

/// Of all living threads. Linux only; zero elsewhere.
fn cpu_seconds() -> f64 {
    let threads = std::fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
    let nanoseconds = threads.filter_map(|thread| {
        std::fs::read_to_string(thread.path().join("schedstat"))
            .ok()?
            .split(' ')
            .next()?
            .parse::<f64>()
            .ok()
    });
    nanoseconds.sum::<f64>() / 1e9
}
