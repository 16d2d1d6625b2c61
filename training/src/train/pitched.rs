//! The models of notes and of their players, which all learn from one [corpus](super::corpus). They
//! never hear the left-out sources, on which their confidence is calibrated.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use anyhow::Result;
use xtask::shell;

use super::corpus::{Example, Set};
use super::{Arguments, Asset, instrument_data, note_data, player_data};

/// Of seventeen minutes each.
const GENERATED_SHARDS: u64 = 100;
const RECORDED_SHARDS: u64 = 14;
const STUDY_SHARDS: u64 = 24;
const LEFT_OUT_SHARDS: u64 = 6;

pub fn train(asset: Asset, arguments: &Arguments) -> Result<()> {
    let sources = &arguments.sources;
    let (name, example, minutes): (_, Example, _) = match asset {
        Asset::Notes => (asset.name(), note_data::example, 180.0),
        Asset::Instruments => (asset.name(), instrument_data::example, 90.0),
        Asset::Svm => (measured_notes_folder(), player_data::example, 5.0),
        _ => (measured_notes_folder(), player_data::example, 90.0),
    };
    let examples = |set: Set, shard_count: u64| -> Result<PathBuf> {
        set.render(sources, shard_count)?;
        let folder = set.extract(sources, shard_count, &sources.work.join(&name), example)?;
        if asset == Asset::Instruments {
            let teacher = sources.material()?.join("teacher/mn04_as.onnx");
            shell::run(arguments.script("teacher").args([
                &teacher,
                &set.folder(sources),
                &folder,
            ]))?;
        }
        Ok(folder)
    };
    let validation = examples(Set::LeftOut, LEFT_OUT_SHARDS)?;
    let mut data = vec![examples(Set::Generated, arguments.scaled(GENERATED_SHARDS))?];
    if asset != Asset::Instruments {
        data.push(examples(Set::Studies, arguments.scaled(STUDY_SHARDS))?);
    }
    if asset != Asset::Notes {
        data.push(examples(Set::Recorded, arguments.scaled(RECORDED_SHARDS))?);
    }
    arguments.fit(asset, &data, &validation, minutes)
}

/// Another note network finds other notes, so each has a folder of its own.
fn measured_notes_folder() -> String {
    let mut hasher = DefaultHasher::new();
    trackglean_assets::NOTES_MODEL.hash(&mut hasher);
    format!("measured-{:08x}", hasher.finish() as u32)
}
