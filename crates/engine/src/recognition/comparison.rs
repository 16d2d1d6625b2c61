//! Holds a pass against a transcription that is laid at a given place.

use std::ops::Range;

use trackglean_base::span::{around, within};
use trackglean_dsp::statistics::quantile;
use trackglean_dsp::vector::greatest;
use trackglean_music::{At, BAND_COUNT, BandLevels, Hit, Spans, Transcription};

use super::SonogramLog;
use super::sonogram::{COLUMN_RANGE_DB, Decibels, HALF_WINDOW_SECONDS, KEPT_SECONDS};

/// A band may be this far off without counting.
const TOLERANCE_DB: f32 = 6.0;
/// Summed over the bands, this much more is another sound. Less may be the next sample of a round
/// robin or a synth's free phase, and counts only where the hits or the notes differ too.
pub(super) const PLAIN_MISFIT_DB: f32 = 90.0;
const LEAST_MISFIT_DB: f32 = 8.0;
/// Nothing is compared that lies this far under its neighbours, or under the loudest moment.
const MASKED_DB: f32 = 20.0;
const PASSAGE_RANGE_DB: f32 = 50.0;
/// -95 dBFS.
const QUIETEST_DB: f32 = 25.0;
/// An equaliser moves a band no further than this from the others.
const EQUALISER_RANGE_DB: f32 = 15.0;
/// Whoever starts in the middle of the music hears other tails than those who were listening: at
/// first nothing can be compared, and for a while something may be missing.
pub(super) const BLIND_SECONDS: f64 = 0.5;
const TAIL_SECONDS: f64 = 1.5;
const SAME_START_SECONDS: f64 = 0.03;
/// Hits that all moved by this much were nudged, which the sonogram is too coarse to show.
const NUDGE_SECONDS: f64 = 0.004;
/// Another hearing of the same sound does not overlook a hit or a note with these odds.
const SURE_LOG_ODDS: f32 = 1.5;

/// What one pass heard, on the timeline.
pub struct Passage<'a> {
    pub music: &'a Transcription,
    pub sonogram: &'a SonogramLog,
    /// From where the playhead started to where it stopped.
    pub span: Range<f64>,
    /// The timeline's seconds less the sonogram's.
    pub shift_seconds: f64,
}

/// On the timeline.
#[derive(Default)]
pub struct Comparison {
    pub same: Spans,
    pub changed: Spans,
    /// Where most of the sound is what it was, as after the edit of one drum.
    pub related: Spans,
}

/// What must be taken off a pass's levels to give a known sound's.
pub(super) struct Balance {
    gains: Decibels,
    floor_db: f32,
}

impl Passage<'_> {
    /// `known` lies `shift_seconds` later on the timeline than on its own clock, on which its pass
    /// ran through `known_pass`.
    pub fn compare(
        &self,
        known: &Transcription,
        known_pass: &Range<f64>,
        shift_seconds: f64,
        span: &Range<f64>,
    ) -> Comparison {
        if known.sonogram.is_empty() {
            return self.compare_hashes(known, shift_seconds, span);
        }
        let starts = [self.span.start, known_pass.start + shift_seconds];
        let (joined, is_late) = (starts[0].max(starts[1]), starts[0] > starts[1]);
        let is_together = (starts[0] - starts[1]).abs() < SAME_START_SECONDS;
        let first = joined + if is_together { HALF_WINDOW_SECONDS } else { BLIND_SECONDS };
        let last = self.span.end.min(known_pass.end + shift_seconds) - 2.0 * HALF_WINDOW_SECONDS;
        let own_span = span.start.max(first) - shift_seconds..span.end.min(last) - shift_seconds;
        let columns = known.sonogram.starting_in(&own_span);
        let (balance, disputed) =
            (self.balance(columns, shift_seconds), self.disputed(known, shift_seconds, span));
        let (mut comparison, mut sounding) = (Comparison::default(), Vec::new());
        for column in columns {
            let seconds = column.seconds + shift_seconds;
            let Some([added, lost]) = self.misfit_db(column, shift_seconds, &balance) else {
                continue;
            };
            let misfit = match !is_together && seconds < joined + TAIL_SECONDS {
                true if is_late => added,
                true => lost,
                false => added + lost,
            };
            let most = if disputed.contains(seconds) { LEAST_MISFIT_DB } else { PLAIN_MISFIT_DB };
            let verdict =
                if misfit > most { &mut comparison.changed } else { &mut comparison.same };
            verdict.push(around(seconds, 0.5 * KEPT_SECONDS));
            if misfit > most || greatest(&column.what.map(f32::from)) > balance.floor_db + MASKED_DB
            {
                sounding.push((seconds, misfit <= most));
            }
        }
        comparison.related = mostly_same(&sounding);
        if self.lag_seconds(known, shift_seconds, span).abs() > NUDGE_SECONDS {
            comparison.changed = comparison.changed.union(&std::mem::take(&mut comparison.same));
        }
        comparison
    }

    /// Memories of version 1 have no sonogram. Their hashes tell another recording, and no edit.
    fn compare_hashes(
        &self,
        known: &Transcription,
        shift_seconds: f64,
        span: &Range<f64>,
    ) -> Comparison {
        const FEWEST_WORDS: usize = 12;
        const OTHER_ERROR_RATE: f32 = 0.36;
        let words = self.music.words.starting_in(&(span.start + BLIND_SECONDS..span.end));
        let errors = words.iter().filter_map(|word| {
            let old =
                &known.words[known.words.nearest(word.seconds - shift_seconds, 0.03, |_| true)?];
            let [a, b] = [word.what[1], old.what[1]];
            (a | b != 0).then(|| if a == 0 || b == 0 { 16 } else { (a ^ b).count_ones() })
        });
        let errors = Vec::from_iter(errors);
        let error_rate = errors.iter().sum::<u32>() as f32 / (32 * errors.len()) as f32;
        let all = Spans::from(span.clone());
        match errors.len() >= FEWEST_WORDS && error_rate > OTHER_ERROR_RATE {
            true => Comparison { changed: all, ..Comparison::default() },
            false => Comparison { same: all.clone(), related: all, ..Comparison::default() },
        }
    }

    pub(super) fn levels_at(&self, seconds: f64) -> Option<Decibels> {
        self.sonogram.at(seconds - self.shift_seconds)
    }

    /// Each band's gain is the median of its neighbourhood's, since an equaliser's curve is smooth
    /// and a change of chord is not.
    pub(super) fn balance(&self, columns: &[At<BandLevels>], shift_seconds: f64) -> Balance {
        const MOST_COLUMNS: usize = 400;
        const FEWEST_CELLS: usize = 8;
        let loudest = columns.iter().flat_map(|column| column.what).max().unwrap_or(0);
        let floor_db = (f32::from(loudest) - PASSAGE_RANGE_DB).max(QUIETEST_DB);
        let mut rises: [Vec<f32>; BAND_COUNT] = std::array::from_fn(|_| Vec::new());
        for column in columns.iter().step_by(columns.len().div_ceil(MOST_COLUMNS).max(1)) {
            let Some(new) = self.levels_at(column.seconds + shift_seconds) else { continue };
            let old = column.what.map(f32::from);
            let (old_floors, new_floors) = (floors(&old, floor_db), floors(&new, 1.0));
            let is_clear =
                |&band: &usize| old[band] > old_floors[band] && new[band] > new_floors[band];
            for band in (0..BAND_COUNT).filter(is_clear) {
                rises[band].push(new[band] - old[band]);
            }
        }
        let median = |bands: &[Vec<f32>]| {
            Some(bands.concat())
                .filter(|all| all.len() >= FEWEST_CELLS)
                .map(|all| quantile(all, 0.5))
        };
        let overall = median(&rises).unwrap_or(0.0);
        let gain = |band: usize| {
            let own = median(&rises[band.saturating_sub(2)..BAND_COUNT.min(band + 3)]);
            own.unwrap_or(overall).clamp(overall - EQUALISER_RANGE_DB, overall + EQUALISER_RANGE_DB)
        };
        Balance { gains: std::array::from_fn(gain), floor_db }
    }

    /// How much the pass has that a known column lacks, and lacks that it has.
    pub(super) fn misfit_db(
        &self,
        column: &At<BandLevels>,
        shift_seconds: f64,
        Balance { gains, floor_db }: &Balance,
    ) -> Option<[f32; 2]> {
        let bounds =
            self.sonogram.bounds_at(column.seconds + shift_seconds - self.shift_seconds)?;
        let [least, most]: [Decibels; 2] =
            bounds.map(|bound| std::array::from_fn(|band| bound[band] - gains[band]));
        let old = column.what.map(f32::from);
        let floors = floors(&std::array::from_fn(|band| old[band].max(least[band])), *floor_db);
        let excess = |over: &Decibels, under: &Decibels| -> f32 {
            let of_band = |band: usize| over[band] - under[band].max(floors[band]) - TOLERANCE_DB;
            (0..BAND_COUNT).map(|band| of_band(band).max(0.0)).sum()
        };
        Some([excess(&least, &old), excess(&old, &most)])
    }

    /// Where one is sure of a hit or a note of which the other has no trace.
    fn disputed(&self, known: &Transcription, shift_seconds: f64, span: &Range<f64>) -> Spans {
        let lone = |own: &Transcription, other: &Transcription, [own_shift, shift]: [f64; 2]| {
            let own_span = span.start - own_shift..span.end - own_shift;
            let there = move |seconds: f64| seconds + own_shift - shift;
            let hits = own.hits.starting_in(&own_span).iter().filter(|hit| {
                hit.odds.log_odds > SURE_LOG_ODDS
                    && other
                        .hits
                        .nearest(there(hit.seconds), 0.04, |it| it.class == hit.class)
                        .is_none()
            });
            let notes = own.notes.starting_in(&own_span).iter().filter(|note| {
                note.log_odds > SURE_LOG_ODDS
                    && other
                        .notes
                        .nearest(there(note.span.start), 0.08, |it| it.midi == note.midi)
                        .is_none()
            });
            let spans = hits.map(|hit| hit.seconds..hit.seconds + 2.0 * KEPT_SECONDS);
            Spans::from_iter(spans.chain(notes.map(|note| note.span.clone())))
                .moved(|seconds| seconds + own_shift)
        };
        lone(self.music, known, [0.0, shift_seconds]).union(&lone(
            known,
            self.music,
            [shift_seconds, 0.0],
        ))
    }

    /// How much later than the known hits the pass's usually are. Zero if there are few.
    pub(super) fn lag_seconds(
        &self,
        known: &Transcription,
        shift_seconds: f64,
        span: &Range<f64>,
    ) -> f64 {
        self.lags(known, shift_seconds, span).map_or(0.0, |lags| quantile(lags, 0.5).into())
    }

    pub(super) fn lags(
        &self,
        known: &Transcription,
        shift_seconds: f64,
        span: &Range<f64>,
    ) -> Option<Vec<f32>> {
        const FEWEST_HITS: usize = 4;
        let lag = |hit: &Hit| {
            let seconds = hit.seconds - shift_seconds;
            let place = known.hits.nearest(seconds, 0.03, |it| it.class == hit.class)?;
            Some((seconds - known.hits[place].seconds) as f32)
        };
        let sure =
            self.music.hits.starting_in(span).iter().filter(|it| it.odds.log_odds > SURE_LOG_ODDS);
        Some(Vec::from_iter(sure.filter_map(lag))).filter(|lags| lags.len() >= FEWEST_HITS)
    }
}

/// The level under which each band is masked.
fn floors(levels: &Decibels, floor_db: f32) -> Decibels {
    const GROUP_BANDS: usize = 6;
    const GROUP_COUNT: usize = BAND_COUNT / GROUP_BANDS;
    let loudest = |levels: &[f32]| levels.iter().fold(0.0, |most, level| level.max(most));
    let peaks: [f32; GROUP_COUNT] =
        std::array::from_fn(|group| loudest(&levels[GROUP_BANDS * group..][..GROUP_BANDS]));
    // A kept column is flat at the foot of its range.
    let least = floor_db.max(loudest(&peaks) - COLUMN_RANGE_DB + TOLERANCE_DB);
    let of_group: [f32; GROUP_COUNT] = std::array::from_fn(|group| {
        least.max(loudest(&peaks[group.saturating_sub(1)..GROUP_COUNT.min(group + 2)]) - MASKED_DB)
    });
    std::array::from_fn(|band| of_group[band / GROUP_BANDS])
}

/// From the times of the columns that sound, and whether each is the same.
fn mostly_same(sounding: &[(f64, bool)]) -> Spans {
    const REACH_SECONDS: f64 = 1.0;
    const SAME_SHARE: f32 = 0.4;
    let is_related = |seconds: &f64| {
        let near = within(sounding, &around(*seconds, REACH_SECONDS), |it| it.0);
        near.iter().filter(|(_, is_same)| *is_same).count() as f32 >= SAME_SHARE * near.len() as f32
    };
    let related = sounding.iter().map(|(seconds, _)| *seconds).filter(is_related);
    related.map(|seconds| around(seconds, BLIND_SECONDS + KEPT_SECONDS)).collect()
}
