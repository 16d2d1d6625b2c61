use std::collections::VecDeque;
use std::ops::Range;

use half::f16;
use trackglean_dsp::FRAME_SECONDS;

use super::candidate::Candidate;
use super::detector::{DrumFrame, Reading, SHORTEST_GAP_FRAMES};
use super::features::{BAND_COUNT, BandLevels};
use super::matcher::{self, RISE_FRAMES, SEED_TEMPLATES, Templates};
use super::network::{ALIGNED_DELAY_FRAMES, SETTLED_DELAY_FRAMES};
use super::{PerClass, adaptation};

/// Anything less likely is beyond what sensitivity, templates and pattern can raise to a hit.
const LEAST_LOG_ODDS: f32 = -3.5;
/// A candidate is a peak among this many frames on each side.
const PEAK_REACH_FRAMES: usize = 2;
/// The second half of a patch shows what still rings this long after the attack.
const RING_FRAMES: usize = 6;

#[derive(Clone)]
struct Slot {
    levels: BandLevels,
    bias: PerClass<f32>,
    /// The best word so far: the trigger's, then the aligned head's, then the settled head's.
    readings: PerClass<Reading>,
}

/// Every candidate of a take, by class and in order of time.
#[derive(Clone, Default)]
pub struct DrumLog {
    candidates: PerClass<Vec<Candidate>>,
    recent: VecDeque<Slot>,
    frame_count: usize,
    /// Frames before this one have been searched for candidates.
    searched_frames: usize,
}

impl DrumLog {
    pub fn push(&mut self, frame: &DrumFrame, bias: PerClass<f32>) {
        self.recent.push_back(Slot { levels: frame.levels, bias, readings: PerClass::default() });
        self.frame_count += 1;
        for (class, reading) in frame.trigger.iter().enumerate() {
            let age_frames = (-reading.offset_frames).round().clamp(0.0, 2.0);
            if let Some(slot) = self
                .aged(age_frames as usize)
                .filter(|slot| slot.readings[class].log_odds < reading.log_odds)
            {
                slot.readings[class] =
                    Reading { offset_frames: reading.offset_frames + age_frames, ..*reading };
            }
        }
        for (age_frames, readings) in
            [(ALIGNED_DELAY_FRAMES, frame.aligned), (SETTLED_DELAY_FRAMES, frame.settled)]
        {
            if let Some(slot) = self.aged(age_frames) {
                slot.readings = readings;
            }
        }
        self.search_until(
            self.frame_count.saturating_sub(SETTLED_DELAY_FRAMES + PEAK_REACH_FRAMES),
        );
        if self.recent.len() > SETTLED_DELAY_FRAMES + 2 * PEAK_REACH_FRAMES + RISE_FRAMES {
            self.recent.pop_front();
        }
    }

    /// The last third of a second never settles, and is taken on the earlier heads' word.
    pub fn finish(&mut self) {
        self.search_until(self.frame_count);
    }

    /// Candidates are complete up to here.
    pub fn settled_seconds(&self) -> f64 {
        self.searched_frames as f64 * FRAME_SECONDS
    }

    pub fn candidates(&self, class: usize, span: &Range<f64>) -> &[Candidate] {
        trackglean_base::span::within(&self.candidates[class], span, |candidate| candidate.seconds)
    }

    /// The templates for the matcher, adapted to the latest clear hits.
    pub fn templates(&self) -> Templates {
        std::array::from_fn(|class| {
            adaptation::live_template(&self.candidates[class]).unwrap_or(SEED_TEMPLATES[class])
        })
    }

    fn aged(&mut self, age_frames: usize) -> Option<&mut Slot> {
        self.recent.iter_mut().nth_back(age_frames)
    }

    fn slot(&self, frame: usize, shift: isize) -> Option<&Slot> {
        self.recent.get(
            frame.checked_add_signed(shift)?.checked_sub(self.frame_count - self.recent.len())?,
        )
    }

    fn search_until(&mut self, end_frame: usize) {
        for frame in self.searched_frames..end_frame {
            for class in 0..super::CLASS_COUNT {
                let Some(candidate) = self.candidate_at(frame, class) else { continue };
                match self.candidates[class].last_mut() {
                    Some(last)
                        if candidate.seconds - last.seconds
                            < f64::from(SHORTEST_GAP_FRAMES) * FRAME_SECONDS =>
                    {
                        if candidate.log_odds > last.log_odds && candidate.seconds >= last.seconds {
                            *last = candidate;
                        }
                    }
                    _ => self.candidates[class].push(candidate),
                }
            }
        }
        self.searched_frames = self.searched_frames.max(end_frame);
    }

    fn candidate_at(&self, frame: usize, class: usize) -> Option<Candidate> {
        let slot =
            self.slot(frame, 0).filter(|slot| slot.readings[class].log_odds > LEAST_LOG_ODDS)?;
        let reading = slot.readings[class];
        let reach = PEAK_REACH_FRAMES as isize;
        if (-reach..=reach)
            .filter_map(|shift| self.slot(frame, shift))
            .any(|other| other.readings[class].log_odds > reading.log_odds)
        {
            return None;
        }
        let levels =
            |shift: isize| self.slot(frame, shift).map_or(&[0.0; BAND_COUNT], |slot| &slot.levels);
        let before = levels(1 - RISE_FRAMES as isize);
        let rises = [1, RING_FRAMES as isize].map(|shift| matcher::rise(before, levels(shift)));
        Some(Candidate {
            seconds: ((frame as f64 + 0.5 + f64::from(reading.offset_frames)) * FRAME_SECONDS)
                .max(0.0),
            log_odds: reading.log_odds + slot.bias[class],
            log_level: reading.log_level,
            patch: std::array::from_fn(|index| f16::from_f32(rises.as_flattened()[index])),
        })
    }
}
