//! Judges candidates again: by the song's own templates, and by what the bars around them hold.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use trackglean_base::span::{around, within};
use trackglean_dsp::statistics::{quantile, weighted_mean};
use trackglean_dsp::vector::sigmoid;

use super::velocity::HardStrokes;
use super::{DrumClass, DrumLog, PerClass, adaptation};
use crate::rhythm::Grid;

/// A hit is reliable when the pattern expects it this much, and suspicious when this little.
const RELIABLE_EXPECTATION: f32 = 0.7;
const SUSPICIOUS_EXPECTATION: f32 = 0.05;
/// How far a drummer strays from one bar to the next.
const BLUR_SECONDS: f64 = 0.025;
/// Regularity and the presence of drums are judged this far to each side.
const CONTEXT_SECONDS: f64 = 5.0;
const PRIOR_LOG_ODDS: f32 = 0.1;
/// The pattern has no say while the drummer keeps to it less than this.
const LEAST_OBEDIENCE: f32 = 0.15;
/// The pattern's log odds: nothing at this expectation, then this slope up to a limit.
const NEUTRAL_EXPECTATION: f32 = 0.33;
const PATTERN_WEIGHT: f32 = 4.0;
const MOST_PATTERN_LOG_ODDS: f32 = 1.6;
/// A hit loses log odds unless it has this many clear hits for company.
const ENOUGH_COMPANY: f32 = 1.5;
const COMPANY_LOG_ODDS: f32 = 2.5;
const LONELY_COST: f32 = 2.5;

/// How a hit sits in the drum pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The bars around it have the same hit.
    Reliable,
    /// The pattern says little either way.
    Normal,
    /// Kept although it is off the pattern.
    Suspicious,
    /// Too faint by itself, and added because the pattern expects it.
    Recovered,
}

#[derive(Clone, Copy)]
pub struct Judging {
    pub adaptation: bool,
    pub correction: bool,
    /// The user has said that drums play, so a lone hit needs no company.
    pub drums_promised: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Judged {
    pub seconds: f64,
    pub class: DrumClass,
    pub velocity: f32,
    /// `None` for a hit that correction removed.
    pub status: Option<Status>,
}

/// How likely a candidate is to be a hit. A sensitivity can be applied to this at any time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Odds {
    /// By its sound alone.
    pub own_log_odds: f32,
    /// With the pattern and the drumming around it.
    pub log_odds: f32,
    /// Its status if both say that it is a hit.
    pub fit: Status,
}

impl Odds {
    /// With `bias` added to the log odds. `None` if it is no hit.
    pub fn status(&self, bias: f32) -> Option<Status> {
        let is_clear = self.own_log_odds + bias > 0.0;
        (self.log_odds + bias > 0.0).then_some(if is_clear { self.fit } else { Status::Recovered })
    }

    /// Whether it sounded like a hit, whatever correction made of it.
    pub fn is_worth_showing(&self, bias: f32) -> bool {
        self.own_log_odds.max(self.log_odds) + bias > 0.0
    }
}

/// A candidate that has been weighed and not yet decided.
#[derive(Clone, Copy, Debug)]
pub struct PossibleHit {
    pub seconds: f64,
    pub class: DrumClass,
    pub velocity: f32,
    pub odds: Odds,
}

#[derive(Clone, Copy)]
struct Weighed {
    seconds: f64,
    log_odds: f32,
    log_level: f32,
    /// How much the same place in the bars around expects a hit; `None` without a grid.
    expectation: Option<f32>,
}

impl Weighed {
    fn belief(&self) -> f32 {
        sigmoid(2.0 * self.log_odds + 1.0)
    }
}

/// The hits among the candidates, with those that correction removed.
pub fn decide(candidates: &[PossibleHit]) -> Vec<Judged> {
    let shown = candidates.iter().filter(|hit| hit.odds.is_worth_showing(0.0));
    let judged = |&PossibleHit { seconds, class, velocity, odds }: &PossibleHit| Judged {
        seconds,
        class,
        velocity,
        status: odds.status(0.0),
    };
    shown.map(judged).collect()
}

/// Every candidate of a span, in order of time.
pub fn possible_hits(
    log: &DrumLog,
    span: &Range<f64>,
    grid: &Grid,
    judging: Judging,
) -> Vec<PossibleHit> {
    let classes: PerClass<Vec<Weighed>> =
        std::array::from_fn(|class| weigh(log, class, span, grid, judging));
    let hard_strokes = HardStrokes(classes.each_ref().map(|hits| {
        let levels = hits.iter().filter(|hit| hit.log_odds > 0.0).map(|hit| hit.log_level);
        quantile(levels.chain([-30.0]), 0.95)
    }));
    let mut possible = Vec::new();
    for (class, hits) in DrumClass::ALL.into_iter().zip(&classes) {
        for hit in hits {
            let alone = if judging.drums_promised { 0.0 } else { loneliness(hit, &classes) };
            let corrected = hit.log_odds
                + if judging.correction { pattern_evidence(hit, hits) - alone } else { 0.0 };
            let fit = match hit.expectation {
                Some(RELIABLE_EXPECTATION..) => Status::Reliable,
                Some(..SUSPICIOUS_EXPECTATION) => Status::Suspicious,
                _ => Status::Normal,
            };
            let odds = Odds { own_log_odds: hit.log_odds, log_odds: corrected, fit };
            let velocity = hard_strokes.velocity(class as usize, hit.log_level);
            possible.push(PossibleHit { seconds: hit.seconds, class, velocity, odds });
        }
    }
    possible.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    possible
}

fn weigh(
    log: &DrumLog,
    class: usize,
    span: &Range<f64>,
    grid: &Grid,
    judging: Judging,
) -> Vec<Weighed> {
    let candidates = log.candidates(class, span);
    let evidence = if judging.adaptation {
        adaptation::evidence(candidates)
    } else {
        vec![0.0; candidates.len()]
    };
    let weighed = candidates.iter().zip(evidence).map(|(candidate, evidence)| Weighed {
        seconds: candidate.seconds,
        log_odds: candidate.log_odds + evidence + PRIOR_LOG_ODDS,
        log_level: candidate.log_level,
        expectation: None,
    });
    let hits: Vec<Weighed> = weighed.collect();
    if !judging.correction {
        return hits;
    }
    let known = span.start..span.end.min(log.settled_seconds());
    hits.iter()
        .map(|hit| Weighed { expectation: expectation(hit.seconds, &hits, grid, &known), ..*hit })
        .collect()
}

/// The mean of the blurred hits one and two bars before and after, as far as those are known.
fn expectation(seconds: f64, hits: &[Weighed], grid: &Grid, known: &Range<f64>) -> Option<f32> {
    let places = [-2, -1, 1, 2].into_iter().filter_map(|bars| grid.bars_later(seconds, bars));
    let beliefs: Vec<f32> = places
        .filter(|place| known.contains(place))
        .map(|place| {
            let near = within(hits, &around(place, 3.0 * BLUR_SECONDS), |hit| hit.seconds);
            let blurred = |hit: &Weighed| {
                hit.belief() * (-0.5 * ((hit.seconds - place) / BLUR_SECONDS).powi(2)).exp() as f32
            };
            near.iter().map(blurred).fold(0.0, f32::max)
        })
        .collect();
    (beliefs.len() >= 2).then(|| trackglean_dsp::statistics::mean(beliefs))
}

/// The pattern counts for as much as the hits around obey it, so free playing is left alone. Its
/// word is limited both ways: a fill keeps its clear strokes, and gains none where the hi-hat
/// rests.
fn pattern_evidence(hit: &Weighed, hits: &[Weighed]) -> f32 {
    let Some(expectation) = hit.expectation else { return 0.0 };
    let near = within(hits, &around(hit.seconds, CONTEXT_SECONDS), |other| other.seconds);
    let obedience =
        weighted_mean(near.iter().filter_map(|other| Some((other.expectation?, other.belief()))));
    let regularity = ((obedience - LEAST_OBEDIENCE) / 0.4).clamp(0.0, 1.0);
    regularity * (PATTERN_WEIGHT * (expectation - NEUTRAL_EXPECTATION)).min(MOST_PATTERN_LOG_ODDS)
}

/// Log odds against a hit with no clear drumming around it: it is more likely a bass or a
/// consonant.
fn loneliness(hit: &Weighed, classes: &PerClass<Vec<Weighed>>) -> f32 {
    let near = classes.iter().flat_map(|hits| {
        within(hits, &around(hit.seconds, CONTEXT_SECONDS), |other| other.seconds)
    });
    let company: f32 = near.map(|other| sigmoid(2.0 * (other.log_odds - COMPANY_LOG_ODDS))).sum();
    LONELY_COST * (1.0 - company / ENOUGH_COMPANY).max(0.0)
}
