//! A CSV table with one row for each file of a batch.

use std::path::PathBuf;

use serde::Serialize;
use trackglean_engine::report::{Hit, Kind, Report};

/// Scripts may count these columns, so others only ever follow them.
const FIRST_COLUMNS: &str = "source,duration,tempo,key,camelot,tuning_hz,instruments,drum_hits,\
    notes,refrains,preview_start,warnings,error";
const LATER_COLUMNS: &str = ",kind,metre,bars,drum";
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// Its fields are in the order of the columns.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Row {
    source: String,
    duration: Option<f64>,
    tempo: Option<f64>,
    key: Option<String>,
    camelot: Option<String>,
    tuning_hz: Option<f64>,
    instruments: String,
    drum_hits: Option<usize>,
    notes: Option<usize>,
    refrains: Option<usize>,
    preview_start: Option<f64>,
    warnings: String,
    pub error: String,
    kind: Option<Kind>,
    metre: Option<String>,
    bars: Option<u32>,
    drum: Option<String>,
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
            ..Self::default()
        }
    }

    pub fn failed(source: &str, error: &str) -> Self {
        Self { source: source.to_owned(), error: error.to_owned(), ..Self::default() }
    }
}

/// A spreadsheet would run a cell that starts like a formula. An apostrophe keeps it text.
fn keep_as_text(cell: &mut String) {
    if cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@']) {
        cell.insert(0, '\'');
    }
}

pub fn render(rows: &[&Row]) -> Vec<u8> {
    let header = format!("{FIRST_COLUMNS}{LATER_COLUMNS}\n").into_bytes();
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(header);
    for mut row in rows.iter().map(|&row| row.clone()) {
        [&mut row.source, &mut row.instruments, &mut row.warnings, &mut row.error]
            .into_iter()
            .for_each(keep_as_text);
        writer.serialize(row).expect("writing to memory cannot fail");
    }
    let table = writer.into_inner().expect("writing to memory cannot fail");
    // Excel garbles UTF-8 that has no mark, and scripts trip over one, so it is there when needed.
    if table.is_ascii() { table } else { [BYTE_ORDER_MARK, &table].concat() }
}

pub fn is_ours(head: &[u8]) -> bool {
    let head = head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(head);
    ["", LATER_COLUMNS]
        .iter()
        .any(|later| head.starts_with(format!("{FIRST_COLUMNS}{later}\n").as_bytes()))
}
