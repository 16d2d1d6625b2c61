//! Runs a file through the engine.

use std::ops::Range;

use trackglean_base::error::{Error, Result};
use trackglean_base::span::EVERYTHING;
use trackglean_decode::AudioFile;
use trackglean_decode::loop_chunk::LoopChunk;

use super::one_shot::Stated;
use super::relay::{Push, relay};
use super::{Analyst, Conclusion, Options, Purpose, Settings, Transcriber};

/// Of a span, in seconds. The transcription's clock starts with it.
pub fn transcribe_file(
    file: &mut AudioFile,
    span: &Range<f64>,
    options: &Options,
) -> Result<Conclusion> {
    let is_stated = *span == EVERYTHING && !options.ignores_stated;
    let stated = file.loop_chunk().filter(|_| is_stated).map(stated);
    // Live, what the analyst learns changes the next frame, so nothing can run ahead.
    if options.is_parallel && !options.live {
        let mut analyst = Analyst::new(options.settings, Purpose::Report);
        analyst.stated = stated;
        let (analyst, seconds) = in_parallel(file, span, options, analyst, |_| Ok(()))?;
        return Ok(Conclusion::of(&analyst, options, seconds, file.sample_rate_hz()));
    }
    let mut transcriber = Transcriber::new(file.sample_rate_hz(), file.channel_count(), options)?;
    transcriber.analyst.stated = stated;
    read(file, span, options, &mut |channels| {
        transcriber.push(channels);
        Ok(())
    })?;
    Ok(transcriber.conclude())
}

/// Gathers the evidence for a memory, on several threads. `watch` sees the analyst twice for each
/// second of audio, and ends the work with its error. Returns the finished analyst, and the file's
/// length in seconds.
pub fn hear_file(
    file: &mut AudioFile,
    settings: Settings,
    watch: impl FnMut(&Analyst) -> Result<()> + Send,
) -> Result<(Analyst, f64)> {
    let mut analyst = Analyst::new(settings, Purpose::Memory);
    analyst.stated = file.loop_chunk().map(stated);
    in_parallel(file, &EVERYTHING, &Options::default(), analyst, watch)
}

fn in_parallel(
    file: &mut AudioFile,
    span: &Range<f64>,
    options: &Options,
    analyst: Analyst,
    watch: impl FnMut(&Analyst) -> Result<()> + Send,
) -> Result<(Analyst, f64)> {
    let (format, mut seconds) = ((file.sample_rate_hz(), file.channel_count()), 0.0);
    let read_all = |push: Push| read(file, span, options, push).map(|read| seconds = read);
    Ok((relay(analyst, format, read_all, watch)?, seconds))
}

/// Returns the seconds that were pushed.
fn read(file: &mut AudioFile, span: &Range<f64>, options: &Options, push: Push) -> Result<f64> {
    let rate_hz = f64::from(file.sample_rate_hz());
    let [first, end] = [span.start, span.end].map(|seconds| (seconds * rate_hz) as u64);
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
        push(&Vec::from_iter(channels.iter().map(|samples| &samples[from..to])))?;
        position += len;
    }
    Ok(position.min(end).saturating_sub(first) as f64 / rate_hz)
}

fn stated(LoopChunk { is_one_shot, beats, beats_per_bar, bpm, .. }: LoopChunk) -> Stated {
    match is_one_shot {
        true => Stated::OneShot,
        false => Stated::Loop { beats: beats as usize, beats_per_bar: beats_per_bar.into(), bpm },
    }
}
