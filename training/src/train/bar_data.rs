//! Examples for the bar network, made from the beat and harmony networks' own. `python/bars.py`
//! reads this layout.

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;
use trackglean_engine::harmony::Profile;
use trackglean_engine::notes::STEP_SECONDS;
use trackglean_engine::rhythm::cues::{CUE_COUNT, Cues};
use trackglean_engine::rhythm::{BEAT_FEATURE_COUNT, Evidence};

use super::shards;
use super::song_data::{CLIP_COLUMNS, CLIP_STEPS, UNKNOWN};

const CLIP_BEATS: usize = 80;
const STEP_BYTES: usize = CUE_COUNT + 4;
const COLUMN_BYTES: usize = size_of::<Profile>() + 3;
/// A beat is right this near a true one, if its tempo is within the ratio.
const RIGHT_SECONDS: f64 = 0.07;
const RIGHT_RATIO: f64 = 1.2;

struct TrueBeat {
    seconds: f64,
    position: u8,
    /// As `song_data` writes it.
    metre: u8,
}

/// For one shard of the songs in `root`.
pub fn examples(root: &Path, number: u64) -> Result<Vec<u8>> {
    let read = |kind: &str| std::fs::read(shards::path_of(&root.join(kind), number));
    let (steps, columns) = (read("beats")?, read("harmony")?);
    let clips = steps
        .par_chunks(CLIP_STEPS * STEP_BYTES)
        .zip(columns.par_chunks(CLIP_COLUMNS * COLUMN_BYTES));
    Ok(clips
        .flat_map_iter(|(steps, columns)| counts_of(steps.as_chunks().0, columns.as_chunks().0))
        .collect())
}

/// The true count of a clip, and each that the product would weigh.
fn counts_of(steps: &[[u8; STEP_BYTES]], columns: &[[u8; COLUMN_BYTES]]) -> Vec<u8> {
    if steps[0][CUE_COUNT + 2] == UNKNOWN {
        return Vec::new();
    }
    let cues: Vec<Cues> = steps.iter().map(|step| std::array::from_fn(|cue| step[cue])).collect();
    let profiles: Vec<Profile> = columns
        .iter()
        .map(|column| Profile(std::array::from_fn(|class| column.as_chunks().0[class])))
        .collect();
    let beats = steps.iter().enumerate().map(|(step, &[.., position, metre])| TrueBeat {
        seconds: (step as f64 + 0.5) * STEP_SECONDS,
        position,
        metre,
    });
    let truth: Vec<TrueBeat> = beats.filter(|beat| beat.position > 0).collect();
    let evidence = Evidence::new(&cues, &profiles);
    let true_times = Some(truth.iter().map(|beat| beat.seconds).collect::<Vec<_>>());
    let mut bytes = Vec::new();
    for times in evidence.counts().into_iter().chain(true_times.filter(|times| times.len() > 8)) {
        let features = evidence.beat_features(&times);
        for beat in 0..CLIP_BEATS {
            bytes.extend(features.get(beat).unwrap_or(&[0; BEAT_FEATURE_COUNT]));
            bytes.extend(labels(&times, beat, &truth).unwrap_or([UNKNOWN; 5]));
        }
    }
    bytes
}

/// Whether there is a pulse, the beat is right, the metre is compound and a bar begins, and then
/// the metre from two.
fn labels(times: &[f64], beat: usize, truth: &[TrueBeat]) -> Option<[u8; 5]> {
    let (seconds, from) = (*times.get(beat)?, beat.min(times.len() - 2));
    let distance = |index: &usize| (truth[*index].seconds - seconds).abs();
    let nearest = (0..truth.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let is_inside = truth.len() > 1
        && (truth[0].seconds - RIGHT_SECONDS..truth[truth.len() - 1].seconds + RIGHT_SECONDS)
            .contains(&seconds);
    let Some(nearest) = nearest.filter(|_| is_inside) else {
        return Some([0, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN]);
    };
    let true_from = nearest.min(truth.len() - 2);
    let ratio =
        (times[from + 1] - times[from]) / (truth[true_from + 1].seconds - truth[true_from].seconds);
    let (is_on, TrueBeat { position, metre, .. }) =
        (distance(&nearest) < RIGHT_SECONDS, &truth[nearest]);
    // The user may ask for half or double, whose bars must then begin in the same places.
    let starts_bar = u8::from(is_on && *position == 1);
    Some(match is_on && ratio.max(ratio.recip()) < RIGHT_RATIO {
        true => [1, 1, metre / 8, starts_bar, metre % 8 - 2],
        false => [1, 0, UNKNOWN, starts_bar, UNKNOWN],
    })
}
