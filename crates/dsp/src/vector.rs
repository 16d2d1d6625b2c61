//! Small vector kernels, and branch-free `ln` and `exp` that the compiler can vectorise.

use std::sync::LazyLock;

use fearless_simd::{Level, f32x4, f32x16, prelude::*};

pub const LANES: usize = 16;
/// For so many values, choosing the instructions would take longer than the work.
const FEW: usize = LANES;

/// Values that fill whole cache lines, so that no vector of them lies across two.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Line<T, const LEN: usize>(pub [T; LEN]);

/// Zeros that begin on a cache line.
pub struct Aligned<T = f32> {
    values: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    pub fn new(len: usize) -> Self {
        const LINE_BYTES: usize = 64;
        let spare = LINE_BYTES / size_of::<T>();
        let mut values = vec![T::default(); len + spare];
        let start = values.as_ptr().align_offset(LINE_BYTES).min(spare);
        values.truncate(start + len);
        Self { values, start }
    }
}

/// A copy lies elsewhere, so it must find its own cache line.
impl<T: Copy + Default> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl<T> std::ops::Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.values[self.start..]
    }
}

impl<T> std::ops::DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.start..]
    }
}

/// `TRACKGLEAN_SIMD=avx2` shows what a CPU with nothing newer would do.
static LEVEL: LazyLock<Level> = LazyLock::new(|| {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    if std::env::var_os("TRACKGLEAN_SIMD").is_some_and(|name| name == "avx2") {
        return best.as_avx2().map_or(best, Level::Avx2);
    }
    best
});

/// The first call takes a lock, and may allocate.
#[inline]
pub fn level() -> Level {
    *LEVEL
}

/// Compiles a block once for each instruction set, and runs the best one that this CPU has.
#[macro_export]
macro_rules! vectorised {
    ($simd:pat => $body:expr) => {
        fearless_simd::dispatch!($crate::vector::level(), $simd => $body)
    };
}
pub use vectorised;

pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    vectorised!(simd => {
        // Four sums do not wait for each other.
        let (mut sums, mut done) = ([f32x16::splat(simd, 0.0); 4], 0);
        for (a, b) in a.chunks_exact(4 * LANES).zip(b.chunks_exact(4 * LANES)) {
            for (sum, (a, b)) in sums.iter_mut().zip(a.chunks(LANES).zip(b.chunks(LANES))) {
                *sum = f32x16::from_slice(simd, a).mul_add(f32x16::from_slice(simd, b), *sum);
            }
            done += 4 * LANES;
        }
        let whole = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        whole.reduce_sum() + dot_with(simd, &a[done..], &b[done..])
    })
}

#[inline(always)]
pub fn dot_with<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let len = a.len().min(b.len());
    let (mut sum, done) = (partial_dot(simd, a, b).reduce_sum(), len - len % LANES);
    for (a, b) in a[done..].iter().zip(&b[done..]) {
        sum += a * b;
    }
    sum
}

/// The products of whole vectors, not yet summed across.
#[inline(always)]
pub fn partial_dot<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32x16<S> {
    let mut sums = f32x16::splat(simd, 0.0);
    for (a, b) in a.chunks_exact(LANES).zip(b.chunks_exact(LANES)) {
        sums = f32x16::from_slice(simd, a).mul_add(f32x16::from_slice(simd, b), sums);
    }
    sums
}

/// The sum of each. Together they take half the work.
#[inline(always)]
pub fn four_sums<S: Simd>([a, b, c, d]: [f32x16<S>; 4]) -> [f32; 4] {
    #[inline(always)]
    fn quartered<S: Simd>(vector: f32x16<S>) -> f32x4<S> {
        let (low, high) = (vector.split().0 + vector.split().1).split();
        low + high
    }
    #[inline(always)]
    fn halved<S: Simd>(a: f32x4<S>, b: f32x4<S>) -> f32x4<S> {
        a.unzip_low(b) + a.unzip_high(b)
    }
    halved(halved(quartered(a), quartered(b)), halved(quartered(c), quartered(d))).into()
}

/// The cosine of the angle between two vectors; zero if either is empty of energy.
pub fn cosine(a: &[f32], b: &[f32]) -> f32 {
    dot(a, b) / (dot(a, a).sqrt() * dot(b, b).sqrt()).max(1e-20)
}

/// `sum += gain * values`, as far as the shorter of the two goes.
#[inline]
pub fn add_scaled(sum: &mut [f32], values: &[f32], gain: f32) {
    let pairs = sum.iter_mut().zip(values);
    if pairs.len() <= FEW {
        return pairs.for_each(|(sum, value)| *sum += gain * value);
    }
    vectorised!(_ => for (sum, value) in pairs {
        *sum += gain * value;
    });
}

#[inline]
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

/// Of values that are all numbers.
pub fn greatest(values: &[f32]) -> f32 {
    let (vectors, rest) = values.as_chunks::<LANES>();
    let top = rest.iter().copied().fold(f32::MIN, f32::max);
    vectorised!(simd => {
        let mut tops = f32x16::splat(simd, top);
        for vector in vectors {
            tops = tops.max(f32x16::from_slice(simd, vector));
        }
        tops.reduce_max()
    })
}

/// The index of the greatest value; the first of equals, and zero if there is none.
pub fn argmax(values: &[f32]) -> usize {
    if values.len() > 2 * FEW {
        let top = greatest(values);
        return values.iter().position(|&value| value == top).unwrap_or(0);
    }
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
#[inline]
pub fn softmax(values: &mut [f32]) {
    let top = values.iter().fold(f32::MIN, |top, &value| if value > top { value } else { top });
    if values.len() <= FEW {
        values.iter_mut().for_each(|value| *value = exp(*value - top));
    } else {
        vectorised!(_ => for value in values.iter_mut() {
            *value = exp(*value - top);
        });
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
