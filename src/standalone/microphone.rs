//! Brings an input device's samples over to the output's thread, which does the listening.

use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{Device, FromSample, Sample, SampleFormat, SizedSample, Stream, StreamConfig};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use crate::Result;
use crate::sound::Watch;

/// Two devices never keep the same pace. More than this has piled up, and is skipped.
const MOST_WAITING_SECONDS: f64 = 0.2;

pub struct Microphone {
    samples: HeapCons<[f32; 2]>,
    most_waiting: usize,
}

impl Microphone {
    /// At the output's rate and block size. It listens for as long as the stream is kept.
    pub fn open(device: &Device, output: StreamConfig, watch: Watch) -> Result<(Self, Stream)> {
        let usual = device.default_input_config()?;
        let config = StreamConfig { channels: usual.channels(), ..output };
        let (samples, taken) = HeapRb::new(config.sample_rate as usize).split();
        let stream = match usual.sample_format() {
            SampleFormat::I16 => listen::<i16>(device, config, samples, watch),
            SampleFormat::I32 => listen::<i32>(device, config, samples, watch),
            _ => listen::<f32>(device, config, samples, watch),
        }?;
        stream.play()?;
        let most_waiting = (MOST_WAITING_SECONDS * f64::from(config.sample_rate)) as usize;
        Ok((Self { samples: taken, most_waiting }, stream))
    }

    /// Before each of the output's blocks. Returns whether there is enough for it.
    pub fn is_ready_for(&mut self, len: usize) -> bool {
        let spare = self.samples.occupied_len().checked_sub(len);
        self.samples.skip(spare.filter(|spare| *spare > self.most_waiting).unwrap_or(0));
        spare.is_some()
    }

    pub fn next(&mut self) -> [f32; 2] {
        self.samples.try_pop().unwrap_or_default()
    }
}

fn listen<T: SizedSample>(
    device: &Device,
    config: StreamConfig,
    mut samples: HeapProd<[f32; 2]>,
    Watch { health, on_error }: Watch,
) -> Result<Stream>
where
    f32: FromSample<T>,
{
    let channel_count = usize::from(config.channels);
    let take = move |block: &[T], _: &_| {
        health.note_block();
        let pairs =
            block.chunks_exact(channel_count).map(|all| [all[0], *all.get(1).unwrap_or(&all[0])]);
        samples.push_iter(pairs.map(|pair| pair.map(Sample::to_sample)));
    };
    Ok(device.build_input_stream(config, take, on_error, None)?)
}
