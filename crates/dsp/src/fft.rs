//! A Stockham transform in radix four. The crates' own round differently on each kind of CPU, so
//! that reports would differ, and they leave AVX-512 unused.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;

use super::vector::LANES;

/// Sixteen complex numbers.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Block {
    pub re: [f32; LANES],
    pub im: [f32; LANES],
}

impl Block {
    /// Points on the unit circle, so many turns clockwise.
    pub fn turned(turns: impl Fn(usize) -> f64) -> Self {
        let points: [_; LANES] = std::array::from_fn(|lane| point(turns(lane)));
        Self { re: points.map(|it| it.0), im: points.map(|it| it.1) }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, first: usize) -> Complex<S> {
        let lanes = first..first + S::f32s::LEN;
        (
            S::f32s::from_slice(simd, &self.re[lanes.clone()]),
            S::f32s::from_slice(simd, &self.im[lanes]),
        )
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, first: usize, (re, im): Complex<S>) {
        re.store_slice(&mut self.re[first..][..S::f32s::LEN]);
        im.store_slice(&mut self.im[first..][..S::f32s::LEN]);
    }
}

fn point(turns: f64) -> (f32, f32) {
    ((TAU * turns).cos() as f32, -(TAU * turns).sin() as f32)
}

type Complex<S> = (<S as Simd>::f32s, <S as Simd>::f32s);

#[inline(always)]
pub fn times<S: Simd>(a: Complex<S>, b: Complex<S>) -> Complex<S> {
    (a.0.mul_sub(b.0, a.1 * b.1), a.0.mul_add(b.1, a.1 * b.0))
}

pub struct Fft {
    /// The input, and afterwards the transform.
    pub blocks: Vec<Block>,
    spare: Vec<Block>,
    /// Of the first two passes, in which they differ within a block.
    early_twiddles: [Vec<[Block; 3]>; 2],
    late_twiddles: Vec<Vec<[(f32, f32); 3]>>,
}

impl Fft {
    /// `len` is a power of four from 64, times one, two or three.
    pub fn new(len: usize) -> Self {
        let passes = len.trailing_zeros() / 2;
        assert!(passes >= 3 && len >> (2 * passes) <= 3);
        let turns = |stride: usize, index: usize, power: usize| {
            (index / stride * stride * power) as f64 / len as f64
        };
        let early = |stride: usize| {
            let block =
                |first: usize, power| Block::turned(|lane| turns(stride, first + lane, power));
            (0..len / 4).step_by(LANES).map(|first| [1, 2, 3].map(|it| block(first, it))).collect()
        };
        let late = |stride: usize| {
            let twiddles = |index| [1, 2, 3].map(|power| point(turns(stride, index, power)));
            (0..len / 4).step_by(stride).map(twiddles).collect()
        };
        Self {
            blocks: vec![Block::default(); len / LANES],
            spare: vec![Block::default(); len / LANES],
            early_twiddles: [1, 4].map(early),
            late_twiddles: (2..passes).map(|pass| late(1 << (2 * pass))).collect(),
        }
    }

    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S) {
        let Self { blocks, spare, early_twiddles: [first, second], late_twiddles } = self;
        early_pass::<S, 1>(simd, blocks, first, spare);
        early_pass::<S, 4>(simd, spare, second, blocks);
        let mut stride = 1;
        for twiddles in late_twiddles {
            late_pass(simd, blocks, twiddles, stride, spare);
            std::mem::swap(blocks, spare);
            stride *= 4;
        }
        last_pass(simd, blocks, stride);
    }
}

#[inline(always)]
fn butterfly<S: Simd>(
    simd: S,
    blocks: [&Block; 4],
    first: usize,
    twiddles: [Complex<S>; 3],
) -> [Complex<S>; 4] {
    let (a, b) = (blocks[0].load(simd, first), blocks[1].load(simd, first));
    let (c, d) = (blocks[2].load(simd, first), blocks[3].load(simd, first));
    let (even, even_apart) = ((a.0 + c.0, a.1 + c.1), (a.0 - c.0, a.1 - c.1));
    let (odd, odd_apart) = ((b.0 + d.0, b.1 + d.1), (b.0 - d.0, b.1 - d.1));
    [
        (even.0 + odd.0, even.1 + odd.1),
        times::<S>((even_apart.0 + odd_apart.1, even_apart.1 - odd_apart.0), twiddles[0]),
        times::<S>((even.0 - odd.0, even.1 - odd.1), twiddles[1]),
        times::<S>((even_apart.0 - odd_apart.1, even_apart.1 + odd_apart.0), twiddles[2]),
    ]
}

#[inline(always)]
fn quarters(blocks: &[Block]) -> [&[Block]; 4] {
    let len = blocks.len() / 4;
    [&blocks[..len], &blocks[len..][..len], &blocks[2 * len..][..len], &blocks[3 * len..][..len]]
}

/// Its four results take turns, `RUN` numbers at a time.
#[inline(always)]
fn early_pass<S: Simd, const RUN: usize>(
    simd: S,
    from: &[Block],
    twiddles: &[[Block; 3]],
    to: &mut [Block],
) {
    let ([a, b, c, d], len) = (quarters(from), S::f32s::LEN);
    for (index, ([x, y, z], to)) in twiddles.iter().zip(to.as_chunks_mut::<4>().0).enumerate() {
        for part in 0..LANES / len {
            let first = part * len;
            let twiddles = [x.load(simd, first), y.load(simd, first), z.load(simd, first)];
            let [e, f, g, h] =
                butterfly(simd, [&a[index], &b[index], &c[index], &d[index]], first, twiddles);
            let re = in_turns::<S, RUN>(simd, [e.0, f.0, g.0, h.0]);
            let im = in_turns::<S, RUN>(simd, [e.1, f.1, g.1, h.1]);
            for vector in 0..4 {
                let place = 4 * first + vector * len;
                to[place / LANES].store::<S>(place % LANES, (re[vector], im[vector]));
            }
        }
    }
}

#[inline(always)]
fn in_turns<S: Simd, const RUN: usize>(simd: S, vectors: [S::f32s; 4]) -> [S::f32s; 4] {
    let mut turns = vectors;
    if RUN == 1 {
        let (even, odd) = (vectors[0].interleave(vectors[2]), vectors[1].interleave(vectors[3]));
        ((turns[0], turns[1]), (turns[2], turns[3])) =
            (even.0.interleave(odd.0), even.1.interleave(odd.1));
        return turns;
    }
    let (mut values, len) = ([0.0; 4 * LANES], S::f32s::LEN);
    for run in 0..4 * len / RUN {
        let from = &vectors[run % 4].as_slice()[run / 4 * RUN..][..RUN];
        values[run * RUN..][..RUN].copy_from_slice(from);
    }
    for (index, turn) in turns.iter_mut().enumerate() {
        *turn = S::f32s::from_slice(simd, &values[index * len..][..len]);
    }
    turns
}

/// Its four results take turns, `stride` blocks at a time.
#[inline(always)]
fn late_pass<S: Simd>(
    simd: S,
    from: &[Block],
    twiddles: &[[(f32, f32); 3]],
    stride: usize,
    to: &mut [Block],
) {
    let ([a, b, c, d], len) = (quarters(from), S::f32s::LEN);
    for (group, (points, to)) in twiddles.iter().zip(to.chunks_exact_mut(4 * stride)).enumerate() {
        let mut twiddles = [(S::f32s::splat(simd, 0.0), S::f32s::splat(simd, 0.0)); 3];
        for (twiddle, &(re, im)) in twiddles.iter_mut().zip(points) {
            *twiddle = (S::f32s::splat(simd, re), S::f32s::splat(simd, im));
        }
        for offset in 0..stride {
            let index = group * stride + offset;
            for part in 0..LANES / len {
                let blocks = [&a[index], &b[index], &c[index], &d[index]];
                let results = butterfly(simd, blocks, part * len, twiddles);
                for (turn, &result) in results.iter().enumerate() {
                    to[turn * stride + offset].store::<S>(part * len, result);
                }
            }
        }
    }
}

/// For a factor of two or three that is left.
#[inline(always)]
fn last_pass<S: Simd>(simd: S, blocks: &mut [Block], stride: usize) {
    const SINE_OF_A_THIRD: f32 = 0.866_025_4;
    let (radix, len) = (blocks.len() / stride, S::f32s::LEN);
    for index in 0..if radix > 1 { stride } else { 0 } {
        for first in (0..LANES / len).map(|part| part * len) {
            let (a, b) =
                (blocks[index].load(simd, first), blocks[index + stride].load(simd, first));
            if radix == 2 {
                blocks[index].store::<S>(first, (a.0 + b.0, a.1 + b.1));
                blocks[index + stride].store::<S>(first, (a.0 - b.0, a.1 - b.1));
                continue;
            }
            let c = blocks[index + 2 * stride].load(simd, first);
            let sum = (b.0 + c.0, b.1 + c.1);
            let middle = (sum.0.mul_add(-0.5, a.0), sum.1.mul_add(-0.5, a.1));
            let side = ((b.1 - c.1) * SINE_OF_A_THIRD, (c.0 - b.0) * SINE_OF_A_THIRD);
            blocks[index].store::<S>(first, (a.0 + sum.0, a.1 + sum.1));
            blocks[index + stride].store::<S>(first, (middle.0 + side.0, middle.1 + side.1));
            blocks[index + 2 * stride].store::<S>(first, (middle.0 - side.0, middle.1 - side.1));
        }
    }
}
