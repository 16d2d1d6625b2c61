use fearless_simd::{f32x16, prelude::*};

use super::Scale;
use crate::vector::{Aligned, LANES, vectorised};

/// What independent rows of an LSTM remember. `UNITS` is whole vectors.
pub struct Cells<const UNITS: usize>(Aligned);

/// The sums for the input, forget, candidate and output gates.
type Gates<const UNITS: usize> = [[f32; UNITS]; 4];

impl<const UNITS: usize> Cells<UNITS> {
    pub fn new(rows: usize) -> Self {
        Self(Aligned::new(rows * UNITS))
    }

    pub fn reset(&mut self) {
        self.0.fill(0.0);
    }

    /// Takes each row's gates, and writes its output at the end of its row of `rows`.
    pub fn step<const LEN: usize>(&mut self, gates: &[f32], rows: &mut [[i16; LEN]], scale: Scale) {
        let (cells, gates) = (self.0.as_chunks_mut().0, gates.as_chunks().0.as_chunks().0);
        // One loop would be too long for the CPU to overlap its turns.
        vectorised!(simd => {
            for (cells, gates) in cells.iter_mut().zip(gates) {
                remember::<_, UNITS>(simd, gates, cells);
            }
            for ((cells, [.., show]), row) in cells.iter().zip(gates).zip(rows) {
                let outputs = row[LEN - UNITS..].as_chunks_mut::<LANES>().0;
                for (vector, outputs) in outputs.iter_mut().enumerate() {
                    let show = sigmoid(load(simd, show, vector));
                    let shown = tanh(load(simd, cells, vector));
                    scale.rounded(show.0 * shown.0 / (show.1 * shown.1)).store_slice(outputs);
                }
            }
        });
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f32], vector: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &values[vector * LANES..][..LANES])
}

/// Dividing is slow, so the gates stay fractions until they are put together.
#[inline(always)]
fn remember<S: Simd, const UNITS: usize>(
    simd: S,
    [admit, keep, candidate, _]: &Gates<UNITS>,
    cells: &mut [f32; UNITS],
) {
    /// Keeps an idle cell from decaying into denormals.
    const ABOVE_DENORMALS: f32 = 1e-15;
    let len = S::f32s::LEN;
    for first in (0..UNITS).step_by(len) {
        let admit = sigmoid(S::f32s::from_slice(simd, &admit[first..][..len]));
        let candidate = tanh(S::f32s::from_slice(simd, &candidate[first..][..len]));
        let admitted = (admit.0 * candidate.0, admit.1 * candidate.1);
        let keep = sigmoid(S::f32s::from_slice(simd, &keep[first..][..len]));
        let kept = keep.0 * S::f32s::from_slice(simd, &cells[first..][..len]);
        let cell = kept.mul_add(admitted.1, admitted.0 * keep.1) / (keep.1 * admitted.1);
        (cell + ABOVE_DENORMALS).store_slice(&mut cells[first..][..len]);
    }
}

/// The numerator and denominator of a Padé approximant to `tanh(x / width)`, within 1e-4.
#[inline(always)]
fn widened_tanh<S: Simd, V: SimdFloat<S, Element = f32>>(x: V, width: f32) -> (V, V) {
    /// Where it reaches one.
    const LIMIT: f32 = 4.97;
    let x = x.max(-LIMIT * width).min(LIMIT * width);
    let (square, [a, b, c]) = (x * x, [width.powi(2), width.powi(4), width.powi(6)]);
    let odd = (square + 378.0 * a).mul_add(square, 17_325.0 * b).mul_add(square, 135_135.0 * c);
    let even = square.mul_add(28.0 * width, 3150.0 * a * width);
    let even = even.mul_add(square, 62_370.0 * b * width).mul_add(square, 135_135.0 * c * width);
    (x * odd, even)
}

#[inline(always)]
fn tanh<S: Simd, V: SimdFloat<S, Element = f32>>(x: V) -> (V, V) {
    widened_tanh(x, 1.0)
}

#[inline(always)]
fn sigmoid<S: Simd, V: SimdFloat<S, Element = f32>>(x: V) -> (V, V) {
    let (above, below) = widened_tanh(x, 2.0);
    (above + below, below + below)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(always)]
    fn gates<S: Simd>(simd: S, x: f32) -> [f32; 2] {
        let x = S::f32s::splat(simd, x);
        [tanh(x), sigmoid(x)].map(|(above, below)| (above / below).as_slice()[0])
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
