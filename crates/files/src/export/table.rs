//! A CSV table with one row for each file of a batch.

use serde::Serialize;
use trackglean_engine::report::Report;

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
    error: String,
}

impl Row {
    pub fn of(report: &Report) -> Self {
        Self {
            source: as_text(&report.source),
            duration: Some(report.duration),
            tempo: report.tempo,
            key: report.key.clone(),
            camelot: report.camelot.clone(),
            tuning_hz: report.tuning_hz,
            instruments: as_text(&report.shown_instruments().join("; ")),
            drum_hits: Some(report.drums.len()),
            notes: Some(report.notes.len()),
            refrains: Some(report.refrains.len()),
            preview_start: report.preview.map(|preview| preview.start),
            warnings: as_text(&report.warnings.join("; ")),
            error: String::new(),
        }
    }

    pub fn failed(source: &str, error: &str) -> Self {
        Self { source: as_text(source), error: as_text(error), ..Self::default() }
    }
}

/// A spreadsheet would run a cell that starts like a formula. An apostrophe keeps it text.
fn as_text(cell: &str) -> String {
    let risky =
        cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@']);
    if risky { format!("'{cell}") } else { cell.to_owned() }
}

pub fn table(rows: &[&Row]) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.serialize(row)).expect("writing to memory cannot fail");
    writer.into_inner().expect("writing to memory cannot fail")
}
