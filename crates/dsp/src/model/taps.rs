use crate::vector::Aligned;

/// The past is moved back only once in so many moments.
const SPARE_MOMENTS: usize = 7;

/// The recent past of some values, oldest first, so that a layer can read several moments at once.
pub struct Taps {
    moment_len: usize,
    past_len: usize,
    values: Aligned,
    end: usize,
}

impl Taps {
    pub fn new(moment_len: usize, oldest_age: usize) -> Self {
        let past_len = oldest_age * moment_len;
        let values = Aligned::new(past_len + (1 + SPARE_MOMENTS) * moment_len);
        Self { moment_len, past_len, values, end: past_len }
    }

    /// For [`super::Dense::in_runs`]: where these ages lie in what [`Self::reaching`] gives.
    pub fn starts(moment_len: usize, ages: &[usize]) -> Vec<usize> {
        ages.iter().map(|age| (oldest(ages) - age) * moment_len).collect()
    }

    pub fn reset(&mut self) {
        self.values.fill(0.0);
    }

    /// Ages everything by one, and returns the place for the new moment.
    pub fn advance(&mut self) -> &mut [f32] {
        if self.end == self.values.len() {
            self.values.copy_within(self.end - self.past_len.., 0);
            self.end = self.past_len;
        }
        self.end += self.moment_len;
        &mut self.values[self.end - self.moment_len..self.end]
    }

    /// From the oldest of these ages on.
    pub fn reaching(&self, ages: &[usize]) -> &[f32] {
        &self.values[self.end - (oldest(ages) + 1) * self.moment_len..self.end]
    }
}

fn oldest(ages: &[usize]) -> usize {
    ages.iter().copied().fold(0, usize::max)
}
