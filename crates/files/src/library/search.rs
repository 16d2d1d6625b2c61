//! Searching: every track's outline is skimmed, and the most promising are compared in full.

use std::collections::HashMap;
use std::path::PathBuf;

use rayon::prelude::*;
use rusqlite::OptionalExtension;
use serde::Serialize;
use trackglean_base::error::Result;
use trackglean_engine::similarity::{
    FINGERPRINT_VERSION, Fingerprint, Match, Outline, Probes, Query,
};

use super::Library;

const SHORTLIST: usize = 400;
/// Rows are read this many at a time, so that memory does not grow with the library, and a writer
/// never waits for long.
const BATCH: usize = 256;
/// Ten seconds from the middle of a track stand for it in the search for duplicates.
const PROBE_WORDS: usize = 250;

#[derive(Debug, Default, PartialEq, Serialize)]
pub struct Found {
    /// Best first. Empty unless at least the first is `sure`.
    pub matches: Vec<Match>,
    /// How many tracks there were to search.
    pub searched: usize,
}

impl Library {
    pub fn search(&self, query: &Query, top: usize) -> Result<Found> {
        self.search_among(
            query,
            top,
            if query.uses_shortlist() { SHORTLIST.max(4 * top) } else { usize::MAX },
        )
    }

    /// Compares at most `shortlist` tracks in full.
    pub fn search_among(&self, query: &Query, top: usize, shortlist: usize) -> Result<Found> {
        let paths: HashMap<i64, PathBuf> = self.paths()?.into_iter().collect();
        let mut ids = self.comparable_ids()?;
        let searched = ids.len();
        if ids.len() > shortlist {
            let mut promises =
                self.map_rows("outlines", &ids, |bytes| Some(query.promise(&Outline(bytes))))?;
            promises.sort_by(|a, b| b.1.total_cmp(&a.1));
            ids = promises.into_iter().take(shortlist).map(|(id, _)| id).collect();
        }
        let compared = self.map_rows("fingerprints", &ids, |bytes| {
            Some(query.compare(&Fingerprint::from_bytes(&bytes)?))
        })?;
        let named = compared.into_iter().filter_map(|(id, found)| {
            Some(Match { source: paths.get(&id)?.to_string_lossy().into_owned(), ..found? })
        });
        let mut matches: Vec<Match> = named.collect();
        matches.sort_by(|a, b| b.score.total_cmp(&a.score).then_with(|| a.source.cmp(&b.source)));
        matches.truncate(if matches.first().is_some_and(|best| best.sure) { top } else { 0 });
        Ok(Found { matches, searched })
    }

    /// Groups of files that hold the same recording, or a part of it.
    pub fn duplicates(&self) -> Result<Vec<Vec<PathBuf>>> {
        let ids = self.comparable_ids()?;
        let middles = self.map_rows("fingerprints", &ids, |bytes| {
            let hashes = Fingerprint::from_bytes(&bytes)?.hashes;
            Some(
                hashes
                    .iter()
                    .skip(hashes.len().saturating_sub(PROBE_WORDS) / 2)
                    .take(PROBE_WORDS)
                    .copied()
                    .collect::<Vec<_>>(),
            )
        })?;
        let mut probes = Probes::default();
        middles.iter().for_each(|(_, hashes)| probes.add(hashes));
        let sightings = self.map_rows("fingerprints", &ids, |bytes| {
            Some(probes.find_in(&Fingerprint::from_bytes(&bytes)?.hashes))
        })?;
        // Each track points to another of its group, and following the pointers ends at the group's
        // first.
        let mut leaders: HashMap<i64, i64> = HashMap::new();
        let first_of = |leaders: &HashMap<i64, i64>, id| {
            std::iter::successors(Some(id), |id| leaders.get(id).copied()).last().unwrap_or(id)
        };
        for (id, sighting) in sightings
            .iter()
            .flat_map(|(id, sightings)| sightings.iter().map(|sighting| (*id, sighting)))
        {
            let (a, b) = (first_of(&leaders, id), first_of(&leaders, middles[sighting.probe].0));
            if a != b {
                leaders.insert(a.max(b), a.min(b));
            }
        }
        let mut groups: HashMap<i64, Vec<PathBuf>> = HashMap::new();
        self.paths()?
            .into_iter()
            .for_each(|(id, path)| groups.entry(first_of(&leaders, id)).or_default().push(path));
        let mut groups: Vec<_> = groups.into_values().filter(|group| group.len() > 1).collect();
        groups.sort();
        Ok(groups)
    }

    fn comparable_ids(&self) -> Result<Vec<i64>> {
        let query = "SELECT id FROM tracks WHERE fingerprint_version = ? ORDER BY id";
        self.attempt(|connection| {
            connection.prepare(query)?.query_map([FINGERPRINT_VERSION], |row| row.get(0))?.collect()
        })
    }

    /// Runs `work` on the tracks' data, on all cores. `None` from it means that the data is
    /// damaged.
    fn map_rows<T: Send>(
        &self,
        table: &str,
        ids: &[i64],
        work: impl Fn(Vec<u8>) -> Option<T> + Sync,
    ) -> Result<Vec<(i64, T)>> {
        let mut results = Vec::with_capacity(ids.len());
        for batch in ids.chunks(BATCH) {
            let rows: Vec<(i64, Vec<u8>)> = self.attempt(|connection| {
                let transaction = connection.unchecked_transaction()?;
                let mut query = transaction
                    .prepare(&format!("SELECT track, data FROM {table} WHERE track = ?"))?;
                batch
                    .iter()
                    .filter_map(|id| {
                        query.query_row([id], |row| row.try_into()).optional().transpose()
                    })
                    .collect()
            })?;
            let done: Option<Vec<(i64, T)>> =
                rows.into_par_iter().map(|(id, bytes)| Some((id, work(bytes)?))).collect();
            results.extend(done.ok_or_else(|| self.damaged("a fingerprint"))?);
        }
        Ok(results)
    }
}
