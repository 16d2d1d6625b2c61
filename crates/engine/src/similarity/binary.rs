//! The `binary` method (Nagano, Kashino and Fujiwara): twelve bits for each stretch between onsets.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use trackglean_dsp::peak;
use trackglean_music::Chroma;

use super::align::{Aligner, Best, Scoring};
use crate::notes::SEMITONE_COUNT;

/// A peak's overtones, in semitones. Half of the peak is taken off each.
const OVERTONES: [usize; 4] = [12, 19, 24, 28];
const PRESENT_SHARE: f32 = 0.3;
const ONSET_OVER_MEAN: f32 = 1.15;
const SHORTEST_SNAPSHOT_STEPS: u32 = 4;
/// Codes less alike than this count as not alike at all.
const LEAST_SIMILARITY: f32 = 0.5;

type Magnitudes = [f32; SEMITONE_COUNT];

/// One bit for each pitch class, A lowest.
pub type Code = u16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Snapshot {
    pub first_step: u32,
    pub code: Code,
}

/// Cuts a stream of spectra at its onsets.
pub struct Snapshots {
    pub finished: Vec<Snapshot>,
    /// The greatest magnitudes since the last onset.
    held: Magnitudes,
    first_step: u32,
    step_count: u32,
    previous: Magnitudes,
    /// Of the last two steps, the older first.
    fluxes: [f32; 2],
    mean_flux: f32,
}

impl Default for Snapshots {
    fn default() -> Self {
        let silence = [0.0; SEMITONE_COUNT];
        Self {
            finished: Vec::new(),
            held: silence,
            first_step: 0,
            step_count: 0,
            previous: silence,
            fluxes: [0.0; 2],
            mean_flux: 0.0,
        }
    }
}

impl Snapshots {
    pub fn push(&mut self, magnitudes: &Magnitudes) {
        let rise = |at: usize| (magnitudes[at].sqrt() - self.previous[at].sqrt()).max(0.0);
        // Apart from their sum, the roots are taken as vectors.
        let rises: Magnitudes = std::array::from_fn(rise);
        let flux: f32 = rises.iter().sum();
        let [older, last] = self.fluxes;
        let is_onset = last > older && last >= flux && last > ONSET_OVER_MEAN * self.mean_flux;
        if is_onset && self.step_count - self.first_step >= SHORTEST_SNAPSHOT_STEPS {
            self.finished.push(Snapshot { first_step: self.first_step, code: code(&self.held) });
            (self.held, self.first_step) = ([0.0; SEMITONE_COUNT], self.step_count);
        } else {
            // One step late, so that the next note's rise stays out of this snapshot.
            self.held =
                std::array::from_fn(|semitone| self.held[semitone].max(self.previous[semitone]));
        }
        self.mean_flux += 0.08 * (flux + 1e-12 - self.mean_flux);
        (self.previous, self.fluxes) = (*magnitudes, [last, flux]);
        self.step_count += 1;
    }
}

/// `magnitudes` begin at an A.
fn code(magnitudes: &Magnitudes) -> Code {
    const LOWEST: usize = 15;
    let mut peaks = [0.0; SEMITONE_COUNT];
    for (semitone, &[below, here, above]) in magnitudes.array_windows().enumerate().skip(LOWEST) {
        peaks[semitone + 1] = if here >= below && here >= above { here } else { 0.0 };
    }
    for semitone in 0..SEMITONE_COUNT {
        let half = 0.5 * peaks[semitone].max(0.0);
        OVERTONES
            .iter()
            .filter(|&overtone| semitone + overtone < SEMITONE_COUNT)
            .for_each(|overtone| peaks[semitone + overtone] -= half);
    }
    let threshold = (PRESENT_SHARE * peak(&peaks.map(|level| level.max(0.0)))).max(1e-5);
    (0..SEMITONE_COUNT)
        .filter(|&semitone| peaks[semitone] > threshold)
        .fold(0, |code, semitone| code | 1 << (semitone % 12))
}

fn similarity(x: Code, y: Code) -> f32 {
    if x | y == 0 {
        1.0
    } else {
        (2 * (x & y).count_ones()) as f32 / (x.count_ones() + y.count_ones()) as f32
    }
}

/// [`similarity`] for twelve rotations at once, and zero under a floor.
#[derive(Clone, Copy)]
pub struct Dice {
    floor: f32,
}

impl Scoring for Dice {
    #[inline(always)]
    fn similarity<S: Simd>(
        self,
        simd: S,
        common: f32x16<S>,
        query_bits: f32,
        target_bits: f32,
    ) -> f32x16<S> {
        let bits = query_bits + target_bits;
        let similarity = if bits == 0.0 { f32x16::splat(simd, 1.0) } else { common * 2.0 / bits };
        similarity.simd_ge(self.floor).select(similarity, f32x16::splat(simd, 0.0))
    }
}

pub fn bits(codes: impl Iterator<Item = Code>) -> Vec<Chroma> {
    codes.map(|code| std::array::from_fn(|bit| f32::from(code >> bit & 1))).collect()
}

pub struct BinaryQuery {
    pub aligner: Aligner<Dice>,
    /// For each code: whether it is like any of the query's, in any key.
    similar: Vec<bool>,
}

impl BinaryQuery {
    pub fn new(codes: &[Code]) -> Self {
        Self::with_floor(codes, LEAST_SIMILARITY)
    }

    fn with_floor(codes: &[Code], floor: f32) -> Self {
        let mut rotated: Vec<Code> = codes
            .iter()
            .flat_map(|code| (0..12).map(move |by| (code << by | code >> (12 - by)) & 0xFFF))
            .collect();
        rotated.sort_unstable();
        rotated.dedup();
        let similar = (0..1 << 12)
            .map(|code| rotated.iter().any(|&own| similarity(own, code) >= floor))
            .collect();
        Self { aligner: Aligner::new(&bits(codes.iter().copied()), Dice { floor }), similar }
    }

    /// Skips the stretches that share no similar code with the query. Paths there score nothing,
    /// so the result is that of a whole search.
    pub fn best(&self, target: &[Code]) -> Option<Best> {
        let reach = 2 * self.aligner.len();
        let promising: Vec<usize> = (0..target.len())
            .filter(|&step| self.similar[usize::from(target[step] & 0xFFF)])
            .collect();
        let searched = promising.chunk_by(|a, b| b - a <= 2 * reach).filter_map(|near| {
            let stretch =
                near[0].saturating_sub(reach)..target.len().min(near[near.len() - 1] + reach);
            let best = self.aligner.best(&bits(target[stretch.clone()].iter().copied()))?;
            Some(Best { last_step: stretch.start + best.last_step, ..best })
        });
        searched
            .filter(|best| best.score > 0.0)
            .reduce(|best, other| if other.score > best.score { other } else { best })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_paper_s_chord_has_its_code_and_similarities() {
        let mut magnitudes = [0.0; SEMITONE_COUNT];
        [57, 64, 69, 72, 81].into_iter().for_each(|midi| magnitudes[midi - 21] = 1.0);
        assert_eq!(code(&magnitudes), 0b0000_1000_1001);
        assert_eq!([similarity(0b111, 0b001), similarity(0, 0), similarity(0, 1)], [0.5, 1.0, 0.0]);
    }

    #[test]
    fn skipping_does_not_change_the_result() {
        let (mut random, mut skipped) = (fastrand::Rng::with_seed(7), 0);
        for round in 0..300 {
            let query: Vec<Code> =
                (0..random.usize(1..6)).map(|_| random.u16(..4096) & random.u16(..4096)).collect();
            let mut code = || {
                if random.u8(..30) == 0 {
                    query[random.usize(..query.len())]
                } else {
                    random.u16(..4096) | random.u16(..4096)
                }
            };
            let target: Vec<Code> = (0..150).map(|_| code()).collect();
            let query = BinaryQuery::with_floor(&query, [LEAST_SIMILARITY, 0.85][round % 2]);
            skipped += target.iter().filter(|&&code| !query.similar[usize::from(code)]).count();
            let whole =
                query.aligner.best(&bits(target.iter().copied())).filter(|best| best.score > 0.0);
            assert_eq!(query.best(&target), whole);
        }
        assert!(skipped > 10_000, "the test must exercise the skipping");
    }
}
