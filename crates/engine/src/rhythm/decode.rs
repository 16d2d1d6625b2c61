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

/// Each beat's place in its bar, from 1, given each one's chance of starting a bar. Bars have three
/// beats or four; an odd bar or a change of metre has to be earned.
pub fn bar_positions(downbeat_chances: &[f32]) -> (Vec<u8>, usize) {
    /// Beats to the bar, and position.
    const STATES: [(u8, u8); 7] = [(4, 1), (4, 2), (4, 3), (4, 4), (3, 1), (3, 2), (3, 3)];
    const ODD_BAR_COST: f32 = 7.0;
    const METRE_CHANGE_COST: f32 = 14.0;
    const THREE_COST_PER_BEAT: f32 = 0.06;
    let cost = |(metre, position): (u8, u8), (next_metre, next): (u8, u8)| match (
        metre == next_metre,
        next,
    ) {
        (true, _) if next == position % metre + 1 => 0.0,
        (true, 1) => ODD_BAR_COST,
        (false, 1) => METRE_CHANGE_COST,
        _ => f32::INFINITY,
    };
    let (mut scores, mut came_from) = ([0.0; STATES.len()], Vec::new());
    for &chance in downbeat_chances {
        let options = STATES.map(|to| {
            std::array::from_fn::<f32, { STATES.len() }, _>(|from| {
                scores[from] - cost(STATES[from], to)
            })
        });
        let best = options.map(|options| argmax(&options));
        scores = std::array::from_fn(|state| {
            let (metre, position) = STATES[state];
            let reward = if position == 1 { log_odds(chance) + 1.0 } else { 0.0 };
            options[state][best[state]] + reward
                - if metre == 3 { THREE_COST_PER_BEAT } else { 0.0 }
        });
        came_from.push(best);
    }
    let (mut state, mut path) = (argmax(&scores), vec![STATES[0]; came_from.len()]);
    for (place, from) in path.iter_mut().zip(&came_from).rev() {
        *place = STATES[state];
        state = from[state];
    }
    let in_three = path.iter().filter(|(metre, _)| *metre == 3).count();
    (
        path.iter().map(|(_, position)| *position).collect(),
        if 2 * in_three > path.len() { 3 } else { 4 },
    )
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
    fn bars_of_three_and_four_are_told_apart() {
        for metre in [3, 4] {
            let chances: Vec<f32> =
                (1..25).map(|beat| if beat % metre == 0 { 0.7 } else { 0.1 }).collect();
            let (positions, found) = bar_positions(&chances);
            assert_eq!((found, positions[0], positions[metre - 1]), (metre, 2, 1));
        }
    }
}
