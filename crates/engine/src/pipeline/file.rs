//! Runs a file through the engine.

use std::ops::Range;
use std::sync::mpsc::{self, SyncSender};

use trackglean_base::error::{Error, Result};
use trackglean_base::span::EVERYTHING;
use trackglean_decode::AudioFile;
use trackglean_decode::loop_chunk::LoopChunk;

use super::one_shot::Stated;
use super::transcriber::TURN_FRAMES;
use super::{Analyst, Conclusion, Frame, Listener, Options, Purpose, Settings, Transcriber};

/// How far the listener may run ahead of the analyst: half a minute.
const QUEUED_TURNS: usize = 64;

/// Of a span, in seconds. The transcription's clock starts with it.
pub fn transcribe_file(
    file: &mut AudioFile,
    span: &Range<f64>,
    options: &Options,
) -> Result<Conclusion> {
    let mut transcriber = Transcriber::new(file.sample_rate_hz(), file.channel_count(), options)?;
    if *span == EVERYTHING && !options.ignores_stated {
        transcriber.analyst.stated = file.loop_chunk().map(stated);
    }
    let [first, end] =
        [span.start, span.end].map(|seconds| (seconds * f64::from(file.sample_rate_hz())) as u64);
    let mut position = 0;
    while position < end {
        let block = file.read();
        // Ctrl-C reaches an ffmpeg too, and what that gave until then is not the file.
        if options.is_interrupted() {
            return Err(Error::Interrupted);
        }
        let Some(channels) = block? else { break };
        let len = channels.first().map_or(0, Vec::len) as u64;
        let [from, to] = [first, end].map(|edge| edge.saturating_sub(position).min(len) as usize);
        transcriber.push(&channels.iter().map(|samples| &samples[from..to]).collect::<Vec<_>>());
        position += len;
    }
    Ok(transcriber.conclude())
}

/// Gathers the evidence for a memory, with each half of the analysis on a thread of its own.
/// `watch` sees the analyst twice for each second of audio, and ends the work with its error.
/// Returns the finished analyst, and the file's length in seconds.
pub fn hear_file(
    file: &mut AudioFile,
    settings: Settings,
    mut watch: impl FnMut(&Analyst) -> Result<()> + Send,
) -> Result<(Analyst, f64)> {
    let (sender, turns) = mpsc::sync_channel::<Vec<Frame>>(QUEUED_TURNS);
    let stated = file.loop_chunk().map(stated);
    let analyse = move || {
        let mut analyst = Analyst::new(settings, Purpose::Memory);
        analyst.stated = stated;
        for turn in turns {
            turn.iter().for_each(|frame| analyst.push(frame));
            watch(&analyst)?;
        }
        analyst.finish();
        Ok(analyst)
    };
    std::thread::scope(|scope| {
        let analysing = scope.spawn(analyse);
        let seconds = listen(file, settings, sender);
        let analyst = analysing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok((analyst?, seconds?))
    })
}

/// Until the file ends, or nobody takes the turns. Returns the seconds that were read.
fn listen(file: &mut AudioFile, settings: Settings, turns: SyncSender<Vec<Frame>>) -> Result<f64> {
    let (rate_hz, mut sample_count) = (f64::from(file.sample_rate_hz()), 0);
    let mut listener = Listener::in_turns(rate_hz, file.channel_count(), settings, TURN_FRAMES)?;
    while let Some(channels) = file.read()? {
        let mut unread = 0..channels.first().map_or(0, Vec::len);
        sample_count += unread.len();
        while let Some(frames) = listener.next_turn(channels, &mut unread) {
            turns.send(frames.to_vec()).map_err(|_| Error::Interrupted)?;
        }
    }
    turns.send(listener.end_turn().to_vec()).map_err(|_| Error::Interrupted)?;
    Ok(sample_count as f64 / rate_hz)
}

fn stated(LoopChunk { is_one_shot, beats, beats_per_bar, bpm, .. }: LoopChunk) -> Stated {
    match is_one_shot {
        true => Stated::OneShot,
        false => Stated::Loop { beats: beats as usize, beats_per_bar: beats_per_bar.into(), bpm },
    }
}
