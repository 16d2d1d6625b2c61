//! A few of a track's hashes stand for all in the search for copies. Those are taken that differ
//! least from their neighbours: a copy has the fewest errors there, and mostly takes the same ones.

use super::exact::{Hash, KEY_MASK};

/// Two hashes, far enough apart to say different things. Libraries store landmarks, so how they
/// are chosen cannot change.
pub(super) type Landmark = u64;
const APART_WORDS: usize = 8;
/// There is one for so many words, or in a short track for fewer.
const LONGEST_STRIDE_WORDS: usize = 16;
const FEWEST_LANDMARKS: usize = 128;

fn landmark_at(hashes: &[Hash], place: usize) -> Option<Landmark> {
    let (first, second) = (hashes[place], *hashes.get(place + APART_WORDS)?);
    (first != 0 && second != 0).then_some(u64::from(first) << 32 | u64::from(second))
}

/// Little-endian, and about twelve bytes a second.
pub fn landmarks(hashes: &[Hash]) -> Vec<u8> {
    let unrest = |place: usize| -> u32 {
        let around = &hashes[place.saturating_sub(1)..hashes.len().min(place + 2)];
        around.iter().map(|other| (other ^ hashes[place]).count_ones()).sum()
    };
    let stride = (hashes.len() / FEWEST_LANDMARKS).clamp(1, LONGEST_STRIDE_WORDS);
    let calmest = (0..hashes.len()).step_by(stride).filter_map(|first| {
        let places = first..hashes.len().min(first + stride);
        let sounding = places.filter_map(|place| Some((place, landmark_at(hashes, place)?)));
        sounding.min_by_key(|&(place, _)| unrest(place) + unrest(place + APART_WORDS))
    });
    calmest.flat_map(|(_, landmark)| landmark.to_le_bytes()).collect()
}

pub(super) fn parsed(landmarks: &[u8]) -> impl Iterator<Item = Landmark> {
    landmarks.as_chunks().0.iter().copied().map(Landmark::from_le_bytes)
}

fn key_of(landmark: Landmark) -> u32 {
    landmark as u32 & KEY_MASK
}

/// Haitsma and Kalker's lookup table, of a query: all that could be a landmark in it, under every
/// key that is at most one bit from its own.
pub struct Lookout {
    /// A bit for each key, which turns nearly all away.
    is_known: Vec<u64>,
    /// In order.
    by_key: Vec<(u32, Landmark)>,
}

impl Lookout {
    /// A match counts by how many fewer errors it has than this, which chance often reaches.
    const TELLING_ERRORS: u32 = 13;

    pub fn new(hashes: &[Hash]) -> Self {
        let flips = (0..KEY_MASK.count_ones()).map(|bit| 1 << bit).chain([0]);
        let mut by_key = Vec::new();
        for landmark in (0..hashes.len()).filter_map(|place| landmark_at(hashes, place)) {
            by_key.extend(flips.clone().map(|flip| (key_of(landmark) ^ flip, landmark)));
        }
        by_key.sort_unstable();
        by_key.dedup();
        let mut is_known = vec![0; KEY_MASK as usize / 64 + 1];
        by_key.iter().for_each(|&(key, _)| is_known[key as usize / 64] |= 1 << (key % 64));
        Self { is_known, by_key }
    }

    /// More, the more of a track's landmarks the query seems to hold.
    pub fn promise(&self, landmarks: &[u8]) -> u32 {
        let closeness = |landmark: Landmark| {
            let key = key_of(landmark);
            if self.is_known[key as usize / 64] >> (key % 64) & 1 == 0 {
                return None;
            }
            let from_key = &self.by_key[self.by_key.partition_point(|own| own.0 < key)..];
            let near = from_key.iter().take_while(|own| own.0 == key);
            Self::TELLING_ERRORS.checked_sub(near.map(|own| (own.1 ^ landmark).count_ones()).min()?)
        };
        parsed(landmarks).filter_map(closeness).sum()
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Each hash keeps most bits of the one before, as real ones do.
    pub fn hashes(seed: u64, len: usize) -> Vec<Hash> {
        let (mut random, mut hash) = (fastrand::Rng::with_seed(seed), 0);
        let mut next = || {
            let change = random.u32(..) & random.u32(..);
            hash ^= if random.u8(..8) == 0 { change & random.u32(..) } else { change };
            hash
        };
        (0..len).map(|_| next()).collect()
    }

    /// With one bit in sixteen wrong.
    pub fn copy(hashes: &[Hash]) -> Vec<Hash> {
        let mut random = fastrand::Rng::with_seed(99);
        hashes.iter().map(|hash| hash ^ (0..4).fold(!0, |all, _| all & random.u32(..))).collect()
    }

    #[test]
    fn a_poor_copy_of_a_passage_promises_most_in_its_own_track() {
        let lookout = Lookout::new(&copy(&hashes(0, 6000)[1003..1253]));
        let promise = |seed| lookout.promise(&landmarks(&hashes(seed, 6000)));
        assert!((1..200).all(|seed| 4 * promise(seed) < promise(0)));
        assert!(landmarks(&[0; 500]).is_empty() && landmarks(&[]).is_empty());
    }
}
