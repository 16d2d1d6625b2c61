use std::collections::VecDeque;

use trackglean_dsp::{FRAME_SECONDS, FRAMES_PER_SECOND, Hop, peak};
use trackglean_engine::instruments::Labeller;
use trackglean_engine::{Analysis, Analyst, Frame};

use super::handover::TakeInfo;

const SHORTEST_SAVED_SECONDS: f64 = 2.0;
/// -80 dBFS.
const AUDIBLE: f32 = 1e-4;
const LESSON_FRAMES: usize = 12 * FRAMES_PER_SECOND;

/// A take, on the worker.
pub struct Take {
    pub info: TakeInfo,
    pub analyst: Analyst,
    pub ended: bool,
    /// The take's time at its latest sound.
    pub last_sound_seconds: Option<f64>,
    /// The latest sound, with the silences left out, for teaching.
    lesson: VecDeque<Hop>,
}

impl Take {
    pub fn new(info: TakeInfo, first: &Frame) -> Self {
        Self {
            info,
            analyst: Analyst::new(first.settings, false),
            ended: false,
            last_sound_seconds: None,
            lesson: VecDeque::new(),
        }
    }

    pub fn push(&mut self, info: TakeInfo, frame: &Frame) {
        self.info = info;
        self.analyst.push(frame);
        if peak(&frame.samples) > AUDIBLE {
            self.last_sound_seconds = Some(self.analyst.seconds());
            if self.lesson.len() == LESSON_FRAMES {
                self.lesson.pop_front();
            }
            self.lesson.push_back(frame.samples);
        }
    }

    pub fn end(&mut self, info: TakeInfo) {
        (self.info, self.ended) = (info, true);
        // Frames dropped at the very end are a gap too. The last one or two may never have been
        // made.
        self.analyst.skip_to(
            info.frame_count.max(((self.seconds() / FRAME_SECONDS) as usize).saturating_sub(2)),
        );
        self.analyst.finish();
    }

    pub fn seconds(&self) -> f64 {
        self.info.sample_count as f64 / self.info.sample_rate_hz
    }

    /// Silence from a host that merely idles is no take.
    pub fn wants_saving(&self) -> bool {
        self.info.save
            && self.seconds() >= SHORTEST_SAVED_SECONDS
            && (self.last_sound_seconds.is_some() || self.info.host.is_some())
    }

    pub fn conclude(&self, labeller: &Labeller, track_name: String) -> Analysis {
        let mut analysis = self.analyst.conclude(
            labeller,
            self.seconds(),
            self.info.sample_rate_hz.round() as u32,
        );
        (analysis.report.source, analysis.report.host) = (track_name, self.info.host);
        analysis
    }

    pub fn lesson(&self) -> Vec<f32> {
        self.lesson.iter().flatten().copied().collect()
    }
}
