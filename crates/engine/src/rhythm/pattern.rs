//! The reference drum pattern: where drummers put the kick and snare in a bar of four. It tells a
//! tempo from its double and its half.

use std::sync::LazyLock;

use trackglean_dsp::vector;

pub const STEPS_PER_BEAT: usize = 12;
pub const STEPS: usize = 4 * STEPS_PER_BEAT;

/// The kick's row, then the snare's.
pub type BarPattern = [[f32; STEPS]; 2];

static REFERENCE: LazyLock<BarPattern> = LazyLock::new(|| {
    let rows: [Vec<f32>; 2] = serde_json::from_str(trackglean_assets::REFERENCE_PATTERN)
        .expect("the embedded pattern is JSON");
    centred(rows.map(|row| row.try_into().expect("a row has a value for each step")))
});

/// Folds strokes, given as a position in beats, a row and a weight, onto one bar.
pub fn fold(strokes: impl Iterator<Item = (f64, usize, f32)>) -> BarPattern {
    let mut pattern = [[0.0; STEPS]; 2];
    for (beat, row, weight) in strokes {
        let step = (beat * STEPS_PER_BEAT as f64).round().rem_euclid(STEPS as f64) as usize;
        for (shift, share) in [(STEPS - 1, 0.5), (0, 1.0), (1, 0.5)] {
            pattern[row][(step + shift) % STEPS] += share * weight;
        }
    }
    pattern
}

fn centred(pattern: BarPattern) -> BarPattern {
    pattern.map(|row| {
        let mean = row.iter().sum::<f32>() / STEPS as f32;
        row.map(|value| value - mean)
    })
}

/// The pattern's correlation with the reference, with the bar starting on whichever beat fits best.
pub fn fit(pattern: BarPattern) -> f32 {
    let mut pattern = centred(pattern);
    let fits = (0..4).map(|_| {
        pattern.iter_mut().for_each(|row| row.rotate_left(STEPS_PER_BEAT));
        pattern
            .iter()
            .zip(REFERENCE.iter())
            .map(|(row, reference)| 0.5 * vector::cosine(row, reference))
            .sum()
    });
    fits.fold(0.0, f32::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_backbeat_fits_best_at_its_own_tempo() {
        let fit_at = |tempo_ratio: f64| {
            fit(fold((1..33).map(|beat| (f64::from(beat) * tempo_ratio, beat as usize % 2, 1.0))))
        };
        assert!(fit_at(1.0) > fit_at(0.5) + 0.1 && fit_at(1.0) > fit_at(2.0) + 0.1);
    }
}
