//! Generated examples on disk, one byte a value, for the Python trainers to map into memory.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;
use rayon::prelude::*;

use crate::studio::dice::Dice;

/// Features lie within ±4, in steps of 1/32.
pub fn feature_byte(value: f32) -> u8 {
    (value * 32.0 + 128.5) as u8
}

fn path_of(folder: &Path, number: u64) -> PathBuf {
    folder.join(format!("{number:05}.bin"))
}

pub fn are_written(folder: &Path, mut numbers: Range<u64>) -> bool {
    numbers.all(|number| path_of(folder, number).exists())
}

/// Writes the shards that do not exist yet. A shard's number seeds its clips.
pub fn write(
    folder: &Path,
    numbers: Range<u64>,
    clips_per_shard: u64,
    clip: impl Fn(&mut Dice) -> Vec<u8> + Sync,
) -> Result<()> {
    std::fs::create_dir_all(folder)?;
    for number in numbers {
        let path = path_of(folder, number);
        if !path.exists() {
            let seeds = number * clips_per_shard..(number + 1) * clips_per_shard;
            let clips: Vec<Vec<u8>> =
                seeds.into_par_iter().map(|seed| clip(&mut Dice::new(seed))).collect();
            // Trainers read the folder while it grows, and must never see half a shard.
            let partial = path.with_extension("partial");
            std::fs::write(&partial, clips.concat())?;
            std::fs::rename(partial, &path)?;
            eprintln!("wrote {}", path.display());
        }
    }
    Ok(())
}
