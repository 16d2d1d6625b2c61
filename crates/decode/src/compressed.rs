//! Everything that Symphonia unpacks, with the encoder's delay taken off.

use std::io::{self, Seek};

use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP3, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as DecodeError;
use symphonia::core::formats::{FormatReader, TrackType, probe::Hint};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};

use super::decoder::{Decoder, Shape, invalid};
use super::{mp4, opus::Opus, truncation};

/// What the usual encoders add, for files that do not say.
const USUAL_AAC_DELAY_SAMPLES: usize = 1024;
const USUAL_MP3_DELAY_SAMPLES: usize = 1105;

enum Codec {
    General(Box<dyn AudioDecoder>),
    Opus(Box<Opus>),
}

pub struct Compressed {
    format: Box<dyn FormatReader>,
    codec: Codec,
    track_id: u32,
    shape: Shape,
    delay_samples: usize,
    /// The first packet, decoded early because only it tells the true rate and channels.
    first: Option<Vec<Vec<f32>>>,
    damaged_packets: usize,
    cut_short: bool,
}

impl Compressed {
    pub fn open(mut source: Box<dyn MediaSource>) -> io::Result<Self> {
        let (mut mp4_delay_samples, mut cut_short) = (None, false);
        if source.is_seekable() {
            (mp4_delay_samples, cut_short) =
                (mp4::delay_samples(&mut source), truncation::ogg_is_cut(&mut source)?);
            let mp4_is_cut = truncation::mp4_is_cut(&mut source)?;
            source.rewind()?;
            // Unable to seek, the reader starts on the samples without looking for the missing end.
            if mp4_is_cut {
                source = Box::new(ReadOnlySource::new(source));
            }
        }
        let stream = MediaSourceStream::new(source, Default::default());
        let format = symphonia::default::get_probe().probe(
            &Hint::new(),
            stream,
            Default::default(),
            Default::default(),
        );
        let format = format.map_err(|cause| match cause {
            DecodeError::IoError(cause) if cause.raw_os_error().is_some() => cause,
            DecodeError::DecodeError(cause) => invalid(format!("its header is damaged ({cause})")),
            _ => invalid("it is not audio in a supported format"),
        })?;
        let track = format
            .default_track(TrackType::Audio)
            .ok_or_else(|| invalid("it has no audio track"))?;
        let unsupported = || invalid("its audio codec is not supported");
        let parameters = track
            .codec_params
            .as_ref()
            .and_then(|parameters| parameters.audio())
            .ok_or_else(unsupported)?;
        let (codec, delay_samples) = if parameters.codec == CODEC_ID_OPUS {
            let opus = Opus::new(parameters.extra_data.as_deref().unwrap_or_default())
                .ok_or_else(unsupported)?;
            let delay_samples = opus.delay_samples;
            (Codec::Opus(Box::new(opus)), delay_samples)
        } else {
            let decoder = symphonia::default::get_codecs()
                .make_audio_decoder(parameters, &AudioDecoderOptions::default());
            let delay_samples = match (parameters.codec, track.delay) {
                (CODEC_ID_AAC, None) => mp4_delay_samples.unwrap_or(USUAL_AAC_DELAY_SAMPLES),
                (CODEC_ID_MP3, None) => USUAL_MP3_DELAY_SAMPLES,
                _ => 0,
            };
            (Codec::General(decoder.map_err(|_| unsupported())?), delay_samples)
        };
        // Without a header of its own, an MP3's or ADTS stream's length is only a guess.
        let guessed = track.delay.is_none()
            && [CODEC_ID_MP3, CODEC_ID_AAC].contains(&parameters.codec)
            && mp4_delay_samples.is_none();
        let shape = Shape {
            sample_rate_hz: parameters.sample_rate.unwrap_or(0),
            channel_count: parameters.channels.as_ref().map_or(1, |channels| channels.count()),
            promised_samples: track.num_frames.filter(|_| !guessed),
        };
        let mut file = Self {
            track_id: track.id,
            format,
            codec,
            shape,
            delay_samples,
            first: None,
            damaged_packets: 0,
            cut_short,
        };
        let mut first = Vec::new();
        if let Some(sample_rate_hz) = file.next_packet(&mut first)? {
            file.shape = Shape { sample_rate_hz, channel_count: first.len(), ..shape };
            file.first = Some(first);
        }
        Ok(file)
    }

    /// Decodes into `channels`, and returns the rate. A damaged packet becomes silence, so that
    /// what follows keeps its time.
    fn next_packet(&mut self, channels: &mut Vec<Vec<f32>>) -> io::Result<Option<u32>> {
        let packet = loop {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => break packet,
                Ok(Some(_)) => {}
                Ok(None) => return Ok(None),
                Err(DecodeError::IoError(cause))
                    if cause.kind() == io::ErrorKind::UnexpectedEof =>
                {
                    return Ok(None);
                }
                Err(DecodeError::IoError(cause)) => return Err(cause),
                Err(DecodeError::ResetRequired) => {
                    return Err(invalid("another stream is chained to it"));
                }
                Err(cause) => return Err(invalid(cause.to_string())),
            }
        };
        let rate = match &mut self.codec {
            Codec::Opus(opus) => opus.decode(&packet.data, channels),
            Codec::General(decoder) => decoder.decode(&packet).ok().map(|audio| {
                audio.copy_to_vecs_planar(channels);
                audio.spec().rate()
            }),
        };
        if rate.is_none() {
            self.damaged_packets += 1;
            *channels =
                vec![vec![0.0; packet.dur.get().min(1 << 16) as usize]; self.shape.channel_count];
        }
        Ok(rate.or(Some(self.shape.sample_rate_hz)))
    }
}

impl Decoder for Compressed {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn read(
        &mut self,
        channels: &mut Vec<Vec<f32>>,
        warnings: &mut Vec<String>,
    ) -> io::Result<bool> {
        if let Some(first) = self.first.take() {
            *channels = first;
        } else {
            match self.next_packet(channels)? {
                Some(rate) if rate == self.shape.sample_rate_hz => {}
                Some(_) => return Err(invalid("its sample rate changes")),
                None => {
                    if self.cut_short {
                        warnings.push("the file is cut short: its stream has no end".to_owned());
                    }
                    if self.damaged_packets > 0 {
                        warnings.push(format!(
                            "{} damaged packets were heard as silence",
                            self.damaged_packets
                        ));
                    }
                    return Ok(false);
                }
            }
        }
        let skipped = self.delay_samples.min(channels.first().map_or(0, Vec::len));
        channels.iter_mut().for_each(|samples| drop(samples.drain(..skipped)));
        self.delay_samples -= skipped;
        Ok(true)
    }
}
