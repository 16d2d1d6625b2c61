//! What the judge is told of a candidate. `training/python/judge.py` knows these places too.

use std::ops::Range;

use trackglean_base::span::{around, within};
use trackglean_dsp::statistics::{mean, weighted_mean};
use trackglean_dsp::vector::sigmoid;
use trackglean_music::{CLASS_COUNT, DrumClass, Grid, PerClass};

use super::LEAST_CHANCE;
use crate::drums::candidate::Candidate;
use crate::drums::kit::{Kit, Opinion, ringing_band, steadiness, tuning_range};
use crate::drums::matcher::Likeness;
use crate::drums::pattern::{Pattern, belief};
use crate::drums::velocity::HardStrokes;
use crate::drums::{DrumLog, templates};

pub const FACT_COUNT: usize = 96;
/// The drum network's own word comes first. A group's first fact is 1 unless it is switched off.
pub(super) const KIT: Range<usize> = 21..72;
pub(super) const TEMPLATES: Range<usize> = 72..79;
pub(super) const PATTERN: Range<usize> = 79..FACT_COUNT;
/// Whether the user has said that drums play.
pub(super) const PROMISE: usize = FACT_COUNT - 1;
/// The kit is learnt anew for each such time, with half as much on either side, since one file may
/// hold many songs.
const KIT_SECONDS: f64 = 30.0;
/// Regularity and the presence of drums are judged this far to each side.
const CONTEXT_SECONDS: f64 = 5.0;
/// The class that each is most often taken for.
const RIVALS: PerClass<DrumClass> =
    [DrumClass::Tom, DrumClass::Tom, DrumClass::Cymbal, DrumClass::Kick, DrumClass::Hihat];

/// All lie within ±4.
pub type Facts = [f32; FACT_COUNT];

pub struct Case<'a> {
    pub candidate: &'a Candidate,
    pub facts: Facts,
    /// How much the same place in the bars around expects a hit.
    pub expectation: Option<f32>,
}

struct Song<'a> {
    classes: PerClass<&'a [Candidate]>,
    pattern: Pattern<'a>,
    expectations: PerClass<Vec<Option<f32>>>,
    hard_strokes: HardStrokes,
    tom_range: Option<[f32; 2]>,
}

/// For each class, in order of time.
pub fn cases<'a>(log: &'a DrumLog, span: &Range<f64>, grid: &'a Grid) -> PerClass<Vec<Case<'a>>> {
    let classes: PerClass<_> = std::array::from_fn(|class| log.candidates(class, span));
    let pattern = Pattern { grid, known: span.start..span.end.min(log.settled_seconds()) };
    let song = Song {
        expectations: classes
            .map(|hits| hits.iter().map(|hit| pattern.expectation(hit.seconds, hits)).collect()),
        hard_strokes: HardStrokes::among(
            classes.map(|hits| hits.iter().map(|hit| (hit.log_odds, hit.log_level))),
        ),
        tom_range: tuning_range(classes[DrumClass::Tom as usize]),
        classes,
        pattern,
    };
    let mut cases = PerClass::default();
    let lasts = classes.iter().filter_map(|hits| hits.last());
    let (first_seconds, last_seconds) =
        (span.start.max(0.0), lasts.map(|hit| hit.seconds).fold(0.0, f64::max));
    for block in 0..=((last_seconds - first_seconds) / KIT_SECONDS) as usize {
        let [start, end] = [block, block + 1].map(|edge| first_seconds + edge as f64 * KIT_SECONDS);
        song.add_cases(&(start..end), &mut cases);
    }
    cases
}

fn places_in(hits: &[Candidate], span: &Range<f64>) -> Range<usize> {
    let [first, end] =
        [span.start, span.end].map(|edge| hits.partition_point(|hit| hit.seconds < edge));
    first..end
}

fn odds(log_odds: f32) -> f32 {
    log_odds.clamp(-8.0, 10.0) / 4.0
}

/// Cosines crowd near one.
fn closeness(cosine: f32) -> f32 {
    -2.0 - (1.005 - cosine).max(0.005).ln()
}

fn sound_logs(chances: [f32; 3]) -> [f32; 3] {
    chances.map(|chance| 1.0 + 0.5 * (chance + LEAST_CHANCE).ln())
}

impl<'a> Song<'a> {
    fn add_cases(&self, block: &Range<f64>, cases: &mut PerClass<Vec<Case<'a>>>) {
        let heard = around(block.start.midpoint(block.end), KIT_SECONDS);
        let near = self.classes.map(|hits| &hits[places_in(hits, &heard)]);
        let adapted = near.map(templates::final_template);
        let beliefs = near.map(|hits| hits.iter().map(belief).sum::<f32>());
        let shares = beliefs.map(|own| 2.0 * (own / (1.0 + beliefs.iter().sum::<f32>())).sqrt());
        let kits: PerClass<Kit> = std::array::from_fn(|class| Kit::learn(class, near[class]));
        let best_drums = kits.each_ref().map(|kit| odds(kit.best_log_odds()));
        for (class, hits) in self.classes.into_iter().enumerate() {
            let (kit, skipped) = (&kits[class], places_in(hits, &heard).start);
            let [usual_band, band_spread] = steadiness(near[class]);
            for index in places_in(hits, block) {
                let (candidate, mut facts) = (&hits[index], Vec::with_capacity(FACT_COUNT));
                facts.extend((0..CLASS_COUNT).map(|other| f32::from(other == class)));
                let [trigger, aligned, settled] = candidate.votes;
                facts.extend([candidate.log_odds, trigger[class], aligned[class]].map(odds));
                facts.extend(settled.map(odds).into_iter().chain(trigger.map(odds)));
                facts.extend(sound_logs(candidate.sounds));

                facts.extend([1.0].into_iter().chain(shares));
                facts.extend(best_drums);
                let stray_bands = (ringing_band(candidate) - usual_band).abs();
                facts.extend([band_spread, 0.5 * stray_bands, candidate.wash]);
                facts.extend(self.pace(class, candidate.seconds));
                self.tell_of_stroke(class, index, &mut facts);
                let (drum, neighbours) =
                    (kit.drum_of(index - skipped), kit.neighbours_of(index - skipped));
                facts.extend(drum.0.chances.map(|chance| 2.0 * chance));
                facts.push(
                    2.0 * drum.0.chances[class] * drum.0.count as f32 / (1.0 + beliefs[class]),
                );
                [drum, neighbours]
                    .into_iter()
                    .for_each(|it| tell_of_others(class, candidate, it, &mut facts));

                debug_assert_eq!(facts.len(), TEMPLATES.start);
                let patch = candidate.patch();
                let likeness = |class: usize| {
                    Some(Likeness::between(&adapted[class].as_ref()?.template, &patch))
                };
                facts.extend([
                    1.0,
                    likeness(RIVALS[class] as usize).map_or(0.0, |it| closeness(it.shape)),
                ]);
                facts.extend(adapted[class].as_ref().zip(likeness(class)).map_or(
                    [0.0; 5],
                    |(own, it)| {
                        let surplus = closeness(it.shape) - closeness(own.typical.shape);
                        [
                            own.trust,
                            closeness(it.shape),
                            surplus,
                            2.0 * it.cover,
                            4.0 * (it.cover - own.typical.cover),
                        ]
                    },
                ));

                self.tell_of_pattern(class, index, &mut facts);
                debug_assert_eq!(facts.len(), PROMISE);
                let facts = std::array::from_fn(|fact| {
                    facts.get(fact).map_or(0.0, |it| it.clamp(-3.9, 3.9))
                });
                cases[class].push(Case {
                    candidate,
                    facts,
                    expectation: self.expectations[class][index],
                });
            }
        }
    }

    /// How often a class is struck around this time, and its rival, and the two at once.
    fn pace(&self, class: usize, seconds: f64) -> [f32; 3] {
        let [own, rival] = [class, RIVALS[class] as usize]
            .map(|class| within(self.classes[class], &around(seconds, 2.0), |hit| hit.seconds));
        let is_shared =
            |hit: &&Candidate| rival.iter().any(|other| (other.seconds - hit.seconds).abs() < 0.03);
        let shared = own.iter().filter(is_shared).count() as f32;
        let [own, rival] = [own, rival].map(|hits| hits.iter().map(belief).sum::<f32>());
        [own, rival, shared].map(|count| 0.7 * count.ln_1p())
    }

    /// Its level, its pitch among the toms, and the stroke before it, which may still ring.
    fn tell_of_stroke(&self, class: usize, index: usize, facts: &mut Vec<f32>) {
        let (hits, HardStrokes(hard)) = (self.classes[class], self.hard_strokes);
        let stroke = &hits[index];
        facts.extend(
            [hard[class], hard[0].max(hard[1])]
                .map(|level| 0.7 * (stroke.log_level - level).min(2.0)),
        );
        let band = ringing_band(stroke);
        let is_tuned = matches!(DrumClass::ALL[class], DrumClass::Kick | DrumClass::Tom);
        let range = self.tom_range.filter(|_| is_tuned).unwrap_or([band; 2]);
        facts.extend([9.0, range[0], range[1]].map(|other| 0.4 * (band - other)));
        let earlier = hits[..index].iter().rev().take(4).find(|hit| hit.log_odds > 0.0);
        facts.extend(earlier.map_or([2.0, 0.0, 0.0], |earlier| {
            let gap = (4.0 * (stroke.seconds - earlier.seconds) as f32).max(0.01).ln().min(2.0);
            [gap, stroke.log_level - earlier.log_level, 2.0 * earlier.sounds[2]]
        }));
    }

    fn tell_of_pattern(&self, class: usize, index: usize, facts: &mut Vec<f32>) {
        let (Self { pattern, classes, .. }, expectations) = (self, &self.expectations[class]);
        let (hits, bar) = (classes[class], pattern.grid.beats_per_bar as f64);
        let (seconds, expectation) = (hits[index].seconds, expectations[index]);
        facts.extend([1.0, expectation.is_some().into(), 3.0 * expectation.unwrap_or(0.0)]);
        for beats in [0.25, 0.5, 1.0, 2.0, bar, 2.0 * bar, 4.0 * bar] {
            facts.push(2.0 * mean(pattern.beliefs(seconds, beats, hits)));
        }
        facts.push(
            2.0 * pattern.expectation(seconds, classes[RIVALS[class] as usize]).unwrap_or(0.0),
        );
        facts.extend([1.0, 4.0, 3.0].map(|steps| pattern.on_grid(seconds, steps)));
        // How far the hits around keep to the pattern, and how much clear drumming there is.
        let context = around(seconds, CONTEXT_SECONDS);
        let near = places_in(hits, &context)
            .filter_map(|other| Some((expectations[other]?, belief(&hits[other]))));
        facts.push(3.0 * weighted_mean(near));
        let company = classes.iter().flat_map(|hits| within(hits, &context, |hit| hit.seconds));
        facts.push(
            company.map(|hit| sigmoid(2.0 * hit.log_odds - 5.0)).sum::<f32>().min(20.0).ln_1p(),
        );
    }
}

fn tell_of_others(
    class: usize,
    stroke: &Candidate,
    (others, cosine): (Opinion, f32),
    facts: &mut Vec<f32>,
) {
    facts.extend([
        (others.count.min(16) as f32).ln_1p(),
        closeness(cosine),
        2.0 * others.chances[class],
        2.0 * others.trigger_chances[class],
        2.0 * others.trigger_chances[RIVALS[class] as usize],
        odds(others.log_odds),
        f32::from(others.count > 0) * (stroke.log_level - others.log_level),
    ]);
    facts.extend(sound_logs(others.sounds));
}
