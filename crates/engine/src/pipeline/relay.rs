//! The analysis on three threads, which hand each turn of frames on: from the drums to the notes,
//! and from those to the analyst. The result is that of one thread.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::ScopedJoinHandle;

use trackglean_base::error::{Error, Result};
use trackglean_dsp::Spectra;

use super::note_listener::NoteListener;
use super::transcriber::TURN_FRAMES;
use super::{Analyst, Frame, Listener};

/// How far each thread may run ahead of the next: eight seconds.
const QUEUED_TURNS: usize = 16;

type Turn = Vec<Frame>;
/// Takes the next samples, one slice for each channel.
pub type Push<'a> = &'a mut dyn FnMut(&[&[f32]]) -> Result<()>;

/// `read` pushes all the audio, on this thread. `watch` sees the analyst after each turn. An error
/// from either ends the work. Returns the finished analyst.
pub fn relay(
    mut analyst: Analyst,
    (sample_rate_hz, channel_count): (u32, usize),
    read: impl FnOnce(Push) -> Result<()>,
    mut watch: impl FnMut(&Analyst) -> Result<()> + Send,
) -> Result<Analyst> {
    let listener =
        Listener::in_turns(sample_rate_hz.into(), channel_count, analyst.settings, TURN_FRAMES)?;
    let [(to_notes, without_notes), (to_analyst, turns)] =
        [(); 2].map(|()| mpsc::sync_channel::<Turn>(QUEUED_TURNS));
    let analyse = move || {
        for turn in turns {
            turn.iter().for_each(|frame| analyst.push(frame));
            watch(&analyst)?;
        }
        analyst.finish();
        Ok(analyst)
    };
    std::thread::scope(|scope| {
        let adding = scope.spawn(|| add_notes(without_notes, to_analyst));
        let analysing = scope.spawn(analyse);
        let reading = hear_drums(listener, read, to_notes);
        joined(adding);
        // Where the analyst has stopped the others, its error is the cause.
        joined(analysing).and_then(|analyst| reading.map(|()| analyst))
    })
}

fn joined<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn hear_drums(
    mut listener: Listener,
    read: impl FnOnce(Push) -> Result<()>,
    turns: SyncSender<Turn>,
) -> Result<()> {
    let send = |frames: &[Frame]| turns.send(frames.to_vec()).map_err(|_| Error::Interrupted);
    read(&mut |channels| {
        let mut unread = 0..channels.first().map_or(0, |samples| samples.len());
        while let Some(frames) = listener.next_turn(channels, &mut unread, false) {
            send(frames)?;
        }
        Ok(())
    })?;
    send(listener.end_turn())
}

fn add_notes(without_notes: Receiver<Turn>, turns: SyncSender<Turn>) {
    let (mut spectra, mut notes) = (Spectra::default(), NoteListener::default());
    for mut turn in without_notes {
        for frame in &mut turn {
            if !frame.is_resting() {
                spectra.push(&frame.samples);
            }
            notes.measure(&spectra, frame);
            notes.decide(frame);
        }
        if turns.send(turn).is_err() {
            return;
        }
    }
}
