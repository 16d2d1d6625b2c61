//! NEON's dot product.

use std::arch::aarch64::{int8x16_t, int32x4_t};

use fearless_simd::{Neon, i8x16, i32x4, i32x16, prelude::*};

use super::{GroupWeights, Multiplier, Work};

/// Hands the work back if this CPU lacks the dot product, which every Mac has.
pub fn try_to_run<W: Work>(work: W) -> Option<W> {
    match crate::vector::level().as_neon() {
        Some(simd) if std::arch::is_aarch64_feature_detected!("dotprod") => work.run(Dot(simd)),
        _ => return Some(work),
    }
    None
}

/// It exists only where the CPU has the dot product.
#[derive(Clone, Copy)]
struct Dot(Neon);

/// The intrinsic for this is not yet stable.
#[inline]
#[target_feature(enable = "neon,dotprod")]
fn dot(mut sums: int32x4_t, inputs: int32x4_t, weights: int8x16_t) -> int32x4_t {
    // SAFETY: it reads and writes only these registers.
    unsafe {
        std::arch::asm!(
            "sdot {0:v}.4s, {1:v}.16b, {2:v}.16b",
            inout(vreg) sums, in(vreg) inputs, in(vreg) weights,
            options(pure, nomem, nostack, preserves_flags)
        );
    }
    sums
}

impl Dot {
    #[inline(always)]
    fn add_four(self, sums: i32x4<Neon>, inputs: i32, weights: i8x16<Neon>) -> i32x4<Neon> {
        let inputs = i32x4::splat(self.0, inputs);
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { dot(sums.into(), inputs.into(), weights.into()) }.simd_into(self.0)
    }
}

impl Multiplier for Dot {
    type Simd = Neon;
    const IS_SIGNED: bool = true;

    #[inline(always)]
    fn simd(self) -> Neon {
        self.0
    }

    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "neon,dotprod")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn add(
        self,
        sums: i32x16<Neon>,
        inputs: (i32, i32),
        weights: GroupWeights<Neon>,
    ) -> i32x16<Neon> {
        let (low, high) = sums.split();
        let ((mut a, mut b), (mut c, mut d)) = (low.split(), high.split());
        for (inputs, weights) in [(inputs.0, weights[0]), (inputs.1, weights[1])] {
            let (low, high) = (weights.split().0.split(), weights.split().1.split());
            (a, b) = (self.add_four(a, inputs, low.0), self.add_four(b, inputs, low.1));
            (c, d) = (self.add_four(c, inputs, high.0), self.add_four(d, inputs, high.1));
        }
        a.combine(b).combine(c.combine(d))
    }
}
