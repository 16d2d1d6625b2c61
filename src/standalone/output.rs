//! The app's audio thread, which the output device calls.

use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{Device, FromSample, SampleFormat, SizedSample, Stream, StreamConfig};
use ringbuf::HeapProd;
use ringbuf::traits::Producer;
use trackglean_live::{Link, MidiEvent, Processor, Transport};

use crate::microphone::Microphone;
use crate::sound::Watch;
use crate::{Result, workspace};

const BLOCK_SAMPLES: usize = 256;

/// What outlasts a device.
pub struct Engine {
    pub link: Arc<Link>,
    pub processor: Processor,
    pub midi: Option<HeapProd<MidiEvent>>,
    /// Zero until it is activated.
    pub rate_hz: u32,
}

/// An engine that a stream has on loan. It goes back when the stream is dropped, or is never made.
pub struct Loan {
    pub engine: Option<Box<Engine>>,
    pub lender: SyncSender<Box<Engine>>,
    pub microphone: Option<Microphone>,
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.engine.take().map(|engine| self.lender.send(engine));
    }
}

impl Loan {
    pub fn play(
        self,
        device: &Device,
        config: StreamConfig,
        format: SampleFormat,
        watch: Watch,
    ) -> Result<Stream> {
        let stream = match format {
            SampleFormat::I16 => self.stream::<i16>(device, config, watch),
            SampleFormat::I32 => self.stream::<i32>(device, config, watch),
            _ => self.stream::<f32>(device, config, watch),
        }?;
        Ok(stream.play().map(|()| stream)?)
    }

    fn stream<T: SizedSample + FromSample<f32>>(
        mut self,
        device: &Device,
        config: StreamConfig,
        Watch { health, on_error }: Watch,
    ) -> Result<Stream> {
        let channel_count = usize::from(config.channels).max(1);
        let fill = move |interleaved: &mut [T], _: &_| {
            health.note_block();
            self.fill(interleaved, channel_count);
        };
        Ok(device.build_output_stream(config, fill, on_error, None)?)
    }

    fn fill<T: SizedSample + FromSample<f32>>(
        &mut self,
        interleaved: &mut [T],
        channel_count: usize,
    ) {
        let Some(Engine { link, processor, midi, .. }) = self.engine.as_deref_mut() else { return };
        let (controls, len) = (workspace(link).controls(), interleaved.len() / channel_count);
        let mut microphone =
            self.microphone.as_mut().and_then(|it| it.is_ready_for(len).then_some(it));
        for block in interleaved.chunks_mut(BLOCK_SAMPLES * channel_count) {
            let [mut left, mut right] = [[0.0; BLOCK_SAMPLES]; 2];
            let len = block.len() / channel_count;
            if let Some(microphone) = &mut microphone {
                (0..len).for_each(|place| [left[place], right[place]] = microphone.next());
            }
            let channels = &mut [&mut left[..len], &mut right[..len]];
            processor.process(channels, &Transport::default(), &controls, |event| {
                midi.as_mut().is_none_or(|midi| midi.try_push(event).is_ok())
            });
            for (place, frame) in block.chunks_mut(channel_count).enumerate() {
                let pair = match channel_count {
                    1 => [left[place].midpoint(right[place]); 2],
                    _ => [left[place], right[place]],
                };
                for (channel, sample) in frame.iter_mut().enumerate() {
                    *sample =
                        T::from_sample(pair.get(channel).map_or(0.0, |it| it.clamp(-1.0, 1.0)));
                }
            }
        }
    }
}
