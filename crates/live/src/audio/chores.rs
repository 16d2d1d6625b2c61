//! What is left to do for a frame once its hits have been sent. Done at once, it would treble the
//! time of one block in fifteen, and such peaks are what makes a busy project crackle.

use crate::handover::{Stamp, TakeInfo};

/// From one to the next: more than a block of 64 samples at 44.1 kHz. They are timed in samples,
/// so the MIDI does not depend on the blocks, and all are done before the next frame.
const APART_SECONDS: f64 = 0.0015;

#[derive(Clone, Copy)]
pub enum Chore {
    MeasureNotes,
    DecideNotes,
    /// With the chord.
    HandOver,
}

#[derive(Clone, Copy)]
pub struct Chores {
    /// As they were when the frame ended.
    pub take: TakeInfo,
    pub stamp: Stamp,
    /// The one that completed the frame.
    pub frame_sample: u64,
    apart_samples: u64,
    done: usize,
}

impl Chores {
    /// A frame that ends no step leaves too little to spread.
    pub fn new(take: TakeInfo, stamp: Stamp, frame_sample: u64, ends_a_step: bool) -> Self {
        let apart_seconds = if ends_a_step { APART_SECONDS } else { 0.0 };
        let apart_samples = (apart_seconds * take.sample_rate_hz) as u64;
        Self { take, stamp, frame_sample, apart_samples, done: 0 }
    }

    /// Takes the next one with its sample, if that comes before `end_sample`.
    pub fn next_before(&mut self, end_sample: u64) -> Option<(Chore, u64)> {
        let chore = *[Chore::MeasureNotes, Chore::DecideNotes, Chore::HandOver].get(self.done)?;
        let due_sample = self.frame_sample + (self.done as u64 + 1) * self.apart_samples;
        let is_due = due_sample < end_sample;
        self.done += usize::from(is_due);
        is_due.then_some((chore, due_sample))
    }
}
