//! What the editor draws. It is cut into pages, so that neither a new view nor a frame of the
//! editor costs more after an hour than after a minute.

use std::ops::Range;
use std::sync::Arc;

use trackglean_engine::drums::matcher::Templates;
use trackglean_engine::drums::{DrumClass, PerClass, Status};
use trackglean_engine::harmony::{Chroma, Key};
use trackglean_engine::refrains::Structure;
use trackglean_engine::report::Instrument;
use trackglean_engine::rhythm::Beat;

pub const PAGE_SECONDS: f64 = 4.0;

#[derive(Clone, Default)]
pub struct View {
    pub take_number: u64,
    /// The take's length so far.
    pub seconds: f64,
    /// Whether the take goes on, with sound in it lately.
    pub running: bool,
    pub headline: Arc<Headline>,
    pub chord: Option<String>,
    pub chroma: Chroma,
    pub pages: Vec<Arc<Page>>,
    pub structure: Arc<Structure>,
    pub gaps: Vec<Range<f64>>,
}

#[derive(Clone, Default)]
pub struct Headline {
    /// With their labels, which choose their colours.
    pub instruments: Vec<(usize, Instrument)>,
    /// Each label's name.
    pub names: Vec<String>,
    pub key: Option<Key>,
    pub tempo: Option<f64>,
    pub tuning_hz: Option<f64>,
    /// For each class and each sixteenth of a bar: how surely and how hard it was played lately.
    pub pattern: PerClass<Vec<f32>>,
    pub templates: Option<Templates>,
}

/// Notes and chords are on every page that they touch.
#[derive(Clone, Default)]
pub struct Page {
    pub beats: Vec<Beat>,
    pub hits: Vec<Hit>,
    pub notes: Vec<Note>,
    pub chords: Vec<(Range<f64>, String)>,
    /// For each column: its chroma and its RMS level.
    pub columns: Vec<(Chroma, f32)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    /// Sent as MIDI, and not yet judged.
    Provisional,
    Judged(Status),
    Removed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub seconds: f64,
    pub class: DrumClass,
    pub velocity: f32,
    pub standing: Standing,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub span: Range<f64>,
    pub midi: u8,
    pub velocity: f32,
    pub label: Option<usize>,
}

impl View {
    /// The pages that touch a span, each with its own span.
    pub fn pages_in(&self, span: &Range<f64>) -> impl Iterator<Item = (Range<f64>, &Page)> {
        let (first, last) = (page_of(span.start), page_of(span.end));
        self.pages
            .iter()
            .enumerate()
            .take(last + 1)
            .skip(first)
            .map(|(index, page)| (page_span(index), &**page))
    }
}

pub fn page_of(seconds: f64) -> usize {
    (seconds / PAGE_SECONDS) as usize
}

pub fn page_span(index: usize) -> Range<f64> {
    index as f64 * PAGE_SECONDS..(index + 1) as f64 * PAGE_SECONDS
}
