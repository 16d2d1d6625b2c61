//! Pages that need no network. What they show travels in them as data, and their scripts put text
//! on the page only as text.

use std::ops::Range;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};
use trackglean_base::paths;
use trackglean_music::{Cell, Chart, ChartPart, Key, PitchClass, SOUND_SECONDS, Score};

use super::report::{Chord, Hit, Kind, Report};
use super::{Format, report_of};

const CHROMA_SECONDS: f64 = 2.0 * SOUND_SECONDS;

/// The URLs that lead from a page to other files.
#[derive(Default)]
pub struct Links {
    /// The page also looks for it beside itself.
    pub(super) audio: Option<String>,
    /// Each after its name.
    pub(super) others: Vec<(&'static str, String)>,
}

impl Links {
    /// To those of a song's files that people open, which lie beside the page.
    pub fn beside<'a>(files: impl IntoIterator<Item = (Format, &'a Path)>) -> Self {
        let link = |(format, path): (Format, &Path)| {
            let name = match format {
                Format::MidiGrid => "MIDI for a DAW",
                Format::Midi => "MIDI",
                Format::MusicXml => "Lead sheet",
                _ => return None,
            };
            Some((name, escaped(path.file_name()?)))
        };
        Self { audio: None, others: files.into_iter().filter_map(link).collect() }
    }
}

pub fn render(score: &Score, links: &Links) -> String {
    let report = &report_of(score);
    let name = Path::new(&report.source).file_name().filter(|_| report.host.is_none());
    let mut audio_urls = Vec::from_iter(links.audio.clone().into_iter().chain(name.map(escaped)));
    audio_urls.dedup();
    let mut shown = json!(report);
    shown["source"] = super::public_name(report).into();
    let data = json!({
        "report": shown,
        "kind": kind(report),
        "instruments": report.shown_instruments(),
        "symbols": report.chords.iter().map(Chord::symbol).collect::<Vec<_>>(),
        "titles": report.sections.iter().map(|it| it.title()).collect::<Vec<_>>(),
        "chart": chart(score),
        "bars": Vec::from_iter(score.bars().iter().map(|bar| json!([bar.span.start, bar.number]))),
        "chroma": BASE64_STANDARD.encode(chroma(score).as_flattened()),
        "chromaSeconds": CHROMA_SECONDS,
        "audio": audio_urls,
        "links": links.others,
    });
    let scripts = [
        include_str!("report.js"),
        include_str!("timeline.js"),
        include_str!("chart.js"),
        include_str!("player.js"),
    ];
    page(include_str!("report.html"), &scripts.concat(), &data)
}

/// Such as `One-shot · kick`. A song needs no saying.
fn kind(report: &Report) -> Option<String> {
    let longest =
        report.notes.iter().max_by(|a, b| (a.end - a.start).total_cmp(&(b.end - b.start)));
    let note = longest.map(|note| {
        let name = Key::spell(None, PitchClass::new(note.midi.into()));
        format!("{name}{}", i32::from(note.midi) / 12 - 1)
    });
    let chord = report.chords.iter().find(|it| it.label != "N").filter(|_| report.notes.len() > 2);
    let (kind, detail) = match report.kind? {
        Kind::OneShot => {
            let chord = chord.map(|chord| format!("{} chord", chord.symbol()));
            ("One-shot", report.one_shot_drum().map(Hit::name).or(chord).or(note))
        }
        Kind::Loop => {
            ("Loop", report.bars.map(|it| format!("{it} bar{}", if it == 1 { "" } else { "s" })))
        }
        _ => return None,
    };
    Some(detail.map_or(kind.to_owned(), |detail| format!("{kind} · {detail}")))
}

fn chart(score: &Score) -> Value {
    let cell = |cell: &Cell| {
        let chords = cell.chords.iter().map(|chord| {
            let Range { start, end } = cell.part_of(chord);
            let symbol = chord.what.symbol(score.key_of(&chord.span));
            json!({"start": start, "end": end, "symbol": symbol, "isHeld": cell.holds_over(chord)})
        });
        let changes = [cell.signature.map(|it| it.to_string()), cell.key.map(|it| it.to_string())];
        json!({
            "start": cell.span.start,
            "end": cell.span.end,
            "number": cell.number,
            "changes": Vec::from_iter(changes.into_iter().flatten()),
            "chords": Vec::from_iter(chords),
        })
    };
    let parts = Chart::of(score).parts.into_iter().map(|ChartPart { section, cells }| {
        json!({
            "title": section.as_ref().map(|it| it.title()),
            "role": section.and_then(|it| it.role),
            "cells": Vec::from_iter(cells.iter().map(cell)),
        })
    });
    parts.collect()
}

fn chroma(score: &Score) -> Vec<[u8; 12]> {
    let (sounds, mut columns) = (&score.music().sounds, Vec::new());
    for sound in sounds.iter() {
        let place = (sound.seconds / CHROMA_SECONDS) as usize;
        columns.resize(columns.len().max(place + 1), [0u8; 12]);
        let pairs = columns[place].iter_mut().zip(sound.what.chroma);
        pairs.for_each(|(sum, value)| *sum = sum.saturating_add(value / 2));
    }
    columns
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
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');
    percent_encode(name.as_encoded_bytes(), ESCAPED).to_string()
}

/// The relative URL of a file, for a page in a folder. `None` across Windows' drives, and where it
/// would give away the name of the user's account.
pub fn url_from(folder: &Path, file: &Path) -> Option<String> {
    let way = paths::relative(&paths::real(folder).ok()?, &paths::real(file).ok()?)?;
    let home = std::env::home_dir();
    let account = home.as_deref().and_then(Path::file_name);
    let is_private = way.starts_with("..") && way.iter().any(|part| Some(part) == account);
    (!is_private).then(|| way.iter().map(escaped).collect::<Vec<_>>().join("/"))
}
