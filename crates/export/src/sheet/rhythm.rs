//! From played times to written ones. A place that is harder to read must fit that much better.

use std::collections::HashSet;
use std::ops::Range;

use trackglean_dsp::statistics::{mean, quantile};

use super::bars::{BEAT_TICKS, Bars};

/// How far from their places notes may be taken to stray. Between these, it is measured.
const SPREAD_SECONDS: Range<f64> = 0.018..0.06;
const FIRST_SPREAD_SECONDS: f64 = 0.03;
/// A player who is late stays this much as late for the next note.
const CARRIED_SHARE: f64 = 0.4;
/// Costs are in nats.
const SAME_PLACE_COST: f64 = 4.0;
/// With a shorter beat than this, places between the eighths become rarer.
const EASY_BEAT_SECONDS: f64 = 0.6;
const HASTE_COST: f64 = 10.0;
/// Notes are let go before their values are over.
const HELD_SHARE: f64 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feel {
    Straight,
    /// An eighth off the beat is played at this share of it.
    Swung(f64),
    Compound,
}

impl Feel {
    pub fn of(bars: &Bars, onsets_seconds: impl Iterator<Item = f64>) -> Self {
        const FEWEST_LATE: usize = 6;
        let phases = Vec::from_iter(onsets_seconds.map(|it| bars.place(it).0.fract() as f32));
        let within =
            |range: Range<f32>| phases.iter().copied().filter(move |it| range.contains(it));
        let (earlier, late) = (within(0.2..0.56).count(), within(0.56..0.82));
        match (late.clone().count(), quantile(late, 0.5)) {
            _ if bars.is_in_eighths => Self::Compound,
            // Later than this, they are the sixteenths of dotted rhythms.
            (count, phase @ ..0.715) if count >= FEWEST_LATE.max(2 * earlier) && !bars.is_free => {
                Self::Swung(phase.into())
            }
            _ => Self::Straight,
        }
    }

    /// Where a tick is played, in beats.
    fn beats(self, tick: u32) -> f64 {
        let straight = f64::from(tick) / f64::from(BEAT_TICKS);
        match self {
            Self::Swung(phase) if tick % BEAT_TICKS == 6 => straight.floor() + phase,
            _ => straight,
        }
    }

    /// Of writing a note there, after the last. `None` where none can be.
    fn cost(self, tick: u32, last: Option<u32>) -> Option<f64> {
        let is_mixed = |last: u32| {
            last / BEAT_TICKS == tick / BEAT_TICKS
                && !last.is_multiple_of(BEAT_TICKS)
                && self.is_in_triplet(last) != self.is_in_triplet(tick)
        };
        let gap = last.map(|last| tick.checked_sub(last).filter(|_| !is_mixed(last)));
        match (self, tick % BEAT_TICKS, gap.unwrap_or(Some(u32::MAX))?) {
            (_, _, 0) => Some(SAME_PLACE_COST),
            (_, 0, _) => Some(0.0),
            (Self::Compound, 4 | 8, _) => Some(0.6),
            (Self::Compound, 2 | 6 | 10, _) => Some(2.8),
            (Self::Compound, ..) => None,
            (_, 6, _) => Some(0.6),
            (Self::Straight, 3 | 9, _) => Some(2.1),
            (_, 3 | 9, _) => Some(3.6),
            // A triplet is paid for once, and one note alone is hardly heard as one.
            (_, 8, 4) | (_, 4, 8) => Some(0.0),
            (Self::Straight, 4, _) => Some(4.4),
            (_, 4, _) => Some(3.0),
            (_, 8, _) => Some(5.6),
            _ => None,
        }
    }

    /// Whether it lies between two eighths.
    fn is_fine(self, tick: u32) -> bool {
        !tick.is_multiple_of(if self == Self::Compound { 4 } else { 6 })
    }

    pub fn is_in_triplet(self, tick: u32) -> bool {
        self != Self::Compound && matches!(tick % BEAT_TICKS, 4 | 8)
    }
}

/// The tick of each onset. They are in order, and some may share one.
pub fn onsets(seconds: &[f64], bars: &Bars, feel: Feel) -> Vec<u32> {
    let placed = |lag: f64| Vec::from_iter(seconds.iter().map(|it| bars.place(it - lag)));
    let places = placed(0.0);
    let first = best_ticks(&places, feel, FIRST_SPREAD_SECONDS);
    let errors = places.iter().zip(first).map(|(place, tick)| error_seconds(*place, tick, feel));
    let errors = Vec::from_iter(errors.map(|it| it as f32));
    let lag = quantile(errors.iter().copied(), 0.5);
    let spread = 1.25 * f64::from(mean(errors.iter().map(|it| (it - lag).powi(2))).sqrt());
    best_ticks(&placed(lag.into()), feel, spread.clamp(SPREAD_SECONDS.start, SPREAD_SECONDS.end))
}

fn error_seconds((beats, beat_seconds): (f64, f64), tick: u32, feel: Feel) -> f64 {
    (beats - feel.beats(tick)) * beat_seconds
}

/// A Viterbi search among the ticks within half a beat of each onset.
fn best_ticks(places: &[(f64, f64)], feel: Feel, spread_seconds: f64) -> Vec<u32> {
    struct Way {
        tick: u32,
        error_seconds: f64,
        cost: f64,
        from: usize,
    }
    let mut steps: Vec<Vec<Way>> = Vec::new();
    for &place in places {
        let nearest = (place.0 * f64::from(BEAT_TICKS)).round() as u32;
        let ways = (nearest.saturating_sub(6)..=nearest + 6).filter_map(|tick| {
            let error_seconds = error_seconds(place, tick, feel);
            let haste = if feel.is_fine(tick) {
                HASTE_COST * (1.0 - place.1 / EASY_BEAT_SECONDS)
            } else {
                0.0
            };
            let misfit = |carried: f64| {
                0.5 * ((error_seconds - carried) / spread_seconds).powi(2) + haste.max(0.0)
            };
            let alone = feel.cost(tick, None)? + misfit(0.0);
            let after = |(from, last): (usize, &Way)| {
                let own = feel.cost(tick, Some(last.tick))?;
                let is_near = tick - last.tick <= BEAT_TICKS;
                let carried = if is_near { CARRIED_SHARE * last.error_seconds } else { 0.0 };
                Some((from, last.cost + own + misfit(carried)))
            };
            let (from, cost) = steps.last().map_or(Some((0, alone)), |ways| {
                ways.iter().enumerate().filter_map(after).min_by(|a, b| a.1.total_cmp(&b.1))
            })?;
            Some(Way { tick, error_seconds, cost, from })
        });
        steps.push(ways.collect());
    }
    let ends = steps.last().into_iter().flatten().enumerate();
    let mut from = ends.min_by(|a, b| a.1.cost.total_cmp(&b.1.cost)).map_or(0, |it| it.0);
    let ways = steps.iter().rev().map(|ways| {
        let way = &ways[from];
        from = way.from;
        way.tick
    });
    let mut ticks = Vec::from_iter(ways);
    ticks.reverse();
    ticks
}

/// For notes that begin at these ticks and are held for so many seconds. No rest is shorter than
/// an eighth.
pub fn ends(notes: &[(u32, Range<f64>)], bars: &Bars, feel: Feel) -> Vec<u32> {
    let triplets = notes.iter().filter(|(tick, _)| feel.is_in_triplet(*tick));
    let triplet_beats = HashSet::<u32>::from_iter(triplets.map(|(tick, _)| tick / BEAT_TICKS));
    let nexts = notes.iter().skip(1).map(|(tick, _)| *tick).chain([bars.end_tick()]);
    let end = |(&(start, ref played), next): (&(u32, Range<f64>), u32)| {
        let held_beats = (bars.place(played.end).0 - bars.place(played.start).0) / HELD_SHARE;
        let cost = |end: u32| {
            let is_in_threes =
                feel == Feel::Compound || triplet_beats.contains(&(end / BEAT_TICKS));
            let own = match (end % BEAT_TICKS, is_in_threes) {
                _ if end == next => 0.0,
                (0, _) => 1.0,
                (4 | 8, true) | (6, false) => 1.8,
                _ => return None,
            };
            let shortest_rest = if feel == Feel::Compound { 4 } else { 6 };
            let beats = feel.beats(end) - feel.beats(start);
            let misfit = 0.5 * ((beats - held_beats) / (0.14 + 0.08 * held_beats)).powi(2);
            (end == next || next - end >= shortest_rest).then_some((end, own + misfit))
        };
        let furthest = start + (held_beats as u32 + 3) * BEAT_TICKS;
        let costs = (start + 1..=next.min(furthest)).filter_map(cost);
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(next, |it| it.0)
    };
    notes.iter().zip(nexts).map(end).collect()
}
