use std::fs;
use std::io::{Error, Result};
use std::path::Path;

use serde_json::Value;

use crate::shell::{cargo, output, root};

/// Every crate that is linked in, with its licence, its source and its own licence files.
pub fn of_dependencies(triples: &[&str]) -> Result<String> {
    let tree = "tree --package trackglean --package trackglean-plugin --edges normal --prefix none \
        --features trackglean/standalone";
    let targets = triples.iter().flat_map(|triple| ["--target", triple]);
    let linked = output(cargo().args(tree.split(' ')).args(targets))?;
    let metadata = output(cargo().args(["metadata", "--format-version", "1", "--all-features"]))?;
    let metadata: Value = serde_json::from_str(&metadata)?;
    let packages = metadata["packages"].as_array();
    let mut text = String::new();
    for package in packages.ok_or_else(|| Error::other("cargo listed no packages"))? {
        let field = |name: &str| package[name].as_str().unwrap_or_default();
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
