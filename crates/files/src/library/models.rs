//! Tells whether a stored report is what an analysis would give today.

use std::sync::LazyLock;

use trackglean_assets as assets;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Every file in `assets` that an analysis reads.
fn embedded() -> [&'static [u8]; 15] {
    [
        assets::BARS_MODEL,
        assets::BEATS_MODEL,
        assets::CALIBRATION_MODEL,
        assets::CLOSE_MIC_MODEL,
        assets::DRUMS_MODEL,
        assets::FOLLOWER_MODEL,
        assets::HARMONY_MODEL,
        assets::INSTRUMENTS_MODEL,
        assets::JUDGE_MODEL,
        assets::NOTES_MODEL,
        assets::PLAYERS_MODEL,
        assets::SHOTS_MODEL,
        assets::SVM_MODEL,
        assets::REFERENCE_PATTERN.as_bytes(),
        assets::SEED_TEMPLATES.as_bytes(),
    ]
}

/// Hashes of what made a report. They follow from content, so nobody has a version to raise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knowledge {
    pub(super) models: i64,
    pub(super) taught: i64,
}

impl Knowledge {
    /// This build's models, with the sounds that have this digest.
    pub fn new(taught_digest: u64) -> Self {
        static MODELS: LazyLock<u64> = LazyLock::new(|| {
            embedded().iter().fold(0, |digest, model| xxh3_64_with_seed(model, digest))
        });
        Self { models: *MODELS as i64, taught: taught_digest as i64 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_model_among_the_assets_counts() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../assets");
        let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        let models =
            paths.filter(|path| path.extension().is_some_and(|e| e == "model" || e == "json"));
        let mut count = 0;
        for path in models {
            let content = std::fs::read(&path).unwrap();
            assert!(embedded().contains(&&content[..]), "add {} to the list", path.display());
            count += 1;
        }
        assert_eq!(count, embedded().len());
    }
}
