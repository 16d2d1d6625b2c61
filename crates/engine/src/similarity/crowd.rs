//! Finds the tracks of a library that share landmarks, by sorting them all.

use std::cmp::Reverse;
use std::collections::HashMap;

use rayon::prelude::*;

use super::landmarks::{Landmark, parsed};

#[derive(Default)]
pub struct Crowd(Vec<Member>);

/// Packed, because there are tens of millions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed(4))]
struct Member {
    landmark: Landmark,
    track: u32,
}

impl Crowd {
    /// Each is held against so many that follow it, so the work grows only as the library does.
    const NEIGHBOURS: usize = 2;
    /// A landmark with an error in its first bits is sorted far from its twin, so they are sorted
    /// so many times, each from another bit.
    const ORDERS: u32 = 4;
    const MOST_ERRORS: u32 = 8;
    const MEMBERS_AT_ONCE: usize = 1 << 20;

    pub fn add(&mut self, track: u32, landmarks: &[u8]) {
        self.0.extend(parsed(landmarks).map(|landmark| Member { landmark, track }));
    }

    /// The pairs of tracks that may hold the same recording, the likeliest first.
    pub fn likely_pairs(mut self) -> Vec<Pair> {
        let mut tally = Tally::default();
        for order in 0..Self::ORDERS {
            self.0.par_sort_unstable();
            self.0.dedup();
            let turned_bits = order * Landmark::BITS / Self::ORDERS;
            for first in (0..self.0.len()).step_by(Self::MEMBERS_AT_ONCE) {
                let places =
                    (first..self.0.len().min(first + Self::MEMBERS_AT_ONCE)).into_par_iter();
                tally.add(places.flat_map_iter(|place| self.shared_at(place, turned_bits)));
            }
            for member in &mut self.0 {
                member.landmark = member.landmark.rotate_left(Landmark::BITS / Self::ORDERS);
            }
        }
        tally.into_pairs()
    }

    fn shared_at(&self, place: usize, turned_bits: u32) -> impl Iterator<Item = Shared> {
        let (own, later) = (self.0[place], self.0[place + 1..].iter());
        let near = later.take(Self::NEIGHBOURS).filter(move |other| {
            let errors = (own.landmark ^ other.landmark).count_ones();
            other.track != own.track && errors <= Self::MOST_ERRORS
        });
        near.map(move |&other| {
            let [a, b] = if own.track < other.track { [own, other] } else { [other, own] };
            ([a.track, b.track], a.landmark.rotate_right(turned_bits) as u32)
        })
    }
}

type Pair = [u32; 2];
/// With half of the landmark, so that one which is met in several orders does not make a pair by
/// itself. Once a pair has enough, it may count again.
type Shared = (Pair, u32);

/// Copies share hundreds of landmarks, so a pair that has enough keeps only their number.
#[derive(Default)]
struct Tally {
    counts: HashMap<Pair, usize>,
    uncounted: Vec<Shared>,
    /// How many the last count left. Waiting for as many again keeps the sorting in proportion.
    left: usize,
}

impl Tally {
    /// Unrelated tracks often share one or two, where both hold a chord.
    const FEWEST_SHARED: usize = 3;
    const FEWEST_TO_COUNT: usize = 1 << 21;

    fn add(&mut self, shared: impl ParallelIterator<Item = Shared>) {
        self.uncounted.par_extend(shared);
        if self.uncounted.len() >= Self::FEWEST_TO_COUNT.max(2 * self.left) {
            self.count();
        }
    }

    fn count(&mut self) {
        self.uncounted.par_sort_unstable();
        self.uncounted.dedup();
        let mut left = Vec::new();
        for same in self.uncounted.chunk_by(|a, b| a.0 == b.0) {
            if same.len() >= Self::FEWEST_SHARED || self.counts.contains_key(&same[0].0) {
                *self.counts.entry(same[0].0).or_default() += same.len();
            } else {
                left.extend(same);
            }
        }
        (self.left, self.uncounted) = (left.len(), left);
    }

    fn into_pairs(mut self) -> Vec<Pair> {
        self.count();
        let mut pairs: Vec<_> = self.counts.into_iter().collect();
        pairs.sort_unstable_by_key(|&(pair, count)| Reverse((count, pair)));
        pairs.into_iter().map(|(pair, _)| pair).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::landmarks::landmarks;
    use super::super::landmarks::tests::{copy, hashes};
    use super::*;

    #[test]
    fn copies_and_excerpts_are_paired_and_strangers_are_not() {
        let mut crowd = Crowd::default();
        (0..300).for_each(|seed| crowd.add(seed, &landmarks(&hashes(seed.into(), 3000))));
        crowd.add(300, &landmarks(&copy(&hashes(7, 3000)[5..])));
        crowd.add(301, &landmarks(&copy(&hashes(8, 3000)[1000..1300])));
        assert_eq!(crowd.likely_pairs(), [[7, 300], [8, 301]]);
    }

    #[test]
    fn many_copies_are_chained_and_not_all_paired() {
        let (mut crowd, same) = (Crowd::default(), landmarks(&hashes(1, 500)));
        (0..200).for_each(|track| crowd.add(track, &same));
        let pairs = crowd.likely_pairs();
        assert!(pairs.len() < 500 && (1..200).all(|track| pairs.contains(&[track - 1, track])));
    }

    #[test]
    fn counting_on_the_way_loses_no_pair_and_keeps_only_the_doubtful() {
        let mut tally = Tally::default();
        for landmark in 0..5 {
            tally.add([([0, 1], landmark), ([2, 3], landmark % 3), ([4, 5], 7)].into_par_iter());
            tally.add([([0, 1], landmark + 10)].into_par_iter());
            tally.count();
        }
        assert_eq!(tally.uncounted, [([4, 5], 7)]);
        assert_eq!(tally.into_pairs(), [[0, 1], [2, 3]]);
    }
}
