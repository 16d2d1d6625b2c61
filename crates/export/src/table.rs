//! A CSV table with one row for each file of a batch.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::report::{Hit, Kind, Report};

/// Scripts may count these columns, so new ones only ever follow them.
const COLUMNS: [&str; 20] = [
    "source",
    "duration",
    "tempo",
    "key",
    "camelot",
    "tuning_hz",
    "instruments",
    "drum_hits",
    "notes",
    "refrains",
    "preview_start",
    "warnings",
    "error",
    "kind",
    "metre",
    "bars",
    "drum",
    "tempo_sure",
    "key_sure",
    "reports",
];
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Row {
    pub(super) source: String,
    pub(super) duration: Option<f64>,
    pub(super) tempo: Option<f64>,
    pub(super) key: Option<String>,
    pub(super) camelot: Option<String>,
    pub(super) tuning_hz: Option<f64>,
    pub(super) instruments: String,
    pub(super) drum_hits: Option<usize>,
    pub(super) notes: Option<usize>,
    pub(super) refrains: Option<usize>,
    pub(super) preview_start: Option<f64>,
    pub(super) warnings: String,
    pub error: String,
    pub(super) kind: Option<Kind>,
    pub(super) metre: Option<String>,
    pub(super) bars: Option<u32>,
    pub(super) drum: Option<String>,
    pub(super) tempo_sure: Option<bool>,
    pub(super) key_sure: Option<bool>,
    /// The file's path under the folder that was named.
    pub(super) name: String,
    /// The URL that leads from the index to the file.
    pub(super) audio: Option<String>,
    /// The name of its exports, without an extension.
    #[serde(skip)]
    pub(super) stem: String,
    /// Its HTML report, for the index to link to.
    #[serde(skip)]
    pub page: Option<PathBuf>,
}

impl Row {
    pub fn of(report: &Report) -> Self {
        Self {
            source: report.source.clone(),
            duration: Some(report.duration),
            tempo: report.tempo,
            key: report.key.clone(),
            camelot: report.camelot.clone(),
            tuning_hz: report.tuning_hz,
            instruments: report.shown_instruments().join("; "),
            drum_hits: Some(report.drums.len()),
            notes: Some(report.notes.len()),
            refrains: Some(report.refrains.len()),
            preview_start: report.preview.map(|preview| preview.start),
            warnings: report.warnings.join("; "),
            kind: report.kind,
            metre: report.metre.clone(),
            bars: report.bars,
            drum: report.one_shot_drum().map(Hit::name),
            tempo_sure: report.tempo_sure,
            key_sure: report.key_sure,
            ..Self::default()
        }
    }

    pub fn failed(source: &str, error: &str) -> Self {
        Self { source: source.to_owned(), error: error.to_owned(), ..Self::default() }
    }

    pub(super) fn is_analysed(&self) -> bool {
        self.duration.is_some()
    }
}

/// A spreadsheet would run a cell that starts like a formula, and an apostrophe keeps it text.
/// Where decimals have commas, a spreadsheet starts a new cell at each `;` as well.
fn as_text(cell: &str) -> String {
    let kept = |part: &str| {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let is_formula = start.starts_with(['=', '+', '-', '@']);
        format!("{}{part}", if is_formula { "'" } else { "" })
    };
    cell.split_inclusive([';', '\t', '\r', '\n']).map(kept).collect()
}

pub fn render(rows: &[Row]) -> Vec<u8> {
    let cells = rows.iter().map(|row| {
        let mut fields = json!(row);
        fields["reports"] = row.is_analysed().then(|| row.stem.clone()).into();
        COLUMNS.map(|column| match &fields[column] {
            Value::Null => String::new(),
            Value::String(text) => as_text(text),
            other => other.to_string(),
        })
    });
    let mut writer = csv::Writer::from_writer(Vec::new());
    for line in [COLUMNS.map(str::to_owned)].into_iter().chain(cells) {
        writer.write_record(line).expect("writing to memory cannot fail");
    }
    let table = writer.into_inner().expect("writing to memory cannot fail");
    // Excel garbles UTF-8 that has no mark, and scripts trip over one, so it is there when needed.
    if table.is_ascii() { table } else { [BYTE_ORDER_MARK, &table].concat() }
}
