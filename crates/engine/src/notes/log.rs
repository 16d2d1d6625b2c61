use std::collections::VecDeque;
use std::ops::Range;

use trackglean_base::span::within;
use trackglean_dsp::midi_to_hz;
use trackglean_music::{Note, SENSITIVITY_LOG_ODDS};

use super::network::SETTLED_DELAY_STEPS;
use super::tracker::{Change, NoteTracker};
use super::{NoteStep, PITCH_COUNT, PerPitch, Reading, STEP_SECONDS, midi_of};
use crate::Timing;

pub(super) const SHORTEST_SECONDS: f64 = 0.05;
/// Notes are kept nearly in order of their starts: none is confirmed later than this.
const LATEST_CONFIRMATION_SECONDS: f64 = 0.35;
/// A note counts from the first confidence on, and from the second it outlasts the lowest
/// sensitivity.
pub(super) const CONFIDENCES: Range<f32> = 0.45..0.9;
/// A note under this confidence is a ghost of a neighbour or overtone that is surer by the margin.
const GHOST_CONFIDENCE: f32 = 0.7;
const GHOST_MARGIN: f32 = 0.15;

#[derive(Clone, Copy, Debug)]
pub struct HeardNote {
    /// Counts the notes of the take.
    pub id: usize,
    pub start_seconds: f64,
    /// So far, while it still sounds.
    pub end_seconds: f64,
    pub midi: u8,
    /// As it was sent live, or as the final pass made it.
    pub velocity: f32,
    /// Its comb's output as it began.
    pub level: f32,
    /// The network's mean belief in it.
    pub confidence: f32,
    pub tuning_semitones: f32,
    /// It is the mains, and no note.
    pub is_hum: bool,
    /// That it is the last note of its pitch swelling again. `None` unless it follows one closely.
    pub swell_log_odds: Option<f32>,
    confirmed_seconds: f64,
}

impl HeardNote {
    /// One that the melody network heard. No log holds it, so no id finds it.
    pub(crate) fn sung(span: Range<f64>, midi: u8, level: f32, confidence: f32) -> Self {
        Self {
            id: usize::MAX,
            start_seconds: span.start,
            end_seconds: span.end,
            midi,
            velocity: 1.0,
            level,
            confidence,
            tuning_semitones: 0.0,
            is_hum: false,
            swell_log_odds: None,
            confirmed_seconds: span.end,
        }
    }

    /// As yet without its player, line and bends.
    pub fn note(&self) -> Note {
        let Range { start: least, end: most } = CONFIDENCES;
        let log_odds = SENSITIVITY_LOG_ODDS * (self.confidence - least) / (most - least);
        Note::new(
            self.start_seconds..self.end_seconds,
            self.midi,
            self.velocity,
            log_odds.max(0.01),
        )
    }

    pub fn seconds(&self) -> f64 {
        self.end_seconds - self.start_seconds
    }

    pub fn pitch_hz(&self) -> f32 {
        midi_to_hz(f32::from(self.midi) + self.tuning_semitones)
    }

    pub fn step_count(&self) -> usize {
        ((self.seconds() / STEP_SECONDS).round() as usize).max(1)
    }
}

/// Every note of a take, in the order they were confirmed.
#[derive(Clone)]
pub struct NoteLog {
    /// Take the plugin's live decisions as they are, in place of a careful second look.
    live: bool,
    tracker: NoteTracker,
    notes: Vec<HeardNote>,
    /// For each sounding pitch: its note, and for how many steps it has been believed in.
    sounding: PerPitch<Option<(usize, f32)>>,
    /// The live head's word on the steps that the settled one has not reached.
    unsettled: VecDeque<PerPitch<Reading>>,
    latest: NoteStep,
    bias: f32,
    step_count: usize,
}

impl NoteLog {
    /// `bias` is added to the log odds of every note.
    pub fn new(live: bool, bias: f32) -> Self {
        Self {
            live,
            tracker: NoteTracker::default(),
            notes: Vec::new(),
            sounding: [None; PITCH_COUNT],
            unsettled: VecDeque::new(),
            latest: NoteStep::default(),
            bias,
            step_count: 0,
        }
    }

    pub fn push(&mut self, step: &NoteStep) {
        self.latest = *step;
        if self.live {
            return self.apply(&step.changes, &step.live);
        }
        self.unsettled.push_back(step.live);
        if self.unsettled.len() > SETTLED_DELAY_STEPS {
            self.unsettled.pop_front();
        }
        self.track(&step.settled);
    }

    /// The last steps never settle, and are taken on the live head's word.
    pub fn finish(&mut self) {
        let end_seconds = self.step_count as f64 * STEP_SECONDS;
        while let Some(readings) = self.unsettled.pop_front() {
            self.track(&readings);
        }
        self.sounding = [None; PITCH_COUNT];
        self.notes.iter_mut().for_each(|note| note.end_seconds = note.end_seconds.min(end_seconds));
    }

    fn track(&mut self, readings: &PerPitch<Reading>) {
        let changes = self.tracker.step(readings, &self.latest.levels, Timing::Aligned, self.bias);
        self.apply(&changes, readings);
    }

    fn apply(&mut self, changes: &PerPitch<Option<Change>>, readings: &PerPitch<Reading>) {
        self.step_count += 1;
        let now_seconds = self.step_count as f64 * STEP_SECONDS;
        for (pitch, (change, sounding)) in changes.iter().zip(&mut self.sounding).enumerate() {
            let seconds = change.map_or(now_seconds, |change| {
                let stirring_seconds = if self.live { 0.0 } else { change.stirring_seconds };
                (now_seconds - f64::from(change.age_seconds + stirring_seconds)).max(0.0)
            });
            if let Some((id, steps)) = sounding {
                let note = &mut self.notes[*id];
                note.end_seconds = seconds.max(note.start_seconds);
                if change.is_none() {
                    *steps += 1.0;
                    note.confidence += (readings[pitch].sounding - note.confidence) / *steps;
                }
            }
            let Some(change) = change else { continue };
            *sounding = (change.velocity > 0.0).then_some((self.notes.len(), 1.0));
            if sounding.is_some() {
                self.notes.push(HeardNote {
                    id: self.notes.len(),
                    start_seconds: seconds,
                    end_seconds: now_seconds,
                    midi: midi_of(pitch),
                    velocity: change.velocity,
                    level: self.latest.levels[pitch],
                    confidence: readings[pitch].sounding,
                    tuning_semitones: self.latest.tuning_semitones,
                    is_hum: false,
                    swell_log_odds: None,
                    confirmed_seconds: now_seconds,
                });
            }
        }
    }

    /// Every note from the one with this id on, doubtful ones too.
    pub fn since(&self, id: usize) -> &[HeardNote] {
        self.notes.get(id..).unwrap_or_default()
    }

    pub(super) fn mark_as_hum(&mut self, id: usize) {
        self.notes[id].is_hum = true;
    }

    pub(super) fn set_swell(&mut self, id: usize, log_odds: f32) {
        self.notes[id].swell_log_odds = Some(log_odds);
    }

    /// The notes that start in the span, in order of their starts, without the ghosts.
    pub fn notes(&self, span: &Range<f64>) -> Vec<HeardNote> {
        let confirmed =
            within(&self.notes, &(span.start..span.end + LATEST_CONFIRMATION_SECONDS), |note| {
                note.confirmed_seconds
            });
        let real = |note: &&HeardNote| note.seconds() > 0.0 && (self.live || !self.is_ghost(note));
        let mut notes: Vec<_> = confirmed
            .iter()
            .filter(|note| span.contains(&note.start_seconds))
            .filter(real)
            .copied()
            .collect();
        notes.sort_by(|a, b| a.start_seconds.total_cmp(&b.start_seconds));
        notes
    }

    /// Hum, a blip, or a doubtful note in the shadow of a surer one: its octave, its twelfth or its
    /// neighbour.
    fn is_ghost(&self, note: &HeardNote) -> bool {
        const NEIGHBOURS: usize = 12;
        let mut near =
            self.notes.iter().take(note.id + NEIGHBOURS).skip(note.id.saturating_sub(NEIGHBOURS));
        let shadows = |other: &HeardNote| {
            let overlap = note.end_seconds.min(other.end_seconds)
                - note.start_seconds.max(other.start_seconds);
            [1, 12, 19, 24].contains(&note.midi.abs_diff(other.midi))
                && overlap > 0.6 * note.seconds()
                && other.confidence > note.confidence + GHOST_MARGIN
        };
        note.is_hum
            || note.seconds() < SHORTEST_SECONDS
            || note.confidence < CONFIDENCES.start
            || (note.confidence < GHOST_CONFIDENCE && near.any(shadows))
    }
}
