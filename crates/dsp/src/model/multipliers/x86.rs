//! AVX-512, AVX-VNNI and AVX2.

use std::arch::x86_64::*;

use fearless_simd::{Avx2, Avx512, Level, i32x8, i32x16, kernel, prelude::*};

use super::{GroupWeights, Multiplier, Work};
use crate::vector;

/// Hands the work back if this CPU has none of these.
pub fn try_to_run<W: Work>(work: W) -> Option<W> {
    match vector::level() {
        Level::Avx512(simd) => work.run(simd),
        Level::Avx2(simd) => match Vnni::new(simd).filter(|_| !vector::is_held_to_avx2()) {
            Some(vnni) => work.run(vnni),
            None => work.run(simd),
        },
        _ => return Some(work),
    }
    None
}

kernel!(
    #[inline(always)]
    fn add_four(simd: Avx512, sums: __m512i, inputs: i32, weights: __m512i) -> __m512i {
        _mm512_dpbusd_epi32(sums, _mm512_set1_epi32(inputs), weights)
    }
);

impl Multiplier for Avx512 {
    type Simd = Self;

    #[inline(always)]
    fn simd(self) -> Self {
        self
    }

    #[inline(always)]
    fn add(
        self,
        sums: i32x16<Self>,
        inputs: (i32, i32),
        weights: GroupWeights<Self>,
    ) -> i32x16<Self> {
        let sums = add_four(self, sums.into(), inputs.0, weights[0].into());
        add_four(self, sums, inputs.1, weights[1].into()).simd_into(self)
    }
}

/// The weights for the first eight outputs, and for the rest.
#[inline(always)]
fn halves([first, second]: GroupWeights<Avx2>) -> [[__m256i; 2]; 2] {
    let (first, second) = (first.split(), second.split());
    [[first.0.into(), second.0.into()], [first.1.into(), second.1.into()]]
}

kernel!(
    #[inline(always)]
    fn eight_products(simd: Avx2, inputs: (i32, i32), weights: [__m256i; 2]) -> i32x8<Avx2> {
        let first = _mm256_maddubs_epi16(_mm256_set1_epi32(inputs.0), weights[0]);
        let second = _mm256_maddubs_epi16(_mm256_set1_epi32(inputs.1), weights[1]);
        _mm256_madd_epi16(_mm256_add_epi16(first, second), _mm256_set1_epi16(1)).simd_into(simd)
    }
);

impl Multiplier for Avx2 {
    type Simd = Self;

    #[inline(always)]
    fn simd(self) -> Self {
        self
    }

    #[inline(always)]
    fn add(
        self,
        sums: i32x16<Self>,
        inputs: (i32, i32),
        weights: GroupWeights<Self>,
    ) -> i32x16<Self> {
        let [low, high] = halves(weights);
        sums + eight_products(self, inputs, low).combine(eight_products(self, inputs, high))
    }
}

/// Intel's laptops since 2021. It exists only where the CPU has AVX-VNNI.
#[derive(Clone, Copy)]
pub struct Vnni(Avx2);

impl Vnni {
    pub fn new(simd: Avx2) -> Option<Self> {
        is_x86_feature_detected!("avxvnni").then_some(Self(simd))
    }

    #[inline(always)]
    fn add_eight(
        self,
        sums: i32x8<Avx2>,
        inputs: (i32, i32),
        weights: [__m256i; 2],
    ) -> i32x8<Avx2> {
        // SAFETY: `self` proves that the CPU has these instructions.
        let sums = unsafe {
            let sums =
                _mm256_dpbusd_avx_epi32(sums.into(), _mm256_set1_epi32(inputs.0), weights[0]);
            _mm256_dpbusd_avx_epi32(sums, _mm256_set1_epi32(inputs.1), weights[1])
        };
        sums.simd_into(self.0)
    }
}

impl Multiplier for Vnni {
    type Simd = Avx2;

    #[inline(always)]
    fn simd(self) -> Avx2 {
        self.0
    }

    #[inline(always)]
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avxvnni,avx2,bmi1,bmi2,cmpxchg16b,f16c,fma,fxsr")]
        #[target_feature(enable = "lzcnt,movbe,popcnt,xsave")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` proves the first feature, and its token the others.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn add(
        self,
        sums: i32x16<Avx2>,
        inputs: (i32, i32),
        weights: GroupWeights<Avx2>,
    ) -> i32x16<Avx2> {
        let (sums, [low, high]) = (sums.split(), halves(weights));
        self.add_eight(sums.0, inputs, low).combine(self.add_eight(sums.1, inputs, high))
    }
}
