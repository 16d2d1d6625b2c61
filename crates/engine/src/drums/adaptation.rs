//! Templates of this song's own drums, made from its clear hits.

use trackglean_dsp::statistics::quantile;

use super::candidate::{Candidate, Patch};
use super::features::BAND_COUNT;
use super::matcher::{EvidenceWeights, Likeness, Template};

/// A hit at least this likely is an example of its drum.
const CLEAR_LOG_ODDS: f32 = 1.0;
const FEWEST_EXAMPLES: usize = 2;
const TRUSTED_EXAMPLES: usize = 6;
const LIVE_EXAMPLES: usize = 16;
/// The search for examples ends this many candidates back, so that an old kit is forgotten.
const LIVE_MEMORY: usize = 200;
const FINAL_WEIGHTS: EvidenceWeights =
    EvidenceWeights { typical: 0.7, cover: 0.5, shape: 6.0, most_against: 1.0, most_for: 1.0 };

/// The median of each value, which drops whatever sounded with only some of the hits.
fn adapt<const LEN: usize>(examples: &[[f32; LEN]]) -> Option<([f32; LEN], Likeness, f32)> {
    if examples.len() < FEWEST_EXAMPLES {
        return None;
    }
    let template =
        std::array::from_fn(|index| quantile(examples.iter().map(|example| example[index]), 0.45));
    let matches: Vec<Likeness> =
        examples.iter().map(|example| Likeness::between(&template, example)).collect();
    let typical = Likeness {
        cover: quantile(matches.iter().map(|likeness| likeness.cover), 0.4),
        shape: quantile(matches.iter().map(|likeness| likeness.shape), 0.4),
    };
    Some((template, typical, (examples.len() as f32 / TRUSTED_EXAMPLES as f32).min(1.0)))
}

fn clear<'a>(candidates: impl Iterator<Item = &'a Candidate>) -> impl Iterator<Item = Patch> {
    candidates.filter(|candidate| candidate.log_odds > CLEAR_LOG_ODDS).map(Candidate::patch)
}

/// From the latest clear hits, for the matcher on the audio thread.
pub fn live_template(candidates: &[Candidate]) -> Option<Template> {
    let patches = clear(candidates.iter().rev().take(LIVE_MEMORY)).take(LIVE_EXAMPLES);
    let attacks: Vec<[f32; BAND_COUNT]> =
        patches.map(|patch| std::array::from_fn(|band| patch[band])).collect();
    adapt(&attacks).map(|(rise, typical, trust)| Template { rise, typical, trust })
}

/// Log odds to add to each candidate, by its likeness to the clear hits around it.
pub fn evidence(candidates: &[Candidate]) -> Vec<f32> {
    const BLOCK: usize = 48;
    let mut evidence = Vec::with_capacity(candidates.len());
    for (index, block) in candidates.chunks(BLOCK).enumerate() {
        let around =
            candidates.iter().take((index + 2) * BLOCK).skip(index.saturating_sub(1) * BLOCK);
        let adapted = adapt(&clear(around).collect::<Vec<_>>());
        evidence.extend(block.iter().map(|candidate| {
            adapted.as_ref().map_or(0.0, |(template, typical, trust)| {
                let likeness = Likeness::between(template, &candidate.patch());
                trust * likeness.evidence(*typical, &FINAL_WEIGHTS)
            })
        }));
    }
    evidence
}
