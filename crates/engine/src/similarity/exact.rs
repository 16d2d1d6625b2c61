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
pub(super) const KEY_MASK: u32 = (1 << 24) - 1;
/// A key that comes up more often than this is a steady tone, and says nothing of the place.
const MOST_PLACES: usize = 16;
/// Ten seconds from the middle of a track stand for it, when it is held against another.
const MIDDLE_WORDS: usize = 250;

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
    /// The target's index of the probe's first word. Negative if the target was trimmed.
    pub offset: isize,
    pub bit_error_rate: f32,
}

/// An excerpt to look for.
pub struct Probe {
    hashes: Vec<Hash>,
    /// For each key, where it comes up.
    places: HashMap<u32, Vec<usize>>,
}

impl Probe {
    pub fn new(hashes: &[Hash]) -> Self {
        let mut places = HashMap::<u32, Vec<usize>>::new();
        for (place, hash) in hashes.iter().enumerate().filter(|(_, hash)| **hash != 0) {
            places.entry(hash & KEY_MASK).or_default().push(place);
        }
        places.retain(|_, places| places.len() <= MOST_PLACES);
        Self { hashes: hashes.to_vec(), places }
    }

    /// Its best place, if the target holds it.
    pub fn find_in(&self, target: &[Hash]) -> Option<Sighting> {
        let leads = target.iter().enumerate().flat_map(|(index, hash)| {
            let places = self.places.get(&(hash & KEY_MASK)).into_iter().flatten();
            places.map(move |&place| index as isize - place as isize)
        });
        let mut offsets: Vec<isize> = leads.collect();
        offsets.sort_unstable();
        offsets.dedup();
        let checked = offsets.into_iter().filter_map(|offset| {
            Some(Sighting { offset, bit_error_rate: bit_error_rate(&self.hashes, target, offset)? })
        });
        checked
            .min_by(|a, b| a.bit_error_rate.total_cmp(&b.bit_error_rate))
            .filter(|sighting| sighting.bit_error_rate <= GREATEST_BIT_ERROR_RATE)
    }
}

/// Whether the middle of either is in the other.
pub fn is_same_recording(a: &[Hash], b: &[Hash]) -> bool {
    [(a, b), (b, a)].into_iter().any(|(own, other)| {
        let from_middle = &own[own.len().saturating_sub(MIDDLE_WORDS) / 2..];
        Probe::new(&from_middle[..own.len().min(MIDDLE_WORDS)]).find_in(other).is_some()
    })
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
        let stranger = Probe::new(&(0..300).map(|_| random.u32(..)).collect::<Vec<_>>());
        let noisy = |hash: &Hash| hash ^ (random.u32(..) & random.u32(..) & random.u32(..));
        let excerpt = Probe::new(&track[700..1000].iter().map(noisy).collect::<Vec<_>>());
        let found = excerpt.find_in(&track).unwrap();
        assert!(found.offset == 700 && (found.bit_error_rate - 0.125).abs() < 0.02);
        assert!(stranger.find_in(&track).is_none() && excerpt.find_in(&[0; 500]).is_none());
        assert!(Probe::new(&[0; 300]).find_in(&track).is_none());
    }
}
