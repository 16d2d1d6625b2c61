//! Fixed point in 16 bits. x86 multiplies it twice as fast as floats, it takes half the cache, and
//! its sums are exact, in whatever order and on whichever CPU they are taken.

use fearless_simd::{f32x16, i16x16, i32x16, prelude::*};

use crate::vector::{LANES, vectorised};

/// The size of the values that 16 bits reach: a power of two. Greater ones are held at it.
///
/// A network's are the least that its layers did not reach in music, nor in sweeps, clicks and
/// noise at full scale. A network that is trained anew may need others.
#[derive(Clone, Copy)]
pub struct Scale(pub f32);

impl Scale {
    /// What one is worth.
    #[inline(always)]
    pub fn step(self) -> f32 {
        self.0 / 32_768.0
    }

    /// Rounds `floats` into `fixed`, as far as the shorter of the two goes.
    pub fn convert(self, floats: &[f32], fixed: &mut [i16]) {
        let len = floats.len().min(fixed.len());
        let ((floats, rest), (fixed, room)) =
            (floats[..len].as_chunks::<LANES>(), fixed[..len].as_chunks_mut::<LANES>());
        vectorised!(simd => {
            for (floats, fixed) in floats.iter().zip(fixed) {
                self.rounded(f32x16::from_slice(simd, floats)).store_slice(fixed);
            }
            if !rest.is_empty() {
                let mut last = [0.0; LANES];
                last[..rest.len()].copy_from_slice(rest);
                let last = self.rounded(f32x16::from_slice(simd, &last));
                room.copy_from_slice(&last.as_slice()[..rest.len()]);
            }
        });
    }

    #[inline(always)]
    pub(super) fn rounded<S: Simd>(self, floats: f32x16<S>) -> i16x16<S> {
        /// Adding this rounds to a whole number, which then sits in the low bits.
        const ROUND: f32 = 12_582_912.0;
        let shifted = floats.mul_add(self.step().recip(), ROUND).max(0.0);
        let (low, high) = (shifted.bitcast::<i32x16<S>>() - ROUND.to_bits() as i32).split();
        low.saturating_narrow(high)
    }
}

/// How a layer's sums become its outputs.
#[derive(Clone, Copy)]
pub struct Finish {
    /// The sums' steps are so many bits finer than the outputs'.
    pub(super) shift: u32,
    pub(super) sum_step: f32,
    pub(super) floor: i16,
}

/// What a layer in fixed point can give: `i16` for the next such layer, or `f32`.
pub trait Number: Copy + Default {
    /// Added to a sum, so that dropping its finer bits rounds it.
    fn half(finish: Finish) -> i32;

    fn store<S: Simd>(sums: i32x16<S>, finish: Finish, output: &mut [Self]);
}

impl Number for i16 {
    fn half(finish: Finish) -> i32 {
        1 << finish.shift >> 1
    }

    #[inline(always)]
    fn store<S: Simd>(sums: i32x16<S>, finish: Finish, output: &mut [Self]) {
        let (low, high) = (sums >> finish.shift).split();
        low.saturating_narrow(high).max(finish.floor).store_slice(output);
    }
}

impl Number for f32 {
    fn half(_: Finish) -> i32 {
        0
    }

    #[inline(always)]
    fn store<S: Simd>(sums: i32x16<S>, finish: Finish, output: &mut [Self]) {
        let sums = sums.max(i32::from(finish.floor) << 16);
        (sums.to_float::<f32x16<S>>() * finish.sum_step).store_slice(output);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_rounded_to_the_nearest_step_and_held_at_the_scale() {
        let floats = [0.0, 1.0, -0.5, 0.000_07, -0.000_05, 4.0, -4.0, 9e3, -9e3, 1e30, -1e30];
        let expected = [0, 8192, -4096, 1, 0, 32_767, -32_768, 32_767, -32_768, 32_767, -32_768];
        let mut fixed = [7; 23];
        Scale(4.0).convert(&floats.repeat(2), &mut fixed);
        assert_eq!(fixed[..], [&expected[..], &expected, &[7]].concat());
    }
}
