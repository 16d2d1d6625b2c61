use trackglean_base::error::Result;

use super::{Analysis, Analyst, Frame, Listener, Options};
use crate::report::Report;

/// Each half of the analysis fills the cache, so they take turns of this many frames.
const TURN_FRAMES: usize = 64;

/// Analyses audio that comes in blocks. The result does not depend on their sizes.
pub struct Analyzer {
    listener: Listener,
    waiting: Vec<Frame>,
    analyst: Analyst,
    options: Options,
    sample_rate_hz: u32,
    sample_count: u64,
}

impl Analyzer {
    /// Fails unless the rate is from 8 to 384 kHz.
    pub fn new(sample_rate_hz: u32, channel_count: usize, options: &Options) -> Result<Self> {
        Ok(Self {
            listener: Listener::new(sample_rate_hz.into(), channel_count, options.settings)?,
            waiting: Vec::with_capacity(TURN_FRAMES),
            analyst: Analyst::new(options.settings, options.live),
            options: options.clone(),
            sample_rate_hz,
            sample_count: 0,
        })
    }

    /// Takes the next samples, one slice for each channel, all of one length.
    pub fn push(&mut self, channels: &[impl AsRef<[f32]>]) {
        let mut unread = 0..channels.first().map_or(0, |samples| samples.as_ref().len());
        self.sample_count += unread.len() as u64;
        while let Some(frame) = self.listener.next_frame(channels, &mut unread) {
            self.waiting.push(*frame);
            if self.options.live || self.waiting.len() == TURN_FRAMES {
                self.catch_up();
            }
            // Templates only change live decisions, so a final pass can do without them.
            if let Some(templates) = self.options.live.then(|| self.analyst.feedback()).flatten() {
                self.listener.set_templates(&templates);
            }
        }
    }

    fn catch_up(&mut self) {
        self.waiting.iter().for_each(|frame| self.analyst.push(frame));
        self.waiting.clear();
    }

    /// Ends the audio and runs the final pass.
    pub fn finish(self) -> Report {
        self.conclude().report
    }

    #[doc(hidden)]
    pub fn options(&self) -> &Options {
        &self.options
    }

    #[doc(hidden)]
    pub fn conclude(mut self) -> Analysis {
        self.catch_up();
        self.analyst.finish();
        let duration_seconds = self.sample_count as f64 / f64::from(self.sample_rate_hz);
        self.analyst.conclude(&self.options.labeller, duration_seconds, self.sample_rate_hz)
    }

    #[doc(hidden)]
    pub fn into_analyst(mut self) -> Analyst {
        self.catch_up();
        self.analyst.finish();
        self.analyst
    }
}
