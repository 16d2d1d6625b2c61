//! How much each instrument plays, by the notes' ballots.

use std::collections::BTreeMap;
use std::ops::Range;

use trackglean_dsp::statistics::mean;
use trackglean_dsp::vector;

use super::labeller::Labeller;
use super::log::{InstrumentLog, STRIDE_SECONDS};

/// A player may rest, so density is measured in passages this long, and the fuller third count.
const PASSAGE_SECONDS: f64 = 10.0;
const FEWEST_PASSAGES: usize = 2;

/// For each label.
pub struct Playing {
    /// Its share of all the notes.
    pub shares: Vec<f32>,
    /// The seconds of notes that are plainly its own, for each second of music.
    pub densities: Vec<f32>,
}

#[derive(Clone)]
struct Passage {
    heard_seconds: f32,
    note_seconds: Vec<f32>,
}

impl Playing {
    pub fn count(log: &InstrumentLog, labeller: &Labeller, span: &Range<f64>) -> Self {
        let (label_count, looks) = (labeller.names().len(), log.looks(span));
        let start_seconds = looks.first().map_or(0.0, |look| look.end_seconds - STRIDE_SECONDS);
        let place = |seconds: f64| ((seconds - start_seconds) / PASSAGE_SECONDS) as usize;
        let empty = Passage { heard_seconds: 0.0, note_seconds: vec![0.0; label_count] };
        let mut passages = BTreeMap::new();
        for look in looks {
            let passage = passages.entry(place(look.end_seconds)).or_insert_with(|| empty.clone());
            passage.heard_seconds += STRIDE_SECONDS as f32;
        }
        let mut shares = vec![0.0; label_count];
        for ballot in log.ballots().within(span) {
            let (chances, seconds) = (labeller.note_chances(ballot), ballot.played_seconds());
            vector::add_scaled(&mut shares, &chances, seconds);
            // Squared, so that many doubtful notes do not add up to a player.
            let plain: Vec<f32> = chances.iter().map(|chance| chance * chance).collect();
            let passage = passages.entry(place(ballot.span.start)).or_insert_with(|| empty.clone());
            vector::add_scaled(&mut passage.note_seconds, &plain, seconds);
        }
        let total_seconds: f32 = shares.iter().sum();
        vector::scale(&mut shares, 1.0 / (total_seconds + 1e-6));

        let mut passages: Vec<Passage> = passages.into_values().collect();
        let counted = (passages.len() / 3).max(FEWEST_PASSAGES);
        let density = |label: usize| {
            passages.sort_by(|a, b| b.note_seconds[label].total_cmp(&a.note_seconds[label]));
            let fullest = || passages.iter().take(counted);
            let heard_seconds = mean(fullest().map(|passage| passage.heard_seconds));
            mean(fullest().map(|passage| passage.note_seconds[label])) / heard_seconds.max(1.0)
        };
        Self { densities: (0..label_count).map(density).collect(), shares }
    }
}
