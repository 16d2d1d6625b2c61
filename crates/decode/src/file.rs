use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use symphonia::core::io::ReadOnlySource;
use trackglean_base::error::{self, Error, Result};
use trackglean_base::paths;
use trackglean_dsp::{ANALYSIS_RATE_HZ, Fold, HopResampler, SAMPLE_RATES_HZ};

use super::chunks::Container;
use super::decoder::{CUT_SHORT, Decoder, ONLY_THE_FIRST, Shape, guarded, invalid};
use super::loop_chunk::LoopChunk;
use super::opening;
use super::pcm::Pcm;
use super::pcm_header::{self, Samples};
use super::source::Source;

const LONGEST_HOURS: u64 = 12;
const MOST_CHANNELS: usize = 32;

/// An audio file, decoded as a stream. Its content decides its format, not its name.
pub struct AudioFile {
    path: PathBuf,
    decoder: Box<dyn Decoder>,
    loop_chunk: Option<LoopChunk>,
    channels: Vec<Vec<f32>>,
    sample_count: u64,
    warnings: Vec<String>,
}

impl AudioFile {
    pub fn open(path: &Path) -> Result<Self> {
        let openable = paths::openable(path);
        if openable.is_dir() {
            return Err(error::file(path, "it is a folder"));
        }
        let file = File::open(&openable).map_err(|cause| error::reading(path, cause))?;
        Self::decoded_by(path, || match file.metadata()?.is_file() {
            true => from_source(&Source::new(file)?, Some(&openable)),
            false => Ok((from_pipe(file)?, None)),
        })
    }

    /// `name` only names the audio in errors.
    pub fn from_bytes(
        name: &Path,
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::decoded_by(name, || from_source(&Source::new(Cursor::new(bytes))?, None))
    }

    fn decoded_by(path: &Path, open: impl FnOnce() -> io::Result<Opened>) -> Result<Self> {
        let (decoder, loop_chunk) = guarded(open).map_err(|cause| error::file(path, cause))?;
        let Shape { sample_rate_hz, channel_count, promised_samples } = decoder.shape();
        if !SAMPLE_RATES_HZ.contains(&sample_rate_hz.into()) {
            return Err(error::file(path, Error::SampleRate(sample_rate_hz.into())));
        }
        if !(1..=MOST_CHANNELS).contains(&channel_count) {
            return Err(error::file(
                path,
                format!("it has {channel_count} channels, and 1 to {MOST_CHANNELS} are supported"),
            ));
        }
        let file = Self {
            path: path.to_owned(),
            decoder,
            loop_chunk,
            channels: Vec::new(),
            sample_count: 0,
            warnings: Vec::new(),
        };
        file.check_length(promised_samples.unwrap_or(0))?;
        Ok(file)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn loop_chunk(&self) -> Option<LoopChunk> {
        self.loop_chunk
    }

    pub fn sample_rate_hz(&self) -> u32 {
        self.decoder.shape().sample_rate_hz
    }

    pub fn channel_count(&self) -> usize {
        self.decoder.shape().channel_count
    }

    /// If the file says.
    pub fn promised_seconds(&self) -> Option<f64> {
        self.decoder.shape().promised_samples.map(|sample_count| self.seconds(sample_count))
    }

    /// The next samples of every channel; `None` at the end.
    pub fn read(&mut self) -> Result<Option<&[Vec<f32>]>> {
        match guarded(|| self.decoder.read(&mut self.channels, &mut self.warnings)) {
            Ok(true) => {
                self.sample_count += self.channels.first().map_or(0, Vec::len) as u64;
                self.check_length(self.sample_count)?;
                return Ok(Some(&self.channels));
            }
            Ok(false) => self.check_complete(),
            Err(cause) if self.sample_count > 0 && cause.raw_os_error().is_none() => {
                self.warnings.push(format!(
                    "{ONLY_THE_FIRST} {:.2} s could be read ({cause})",
                    self.seconds(self.sample_count)
                ));
            }
            Err(cause) => return Err(error::file(&self.path, cause)),
        }
        Ok(None)
    }

    /// Up to `longest_seconds`, folded to mono at the analysis rate.
    pub fn read_mono(mut self, longest_seconds: f32) -> Result<Vec<f32>> {
        let rate_hz = self.sample_rate_hz();
        let mut resampler =
            HopResampler::new(rate_hz.into()).ok_or(Error::SampleRate(rate_hz.into()))?;
        let (mut fold, mut folded, mut audio) =
            (Fold::new(rate_hz as f32, self.channel_count()), Vec::new(), Vec::new());
        while (audio.len() as f32) < longest_seconds * ANALYSIS_RATE_HZ
            && let Some(channels) = self.read()?
        {
            folded.resize(channels.first().map_or(0, Vec::len), 0.0);
            fold.process(channels, 0, &mut folded);
            resampler.process(&folded, |hop| audio.extend(hop));
        }
        // Enough silence to push out the last hop.
        resampler.process(&vec![0.0; rate_hz as usize / 90], |hop| audio.extend(hop));
        Ok(audio)
    }

    /// What was wrong with the file, once it has been read to its end.
    pub fn into_warnings(mut self) -> Vec<String> {
        self.warnings.dedup();
        self.warnings
    }

    fn seconds(&self, sample_count: u64) -> f64 {
        sample_count as f64 / f64::from(self.sample_rate_hz())
    }

    fn check_length(&self, sample_count: u64) -> Result<()> {
        if self.seconds(sample_count) > (LONGEST_HOURS * 3600) as f64 {
            return Err(error::file(
                &self.path,
                format!("it is longer than the limit of {LONGEST_HOURS} hours"),
            ));
        }
        Ok(())
    }

    fn check_complete(&mut self) {
        // Codecs count their padding in different ways.
        const SLACK_SECONDS: f64 = 0.15;
        let (read, promised) = (
            self.seconds(self.sample_count),
            self.seconds(self.decoder.shape().promised_samples.unwrap_or(0)),
        );
        if read + SLACK_SECONDS < promised {
            self.warnings.push(format!("{CUT_SHORT}: {read:.2} s of {promised:.2} s are there"));
        }
    }
}

type Opened = (Box<dyn Decoder>, Option<LoopChunk>);

fn from_source(source: &Source, path: Option<&Path>) -> io::Result<Opened> {
    Ok((opening::decoder(source, path)?, LoopChunk::read(source)?))
}

/// Plain samples are heard as they come. Anything else is put in a temporary file first.
fn from_pipe(mut pipe: File) -> io::Result<Box<dyn Decoder>> {
    let mut head = Vec::new();
    pipe.by_ref().take(12).read_to_end(&mut head)?;
    let is_chunked = Container::of(&head).is_some();
    let mut whole = ReadOnlySource::new(Cursor::new(head).chain(pipe));
    if is_chunked {
        return match pcm_header::read(&mut whole) {
            Ok(Samples::Plain(layout)) => Ok(Box::new(Pcm::new(Box::new(whole), layout))),
            Err(cause) if cause.kind() == io::ErrorKind::InvalidData => Err(cause),
            _ => Err(invalid("a compressed WAV or AIFF cannot be read from a pipe")),
        };
    }
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut whole, &mut copy)?;
    opening::decoder(&Source::new(copy)?, None)
}
