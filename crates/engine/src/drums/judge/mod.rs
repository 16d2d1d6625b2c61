//! A small network that has the last word on each candidate. It reads what the drum network said of
//! it, of the drum that it was struck on, how it matches this song's templates, and the pattern.

mod facts;

use std::sync::LazyLock;

pub use facts::{Case, FACT_COUNT, Facts, cases};
use facts::{KIT, PATTERN, PROMISE, TEMPLATES};
use trackglean_dsp::model::{Perceptron, Tensors};
use trackglean_dsp::vector;

use super::Judging;
use super::articulation::{ClassSounds, sound_chances};

/// Added to the logarithm of a sound's chance, as in training.
const LEAST_CHANCE: f32 = 0.02;

static NETWORK: LazyLock<Perceptron> = LazyLock::new(load);

fn load() -> Perceptron {
    Tensors::embedded(trackglean_assets::JUDGE_MODEL, |tensors| {
        Perceptron::load(tensors, &[FACT_COUNT, 96, 48, 4])
    })
}

/// A candidate's log odds and the chances of its sounds, by the stages that are switched on.
pub(super) fn verdict(class: usize, case: &Case, judging: Judging) -> (f32, ClassSounds) {
    let candidate = case.candidate;
    // It has learnt what to make of the network's word, and of no other.
    if !judging.network || !(judging.adaptation || judging.correction) {
        return (candidate.log_odds, candidate.sounds);
    }
    let mut facts = case.facts;
    facts[PROMISE] = judging.drums_promised.into();
    for (group, is_on) in [
        (KIT, judging.adaptation),
        (TEMPLATES, judging.adaptation && judging.matcher),
        (PATTERN, judging.correction),
    ] {
        if !is_on {
            facts[group].fill(0.0);
        }
    }
    let [log_odds, mut sounds @ ..] = NETWORK.apply::<4>(&facts);
    vector::add_scaled(
        &mut sounds,
        &candidate.sounds.map(|chance| (chance + LEAST_CHANCE).ln()),
        1.0,
    );
    (candidate.log_odds + log_odds, sound_chances(class, &sounds))
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_matches_the_training_framework() {
        let fixture = include_bytes!("../../../fixtures/judge.fixture");
        crate::fixtures::assert_matches_training(fixture, |input| {
            let network = super::load();
            input.chunks(super::FACT_COUNT).flat_map(|facts| network.apply::<4>(facts)).collect()
        });
    }
}
