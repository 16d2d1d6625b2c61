//! Each kind of CPU's best way to multiply bytes. All give the same sums.

#[cfg(target_arch = "aarch64")]
mod arm;
#[cfg(target_arch = "x86_64")]
mod x86;

use fearless_simd::{i8x64, i16x32, i32x16, prelude::*};

use crate::vector::vectorised;

/// Inputs are taken eight at a time.
pub const GROUP: usize = 8;
/// The products of a group that AVX2 adds up in 16 bits.
pub const SUMMED_TOGETHER: [[usize; 4]; 2] = [[0, 1, 4, 5], [2, 3, 6, 7]];

/// For each half of a group, four weights for each of sixteen outputs.
pub type GroupWeights<S> = [i8x64<S>; 2];

pub trait Multiplier: Copy {
    type Simd: Simd;
    /// Whether it reads the inputs as from -128 to 127, and not from 0 to 255.
    const IS_SIGNED: bool = false;

    fn simd(self) -> Self::Simd;

    /// Runs `work` with its instructions at hand.
    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        self.simd().vectorize(work)
    }

    fn add(
        self,
        sums: i32x16<Self::Simd>,
        inputs: (i32, i32),
        weights: GroupWeights<Self::Simd>,
    ) -> i32x16<Self::Simd>;
}

/// It is compiled for each multiplier.
pub trait Work {
    fn run<M: Multiplier>(self, multiplier: M);
}

pub fn run(work: impl Work) {
    #[cfg(target_arch = "x86_64")]
    let Some(work) = x86::try_to_run(work) else { return };
    #[cfg(target_arch = "aarch64")]
    let Some(work) = arm::try_to_run(work) else { return };
    vectorised!(simd => work.run(Widening(simd)));
}

/// For any CPU: the even bytes and then the odd ones, in 16 bits.
#[derive(Clone, Copy)]
struct Widening<S>(S);

impl<S: Simd> Multiplier for Widening<S> {
    type Simd = S;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn add(self, mut sums: i32x16<S>, inputs: (i32, i32), weights: GroupWeights<S>) -> i32x16<S> {
        for (inputs, weights) in [(inputs.0, weights[0]), (inputs.1, weights[1])] {
            let inputs: i16x32<S> = i32x16::splat(self.0, inputs).bitcast();
            let weights: i16x32<S> = weights.bitcast();
            sums += (inputs & 0xFF).pairwise_dot_product((weights << 8) >> 8);
            sums += ((inputs >> 8) & 0xFF).pairwise_dot_product(weights >> 8);
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Holds a multiplier to plain arithmetic, up to the largest sums that weights may have.
    struct Check;

    impl Work for Check {
        fn run<M: Multiplier>(self, multiplier: M) {
            let mut random = fastrand::Rng::with_seed(1);
            for round in 0..200 {
                let bytes = [(); GROUP].map(|()| if round < 2 { 255 } else { random.u8(..) });
                let mut weight = || *[32, -32].get(round).unwrap_or(&random.i8(-32..=32));
                let weights = [(); 2].map(|()| i8x64::from_fn(multiplier.simd(), |_| weight()));
                let read =
                    |byte: u8| if M::IS_SIGNED { i32::from(byte as i8) } else { byte.into() };
                let product = |output: usize, n: usize| {
                    read(bytes[n]) * i32::from(weights[n / 4][4 * output + n % 4])
                };
                let expected: [i32; 16] = std::array::from_fn(|output| {
                    (0..GROUP).fold(7, |sum, n| sum + product(output, n))
                });
                let inputs = [0, 1].map(|half| i32::from_le_bytes(bytes.as_chunks().0[half]));
                let sums =
                    multiplier.add(i32x16::splat(multiplier.simd(), 7), inputs.into(), weights);
                assert_eq!(sums.as_slice(), expected);
            }
        }
    }

    #[test]
    fn every_multiplier_that_this_cpu_has_is_exact() {
        run(Check);
        vectorised!(simd => Check.run(Widening(simd)));
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = crate::vector::level().as_avx2() {
            Check.run(simd);
            x86::Vnni::new(simd).into_iter().for_each(|vnni| Check.run(vnni));
        }
    }
}
