//! Puts what a take has heard in the memory's terms, still in the take's own time.

use std::ops::Range;
use std::sync::Arc;

use trackglean_base::span::{around, within};
use trackglean_engine::drums::Odds;
use trackglean_engine::harmony::COLUMN_SECONDS;
use trackglean_engine::instruments::Labeller;
use trackglean_engine::notes::HeardNote;
use trackglean_engine::parts::PartNote;
use trackglean_engine::rhythm::Grid;
use trackglean_engine::similarity::Traces;
use trackglean_engine::{Findings, instrument};

use super::controls::SENSITIVITY_LOG_ODDS;
use super::memory::{
    BeatPosition, Events, HitEvidence, Impression, LONGEST_NOTE_SECONDS, Memory, NoteEvidence,
    Notes, Sound, Spans, Stretches,
};
use super::take::Take;

/// Digital silence this near a sound is a rest. Further off, the track is empty or muted.
const REST_SECONDS: f64 = 2.0;
/// Events this far outside a span may belong to it.
const MARGIN_SECONDS: f64 = 0.1;
/// The notes of the report have odds of at least zero, and the surest outlast the lowest
/// sensitivity. These are the network's confidences at those two ends.
const NOTE_CONFIDENCES: Range<f32> = 0.45..0.9;
/// A note that only the keen tracker finds comes in as the sensitivity rises: with this confidence
/// at once, and with less, later.
const KEEN_CONFIDENCE: f32 = 0.6;
const SHORTEST_KEEN_SECONDS: f64 = 0.05;
/// A tempo is noted for each such time. It is the whole take's, unless it differs by the share.
const TEMPO_SECONDS: f64 = 16.0;
const OTHER_TEMPO_SHARE: f64 = 0.03;

/// `findings` must cover the span.
pub fn transcript(
    take: &Take,
    findings: &Findings,
    span: &Range<f64>,
    labeller: &Labeller,
) -> Memory {
    let wide = span.start - MARGIN_SECONDS..span.end + MARGIN_SECONDS;
    let hits = within(&findings.possible_hits, &wide, |hit| hit.seconds).iter();
    let hits = hits.filter(|hit| hit.odds.is_worth_showing(SENSITIVITY_LOG_ODDS));
    let beats = findings.grid.beats.iter().map(|beat| (beat.time, BeatPosition(beat.position)));
    let chords = findings.harmony.chords.iter().map(|chord| (chord.span.clone(), chord.chord));
    let chords = held_until(span.end, chords);
    let keys = findings.harmony.keys.iter().map(|key| (key.span.clone(), key.key));
    let traces = Traces::of(&take.analyst.fingerprint(), &wide);
    Memory {
        hits: hits.map(|hit| (hit.seconds, hit.into())).collect(),
        notes: notes(take, findings, &wide, labeller),
        chords: chords.filter_map(|(span, chord)| Some((span, chord?.name))).collect(),
        keys: held_until(span.end, keys).collect(),
        beats: beats.collect(),
        impressions: impressions(take, findings, span, labeller),
        words: traces.words.into_iter().collect(),
        codes: traces.codes.into_iter().collect(),
        ..sounds_alone(take, span)
    }
}

/// A take's last samples make no whole step. Left empty, they would cut an earlier pass's chord in
/// two.
fn held_until<T>(
    end_seconds: f64,
    stretches: impl ExactSizeIterator<Item = (Range<f64>, T)>,
) -> impl Iterator<Item = (Range<f64>, T)> {
    let count = stretches.len();
    stretches.zip(1..).map(move |((span, what), number)| {
        let end = if number == count { span.end.max(end_seconds) } else { span.end };
        (span.start..end, what)
    })
}

/// What can be shown of the last moments before any conclusion is drawn. `leader` plays the notes.
pub fn sketch(take: &Take, span: &Range<f64>, leader: Option<Arc<str>>) -> Memory {
    let odds = Odds::unjudged(0.0);
    let hits = take.analyst.live_hits(&(span.start - MARGIN_SECONDS..span.end)).iter();
    let notes =
        take.analyst.notes().notes(&(span.start - LONGEST_NOTE_SECONDS..span.end)).into_iter();
    let notes = notes.filter(|note| note.end_seconds > span.start);
    Memory {
        hits: hits.map(|hit| (hit.seconds, HitEvidence { odds, ..hit.into() })).collect(),
        notes: notes.map(|note| evidence(&note, note_log_odds(&note), leader.clone())).collect(),
        ..sounds_alone(take, span)
    }
}

pub fn sounds(take: &Take, span: &Range<f64>) -> Events<Sound> {
    let (start_seconds, columns) =
        take.analyst.chroma().columns(&(span.start - MARGIN_SECONDS..span.end + MARGIN_SECONDS));
    let byte = |share: f32| (255.0 * share).round() as u8;
    let sounds = columns.iter().enumerate().map(|(index, column)| {
        let sound = Sound {
            chroma: column.chroma().map(byte),
            pitched: byte(column.pitched()),
            level: column.power.sqrt(),
        };
        (start_seconds + (index as f64 + 0.5) * COLUMN_SECONDS, sound)
    });
    sounds.collect()
}

fn sounds_alone(take: &Take, span: &Range<f64>) -> Memory {
    let gaps = Spans::from_iter(take.analyst.gaps().iter().cloned());
    let near = take.sounded.inside(&(span.start - REST_SECONDS..span.end + REST_SECONDS));
    let with_rests: Spans =
        near.map(|sound| sound.start - REST_SECONDS..sound.end + REST_SECONDS).collect();
    let heard = gaps.holes_in(span).intersection(&with_rests);
    Memory {
        sounded: heard.intersection(&take.sounded),
        heard,
        gaps: gaps.inside(span).collect(),
        sounds: sounds(take, span),
        ..Memory::default()
    }
}

fn note_log_odds(note: &HeardNote) -> f32 {
    let Range { start: least, end: most } = NOTE_CONFIDENCES;
    (SENSITIVITY_LOG_ODDS * (note.confidence - least) / (most - least)).max(0.01)
}

fn evidence(
    note: &HeardNote,
    log_odds: f32,
    instrument: Option<Arc<str>>,
) -> (Range<f64>, NoteEvidence) {
    let evidence = NoteEvidence {
        midi: note.midi,
        velocity: note.velocity,
        log_odds,
        instrument,
        line: None,
        bends: Arc::default(),
        is_remainder: false,
    };
    (note.start_seconds..note.end_seconds, evidence)
}

fn notes(take: &Take, findings: &Findings, span: &Range<f64>, labeller: &Labeller) -> Notes {
    let names: Vec<Arc<str>> = labeller.names().iter().map(|name| name.as_str().into()).collect();
    // A note without a label of its own takes that of the nearest in pitch around it.
    let player_of = |note: &HeardNote| {
        let near = within(&findings.notes, &around(note.start_seconds, 1.0), |other| {
            other.note.start_seconds
        });
        let distance = |other: &HeardNote| {
            f64::from(other.midi.abs_diff(note.midi))
                + (other.start_seconds - note.start_seconds).abs()
        };
        let nearest = near.iter().min_by(|a, b| distance(&a.note).total_cmp(&distance(&b.note)));
        let leader = findings.instruments.first().map(|verdict| verdict.label);
        nearest.map_or(leader, |nearest| nearest.label).map(|label| names[label].clone())
    };
    let starts = span.start - LONGEST_NOTE_SECONDS..span.end;
    // A long note may have begun before the findings.
    let held = take.analyst.notes().notes(&(starts.start..findings.span.start)).into_iter();
    let held = held.map(|note| evidence(&note, note_log_odds(&note), player_of(&note)));
    let found = within(&findings.notes, &starts, |found| found.note.start_seconds).iter();
    let found = found.map(|PartNote { note, label, line, bends }| {
        let instrument = label.map(|label| names[label].clone());
        let (span, plain) = evidence(note, note_log_odds(note), instrument);
        (span, NoteEvidence { line: *line, ..plain.with_bends(bends.iter().copied()) })
    });
    let sure: Vec<_> = held.chain(found).filter(|(played, _)| played.end > span.start).collect();
    let mut taken: Vec<Spans> = vec![Spans::default(); 128];
    sure.iter().for_each(|(played, note)| taken[usize::from(note.midi)].push(played.clone()));
    let keen = take.keen_notes.since(0).iter().filter(|note| {
        starts.contains(&note.start_seconds)
            && note.end_seconds > span.start.max(note.start_seconds + SHORTEST_KEEN_SECONDS)
            && taken[usize::from(note.midi)]
                .inside(&(note.start_seconds..note.end_seconds))
                .next()
                .is_none()
    });
    let keen = keen.map(|note| {
        let doubt =
            (KEEN_CONFIDENCE - note.confidence) / (NOTE_CONFIDENCES.end - NOTE_CONFIDENCES.start);
        evidence(note, -SENSITIVITY_LOG_ODDS * doubt.clamp(0.1, 0.95), player_of(note))
    });
    sure.into_iter().chain(keen).collect()
}

fn impressions(
    take: &Take,
    findings: &Findings,
    span: &Range<f64>,
    labeller: &Labeller,
) -> Stretches<Impression> {
    let refinement = take.info.controls.refinement();
    let tempo_factor = if refinement.host_is_binding { 1.0 } else { refinement.tempo_factor };
    let instruments: Arc<[_]> =
        findings.instruments.iter().map(|verdict| instrument(verdict, labeller)).collect();
    let (grid, main_bpm) = (&findings.grid, findings.grid.tempo());
    let starts = (0..).map(|index| span.start + f64::from(index) * TEMPO_SECONDS);
    let impressions = starts.take_while(|start| *start < span.end).map(|start| {
        let beats =
            within(&grid.beats, &around(start + 0.5 * TEMPO_SECONDS, TEMPO_SECONDS), |beat| {
                beat.time
            });
        let local_bpm = Grid { beats: beats.to_vec(), ..*grid }.tempo();
        let is_other =
            |bpm: &f64| main_bpm.is_some_and(|main| (bpm / main - 1.0).abs() > OTHER_TEMPO_SHARE);
        let bpm = local_bpm.filter(is_other).or(main_bpm).map(|bpm| bpm / tempo_factor);
        let impression = Impression {
            bpm,
            tuning_hz: findings.harmony.tuning_hz,
            instruments: instruments.clone(),
        };
        (start..span.end.min(start + TEMPO_SECONDS), impression)
    });
    impressions.collect()
}
