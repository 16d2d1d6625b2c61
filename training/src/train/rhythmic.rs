//! The drum and beat networks. Training has two rounds: without the left-out sources, and then with
//! everything, because real kits are too few to spare.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use rayon::prelude::*;

use super::{Arguments, Asset, beat_data, drum_data, shards};
use crate::studio::dice::Dice;
use crate::studio::mix::Studio;
use crate::studio::sources::Split;

const CLIPS_PER_SHARD: u64 = 250;

struct Recipe {
    clip_samples: usize,
    example: fn(&Studio, &mut Dice) -> Vec<u8>,
    /// For each round: its new shards, and the minutes of training by its end.
    rounds: [(u64, f64); 2],
}

const DRUMS: Recipe = Recipe {
    clip_samples: drum_data::CLIP_SAMPLES,
    example: drum_data::example,
    rounds: [(56, 40.0), (48, 110.0)],
};
const BEATS: Recipe = Recipe {
    clip_samples: beat_data::CLIP_SAMPLES,
    example: beat_data::example,
    rounds: [(0, 0.0), (11, 6.0)],
};

pub fn train(asset: Asset, arguments: &Arguments) -> Result<()> {
    let (recipe, sources) = (if asset == Asset::Drums { DRUMS } else { BEATS }, &arguments.sources);
    let generate = |split: Split, numbers: Range<u64>| -> Result<PathBuf> {
        let folder = sources.work.join(asset.name()).join(format!("{split:?}").to_lowercase());
        if !shards::are_written(&folder, numbers.clone()) {
            let studio = Studio::open(sources, split, recipe.clip_samples)?;
            shards::write_missing(&folder, numbers, |number| {
                let seeds =
                    (number * CLIPS_PER_SHARD..(number + 1) * CLIPS_PER_SHARD).into_par_iter();
                let clips = seeds.map(|seed| (recipe.example)(&studio, &mut Dice::new(seed)));
                Ok(clips.collect::<Vec<_>>().concat())
            })?;
        }
        Ok(folder)
    };
    // Shard numbers are seeds, so the three sets never share a clip.
    let validation = generate(Split::LeftOut, 9000..9001)?;
    let mut folders = Vec::new();
    for ((first, split), (count, minutes)) in
        [(0, Split::Train), (1000, Split::All)].into_iter().zip(recipe.rounds)
    {
        if count == 0 || (split == Split::All && arguments.leave_out && !folders.is_empty()) {
            continue;
        }
        folders.push(generate(split, first..first + arguments.scaled(count))?);
        arguments.fit(asset, &folders, &validation, minutes)?;
    }
    Ok(())
}
