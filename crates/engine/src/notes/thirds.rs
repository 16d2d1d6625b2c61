//! A spectrum's greatest magnitude in each third of a semitone.

use trackglean_dsp::vector::vectorised;
use trackglean_dsp::{ANALYSIS_RATE_HZ, midi_to_hz};

use super::{LOWEST_MIDI, SEMITONE_COUNT};

pub const BIN_COUNT: usize = 3 * SEMITONE_COUNT;
const HALF_WIDTH: f32 = 0.0097;
/// The spectrum's bins are taken in runs of 1, 2, 4, 8 and 16. Two of one length cover any third.
const RUN_LENGTHS: usize = 5;
/// No tuning takes the top third higher.
const HIGHEST_HZ: f32 = 12_500.0;

pub type Bins = [f32; BIN_COUNT];

#[derive(Clone, Copy, Default)]
struct Third {
    /// Its centre lies so far beyond this one of the spectrum's bins.
    below: u16,
    beyond: f32,
    /// Places among the runs. A low third has no bin in it, and so gets a zero.
    runs: [u16; 2],
}

pub struct Thirds {
    bins_per_hz: f32,
    thirds: [Third; BIN_COUNT],
    /// For each length, the greatest magnitude of the run from each bin. Then a zero.
    runs: Vec<f32>,
}

impl Thirds {
    pub fn new(window_samples: usize) -> Self {
        let bins_per_hz = window_samples as f32 / ANALYSIS_RATE_HZ;
        let runs = vec![0.0; RUN_LENGTHS * (HIGHEST_HZ * bins_per_hz) as usize + 1];
        Self { bins_per_hz, thirds: [Third::default(); _], runs }
    }

    pub fn tune(&mut self, centres_hz: &Bins) {
        let (len, zero) = (self.runs.len() / RUN_LENGTHS, self.runs.len() - 1);
        for (third, hz) in self.thirds.iter_mut().zip(centres_hz) {
            let centre = hz.min(0.98 * HIGHEST_HZ) * self.bins_per_hz;
            let (below, reach) = (centre as u16, centre * HALF_WIDTH);
            let [first, end] = [centre - reach, centre + reach].map(|bin| bin as usize + 1);
            let runs = (end - first).checked_ilog2().map_or([zero; 2], |power| {
                [first, end - (1 << power)].map(|bin| power as usize * len + bin)
            });
            *third =
                Third { below, beyond: centre - f32::from(below), runs: runs.map(|it| it as u16) };
        }
    }

    pub fn of(&mut self, magnitudes: &[f32]) -> Bins {
        let higher = |a: f32, b: f32| if a > b { a } else { b };
        let len = self.runs.len() / RUN_LENGTHS;
        self.runs[..len].copy_from_slice(&magnitudes[..len]);
        vectorised!(_ => for power in 0..RUN_LENGTHS - 1 {
            let (halves, runs) = self.runs[power * len..][..2 * len].split_at_mut(len);
            for (run, (&a, &b)) in runs.iter_mut().zip(halves.iter().zip(&halves[1 << power..])) {
                *run = higher(a, b);
            }
        });
        let at = |place: u16| self.runs[usize::from(place)];
        let mut tops = [0.0; BIN_COUNT];
        for (top, &Third { below, beyond, runs }) in tops.iter_mut().zip(&self.thirds) {
            let between = at(below) + (at(below + 1) - at(below)) * beyond;
            *top = higher(between, higher(at(runs[0]), at(runs[1])));
        }
        tops
    }
}

/// Of the thirds from A0, with A so far from 440 Hz.
pub fn centres_hz(tuning_semitones: f32) -> Bins {
    const OCTAVE: usize = 36;
    let lowest = f32::from(LOWEST_MIDI) + tuning_semitones;
    let first: [f32; OCTAVE] =
        std::array::from_fn(|bin| midi_to_hz(lowest + (bin as f32 - 1.0) / 3.0));
    std::array::from_fn(|bin| first[bin % OCTAVE] * f32::from(1u16 << (bin / OCTAVE)))
}

/// The mean of the half octave around each bin.
pub fn local_means(bins: &Bins) -> Bins {
    const REACH: usize = 9;
    let mut sums = [0.0; BIN_COUNT + 1];
    for (bin, value) in bins.iter().enumerate() {
        sums[bin + 1] = sums[bin] + value;
    }
    let mut means = [0.0; BIN_COUNT];
    for (mean, sums) in means[REACH..].iter_mut().zip(sums.windows(2 * REACH + 2)) {
        *mean = (sums[2 * REACH + 1] - sums[0]) / (2 * REACH + 1) as f32;
    }
    for bin in (0..REACH).chain(BIN_COUNT - REACH..BIN_COUNT) {
        let (first, end) = (bin.saturating_sub(REACH), (bin + REACH + 1).min(BIN_COUNT));
        means[bin] = (sums[end] - sums[first]) / (end - first) as f32;
    }
    means
}

#[cfg(test)]
mod tests {
    use trackglean_dsp::{peak, signals};

    use super::*;

    #[test]
    fn each_third_has_its_greatest_bin_or_else_its_centre() {
        let magnitudes: Vec<f32> = signals::noise(1, 2049).into_iter().map(f32::abs).collect();
        let mut thirds = Thirds::new(4096);
        for lowest in [19.0, 21.2, 23.0] {
            let centres_hz = std::array::from_fn(|bin| midi_to_hz(lowest + bin as f32 / 3.0));
            thirds.tune(&centres_hz);
            for (top, hz) in thirds.of(&magnitudes).into_iter().zip(centres_hz) {
                let centre = hz * thirds.bins_per_hz;
                let [below, above] = [0, 1].map(|next| magnitudes[centre as usize + next]);
                let [first, last] = [-1.0, 1.0].map(|side| centre + side * centre * HALF_WIDTH);
                let inside = peak(&magnitudes[first as usize + 1..last as usize + 1]);
                assert_eq!(top, inside.max(below + (above - below) * centre.fract()));
            }
        }
    }
}
