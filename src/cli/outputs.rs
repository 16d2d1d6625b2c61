//! Where each input's reports go.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use trackglean_files::export::{Format, file_name};

use crate::inputs::Input;

/// For each input, its reports' path without an extension. Folders are mirrored under `out`. A name
/// that another file has taken, in this run or in an earlier one's JSON, gets a suffix of its own.
pub fn stems(inputs: &[Input], out: &Path) -> Vec<PathBuf> {
    let mut taken = HashSet::new();
    let stem_of = |input: &Input| {
        let parts: PathBuf = input
            .relative
            .with_extension("")
            .iter()
            .map(|part| file_name(&part.to_string_lossy()))
            .collect();
        let plain =
            out.join(if parts.as_os_str().is_empty() { file_name("").into() } else { parts });
        let source = input.path.canonicalize().unwrap_or_else(|_| input.path.clone());
        // Some file systems do not tell upper case from lower.
        if !reports_another(&Format::Json.path(&plain), &input.path)
            && taken.insert(plain.to_string_lossy().to_lowercase())
        {
            return plain;
        }
        let mut suffixed = plain.into_os_string();
        suffixed.push(format!(
            "-{:08x}",
            xxhash_rust::xxh3::xxh3_64(source.as_os_str().as_encoded_bytes()) as u32
        ));
        suffixed.into()
    };
    inputs.iter().map(stem_of).collect()
}

/// Whether the file is there, and is anything but this source's report.
fn reports_another(report: &Path, source: &Path) -> bool {
    let mut head = Vec::new();
    if std::fs::File::open(report).and_then(|file| file.take(8192).read_to_end(&mut head)).is_err()
    {
        return false;
    }
    let head = String::from_utf8_lossy(&head);
    let value = head.split_once("\"source\":").and_then(|(_, rest)| {
        serde_json::Deserializer::from_str(rest).into_iter::<String>().next()?.ok()
    });
    let same_file = |named: &str| {
        Path::new(named)
            .canonicalize()
            .is_ok_and(|named| source.canonicalize().is_ok_and(|source| source == named))
    };
    !value.is_some_and(|named| named == source.to_string_lossy() || same_file(&named))
}
