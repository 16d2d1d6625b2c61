//! The bass line of a band, and who is said to play it.

use anyhow::Result;
use trackglean_engine::Options;
use trackglean_music::Line;
use trackglean_music::catalog::CATALOG;

use super::melody::compare;
use super::{Counts, analyse, for_clips, share};
use crate::studio::ensemble::Lineup;
use crate::studio::habits::Job;
use crate::studio::mix::Studio;

pub fn run(studio: &Studio, clips: u64) -> Result<()> {
    let basses = for_clips(clips, |dice| {
        let lineup = if dice.chance(0.6) { Lineup::Band } else { Lineup::Arranged };
        let band = studio.ensemble(lineup, 0.0, dice);
        let bass = band.parts.iter().find(|part| part.job == Job::Bass)?;
        let (name, report) =
            (CATALOG[bass.instrument?].name, analyse(&band.audio, &Options::default()));
        let line = report.notes.iter().filter(|note| note.line == Some(Line::Bass));
        let named = line.clone().filter(|note| note.instrument.as_deref() == Some(name)).count();
        let [_, frames] = compare(&report, Line::Bass, &bass.notes);
        Some((name, frames, named, line.count()))
    });
    let mut basses = Vec::from_iter(basses.into_iter().flatten());
    basses.sort_by_key(|bass| bass.0);
    for same in basses.chunk_by(|a, b| a.0 == b.0) {
        println!(
            "{:<14} frame F {:.3}, notes named rightly {:.3}, of {}",
            same[0].0,
            same.iter().map(|bass| bass.1).sum::<Counts>().f_measure(),
            share(same.iter().map(|bass| bass.2).sum(), same.iter().map(|bass| bass.3).sum()),
            same.len()
        );
    }
    Ok(())
}
