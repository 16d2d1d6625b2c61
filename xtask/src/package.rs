//! Bundling, installing and archiving.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use crate::shell::{cargo, root, run, target, trackglean};

const BUNDLES: [&str; 2] = ["Trackglean.clap", "Trackglean.vst3"];

pub fn bundle(arguments: &[String]) -> Result<()> {
    let flags: Vec<String> =
        arguments.iter().skip_while(|argument| *argument == "trackglean").cloned().collect();
    run(cargo().args(["build", "--package", "trackglean"]).args(&flags))?;
    std::env::set_current_dir(root())?;
    nice_plug_xtask::bundle(&target(), "trackglean", &flags, false)?;
    // The bundler takes the command, which is named like the package, for a standalone app.
    ["Trackglean", "Trackglean.exe", "Trackglean.app"]
        .iter()
        .try_for_each(|name| remove(&target().join("bundled").join(name)))
}

pub fn install() -> Result<()> {
    bundle(&["--release".to_owned()])?;
    for (name, folder) in BUNDLES.into_iter().zip(plugin_folders().context("there is no home folder")?) {
        // Removing it first leaves a running DAW its old copy, where overwriting would crash it.
        remove(&folder.join(name))?;
        copy(&target().join("bundled").join(name), &folder.join(name))?;
        println!("Installed {}", folder.join(name).display());
    }
    Ok(())
}

fn plugin_folders() -> Option<[PathBuf; 2]> {
    let (base, names) = match std::env::consts::OS {
        "macos" => (dirs::home_dir()?.join("Library/Audio/Plug-Ins"), ["CLAP", "VST3"]),
        "windows" => (dirs::data_local_dir()?.join("Programs").join("Common"), ["CLAP", "VST3"]),
        _ => (dirs::home_dir()?, [".clap", ".vst3"]),
    };
    Some(names.map(|name| base.join(name)))
}

pub fn dist() -> Result<()> {
    bundle(&["--release".to_owned()])?;
    let version = String::from_utf8(Command::new(trackglean()).arg("--version").output()?.stdout)?;
    let name =
        format!("{}-{}-{}", version.trim().replace(' ', "-"), std::env::consts::OS, std::env::consts::ARCH);
    let (dist, folder) = (target().join("dist"), target().join("dist").join(&name));
    remove(&folder)?;
    let built = BUNDLES.map(|name| target().join("bundled").join(name)).into_iter().chain([trackglean()]);
    let texts = [
        "README.md",
        "LICENSE-MIT",
        "LICENSE-APACHE",
        "assets/CREDITS.md",
        "assets/fonts/LICENSES.txt",
        "docs",
    ]
    .map(|name| root().join(name));
    for source in built.chain(texts) {
        let relative = source.strip_prefix(root()).ok().filter(|_| !source.starts_with(target()));
        copy(&source, &folder.join(relative.unwrap_or(source.file_name().unwrap_or_default().as_ref())))?;
    }
    fs::create_dir(folder.join("completions"))?;
    for (shell, file) in [
        ("bash", "trackglean.bash"),
        ("zsh", "_trackglean"),
        ("fish", "trackglean.fish"),
        ("powershell", "trackglean.ps1"),
    ] {
        run(Command::new(trackglean())
            .args(["completions", shell])
            .stdout(fs::File::create(folder.join("completions").join(file))?))?;
    }
    fs::write(folder.join("THIRD-PARTY-LICENSES.txt"), dependency_licences()?)?;
    run(Command::new("tar").current_dir(&dist).args(["-czf", &format!("{name}.tar.gz"), &name]))?;
    println!("Wrote {}.tar.gz", folder.display());
    Ok(())
}

/// Every crate that is linked in, with its licence, its source and its own licence files.
fn dependency_licences() -> Result<String> {
    let output = |arguments: &str| -> Result<Vec<u8>> {
        Ok(cargo().args(arguments.split(' ')).stderr(Stdio::inherit()).output()?.stdout)
    };
    let linked = String::from_utf8(output("tree --package trackglean --edges normal --prefix none")?)?;
    let metadata: serde_json::Value = serde_json::from_slice(&output("metadata --format-version 1")?)?;
    let mut text = String::new();
    for package in metadata["packages"].as_array().context("cargo listed no packages")? {
        let field = |name: &str| package[name].as_str().unwrap_or_default();
        let title = format!("{} v{}", field("name"), field("version"));
        if field("source").is_empty() || !linked.lines().any(|line| line.starts_with(&title)) {
            continue;
        }
        text += &format!("===== {title} ({}) {}\n", field("license"), field("repository"));
        for file in
            crate::studio::sources::entries(Path::new(field("manifest_path")).parent().unwrap_or(root()))?
        {
            let name = crate::studio::sources::stem(&file).to_uppercase();
            if ["LICEN", "COPYING", "NOTICE"].iter().any(|start| name.starts_with(start)) {
                text += &(fs::read_to_string(file).unwrap_or_default() + "\n");
            }
        }
    }
    Ok(text)
}

fn remove(path: &Path) -> Result<()> {
    let outcome = match path.symlink_metadata() {
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    };
    outcome.with_context(|| format!("cannot remove {}", path.display()))
}

pub fn copy(source: &Path, destination: &Path) -> Result<()> {
    if source.is_dir() {
        return source.read_dir()?.try_for_each(|entry| {
            let entry = entry?;
            copy(&entry.path(), &destination.join(entry.file_name()))
        });
    }
    trackglean::internals::store::make_parent(destination)?;
    fs::copy(source, destination)
        .map(drop)
        .with_context(|| format!("cannot copy {} to {}", source.display(), destination.display()))
}
