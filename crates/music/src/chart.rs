//! The chord chart: a cell for each bar, in sections. The editor and the pages both show it.

use std::ops::Range;

use super::{Beat, Chord, Key, Metre, Over, Score, Section, Signature};

/// A chord that starts or ends this near a bar line does so on it.
const ON_THE_LINE_SECONDS: f64 = 0.12;

pub struct Chart {
    pub parts: Vec<ChartPart>,
}

pub struct ChartPart {
    pub section: Option<Section>,
    pub cells: Vec<Cell>,
}

/// A bar, or where no bars were heard, one chord.
#[derive(Clone, Default)]
pub struct Cell {
    pub span: Range<f64>,
    pub number: Option<i64>,
    /// These two only where they change.
    pub signature: Option<Signature>,
    pub key: Option<Key>,
    /// Each whole, although it may have begun before the cell.
    pub chords: Vec<Over<Chord>>,
}

impl Cell {
    pub fn holds_over(&self, chord: &Over<Chord>) -> bool {
        chord.span.start < self.span.start - ON_THE_LINE_SECONDS
    }

    pub fn part_of(&self, chord: &Over<Chord>) -> Range<f64> {
        chord.span.start.max(self.span.start)..chord.span.end.min(self.span.end)
    }
}

impl Chart {
    /// It is empty if there are no chords.
    pub fn of(score: &Score) -> Self {
        let (mut parts, mut signature, mut key) = (Vec::<ChartPart>::new(), None, None);
        for mut cell in cells(score) {
            cell.signature.take_if(|own| signature.replace(*own) == Some(*own));
            cell.key = score.key_of(&cell.span).filter(|own| key.replace(*own) != Some(*own));
            let section = score.section_of(&cell.span).map(|it| it.what.clone());
            match parts.last_mut().filter(|last| last.section == section) {
                Some(last) => last.cells.push(cell),
                None => parts.push(ChartPart { section, cells: vec![cell] }),
            }
        }
        Self { parts }
    }
}

fn cells(score: &Score) -> Vec<Cell> {
    let chords = score.music().chords.iter();
    let chords = chords.filter_map(|it| Some(Over { span: it.span.clone(), what: it.what? }));
    let mut chords = chords.peekable();
    let own_cell = |chord: Over<Chord>, until: f64| {
        let span = chord.span.start..chord.span.end.min(until);
        Cell { span, chords: vec![chord], ..Cell::default() }
    };
    let (bars, mut cells) = (chords.peek().map(|_| score.bars()), Vec::<Cell>::new());
    for mut bar in bars.into_iter().flatten() {
        let [start, end] = [bar.span.start, bar.span.end].map(|it| it - ON_THE_LINE_SECONDS);
        while let Some(chord) = chords.next_if(|it| it.span.start < start) {
            cells.push(own_cell(chord, bar.span.start));
        }
        let last = cells.last().and_then(|cell| cell.chords.last());
        bar.chords
            .extend(last.filter(|it| it.span.end > bar.span.start + ON_THE_LINE_SECONDS).cloned());
        bar.chords.extend(std::iter::from_fn(|| chords.next_if(|it| it.span.start < end)));
        cells.push(bar);
    }
    cells.extend(chords.map(|chord| own_cell(chord, f64::MAX)));
    cells
}

impl Score {
    /// Where something was heard, as the ruler has them. They have no chords yet.
    pub fn bars(&self) -> Vec<Cell> {
        let Some(extent) = self.music().extent() else { return Vec::new() };
        let mut bars =
            if self.is_on_host_grid() { self.host_bars(&extent) } else { self.own_bars() };
        bars.retain_mut(|bar| {
            bar.span.end = bar.span.end.min(extent.end);
            let inner = bar.span.start + ON_THE_LINE_SECONDS..bar.span.end - ON_THE_LINE_SECONDS;
            !inner.is_empty() && self.music().heard.inside(&inner).next().is_some()
        });
        bars
    }

    fn host_bars(&self, extent: &Range<f64>) -> Vec<Cell> {
        let timeline = self.timeline();
        let bars = timeline.bars_from(timeline.beats_at(extent.start).unwrap_or(0.0));
        let cells = bars.map_while(|bar| {
            let quarters = 4.0 * f64::from(bar.signature.count) / f64::from(bar.signature.unit);
            let start = timeline.seconds_at(bar.start_beats).filter(|it| *it < extent.end)?;
            let span = start..timeline.seconds_at(bar.start_beats + quarters)?;
            let (number, signature) = (Some(bar.number.into()), Some(bar.signature));
            Some(Cell { span, number, signature, ..Cell::default() })
        });
        cells.collect()
    }

    fn own_bars(&self) -> Vec<Cell> {
        let (beats, metre) = (self.beats(), self.summary().metre.unwrap_or(Metre::COMMON));
        let (mut numbers, mut bars) = (self.bar_number_from(f64::MIN).., Vec::new());
        for run in beats.chunk_by(|a, b| b.time - a.time < Beat::LONGEST_SECONDS) {
            let step_seconds = run.last_chunk().map_or(0.5, |[a, b]| b.time - a.time);
            let mut counted = run.chunk_by(|_, next| next.position != 1).peekable();
            while let Some(bar) = counted.next() {
                // The last bar is a whole one, however early its beats stop.
                let whole_seconds = step_seconds * f64::from(metre.beats_per_bar);
                let (end, count) = (counted.peek())
                    .map_or((bar[0].time + whole_seconds, metre.beats_per_bar), |next| {
                        (next[0].time, bar.len() as u8)
                    });
                bars.extend((bar[0].position == 1).then(|| Cell {
                    span: bar[0].time..end,
                    number: numbers.next(),
                    signature: Some(metre.signature_of(count)),
                    ..Cell::default()
                }));
            }
        }
        bars
    }
}
