use serde::{Deserialize, Serialize};

/// One beat.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Beat {
    /// In seconds.
    pub time: f64,
    /// Its place in the bar, from 1.
    pub position: u8,
}

/// Beats in order of time; none where the music has no pulse.
#[derive(Clone, Default)]
pub struct Grid {
    pub beats: Vec<Beat>,
    pub beats_per_bar: usize,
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

    /// The same place in another bar, however the tempo drifts between them.
    pub fn bars_later(&self, seconds: f64, bars: i32) -> Option<f64> {
        self.seconds_at(self.beat_at(seconds)? + f64::from(bars) * self.beats_per_bar as f64)
    }

    /// Beats a minute: the median over stretches of up to 32 beats, each fitted by least squares.
    pub fn tempo(&self) -> Option<f64> {
        let len = (self.beats.len() * 2 / 3).clamp(2, 32);
        let mut periods: Vec<f64> = self.beats.windows(len).map(period_seconds).collect();
        periods.sort_by(f64::total_cmp);
        periods.get(periods.len() / 2).map(|period| 60.0 / period)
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
        let grid = Grid { beats, beats_per_bar: 3 };
        assert_eq!(grid.bars_later(0.25, 1), Some(2.0));
        assert_eq!(grid.bars_later(2.0, -1), Some(0.25));
        assert_eq!(grid.bars_later(2.0, 1), None);
        assert_eq!(Grid::default().bars_later(0.0, 1), None);
        assert_eq!(Grid::default().tempo(), None);
    }
}
