//! The networks that hear drums, and those that spread corrections. Real kits are too few to spare,
//! so they train on all that they may, and are validated on Hydrogen's kits.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use rayon::prelude::*;

use super::{
    Arguments, Asset, alike_data, close_mic_data, drum_data, judge_data, shards, shot_data,
};
use crate::studio::dice::Dice;
use crate::studio::mix::Studio;

struct Recipe {
    clip_samples: usize,
    example: fn(&Studio, &mut Dice) -> Vec<u8>,
    clips_per_shard: u64,
    shards: u64,
    minutes: f64,
}

const DRUMS: Recipe = Recipe {
    clip_samples: drum_data::CLIP_SAMPLES,
    example: drum_data::example,
    clips_per_shard: 250,
    shards: 64,
    minutes: 120.0,
};

const JUDGE: Recipe = Recipe {
    clip_samples: judge_data::CLIP_SAMPLES,
    example: judge_data::example,
    clips_per_shard: 250,
    shards: 24,
    minutes: 0.6,
};
const SHOTS: Recipe = Recipe {
    clip_samples: shot_data::CLIP_SAMPLES,
    example: shot_data::example,
    clips_per_shard: 5000,
    shards: 24,
    minutes: 4.0,
};
const CLOSE_MIC: Recipe = Recipe {
    clip_samples: close_mic_data::CLIP_SAMPLES,
    example: close_mic_data::example,
    clips_per_shard: 500,
    shards: 24,
    minutes: 14.0,
};
const ALIKE_HITS: Recipe = Recipe {
    clip_samples: alike_data::CLIP_SAMPLES,
    example: alike_data::hits,
    clips_per_shard: 200,
    shards: 12,
    minutes: 3.0,
};
const ALIKE_PLAYERS: Recipe =
    Recipe { example: alike_data::players, shards: 8, minutes: 5.0, ..ALIKE_HITS };
const ALIKE_CHORDS: Recipe = Recipe {
    clip_samples: alike_data::SONG_SAMPLES,
    example: alike_data::chords,
    clips_per_shard: 150,
    shards: 18,
    minutes: 0.6,
};

pub fn train(asset: Asset, arguments: &Arguments) -> Result<()> {
    let sources = &arguments.sources;
    let recipe = match asset {
        Asset::Judge => JUDGE,
        Asset::Shots => SHOTS,
        Asset::CloseMic => CLOSE_MIC,
        Asset::AlikeHits => ALIKE_HITS,
        Asset::AlikePlayers => ALIKE_PLAYERS,
        Asset::AlikeChords => ALIKE_CHORDS,
        _ => DRUMS,
    };
    let generate = |name: &str, numbers: Range<u64>| -> Result<PathBuf> {
        let folder = sources.work.join(asset.name()).join(name);
        if !shards::are_written(&folder, numbers.clone()) {
            let studio = Studio::for_drums(sources, name == "leftout", recipe.clip_samples)?;
            shards::write_missing(&folder, numbers, |number| {
                let first = number * recipe.clips_per_shard;
                let seeds = (first..first + recipe.clips_per_shard).into_par_iter();
                let clips = seeds.map(|seed| (recipe.example)(&studio, &mut Dice::new(seed)));
                Ok(clips.collect::<Vec<_>>().concat())
            })?;
        }
        Ok(folder)
    };
    // Shard numbers are seeds, so the two sets never share a clip.
    let validation = generate("leftout", 9000..9001)?;
    let training = generate("train", 0..arguments.scaled(recipe.shards))?;
    arguments.fit(asset, &[training], &validation, recipe.minutes)
}
