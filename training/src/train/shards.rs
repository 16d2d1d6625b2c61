//! Examples on disk, in numbered files for the Python trainers to map into memory.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// Features lie within ±4, in steps of 1/32.
pub fn feature_byte(value: f32) -> u8 {
    (value * 32.0 + 128.5) as u8
}

pub fn path_of(folder: &Path, number: u64) -> PathBuf {
    folder.join(format!("{number:05}.bin"))
}

pub fn are_written(folder: &Path, mut numbers: Range<u64>) -> bool {
    numbers.all(|number| path_of(folder, number).exists())
}

pub fn write_missing(
    folder: &Path,
    numbers: Range<u64>,
    content: impl Fn(u64) -> Result<Vec<u8>>,
) -> Result<()> {
    std::fs::create_dir_all(folder)?;
    for number in numbers.filter(|&number| !path_of(folder, number).exists()) {
        // Trainers read the folder while it grows, and must never see half a shard.
        let path = path_of(folder, number);
        let partial = path.with_extension("partial");
        std::fs::write(&partial, content(number)?)
            .and_then(|()| std::fs::rename(&partial, &path))
            .with_context(|| format!("cannot write {}", path.display()))?;
        eprintln!("wrote {}", path.display());
    }
    Ok(())
}
