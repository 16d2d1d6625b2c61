//! What the chords have been, as the report will see them: its decoder's forward half on its own
//! evidence, which comes some steps late, traced back with every column.

use std::ops::Range;

use super::Paths;
use crate::harmony::chords::{Tally, Triad, fits};
use crate::harmony::{ChordName, Chroma, Column};

/// Over three minutes.
pub const PAST_COLUMNS: usize = 2048;
/// The report's cost depends on the beats, which are not known here.
const CHANGE_COST: f32 = 1.15;
/// Chords that ended within this many columns are judged again, by at most their last so many.
const REVISED_COLUMNS: usize = 30;
const TALLIED_COLUMNS: usize = 200;

#[derive(Clone, Copy, Default)]
struct Past {
    notes: Chroma,
    bass: Chroma,
    /// The best path's state at this column, and the column at which that path came to it.
    leader: (usize, usize),
    /// As the latest best path has it.
    verdict: (usize, Option<ChordName>),
}

/// Only `default` allocates.
pub struct Hindsight {
    /// A ring, by column.
    past: Vec<Past>,
    column_count: usize,
    paths: Paths,
}

impl Default for Hindsight {
    fn default() -> Self {
        let past = vec![Past::default(); PAST_COLUMNS];
        Self { past, column_count: 0, paths: Paths::default() }
    }
}

impl Hindsight {
    pub fn reset(&mut self) {
        (self.column_count, self.paths) = Default::default();
    }

    pub fn column_count(&self) -> usize {
        self.column_count
    }

    pub fn push(&mut self, column: &Column) {
        let now = self.column_count;
        self.column_count += 1;
        let state = self.paths.advance(fits(column), CHANGE_COST, now);
        let (Column { notes, bass, .. }, leader) = (*column, (state, self.paths.entries[state]));
        self.past[now % PAST_COLUMNS] = Past { notes, bass, leader, ..Past::default() };

        let mut end = self.column_count;
        while end > now.saturating_sub(REVISED_COLUMNS) {
            let (state, entry) = self.past[(end - 1) % PAST_COLUMNS].leader;
            let chord = Triad::of_state(state)
                .and_then(|triad| self.added_to(Tally::default(), entry..end).chord(triad));
            for column in latest_of(entry..end) {
                self.past[column % PAST_COLUMNS].verdict = (state, chord);
            }
            end = entry;
        }
    }

    /// How far a triad is behind the best, from 0 to -1.
    pub fn standing(&self, state: usize) -> f32 {
        (self.paths.totals[state] / CHANGE_COST).max(-1.0)
    }

    /// The triad's state and the chord at a column that is still in the ring.
    pub fn verdict(&self, column: usize) -> (usize, Option<ChordName>) {
        self.past[column % PAST_COLUMNS].verdict
    }

    pub fn added_to(&self, mut tally: Tally, columns: Range<usize>) -> Tally {
        for past in latest_of(columns).map(|column| &self.past[column % PAST_COLUMNS]) {
            tally.add(&past.notes, &past.bass);
        }
        tally
    }
}

fn latest_of(columns: Range<usize>) -> Range<usize> {
    columns.start.max(columns.end.saturating_sub(TALLIED_COLUMNS))..columns.end
}
