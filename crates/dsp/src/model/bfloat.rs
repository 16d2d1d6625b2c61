//! Dense layers in bfloat16, on CPUs that multiply two such numbers in the place of one. The
//! networks were trained at this precision.

use std::arch::x86_64::*;
use std::mem::transmute;

use half::bf16;

use crate::vector::LANES;

/// Room for a row of inputs is cleared at each call, so short rows get less.
const SHORT_WORDS: usize = 96;
const LONG_WORDS: usize = 448;

/// For each of sixteen outputs, the weights of two inputs.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Pairs([u32; LANES]);

/// It exists only where the CPU can run it.
pub struct BfloatLayer {
    inputs: usize,
    bias: Vec<[f32; LANES]>,
    /// One row, as long as `bias`, for each pair of inputs.
    weights: Vec<Pairs>,
    floor: f32,
}

impl BfloatLayer {
    /// `weights` has one row, as long as `bias`, for each input, and both are whole vectors.
    pub fn new(weights: &[f32], bias: &[f32], floor: f32) -> Option<Self> {
        let (width, inputs) = (bias.len(), weights.len() / bias.len());
        let bits = |input: usize, column: usize| {
            weights
                .get(input * width + column)
                .map_or(0, |&weight| u32::from(bf16::from_f32(weight).to_bits()))
        };
        let pairs = |input: usize| {
            (0..width).step_by(LANES).map(move |first| {
                Pairs(std::array::from_fn(|lane| {
                    bits(input, first + lane) | bits(input + 1, first + lane) << 16
                }))
            })
        };
        let can_run = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bf16");
        (can_run && inputs <= 2 * LONG_WORDS).then(|| Self {
            inputs,
            bias: bias.as_chunks().0.to_vec(),
            weights: (0..inputs).step_by(2).flat_map(pairs).collect(),
            floor,
        })
    }

    pub fn apply_strided(&self, input: &[f32], stride: usize, output: &mut [f32]) {
        if self.inputs <= 2 * SHORT_WORDS {
            self.all_rows::<SHORT_WORDS>(input, stride, output);
        } else {
            self.all_rows::<LONG_WORDS>(input, stride, output);
        }
    }

    fn all_rows<const WORDS: usize>(&self, input: &[f32], stride: usize, output: &mut [f32]) {
        let (output, width) = (output.as_chunks_mut().0, self.bias.len());
        let rows = output.len() / width;
        let (eights, fours) = (rows / 8 * 8, rows / 4 * 4);
        let from = |row: usize| input.get(row * stride..).unwrap_or_default();
        // SAFETY: `new` has found the features that these need.
        unsafe {
            self.bands::<8, WORDS>(from(0), stride, &mut output[..eights * width]);
            self.bands::<4, WORDS>(
                from(eights),
                stride,
                &mut output[eights * width..fours * width],
            );
            self.bands::<1, WORDS>(from(fours), stride, &mut output[fours * width..rows * width]);
        }
    }

    #[target_feature(enable = "avx512f,avx512bf16")]
    fn bands<const ROWS: usize, const WORDS: usize>(
        &self,
        input: &[f32],
        stride: usize,
        output: &mut [[f32; LANES]],
    ) {
        if output.is_empty() {
            return;
        }
        let (mut rows, width) = ([Row([0; WORDS]); ROWS], self.bias.len());
        for (band, output) in output.chunks_exact_mut(ROWS * width).enumerate() {
            for (index, row) in rows.iter_mut().enumerate() {
                row.fill(&input[(band * ROWS + index) * stride..][..self.inputs]);
            }
            let mut done = 0;
            while done < width {
                done += match (ROWS, width - done) {
                    (1, 10..) => self.tile::<ROWS, 10, WORDS>(&rows, done, output),
                    (1 | 4, 4..) => self.tile::<ROWS, 4, WORDS>(&rows, done, output),
                    (_, 1) => self.tile::<ROWS, 1, WORDS>(&rows, done, output),
                    (_, 2 | 4) => self.tile::<ROWS, 2, WORDS>(&rows, done, output),
                    _ => self.tile::<ROWS, 3, WORDS>(&rows, done, output),
                };
            }
        }
    }

    /// Returns how many vectors of each row it filled.
    #[inline(never)]
    #[target_feature(enable = "avx512f,avx512bf16")]
    fn tile<const ROWS: usize, const VECTORS: usize, const WORDS: usize>(
        &self,
        rows: &[Row<WORDS>; ROWS],
        first: usize,
        output: &mut [[f32; LANES]],
    ) -> usize {
        let (width, mut sums) = (self.bias.len(), [[_mm512_setzero_ps(); VECTORS]; ROWS]);
        for (pair, weights) in (0..WORDS).zip(self.weights.chunks_exact(width)) {
            let weights = &weights[first..][..VECTORS];
            for row in 0..ROWS {
                let inputs = halves([rows[row].0[pair]; LANES]);
                for vector in 0..VECTORS {
                    sums[row][vector] =
                        _mm512_dpbf16_ps(sums[row][vector], halves(weights[vector].0), inputs);
                }
            }
        }
        for row in 0..ROWS {
            for vector in 0..VECTORS {
                let sum = _mm512_add_ps(sums[row][vector], floats(self.bias[first + vector]));
                let sum = _mm512_max_ps(sum, _mm512_set1_ps(self.floor));
                // SAFETY: both are 64 bytes, in which any bits are valid.
                output[row * width + first + vector] =
                    unsafe { transmute::<__m512, [f32; LANES]>(sum) };
            }
        }
        VECTORS
    }
}

/// A row of inputs, two to a word.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row<const WORDS: usize>([u32; WORDS]);

impl<const WORDS: usize> Row<WORDS> {
    #[inline]
    #[target_feature(enable = "avx512f,avx512bf16")]
    fn fill(&mut self, values: &[f32]) {
        for (words, values) in
            self.0.as_chunks_mut::<LANES>().0.iter_mut().zip(values.chunks(2 * LANES))
        {
            let mask = u32::MAX >> (2 * LANES - values.len());
            // SAFETY: the mask reads only the values that are there, and any 64 bytes are valid
            // words.
            *words = unsafe {
                let low = _mm512_maskz_loadu_ps(mask as u16, values.as_ptr());
                let high = _mm512_maskz_loadu_ps(
                    (mask >> LANES) as u16,
                    values.as_ptr().wrapping_add(LANES),
                );
                transmute::<__m512bh, [u32; LANES]>(_mm512_cvtne2ps_pbh(high, low))
            };
        }
    }
}

#[inline(always)]
fn floats(values: [f32; LANES]) -> __m512 {
    // SAFETY: both are 64 bytes, in which any bits are valid.
    unsafe { transmute(values) }
}

#[inline(always)]
fn halves(words: [u32; LANES]) -> __m512bh {
    // SAFETY: both are 64 bytes, in which any bits are valid.
    unsafe { transmute(words) }
}
