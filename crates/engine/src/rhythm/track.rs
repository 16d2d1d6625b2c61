//! Chooses among the ways of counting a span, with the host's word.

use std::ops::Range;

use trackglean_base::span::{around, indices, within};
use trackglean_music::Grid;

use super::bars::Count;
use super::counting::{period_seconds, usualness};
use super::evidence::{Evidence, FEWEST_BEATS};
use super::{CueLog, attacks};
use crate::harmony::ChromaLog;
use crate::notes::STEP_SECONDS;

/// A beat moves onto a kick or snare this near, whose time is known far better.
const SNAP_SECONDS: f64 = 0.025;
/// The host's beats are the music's if each is this near to one that was heard.
const SAME_BEAT_SECONDS: f64 = 0.07;
/// The bar network learnt from a generator with more very fast and slow music than records have.
const TEMPO_SPREAD_OCTAVES: f32 = 1.0;
/// On records, the beat network's own level is seldom wrong. So its half and its double must be so
/// many times as likely. Left-out songs score alike from 1 to 3; these were chosen on real ones.
const HALVING_ODDS: f32 = 2.0;
const DOUBLING_ODDS: f32 = 3.0;
/// Dotted stabs pull at two thirds of the tempo, but a kick on every beat says where it is.
const FOUR_ON_THE_FLOOR_ODDS: f32 = 10.0;

/// Under this mean chance of a beat, no left-out clip's tempo was right, and speech has less.
const LEAST_STRENGTH: f32 = 0.2;
/// Under this product of strength and rightness, fewer than half of those tempos were right. A
/// count of only a few beats needs the second.
const SURE_CLARITY: [f32; 2] = [0.3, 0.5];
const FEW_BEATS: usize = 12;
/// Any noise has a few beats by chance.
const SHORTEST_GUESS_SECONDS: f64 = 5.0;

/// A kick or snare, and how much it counts.
#[derive(Clone, Copy)]
pub struct Accent {
    pub seconds: f64,
    pub weight: f32,
}

/// That of a span, and when it begins: with a column, so that cues and profiles keep one clock.
pub fn evidence<'a>(
    cues: &'a CueLog,
    chroma: &'a ChromaLog,
    span: &Range<f64>,
) -> (f64, Evidence<'a>) {
    let start_seconds = chroma.columns(span).0;
    let steps = indices(&(start_seconds..span.end), STEP_SECONDS, cues.steps.len());
    (start_seconds, Evidence::new(&cues.steps[steps], chroma.profiles(span)))
}

/// The grid of a span. `host` is the host's own, and may be empty.
pub fn track(
    (start_seconds, evidence): &(f64, Evidence),
    accents: &[Accent],
    host: Grid,
    host_is_binding: bool,
) -> Grid {
    if host_is_binding && host.beats.len() > 1 {
        return host;
    }
    let start_seconds = *start_seconds;
    let Some(best) = best_count(evidence) else { return Grid::default() };
    let heard = best.pulsed_times();
    let [first, _, _, .., last] = heard[..] else { return Grid::default() };
    let strength = evidence.strength(&heard);
    let is_guess = strength * best.rightness() < SURE_CLARITY[usize::from(heard.len() < FEW_BEATS)];
    let has_attacks = || attacks::times(evidence.cues).len() >= FEWEST_BEATS;
    let is_worth_guessing = || last - first >= SHORTEST_GUESS_SECONDS && has_attacks();
    if strength < LEAST_STRENGTH || (is_guess && !is_worth_guessing()) {
        return Grid::default();
    }

    // The host's grid settles the level and the phase, if the music really is on it.
    let sounding = start_seconds + first - 0.1..start_seconds + last + 0.1;
    let hosted = within(&host.beats, &sounding, |beat| beat.time);
    let host_times: Vec<f64> = hosted.iter().map(|beat| beat.time - start_seconds).collect();
    if corrects(&host_times, &heard, evidence) {
        return Grid { beats: hosted.to_vec(), ..host };
    }
    let mut grid = Grid { is_guess, ..best.grid(first, last) };
    for beat in &mut grid.beats {
        let seconds = start_seconds + beat.time;
        let near = within(accents, &around(seconds, SNAP_SECONDS), |accent| accent.seconds);
        let strongest = near.iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
        beat.time = strongest.map_or(seconds, |accent| accent.seconds);
    }
    grid
}

fn best_count(evidence: &Evidence) -> Option<Count> {
    let counts = evidence.counts();
    let own_seconds = period_seconds(counts.first()?);
    let scored = counts.iter().map(|times| {
        let (count, beat_seconds) = (Count::new(evidence, times), period_seconds(times));
        let odds_against = match beat_seconds / own_seconds {
            1.8.. => HALVING_ODDS,
            ..0.55 => DOUBLING_ODDS,
            0.55..0.8 | 1.25.. if evidence.is_four_on_the_floor(times) => {
                FOUR_ON_THE_FLOOR_ODDS.recip()
            }
            _ => 1.0,
        };
        (count.rightness() * usualness(beat_seconds, TEMPO_SPREAD_OCTAVES) / odds_against, count)
    });
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, count)| count)
}

/// Whether the host counts the same pulse as was heard, at another level or phase.
fn corrects(host: &[f64], heard: &[f64], evidence: &Evidence) -> bool {
    let agrees = host.len() == heard.len()
        && host.iter().zip(heard).all(|(a, b)| (a - b).abs() < SAME_BEAT_SECONDS);
    let octaves = (period_seconds(host) / period_seconds(heard)).log2();
    !agrees
        && host.len() >= FEWEST_BEATS
        && 2 * host.len() + 2 >= heard.len()
        && (octaves - octaves.round()).abs() < 0.04
        && evidence.strength(host) > 0.4 * evidence.strength(heard)
}
