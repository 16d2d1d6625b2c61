use super::Dense;
use crate::vector::{sigmoid, tanh, vectorised};

/// The state of independent LSTM rows that share one set of gates. `UNITS` is a multiple of four.
pub struct Lstm<const UNITS: usize> {
    gates: &'static Dense,
    /// For each row: its input, then its last output.
    rows: Vec<f32>,
    cells: Vec<[f32; UNITS]>,
    sums: Vec<[[f32; UNITS]; 4]>,
}

impl<const UNITS: usize> Lstm<UNITS> {
    /// `gates` gives the input, forget, candidate and output gates, in that order.
    pub fn new(gates: &'static Dense, rows: usize) -> Self {
        Self {
            gates,
            rows: vec![0.0; rows * gates.inputs()],
            cells: vec![[0.0; UNITS]; rows],
            sums: vec![[[0.0; UNITS]; 4]; rows],
        }
    }

    pub fn reset(&mut self) {
        self.rows.fill(0.0);
        self.cells.fill([0.0; UNITS]);
    }

    /// Returns each row's input and new output, side by side.
    pub fn step(&mut self, input: &[f32]) -> &[f32] {
        let (row_len, input_len) = (self.gates.inputs(), self.gates.inputs() - UNITS);
        for (row, input) in self.rows.chunks_exact_mut(row_len).zip(input.chunks_exact(input_len)) {
            row[..input_len].copy_from_slice(input);
        }
        self.gates.apply(&self.rows, self.sums.as_flattened_mut().as_flattened_mut());
        let rows = self.rows.chunks_exact_mut(row_len).zip(&mut self.cells).zip(&self.sums);
        vectorised!(_ => for ((row, cells), sums) in rows {
            let [admit, keep, candidate, show] = sums;
            let mut outputs = [0.0; UNITS];
            for unit in 0..UNITS {
                let admitted = sigmoid(admit[unit]) * tanh(candidate[unit]);
                // The offset keeps an idle cell from decaying into denormals.
                cells[unit] = sigmoid(keep[unit]) * cells[unit] + admitted + 1e-15;
                outputs[unit] = sigmoid(show[unit]) * tanh(cells[unit]);
            }
            row[input_len..].copy_from_slice(&outputs);
        });
        &self.rows
    }
}
