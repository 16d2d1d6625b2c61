//! Lays findings out on the view's pages.

use std::ops::Range;

use trackglean_base::span::{around, within};
use trackglean_engine::drums::{Judged, PerClass};
use trackglean_engine::{Analyst, Findings};

use super::view::{Hit, Note, Page, Standing};

/// Nobody holds a note for longer than this, as far as the picture goes.
const LONGEST_NOTE_SECONDS: f64 = 30.0;
/// A live hit and a judged one this near are the same stroke.
const SAME_HIT_SECONDS: f64 = 0.04;
const PATTERN_BARS: usize = 4;

/// `findings` hold up to `judged_seconds`. What came later is shown as the audio thread heard it.
pub fn page(
    span: &Range<f64>,
    analyst: &Analyst,
    findings: &Findings,
    judged_seconds: f64,
) -> Page {
    let label_of = |id: usize, start: f64| {
        let near = within(&findings.notes, &around(start, 0.01), |(note, _)| note.start_seconds);
        let leader = findings.instrument_timeline.last().map(|(_, verdict)| verdict.label);
        near.iter().find(|(note, _)| note.id == id).map_or(leader, |(_, label)| *label)
    };
    let notes = analyst.notes().notes(&(span.start - LONGEST_NOTE_SECONDS..span.end));
    let notes = notes.iter().filter(|note| note.end_seconds > span.start).map(|note| Note {
        span: note.start_seconds..note.end_seconds,
        midi: note.midi,
        velocity: note.velocity,
        label: label_of(note.id, note.start_seconds),
    });
    let chords = &findings.harmony.chords;
    let chords = chords[chords.partition_point(|chord| chord.span.end <= span.start)..]
        .iter()
        .take_while(|chord| chord.span.start < span.end);
    let columns = analyst.chroma().columns(span).1.iter();
    Page {
        beats: within(&findings.grid.beats, span, |beat| beat.time).to_vec(),
        hits: hits(span, analyst, findings, judged_seconds),
        notes: notes.collect(),
        chords: chords
            .filter_map(|chord| Some((chord.span.clone(), chord.chord?.symbol())))
            .collect(),
        columns: columns
            .map(|column| {
                (
                    column.chroma().map(|value| value * (0.3 + 0.7 * column.pitched())),
                    column.power.sqrt(),
                )
            })
            .collect(),
    }
}

fn hits(
    span: &Range<f64>,
    analyst: &Analyst,
    findings: &Findings,
    judged_seconds: f64,
) -> Vec<Hit> {
    let shown = |hit: &Judged, standing| Hit {
        seconds: hit.seconds,
        class: hit.class,
        velocity: hit.velocity,
        standing,
    };
    let judged = within(&findings.hits, span, |hit| hit.seconds).iter();
    let unanswered = analyst.live_hits(span).iter().filter(|live| {
        !within(&findings.hits, &around(live.seconds, SAME_HIT_SECONDS), |hit| hit.seconds)
            .iter()
            .any(|hit| hit.class == live.class)
    });
    let fate = |live: &Judged| {
        if live.seconds + SAME_HIT_SECONDS > judged_seconds {
            Standing::Provisional
        } else {
            Standing::Removed
        }
    };
    judged
        .map(|hit| shown(hit, hit.status.map_or(Standing::Removed, Standing::Judged)))
        .chain(unanswered.map(|hit| shown(hit, fate(hit))))
        .collect()
}

/// The last bars' hits, folded onto sixteenths. Empty without a bar to go by.
pub fn pattern(findings: &Findings) -> PerClass<Vec<f32>> {
    let (grid, mut rows) = (&findings.grid, PerClass::<Vec<f32>>::default());
    let Some(last_hit) = findings.hits.iter().rfind(|hit| hit.status.is_some()) else {
        return rows;
    };
    let bars: Vec<usize> = (0..grid.beats.len())
        .filter(|&beat| {
            grid.beats[beat].position == 1 && grid.beats[beat].time <= last_hit.seconds + 0.05
        })
        .collect();
    let bars = &bars[bars.len().saturating_sub(PATTERN_BARS + 1)..];
    for bar in bars.windows(2) {
        rows.iter_mut().for_each(|row| row.resize(4 * grid.beats_per_bar, 0.0));
        let span = grid.beats[bar[0]].time - 0.05..grid.beats[bar[1]].time - 0.05;
        for hit in within(&findings.hits, &span, |hit| hit.seconds)
            .iter()
            .filter(|hit| hit.status.is_some())
        {
            let step = grid
                .beat_at(hit.seconds)
                .map(|beat| (4.0 * (beat - bar[0] as f64)).round() as usize);
            if let Some(cell) = step.and_then(|step| rows[hit.class as usize].get_mut(step)) {
                *cell += (0.3 + 0.7 * hit.velocity) / (bars.len() - 1) as f32;
            }
        }
    }
    rows
}
