//! Tracks that share landmarks are compared in full, and those that match are grouped.

use std::collections::HashMap;
use std::path::PathBuf;

use rayon::prelude::*;
use trackglean_base::error::Result;
use trackglean_engine::similarity::{Crowd, Summary, is_same_recording};

use super::Library;
use super::search::SHORTLIST;

const PAIRS_AT_ONCE: usize = 128;

/// Each track points to another of its group, and following the pointers ends at the group's first.
struct Groups(Vec<u32>);

impl Groups {
    fn first_of(&mut self, mut track: u32) -> u32 {
        while self.0[track as usize] != track {
            // Halving the way keeps a long chain of copies from being walked again and again.
            self.0[track as usize] = self.0[self.0[track as usize] as usize];
            track = self.0[track as usize];
        }
        track
    }

    fn join(&mut self, pair: [u32; 2]) {
        let [a, b] = pair.map(|track| self.first_of(track));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

impl Library {
    /// Groups of files that hold the same recording, or a part of it.
    pub fn duplicates(&self) -> Result<Vec<Vec<PathBuf>>> {
        let (ids, mut crowd) = (self.comparable_ids()?, Crowd::default());
        let place_of = |id: i64| Some(ids.binary_search(&id).ok()? as u32);
        self.read_summaries(Summary::Landmarks, &ids, ids.len() > SHORTLIST, |rows| {
            let placed = rows.iter().filter_map(|(id, bytes)| Some((place_of(*id)?, bytes)));
            placed.for_each(|(track, landmarks)| crowd.add(track, landmarks));
        })?;
        let mut groups = Groups((0..ids.len() as u32).collect());
        for pairs in crowd.likely_pairs().chunks(PAIRS_AT_ONCE) {
            let mut pairs = pairs.to_vec();
            pairs.retain(|&[a, b]| groups.first_of(a) != groups.first_of(b));
            self.confirmed(pairs, &ids)?.into_iter().for_each(|pair| groups.join(pair));
        }
        let mut paths: HashMap<u32, Vec<PathBuf>> = HashMap::new();
        for (id, path) in self.paths()? {
            if let Some(track) = place_of(id) {
                paths.entry(groups.first_of(track)).or_default().push(path);
            }
        }
        let mut paths: Vec<_> = paths.into_values().filter(|group| group.len() > 1).collect();
        paths.sort();
        Ok(paths)
    }

    /// `pairs` are of places in `ids`.
    fn confirmed(&self, pairs: Vec<[u32; 2]>, ids: &[i64]) -> Result<Vec<[u32; 2]>> {
        let mut wanted: Vec<i64> = pairs.iter().flatten().map(|&it| ids[it as usize]).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let hashes = self.map_fingerprints(&wanted, |print| print.hashes)?;
        let hashes: HashMap<_, _> = hashes.into_iter().collect();
        let is_same = |pair: &[u32; 2]| {
            let [a, b] = pair.map(|track| hashes.get(&ids[track as usize]));
            a.zip(b).is_some_and(|(a, b)| is_same_recording(a, b))
        };
        Ok(pairs.into_par_iter().filter(is_same).collect())
    }
}
