use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use trackglean_dsp::{FRAME_SECONDS, FRAMES_PER_SECOND, Hop, peak};
use trackglean_engine::drums::PerClass;
use trackglean_engine::notes::{FRAMES_PER_STEP, NoteLog, NoteStep};
use trackglean_engine::{Analyst, Frame};

use super::controls::{SENSITIVITY_LOG_ODDS, TRACKER_BIAS_SHARE};
use super::handover::{Stamp, TakeInfo};
use super::keeper::Keeper;
use super::memory::{Memory, Spans};
use super::passes::{Cleared, Pass, Passes};
use super::view::Sheet;

const SHORTEST_SAVED_SECONDS: f64 = 2.0;
/// -80 dBFS. Dither is quieter, and counts as digital silence.
const AUDIBLE: f32 = 1e-4;
/// A sound may be placed this much before or after the frames in which it is audible.
const SOUND_MARGIN_SECONDS: f64 = 0.05;
const LESSON_FRAMES: usize = 12 * FRAMES_PER_SECOND;
/// By then a host has shown whether its position moves.
const UNPLACED_SECONDS: f64 = 1.0;

/// A take, on the worker.
pub struct Take {
    pub info: TakeInfo,
    /// It hears at the usual sensitivity. The user's is applied to what it finds.
    pub analyst: Analyst,
    /// The notes that the highest sensitivity finds.
    pub keen_notes: NoteLog,
    step_count: usize,
    pub ended: bool,
    pub passes: Passes,
    /// In the take's time, with their margins.
    pub sounded: Spans,
    /// When the audio thread last heard a hit or the start of a note.
    pub last_onset_seconds: f64,
    /// The track's memory as this take found it, or as the user has cleared it since.
    pub found: Arc<Memory>,
    pub cleared: Cleared,
    clearings_seen: usize,
    /// The latest sound, with the silences left out, for teaching.
    lesson: VecDeque<Hop>,
}

impl Take {
    pub fn new(info: TakeInfo, first: &Frame, keeper: &Keeper) -> Self {
        Self {
            info,
            analyst: Analyst::new(first.settings, false),
            keen_notes: NoteLog::new(false),
            step_count: 0,
            ended: false,
            passes: Passes::default(),
            sounded: Spans::default(),
            last_onset_seconds: 0.0,
            found: keeper.sheet(Sheet::Track).memory.clone(),
            cleared: Cleared::default(),
            clearings_seen: keeper.clearings().len(),
            lesson: VecDeque::new(),
        }
    }

    pub fn push(&mut self, info: TakeInfo, stamp: &Stamp, mut frame: Frame) {
        const KEEN_BIAS: f32 = TRACKER_BIAS_SHARE * SENSITIVITY_LOG_ODDS;
        self.info = info;
        self.passes.follow(stamp, info.host.map_or(0.0, |host| host.start));
        (frame.settings.drum_bias, frame.settings.note_bias) = (PerClass::default(), 0.0);
        self.analyst.push(&frame);
        let now_seconds = self.analyst.seconds();
        if let Some(step) = frame.step() {
            let dropped_steps = self.step_count..frame.index / FRAMES_PER_STEP;
            self.step_count = dropped_steps.end + 1;
            dropped_steps.for_each(|_| self.keen_notes.push(&NoteStep::default(), KEEN_BIAS));
            self.keen_notes.push(step, KEEN_BIAS);
        }
        let mut changes = frame.step().into_iter().flat_map(|step| step.changes.iter().flatten());
        if frame.drums.live.iter().any(Option::is_some)
            || changes.any(|change| change.velocity > 0.0)
        {
            self.last_onset_seconds = now_seconds;
        }
        if peak(&frame.samples) > AUDIBLE {
            let start = (now_seconds - FRAME_SECONDS - SOUND_MARGIN_SECONDS).max(0.0);
            self.sounded.push(start..now_seconds + SOUND_MARGIN_SECONDS);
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
        self.keen_notes.finish();
    }

    pub fn seconds(&self) -> f64 {
        self.info.sample_count as f64 / self.info.sample_rate_hz
    }

    pub fn last_sound_seconds(&self) -> Option<f64> {
        self.sounded.hull().map(|span| span.end - SOUND_MARGIN_SECONDS)
    }

    pub fn sheet(&self) -> Sheet {
        let now_seconds = self.analyst.seconds();
        let is_placed =
            now_seconds < UNPLACED_SECONDS || self.passes.usable(now_seconds).next().is_some();
        if self.info.host.is_some() && is_placed { Sheet::Track } else { Sheet::Input }
    }

    /// How it lies on its sheet, the oldest pass first.
    pub fn laid_passes(&self) -> Vec<&Pass> {
        match self.sheet() {
            Sheet::Track => self.passes.usable(self.analyst.seconds()).collect(),
            Sheet::Input => vec![&Pass::WHOLE],
        }
    }

    /// What the user has cleared stays so, though this take has heard it.
    pub fn note_clearings(&mut self, keeper: &Keeper) {
        let (sheet, now_seconds) = (self.sheet(), self.seconds());
        let new = &keeper.clearings()
            [std::mem::replace(&mut self.clearings_seen, keeper.clearings().len())..];
        for (_, span) in new.iter().filter(|(cleared_sheet, _)| *cleared_sheet == sheet) {
            self.cleared.0.push((Range::clone(span), now_seconds));
            self.found = keeper.sheet(Sheet::Track).memory.clone();
        }
    }

    pub fn wants_saving(&self) -> bool {
        let sound = self.sounded.hull().unwrap_or_default();
        self.info.controls.saves(self.info.is_bounce)
            && sound.end.min(self.seconds()) - sound.start >= SHORTEST_SAVED_SECONDS
    }

    pub fn lesson(&self) -> Vec<f32> {
        self.lesson.iter().flatten().copied().collect()
    }
}
