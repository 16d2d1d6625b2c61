//! Small vector kernels, and branch-free `ln` and `exp` that the compiler can vectorise.

use fearless_simd::{f32x16, prelude::*};

pub const LANES: usize = 16;

/// Compiles a block once for each instruction set, and runs the best one that this CPU has.
#[macro_export]
macro_rules! vectorised {
    ($simd:pat => $body:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $body)
    };
}
pub use vectorised;

pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    vectorised!(simd => dot_with(simd, a, b))
}

#[inline(always)]
pub fn dot_with<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let len = a.len().min(b.len());
    let (a_chunks, a_rest) = a[..len].as_chunks::<LANES>();
    let (b_chunks, b_rest) = b[..len].as_chunks::<LANES>();
    let mut sums = f32x16::splat(simd, 0.0);
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        sums = f32x16::from_slice(simd, a).mul_add(f32x16::from_slice(simd, b), sums);
    }
    let mut sum = sums.reduce_sum();
    for (a, b) in a_rest.iter().zip(b_rest) {
        sum += a * b;
    }
    sum
}

/// The cosine of the angle between two vectors; zero if either is empty of energy.
pub fn cosine(a: &[f32], b: &[f32]) -> f32 {
    dot(a, b) / (dot(a, a).sqrt() * dot(b, b).sqrt()).max(1e-20)
}

/// `sum += gain * values`, as far as the shorter of the two goes.
pub fn add_scaled(sum: &mut [f32], values: &[f32], gain: f32) {
    vectorised!(_ => for (sum, value) in sum.iter_mut().zip(values) {
        *sum += gain * value;
    });
}

pub fn scale(values: &mut [f32], gain: f32) {
    for value in values {
        *value *= gain;
    }
}

/// Replaces each value with `ln(1 + gain * value)`.
pub fn compress(values: &mut [f32], gain: f32) {
    vectorised!(_ => for value in values.iter_mut() {
        *value = ln(1.0 + gain * *value);
    });
}

/// The index of the greatest value; the first of equals, and zero if there is none.
pub fn argmax(values: &[f32]) -> usize {
    (1..values.len()).fold(0, |best, index| if values[index] > values[best] { index } else { best })
}

/// The natural logarithm of a positive, normal number, to about 1e-6.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    let exponent = (x.to_bits() as i32 - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits((x.to_bits() as i32 - (exponent << 23)) as u32);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let s2 = s * s;
    exponent as f32 * std::f32::consts::LN_2
        + s * (2.0 + s2 * (2.0 / 3.0 + s2 * (0.4 + s2 * (2.0 / 7.0))))
}

/// `e^x` to about 1e-5, with `x` held within ±30 so that products of results stay normal.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    // Adding this rounds to a whole number, which then sits in the low bits.
    const ROUND: f32 = 12_582_912.0;
    let x = x.clamp(-30.0, 30.0);
    let shifted = x * std::f32::consts::LOG2_E + ROUND;
    let r = x - (shifted - ROUND) * std::f32::consts::LN_2;
    let series =
        1.0 + r * (1.0 + r * (0.5 + r * (1.0 / 6.0 + r * (1.0 / 24.0 + r * (1.0 / 120.0)))));
    f32::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << 23))
}

#[inline(always)]
pub fn sigmoid(x: f32) -> f32 {
    1.0 / (1.0 + exp(-x))
}

#[inline(always)]
pub fn tanh(x: f32) -> f32 {
    2.0 * sigmoid(2.0 * x) - 1.0
}

/// Turns log odds into probabilities that sum to one.
pub fn softmax(values: &mut [f32]) {
    let top = values.iter().copied().fold(f32::MIN, f32::max);
    for value in values.iter_mut() {
        *value = exp(*value - top);
    }
    scale(values, 1.0 / values.iter().sum::<f32>());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fast_functions_match_the_standard_ones() {
        for step in -2900..2900 {
            let x = step as f32 / 100.0;
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-5, "exp({x})");
            assert!((ln(x.exp()) - x).abs() < 1e-5, "ln(e^{x})");
            assert!((tanh(x) - x.tanh()).abs() < 1e-5, "tanh({x})");
        }
    }

    #[test]
    fn dot_counts_the_values_after_the_last_whole_vector() {
        let values: Vec<f32> = (1..=19).map(|n| n as f32).collect();
        assert_eq!(dot(&values, &[1.0; 19]), 190.0);
    }
}
