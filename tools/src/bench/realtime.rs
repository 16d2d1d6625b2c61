use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use trackglean_base::store::Home;
use trackglean_dsp::statistics::quantile;
use trackglean_live::{Control, Controls, Link, Processor, Transport, WallClock};

use super::{RATE_HZ, Stereo, cpu_seconds, seconds_of};
use crate::screenshots::stage::Stage;

pub fn instance(home: &std::path::Path) -> Result<(Arc<Link>, Processor)> {
    let link = Link::new(Home(home.to_owned()));
    let mut processor = Processor::new(link.clone(), Arc::new(WallClock::default()))?;
    processor.activate(RATE_HZ as f64, 2, trackglean_engine::Timing::Trigger)?;
    Ok((link, processor))
}

pub fn threads(music: &Stereo) -> Result<()> {
    let (home, learning) = (tempfile::tempdir()?, Controls::default());
    let (link, mut processor) = instance(home.path())?;
    time("Dense music", music, (&link, &mut processor), &learning);
    processor.reset();
    link.wait_until_done();
    let sent = time("Play", music, (&link, &mut processor), &learning.with(Control::Memory, 1.0));
    ensure!(sent > 100, "the memory played only {sent} events");
    drop(processor);
    let (link, mut processor) = instance(home.path())?;
    time(
        "Silence",
        &[(); 2].map(|()| vec![0.0; music[0].len()]),
        (&link, &mut processor),
        &learning,
    );
    // The take was a bounce, and must end before the worker rests.
    std::thread::sleep(Duration::from_secs(3));
    let before = cpu_seconds();
    std::thread::sleep(Duration::from_secs(5));
    println!(
        "The worker's looking for frames: {:.3} % of a core\n",
        20.0 * (cpu_seconds() - before)
    );
    Ok(())
}

/// Plays from the timeline's start, and counts the MIDI events that are sent.
fn time(
    name: &str,
    music: &Stereo,
    (link, processor): (&Link, &mut Processor),
    controls: &Controls,
) -> usize {
    const BLOCK: usize = 64;
    link.wait_until_done();
    let ([mut left, mut right], seconds) = (music.clone(), (music[0].len() / RATE_HZ) as f64);
    let (mut blocks, mut sent) = (Vec::with_capacity(left.len() / BLOCK + 1), 0);
    let cpu_before = cpu_seconds();
    for (index, (left, right)) in left.chunks_mut(BLOCK).zip(right.chunks_mut(BLOCK)).enumerate() {
        // As a host's would be, they are in the cache.
        std::hint::black_box(trackglean_dsp::peak(left) + trackglean_dsp::peak(right));
        let now = Some((index * BLOCK) as f64 / RATE_HZ as f64);
        let transport = Transport { playing: true, seconds: now, ..Transport::default() };
        let send = |_| {
            sent += 1;
            true
        };
        let work = || processor.process(&mut [left, right], &transport, controls, send);
        blocks.push(seconds_of(work) as f32);
        // The queue never fills, so no block includes a wait.
        if index % (2 * RATE_HZ / BLOCK) == 0 {
            link.wait_until_done();
        }
    }
    link.wait_until_done();
    println!(
        "{name}: audio thread {:.3} % of a core, with the worker {:.3} %; 99.9th-percentile block \
         {:.1} % of its time",
        100.0 * f64::from(blocks.iter().sum::<f32>()) / seconds,
        100.0 * (cpu_seconds() - cpu_before) / seconds,
        100.0 * quantile(blocks, 0.999) * (RATE_HZ / BLOCK) as f32
    );
    sent
}

/// The same passage is on show both times: the last minute of the hour is heard first.
pub fn editor(minute: &[f32]) -> Result<()> {
    const LAST_MINUTE_SECONDS: f64 = 59.0 * 60.0;
    let minute = &minute[..60 * training::studio::RATE as usize];
    let mut stage = Stage::new()?;
    for (name, earlier_minutes) in [("a minute", 0), ("an hour", 59)] {
        stage.start(0.0, 120.0);
        (0..earlier_minutes).for_each(|_| stage.rush(minute));
        stage.stop();
        stage.start(LAST_MINUTE_SECONDS, 120.0);
        stage.play(minute);
        let (context, mut frame) = stage.editor(1.0);
        let times = (0..300).map(|_| {
            seconds_of(|| {
                let mut output = frame();
                output.textures_delta.clear();
                context.tessellate(output.shapes, 1.0);
            }) as f32
        });
        println!("A frame of the editor after {name}: {:.2} ms", 1e3 * quantile(times, 0.5));
        let mut text = Arc::default();
        let storing_seconds = seconds_of(|| text = stage.link.store_memory());
        let other = Link::new(stage.link.home.clone());
        let loading_seconds = seconds_of(|| other.load_memory(text.clone()));
        println!(
            "Its memory: {} kB, stored in {:.0} ms, loaded in {:.0} ms",
            text.len() / 1000,
            1e3 * storing_seconds,
            1e3 * loading_seconds
        );
    }
    println!();
    Ok(())
}
