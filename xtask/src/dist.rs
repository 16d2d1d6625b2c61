//! The release archive.

use std::collections::HashMap;
use std::env::consts::{ARCH, OS};
use std::fs;
use std::io::{Error, Result};
use std::path::Path;
use std::process::Command;

use tinyjson::JsonValue;

use crate::bundle::bundle;
use crate::shell::{cargo, copy, output, remove, root, run, target, trackglean};

const TEXTS: [&str; 6] = [
    "README.md",
    "LICENSE-MIT",
    "LICENSE-APACHE",
    "assets/CREDITS.md",
    "assets/fonts/LICENSES.txt",
    "docs",
];
const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "trackglean.bash"),
    ("zsh", "_trackglean"),
    ("fish", "trackglean.fish"),
    ("powershell", "trackglean.ps1"),
];

pub fn dist() -> Result<()> {
    let bundles = bundle(&["--release".to_owned()])?;
    let version = output(Command::new(trackglean()).arg("--version"))?;
    let name = format!("{}-{OS}-{ARCH}", version.trim().replace(' ', "-"));
    let dist = target().join("dist");
    let folder = dist.join(&name);
    remove(&folder)?;
    for built in bundles.into_iter().chain([trackglean()]) {
        copy(&built, &folder.join(built.file_name().unwrap_or_default()))?;
    }
    TEXTS.iter().try_for_each(|text| copy(&root().join(text), &folder.join(text)))?;
    fs::create_dir(folder.join("completions"))?;
    for (shell, file) in COMPLETIONS {
        let script = output(Command::new(trackglean()).args(["completions", shell]))?;
        fs::write(folder.join("completions").join(file), script)?;
    }
    fs::write(folder.join("THIRD-PARTY-LICENSES.txt"), dependency_licences()?)?;
    run(Command::new("tar").current_dir(&dist).args(["-czf", &format!("{name}.tar.gz"), &name]))?;
    println!("Wrote {}.tar.gz", folder.display());
    Ok(())
}

/// Every crate that is linked in, with its licence, its source and its own licence files.
fn dependency_licences() -> Result<String> {
    let tree = "tree --package trackglean --package trackglean-plugin --edges normal --prefix none";
    let linked = output(cargo().args(tree.split(' ')))?;
    let metadata = output(cargo().args(["metadata", "--format-version", "1"]))?;
    let metadata: JsonValue = metadata.parse().map_err(Error::other)?;
    let packages = metadata["packages"].get::<Vec<JsonValue>>();
    let mut text = String::new();
    for package in packages.ok_or_else(|| Error::other("cargo listed no packages"))? {
        let field = |name: &str| {
            let value = package.get::<HashMap<String, JsonValue>>()?.get(name)?;
            value.get::<String>().map(String::as_str)
        };
        let field = |name: &str| field(name).unwrap_or_default();
        let title = format!("{} v{}", field("name"), field("version"));
        if field("source").is_empty() || !linked.lines().any(|line| line.starts_with(&title)) {
            continue;
        }
        text += &format!("===== {title} ({}) {}\n", field("license"), field("repository"));
        text += &licence_files(Path::new(field("manifest_path")).parent().unwrap_or(root()))?;
    }
    Ok(text)
}

fn licence_files(folder: &Path) -> Result<String> {
    let mut files = folder.read_dir()?.collect::<Result<Vec<_>>>()?;
    files.retain(|file| {
        let name = file.file_name().to_string_lossy().to_uppercase();
        ["LICEN", "COPYING", "NOTICE"].iter().any(|start| name.starts_with(start))
    });
    files.sort_by_key(fs::DirEntry::file_name);
    let texts = files.iter().filter_map(|file| fs::read_to_string(file.path()).ok());
    Ok(texts.map(|text| text + "\n").collect())
}
