//! Puts the bundles where DAWs look.

use std::io::{Error, Result};
use std::path::PathBuf;

use crate::bundle::bundle;
use crate::shell::{copy, remove};

pub fn install() -> Result<()> {
    let folders = plugin_folders().ok_or_else(|| Error::other("there is no home folder"))?;
    for (bundle, folder) in bundle(&["--release".to_owned()])?.iter().zip(folders) {
        let installed = folder.join(bundle.file_name().unwrap_or_default());
        // Removing it first leaves a running DAW its old copy, where overwriting would crash it.
        remove(&installed)?;
        copy(bundle, &installed)?;
        println!("Installed {}", installed.display());
    }
    Ok(())
}

/// For CLAP, and for VST3.
fn plugin_folders() -> Option<[PathBuf; 2]> {
    let (base, names) = match std::env::consts::OS {
        "macos" => (std::env::home_dir()?.join("Library/Audio/Plug-Ins"), ["CLAP", "VST3"]),
        "windows" => {
            let local = PathBuf::from(std::env::var_os("LOCALAPPDATA")?);
            (local.join("Programs").join("Common"), ["CLAP", "VST3"])
        }
        _ => (std::env::home_dir()?, [".clap", ".vst3"]),
    };
    Some(names.map(|name| base.join(name)))
}
