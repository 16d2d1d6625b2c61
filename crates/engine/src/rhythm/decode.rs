//! From the network's probabilities to the likeliest beats and bars, by dynamic programming.

use std::ops::RangeInclusive;

use trackglean_dsp::vector::{argmax, vectorised};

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
    let costs: Vec<Vec<f32>> = periods
        .clone()
        .map(|to| periods.clone().map(|from| change_cost(from, to)).collect())
        .collect();
    let tastes: Vec<f32> = periods
        .clone()
        .map(|period| {
            UNUSUAL_PERIOD_COST
                * period as f32
                * (period as f32 / PREFERRED_PERIOD_STEPS).log2().powi(2)
        })
        .collect();
    // The best score of a run of beats that ends on each recent step with each period.
    let mut scores = vec![vec![0.0f32; count]; longest + 1];
    let mut came_from = vec![0u8; pulses.len() * count];
    let (mut options, mut now) = (vec![0.0; count], vec![0.0; count]);
    for (step, pulse) in pulses.iter().enumerate() {
        let reward = log_odds(pulse.beat) + BEAT_REWARD;
        vectorised!(_ => for index in 0..count {
            now[index] = reward - tastes[index];
            if let Some(earlier) = step.checked_sub(shortest + index) {
                let before = &scores[earlier % (longest + 1)];
                for ((option, score), cost) in options.iter_mut().zip(before).zip(&costs[index]) {
                    *option = score - cost;
                }
                let best = options.iter().fold(f32::MIN, |best, &option| best.max(option));
                let chosen = options.iter().position(|&option| option == best).unwrap_or(0);
                came_from[step * count + index] = chosen as u8;
                now[index] += best;
            }
        });
        scores[step % (longest + 1)].copy_from_slice(&now);
    }
    // The last beat lies less than its period from the end.
    let ends = (0..count).flat_map(|index| {
        (pulses.len().saturating_sub(shortest + index)..pulses.len()).map(move |step| (step, index))
    });
    let score_of = |&(step, index): &(usize, usize)| scores[step % (longest + 1)][index];
    let last = ends.max_by(|a, b| score_of(a).total_cmp(&score_of(b)));
    let earlier = |&(step, index): &(usize, usize)| {
        Some((step.checked_sub(shortest + index)?, usize::from(came_from[step * count + index])))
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
    /// real music, so a beat's say is limited and a change needs some bars of it. Chosen on real
    /// songs that start on a bar line.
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
