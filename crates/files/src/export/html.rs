//! One page that needs nothing else. The report travels in it as data, and its script puts text on
//! the page only as text.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;
use trackglean_engine::Analysis;
use trackglean_engine::similarity::SHADE_SECONDS;

pub fn render(analysis: &Analysis) -> String {
    let data = json!({
        "report": analysis.report,
        "instruments": analysis.report.shown_instruments(),
        "chroma": BASE64_STANDARD.encode(analysis.fingerprint.shades.as_flattened()),
        "chromaSeconds": SHADE_SECONDS,
    });
    // Without a "<", nothing in the data can end its element.
    let data = data.to_string().replace('<', "\\u003c");
    include_str!("report.html")
        .replacen("{{script}}", include_str!("report.js"), 1)
        .replacen("{{data}}", &data, 1)
}
