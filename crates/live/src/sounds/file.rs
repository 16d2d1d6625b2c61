//! An opened file's audio, ready to be played.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler};
use trackglean_base::error::{Error, Result};
use trackglean_decode::AudioFile;

const FULL_SCALE: f32 = 32_768.0;
const RESAMPLED_AT_ONCE: usize = 1024;

/// In stereo and 16 bits, at the rate of the output.
pub struct FileSound(Vec<[i16; 2]>);

impl FileSound {
    pub fn read(mut file: AudioFile, rate_hz: u32, is_wanted: &dyn Fn() -> bool) -> Result<Self> {
        let rates_hz = [file.sample_rate_hz(), rate_hz].map(|it| it as usize);
        let resampler = (rates_hz[0] != rates_hz[1])
            .then(|| Fft::new(rates_hz[0], rates_hz[1], RESAMPLED_AT_ONCE, 2, FixedSync::Both));
        let mut resampler = resampler.transpose().map_err(invalid)?;
        let (mut sound, mut waiting) = (Self(Vec::new()), Vec::new());
        while let Some(channels) = file.read()? {
            is_wanted().then_some(()).ok_or(Error::Interrupted)?;
            let len = channels.first().map_or(0, Vec::len);
            waiting.extend((0..len).flat_map(|place| stereo(channels, place)));
            sound.take_from(&mut waiting, resampler.as_mut())?;
        }
        if let Some(resampler) = &mut resampler {
            // Silence pushes the last samples out.
            waiting.resize(waiting.len() + 4 * resampler.input_frames_next(), 0.0);
            sound.take_from(&mut waiting, Some(resampler))?;
            sound.0.drain(..resampler.output_delay().min(sound.0.len()));
        }
        sound.0.shrink_to_fit();
        Ok(sound)
    }

    /// `waiting` is interleaved, and keeps what is too little for the resampler.
    fn take_from(
        &mut self,
        waiting: &mut Vec<f32>,
        resampler: Option<&mut Fft<f32>>,
    ) -> Result<()> {
        let mut keep = |samples: &[f32]| {
            let pairs = samples.as_chunks::<2>().0.iter();
            self.0.extend(pairs.map(|pair| pair.map(|it| (FULL_SCALE * it).round() as i16)));
        };
        let Some(resampler) = resampler else {
            keep(&std::mem::take(waiting));
            return Ok(());
        };
        let len = resampler.input_frames_next();
        for chunk in waiting.chunks_exact(2 * len) {
            let chunk = InterleavedSlice::new(chunk, 2, len).map_err(invalid)?;
            keep(&resampler.process(&chunk, None).map_err(invalid)?.take_data());
        }
        waiting.drain(..waiting.len() - waiting.len() % (2 * len));
        Ok(())
    }

    /// Silence before its start and after its end.
    #[inline]
    pub fn at(&self, place: i64) -> [f32; 2] {
        let pair = usize::try_from(place).ok().and_then(|place| self.0.get(place));
        pair.map_or([0.0; 2], |pair| pair.map(|it| f32::from(it) / FULL_SCALE))
    }
}

/// Any channel past the second goes to both sides, so that a singer in the centre is heard.
fn stereo(channels: &[Vec<f32>], place: usize) -> [f32; 2] {
    let sample =
        |channel: &Vec<f32>| Some(channel[place]).filter(|it| it.is_finite()).unwrap_or(0.0);
    match channels {
        [left, right] => [left, right].map(sample),
        [left, right, others @ ..] => {
            let middle = 0.7 * others.iter().map(sample).sum::<f32>();
            [left, right].map(|side| 0.5 * (sample(side) + middle))
        }
        _ => [channels.iter().map(sample).sum(); 2],
    }
}

fn invalid(cause: impl ToString) -> Error {
    Error::Invalid(cause.to_string())
}
