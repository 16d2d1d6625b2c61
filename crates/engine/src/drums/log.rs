use std::collections::VecDeque;
use std::ops::Range;

use half::f16;
use trackglean_dsp::{FRAME_SECONDS, vector};
use trackglean_music::{CLASS_COUNT, PerClass};

use super::candidate::Candidate;
use super::detector::{DrumFrame, Reading, SHORTEST_GAP_FRAMES};
use super::features::{BAND_COUNT, BandLevels};
use super::matcher::{self, RISE_FRAMES, SEED_TEMPLATES, Templates};
use super::network::{ALIGNED_DELAY_FRAMES, SETTLED_DELAY_FRAMES};
use super::templates;

/// Anything less likely is beyond what sensitivity, templates and pattern can raise to a hit.
const LEAST_LOG_ODDS: f32 = -3.5;
/// What the trigger took for a hit stays a candidate whatever the later heads say, and so does what
/// the aligned head nearly did.
const EARLIER_HANDICAPS: [f32; 2] = [3.5, 2.5];
/// A candidate is a peak among this many frames on each side.
const PEAK_REACH_FRAMES: usize = 2;
/// The second half of a patch shows what still rings this long after the attack.
const RING_FRAMES: usize = 6;

#[derive(Clone)]
struct Slot {
    levels: BandLevels,
    /// The trigger's log odds, and the aligned head's.
    earlier: [PerClass<f32>; 2],
    /// The best word so far: the trigger's, then the aligned head's, then the settled head's.
    readings: PerClass<Reading>,
}

impl Slot {
    fn salience(&self, class: usize) -> f32 {
        let earlier = self.earlier.iter().zip(EARLIER_HANDICAPS);
        earlier.fold(self.readings[class].log_odds, |best, (odds, handicap)| {
            best.max(odds[class] - handicap)
        })
    }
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
    pub fn push(&mut self, frame: &DrumFrame) {
        let earlier = [[Reading::default().log_odds; CLASS_COUNT]; 2];
        self.recent.push_back(Slot {
            levels: frame.levels,
            earlier,
            readings: PerClass::default(),
        });
        self.frame_count += 1;
        for (class, reading) in frame.trigger.iter().enumerate() {
            let age_frames = (-reading.offset_frames).round().clamp(0.0, 2.0);
            if let Some(slot) = self
                .aged(age_frames as usize)
                .filter(|slot| slot.readings[class].log_odds < reading.log_odds)
            {
                slot.readings[class] =
                    Reading { offset_frames: reading.offset_frames + age_frames, ..*reading };
                slot.earlier.iter_mut().for_each(|odds| odds[class] = reading.log_odds);
            }
        }
        if let Some(slot) = self.aged(ALIGNED_DELAY_FRAMES) {
            slot.readings = frame.aligned;
            slot.earlier[1] = frame.aligned.map(|reading| reading.log_odds);
        }
        if let Some(slot) = self.aged(SETTLED_DELAY_FRAMES) {
            slot.readings = frame.settled;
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
            templates::live_template(&self.candidates[class]).unwrap_or(SEED_TEMPLATES[class])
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
            for class in 0..CLASS_COUNT {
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
        let slot = self.slot(frame, 0).filter(|slot| slot.salience(class) > LEAST_LOG_ODDS)?;
        let reach = PEAK_REACH_FRAMES as isize;
        let near = || (-reach..=reach).filter_map(|shift| self.slot(frame, shift));
        if near().any(|other| other.salience(class) > slot.salience(class)) {
            return None;
        }
        let vote = |head: usize, class: usize| {
            let odds = |slot: &Slot| {
                slot.earlier.get(head).map_or(slot.readings[class].log_odds, |odds| odds[class])
            };
            near().map(odds).fold(f32::MIN, f32::max)
        };
        let reading = slot.readings[class];
        let levels =
            |shift: isize| self.slot(frame, shift).map_or(&[0.0; BAND_COUNT], |slot| &slot.levels);
        let before = levels(1 - RISE_FRAMES as isize);
        let rises = [1, RING_FRAMES as isize].map(|shift| matcher::rise(before, levels(shift)));
        let in_class = |roots: &[f32]| vector::dot(&SEED_TEMPLATES[class].rise, roots) + 1e-9;
        Some(Candidate {
            wash: vector::ln(in_class(&before.map(f32::sqrt)) / in_class(&rises[0])),
            seconds: ((frame as f64 + 0.5 + f64::from(reading.offset_frames)) * FRAME_SECONDS)
                .max(0.0),
            log_odds: reading.log_odds,
            log_level: reading.log_level,
            sounds: reading.sounds,
            votes: std::array::from_fn(|head| std::array::from_fn(|class| vote(head, class))),
            patch: std::array::from_fn(|index| f16::from_f32(rises.as_flattened()[index])),
        })
    }
}
