use std::fmt;

use serde::{Deserialize, Serialize};
use trackglean_dsp::statistics::runs;

use super::{Lane, Signature, Timed};

/// One beat.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Beat {
    /// In seconds.
    pub time: f64,
    /// Its place in the bar, from 1.
    pub position: u8,
}

impl Timed for Beat {
    const LEAD_SECONDS: f64 = 0.05;
    const SAME_SECONDS: f64 = 0.1;

    fn seconds(&self) -> f64 {
        self.time
    }

    fn moved(&self, to: impl Fn(f64) -> f64) -> Self {
        Self { time: to(self.time), ..*self }
    }
}

impl Beat {
    /// Two beats further apart have a break between them.
    pub const LONGEST_SECONDS: f64 = 2.0;
}

impl Lane<Beat> {
    /// Every other beat, with two bars made one.
    pub fn halved(&self, beats_per_bar: u8) -> Self {
        // A pickup is the end of a pair of bars.
        let (mut beats_before, mut last_position) = (beats_per_bar, 0);
        let halved = self.iter().filter_map(|beat| {
            if beat.position == 1 {
                beats_before = if beats_before == 0 { last_position } else { 0 };
            }
            last_position = beat.position;
            let index = (beat.position - 1).saturating_add(beats_before);
            index.is_multiple_of(2).then_some(Beat { position: index / 2 + 1, ..*beat })
        });
        halved.collect()
    }

    /// With a beat between each two, and two bars made of one.
    pub fn doubled(&self, beats_per_bar: u8) -> Self {
        let doubled = self.iter().enumerate().flat_map(|(place, beat)| {
            let next = self.get(place + 1).map(|next| next.time);
            let next = next.filter(|next| next - beat.time < Beat::LONGEST_SECONDS);
            let times = [beat.time].into_iter().chain(next.map(|next| beat.time.midpoint(next)));
            times.zip(2 * usize::from(beat.position - 1)..).map(move |(time, index)| Beat {
                time,
                position: (index % usize::from(beats_per_bar.max(1))) as u8 + 1,
            })
        });
        doubled.collect()
    }
}

/// It displays as `4/4` or `6/8`. Four beats in triplets are `4/4`, as a DAW would have them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Metre {
    pub beats_per_bar: u8,
    /// Whether each beat is divided in three.
    pub is_compound: bool,
}

impl Metre {
    pub const COMMON: Self = Self { beats_per_bar: 4, is_compound: false };

    /// Those that a user can choose.
    pub fn all() -> impl Iterator<Item = Self> {
        let simple = (2..=7).map(|beats_per_bar| Self { beats_per_bar, is_compound: false });
        simple.chain([2, 3].map(|beats_per_bar| Self { beats_per_bar, is_compound: true }))
    }

    pub fn signature(self) -> Signature {
        self.signature_of(self.beats_per_bar)
    }

    /// Of one bar in it, which may be short or long.
    pub fn signature_of(self, beat_count: u8) -> Signature {
        match (self.beats_per_bar, self.is_compound) {
            (2 | 3, true) => Signature { count: beat_count.saturating_mul(3), unit: 8 },
            _ => Signature { count: beat_count, unit: 4 },
        }
    }
}

impl fmt::Display for Metre {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.signature().fmt(out)
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.count, self.unit)
    }
}

/// Beats in order of time; none where the music has no pulse.
#[derive(Clone, Default)]
pub struct Grid {
    pub beats: Vec<Beat>,
    pub beats_per_bar: usize,
    /// Whether each beat is divided in three.
    pub is_compound: bool,
    /// Another tempo is as likely as this one.
    pub is_guess: bool,
}

impl Grid {
    /// How many beats into the grid a time lies. `None` from half a beat outside it.
    pub fn beat_at(&self, seconds: f64) -> Option<f64> {
        let index = self
            .beats
            .partition_point(|beat| beat.time <= seconds)
            .clamp(1, self.beats.len().max(2) - 1)
            - 1;
        let (from, to) = (self.beats.get(index)?.time, self.beats.get(index + 1)?.time);
        Some(index as f64 + (seconds - from) / (to - from)).filter(|&beat| self.covers(beat))
    }

    /// The inverse of [`Self::beat_at`].
    pub fn seconds_at(&self, beat: f64) -> Option<f64> {
        let index = (beat as usize).min(self.beats.len().checked_sub(2)?);
        let (from, to) = (self.beats[index].time, self.beats[index + 1].time);
        self.covers(beat).then_some(from + (to - from) * (beat - index as f64))
    }

    fn covers(&self, beat: f64) -> bool {
        (-0.5..self.beats.len() as f64).contains(&beat)
    }

    pub fn metre(&self) -> Option<Metre> {
        let metre =
            Metre { beats_per_bar: self.beats_per_bar as u8, is_compound: self.is_compound };
        (!self.beats.is_empty()).then_some(metre)
    }

    /// Beats a minute, of the tempo that lasts longest. Its stretches are fitted by least squares.
    pub fn tempo(&self) -> Option<f64> {
        /// Tempos this near are one, and are measured over this many beats.
        const SAME_RATIO: f64 = 1.025;
        const LOCAL_BEATS: usize = 5;
        const WANDERING_RATIO: f64 = 1.075;
        let len = LOCAL_BEATS.min(self.beats.len()).max(2);
        let periods: Vec<f64> = self.beats.windows(len).map(period_seconds).collect();
        let mut sorted = periods.clone();
        sorted.sort_by(f64::total_cmp);
        let near = |period: f64, ratio: f64| {
            let [first, end] = [period / ratio, period * ratio]
                .map(|edge| sorted.partition_point(|&other| other < edge));
            &sorted[first..end.max(first)]
        };
        // A played tempo wanders, so the time spent around it counts as well. Being a product, it
        // gives nothing to a tempo that only lies between two others.
        let claim = |period: f64| {
            let seconds = |ratio: f64| near(period, ratio).len() as f64 * period;
            seconds(SAME_RATIO) * seconds(WANDERING_RATIO)
        };
        let best = sorted.iter().max_by(|a, b| claim(**a).total_cmp(&claim(**b)))?;
        let densest = near(*best, SAME_RATIO);
        let usual = *densest.get(densest.len() / 2)?;
        let is_usual: Vec<bool> = periods
            .iter()
            .map(|period| (period / usual).max(usual / period) < SAME_RATIO)
            .collect();
        let (mut sum, mut total) = (0.0, 0.0);
        for run in runs(&is_usual).filter(|run| is_usual[run.start]) {
            // A longer stretch is measured far better.
            let weight = (run.len() as f64).powi(2);
            sum += weight * period_seconds(&self.beats[run.start..run.end + len - 1]);
            total += weight;
        }
        Some(60.0 * total / sum)
    }
}

fn period_seconds(beats: &[Beat]) -> f64 {
    let centred = |index: usize| index as f64 - (beats.len() - 1) as f64 / 2.0;
    let covariance: f64 = beats
        .iter()
        .enumerate()
        .map(|(index, beat)| centred(index) * (beat.time - beats[0].time))
        .sum();
    covariance / (0..beats.len()).map(|index| centred(index).powi(2)).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_in_the_bar_follows_a_slowing_tempo() {
        let beats = [0.0, 0.5, 1.0, 1.5, 2.5, 3.5].map(|time| Beat { time, position: 1 }).to_vec();
        let grid = Grid { beats, beats_per_bar: 3, ..Grid::default() };
        assert_eq!(
            [0.25, 2.0, 5.0].map(|seconds| grid.beat_at(seconds)),
            [Some(0.5), Some(3.5), None]
        );
        assert_eq!([3.5, 6.5].map(|beat| grid.seconds_at(beat)), [Some(2.0), None]);
        assert_eq!(Grid::default().beat_at(0.0), None);
        assert_eq!(Grid::default().tempo(), None);
    }

    #[test]
    fn halving_makes_one_bar_of_two_and_doubling_two_of_one() {
        let beat = |(time, position)| Beat { time: f64::from(time), position };
        let beats: Lane<Beat> = (0..).zip([3, 1, 2, 3, 1, 2, 3, 1]).map(beat).collect();
        assert_eq!(beats.halved(3)[..], [(1, 1), (3, 2), (5, 3), (7, 1)].map(beat));
        let positions: Vec<u8> = beats.doubled(3).iter().map(|beat| beat.position).collect();
        assert_eq!(positions[..8], [2, 3, 1, 2, 3, 1, 2, 3]);
    }

    /// Of stretches, each a tempo and its number of beats.
    fn tempo_of(stretches: &[(f64, usize)]) -> f64 {
        let lengths = stretches.iter().flat_map(|&(bpm, beats)| vec![60.0 / bpm; beats]);
        let times = lengths.scan(0.0, |now, length| Some(std::mem::replace(now, *now + length)));
        let beats = times.map(|time| Beat { time, position: 1 }).collect();
        Grid { beats, ..Grid::default() }.tempo().unwrap()
    }

    #[test]
    fn the_tempo_is_the_one_that_lasts_longest_and_never_one_in_between() {
        for (slow, bpm) in [((90.0, 16), 140.0), ((90.0, 24), 90.0), ((126.0, 24), 140.0)] {
            assert!((tempo_of(&[slow, (140.0, 32)]) - bpm).abs() < 0.2, "{slow:?}");
        }
    }

    #[test]
    fn a_tempo_that_wanders_outlasts_a_shorter_steady_one() {
        let tempo = tempo_of(&[(95.0, 12), (100.0, 20), (105.0, 12), (130.0, 32)]);
        assert!((tempo - 100.0).abs() < 1.0, "{tempo}");
    }
}
