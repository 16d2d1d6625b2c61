use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use egui::{Event, Key};
use trackglean_base::span::EVERYTHING;
use trackglean_base::store::Home;
use trackglean_dsp::statistics::quantile;
use trackglean_live::{Control, Controls, Edit, Link, Processor, Transport, WallClock};
use trackglean_music::{Action, Bars, Change, Track};

use super::{RATE_HZ, Stereo, cpu_seconds, seconds_of};
use crate::screenshots::stage::{Stage, stroke};

const BLOCK: usize = 64;

pub fn instance(home: &std::path::Path) -> Result<(Arc<Link>, Processor)> {
    let link = Link::new(Home(home.to_owned()));
    let mut processor = Processor::new(link.clone(), Arc::new(WallClock::default()))?;
    processor.activate(RATE_HZ as f64, 2, trackglean_engine::Timing::Trigger)?;
    Ok((link, processor))
}

pub fn threads(music: &Stereo) -> Result<()> {
    own_peak(music)?;
    let (home, learning) = (tempfile::tempdir()?, Controls::default());
    let (link, mut processor) = instance(home.path())?;
    time("Dense music", music, (&link, &mut processor), &learning);
    processor.reset();
    link.wait_until_done();
    let sent = time("Play", music, (&link, &mut processor), &learning.with(Control::Memory, 1.0));
    ensure!(sent > 100, "the memory played only {sent} events");
    let monitoring = learning.with(Control::Memory, 1.0).with(Control::Monitor, 1.0);
    time("Play, with Monitor on MIDI", music, (&link, &mut processor), &monitoring);
    hold_32_notes(&link);
    let sent = time("The same with 32 voices", music, (&link, &mut processor), &monitoring);
    ensure!(sent > 3700, "32 voices made only {sent} events");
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

/// The system's interrupts take longer than any block's work, and strike other blocks each time. So
/// the least of three passes is a block's own time.
fn own_peak(music: &Stereo) -> Result<()> {
    let mut least_seconds = vec![f32::MAX; music[0].len() / BLOCK];
    for _ in 0..3 {
        let home = tempfile::tempdir()?;
        let (link, mut processor) = instance(home.path())?;
        let (blocks, _) = play(music.clone(), (&link, &mut processor), &Controls::default());
        least_seconds.iter_mut().zip(blocks).for_each(|(least, it)| *least = least.min(it));
    }
    let percent = peak_percent(least_seconds);
    println!("Dense music, the least of three passes: 99.9th-percentile block {percent:.1} %");
    Ok(())
}

/// Prints the cost of playing, and returns how many MIDI events were sent.
fn time(
    name: &str,
    music: &Stereo,
    (link, processor): (&Link, &mut Processor),
    controls: &Controls,
) -> usize {
    link.wait_until_done();
    let (copy, seconds) = (music.clone(), (music[0].len() / RATE_HZ) as f64);
    let cpu_before = cpu_seconds();
    let (blocks, sent) = play(copy, (link, processor), controls);
    println!(
        "{name}: audio thread {:.3} % of a core, with the worker {:.3} %; 99.9th-percentile block \
         {:.1} % of its time",
        100.0 * f64::from(blocks.iter().sum::<f32>()) / seconds,
        100.0 * (cpu_seconds() - cpu_before) / seconds,
        peak_percent(blocks)
    );
    sent
}

fn peak_percent(block_seconds: Vec<f32>) -> f32 {
    100.0 * quantile(block_seconds, 0.999) * (RATE_HZ / BLOCK) as f32
}

/// From the timeline's start. Returns each block's seconds, and how many MIDI events were sent.
fn play(
    [mut left, mut right]: Stereo,
    (link, processor): (&Link, &mut Processor),
    controls: &Controls,
) -> (Vec<f32>, usize) {
    let (mut blocks, mut sent) = (Vec::with_capacity(left.len() / BLOCK + 1), 0);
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
    (blocks, sent)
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
        println!("A frame of the editor after {name}: {:.2} ms", frame_ms(&stage, None, false));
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
    let mut stage = Stage::new()?;
    stage.start(0.0, 120.0);
    (0..5).for_each(|_| stage.rush(minute));
    stage.stop();
    let music = stage.link.view().score.music().clone();
    println!(
        "With five minutes in view, {} notes and {} hits: {:.2} ms, and while zooming {:.2} ms\n",
        music.notes.iter().filter(|note| note.counts()).count(),
        music.hits.iter().filter(|hit| hit.counts()).count(),
        frame_ms(&stage, Some(Key::F), false),
        frame_ms(&stage, Some(Key::F), true)
    );
    corrections(&stage);
    Ok(())
}

/// The median time to build a frame and make triangles of it, after a key.
fn frame_ms(stage: &Stage, key: Option<Key>, zooms: bool) -> f32 {
    let (context, mut frame) = stage.editor(1.0);
    let times = (0..300).map(|count| {
        let mut events = Vec::from_iter(key.filter(|_| count == 3).into_iter().flat_map(stroke));
        if zooms && count > 3 {
            let factor = if count % 2 == 0 { 1.02 } else { 1.0 / 1.02 };
            events.extend([Event::PointerMoved(egui::pos2(700.0, 155.0)), Event::Zoom(factor)]);
        }
        seconds_of(|| {
            let mut output = frame(events);
            output.textures_delta.clear();
            context.tessellate(output.shapes, 1.0);
        }) as f32
    });
    1e3 * quantile(times, 0.5)
}

/// A minute in which 32 notes are held at all times, each struck again every second.
fn hold_32_notes(link: &Link) {
    let heard = link.view().score.music().notes.clone();
    let deletions =
        heard.iter().map(|it| Change::DeleteNote { seconds: it.span.start, midi: it.midi });
    let notes = (0..60 * 32).map(|count: u32| Change::SetNote {
        seconds: f64::from(count) / 32.0,
        length_seconds: 1.0,
        midi: 40 + (count % 32) as u8,
        velocity: 0.8,
        instrument: None,
        line: None,
        bends: Arc::default(),
    });
    link.edit(Edit::Correct(deletions.chain(notes).collect()));
    link.change_state(|state| state.mixer = state.mixer.soloing(&Track::Other));
}

/// Twenty of each kind, spread over the song, each from the edit to the new score.
fn corrections(stage: &Stage) {
    use trackglean_music::Event;
    const COUNT: usize = 20;
    let link = &stage.link;
    let tempo_ms = |bpm| {
        let bars = Bars { first_seconds: 1.0, metre: None, bpm: Some(bpm) };
        1e3 * seconds_of(|| link.edit(Edit::Correct(vec![Change::Bars(Some(bars))])))
    };
    println!("A corrected tempo shows after {:.0} ms", tempo_ms(131.0));
    println!("The next doubt after {:.0} ms", 1e3 * seconds_of(|| drop(link.doubtful())));
    let score = link.view().score.clone();
    let hits = score.hits(EVERYTHING).map(Event::Hit).collect();
    let notes = Vec::from_iter(score.notes(EVERYTHING).map(Event::Note));
    let chords = score.music().chords.iter().cloned().map(Event::Chord).collect();
    let up = Action::Move { seconds: 0.0, steps: 1 };
    let kinds: [(_, Vec<Event>, _); 4] = [
        ("hit", hits, Action::Delete),
        ("player", notes.clone(), Action::ToTrack(Track::Instrument("organ".into()))),
        ("pitch", notes[1..].to_vec(), up.clone()),
        ("chord", chords, up),
    ];
    for (name, events, action) in kinds {
        let times = events.iter().step_by(events.len().div_ceil(COUNT).max(1)).map(|event| {
            let score = &link.view().score;
            let own = score.edit(std::slice::from_ref(event), &action).1;
            let changes = [score.spreading(event, &action), own].concat();
            seconds_of(|| link.edit(Edit::Correct(changes)))
        });
        println!(
            "The slowest corrected {name} shows after {:.0} ms",
            1e3 * times.fold(0.0, f64::max)
        );
    }
    println!(
        "A new tempo, which spreads the hits and chords again, after {:.0} ms\n",
        tempo_ms(97.0)
    );
}
