use trackglean_base::error::Result;
use trackglean_music::Transcription;

use super::{Analyst, Listener, Options, Provenance, Purpose};
use crate::similarity::Fingerprint;

/// Each half of the analysis fills the cache, so they take turns of this many frames.
pub(super) const TURN_FRAMES: usize = 48;

/// All that is known of a whole recording.
pub struct Conclusion {
    pub music: Transcription,
    pub fingerprint: Fingerprint,
    pub provenance: Provenance,
}

impl Conclusion {
    /// The final pass, over all that a finished analyst has heard.
    pub(super) fn of(analyst: &Analyst, options: &Options, seconds: f64, rate_hz: u32) -> Self {
        let music = analyst.conclude(&options.labeller, seconds, rate_hz);
        Self {
            fingerprint: analyst.fingerprint(&music),
            music,
            provenance: Provenance::of(options),
        }
    }
}

/// Transcribes audio that comes in blocks. The result does not depend on their sizes.
pub struct Transcriber {
    listener: Listener,
    pub(super) analyst: Analyst,
    options: Options,
    sample_rate_hz: u32,
    sample_count: u64,
}

impl Transcriber {
    /// Fails unless the rate is from 8 to 384 kHz.
    pub fn new(sample_rate_hz: u32, channel_count: usize, options: &Options) -> Result<Self> {
        // Live, the templates that come back change the next frame.
        let (turn_frames, purpose) = match options.live {
            true => (1, Purpose::LiveReport),
            false => (TURN_FRAMES, Purpose::Report),
        };
        let (rate_hz, settings) = (sample_rate_hz.into(), options.settings);
        Ok(Self {
            listener: Listener::in_turns(rate_hz, channel_count, settings, turn_frames)?,
            analyst: Analyst::new(options.settings, purpose),
            options: options.clone(),
            sample_rate_hz,
            sample_count: 0,
        })
    }

    /// Takes the next samples, one slice for each channel, all of one length.
    pub fn push(&mut self, channels: &[impl AsRef<[f32]>]) {
        let mut unread = 0..channels.first().map_or(0, |samples| samples.as_ref().len());
        self.sample_count += unread.len() as u64;
        while let Some(frames) = self.listener.next_turn(channels, &mut unread, true) {
            frames.iter().for_each(|frame| self.analyst.push(frame));
            // Templates only change live decisions, so a final pass can do without them.
            if let Some(templates) = self.options.live.then(|| self.analyst.feedback()).flatten() {
                self.listener.set_templates(&templates);
            }
        }
    }

    /// Ends the audio. No samples may follow.
    pub fn finish(&mut self) -> &Analyst {
        self.listener.end_turn().iter().for_each(|frame| self.analyst.push(frame));
        self.analyst.finish();
        &self.analyst
    }

    /// Ends the audio and runs the final pass.
    pub fn conclude(mut self) -> Conclusion {
        self.finish();
        let seconds = self.sample_count as f64 / f64::from(self.sample_rate_hz);
        Conclusion::of(&self.analyst, &self.options, seconds, self.sample_rate_hz)
    }
}
