//! Takes out the notes that a delay repeats. Nearly every note then comes again after the same time
//! and as much softer, whatever is played meanwhile, and so do the echoes.

use std::collections::BTreeSet;
use std::ops::Range;

use trackglean_base::span::{around, passages, within};
use trackglean_dsp::statistics::quantile;

use crate::notes::HeardNote;

const DELAYS_SECONDS: Range<f64> = 0.07..1.3;
const TOLERANCE_SECONDS: f64 = 0.03;
/// From -26 to -4 dB. A louder repeat could as well be played.
const LEVEL_RATIOS: Range<f32> = 0.05..0.63;
/// The delay is sought anew for each such time, in as much on either side.
const PASSAGE_SECONDS: f64 = 10.0;
const LEAST_ECHOED_SHARE: f32 = 0.65;
const FEWEST_PITCHES: u32 = 3;
/// Players too repeat each note softly. But this share of a delay's echoes have echoes themselves,
/// or come once another note has been played.
const LEAST_TELLING_SHARE: f32 = 0.3;
const MOST_REPEATS: f64 = 8.0;

struct Delay {
    seconds: f64,
    /// An echo's level over its note's is less.
    most_ratio: f32,
}

/// `notes` are in order of their starts.
pub(super) fn without_echoes(notes: &[HeardNote]) -> Vec<HeardNote> {
    let mut played: Vec<HeardNote> = Vec::new();
    for (middle_seconds, own) in passages(notes, PASSAGE_SECONDS, |note| note.start_seconds) {
        let delay = Delay::of(starting(notes, &around(middle_seconds, 1.5 * PASSAGE_SECONDS)));
        for note in own {
            match delay.as_ref().and_then(|delay| delay.source_of(note, &mut played)) {
                // Where an echo cut its note short, it shows how long that was.
                Some(source) if source.end_seconds > note.start_seconds - TOLERANCE_SECONDS => {
                    source.end_seconds =
                        source.end_seconds.max(source.start_seconds + note.seconds());
                }
                Some(_) => {}
                None => played.push(*note),
            }
        }
    }
    played
}

fn starting<'a>(notes: &'a [HeardNote], span: &Range<f64>) -> &'a [HeardNote] {
    within(notes, span, |note| note.start_seconds)
}

fn softer_repeats<'a>(
    note: &HeardNote,
    notes: &'a [HeardNote],
    after_seconds: Range<f64>,
) -> impl Iterator<Item = &'a HeardNote> {
    let span = note.start_seconds + after_seconds.start..note.start_seconds + after_seconds.end;
    let is_repeat =
        |it: &&HeardNote| it.midi == note.midi && LEVEL_RATIOS.contains(&(it.level / note.level));
    starting(notes, &span).iter().filter(is_repeat)
}

impl Delay {
    fn of(notes: &[HeardNote]) -> Option<Self> {
        let seconds = commonest_lag(notes)?;
        let echo_of = |note| softer_repeats(note, notes, around(seconds, TOLERANCE_SECONDS)).next();
        // Faint notes may be late echoes, whose own are too faint to find.
        let loud_level = quantile(notes.iter().map(|it| it.level), 0.9);
        let echoes = BTreeSet::from_iter(notes.iter().filter_map(echo_of).map(|it| it.id));
        let is_played = |it: &&HeardNote| it.level > 0.3 * loud_level && !echoes.contains(&it.id);
        let played = Vec::from_iter(notes.iter().filter(is_played));
        let pairs = Vec::from_iter(played.iter().filter_map(|&it| Some((it, echo_of(it)?))));
        let telling = pairs.iter().filter(|(note, echo)| {
            let between = note.start_seconds + 0.06..echo.start_seconds + TOLERANCE_SECONDS;
            echo_of(echo).is_some() || played.iter().any(|it| between.contains(&it.start_seconds))
        });
        let pitches = pairs.iter().fold(0u128, |pitches, (note, _)| pitches | 1 << note.midi);
        // A note that still sounds may hide its echo.
        let unechoed = played.iter().filter(|&&it| it.seconds() < seconds && echo_of(it).is_none());
        let is_delay = pairs.len() as f32
            >= LEAST_ECHOED_SHARE * (pairs.len() + unechoed.count()) as f32
            && 4 * pairs.len() >= played.len()
            && pitches.count_ones() >= FEWEST_PITCHES
            && telling.count() as f32 >= LEAST_TELLING_SHARE * pairs.len() as f32;
        let ratio = quantile(pairs.iter().map(|(note, echo)| echo.level / note.level), 0.5);
        is_delay.then_some(Self { seconds, most_ratio: (2.0 * ratio).min(LEVEL_RATIOS.end + 0.1) })
    }

    fn source_of<'a>(
        &self,
        echo: &HeardNote,
        played: &'a mut [HeardNote],
    ) -> Option<&'a mut HeardNote> {
        let repeats = |note: &HeardNote| (echo.start_seconds - note.start_seconds) / self.seconds;
        let recent = played.iter_mut().rev().take_while(|note| repeats(note) < MOST_REPEATS + 0.5);
        recent.into_iter().find(|note| {
            let (count, rounded) = (repeats(note), repeats(note).round().max(1.0));
            note.midi == echo.midi
                && (count - rounded).abs() * self.seconds
                    < (1.0 + 0.5 * rounded) * TOLERANCE_SECONDS
                && echo.level < self.most_ratio * note.level
        })
    }
}

/// That from a note to its next softer repeat.
fn commonest_lag(notes: &[HeardNote]) -> Option<f64> {
    let lags = notes.iter().filter_map(|note| {
        Some(softer_repeats(note, notes, DELAYS_SECONDS).next()?.start_seconds - note.start_seconds)
    });
    let mut lags = Vec::from_iter(lags);
    lags.sort_by(f64::total_cmp);
    let crowds =
        lags.iter().map(|&lag| within(&lags, &around(lag, 0.5 * TOLERANCE_SECONDS), |it| *it));
    crowds.max_by_key(|crowd| crowd.len()).map(|crowd| crowd[crowd.len() / 2])
}
