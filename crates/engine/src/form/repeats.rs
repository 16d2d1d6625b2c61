//! Where a passage comes again in its own song, in any key.

use std::ops::Range;

use trackglean_dsp::vector::dot;
use trackglean_music::{SOUND_SECONDS, Transcription};

/// A song is no longer than this to either side.
const REACH_SECONDS: f64 = 900.0;
const LONGEST_PASSAGE_SECONDS: f64 = 60.0;
/// Of the correlation of the two chromagrams, less what never changes in them.
const LEAST_LIKENESS: f32 = 0.55;
/// Among twelve keys, one is alike by chance more often.
const TRANSPOSING_COST: f32 = 0.1;
const MOST_REPEATS: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub struct Repeat {
    pub span: Range<f64>,
    pub semitones: i32,
    pub likeness: f32,
}

/// In order of time.
pub fn repeats_of(music: &Transcription, passage: &Range<f64>) -> Vec<Repeat> {
    let sounds =
        music.sounds.starting_in(&(passage.start - REACH_SECONDS..passage.end + REACH_SECONDS));
    let Some(origin) = sounds.first().map(|first| first.seconds) else { return Vec::new() };
    let column = |seconds: f64| ((seconds - origin) / SOUND_SECONDS).round() as usize;
    let mut chromas = vec![[0.0; 12]; column(sounds[sounds.len() - 1].seconds) + 1];
    for sound in sounds {
        let pitched = f32::from(sound.what.pitched) / 255.0;
        chromas[column(sound.seconds)] =
            sound.what.chroma.map(|it| pitched * f32::from(it) / 255.0);
    }
    let end = passage.end.min(passage.start + LONGEST_PASSAGE_SECONDS);
    let [first, end] = [passage.start, end].map(|seconds| column(seconds).min(chromas.len()));
    let mut rated = Vec::from_iter(likenesses(&chromas, first..end).into_iter().enumerate());
    rated.retain(|(_, (likeness, _))| *likeness > LEAST_LIKENESS);
    rated.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
    let (mut starts, mut repeats) = (vec![first], Vec::new());
    for (start, (likeness, semitones)) in rated {
        let is_apart = starts.iter().all(|other| other.abs_diff(start) > 9 * (end - first) / 10);
        if is_apart && repeats.len() < MOST_REPEATS {
            let shift_seconds = (start as f64 - first as f64) * SOUND_SECONDS;
            let span = passage.start + shift_seconds..passage.end + shift_seconds;
            repeats.push(Repeat { span, semitones, likeness });
            starts.push(start);
        }
    }
    repeats.sort_by(|a, b| a.span.start.total_cmp(&b.span.start));
    repeats
}

/// For each start, with the transposition that fits best.
fn likenesses(chromas: &[[f32; 12]], passage: Range<usize>) -> Vec<(f32, i32)> {
    if passage.is_empty() {
        return Vec::new();
    }
    let own = &chromas[passage.clone()];
    let (means, own_spread) = means_and_spread(own);
    let transposed = |semitones: i32| {
        let class = move |to: usize| (to as i32 - semitones).rem_euclid(12) as usize;
        let values =
            own.iter().flat_map(|it| (0..12).map(move |to| it[class(to)] - means[class(to)]));
        (semitones, Vec::from_iter(values))
    };
    let patterns = Vec::from_iter((-5..=6).map(transposed));
    let rate = |other: &[[f32; 12]]| {
        let scale = 1.0 / (own_spread * means_and_spread(other).1 + 1e-3);
        let fits = patterns.iter().map(|(semitones, pattern)| {
            let cost = if *semitones == 0 { 0.0 } else { TRANSPOSING_COST };
            (scale * dot(pattern, other.as_flattened()) - cost, *semitones)
        });
        fits.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    chromas.windows(passage.len()).map(rate).collect()
}

fn means_and_spread(chromas: &[[f32; 12]]) -> ([f32; 12], f32) {
    let count = chromas.len() as f32;
    let means = chromas.iter().fold([0.0; 12], |sums: [f32; 12], chroma| {
        std::array::from_fn(|class| sums[class] + chroma[class] / count)
    });
    let energy = dot(chromas.as_flattened(), chromas.as_flattened());
    (means, (energy - count * dot(&means, &means)).max(0.0).sqrt())
}
