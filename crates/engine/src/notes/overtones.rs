//! Where a note's partials really lie in one spectrum, and what pitch they agree on.

use trackglean_dsp::{peak_offset, vector};

use super::recent::{BIN_HZ, Magnitudes};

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

#[derive(Clone, Copy)]
pub struct Peak {
    /// From where it was expected.
    pub semitones: f32,
    pub magnitude: f32,
    error_semitones: f32,
}

/// How far a neighbouring sound may seem to move a partial.
pub fn error_semitones(hz: f32) -> f32 {
    SEMITONES_PER_NEPER * PEAK_ERROR_BINS * BIN_HZ / hz
}

/// The highest peak near the partial of this number, counted from one.
pub fn peak_near(magnitudes: &Magnitudes, pitch_hz: f32, number: usize) -> Option<Peak> {
    let spacing_bins = pitch_hz / BIN_HZ;
    let centre = number as f32 * spacing_bins;
    let reach = (centre * REACH_SEMITONES / SEMITONES_PER_NEPER).min(0.4 * spacing_bins).max(0.5);
    let [first, last] = [centre - reach, centre + reach].map(|bin| (bin + 0.5) as usize);
    let around = magnitudes.get(first.checked_sub(1)?..=last + 1)?;
    let is_peak = |&(_, &[below, top, above]): &(usize, &[f32; 3])| top > below && top >= above;
    let peaks = (first..).zip(around.array_windows()).filter(is_peak);
    let (bin, &levels) = peaks.max_by(|a, b| a.1[1].total_cmp(&b.1[1]))?;
    let [below, top, above] = levels.map(|magnitude| vector::ln(magnitude + 1e-12));
    let place = bin as f32 + peak_offset(below, top, above);
    Some(Peak {
        semitones: SEMITONES_PER_NEPER * (place / centre).ln(),
        magnitude: levels[1],
        error_semitones: error_semitones(number as f32 * pitch_hz),
    })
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
    let peaks: [Option<Peak>; COUNTED_PARTIALS] =
        std::array::from_fn(|index| peak_near(magnitudes, expected_hz, index + 1));
    let peaks = || peaks.iter().flatten();
    let bell = |apart: f32, variance: f32| vector::exp(-0.5 * apart * apart / variance);
    // The root keeps one loud partial from deciding alone.
    let vote = |peak: &Peak, semitones: f32| {
        let variance = peak.error_semitones.powi(2) + AGREEMENT_SEMITONES.powi(2);
        peak.magnitude.sqrt() * bell(peak.semitones - semitones, variance)
    };
    let support = |semitones: f32| peaks().map(|peak| vote(peak, semitones)).sum::<f32>();
    let (_, chosen) = peaks()
        .map(|peak| {
            let nearness = bell(peak.semitones, REACH_SEMITONES.powi(2));
            (support(peak.semitones) * nearness, peak.semitones)
        })
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    let semitones = trackglean_dsp::statistics::weighted_mean(peaks().map(|peak| {
        let variance = peak.error_semitones.powi(2) + (0.3 * AGREEMENT_SEMITONES).powi(2);
        (peak.semitones, vote(peak, chosen) * peak.magnitude.sqrt() / variance)
    }));
    let strength = support(semitones);
    let clarity = strength / peaks().map(|peak| peak.magnitude.sqrt()).sum::<f32>();
    Some(Agreement { semitones, clarity, strength })
}
