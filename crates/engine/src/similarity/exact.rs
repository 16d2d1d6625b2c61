//! The `exact` method (Haitsma and Kalker): signs of energy differences across bands and time.
//! It finds the same recording again, after re-encoding, trimming or a change of level.

use std::collections::HashMap;

use crate::notes::LOWEST_MIDI;

/// The 33 semitones from 311 Hz to 1976 Hz.
const FIRST_BAND: usize = 63 - LOWEST_MIDI as usize;
/// Unrelated audio differs in half its bits, and a poor copy in about a fifth.
pub const GREATEST_BIT_ERROR_RATE: f32 = 0.3;
/// Fewer sounding words than this prove nothing.
const FEWEST_WORDS: usize = 25;
/// Words are looked up by their low 24 bits, so that a copy with errors still has some that match.
const KEY_MASK: u32 = (1 << 24) - 1;
/// A key that comes up more often than this is a steady tone, and says nothing of the place.
const MOST_PLACES: usize = 16;

/// Zero in silence.
pub type Hash = u32;

/// Both have one value for each semitone from A0.
pub fn hash(before: &[f32], now: &[f32]) -> Hash {
    let slope = |energies: &[f32], band: usize| {
        energies[FIRST_BAND + band] - energies[FIRST_BAND + band + 1]
    };
    let silent = now[FIRST_BAND..][..33].iter().all(|&energy| energy < 1e-6);
    (0..32)
        .filter(|&band| !silent && slope(now, band) > slope(before, band))
        .fold(0, |hash, band| hash | 1 << band)
}

/// Where a probe lies in a target.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    pub probe: usize,
    /// The target's index of the probe's first word. Negative if the target was trimmed.
    pub offset: isize,
    pub bit_error_rate: f32,
}

/// Excerpts to look for, indexed so that one pass over a track looks for all of them.
#[derive(Default)]
pub struct Probes {
    probes: Vec<Vec<Hash>>,
    /// For each key: probes, and places in them.
    places: HashMap<u32, Vec<(u32, u32)>>,
}

impl Probes {
    pub fn add(&mut self, hashes: &[Hash]) {
        for (place, hash) in hashes.iter().enumerate().filter(|(_, hash)| **hash != 0) {
            self.places
                .entry(hash & KEY_MASK)
                .or_default()
                .push((self.probes.len() as u32, place as u32));
        }
        self.probes.push(hashes.to_vec());
    }

    /// The best place of each probe that the target holds.
    pub fn find_in(&self, target: &[Hash]) -> Vec<Sighting> {
        let mut leads: Vec<(usize, isize)> = Vec::new();
        for (index, hash) in target.iter().enumerate() {
            let places = self
                .places
                .get(&(hash & KEY_MASK))
                .filter(|places| places.len() <= MOST_PLACES.max(self.probes.len() / 8));
            leads.extend(
                places
                    .into_iter()
                    .flatten()
                    .map(|&(probe, place)| (probe as usize, index as isize - place as isize)),
            );
        }
        leads.sort_unstable();
        leads.dedup();
        let best = leads.chunk_by(|a, b| a.0 == b.0).filter_map(|leads| {
            let checked = leads.iter().filter_map(|&(probe, offset)| {
                Some(Sighting {
                    probe,
                    offset,
                    bit_error_rate: bit_error_rate(&self.probes[probe], target, offset)?,
                })
            });
            checked.min_by(|a, b| a.bit_error_rate.total_cmp(&b.bit_error_rate))
        });
        best.filter(|sighting| sighting.bit_error_rate <= GREATEST_BIT_ERROR_RATE).collect()
    }
}

/// `None` unless the two overlap for at least half of the shorter.
fn bit_error_rate(probe: &[Hash], target: &[Hash], offset: isize) -> Option<f32> {
    let pairs = probe.iter().skip((-offset).max(0) as usize).zip(&target[offset.max(0) as usize..]);
    let overlap = pairs.len();
    let (words, errors) = pairs
        .filter(|(a, b)| **a | **b != 0)
        .fold((0, 0), |(words, errors), (a, b)| (words + 1, errors + (a ^ b).count_ones()));
    (words >= FEWEST_WORDS && 2 * overlap >= probe.len().min(target.len()))
        .then(|| errors as f32 / (32 * words) as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_noisy_excerpt_is_placed_and_a_stranger_or_silence_is_not() {
        let mut random = fastrand::Rng::with_seed(3);
        let track: Vec<Hash> = (0..2000).map(|_| random.u32(..)).collect();
        let mut probes = Probes::default();
        probes.add(&(0..300).map(|_| random.u32(..)).collect::<Vec<_>>());
        probes.add(
            &track[700..1000]
                .iter()
                .map(|hash| hash ^ (random.u32(..) & random.u32(..) & random.u32(..)))
                .collect::<Vec<_>>(),
        );
        probes.add(&[0; 300]);
        let [found] = probes.find_in(&track)[..] else { panic!("one probe is in the track") };
        assert!(
            (found.probe, found.offset) == (1, 700) && (found.bit_error_rate - 0.125).abs() < 0.02
        );
        assert!(probes.find_in(&[0; 500]).is_empty());
    }
}
