//! From the network's probabilities to the likeliest beats and bars, by dynamic programming.

use std::ops::RangeInclusive;

use fearless_simd::{f32x16, prelude::*, u32x16};
use trackglean_dsp::statistics::mean;
use trackglean_dsp::vector::{LANES, argmax, vectorised};

use super::network::Pulse;

/// 214 to 50 beats a minute.
pub const USUAL_PERIODS: RangeInclusive<usize> = 14..=60;
/// 115 beats a minute: where listeners tap when the music leaves them the choice.
const PREFERRED_PERIOD_STEPS: f32 = 26.0;
/// Per squared log ratio of tempo from one beat to the next, up to the cost of a jump.
const DRIFT_COST: f32 = 350.0;
const JUMP_COST: f32 = 25.0;
/// Per step and squared octave from the preferred period.
const UNUSUAL_PERIOD_COST: f32 = 0.02;
/// Keeps faint beats worth having.
const BEAT_REWARD: f32 = 0.8;

fn log_odds(chance: f32) -> f32 {
    ((chance + 0.01) / (1.02 - chance)).ln()
}

/// The steps that hold beats, with periods in the given range.
pub fn beat_steps(pulses: &[Pulse], periods: RangeInclusive<usize>) -> Vec<usize> {
    let (shortest, longest) = (*periods.start(), *periods.end());
    let count = longest - shortest + 1;
    let change_cost = |from: usize, to: usize| {
        (DRIFT_COST * (from as f32 / to as f32).ln().powi(2)).min(JUMP_COST)
    };
    // For each vector of periods that may follow, what a change from each period costs.
    let costs = |first: usize| -> Vec<[f32; LANES]> {
        let from = |from| std::array::from_fn(|lane| change_cost(from, first + lane));
        periods.clone().map(from).collect()
    };
    let costs: Vec<_> = periods.clone().step_by(LANES).map(costs).collect();
    let tastes: Vec<f32> = periods
        .clone()
        .map(|period| {
            UNUSUAL_PERIOD_COST
                * period as f32
                * (period as f32 / PREFERRED_PERIOD_STEPS).log2().powi(2)
        })
        .collect();
    // The best score of a run of beats that ends on each recent step with each period, and of one
    // that goes on from there with each.
    let (width, kept_steps) = (costs.len() * LANES, (longest + 1).next_power_of_two());
    let [mut scores, mut onward] = [count, width].map(|len| vec![vec![0.0f32; len]; kept_steps]);
    let mut came_from = vec![0u8; pulses.len() * width];
    let slot = |step: usize| step & (kept_steps - 1);
    for ((step, pulse), came_from) in pulses.iter().enumerate().zip(came_from.chunks_mut(width)) {
        let (reward, now) = (log_odds(pulse.beat) + BEAT_REWARD, &mut scores[slot(step)]);
        for (index, (score, taste)) in now.iter_mut().zip(&tastes).enumerate() {
            let earlier = step.checked_sub(shortest + index);
            *score = reward - taste + earlier.map_or(0.0, |step| onward[slot(step)][index]);
        }
        let vectors = onward[slot(step)].chunks_mut(LANES).zip(came_from.chunks_mut(LANES));
        vectorised!(simd => for ((onward, came_from), costs) in vectors.zip(&costs) {
            let (mut best, mut chosen) = (f32x16::splat(simd, f32::MIN), u32x16::splat(simd, 0));
            for ((index, &score), costs) in (0..).zip(now.iter()).zip(costs) {
                let options = f32x16::splat(simd, score) - f32x16::from_slice(simd, costs);
                chosen = options.simd_gt(best).select(u32x16::splat(simd, index), chosen);
                best = best.max(options);
            }
            best.store_slice(onward);
            came_from.iter_mut().zip(chosen.as_slice()).for_each(|(it, &index)| *it = index as u8);
        });
    }
    // The last beat lies less than its period from the end.
    let ends = (0..count).flat_map(|index| {
        (pulses.len().saturating_sub(shortest + index)..pulses.len()).map(move |step| (step, index))
    });
    let score_of = |&(step, index): &(usize, usize)| scores[slot(step)][index];
    let last = ends.max_by(|a, b| score_of(a).total_cmp(&score_of(b)));
    let earlier = |&(step, index): &(usize, usize)| {
        let step = step.checked_sub(shortest + index)?;
        Some((step, usize::from(came_from[step * width + index])))
    };
    let mut steps: Vec<usize> =
        std::iter::successors(last, earlier).map(|(step, _)| step).collect();
    steps.reverse();
    steps
}

/// The beats that a bar may have.
pub const METRES: [u8; 6] = [2, 3, 4, 5, 6, 7];

/// The bar network's word on a beat.
#[derive(Clone, Copy)]
pub struct BarEvidence {
    pub downbeat_log_odds: f32,
    /// The chance of each of [`METRES`].
    pub metres: [f32; METRES.len()],
}

/// Each beat's place in its bar, from 1, and the metre that most beats are in. An odd bar or a
/// change of metre has to be earned.
pub fn bar_positions(beats: impl Iterator<Item = BarEvidence>) -> (Vec<u8>, usize) {
    /// In log odds. Neighbouring bars' evidence is much the same, and the network is too sure of
    /// real music, so a beat's say is limited and a change needs some bars of it. Left-out songs
    /// score alike with an odd bar at 12 or at 20.
    const MOST_LOG_ODDS: f32 = 3.0;
    const ODD_BAR_COST: f32 = 20.0;
    const METRE_CHANGE_COST: f32 = 30.0;
    const METRE_WEIGHT: f32 = 0.3;
    let states: Vec<(usize, u8)> = (0..METRES.len())
        .flat_map(|metre| (1..=METRES[metre]).map(move |at| (metre, at)))
        .collect();
    let cost = |(metre, position): (usize, u8), (next_metre, next): (usize, u8)| match (
        metre == next_metre,
        next,
    ) {
        (true, _) if next == position % METRES[metre] + 1 => 0.0,
        (true, 1) => ODD_BAR_COST,
        (false, 1) => METRE_CHANGE_COST,
        _ => f32::INFINITY,
    };
    let (mut scores, mut came_from) = (vec![0.0; states.len()], Vec::new());
    for beat in beats {
        let best_into = |&(metre, position): &(usize, u8)| {
            let options: Vec<f32> = scores
                .iter()
                .zip(&states)
                .map(|(score, &from)| score - cost(from, (metre, position)))
                .collect();
            let reward = f32::from(position == 1)
                * beat.downbeat_log_odds.clamp(-MOST_LOG_ODDS, MOST_LOG_ODDS)
                + METRE_WEIGHT * (beat.metres[metre] + 1e-3).ln();
            (argmax(&options) as u8, options[argmax(&options)] + reward)
        };
        let (from, totals): (Vec<u8>, Vec<f32>) = states.iter().map(best_into).unzip();
        came_from.push(from);
        scores = totals;
    }
    let (mut state, mut positions, mut beats_in) =
        (argmax(&scores), Vec::new(), [0.0; METRES.len()]);
    for from in came_from.iter().rev() {
        positions.push(states[state].1);
        beats_in[states[state].0] += 1.0;
        state = from[state].into();
    }
    positions.reverse();
    (positions, METRES[argmax(&beats_in)].into())
}

/// The evidence for bars of four, if bars of two are strong and weak by turns. A backbeat comes
/// round every two beats too, and is written in four anyway.
pub fn in_pairs(
    beats: &[BarEvidence],
    positions: &[u8],
    is_backbeat: bool,
) -> Option<Vec<BarEvidence>> {
    const LEAST_CONTRAST_LOG_ODDS: f32 = 0.5;
    let downbeats = beats.iter().zip(positions).filter(|(_, position)| **position == 1);
    let downbeats = downbeats.map(|(beat, _)| beat.downbeat_log_odds);
    let [even, odd] = [0, 1].map(|first| mean(downbeats.clone().skip(first).step_by(2)));
    let in_four = |beat: &BarEvidence| BarEvidence {
        downbeat_log_odds: beat.downbeat_log_odds - even.midpoint(odd),
        metres: METRES.map(|metre| f32::from(metre == 4)),
    };
    let is_in_four = is_backbeat || (even - odd).abs() > LEAST_CONTRAST_LOG_ODDS;
    is_in_four.then(|| beats.iter().map(in_four).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beats_follow_a_drift_and_bridge_a_missing_one() {
        let truth: Vec<usize> = (0..30).map(|beat| 5 + beat * 24 + beat * beat / 12).collect();
        let chance = |step| if truth.contains(&step) && step != truth[9] { 0.9 } else { 0.01 };
        let pulses: Vec<Pulse> =
            (0..truth[29] + 9).map(|step| Pulse { beat: chance(step), downbeat: 0.0 }).collect();
        let found = beat_steps(&pulses, USUAL_PERIODS);
        assert_eq!(found.len(), truth.len());
        assert!(found.iter().zip(&truth).all(|(found, truth)| found.abs_diff(*truth) <= 1));
        assert!(beat_steps(&[], USUAL_PERIODS).is_empty());
    }

    #[test]
    fn every_metre_is_told_from_the_others() {
        for metre in METRES.map(usize::from) {
            let beats = (1..43).map(|beat| BarEvidence {
                downbeat_log_odds: if beat % metre == 0 { 1.0 } else { -2.0 },
                metres: [1.0 / 6.0; 6],
            });
            let (positions, found) = bar_positions(beats);
            assert_eq!((found, positions[0], positions[metre - 1]), (metre, 2, 1));
        }
    }
}
