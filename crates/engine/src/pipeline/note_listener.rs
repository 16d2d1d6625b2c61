use trackglean_dsp::{FRAMES_PER_SECOND, Spectra};

use super::Frame;
use crate::notes::{NoteDetector, NoteSettings, NoteStep};

/// The listener's work on a frame's notes. It needs nothing of the drums, so it can be put off, or
/// done on another thread.
#[derive(Default)]
pub struct NoteListener(NoteDetector);

impl NoteListener {
    pub fn reset(&mut self) {
        self.0.reset();
    }

    /// `spectra` have been given this frame last, unless it rests.
    pub fn measure(&mut self, spectra: &Spectra, frame: &Frame) {
        if frame.is_resting() {
            return;
        }
        self.0.push(&frame.samples, &settings(frame));
        if frame.step().is_some() {
            self.0.measure(spectra, &settings(frame));
        }
    }

    pub fn decide(&mut self, frame: &mut Frame) {
        if frame.step().is_none() {
            return;
        }
        // A few steps of rest let the tracker stop every note; after them there is nothing to do.
        if frame.silent_frames > 2 * FRAMES_PER_SECOND {
            frame.step = NoteStep::default();
        } else {
            self.0.decide(&settings(frame), &mut frame.step);
        }
    }
}

fn settings(frame: &Frame) -> NoteSettings {
    let wanted = frame.settings.notes();
    NoteSettings { enabled: wanted.enabled && !frame.is_resting(), ..wanted }
}
