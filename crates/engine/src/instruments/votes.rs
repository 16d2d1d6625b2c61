//! Counts the instrument network's opinions and the notes' ballots over a phrase or a song.

use std::ops::Range;

use trackglean_base::span::around;
use trackglean_dsp::statistics::{best_path, runs, weighted_mean};
use trackglean_dsp::{peak, vector};

use super::labeller::Labeller;
use super::log::{InstrumentLog, Look, STRIDE_SECONDS};
use super::playing::Playing;
use crate::notes::HeardNote;

/// An instrument, or failing that its family, is shown from this confidence on.
pub const SURE_CONFIDENCE: f32 = 0.65;
const SURE_FAMILY_CONFIDENCE: f32 = 0.75;
/// An instrument is listed if it leads for this share of the time.
const LEADING_SHARE: f32 = 0.08;
/// Notes are given to the leader, and to instruments with at least this confidence.
const PLAUSIBLE_CONFIDENCE: f32 = 0.12;
/// A longer rest ends a stretch of the timeline.
const LONGEST_REST_SECONDS: f64 = 3.0;
/// Less than this, of notes and of pitched windows, is no instrument.
const LEAST_NOTE_WEIGHT: f32 = 0.02;
const LEAST_PITCHED_SHARE: f32 = 0.3;
/// Log odds that a change of leading instrument must gain, so that labels do not flicker.
const CHANGE_COST: f32 = 9.0;
/// The log odds that an instrument plays beside the leader weigh the network's word, the log of its
/// own notes' density, and the share of the notes that the busiest player has. They were set on the
/// development mixes, for few wrong names.
const PRESENCE_WEIGHT: f32 = 0.5;
const OWN_NOTES_WEIGHT: f32 = 1.2;
const BUSIEST_SHARE_WEIGHT: f32 = -3.0;
const BESIDE_LOG_ODDS: f32 = 3.25;
const LEAST_DENSITY: f32 = 0.003;
const AMPLE_DENSITY: f32 = 0.5;
const LEAST_BESIDE: f32 = 0.03;
const MOST_BESIDE: f32 = 0.97;
/// Without a single note, the network alone must be very sure that something plays.
const NOTELESS_DOUBT: i32 = 8;
/// The notes' say beside the network's, and the scale that calibrates their sum. Set on the
/// development solos.
const NOTES_WEIGHT: f32 = 0.3;
const CALIBRATION: f32 = 0.7;
/// Instruments are ranked by their chance of leading. How much they play settles the rest.
const PLAYING_RANK_WEIGHT: f32 = 0.1;

#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    pub label: usize,
    pub confidence: f32,
    pub family_confidence: f32,
}

impl Verdict {
    pub fn sure(&self) -> bool {
        self.confidence >= SURE_CONFIDENCE
    }

    pub fn family_sure(&self) -> bool {
        self.sure() || self.family_confidence >= SURE_FAMILY_CONFIDENCE
    }
}

/// A time in which one instrument leads.
pub struct Stretch {
    pub span: Range<f64>,
    pub verdict: Verdict,
    weight: f32,
    chances: Vec<f32>,
}

/// One look of the network, with the notes under it.
struct Window {
    end_seconds: f64,
    weight: f32,
    scores: Vec<f32>,
    presence: Vec<f32>,
}

pub struct Votes<'a> {
    log: &'a InstrumentLog,
    labeller: &'a Labeller,
    windows: Vec<Window>,
    pub timeline: Vec<Stretch>,
    /// The instruments heard, most present first.
    pub ranking: Vec<Verdict>,
}

impl<'a> Votes<'a> {
    /// With `solo`, only instruments that lead in turn are ranked.
    pub fn count(
        log: &'a InstrumentLog,
        labeller: &'a Labeller,
        span: &Range<f64>,
        solo: bool,
    ) -> Self {
        let looks = log.looks(span);
        let mut windows: Vec<Window> =
            looks.iter().filter_map(|look| window(look, log, labeller)).collect();
        // A few pitched moments among drums or noise are a ringing tom or a hum.
        let note_weight: f32 = log.ballots().within(span).map(|ballot| ballot.weight).sum();
        if note_weight < LEAST_NOTE_WEIGHT
            || (windows.len() as f32) < (LEAST_PITCHED_SHARE * looks.len() as f32).min(8.0)
        {
            windows.clear();
        }
        let mut votes = Self { log, labeller, windows, timeline: Vec::new(), ranking: Vec::new() };
        let scores: Vec<Vec<f32>> = votes
            .windows
            .iter()
            .map(|window| window.scores.iter().map(|score| score * window.weight).collect())
            .collect();
        let leaders = best_path(&scores, |_| CHANGE_COST);
        for run in runs(&leaders) {
            let (chances, weight) = chances(&votes.windows[run.clone()]);
            let verdict = votes.verdict(leaders[run.start], &chances);
            for phrase in votes.windows[run]
                .chunk_by(|a, b| b.end_seconds - a.end_seconds < LONGEST_REST_SECONDS)
            {
                let start = (phrase[0].end_seconds - 1.5 * STRIDE_SECONDS)
                    .max(votes.timeline.last().map_or(0.0, |last| last.span.end));
                let share = phrase.iter().map(|window| window.weight).sum::<f32>() / weight;
                let span = start..phrase[phrase.len() - 1].end_seconds;
                votes.timeline.push(Stretch {
                    span,
                    verdict,
                    weight: weight * share,
                    chances: chances.clone(),
                });
            }
        }
        votes.ranking = votes.rank(&Playing::count(log, labeller, span), solo);
        votes
    }

    fn rank(&self, playing: &Playing, solo: bool) -> Vec<Verdict> {
        let over_stretches = |value: &dyn Fn(&Stretch) -> f32| {
            weighted_mean(self.timeline.iter().map(|s| (value(s), s.weight)))
        };
        let mut ranked: Vec<(f32, Verdict)> = Vec::new();
        for (label, &note_share) in playing.shares.iter().enumerate() {
            let led = self.timeline.iter().filter(|stretch| stretch.verdict.label == label);
            let leads = over_stretches(&|stretch| f32::from(stretch.verdict.label == label))
                > LEADING_SHARE;
            let as_leader = |value: fn(&Verdict) -> f32| {
                weighted_mean(
                    led.clone()
                        .filter(|_| leads)
                        .map(|stretch| (value(&stretch.verdict), stretch.weight)),
                )
            };
            // The network says that it is there, and the notes that some are its own.
            let presence = self.greatest_presence(label).clamp(1e-3, 0.99);
            let log_odds = PRESENCE_WEIGHT * (presence / (1.0 - presence)).ln()
                + OWN_NOTES_WEIGHT
                    * (playing.densities[label].min(AMPLE_DENSITY) + LEAST_DENSITY).ln()
                + BUSIEST_SHARE_WEIGHT * peak(&playing.shares)
                + BESIDE_LOG_ODDS;
            let beside = if solo { 0.0 } else { vector::sigmoid(log_odds) };
            if leads || beside > LEAST_BESIDE {
                let confidence =
                    beside.min(MOST_BESIDE).max(as_leader(|verdict| verdict.confidence));
                let family_confidence =
                    confidence.max(as_leader(|verdict| verdict.family_confidence));
                let rank = over_stretches(&|stretch| stretch.chances[label])
                    + PLAYING_RANK_WEIGHT * (0.5 * beside + note_share);
                ranked.push((rank, Verdict { label, confidence, family_confidence }));
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        // The runner-up is always of interest. Those behind it must be plausible.
        let listed = ranked.into_iter().enumerate().filter(|(place, (_, verdict))| {
            *place < 2 || verdict.confidence > PLAUSIBLE_CONFIDENCE
        });
        listed.map(|(_, (_, verdict))| verdict).collect()
    }

    pub fn label_of(&self, note: &HeardNote) -> Option<usize> {
        let leader = self.stretch_at(note.start_seconds)?.verdict.label;
        let Some(ballot) = self.log.ballots().of(note) else { return Some(leader) };
        let chances = self.labeller.note_chances(ballot);
        // A note that is a viola's or a cello's is the violin's, if that is the one that plays.
        let claim = |label: usize| chances[label] + self.kin_chance(label, &chances);
        let plausible =
            self.ranking.iter().filter(|verdict| verdict.confidence > PLAUSIBLE_CONFIDENCE);
        plausible
            .map(|verdict| verdict.label)
            .chain([leader])
            .max_by(|&a, &b| claim(a).total_cmp(&claim(b)))
    }

    fn kin_chance(&self, label: usize, chances: &[f32]) -> f32 {
        let kin =
            chances.iter().enumerate().filter(|(other, _)| self.labeller.are_kin(label, *other));
        kin.map(|(_, chance)| chance).sum()
    }

    fn stretch_at(&self, seconds: f64) -> Option<&Stretch> {
        let later = self
            .timeline
            .partition_point(|stretch| stretch.span.end < seconds + 0.5 * STRIDE_SECONDS);
        self.timeline.get(later).or(self.timeline.last())
    }

    /// Presence over the half of the time when it is greatest: a player may rest.
    fn greatest_presence(&self, label: usize) -> f32 {
        let mut pairs: Vec<(f32, f32)> =
            self.windows.iter().map(|window| (window.presence[label], window.weight)).collect();
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let counted = (pairs.len() / 2).max(16);
        weighted_mean(pairs.into_iter().take(counted))
    }

    fn verdict(&self, label: usize, chances: &[f32]) -> Verdict {
        let kin = chances
            .iter()
            .enumerate()
            .filter(|(other, _)| self.labeller.family(*other) == self.labeller.family(label));
        Verdict {
            label,
            confidence: chances[label],
            family_confidence: kin.map(|(_, chance)| chance).sum(),
        }
    }
}

/// `None` where nothing pitched plays.
fn window(look: &Look, log: &InstrumentLog, labeller: &Labeller) -> Option<Window> {
    let span = look.end_seconds - 2.0 * STRIDE_SECONDS..look.end_seconds;
    let (mut note_scores, mut note_weight) = (vec![0.0; labeller.names().len()], 0.0);
    for ballot in log.ballots().within(&span) {
        vector::add_scaled(&mut note_scores, &labeller.note_scores(ballot), ballot.weight);
        note_weight += ballot.weight;
    }
    vector::scale(&mut note_scores, 1.0 / (note_weight + 0.05));
    let has_notes = note_weight > LEAST_NOTE_WEIGHT;
    let (scores, presence, pitched) = match &look.opinion {
        Some(opinion) => {
            let mut scores = labeller.window_scores(opinion);
            vector::add_scaled(&mut scores, &note_scores, NOTES_WEIGHT);
            let pitched = opinion.pitched();
            (
                scores,
                labeller.presence(opinion),
                if has_notes { pitched } else { pitched.powi(NOTELESS_DOUBT) },
            )
        }
        None => (
            note_scores.clone(),
            note_scores.iter().map(|score| score.exp()).collect(),
            f32::from(has_notes),
        ),
    };
    // The tail of a reverb or a breath says less than the playing does.
    let loudest = log
        .looks(&around(look.end_seconds, 3.0))
        .iter()
        .map(|other| other.level)
        .fold(0.0, f32::max);
    let weight = pitched * (look.level / (0.4 * loudest)).min(1.0);
    (pitched > 0.6).then_some(Window { end_seconds: look.end_seconds, weight, scores, presence })
}

/// Each label's probability over a run of windows, and the run's weight. Windows of one player err
/// together, so their scores are averaged and not added.
fn chances(windows: &[Window]) -> (Vec<f32>, f32) {
    let weight: f32 = windows.iter().map(|window| window.weight).sum();
    let mut scores = vec![0.0; windows[0].scores.len()];
    for window in windows {
        vector::add_scaled(
            &mut scores,
            &window.scores,
            CALIBRATION * window.weight / (weight + 0.3),
        );
    }
    vector::softmax(&mut scores);
    (scores, weight)
}
