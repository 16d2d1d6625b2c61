//! Findings in a few lines, for people.

use std::collections::BTreeMap;

use trackglean::Report;
use trackglean::report::{Chord, Instrument, Kind, Section, Span};
use trackglean::tags::Edit;

use crate::text::{clock, printable};

const CHORDS_SHOWN: usize = 8;

pub fn of_report(report: &Report) -> String {
    let span = |span: &Span| format!("{}-{}", clock(span.start), clock(span.end));
    let list = |items: Vec<String>| (!items.is_empty()).then(|| items.join(", "));
    let mut hit_counts = BTreeMap::new();
    for hit in &report.drums {
        hit_counts.entry((hit.class, hit.articulation)).or_insert_with(|| (0, hit.name())).0 += 1;
    }
    let drums = hit_counts.values().map(|(count, name)| format!("{count} {name}"));
    let metre = report.metre.as_ref().map_or_else(String::new, |metre| format!(", in {metre}"));
    let kind = report.kind.filter(|kind| *kind != Kind::Track).map(|kind| match report.bars {
        Some(1) => "loop of 1 bar".to_owned(),
        Some(bars) => format!("loop of {bars} bars"),
        None => kind.name().to_owned(),
    });
    let doubt = |is_sure| if is_sure == Some(false) { ", unsure" } else { "" };
    let chords = chords(report);
    let more = if chords.len() > CHORDS_SHOWN { " ..." } else { "" };
    let rows = [
        ("kind", kind),
        ("instruments", list(instruments(report))),
        (
            "tempo",
            report.tempo.map(|bpm| format!("{bpm:.1} bpm{metre}{}", doubt(report.tempo_sure))),
        ),
        (
            "key",
            report
                .key
                .as_ref()
                .zip(report.camelot.as_ref())
                .map(|(key, camelot)| format!("{key} ({camelot}){}", doubt(report.key_sure))),
        ),
        ("tuning", report.tuning_hz.map(|hz| format!("{hz:.0} Hz"))),
        (
            "chords",
            (!chords.is_empty()).then(|| chords[..chords.len().min(CHORDS_SHOWN)].join(" ") + more),
        ),
        ("drums", list(drums.collect())),
        ("notes", (!report.notes.is_empty()).then(|| report.notes.len().to_string())),
        ("form", list(report.sections.iter().map(Section::title).collect())),
        ("refrains", list(report.refrains.iter().map(span).collect())),
    ];
    let found: String = rows
        .iter()
        .filter_map(|(name, value)| Some(row(name, &printable(value.as_ref()?))))
        .collect();
    format!(
        "{} ({}){}",
        printable(&report.source),
        clock(report.duration),
        if found.is_empty() { "\n  nothing found" } else { &found }
    )
}

/// A further line of a summary.
pub fn row(name: &str, value: &str) -> String {
    format!("\n  {name:<12} {value}")
}

pub fn chords(report: &Report) -> Vec<String> {
    report.chords.iter().filter(|chord| chord.label != "N").map(Chord::symbol).collect()
}

fn instruments(report: &Report) -> Vec<String> {
    let described = |shown: &str| {
        let sure =
            report.instruments.iter().find(|found: &&Instrument| found.sure && found.name == shown);
        sure.map_or(shown.to_owned(), |found| format!("{shown} {:.0} %", 100.0 * found.confidence))
    };
    report.shown_instruments().into_iter().map(described).collect()
}

/// With what there was none of to write.
pub fn of_tagging(report: &Report, edits: &[Edit], dry_run: bool) -> String {
    let unheard = match (report.tempo, &report.key) {
        (None, None) => "; heard no tempo or key",
        (None, _) => "; heard no tempo",
        (_, None) => "; heard no key",
        _ => "",
    };
    of_edits(edits, dry_run) + unheard
}

pub fn of_edits(edits: &[Edit], dry_run: bool) -> String {
    let described = edits.iter().map(|Edit { field, old, new, kept, .. }| {
        let field = format!("{field:?}").to_lowercase();
        let verb = if dry_run { "would set" } else { "set" };
        match old {
            Some(old) if *kept => format!("kept {field} {old} (found {new})"),
            Some(old) => format!("{verb} {field} {new} (was {old})"),
            None if *kept => format!("left out {field} {new} (unsure)"),
            None => format!("{verb} {field} {new}"),
        }
    });
    if edits.is_empty() {
        "nothing to change".to_owned()
    } else {
        printable(&described.collect::<Vec<_>>().join("; "))
    }
}
