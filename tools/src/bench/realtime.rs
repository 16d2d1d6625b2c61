use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use trackglean_base::store::Home;
use trackglean_dsp::statistics::quantile;
use trackglean_live::{Controls, Link, Processor, Transport, WallClock};

use super::{RATE_HZ, Stereo, cpu_seconds, seconds_of};
use crate::screenshots::stage::Stage;

pub fn instance(home: &std::path::Path) -> Result<(Arc<Link>, Processor)> {
    let link = Link::new(Home(home.to_owned()));
    let mut processor = Processor::new(link.clone(), Arc::new(WallClock::default()))?;
    processor.activate(RATE_HZ as f64, 2, trackglean_engine::Timing::Trigger)?;
    Ok((link, processor))
}

pub fn threads(music: &Stereo) -> Result<()> {
    const BLOCK: usize = 64;
    let home = tempfile::tempdir()?;
    for (name, mut audio) in
        [("Dense music", music.clone()), ("Silence", [(); 2].map(|()| vec![0.0; music[0].len()]))]
    {
        let (link, mut processor) = instance(home.path())?;
        link.wait_until_done();
        let (seconds, cpu_before, mut blocks) =
            ((audio[0].len() / RATE_HZ) as f64, cpu_seconds(), Vec::new());
        let [left, right] = &mut audio;
        for (index, (left, right)) in
            left.chunks_mut(BLOCK).zip(right.chunks_mut(BLOCK)).enumerate()
        {
            blocks.push(seconds_of(|| {
                processor.process(
                    &mut [left, right],
                    &Transport::default(),
                    &Controls::default(),
                    |_| true,
                )
            }) as f32);
            // The queue never fills, so no block includes a wait.
            if index % (2 * RATE_HZ / BLOCK) == 0 {
                link.wait_until_done();
            }
        }
        link.wait_until_done();
        let (both, audio_thread) = (
            (cpu_seconds() - cpu_before) / seconds,
            f64::from(blocks.iter().sum::<f32>()) / seconds,
        );
        let worst = quantile(blocks, 0.999) * (RATE_HZ / BLOCK) as f32;
        println!(
            "{name}: audio thread {:.3} % of a core, with the worker {:.3} %; 99.9th-percentile \
             block {:.1} % of its time",
            100.0 * audio_thread,
            100.0 * both,
            100.0 * worst
        );
        if name == "Silence" {
            // The take was a bounce, and must end before the worker rests.
            std::thread::sleep(Duration::from_secs(3));
            let before = cpu_seconds();
            std::thread::sleep(Duration::from_secs(2));
            println!(
                "The worker's looking for frames: {:.3} % of a core\n",
                50.0 * (cpu_seconds() - before)
            );
        }
    }
    Ok(())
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
