//! The forward half of the chord decoder.

use trackglean_dsp::vector::argmax;

use crate::harmony::chords::STATES;

/// The best path that ends on each triad.
#[derive(Default)]
pub struct Paths {
    /// Its score, beside the best of all.
    pub totals: [f32; STATES],
    /// The column at which it came to that triad.
    pub entries: [usize; STATES],
}

impl Paths {
    /// Returns the state that now leads.
    pub fn advance(&mut self, gains: [f32; STATES], change_cost: f32, column: usize) -> usize {
        for ((total, entry), gain) in self.totals.iter_mut().zip(&mut self.entries).zip(gains) {
            if *total < -change_cost {
                (*total, *entry) = (-change_cost, column);
            }
            *total += gain;
        }
        let leader = argmax(&self.totals);
        self.totals = self.totals.map(|total| total - self.totals[leader]);
        leader
    }
}
