//! Each kind of CPU's best way to multiply in 16 bits. Both give the same sums.

use fearless_simd::{i16x32, i32x16, prelude::*};

use crate::vector::LANES;

const IS_X86: bool = cfg!(any(target_arch = "x86", target_arch = "x86_64"));

/// It takes two inputs at a time, for sixteen outputs. x86 adds the products of neighbours as it
/// makes them. NEON has no such pairs, but multiplies, widens and adds in one instruction.
pub struct Multiplier<const IS_PAIRED: bool = IS_X86>;

impl<const IS_PAIRED: bool> Multiplier<IS_PAIRED> {
    /// Where it wants the weight of an input for an output.
    pub fn place(input: usize, output: usize) -> usize {
        if IS_PAIRED { 2 * output + input } else { LANES * input + output }
    }

    #[inline(always)]
    pub fn add<S: Simd>(sums: i32x16<S>, inputs: [i16; 2], weights: i16x32<S>) -> i32x16<S> {
        if IS_PAIRED {
            let both = i32x16::splat(sums.simd, bytemuck::cast(inputs));
            return sums + weights.pairwise_dot_product(both.bitcast::<i16x32<S>>());
        }
        let (first, second) = weights.split();
        let (first, second) = (first.widening_mul(inputs[0]), second.widening_mul(inputs[1]));
        sums + first.0.combine(first.1) + second.0.combine(second.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::vectorised;

    fn assert_exact<const IS_PAIRED: bool>() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let inputs = [(); 2].map(|()| random.i16(..));
            let rows = [(); 2].map(|()| [(); LANES].map(|()| random.i16(-i16::MAX..)));
            let (mut weights, mut expected) = ([0; 2 * LANES], [i32::MAX; LANES]);
            for (input, output) in (0..2 * LANES).map(|n| (n / LANES, n % LANES)) {
                weights[Multiplier::<IS_PAIRED>::place(input, output)] = rows[input][output];
                let product = i32::from(inputs[input]) * i32::from(rows[input][output]);
                expected[output] = expected[output].wrapping_add(product);
            }
            let sums: [i32; LANES] = vectorised!(simd => {
                let weights = i16x32::from_slice(simd, &weights);
                Multiplier::<IS_PAIRED>::add(i32x16::splat(simd, i32::MAX), inputs, weights).into()
            });
            assert_eq!(sums, expected);
        }
    }

    #[test]
    fn both_are_exact_and_wrap_around() {
        assert_exact::<true>();
        assert_exact::<false>();
    }
}
