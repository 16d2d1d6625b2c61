use trackglean_dsp::{FRAMES_PER_SECOND, HOP_SAMPLES, Hop};

use super::Settings;
use crate::drums::DrumFrame;
use crate::notes::{FRAMES_PER_STEP, NoteStep};
use crate::rhythm::HostPosition;

/// Ten milliseconds of a take: all that the audio thread tells the worker.
#[derive(Clone, Copy)]
pub struct Frame {
    /// From the start of the take. A jump is a gap.
    pub index: usize,
    pub samples: Hop,
    pub settings: Settings,
    /// How many in a row have been silent, this one included.
    pub(super) silent_frames: usize,
    pub drums: DrumFrame,
    pub(super) step: NoteStep,
    pub host: Option<HostPosition>,
}

impl Frame {
    pub(super) fn silent(index: usize, settings: Settings) -> Self {
        Self {
            index,
            samples: [0.0; HOP_SAMPLES],
            settings,
            silent_frames: 0,
            drums: DrumFrame::default(),
            step: NoteStep::default(),
            host: None,
        }
    }

    /// After a second of silence, the detectors rest until sound returns.
    pub(super) fn is_resting(&self) -> bool {
        self.silent_frames > FRAMES_PER_SECOND
    }

    /// Every second frame ends a step of the note detector.
    pub fn step(&self) -> Option<&NoteStep> {
        (self.index % FRAMES_PER_STEP == FRAMES_PER_STEP - 1).then_some(&self.step)
    }
}
