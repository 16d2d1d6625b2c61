use std::ops::Range;

use trackglean_base::span::{around, indices, within};
use trackglean_dsp::peak_offset;
use trackglean_dsp::statistics::{mean, quantile};

use super::decode::{USUAL_PERIODS, bar_positions, beat_steps};
use super::network::{self, Pulse};
use super::pattern::{self, Accent};
use super::{Beat, CueLog, Grid};
use crate::notes::STEP_SECONDS;

const FEWEST_BEATS: usize = 4;
/// A beat moves onto a kick or snare this near, whose time is known far better.
const SNAP_SECONDS: f64 = 0.025;
/// Speech and free playing stay under this mean chance of a beat.
const LEAST_STRENGTH: f32 = 0.25;
/// What half or double tempo must beat the network's reading by, and the cost of a squared octave
/// from a usual tempo.
const HEAD_START: f32 = 0.15;
const UNUSUAL_TEMPO_COST: f32 = 0.1;

/// The user's word on the tempo.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TempoChoice {
    /// -1 halves the tempo that is heard, and 1 doubles it.
    pub octaves: i8,
    /// Take the host's grid whatever the audio says.
    pub host_is_binding: bool,
}

/// The network's probabilities over a span.
struct Evidence<'a> {
    pulses: Vec<Pulse>,
    start_seconds: f64,
    accents: &'a [Accent],
}

/// The grid of a span. `host` is the host's own, and may be empty.
pub fn track(
    cues: &CueLog,
    span: &Range<f64>,
    accents: &[Accent],
    host: Grid,
    choice: TempoChoice,
) -> Grid {
    if choice.host_is_binding && host.beats.len() > 1 {
        return host;
    }
    let steps = indices(span, STEP_SECONDS, cues.steps.len());
    let evidence = Evidence {
        start_seconds: steps.start as f64 * STEP_SECONDS,
        pulses: network::pulses(&cues.steps[steps]),
        accents,
    };
    let heard = evidence.best_reading();
    let strength = evidence.strength(&heard);
    if heard.len() < FEWEST_BEATS || strength < LEAST_STRENGTH {
        return Grid::default();
    }
    // The host's grid settles the level and the phase, if the music really is on it.
    let sounding = heard[0] - 0.1..heard[heard.len() - 1] + 0.1;
    let hosted = within(&host.beats, &sounding, |beat| beat.time);
    let host_times: Vec<f64> = hosted.iter().map(|beat| beat.time).collect();
    let agrees = host_times.len() == heard.len()
        && host_times.iter().zip(&heard).all(|(a, b)| (a - b).abs() < 0.07);
    let lies_on_host =
        2 * host_times.len() + 2 >= heard.len() && evidence.strength(&host_times) > 0.5 * strength;
    if choice.octaves == 0
        && !agrees
        && lies_on_host
        && host_times.len() >= FEWEST_BEATS
        && related(&heard, &host_times)
    {
        return Grid { beats: hosted.to_vec(), ..host };
    }
    evidence.with_bars(&evidence.at_octave(&heard, choice.octaves))
}

fn period_seconds(times: &[f64]) -> f32 {
    quantile(times.windows(2).map(|pair| (pair[1] - pair[0]) as f32), 0.5)
}

/// Whether two tempos are the same, or one is double the other.
fn related(a: &[f64], b: &[f64]) -> bool {
    let octaves = (period_seconds(a) / period_seconds(b)).log2();
    (octaves - octaves.round()).abs() < 0.04
}

impl Evidence<'_> {
    /// The network's reading, or its half or double if the drum pattern fits that clearly better.
    fn best_reading(&self) -> Vec<f64> {
        let free = self.times(&beat_steps(&self.pulses, USUAL_PERIODS));
        if free.len() < FEWEST_BEATS {
            return free;
        }
        // A drift is welcome, a leap to another level of the same pulse is not.
        let period_steps = period_seconds(&free) / STEP_SECONDS as f32;
        let leaps = free.windows(2).filter(|pair| {
            (((pair[1] - pair[0]) / STEP_SECONDS) as f32 / period_steps).log2().abs() > 0.8
        });
        let free = if leaps.count() == 0 {
            free
        } else {
            let periods = (period_steps * 0.68) as usize..=(period_steps * 1.45) as usize;
            self.times(&beat_steps(&self.pulses, periods))
        };
        let score = |times: &Vec<f64>, head_start: f32| {
            let bpm = 60.0 / period_seconds(times);
            let plausible = (55.0..=210.0).contains(&bpm) && times.len() >= FEWEST_BEATS;
            if plausible {
                self.pattern_fit(times) + head_start
                    - UNUSUAL_TEMPO_COST * (bpm / 115.0).log2().powi(2)
            } else {
                f32::MIN
            }
        };
        let mut best = (score(&free, HEAD_START), free.clone());
        for other in [-1, 1].map(|octaves| self.at_octave(&free, octaves)) {
            if self.accents.len() > free.len() / 2 && score(&other, 0.0) > best.0 {
                best = (score(&other, 0.0), other);
            }
        }
        best.1
    }

    fn at_octave(&self, times: &[f64], octaves: i8) -> Vec<f64> {
        match octaves {
            0 => times.to_vec(),
            1.. => times
                .windows(2)
                .flat_map(|pair| [pair[0], 0.5 * (pair[0] + pair[1])])
                .chain(times.last().copied())
                .collect(),
            _ => {
                let [even, odd] = [0, 1]
                    .map(|first| times.iter().skip(first).step_by(2).copied().collect::<Vec<_>>());
                let weight = |times: &[f64]| {
                    mean(
                        times
                            .iter()
                            .map(|&time| self.pulse_near(time))
                            .map(|pulse| pulse.beat + pulse.downbeat),
                    )
                };
                if weight(&even) >= weight(&odd) { even } else { odd }
            }
        }
    }

    fn pattern_fit(&self, times: &[f64]) -> f32 {
        let grid = Grid {
            beats: times.iter().map(|&time| Beat { time, position: 1 }).collect(),
            beats_per_bar: 4,
        };
        let strokes = self
            .accents
            .iter()
            .filter_map(|accent| Some((grid.beat_at(accent.seconds)?, accent.row, accent.weight)));
        pattern::fit(pattern::fold(strokes))
    }

    /// Without the beats before the music starts and after it ends, and finer than a step.
    fn times(&self, steps: &[usize]) -> Vec<f64> {
        let floor = 0.3 * quantile(steps.iter().map(|&step| self.pulses[step].beat), 0.7);
        let heard = |step: &usize| self.pulses[*step].beat > floor;
        let inside = steps
            .iter()
            .position(heard)
            .zip(steps.iter().rposition(heard))
            .map_or(0..0, |(first, last)| first..last + 1);
        let refined = steps[inside].iter().map(|&step| {
            let chance = |step: usize| self.pulses.get(step).map_or(0.0, |pulse| pulse.beat);
            let offset = peak_offset(chance(step.wrapping_sub(1)), chance(step), chance(step + 1));
            let seconds =
                self.start_seconds + (step as f64 + 0.5 + f64::from(offset)) * STEP_SECONDS;
            let near =
                within(self.accents, &around(seconds, SNAP_SECONDS), |accent| accent.seconds);
            near.iter()
                .max_by(|a, b| a.weight.total_cmp(&b.weight))
                .map_or(seconds, |accent| accent.seconds)
        });
        refined.collect()
    }

    fn pulse_near(&self, seconds: f64) -> Pulse {
        let steps = indices(
            &around(seconds - self.start_seconds, 1.5 * STEP_SECONDS),
            STEP_SECONDS,
            self.pulses.len(),
        );
        let stronger = |a: Pulse, b: &Pulse| Pulse {
            beat: a.beat.max(b.beat),
            downbeat: a.downbeat.max(b.downbeat),
        };
        self.pulses[steps].iter().fold(Pulse { beat: 0.0, downbeat: 0.0 }, stronger)
    }

    fn strength(&self, times: &[f64]) -> f32 {
        mean(times.iter().map(|&time| self.pulse_near(time).beat))
    }

    fn with_bars(&self, times: &[f64]) -> Grid {
        let starts_bar =
            |pulse: Pulse| (pulse.downbeat + 0.025) / (pulse.beat.max(pulse.downbeat) + 0.1);
        let chances: Vec<f32> =
            times.iter().map(|&time| starts_bar(self.pulse_near(time))).collect();
        let (positions, beats_per_bar) = bar_positions(&chances);
        Grid {
            beats: times
                .iter()
                .zip(positions)
                .map(|(&time, position)| Beat { time, position })
                .collect(),
            beats_per_bar,
        }
    }
}
