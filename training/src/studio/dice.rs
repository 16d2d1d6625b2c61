/// Seeded random choices.
pub struct Dice(fastrand::Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        // Neighbouring seeds would otherwise begin with related numbers.
        Self(fastrand::Rng::with_seed(fastrand::Rng::with_seed(seed).u64(..)))
    }

    pub fn chance(&mut self, probability: f32) -> bool {
        self.0.f32() < probability
    }

    pub fn range(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.0.f32()
    }

    /// Evenly spread in octaves or decibels.
    pub fn log_range(&mut self, low: f32, high: f32) -> f32 {
        self.range(low.ln(), high.ln()).exp()
    }

    pub fn gain_db(&mut self, low_db: f32, high_db: f32) -> f32 {
        trackglean_dsp::db_to_gain(self.range(low_db, high_db))
    }

    /// Bell-shaped, with the given standard deviation, and never beyond three of them.
    pub fn spread(&mut self, deviation: f32) -> f32 {
        2.0 * deviation * (self.0.f32() + self.0.f32() + self.0.f32() - 1.5)
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.usize(..count)
    }

    /// From `low` to `high`, both included.
    pub fn between(&mut self, low: i32, high: i32) -> i32 {
        self.0.i32(low..=high.max(low))
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    /// `None` if no item has any weight.
    pub fn pick_weighted<'a, T>(
        &mut self,
        items: &'a [T],
        weight: impl Fn(&T) -> f32,
    ) -> Option<&'a T> {
        let mut remaining = self.0.f32() * items.iter().map(&weight).sum::<f32>();
        let mut chosen = None;
        for item in items.iter().filter(|item| weight(item) > 0.0) {
            chosen = Some(item);
            remaining -= weight(item);
            if remaining < 0.0 {
                break;
            }
        }
        chosen
    }

    /// White noise with an RMS level of one.
    pub fn noise(&mut self, len: usize) -> Vec<f32> {
        (0..len).map(|_| self.0.i32(..) as f32 * (3f32.sqrt() / i32::MAX as f32)).collect()
    }
}
