/// The recent past of some rows of `WIDTH` values, so that a layer can read several moments at
/// once.
pub struct Taps<const WIDTH: usize> {
    rows: usize,
    past: Vec<[f32; WIDTH]>,
    newest: usize,
    gathered: Vec<[f32; WIDTH]>,
}

impl<const WIDTH: usize> Taps<WIDTH> {
    pub fn new(rows: usize, oldest_age: usize) -> Self {
        let blank = vec![[0.0; WIDTH]; rows * (oldest_age + 1)];
        Self { rows, past: blank.clone(), newest: 0, gathered: blank }
    }

    pub fn reset(&mut self) {
        self.past.fill([0.0; WIDTH]);
    }

    /// Ages everything by one, and returns the place for the new rows.
    pub fn advance(&mut self) -> &mut [f32] {
        self.newest = (self.newest + self.rows) % self.past.len();
        self.past[self.newest..][..self.rows].as_flattened_mut()
    }

    /// For each row, its values at these ages side by side.
    pub fn gather(&mut self, ages: &[usize]) -> &[f32] {
        for (index, age) in ages.iter().enumerate() {
            let first = (self.newest + self.past.len() - age * self.rows) % self.past.len();
            for (row, values) in self.past[first..][..self.rows].iter().enumerate() {
                self.gathered[row * ages.len() + index] = *values;
            }
        }
        self.gathered[..self.rows * ages.len()].as_flattened()
    }
}
