//! Puts a score in the report's terms: names, and numbers that are rounded for print.

use std::ops::Range;

use trackglean_base::rounded;
use trackglean_base::span::EVERYTHING;
use trackglean_music::{Beat, Key, Over, Score};

use super::report::{
    Chord, Hit, InstrumentSpan, KeySpan, Motif, Note, Report, SCHEMA, Section, Span,
};

/// What the analysis runs at, for music that an earlier release remembered without its rate.
const USUAL_RATE_HZ: u32 = 32_000;

fn time(seconds: f64) -> f64 {
    rounded(seconds, 4)
}

fn span(span: &Range<f64>) -> Span {
    Span { start: time(span.start), end: time(span.end) }
}

pub fn report_of(score: &Score) -> Report {
    let (music, summary) = (score.music(), score.summary());
    let hits = score.hits(EVERYTHING).filter_map(|hit| {
        Some(Hit {
            time: time(hit.seconds),
            class: hit.class,
            articulation: hit.articulation,
            velocity: rounded(hit.velocity, 3),
            status: score.status(&hit)?,
        })
    });
    let notes = score.notes(EVERYTHING).map(|note| Note {
        start: time(note.span.start),
        end: time(note.span.end),
        midi: note.midi,
        velocity: rounded(note.velocity, 3),
        instrument: note.instrument.as_deref().map(str::to_owned),
        line: note.line,
        bends: note.bends.iter().map(|bend| bend.rounded()).collect(),
    });
    let keys = music.keys.iter().map(|Over { span, what }| KeySpan {
        start: time(span.start),
        end: time(span.end),
        key: what.to_string(),
    });
    let leaders = music.leaders.iter().map(|Over { span, what }| InstrumentSpan {
        start: time(span.start),
        end: time(span.end),
        instrument: what.clone(),
    });
    let motifs = music.form.motifs.iter().map(|motif| Motif {
        notes: motif.notes.iter().map(|&class| Key::spell(summary.key, class)).collect(),
        occurrences: motif.occurrences.iter().map(span).collect(),
    });
    let sections = music.form.sections.iter().map(|Over { span, what }| Section {
        start: time(span.start),
        end: time(span.end),
        label: what.label.to_string(),
        role: what.role,
    });
    Report {
        schema: SCHEMA,
        source: score.origin.source.clone(),
        duration: time(summary.whole_seconds.unwrap_or_default()),
        sample_rate: summary.sample_rate_hz.unwrap_or(USUAL_RATE_HZ),
        kind: summary.kind,
        tempo: summary.bpm.map(|bpm| rounded(bpm, 2)),
        tempo_sure: summary.bpm.map(|_| !summary.is_tempo_a_guess),
        metre: summary.metre.map(|metre| metre.to_string()),
        bars: summary.bars,
        beats: score.beats().iter().map(|beat| Beat { time: time(beat.time), ..*beat }).collect(),
        key: summary.key.map(|key| key.to_string()),
        key_sure: summary.key.map(|_| !summary.is_key_a_guess),
        camelot: summary.key.map(Key::camelot),
        keys: keys.collect(),
        tuning_hz: summary.tuning_hz.map(|hz| rounded(hz, 1)),
        chords: chords(score),
        drums: hits.collect(),
        notes: notes.collect(),
        instruments: summary.instruments.to_vec(),
        instrument_timeline: leaders.collect(),
        motifs: motifs.collect(),
        sections: sections.collect(),
        refrains: music.form.refrains.iter().map(span).collect(),
        preview: music.form.preview.as_ref().map(span),
        gaps: music.gaps.iter().map(span).collect(),
        host: score.origin.host,
        warnings: score.origin.warnings.clone(),
    }
}

/// End to end from time zero, or none at all.
fn chords(score: &Score) -> Vec<Chord> {
    let (mut chords, mut reached) = (Vec::new(), 0.0);
    for Over { span, what } in score.chords(EVERYTHING) {
        let (start, end) = (time(span.start), time(span.end));
        let label = what.map_or("N".to_owned(), |chord| chord.label(score.key_of(&span)));
        chords.extend((start > reached).then(|| Chord {
            start: reached,
            end: start,
            label: "N".into(),
        }));
        chords.push(Chord { start, end, label });
        reached = end;
    }
    if chords.iter().all(|chord| chord.label == "N") { Vec::new() } else { chords }
}
