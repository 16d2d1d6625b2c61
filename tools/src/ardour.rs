//! The VST3 in a real DAW: a bounce without a screen, or a session in its window. Needs Debian's
//! `ardour`.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use trackglean::{Options, Report};
use trackglean_assets::DEMO_SONG;
use trackglean_decode::AudioFile;
use training::studio::sources::entries;
use training::wav::write_wav;
use xtask::shell::{self, root, target};

use crate::demo::LEAD_IN_SECONDS;

const SECONDS: usize = 600;
const WINDOW_SECONDS: usize = 30;
const RATE_HZ: usize = 48_000;

/// Makes a session with a track that plays the song through the plugin, and one for MIDI.
const SCRIPT: &str = r#"
AudioEngine:set_backend("None (Dummy)", "", "")
local session = create_session(arg[1], "bounce", 48000)
local order, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
local track = session:new_audio_track(1, 1, nil, 1, "Song", order, mode, true):front()
local plugin = ARDOUR.LuaAPI.new_plugin(session, "Trackglean", ARDOUR.PluginType.VST3, "")
assert(not plugin:isnil(), "Ardour did not find the plugin")
track:add_processor_by_index(plugin, 0, nil, true)
local midi = ARDOUR.ChanCount(ARDOUR.DataType("midi"), 1)
local no_synth = ARDOUR.PluginInfo()
session:new_midi_track(midi, midi, true, no_synth, nil, nil, 1, "Kit", order, mode, true)
session:save_state("", false, false, false)
close_session()
"#;

#[derive(clap::Args)]
pub struct Arguments {
    /// Drop a file, loop, reopen and drag MIDI in Ardour's window instead, and leave screenshots in
    /// target/ardour. Needs xvfb, xdotool, x11-utils, openbox, pcmanfm and imagemagick
    #[arg(long)]
    window: bool,
    /// For `--window`. It needs mido
    #[arg(long, default_value = "python3")]
    python: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if !target().join("bundled/Trackglean.vst3").exists() {
        xtask::bundle::bundle(&xtask::bundle::Flags::release())?;
    }
    if !arguments.window {
        return bounce(tempfile::tempdir()?.path());
    }
    let home = target().join("ardour");
    let _ = std::fs::remove_dir_all(&home);
    make_session(&home, WINDOW_SECONDS)?;
    let mut command = ardour("xvfb-run", &home);
    command.args(["--auto-servernum", "--server-args", "-noreset -screen 0 2600x1500x24"]);
    command.arg(&arguments.python).arg(root().join("tools/ardour_window.py")).arg(home);
    Ok(shell::run(&mut command)?)
}

/// Returns the song's file. Its first downbeat is on the session's.
fn make_session(home: &Path, seconds: usize) -> Result<PathBuf> {
    let session = home.join("bounce");
    let settings =
        r#"<Ardour><Config><Option name="discover-plugins-on-start" value="1"/></Config></Ardour>"#;
    trackglean_base::store::replace(&home.join(".config/ardour7/config"), settings.as_bytes())?;
    let bundle = home.join(".vst3/Trackglean.vst3");
    shell::copy(&target().join("bundled/Trackglean.vst3"), &bundle)?;
    // The scanner ignores a bundle that is as new as its own cache would be.
    std::thread::sleep(std::time::Duration::from_secs(2));
    shell::run(ardour("/usr/lib/ardour7/ardour-vst3-scanner", home).arg("-f").arg(&bundle))?;
    std::fs::write(home.join("session.lua"), SCRIPT)?;
    shell::run(ardour("ardour7-lua", home).arg(home.join("session.lua")).arg(&session))?;

    let song = session.join("interchange/bounce/audiofiles/song.wav");
    let demo = AudioFile::from_bytes("demo".as_ref(), DEMO_SONG)?.read_mono(f32::INFINITY)?;
    let demo =
        training::studio::at_speed(&demo, training::studio::RATE / RATE_HZ as f32, usize::MAX);
    write_wav(
        &song,
        &demo
            .iter()
            .cycle()
            .skip((LEAD_IN_SECONDS * RATE_HZ as f32) as usize)
            .take(seconds * RATE_HZ)
            .copied()
            .collect::<Vec<_>>(),
        RATE_HZ as u32,
    )?;
    place_song(&session.join("bounce.ardour"), seconds).map(|()| song)
}

fn bounce(home: &Path) -> Result<()> {
    let (song, session) = (make_session(home, SECONDS)?, home.join("bounce"));
    shell::run(
        ardour("ardour7-export", home)
            .args(["-b", "float", "-o"])
            .arg(home.join("bounce.wav"))
            .arg(&session)
            .arg("bounce"),
    )?;

    let mut files = entries(&home.join("data/reports"))?;
    files.retain(|file| file.extension().is_some_and(|ending| ending == "json"));
    ensure!(files.len() == 1, "the bounce left {} reports", files.len());
    compare(
        &Report::from_json(&std::fs::read_to_string(&files[0])?)?,
        &trackglean::analyze_file(&song, &Options::default())?,
    )
}

/// Kept away from the user's own settings.
fn ardour(program: &str, home: &Path) -> Command {
    let mut command = Command::new(program);
    command
        .env("HOME", home)
        .env("TRACKGLEAN_HOME", home.join("data"))
        .env_remove("XDG_CONFIG_HOME")
        .env_remove("XDG_CACHE_HOME");
    command
        .envs([("LD_LIBRARY_PATH", "/usr/lib/ardour7"), ("ARDOUR_DLL_PATH", "/usr/lib/ardour7")]);
    command
        .envs([("ARDOUR_DATA_PATH", "/usr/share/ardour7"), ("ARDOUR_CONFIG_PATH", "/etc/ardour7")]);
    command
}

/// Ardour's scripts cannot import audio without its editor, so the region goes into the saved file.
fn place_song(session_file: &Path, seconds: usize) -> Result<()> {
    const TICKS_PER_SECOND: usize = 282_240_000;
    let (mut text, end) = (std::fs::read_to_string(session_file)?, seconds * TICKS_PER_SECOND);
    let region = format!(
        r#"<Region name="song" id="90002" type="audio" start="a0" length="a{end}@a0"
            source-0="90001" master-source-0="90001" channels="1" opaque="1"
            fade-in-active="0" fade-out-active="0"/>"#
    );
    let range = format!(
        r#"<Location id="90003" name="session" start="a0" end="a{end}"
            flags="IsSessionRange" locked="0"/>"#
    );
    let source =
        r#"<Source name="song.wav" type="audio" flags="" id="90001" channel="0" origin=""/>"#;
    for (element, child) in [("Sources", source), ("Locations", &range), ("Playlist ", &region)] {
        let start = text
            .find(&format!("<{element}"))
            .with_context(|| format!("the session has no {element}"))?;
        let close = start + text[start..].find('>').context("the session is damaged")?;
        let is_empty = text[..close].ends_with('/');
        let filled =
            if is_empty { format!(">{child}</{}>", element.trim()) } else { format!(">{child}") };
        text.replace_range(close - usize::from(is_empty)..=close, &filled);
    }
    Ok(std::fs::write(session_file, text)?)
}

/// Ardour runs on to the end of its last block, so the last second may differ.
fn compare(bounced: &Report, analysed: &Report) -> Result<()> {
    let early = |time: f64| time < SECONDS as f64 - 1.0;
    let hits = |report: &Report| {
        report
            .drums
            .iter()
            .filter(|hit| early(hit.time))
            .map(|hit| (hit.time, hit.class))
            .collect::<Vec<_>>()
    };
    let notes = |report: &Report| {
        report
            .notes
            .iter()
            .filter(|note| early(note.start))
            .map(|note| (note.start, note.midi))
            .collect::<Vec<_>>()
    };
    println!(
        "{:?}: {:.2} s, {} hits, {} notes, {} gaps",
        bounced.source,
        bounced.duration,
        bounced.drums.len(),
        bounced.notes.len(),
        bounced.gaps.len()
    );
    ensure!(
        bounced.gaps.is_empty() && (bounced.duration - SECONDS as f64).abs() < 1.0,
        "the bounce was not heard whole"
    );
    ensure!(
        !analysed.drums.is_empty() && hits(bounced) == hits(analysed),
        "its hits are not the command's"
    );
    ensure!(notes(bounced) == notes(analysed), "its notes are not the command's");
    ensure!(
        (&bounced.key, bounced.shown_instruments())
            == (&analysed.key, analysed.shown_instruments()),
        "its key or instruments are not the command's"
    );
    println!("Ardour's bounce left one report, with the command's findings");
    Ok(())
}
