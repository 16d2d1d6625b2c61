//! Drumming as strokes on sixteenths, which compares grooves whatever their tempo and sound.

use std::ops::Range;

use trackglean_base::span::within;
use trackglean_dsp::vector;

use crate::drums::{CLASS_COUNT, PerClass};
use crate::report::{Beat, Hit};

pub const STEPS_PER_BEAT: usize = 4;
/// A passage is compared by at most four bars, and at least half of one.
const MOST_BEATS: usize = 16;
const FEWEST_BEATS: usize = 2;
/// A longer wait between two beats is a break in the music.
const LONGEST_BEAT_SECONDS: f64 = 2.0;
/// The kick and the snare make the groove, and cymbals sound much alike in all of them.
const WEIGHTS: PerClass<f32> = [1.0, 1.0, 0.5, 0.3, 0.2];
/// Any two backbeats score about 0.7.
const SURE_SCORE: f32 = 0.8;

/// One beat's strokes, from 0 for none to 1 for a hard one.
pub struct Cell {
    pub beat: Beat,
    pub seconds: f64,
    pub strokes: PerClass<[f32; STEPS_PER_BEAT]>,
}

/// Both lists are in order of time.
pub fn cells(beats: &[Beat], hits: &[Hit]) -> Vec<Cell> {
    let cell = |(index, &beat): (usize, &Beat)| {
        let neighbours = [beats.get(index + 1), beats.get(index.wrapping_sub(1))];
        let lengths = neighbours.into_iter().flatten().map(|other| (other.time - beat.time).abs());
        let seconds = lengths.reduce(f64::min).filter(|&seconds| seconds < LONGEST_BEAT_SECONDS)?;
        let step_seconds = seconds / STEPS_PER_BEAT as f64;
        let start = beat.time - 0.5 * step_seconds;
        let mut strokes = [[0.0f32; STEPS_PER_BEAT]; CLASS_COUNT];
        for hit in within(hits, &(start..start + seconds), |hit| hit.time) {
            let step = (((hit.time - start) / step_seconds) as usize).min(STEPS_PER_BEAT - 1);
            let stroke = &mut strokes[hit.class as usize][step];
            *stroke = stroke.max(0.3 + 0.7 * hit.velocity as f32);
        }
        Some(Cell { beat, seconds, strokes })
    };
    beats.iter().enumerate().filter_map(cell).collect()
}

/// Where a track plays a groove.
pub struct GrooveMatch {
    /// Up to 1, for the same strokes.
    pub score: f32,
    pub span: Range<f64>,
    /// The track's tempo over the passage's.
    pub tempo_ratio: f64,
    /// For each drum, from 0 to 1. `None` if neither plays it.
    pub likeness: PerClass<Option<f32>>,
}

pub fn is_searchable(passage: &[Cell]) -> bool {
    passage.len() >= FEWEST_BEATS
}

/// The best place, if it is more alike than grooves are by chance.
pub fn find(passage: &[Cell], track: &[Cell]) -> Option<GrooveMatch> {
    let passage =
        Some(&passage[..passage.len().min(MOST_BEATS)]).filter(|cells| is_searchable(cells))?;
    let products = |a: &[Cell], b: &[Cell]| -> PerClass<f32> {
        std::array::from_fn(|class| {
            a.iter().zip(b).map(|(a, b)| vector::dot(&a.strokes[class], &b.strokes[class])).sum()
        })
    };
    let length = |cells: &[Cell]| cells.iter().map(|cell| cell.seconds).sum::<f64>();
    let own = products(passage, passage);
    let compared = track.windows(passage.len()).map(|place| {
        let (shared, other) = (products(passage, place), products(place, place));
        let [all_shared, all_own, all_other] =
            [shared, own, other].map(|sums| vector::dot(&sums, &WEIGHTS));
        let last = &place[place.len() - 1];
        GrooveMatch {
            score: all_shared / (all_own * all_other).sqrt().max(1e-6),
            span: place[0].beat.time..last.beat.time + last.seconds,
            tempo_ratio: length(passage) / length(place),
            likeness: std::array::from_fn(|class| {
                (own[class] + other[class] > 0.0)
                    .then(|| shared[class] / (own[class] * other[class]).sqrt().max(1e-6))
            }),
        }
    });
    compared.filter(|found| found.score > SURE_SCORE).max_by(|a, b| a.score.total_cmp(&b.score))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::drums::{DrumClass, Status};

    /// From a letter for each sixteenth.
    fn played(strokes: &str, bpm: f64) -> Vec<Cell> {
        let time = |step: usize| step as f64 * 15.0 / bpm;
        let hits = strokes.chars().enumerate().filter_map(|(step, letter)| {
            Some(Hit::new(time(step), DrumClass::ALL["ksh".find(letter)?], 0.8, Status::Normal))
        });
        let beats = (0..strokes.len()).step_by(4).map(|step| Beat::new(time(step), 1));
        cells(&beats.collect::<Vec<_>>(), &hits.collect::<Vec<_>>())
    }

    #[test]
    fn a_groove_is_found_at_another_tempo_and_another_groove_is_not() {
        let (rock, funk) = ("k.h.s.h.k.h.s.h.", "k..ks..k..k..s.h");
        let found =
            find(&played(funk, 100.0), &played(&[rock, funk, rock].concat(), 120.0)).unwrap();
        assert!(
            found.score > 0.99
                && found.span == (2.0..4.0)
                && (found.tempo_ratio - 1.2).abs() < 1e-9
        );
        assert_eq!(found.likeness[DrumClass::Tom as usize], None);
        assert!(find(&played(funk, 100.0), &played(&rock.repeat(3), 100.0)).is_none());
    }
}
