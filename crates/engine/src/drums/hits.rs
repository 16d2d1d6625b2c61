//! The hits of a span, as the judge has weighed them.

use std::ops::Range;

use trackglean_base::span::{around, within};
use trackglean_music::{DrumClass, Grid, Hit, Odds, PerClass, Standing, Status};

use super::steadying::{Stroke, steadied};
use super::velocity::HardStrokes;
use super::{DrumLog, articulation, company, judge, open_kick};

/// A hit is called reliable when three of the four bars around it have it, and suspicious when
/// none has.
const RELIABLE_EXPECTATION: f32 = 0.7;
const SUSPICIOUS_EXPECTATION: f32 = 0.05;

#[derive(Clone, Copy)]
pub struct Judging {
    pub network: bool,
    pub matcher: bool,
    pub adaptation: bool,
    pub correction: bool,
    /// The user has said that drums play, so a lone hit needs no company.
    pub drums_promised: bool,
}

/// Every candidate of a span, in order of time.
pub fn hits(log: &DrumLog, span: &Range<f64>, grid: &Grid, judging: Judging) -> Vec<Hit> {
    let cases = judge::cases(log, span, grid);
    let mut classes: PerClass<Vec<Hit>> =
        DrumClass::ALL.map(|class| of_class(class, &cases[class as usize], grid, judging));
    if judging.network && !judging.drums_promised {
        doubt_lone_hits(&mut classes, &cases);
    }
    if judging.network && judging.adaptation {
        open_kick::find(&mut classes, &cases);
    }
    let hard_strokes = HardStrokes::among(std::array::from_fn(|class| {
        classes[class]
            .iter()
            .zip(&cases[class])
            .map(|(hit, case)| (hit.odds.log_odds, case.candidate.log_level))
    }));
    for (hit, case) in classes.iter_mut().flatten().zip(cases.iter().flatten()) {
        hit.velocity = hard_strokes.velocity(hit.class as usize, case.candidate.log_level);
    }
    let mut possible = classes.concat();
    possible.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    possible
}

fn doubt_lone_hits(classes: &mut PerClass<Vec<Hit>>, cases: &PerClass<Vec<judge::Case>>) {
    for hit in classes.iter_mut().flatten() {
        let span = around(hit.seconds, company::REACH_SECONDS);
        let near = cases.iter().flat_map(|cases| within(cases, &span, |it| it.candidate.seconds));
        let surest = near.map(|case| case.candidate.log_odds).fold(-10.0, f32::max);
        hit.odds.set(hit.odds.log_odds - company::doubt(company::of(surest)));
    }
}

/// As yet without their velocities.
fn of_class(class: DrumClass, cases: &[judge::Case], grid: &Grid, judging: Judging) -> Vec<Hit> {
    let stroke = |case: &judge::Case| {
        let (log_odds, sounds) = judge::verdict(class as usize, case, judging);
        Stroke { seconds: case.candidate.seconds, log_odds, sounds }
    };
    let mut strokes = Vec::from_iter(cases.iter().map(stroke));
    // Toms are played in fills, where no bar is like the last.
    if judging.correction && matches!(class, DrumClass::Hihat | DrumClass::Snare) {
        let steadied = steadied(&strokes, grid);
        strokes.iter_mut().zip(steadied).for_each(|(stroke, sounds)| stroke.sounds = sounds);
    }
    cases.iter().zip(strokes).map(|(case, stroke)| weighed(class, case, stroke, judging)).collect()
}

fn weighed(class: DrumClass, case: &judge::Case, stroke: Stroke, judging: Judging) -> Hit {
    let Stroke { seconds, log_odds, sounds } = stroke;
    let own_log_odds = match judging.correction {
        true => judge::verdict(class as usize, case, Judging { correction: false, ..judging }).0,
        false => log_odds,
    };
    let fit = match case.expectation.filter(|_| judging.correction) {
        Some(RELIABLE_EXPECTATION..) => Status::Reliable,
        Some(..SUSPICIOUS_EXPECTATION) => Status::Suspicious,
        _ => Status::Normal,
    };
    Hit {
        seconds,
        class,
        articulation: articulation::likeliest(class as usize, &sounds),
        velocity: 0.0,
        odds: Odds { own_log_odds, log_odds, fit },
        standing: Standing::Heard,
    }
}
