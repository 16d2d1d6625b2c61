//! What a memory, or a part of it, comes to.

use std::ops::Range;
use std::sync::Arc;

use trackglean_base::span::EVERYTHING;
use trackglean_engine::drums::{CLASS_COUNT, PerClass};
use trackglean_engine::harmony::Key;
use trackglean_engine::report::Instrument;
use trackglean_engine::rhythm::HostTimeline;

use super::Memory;

/// An instrument is sure if it was for this share of the time in which it was heard.
const SURE_SHARE: f64 = 0.4;
/// One that was heard for less of the time than this is a passing doubt.
const LEAST_SHARE: f64 = 0.1;
/// A tempo this near the host's is the host's. So is one a little further off, if its beats keep
/// to the host's: music that merely has a like tempo drifts away from them.
const HOST_TEMPO_SHARE: f64 = 0.004;
const HOST_GRID_TEMPO_SHARE: f64 = 0.03;
const ON_GRID_SECONDS: f64 = 0.05;
const ON_GRID_SHARE: f64 = 0.8;

/// The answers at a glance.
#[derive(Clone, Debug, Default)]
pub struct Headline {
    /// Most present first.
    pub instruments: Vec<Instrument>,
    pub key: Option<Key>,
    /// As heard, before the user halves or doubles it.
    pub bpm: Option<f64>,
    pub tuning_hz: Option<f64>,
}

/// Made once for each memory, so that nothing that runs often has to read all of it.
#[derive(Default)]
pub struct Summary {
    pub headline: Headline,
    /// Each guess at an instrument that some note bears, with the best odds of those notes.
    pub guesses: Vec<(Option<Arc<str>>, f32)>,
    /// The lowest and highest notes that count at the usual sensitivity.
    pub pitches: Option<(u8, u8)>,
    /// How many of those are in the bass line, in the lead, and in neither.
    pub line_counts: [usize; 3],
    /// The best odds of each drum's hits.
    pub drum_log_odds: PerClass<Option<f32>>,
}

impl Summary {
    pub fn of(memory: &Memory, timeline: &HostTimeline) -> Self {
        let (mut guesses, mut pitches) = (Vec::<(Option<Arc<str>>, f32)>::new(), None::<(u8, u8)>);
        let mut line_counts = [0; 3];
        for note in memory.notes.iter().map(|note| &note.what) {
            match guesses.iter_mut().find(|(guess, _)| *guess == note.instrument) {
                Some((_, best)) => *best = best.max(note.log_odds),
                None => guesses.push((note.instrument.clone(), note.log_odds)),
            }
            if note.log_odds > 0.0 {
                line_counts[note.line.map_or(2, |line| line as usize)] += 1;
                let (lowest, highest) = pitches.unwrap_or((note.midi, note.midi));
                pitches = Some((lowest.min(note.midi), highest.max(note.midi)));
            }
        }
        let mut drum_log_odds = [None::<f32>; CLASS_COUNT];
        for hit in memory.hits.iter().map(|hit| &hit.what) {
            let best = drum_log_odds[hit.class as usize].get_or_insert(hit.odds.log_odds);
            *best = best.max(hit.odds.log_odds);
        }
        Self {
            headline: Headline::of(memory, timeline, &EVERYTHING),
            guesses,
            pitches,
            line_counts,
            drum_log_odds,
        }
    }
}

impl Headline {
    pub fn of(memory: &Memory, timeline: &HostTimeline, span: &Range<f64>) -> Self {
        let impressions = memory.impressions.shares(span);
        let bpm =
            median(impressions.clone().filter_map(|(heard, seconds)| Some((heard.bpm?, seconds))));
        let seconds_in = |key: &Key| {
            memory
                .keys
                .shares(span)
                .filter(|(other, _)| *other == key)
                .map(|(_, seconds)| seconds)
                .sum::<f64>()
        };
        let keys =
            Key::all().map(|key| (key, seconds_in(&key))).filter(|(_, seconds)| *seconds > 0.0);
        Self {
            instruments: instruments(memory, span),
            key: keys.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(key, _)| key),
            bpm: bpm.map(|bpm| host_bpm(memory, timeline, span, bpm).unwrap_or(bpm)),
            tuning_hz: median(
                impressions.filter_map(|(heard, seconds)| Some((heard.tuning_hz?, seconds))),
            ),
        }
    }
}

/// Of values with their weights.
fn median(values: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = 0.5 * values.iter().map(|(_, weight)| weight).sum::<f64>();
    values.into_iter().find_map(|(value, weight)| {
        left -= weight;
        (left <= 0.0).then_some(value)
    })
}

/// The host's tempo, if that is what was heard, or its half or double.
fn host_bpm(
    memory: &Memory,
    timeline: &HostTimeline,
    span: &Range<f64>,
    heard_bpm: f64,
) -> Option<f64> {
    let beats = memory.beats.within(span);
    let host_bpm = timeline.bpm_at(beats.get(beats.len() / 2)?.seconds)?;
    let octaves = (heard_bpm / host_bpm).log2().round();
    let off_share = (heard_bpm / (host_bpm * octaves.exp2()) - 1.0).abs();
    let step_beats = (-octaves).exp2().min(1.0);
    let places = beats.iter().filter_map(|beat| timeline.beats_at(beat.seconds));
    let on_grid = places.filter(|place| {
        (place - (place / step_beats).round() * step_beats).abs() * 60.0 / host_bpm
            < ON_GRID_SECONDS
    });
    let keeps_to_grid = on_grid.count() as f64 >= ON_GRID_SHARE * beats.len() as f64;
    let is_host_s =
        off_share < if keeps_to_grid { HOST_GRID_TEMPO_SHARE } else { HOST_TEMPO_SHARE };
    (is_host_s && octaves.abs() <= 1.0).then_some(host_bpm)
}

fn instruments(memory: &Memory, span: &Range<f64>) -> Vec<Instrument> {
    /// Sums over time, in seconds.
    struct Tally<'a> {
        instrument: &'a Instrument,
        heard: f64,
        /// Those who rank lower count for less.
        presence: f64,
        confidence: f64,
        sure: f64,
        family_sure: f64,
    }
    let mut tallies = Vec::<Tally>::new();
    for (impression, seconds) in memory.impressions.shares(span) {
        for (rank, instrument) in impression.instruments.iter().enumerate() {
            let known = tallies.iter().position(|tally| tally.instrument.name == instrument.name);
            let place = known.unwrap_or_else(|| {
                let [heard, presence, confidence, sure, family_sure] = [0.0; 5];
                tallies.push(Tally { instrument, heard, presence, confidence, sure, family_sure });
                tallies.len() - 1
            });
            let tally = &mut tallies[place];
            tally.heard += seconds;
            tally.presence += seconds / (rank + 1) as f64;
            tally.confidence += seconds * instrument.confidence;
            tally.sure += seconds * f64::from(instrument.sure);
            tally.family_sure += seconds * f64::from(instrument.family_sure);
        }
    }
    let longest_seconds = tallies.iter().map(|tally| tally.heard).fold(0.0, f64::max);
    tallies.retain(|tally| tally.heard > LEAST_SHARE * longest_seconds);
    tallies.sort_by(|a, b| b.presence.total_cmp(&a.presence));
    let verdict = |tally: Tally| {
        let mut instrument = tally.instrument.clone();
        instrument.confidence = (1e3 * tally.confidence / tally.heard).round() / 1e3;
        instrument.sure = tally.sure > SURE_SHARE * tally.heard;
        instrument.family_sure = tally.family_sure > SURE_SHARE * tally.heard;
        instrument
    };
    tallies.into_iter().map(verdict).collect()
}
