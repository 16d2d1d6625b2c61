//! Opening a file in the editor, and finding its place on a track.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use trackglean_base::store::Home;
use trackglean_decode::AudioFile;
use trackglean_dsp::statistics::quantile;
use trackglean_engine::Timing;
use trackglean_live::{Controls, Link, Opening, Processor, Progress, Transport, WallClock};
use training::studio::RATE;
use xtask::shell;

use super::{RATE_HZ, Stereo, seconds_of};
use crate::screenshots::stage::Stage;

const ROUNDS: usize = 7;
const BLOCK_SAMPLES: usize = 64;

/// The seconds until some of it shows, and until all of it does.
fn open(link: &Link, path: &Path) -> Result<[f64; 2]> {
    let (start, mut first_seconds) = (Instant::now(), None);
    link.open(Opening::new(path.to_owned(), 0.0), Controls::default());
    while link.notices().opening == Progress::Working {
        if !link.view().score.music().is_empty() {
            first_seconds.get_or_insert(start.elapsed().as_secs_f64());
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    ensure!(!link.view().files.is_empty(), "{} was not opened", path.display());
    let whole_seconds = start.elapsed().as_secs_f64();
    Ok([first_seconds.unwrap_or(whole_seconds), whole_seconds])
}

pub fn speed(music: &[PathBuf], stereo: &Stereo) -> Result<()> {
    let length = |path: &&PathBuf| AudioFile::open(path).ok()?.promised_seconds();
    let song =
        music.iter().min_by_key(|it| length(it).map_or(u64::MAX, |it| (it - 240.0).abs() as u64));
    let song = song.context("there is no music")?;
    let mut rounds = Vec::new();
    for _ in 0..ROUNDS {
        let mut command = Command::new(shell::trackglean());
        command.arg("analyze").arg(song).stdout(Stdio::null()).stderr(Stdio::null());
        let mut status = None;
        let command_seconds = seconds_of(|| status = command.status().ok());
        ensure!(status.is_some_and(|it| it.success()), "the command failed");
        let [first, whole] = open(&Stage::new()?.link, song)?;
        rounds.push([first, whole, command_seconds]);
    }
    let [first, whole, command] =
        [0, 1, 2].map(|it| quantile(rounds.iter().map(|all| all[it] as f32), 0.5));
    println!(
        "A song of {:.0} s: the first bars in {first:.2} s, all in {whole:.2} s; the command \
         takes {command:.2} s",
        length(&song).unwrap_or(0.0)
    );
    for opened in [None, Some(song)] {
        let shares = block_shares(stereo, opened)?;
        let [middle, high] = [0.5, 0.999].map(|it| 100.0 * quantile(shares.iter().copied(), it));
        let late = shares.iter().filter(|share| **share > 1.0).count();
        let what = if opened.is_some() { "while files are opened" } else { "alone" };
        println!(
            "The audio thread {what}: median block {middle:.2} %, 99.9th {high:.1} %, \
             {late} of {} late",
            shares.len()
        );
    }
    Ok(())
}

/// How much of its time each block of ten seconds of live playing takes.
fn block_shares(stereo: &Stereo, opened: Option<&PathBuf>) -> Result<Vec<f32>> {
    let home = tempfile::tempdir()?;
    let link = Link::new(Home(home.path().to_owned()));
    let mut processor = Processor::new(link.clone(), Arc::new(WallClock::default()))?;
    processor.activate(RATE_HZ as f64, 2, Timing::Trigger)?;
    let (start, block_seconds) = (Instant::now(), BLOCK_SAMPLES as f64 / RATE_HZ as f64);
    let shares = (0..10 * RATE_HZ / BLOCK_SAMPLES).map(|index| {
        if let Some(path) = opened.filter(|_| link.notices().opening != Progress::Working) {
            link.open(Opening::new(path.clone(), 0.0), Controls::default());
        }
        let seconds = index as f64 * block_seconds;
        std::thread::sleep(Duration::from_secs_f64(seconds).saturating_sub(start.elapsed()));
        let [mut left, mut right] =
            stereo.each_ref().map(|it| it[index * BLOCK_SAMPLES..][..BLOCK_SAMPLES].to_vec());
        let transport = Transport { playing: true, seconds: Some(seconds), ..Transport::default() };
        let process = || {
            processor.process(
                &mut [&mut left, &mut right],
                &transport,
                &Controls::default(),
                |_| true,
            )
        };
        (seconds_of(process) / block_seconds) as f32
    });
    Ok(shares.collect())
}

/// Each piece is opened, and ten seconds of it are played elsewhere, louder and with less treble.
pub fn placing(music: &[PathBuf]) -> Result<()> {
    let (mut errors_ms, mut guess_count) = (Vec::new(), 0);
    for (number, path) in music.iter().enumerate() {
        let (mut stage, audio) = (Stage::new()?, AudioFile::open(path)?.read_mono(f32::INFINITY)?);
        open(&stage.link, path)?;
        let first = audio.len() * (1 + number % 7) / 10;
        let start_seconds = 17.0 + 0.4321 * number as f64;
        let shelved = audio[first..].iter().take(10 * RATE as usize).scan(0.0, |low, sample| {
            *low += 0.2 * (sample - *low);
            Some(2.5 * (*low + 0.35 * (sample - *low)))
        });
        stage.start(start_seconds + first as f64 / f64::from(RATE), 120.0);
        stage.play(&Vec::from_iter(shelved));
        stage.stop();
        let view = stage.link.view();
        let file = view.files.first().context("the file was lost")?;
        let error_ms = 1e3 * (file.start_seconds - start_seconds).abs() as f32;
        let is_whole = view.files.len() == 1 && view.score.doubts().is_empty();
        if file.is_guess || error_ms > 5.0 || !is_whole {
            let name = path.file_name().unwrap_or_default().display();
            println!(
                "  {name}: {error_ms:.1} ms off, a guess: {}, whole: {is_whole}",
                file.is_guess
            );
        }
        guess_count += usize::from(file.is_guess);
        errors_ms.push(error_ms);
    }
    println!(
        "Of {} pieces, {} lie within 5 ms, and {guess_count} are still a guess. The median \
         error is {:.1} ms",
        music.len(),
        errors_ms.iter().filter(|error| **error <= 5.0).count(),
        quantile(errors_ms.iter().copied(), 0.5),
    );
    Ok(())
}
