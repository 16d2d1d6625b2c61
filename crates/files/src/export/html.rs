//! Pages that need no network. What they show travels in them as data, and their scripts put text
//! on the page only as text.

use std::path::{Component, Path};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use trackglean_engine::Analysis;
use trackglean_engine::report::Chord;
use trackglean_engine::similarity::SHADE_SECONDS;

/// `audio_url` leads from the page to the source. The page also looks for it beside itself.
pub fn render(analysis: &Analysis, audio_url: Option<String>) -> String {
    let report = &analysis.report;
    let name = Path::new(&report.source).file_name().filter(|_| report.host.is_none());
    let mut audio_urls: Vec<String> = audio_url.into_iter().chain(name.map(escaped)).collect();
    audio_urls.dedup();
    let data = json!({
        "report": report,
        "instruments": report.shown_instruments(),
        "symbols": report.chords.iter().map(Chord::symbol).collect::<Vec<_>>(),
        "chroma": BASE64_STANDARD.encode(analysis.fingerprint.shades.as_flattened()),
        "chromaSeconds": SHADE_SECONDS,
        "audio": audio_urls,
    });
    let scripts = [include_str!("report.js"), include_str!("chart.js"), include_str!("player.js")];
    page(include_str!("report.html"), &scripts.concat(), &data)
}

pub fn page(template: &str, script: &str, data: &Value) -> String {
    // Without a "<", nothing in the data can end its element. It goes in last, and stays as it is.
    template
        .replacen("{{style}}", include_str!("page.css"), 1)
        .replacen("{{script}}", &[include_str!("page.js"), script].concat(), 1)
        .replacen("{{data}}", &data.to_string().replace('<', "\\u003c"), 1)
}

/// One part of a URL's path, which no name can turn into a scheme or a query.
fn escaped(name: &std::ffi::OsStr) -> String {
    let escaped = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"-._".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    name.as_encoded_bytes().iter().map(escaped).collect()
}

/// The relative URL of a file, for a page in a folder. `None` across Windows' drives.
pub fn url_from(folder: &Path, file: &Path) -> Option<String> {
    let (folder, file) = (folder.canonicalize().ok()?, file.canonicalize().ok()?);
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let parts = up.chain(file.components().skip(shared)).map(|part| escaped(part.as_os_str()));
    (shared > 0).then(|| parts.collect::<Vec<_>>().join("/"))
}
