use fearless_simd::prelude::*;

use super::Dense;
use crate::vector::{Aligned, vectorised};

/// The state of independent LSTM rows that share one set of gates. `UNITS` is whole vectors.
pub struct Lstm<const UNITS: usize> {
    gates: &'static Dense,
    /// For each row: its input, then its last output.
    rows: Aligned,
    cells: Aligned,
    sums: Aligned,
}

impl<const UNITS: usize> Lstm<UNITS> {
    /// `gates` gives the input, forget, candidate and output gates, in that order.
    pub fn new(gates: &'static Dense, rows: usize) -> Self {
        let [rows, cells, sums] =
            [gates.inputs(), UNITS, 4 * UNITS].map(|len| Aligned::new(rows * len));
        Self { gates, rows, cells, sums }
    }

    pub fn reset(&mut self) {
        self.rows.fill(0.0);
        self.cells.fill(0.0);
    }

    /// Returns each row's input and new output, side by side.
    pub fn step<const INPUTS: usize>(&mut self, input: &[[f32; INPUTS]]) -> &[f32] {
        for (row, input) in self.rows.chunks_exact_mut(INPUTS + UNITS).zip(input) {
            row[..INPUTS].copy_from_slice(input);
        }
        self.gates.apply(&self.rows, &mut self.sums);
        let outputs = self.rows.chunks_exact_mut(INPUTS + UNITS).map(|row| &mut row[INPUTS..]);
        let cells = self.cells.as_chunks_mut::<UNITS>().0.iter_mut();
        let rows = outputs.zip(cells).zip(self.sums.as_chunks().0.as_chunks().0);
        vectorised!(simd => for ((outputs, cells), sums) in rows {
            update(simd, sums, cells, outputs);
        });
        &self.rows
    }
}

/// Dividing is slow, so the gates stay fractions until they are put together.
#[inline(always)]
fn update<S: Simd, const UNITS: usize>(
    simd: S,
    [admit, keep, candidate, show]: &[[f32; UNITS]; 4],
    cells: &mut [f32; UNITS],
    outputs: &mut [f32],
) {
    /// Keeps an idle cell from decaying into denormals.
    const ABOVE_DENORMALS: f32 = 1e-15;
    let len = S::f32s::LEN;
    for first in (0..UNITS).step_by(len) {
        let admit = sigmoid::<S>(S::f32s::from_slice(simd, &admit[first..][..len]));
        let keep = sigmoid::<S>(S::f32s::from_slice(simd, &keep[first..][..len]));
        let candidate = tanh::<S>(S::f32s::from_slice(simd, &candidate[first..][..len]));
        let show = sigmoid::<S>(S::f32s::from_slice(simd, &show[first..][..len]));
        let admitted = (admit.0 * candidate.0, admit.1 * candidate.1);
        let kept = keep.0 * S::f32s::from_slice(simd, &cells[first..][..len]);
        let cell = kept.mul_add(admitted.1, admitted.0 * keep.1) / (keep.1 * admitted.1);
        (cell + ABOVE_DENORMALS).store_slice(&mut cells[first..][..len]);
        let shown = tanh::<S>(cell);
        (show.0 * shown.0 / (show.1 * shown.1)).store_slice(&mut outputs[first..][..len]);
    }
}

/// The numerator and denominator of a Padé approximant, within 1e-4.
#[inline(always)]
fn tanh<S: Simd>(x: S::f32s) -> (S::f32s, S::f32s) {
    /// Where it reaches one.
    const LIMIT: f32 = 4.97;
    const UNIT: f32 = 135_135.0;
    let x = x.max(-LIMIT).min(LIMIT);
    let square = x * x;
    let odd = square.mul_add(1.0 / UNIT, 378.0 / UNIT).mul_add(square, 17_325.0 / UNIT);
    let even = square.mul_add(28.0 / UNIT, 3150.0 / UNIT).mul_add(square, 62_370.0 / UNIT);
    (x * odd.mul_add(square, 1.0), even.mul_add(square, 1.0))
}

#[inline(always)]
fn sigmoid<S: Simd>(x: S::f32s) -> (S::f32s, S::f32s) {
    let (above, below) = tanh::<S>(x * 0.5);
    (above + below, below + below)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(always)]
    fn gates<S: Simd>(simd: S, x: f32) -> [f32; 2] {
        let x = S::f32s::splat(simd, x);
        [tanh::<S>(x), sigmoid::<S>(x)].map(|(above, below)| (above / below).as_slice()[0])
    }

    #[test]
    fn the_gates_match_the_standard_functions_and_never_pass_one() {
        for x in (-3000..3000).map(|step| step as f32 / 100.0) {
            let [tanh, sigmoid] = vectorised!(simd => gates(simd, x));
            assert!((tanh - x.tanh()).abs() < 1e-4 && tanh.abs() <= 1.0, "{x}");
            assert!((sigmoid - 1.0 / (1.0 + (-x).exp())).abs() < 1e-4 && sigmoid <= 1.0, "{x}");
        }
    }
}
