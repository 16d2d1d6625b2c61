//! Templates of this song's own drums, made from its clear hits.

use trackglean_dsp::statistics::quantile;

use super::candidate::{Candidate, Patch};
use super::features::BAND_COUNT;
use super::matcher::{Likeness, Template};

/// These four are judgements: a median needs a few examples, and gains little from many.
const FEWEST_EXAMPLES: usize = 2;
const TRUSTED_EXAMPLES: usize = 6;
const LIVE_EXAMPLES: usize = 16;
const MOST_EXAMPLES: usize = 48;
/// The search for examples ends this many candidates back, so that an old kit is forgotten.
const LIVE_MEMORY: usize = 200;

pub struct Adapted<const LEN: usize> {
    pub template: [f32; LEN],
    /// How well the examples match it.
    pub typical: Likeness,
    pub trust: f32,
}

/// The median of each value, which drops whatever sounded with only some of the hits.
fn adapt<const LEN: usize>(examples: &[[f32; LEN]]) -> Option<Adapted<LEN>> {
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
    let trust = (examples.len() as f32 / TRUSTED_EXAMPLES as f32).min(1.0);
    Some(Adapted { template, typical, trust })
}

/// From the latest clear hits, for the matcher on the audio thread.
pub fn live_template(candidates: &[Candidate]) -> Option<Template> {
    let clear = candidates.iter().rev().take(LIVE_MEMORY).filter(|hit| hit.is_clear());
    let attack = |patch: Patch| std::array::from_fn(|band| patch[band]);
    let attacks: Vec<[f32; BAND_COUNT]> =
        clear.take(LIVE_EXAMPLES).map(Candidate::patch).map(attack).collect();
    adapt(&attacks).map(|Adapted { template, typical, trust }| Template {
        rise: template,
        typical,
        trust,
    })
}

/// From clear hits spread over all of these.
pub fn final_template(candidates: &[Candidate]) -> Option<Adapted<{ 2 * BAND_COUNT }>> {
    let clear = candidates.iter().filter(|hit| hit.is_clear());
    let step = clear.clone().count().div_ceil(MOST_EXAMPLES).max(1);
    adapt(&clear.step_by(step).map(Candidate::patch).collect::<Vec<_>>())
}
