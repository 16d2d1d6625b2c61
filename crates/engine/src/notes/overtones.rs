//! Where a note's partials really lie in one spectrum, and what pitch they agree on.

use fearless_simd::{f32x16, prelude::*, u32x16};
use trackglean_dsp::peak_offset;
use trackglean_dsp::statistics::weighted_mean;
use trackglean_dsp::vector::{self, LANES, vectorised};

use super::recent::{BIN_COUNT, BIN_HZ, Magnitudes};

/// The higher ones smear under vibrato, and lie sharp on a stiff string.
const COUNTED_PARTIALS: usize = 8;
/// A partial is sought this far from where it is expected: as far as the widest vibrato moves in a
/// step.
const REACH_SEMITONES: f32 = 0.75;
/// A neighbouring sound moves a peak by about this much of a bin.
const PEAK_ERROR_BINS: f32 = 0.12;
/// Partials of one note still differ by this much, through stiffness and the room.
const AGREEMENT_SEMITONES: f32 = 0.14;
const SEMITONES_PER_NEPER: f32 = 12.0 / std::f32::consts::LN_2;

/// The highest peak near each of a note's first partials, side by side for vectors.
pub struct Peaks<const COUNT: usize> {
    /// From where they were expected.
    pub semitones: [f32; COUNT],
    /// Zero where there is no peak.
    pub magnitudes: [f32; COUNT],
}

impl<const COUNT: usize> Peaks<COUNT> {
    #[inline(always)]
    pub fn near<S: Simd>(simd: S, magnitudes: &Magnitudes, pitch_hz: f32) -> Self {
        let (mut bins, mut levels) = ([1.0; COUNT], [[0.0; COUNT]; 3]);
        for index in 0..COUNT {
            if let Some((bin, top)) = top_near(simd, magnitudes, pitch_hz, index + 1) {
                bins[index] = bin as f32;
                [levels[0][index], levels[1][index], levels[2][index]] = top;
            }
        }
        let mut semitones = [0.0; COUNT];
        for (index, semitones) in semitones.iter_mut().enumerate() {
            let top = [levels[0][index], levels[1][index], levels[2][index]];
            *semitones = distance(bins[index], top, (index + 1) as f32 * pitch_hz);
        }
        Self { semitones, magnitudes: levels[1] }
    }
}

/// How far a neighbouring sound may seem to move a partial.
#[inline(always)]
pub fn error_semitones(hz: f32) -> f32 {
    SEMITONES_PER_NEPER * PEAK_ERROR_BINS * BIN_HZ / hz
}

/// A peak's bin, with the magnitudes under it, in it and over it.
type Top = (usize, [f32; 3]);

/// Partials are counted from one.
#[inline(always)]
fn top_near<S: Simd>(
    simd: S,
    magnitudes: &Magnitudes,
    pitch_hz: f32,
    number: usize,
) -> Option<Top> {
    let spacing_bins = pitch_hz / BIN_HZ;
    let centre = number as f32 * spacing_bins;
    let reach = (centre * (REACH_SEMITONES / SEMITONES_PER_NEPER)).min(0.4 * spacing_bins).max(0.5);
    let (first, last) = ((centre - reach + 0.5) as u32, (centre + reach + 0.5) as u32);
    if first == 0 || last as usize + 1 >= BIN_COUNT {
        return None;
    }
    let (zeros, mut highest) = (f32x16::splat(simd, 0.0), (0.0, 0));
    for start in (first as usize..=last as usize).step_by(LANES) {
        let start = start.min(BIN_COUNT - LANES - 1);
        let bins = u32x16::from_fn(simd, |lane| lane as u32) + start as u32;
        let tops = f32x16::from_slice(simd, &magnitudes[start..][..LANES]);
        let is_peak = tops.simd_gt(f32x16::from_slice(simd, &magnitudes[start - 1..][..LANES]))
            & tops.simd_ge(f32x16::from_slice(simd, &magnitudes[start + 1..][..LANES]));
        let peaks = (is_peak & (bins - first).simd_le(last - first)).select(tops, zeros);
        let top = peaks.reduce_max();
        let bin = start + peaks.simd_eq(top).to_bitmask().trailing_zeros() as usize;
        highest = if top > highest.0 { (top, bin) } else { highest };
    }
    let levels = magnitudes.get(highest.1.checked_sub(1)?..)?.first_chunk()?;
    Some((highest.1, *levels))
}

/// In semitones, from where the peak was expected.
#[inline(always)]
fn distance(bin: f32, [below, top, above]: [f32; 3], expected_hz: f32) -> f32 {
    let offset =
        peak_offset(vector::ln(below + 1e-12), vector::ln(top + 1e-12), vector::ln(above + 1e-12));
    SEMITONES_PER_NEPER * vector::ln((bin + offset) * BIN_HZ / expected_hz)
}

pub struct Agreement {
    /// From the pitch that was expected.
    pub semitones: f32,
    /// The share of the peaks' weight that agrees.
    pub clarity: f32,
    /// That weight.
    pub strength: f32,
}

/// The pitch near `expected_hz` that most of the partials point to. Those that belong to other
/// notes point elsewhere, and are outvoted.
pub fn agreement(magnitudes: &Magnitudes, expected_hz: f32) -> Option<Agreement> {
    vectorised!(simd => Partials::near(simd, magnitudes, expected_hz).agreement())
}

type PerPartial = [f32; COUNTED_PARTIALS];

/// Side by side, for vectors. One without a peak has no weight.
struct Partials {
    semitones: PerPartial,
    /// The roots of their magnitudes, which keeps one loud partial from deciding alone.
    weights: PerPartial,
    variances: PerPartial,
}

impl Partials {
    #[inline(always)]
    fn near<S: Simd>(simd: S, magnitudes: &Magnitudes, pitch_hz: f32) -> Self {
        let Peaks { semitones, magnitudes } = Peaks::near(simd, magnitudes, pitch_hz);
        let mut partials = Self { semitones, weights: magnitudes, variances: [0.0; _] };
        for (index, magnitude) in magnitudes.iter().enumerate() {
            partials.weights[index] = magnitude.sqrt();
            partials.variances[index] = error_semitones((index + 1) as f32 * pitch_hz).powi(2);
        }
        partials
    }

    #[inline(always)]
    fn vote(&self, index: usize, semitones: f32) -> f32 {
        let variance = self.variances[index] + AGREEMENT_SEMITONES.powi(2);
        self.weights[index] * bell(self.semitones[index] - semitones, variance)
    }

    #[inline(always)]
    fn votes(&self, semitones: f32) -> PerPartial {
        let mut votes = PerPartial::default();
        for (index, vote) in votes.iter_mut().enumerate() {
            *vote = self.vote(index, semitones);
        }
        votes
    }

    #[inline(always)]
    fn agreement(&self) -> Option<Agreement> {
        let mut supports = PerPartial::default();
        for voter in 0..COUNTED_PARTIALS {
            for (support, &semitones) in supports.iter_mut().zip(&self.semitones) {
                *support += self.vote(voter, semitones);
            }
        }
        for (support, &semitones) in supports.iter_mut().zip(&self.semitones) {
            *support *= bell(semitones, REACH_SEMITONES.powi(2));
        }
        let present = (0..COUNTED_PARTIALS).filter(|&index| self.weights[index] > 0.0);
        let chosen = present.max_by(|&a, &b| supports[a].total_cmp(&supports[b]))?;
        let mut says = self.votes(self.semitones[chosen]);
        for ((say, weight), variance) in says.iter_mut().zip(self.weights).zip(self.variances) {
            *say *= weight / (variance + (0.3 * AGREEMENT_SEMITONES).powi(2));
        }
        let semitones = weighted_mean(self.semitones.into_iter().zip(says));
        let strength = self.votes(semitones).iter().sum();
        Some(Agreement {
            semitones,
            clarity: strength / self.weights.iter().sum::<f32>(),
            strength,
        })
    }
}

#[inline(always)]
fn bell(apart: f32, variance: f32) -> f32 {
    vector::exp(-0.5 * apart * apart / variance)
}
