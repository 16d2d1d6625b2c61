//! The models of notes and of their players, which all learn from one [corpus](super::corpus). They
//! never hear the left-out sources, on which their confidence is calibrated.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use anyhow::Result;
use trackglean_assets::{INSTRUMENTS_MODEL, NOTES_MODEL, PLAYERS_MODEL, SVM_MODEL};
use xtask::shell;

use super::corpus::{Example, Set};
use super::{Arguments, Asset, calibration_data, instrument_data, note_data, player_data};

/// Of seventeen minutes each.
const GENERATED_SHARDS: u64 = 130;
const RECORDED_SHARDS: u64 = 19;
const STUDY_SHARDS: u64 = 32;
const LEFT_OUT_SHARDS: u64 = 6;

pub fn train(asset: Asset, arguments: &Arguments) -> Result<()> {
    let sources = &arguments.sources;
    let (name, example, minutes): (_, Example, _) = match asset {
        Asset::Notes => (asset.name(), note_data::example, 180.0),
        Asset::Instruments => (asset.name(), instrument_data::example, 200.0),
        Asset::Calibration => {
            let models = [NOTES_MODEL, INSTRUMENTS_MODEL, SVM_MODEL, PLAYERS_MODEL];
            (folder_for("evidence", &models), calibration_data::example, 0.3)
        }
        Asset::Svm => (folder_for("measured", &[NOTES_MODEL]), player_data::example, 5.0),
        _ => (folder_for("measured", &[NOTES_MODEL]), player_data::example, 90.0),
    };
    let examples = |set: Set, shard_count: u64| -> Result<PathBuf> {
        set.render(sources, shard_count)?;
        let folder = set.extract(sources, shard_count, &sources.work.join(&name), example)?;
        if asset == Asset::Instruments {
            shell::run(arguments.script("teacher").args([
                arguments.teacher()?,
                &set.folder(sources),
                &folder,
            ]))?;
        }
        Ok(folder)
    };
    let validation = examples(Set::LeftOut, LEFT_OUT_SHARDS)?;
    if asset == Asset::Calibration {
        return arguments.fit(asset, std::slice::from_ref(&validation), &validation, minutes);
    }
    let mut data = vec![examples(Set::Generated, arguments.scaled(GENERATED_SHARDS))?];
    if asset != Asset::Instruments {
        data.push(examples(Set::Studies, arguments.scaled(STUDY_SHARDS))?);
    }
    if asset != Asset::Notes {
        data.push(examples(Set::Recorded, arguments.scaled(RECORDED_SHARDS))?);
    }
    arguments.fit(asset, &data, &validation, minutes)
}

/// Other models make other examples of the same music, so each set of them has a folder of its own.
fn folder_for(name: &str, models: &[&[u8]]) -> String {
    let mut hasher = DefaultHasher::new();
    models.hash(&mut hasher);
    format!("{name}-{:08x}", hasher.finish() as u32)
}
