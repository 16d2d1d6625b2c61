//! Closed frequent serial episodes (Fujikawa and Kida).
//!
//! An episode is a subsequence of events, and its frequency is the number of windows that hold it.
//! It is closed if no longer episode is in all the same windows.

use std::collections::HashMap;
use std::ops::Range;

pub const SYMBOLS: usize = 12;
/// The miner keeps at most this many episodes, and looks into at most this many windows, each try.
const MOST_EPISODES: usize = 100_000;
const MOST_WINDOW_VISITS: usize = 30_000_000;

/// One symbol under [`SYMBOLS`] for each step, or none.
pub type Events = [Option<u8>];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Episode {
    pub symbols: Vec<u8>,
    pub frequency: usize,
}

struct Miner {
    window: usize,
    least_frequency: usize,
    /// For each step and symbol: the first step from there on that holds it.
    next: Vec<[u32; SYMBOLS]>,
    frequencies: HashMap<Vec<u8>, usize>,
    window_visits: usize,
}

/// Every closed episode in at least `least_frequency` windows, and that frequency. Where there are
/// too many to list, the frequency is raised until there are not.
pub fn mine(events: &Events, window: usize, least_frequency: usize) -> (Vec<Episode>, usize) {
    let mut next = vec![[u32::MAX; SYMBOLS]; events.len() + 1];
    for (step, event) in events.iter().enumerate().rev() {
        next[step] = next[step + 1];
        if let Some(symbol) = event {
            next[step][usize::from(*symbol)] = step as u32;
        }
    }
    let windows: Vec<(u32, u32)> =
        (0..(events.len() + 1).saturating_sub(window) as u32).map(|start| (start, start)).collect();
    let mut miner = Miner {
        window,
        least_frequency: least_frequency.max(1),
        next,
        frequencies: HashMap::new(),
        window_visits: 0,
    };
    while miner.grow(&mut Vec::new(), &windows).is_none() {
        miner.least_frequency *= 2;
        miner.frequencies.clear();
        miner.window_visits = 0;
    }
    (miner.closed(), miner.least_frequency)
}

impl Miner {
    /// `windows` hold `prefix`: each is its start, and the step after the prefix's earliest end.
    /// `None` when a cap is reached.
    fn grow(&mut self, prefix: &mut Vec<u8>, windows: &[(u32, u32)]) -> Option<()> {
        self.window_visits += SYMBOLS * windows.len();
        if self.frequencies.len() > MOST_EPISODES
            || (self.window_visits > MOST_WINDOW_VISITS && !prefix.is_empty())
        {
            return None;
        }
        for symbol in 0..SYMBOLS {
            let extend = |&(start, from): &(u32, u32)| {
                let step = self.next[from as usize][symbol];
                (step < start + self.window as u32).then(|| (start, step + 1))
            };
            let holding: Vec<(u32, u32)> = windows.iter().filter_map(extend).collect();
            if holding.len() >= self.least_frequency {
                prefix.push(symbol as u8);
                self.frequencies.insert(prefix.clone(), holding.len());
                self.grow(prefix, &holding)?;
                prefix.pop();
            }
        }
        Some(())
    }

    /// If any longer episode is as frequent, one that is a single symbol longer is too.
    fn closed(&self) -> Vec<Episode> {
        let mut closed = self.frequencies.clone();
        let mut shorter = Vec::new();
        for (symbols, frequency) in &self.frequencies {
            for dropped in 0..symbols.len() {
                shorter.clone_from(symbols);
                shorter.remove(dropped);
                if closed.get(&shorter) == Some(frequency) {
                    closed.remove(&shorter);
                }
            }
        }
        let mut episodes: Vec<Episode> =
            closed.into_iter().map(|(symbols, frequency)| Episode { symbols, frequency }).collect();
        episodes.sort();
        episodes
    }
}

/// The steps that each occurrence covers. They do not overlap, and each fits a window.
pub fn occurrences(events: &Events, symbols: &[u8], window: usize) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    for start in (0..events.len()).filter(|&start| events[start].as_ref() == symbols.first()) {
        let mut steps = (start..events.len()).take(window);
        let last = symbols
            .iter()
            .try_fold(start, |_, symbol| steps.find(|&step| events[step] == Some(*symbol)));
        match (last, found.last_mut()) {
            (Some(last), Some(previous)) if last + 1 == previous.end => previous.start = start,
            (Some(last), previous)
                if previous.as_ref().is_none_or(|previous| start >= previous.end) =>
            {
                found.push(start..last + 1)
            }
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    fn events(text: &str) -> Vec<Option<u8>> {
        text.bytes().map(|letter| letter.checked_sub(b'A')).collect()
    }

    #[test]
    fn the_paper_s_example_has_frequency_three() {
        let sequence = events("ABABBCAD");
        assert!(
            mine(&sequence, 4, 2).0.contains(&Episode { symbols: vec![0, 1, 1], frequency: 3 })
        );
        assert_eq!(occurrences(&events("AABB--ABCB-A---BB"), &[0, 1, 1], 4), [1..4, 6..10]);
    }

    /// Straight from the definitions.
    fn brute_force(events: &Events, window: usize, least_frequency: usize) -> Vec<Episode> {
        let mut frequencies: BTreeMap<Vec<u8>, usize> = BTreeMap::new();
        for steps in events.windows(window) {
            let choose = |mask: usize| {
                (0..window)
                    .filter(|step| mask >> step & 1 == 1)
                    .filter_map(|step| steps[step])
                    .collect()
            };
            for symbols in (0..1 << window).map(choose).collect::<BTreeSet<Vec<u8>>>() {
                *frequencies.entry(symbols).or_default() += 1;
            }
        }
        let inside = |short: &[u8], long: &[u8]| {
            let mut long = long.iter();
            short.iter().all(|symbol| long.any(|other| other == symbol))
        };
        let closed = frequencies.iter().filter(|&(symbols, frequency)| {
            let absorbs = |(other, count): (&Vec<u8>, &usize)| {
                other != symbols && count == frequency && inside(symbols, other)
            };
            !symbols.is_empty() && *frequency >= least_frequency && !frequencies.iter().any(absorbs)
        });
        closed
            .map(|(symbols, &frequency)| Episode { symbols: symbols.clone(), frequency })
            .collect()
    }

    #[test]
    fn the_miner_agrees_with_brute_force() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..300 {
            let sequence: Vec<_> =
                (0..random.usize(..24)).map(|_| random.u8(..5).checked_sub(1)).collect();
            let (window, least) = (random.usize(1..7), random.usize(1..5));
            assert_eq!(
                mine(&sequence, window, least).0,
                brute_force(&sequence, window, least),
                "{sequence:?}"
            );
        }
    }

    #[test]
    fn an_explosion_raises_the_frequency_and_ends() {
        let mut random = fastrand::Rng::with_seed(5);
        let sequence: Vec<_> = (0..1500).map(|_| Some(random.u8(..12))).collect();
        let (episodes, least) = mine(&sequence, 32, 2);
        assert!(
            least > 2 && (1..=MOST_EPISODES).contains(&episodes.len()),
            "{} at {least}",
            episodes.len()
        );
    }
}
