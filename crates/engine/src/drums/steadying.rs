//! A groove has the same sound in the same place of each bar. So a doubtful articulation follows
//! the bars around it, and only a clear one differs from them.

use trackglean_base::span::{around, within};
use trackglean_dsp::vector::{self, sigmoid};
use trackglean_music::Grid;

use super::articulation::ClassSounds;

const SAME_PLACE_SECONDS: f64 = 0.04;
/// In bars, with each one's say.
const LAGS: [(f64, f32); 5] = [(0.5, 0.5), (1.0, 1.0), (2.0, 1.0), (3.0, 0.5), (4.0, 0.5)];
/// What every sound gets before the other bars speak.
const LEAST_SAY: f32 = 0.25;
const ROUNDS: usize = 2;

#[derive(Clone, Copy)]
pub struct Stroke {
    pub seconds: f64,
    pub log_odds: f32,
    pub sounds: ClassSounds,
}

/// The chances of the sounds of one class's strokes, which are in order of time.
pub fn steadied(heard: &[Stroke], grid: &Grid) -> Vec<ClassSounds> {
    let mut strokes = heard.to_vec();
    for _ in 0..ROUNDS {
        let weighed = |own: &Stroke| {
            let says = says_at(own.seconds, &strokes, grid);
            let mut sounds: ClassSounds = std::array::from_fn(|it| own.sounds[it] * says[it]);
            let total: f32 = sounds.iter().sum();
            vector::scale(&mut sounds, 1.0 / total.max(1e-9));
            Stroke { sounds, ..*own }
        };
        strokes = heard.iter().map(weighed).collect();
    }
    strokes.iter().map(|stroke| stroke.sounds).collect()
}

fn says_at(seconds: f64, strokes: &[Stroke], grid: &Grid) -> ClassSounds {
    let (mut says, beat) = ([LEAST_SAY; 3], grid.beat_at(seconds));
    for (bars, say) in LAGS.into_iter().flat_map(|(bars, say)| [(-bars, say), (bars, say)]) {
        let beats = Some(bars * grid.beats_per_bar as f64).filter(|beats| beats.fract() == 0.0);
        let Some(place) = beat.zip(beats).and_then(|(beat, beats)| grid.seconds_at(beat + beats))
        else {
            continue;
        };
        for other in within(strokes, &around(place, SAME_PLACE_SECONDS), |it| it.seconds) {
            vector::add_scaled(&mut says, &other.sounds, say * sigmoid(other.log_odds));
        }
    }
    says
}

#[cfg(test)]
mod tests {
    use trackglean_music::Beat;

    use super::*;

    #[test]
    fn a_doubtful_hi_hat_follows_its_groove_and_a_clear_accent_stays() {
        let beats = (0..32).map(|n| Beat { time: 0.5 * f64::from(n), position: n % 4 + 1 });
        let grid = Grid { beats: beats.collect(), beats_per_bar: 4, ..Grid::default() };
        let stroke = |eighth: u8| {
            let sounds = match eighth {
                10 => [0.3, 0.65, 0.05],
                20 => [0.25, 0.05, 0.7],
                29 => [0.02, 0.0, 0.98],
                _ if eighth % 8 == 7 => [0.35, 0.05, 0.6],
                _ => [0.7, 0.2, 0.1],
            };
            Stroke { seconds: 0.25 * f64::from(eighth), log_odds: 3.0, sounds }
        };
        let sounds = steadied(&Vec::from_iter((0..62).map(stroke)), &grid);
        let others = (0..62).filter(|&eighth| vector::argmax(&sounds[eighth]) != 0);
        assert_eq!(Vec::from_iter(others), [7, 15, 23, 29, 31, 39, 47, 55]);
    }
}
