//! The recordings that training may use, and which of them are left out for validation.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use trackglean_decode::AudioFile;

/// Whole kits, drummers, players and recordings, by name or by the name's first words. A player's
/// name is its source and its instrument.
const LEFT_OUT: &str = "virtuosity sonicpi-acoustic cadence drummer5 drummer8 \
    cyborg smolken iowa-violin ixox bear iowa-trumpet iowa-trombone iowa-horn iowa-tuba headroom \
    sullivan freesound-acoustic-guitar project16 pasta caveman berklee-f \
    oliphant librispeech-2 flite-awb openclonk \
    music_sugar music_massey music_microlag voice_microlag voice_massey";

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Split {
    /// Everything but the left-out sources.
    Train,
    /// The left-out sources alone.
    LeftOut,
    All,
}

impl Split {
    pub fn admits(self, source: &str) -> bool {
        let named = |name: &str| {
            source.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
        };
        self.admits_side(LEFT_OUT.split_whitespace().any(named))
    }

    pub fn admits_side(self, is_left_out: bool) -> bool {
        self == Self::All || is_left_out == (self == Self::LeftOut)
    }
}

#[derive(Clone, clap::Args)]
pub struct Sources {
    /// The training folder: notes/, phrases/, kits/, backing/ and groove-midi.tar.xz.
    pub data: PathBuf,
    /// Where the Debian packages of sound fonts and drum kits put their files.
    #[arg(long, default_value = "/usr/share")]
    pub share: PathBuf,
    /// For the gathered material, generated data and checkpoints.
    #[arg(long, default_value = "target/train")]
    pub work: PathBuf,
}

impl Sources {
    /// What `gather.py` has fetched.
    pub fn material(&self) -> Result<PathBuf> {
        let folder = self.work.join("material");
        anyhow::ensure!(
            folder.is_dir(),
            "{} is missing: train with `--only material`",
            folder.display()
        );
        Ok(folder)
    }
}

/// A folder's entries, in an order that does not depend on the file system.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = folder.read_dir().with_context(|| format!("cannot list {}", folder.display()))?;
    let mut paths = listing.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

pub fn stem(path: &Path) -> &str {
    path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default()
}

/// A file as mono at the analysis rate, through the product's own decoder and resampler.
pub fn load(path: &Path) -> Result<Vec<f32>> {
    Ok(AudioFile::open(path)?.read_mono(f32::INFINITY)?)
}

/// Cuts the silence before a sound, so that its label falls on its attack.
pub fn trim_start(audio: &mut Vec<f32>, share_of_peak: f32) {
    const LEAD_SAMPLES: usize = 12;
    let threshold = share_of_peak * trackglean_dsp::peak(audio);
    let attack = audio.iter().position(|sample| sample.abs() > threshold).unwrap_or(0);
    audio.drain(..attack.saturating_sub(LEAD_SAMPLES));
    for (n, sample) in audio.iter_mut().take(LEAD_SAMPLES).enumerate() {
        *sample *= n as f32 / LEAD_SAMPLES as f32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_source_is_on_both_sides() {
        for (source, left_out) in [
            ("iowa-horn", true),
            ("iowa-flute", false),
            ("oliphant-3", true),
            ("drummer5", true),
            ("berklee", false),
        ] {
            assert_eq!(Split::LeftOut.admits(source), left_out);
            assert_eq!(Split::Train.admits(source), !left_out);
            assert!(Split::All.admits(source));
        }
    }
}
