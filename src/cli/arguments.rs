use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::path_argument::path;
use crate::shard::Shard;

const EXAMPLES: &str = "Examples:
  trackglean demo
  trackglean analyze song.flac --out reports --format midi-grid,html
  trackglean analyze ~/Music --write-tags --dry-run
  trackglean library add ~/Music
  trackglean similar song.flac --start 0:42 --length 15
  trackglean teach \"my cello\" scales.wav

TRACKGLEAN_HOME names the folder for the library, taught sounds and the plugin's reports.
Exit status: 0 all done, 1 some input failed, 2 wrong usage, 130 interrupted.";

/// Hears the instruments, drum hits, notes and harmony in audio files
#[derive(Parser)]
#[command(name = "trackglean", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Analyse the built-in song and write its reports
    Demo(Demo),
    /// Analyse files and folders
    #[command(
        alias = "analyse",
        after_help = "Examples:
  trackglean analyze take.wav --json
  trackglean analyze stems --out reports --format json,midi,csv
  trackglean analyze quartet.flac --instruments violin,viola,cello"
    )]
    Analyze(Analyze),
    /// Keep a library that can be filtered and searched
    #[command(after_help = "Examples:
  trackglean library add ~/Music --write-tags
  trackglean library show ~/Music/song.flac
  trackglean library list --instrument piano --key Am --tempo 90-110")]
    Library(Library),
    /// Find music in the library that is like a file, or a part of it
    #[command(after_help = "Examples:
  trackglean similar idea.wav
  trackglean similar song.flac --start 42 --length 15 --method exact")]
    Similar(Similar),
    /// Learn an instrument from about ten seconds of it alone
    #[command(after_help = "Examples:
  trackglean teach cello my-cello.wav
  trackglean teach --forget cello")]
    Teach(Teach),
    /// Put the plugin where DAWs look, and this command beside your other programs
    Install(Install),
    /// Remove the plugin and the command. Your library, taught sounds and reports stay
    Uninstall(Root),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Install {
    /// The folder with Trackglean.clap and Trackglean.vst3 [default: this command's own]
    #[arg(long, value_name = "DIR", value_parser = path())]
    pub from: Option<PathBuf>,
    /// Leave the command where it is
    #[arg(long)]
    pub plugin_only: bool,
    #[command(flatten)]
    pub root: Root,
}

#[derive(Args)]
pub struct Root {
    /// Take this folder for the top of the disk, to try it out or to make a package
    #[arg(long, value_name = "DIR", value_parser = path())]
    pub root: Option<PathBuf>,
}

#[derive(Args)]
pub struct Demo {
    /// Where to write the song and its reports [default: demo in Trackglean's folder]
    #[arg(long, value_name = "DIR", value_parser = path())]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Analyze {
    /// Audio files, and folders to search for them
    #[arg(required = true, value_name = "PATH", value_parser = path())]
    pub paths: Vec<PathBuf>,
    /// Print each report as a line of JSON
    #[arg(long)]
    pub json: bool,
    /// Write reports into this folder
    #[arg(long, value_name = "DIR", value_parser = path())]
    pub out: Option<PathBuf>,
    /// What to write with --out
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        requires = "out",
        default_value = "json,midi,midi-grid,html"
    )]
    pub format: Vec<Format>,
    /// Put vibrato and slides in MIDI files as pitch bend with this range, such as 2 or 12
    #[arg(
        long,
        value_name = "SEMITONES",
        requires = "out",
        value_parser = clap::value_parser!(u8).range(1..=24)
    )]
    pub pitch_bend: Option<u8>,
    /// Choose labels among these instruments only
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub instruments: Vec<String>,
    /// What the audio holds
    #[arg(long, default_value = "auto")]
    pub source: Source,
    /// Name notes from this A, from 415 to 466 Hz
    #[arg(long, value_name = "HZ", default_value_t = 440.0)]
    pub tuning: f32,
    /// Report what the plugin decides as it plays, with no later correction
    #[arg(long, value_name = "TIMING")]
    pub live: Option<Timing>,
    /// The audio is this drum's own microphone: report that drum alone
    #[arg(long, value_name = "CLASS")]
    pub close_mic: Option<CloseMic>,
    /// Apply the corrections in this JSON file to the one audio file that is named
    #[arg(long, value_name = "FILE", value_parser = path())]
    pub corrections: Option<PathBuf>,
    /// Switch stages off, to see what they add
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub skip: Vec<Stage>,
    /// Write tempo, key and instruments into each file's own tags
    #[arg(long)]
    pub write_tags: bool,
    /// Replace the values that a file already states, in its tags and its acid chunk
    #[arg(long, requires = "write_tags")]
    pub overwrite: bool,
    /// Show what would change in the tags, and change nothing
    #[arg(long, requires = "write_tags")]
    pub dry_run: bool,
    #[command(flatten)]
    pub jobs: Jobs,
}

#[derive(Args)]
pub struct Jobs {
    /// Files at a time. With fewer files than this, each gets several threads [default: all cores]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

#[derive(Args)]
pub struct LibraryFile {
    /// Another library than the user's
    #[arg(long, value_name = "FILE", global = true, value_parser = path())]
    pub library: Option<PathBuf>,
}

#[derive(Args)]
pub struct Library {
    #[command(subcommand)]
    pub action: LibraryAction,
    #[command(flatten)]
    pub file: LibraryFile,
}

#[derive(Subcommand)]
pub enum LibraryAction {
    /// Analyse files and folders into the library, skipping what has not changed
    Add(Add),
    /// Print a track's stored report
    Show {
        #[arg(value_parser = path())]
        file: PathBuf,
        /// Print it as a line of JSON
        #[arg(long)]
        json: bool,
    },
    /// List the tracks
    List {
        /// Only with this instrument or family
        #[arg(long, value_name = "NAME")]
        instrument: Option<String>,
        /// Only in this key: "A minor", Am or 8A
        #[arg(long)]
        key: Option<String>,
        /// Only at this tempo: 120, or 90-110
        #[arg(long, value_name = "BPM", value_parser = tempo_range)]
        tempo: Option<RangeInclusive<f64>>,
        /// Only one-shots, loops or tracks
        #[arg(long)]
        kind: Option<Kind>,
        /// Print each track as a line of JSON
        #[arg(long)]
        json: bool,
    },
    /// Copy other libraries' tracks into this one
    Merge {
        #[arg(required = true, value_name = "LIBRARY", value_parser = path())]
        others: Vec<PathBuf>,
    },
    /// Forget the tracks whose files were deleted
    Prune {
        /// Also those whose disk or whole folder is missing
        #[arg(long)]
        all: bool,
        /// List them, and forget nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Save what a damaged library still holds, and keep the damaged file beside it
    Repair,
    /// List the groups of files that hold the same recording
    Duplicates {
        /// Print each group as a line of JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(Args)]
pub struct Add {
    /// Audio files, and folders to search for them
    #[arg(required = true, value_name = "PATH", value_parser = path())]
    pub paths: Vec<PathBuf>,
    /// Analyse again what has not changed
    #[arg(long)]
    pub force: bool,
    /// Also write tempo, key and instruments into each file's own tags
    #[arg(long)]
    pub write_tags: bool,
    /// Replace the values that a file already states, in its tags and its acid chunk
    #[arg(long, requires = "write_tags")]
    pub overwrite: bool,
    /// Take the Kth of N stable parts of the input, from 1
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub jobs: Jobs,
}

#[derive(Args)]
pub struct Similar {
    /// The query
    #[arg(value_parser = path())]
    pub file: PathBuf,
    /// Where the query starts: 42 or 0:42 [default: all of a short file, or a long one's preview]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    pub start: Option<f64>,
    /// How long it is [default: 20 seconds]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    pub length: Option<f64>,
    /// How many matches to give
    #[arg(long, value_name = "N", default_value = "10")]
    pub top: NonZeroUsize,
    /// How to compare
    #[arg(long, default_value = "best")]
    pub method: Method,
    /// Print the matches as a line of JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub library: LibraryFile,
}

#[derive(Args)]
pub struct Teach {
    /// One of the built-in instruments, or a name of your own
    #[arg(required_unless_present_any = ["list", "forget"], requires = "files")]
    pub name: Option<String>,
    /// Recordings of it; twelve seconds in all are kept
    #[arg(value_name = "FILE", value_parser = path())]
    pub files: Vec<PathBuf>,
    /// List what has been taught
    #[arg(long, conflicts_with_all = ["name", "forget"])]
    pub list: bool,
    /// Forget what was taught under a name
    #[arg(long, value_name = "NAME", conflicts_with = "name")]
    pub forget: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// The whole report
    Json,
    /// MIDI on the audio's clock, for scripts
    Midi,
    /// MIDI in whole bars, to drop on a DAW's grid
    MidiGrid,
    /// A lead sheet, with the bass line and the drums
    Musicxml,
    /// Audacity's labels
    Labels,
    /// Annotations for music research
    Jams,
    /// One table of all the files
    Csv,
    /// A page with a chord chart and playback
    Html,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Source {
    Auto,
    Drums,
    Instrument,
    FullMix,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Timing {
    Trigger,
    Aligned,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Stage {
    Adaptation,
    Correction,
    Network,
    Comb,
    Svm,
    Matcher,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum CloseMic {
    Kick,
    Snare,
    #[value(alias = "hi-hat")]
    Hihat,
    Tom,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Kind {
    OneShot,
    Loop,
    Track,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Method {
    /// The same music in any key, tempo or arrangement; for drums alone, the same groove
    Best,
    /// The same, from twelve bits a note
    Binary,
    /// Like rhythm, melody and harmony, in the same key and tempo
    Elements,
    /// The same recording
    Exact,
    /// The same strokes of the drums, at any tempo
    Groove,
}

/// From seconds, or minutes and seconds, or hours too.
fn seconds(text: &str) -> Result<f64, &'static str> {
    let number = |part: &str| part.trim().parse().ok().filter(|n: &f64| n.is_finite() && *n >= 0.0);
    let mut parts = text.splitn(3, ':').map(number);
    let first = parts.next().flatten().filter(|_| !text.contains('-') || !text.contains(':'));
    first
        .and_then(|first| {
            parts.try_fold(first, |sum, part| Some(60.0 * sum + part.filter(|&n| n < 60.0)?))
        })
        .ok_or("write a time as 42, 0:42 or 1:02:30")
}

/// A single tempo stands for those that round to it.
fn tempo_range(text: &str) -> Result<RangeInclusive<f64>, &'static str> {
    let bpm = |text: &str| text.trim().parse::<f64>().ok().filter(|bpm| bpm.is_finite());
    let range = match text.split_once('-').or(text.split_once("..")) {
        Some((low, high)) => bpm(low).zip(bpm(high)).map(|(low, high)| low..=high),
        None => bpm(text).map(|bpm| bpm - 0.5..=bpm + 0.5),
    };
    range.filter(|range| !range.is_empty()).ok_or("write a tempo as 120, or 90-110")
}
