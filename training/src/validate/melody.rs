//! The lead line, of singers and of instruments.

use std::collections::BTreeSet;

use anyhow::Result;
use trackglean_engine::Options;
use trackglean_export::report::Report;
use trackglean_music::{Line, catalog};

use super::{Counts, analyse, for_clips};
use crate::studio::arrange::Note;
use crate::studio::ensemble::Lineup;
use crate::studio::habits::Job;
use crate::studio::mix::Studio;
use crate::studio::voices::Recording;

const TOLERANCE_SECONDS: f64 = 0.1;

/// A start, an end and a MIDI pitch.
type Written = (f64, f64, i32);

pub fn run(studio: &Studio, records: &[Recording], clips: u64) -> Result<()> {
    let of_lead = |audio: &[f32], played: &[Note]| {
        compare(&analyse(audio, &Options::default()), Line::Lead, played)
    };
    let singers = for_clips(clips, |dice| {
        let take = studio.sung(&studio.accompaniment(records, dice), dice);
        (!take.notes.is_empty()).then(|| of_lead(&take.audio, &take.notes))
    });
    let instruments = for_clips(clips, |dice| {
        let band = studio.ensemble(Lineup::Band, 0.0, dice);
        let lead = band.parts.iter().find(|part| part.job == Job::Melody);
        let lead = lead.filter(|part| part.instrument != catalog::index_of("voice"))?;
        Some(of_lead(&band.audio, &lead.notes))
    });
    for (name, counts) in [("singers", singers), ("instruments", instruments)] {
        let [notes, frames] =
            [0, 1].map(|kind| counts.iter().flatten().map(|it| it[kind]).sum::<Counts>());
        println!(
            "{name:<12} note F {:.3}, frame F {:.3} of {}",
            notes.f_measure(),
            frames.f_measure(),
            counts.iter().flatten().count()
        );
    }
    Ok(())
}

/// The report's line against the played one: by onsets, and by hundredths of a second.
pub(super) fn compare(report: &Report, line: Line, played: &[Note]) -> [Counts; 2] {
    let own = report.notes.iter().filter(|note| note.line == Some(line));
    let found: Vec<Written> = own.map(|it| (it.start, it.end, it.midi.into())).collect();
    let seconds = report.duration as f32;
    let heard = played.iter().filter(|note| note.start_seconds < seconds);
    let wanted: Vec<Written> = heard
        .map(|it| (it.start_seconds.max(0.0).into(), it.end_seconds.min(seconds).into(), it.midi))
        .collect();
    let onsets = (0..128).map(|midi| {
        let [wanted, found] = [&wanted, &found]
            .map(|notes| Vec::from_iter(notes.iter().filter(|it| it.2 == midi).map(|it| it.0)));
        Counts::of_times(&wanted, &found, TOLERANCE_SECONDS)
    });
    let onsets = onsets.sum();
    let [wanted, found] = [wanted, found].map(|notes| frames(&notes));
    let matched = wanted.intersection(&found).count();
    [onsets, Counts { matched, found: found.len(), wanted: wanted.len() }]
}

fn frames(notes: &[Written]) -> BTreeSet<(u32, i32)> {
    let frame = |seconds: f64| (100.0 * seconds).round() as u32;
    let frames = |&(start, end, midi): &Written| (frame(start)..frame(end)).map(move |n| (n, midi));
    notes.iter().flat_map(frames).collect()
}
