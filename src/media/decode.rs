use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as DecodeError;
use symphonia::core::formats::{FormatReader, TrackType, probe::Hint};
use symphonia::core::io::{MediaSource, MediaSourceStream};

use crate::error::{Error, Result};

/// An audio file, decoded as a stream. Its content decides its format, not its name.
pub struct AudioFile {
    path: PathBuf,
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    sample_rate_hz: u32,
    channels: Vec<Vec<f32>>,
}

impl AudioFile {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::file(path, cause))?;
        if file.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() == 0) {
            return Err(Error::file(path, "the file is empty"));
        }
        Self::from_source(path, Box::new(file))
    }

    fn from_source(path: &Path, source: Box<dyn MediaSource>) -> Result<Self> {
        let stream = MediaSourceStream::new(source, Default::default());
        let format = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, Default::default(), Default::default())
            .map_err(|cause| Error::file(path, cause))?;
        let track = format.default_track(TrackType::Audio).unwrap();
        let parameters = track.codec_params.as_ref().and_then(|parameters| parameters.audio()).unwrap();
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(parameters, &AudioDecoderOptions::default())
            .map_err(|cause| Error::file(path, cause))?;
        let (track_id, sample_rate_hz) = (track.id, parameters.sample_rate.unwrap_or(0));
        Ok(Self { path: path.to_owned(), format, decoder, track_id, sample_rate_hz, channels: Vec::new() })
    }

    pub fn sample_rate_hz(&self) -> u32 {
        self.sample_rate_hz
    }

    /// The next samples of every channel; `None` at the end.
    pub fn read(&mut self) -> Result<Option<&[Vec<f32>]>> {
        loop {
            let packet = match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => packet,
                Ok(Some(_)) => continue,
                Ok(None) => return Ok(None),
                Err(DecodeError::IoError(cause)) if cause.kind() == ErrorKind::UnexpectedEof => {
                    return Ok(None);
                }
                Err(cause) => return Err(Error::file(&self.path, cause)),
            };
            let audio = self.decoder.decode(&packet).map_err(|cause| Error::file(&self.path, cause))?;
            audio.copy_to_vecs_planar(&mut self.channels);
            return Ok(Some(&self.channels));
        }
    }
}
