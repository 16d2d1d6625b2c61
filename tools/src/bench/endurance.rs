use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use trackglean::Report;
use trackglean_base::store::Home;
use trackglean_engine::instruments::{TaughtSound, TaughtSounds};
use trackglean_live::{Control, Controls, Link, Transport};
use training::studio::sources::entries;

use super::realtime::instance;
use super::{RATE_HZ, Stereo, cpu_seconds, process_cpu_seconds, resident_megabytes, seconds_of};

const BLOCK: usize = 480;
const EVERY_TAKE: f32 = 1.0;

fn reports(home: &std::path::Path) -> Result<Vec<Report>> {
    let files = entries(&home.join("reports"))?
        .into_iter()
        .filter(|file| file.extension().is_some_and(|ending| ending == "json"));
    files.map(|file| Ok(Report::from_json(&std::fs::read_to_string(file)?)?)).collect()
}

pub fn instances(music: &Stereo) -> Result<()> {
    const COUNT: usize = 32;
    const SECONDS: usize = 25;
    let (home, controls) =
        (tempfile::tempdir()?, Controls::default().with(Control::SaveReport, EVERY_TAKE));
    let mut all = Vec::new();
    let first_seconds = seconds_of(|| all.push(instance(home.path())));
    let megabytes_before = resident_megabytes();
    let later_seconds =
        seconds_of(|| all.extend((1..COUNT).map(|_| instance(home.path())))) / (COUNT - 1) as f64;
    let mut all = all.into_iter().collect::<Result<Vec<_>>>()?;
    let (start, cpu_before) = (Instant::now(), cpu_seconds());
    for block in 0..SECONDS * RATE_HZ / BLOCK {
        std::thread::sleep(
            Duration::from_secs_f64((block * BLOCK) as f64 / RATE_HZ as f64)
                .saturating_sub(start.elapsed()),
        );
        for (index, (_, processor)) in all.iter_mut().enumerate() {
            let [mut left, mut right] = music
                .each_ref()
                .map(|samples| samples[index * RATE_HZ + block * BLOCK..][..BLOCK].to_vec());
            processor.process(
                &mut [&mut left, &mut right],
                &Transport::default(),
                &controls,
                |_| true,
            );
        }
    }
    let (megabytes, load) = (
        (resident_megabytes() - megabytes_before) / (COUNT - 1) as f64,
        (cpu_seconds() - cpu_before) / SECONDS as f64,
    );
    drop(all);
    let reports = reports(home.path())?;
    println!(
        "Activating: the first instance {:.1} ms, one more {:.1} ms; {megabytes:.1} MB each \
         after {SECONDS} s",
        1e3 * first_seconds,
        1e3 * later_seconds
    );
    let gaps: usize = reports.iter().map(|report| report.gaps.len()).sum();
    println!(
        "{COUNT} instances in real time: {} reports, {gaps} gaps, {:.0} % of a core\n",
        reports.len(),
        100.0 * load
    );
    Ok(())
}

pub fn first_bounce(music: &Stereo, taught_count: usize) -> Result<()> {
    const COUNT: usize = 16;
    const SECONDS: usize = 3;
    let home = tempfile::tempdir()?;
    TaughtSounds::update(&Home(home.path().to_owned()).taught_sounds(), |sounds| {
        (0..taught_count).try_for_each(|index| {
            // Twelve seconds of each are kept.
            let lesson = music[0][4 * index * RATE_HZ..].to_vec();
            TaughtSound::new(&format!("sound {index}"), &[lesson]).map(|sound| sounds.add(sound))
        })
    })??;
    let (cpu_before, megabytes_before) = (process_cpu_seconds(), resident_megabytes());
    let mut all = (0..COUNT).map(|_| instance(home.path())).collect::<Result<Vec<_>>>()?;
    let mut most_megabytes = 0.0f64;
    for first in (0..SECONDS * RATE_HZ).step_by(BLOCK) {
        let seconds = Some(first as f64 / RATE_HZ as f64);
        let transport = Transport { playing: true, offline: true, seconds, ..Transport::default() };
        for (index, (_, processor)) in all.iter_mut().enumerate() {
            let [mut left, mut right] = music
                .each_ref()
                .map(|samples| samples[index * RATE_HZ + first..][..BLOCK].to_vec());
            processor.process(
                &mut [&mut left, &mut right],
                &transport,
                &Controls::default(),
                |_| true,
            );
        }
    }
    std::thread::scope(|scope| {
        let ending = scope.spawn(|| {
            all.iter_mut().for_each(|(_, processor)| processor.reset());
            all.iter_mut().for_each(|(_, processor)| processor.deactivate());
        });
        while !ending.is_finished() {
            most_megabytes = most_megabytes.max(resident_megabytes());
            std::thread::sleep(Duration::from_millis(20));
        }
    });
    let knows_all = |(link, _): &(Arc<Link>, _)| link.notices().taught_names.len() == taught_count;
    ensure!(all.iter().all(knows_all), "an instance lacks a taught sound");
    println!(
        "{COUNT} instances with {taught_count} taught sounds bounce {SECONDS} s: {} reports, \
         {:.2} CPU s, at most {:.0} MB more than before them\n",
        reports(home.path())?.len(),
        process_cpu_seconds() - cpu_before,
        most_megabytes - megabytes_before
    );
    Ok(())
}

pub fn hours(music: &Stereo) -> Result<()> {
    let (home, controls) = (tempfile::tempdir()?, Controls::default());
    let (_link, mut processor) = instance(home.path())?;
    let mut sample_count = 0;
    for hour in 1..=8 {
        let (cpu_before, mut most_megabytes) = (cpu_seconds(), 0.0f64);
        for _ in 0..60 {
            let [mut left, mut right] = music.clone();
            for (left, right) in left.chunks_mut(BLOCK).zip(right.chunks_mut(BLOCK)) {
                let transport = Transport {
                    playing: true,
                    seconds: Some(sample_count as f64 / RATE_HZ as f64),
                    ..Transport::default()
                };
                processor.process(&mut [left, right], &transport, &controls, |_| true);
                sample_count += BLOCK;
            }
            most_megabytes = most_megabytes.max(resident_megabytes());
        }
        println!(
            "Hour {hour}: {:.1} CPU s, at most {most_megabytes:.0} MB",
            cpu_seconds() - cpu_before
        );
    }
    drop(processor);
    // The music repeats every minute, so a clock that drifted would move the last minutes' notes.
    let mut onsets: Vec<f64> = Vec::new();
    for report in reports(home.path())? {
        ensure!(report.gaps.is_empty(), "a render has gaps");
        onsets.extend(
            report.notes.iter().map(|note| report.host.map_or(0.0, |host| host.start) + note.start),
        );
    }
    let minute = |number: f64| {
        onsets
            .iter()
            .map(move |time| time - 60.0 * number)
            .filter(|time| (0.0..60.0).contains(time))
    };
    let shifts = minute(478.0)
        .map(|late| minute(5.0).map(|early| (late - early).abs()).fold(1.0, f64::min) as f32);
    println!(
        "Notes of minute 478 against those of minute 5: {:.2} ms apart\n",
        1e3 * trackglean_dsp::statistics::quantile(shifts, 0.5)
    );
    Ok(())
}
