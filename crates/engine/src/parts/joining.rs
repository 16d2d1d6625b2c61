//! Makes one note of what was played as one. The note network hears little ahead, so it strikes a
//! ringing note again when another joins it, and lets go of a note that falls off.

use trackglean_base::span::{around, within};
use trackglean_dsp::statistics::mean;
use trackglean_dsp::vector::sigmoid;
use trackglean_music::Bend;

use super::PartNote;
use crate::instruments::ballots::{Ballot, Ballots};
use crate::notes::{Contours, HeardNote, LONGEST_TROUGH_SECONDS};

/// A note that follows its own pitch this closely is that note going on, unless the players
/// network gives it this chance of having been struck.
const LONGEST_GAP_SECONDS: f64 = 0.06;
const LEAST_STRUCK_CHANCE: f32 = 0.5;
/// Notes up to this long, on the way of a fall, are that fall.
const LONGEST_PASSING_SECONDS: f64 = 0.15;

/// Each with its bends, in order of their starts as `notes` are.
pub fn join_restruck(
    notes: Vec<HeardNote>,
    ballots: &Ballots,
    contours: &Contours,
) -> Vec<(HeardNote, Vec<Bend>)> {
    let (mut joined, mut latest) = (Vec::<(HeardNote, Vec<Bend>)>::new(), [None::<usize>; 128]);
    for &note in &notes {
        let (bends, latest) = (contours.bends(&note), &mut latest[usize::from(note.midi)]);
        let is_doubted = |ballot: &Ballot| sigmoid(ballot.word.struck) < LEAST_STRUCK_CHANCE;
        let earlier = latest.map(|index| &mut joined[index]).filter(|(earlier, _)| {
            let gap_seconds = note.start_seconds - earlier.end_seconds;
            (gap_seconds < LONGEST_GAP_SECONDS && ballots.of(&note).is_some_and(is_doubted))
                || (gap_seconds < LONGEST_TROUGH_SECONDS && is_swell(&note, &notes))
        });
        let Some((earlier, earlier_bends)) = earlier else {
            *latest = Some(joined.len());
            joined.push((note, bends));
            continue;
        };
        let offset_seconds = (note.start_seconds - earlier.start_seconds) as f32;
        earlier.end_seconds = note.end_seconds;
        *earlier_bends = Bend::joined(earlier_bends, &bends, offset_seconds);
    }
    joined
}

/// An effect lasts, and is on every note, so those around have as much say as the note itself.
fn is_swell(note: &HeardNote, notes: &[HeardNote]) -> bool {
    const REACH_SECONDS: f64 = 4.0;
    const MOST_LOG_ODDS: f32 = 3.0;
    const PRIOR_LOG_ODDS: f32 = -2.0;
    note.swell_log_odds.is_some_and(|own| {
        let near = within(notes, &around(note.start_seconds, REACH_SECONDS), |it| it.start_seconds);
        let says = near.iter().filter_map(|it| it.swell_log_odds);
        let says = says.map(|it| it.clamp(-MOST_LOG_ODDS, MOST_LOG_ODDS));
        let usual = mean(says.chain([PRIOR_LOG_ODDS]));
        usual > 0.0 && usual + own > 0.0
    })
}

/// Lengthens each note to the end of its bends, unless its player's next note begins before then.
/// That one was slid into, and the bends end with their note.
pub(super) fn follow_falls(notes: &mut Vec<PartNote>) {
    let mut is_passing = vec![false; notes.len()];
    for index in 0..notes.len() {
        let (PartNote { note, label, line, bends }, later) =
            notes[index..].split_first_mut().expect("the index is in range");
        let Some(&last) = bends.last().filter(|_| !is_passing[index]) else { continue };
        let end_seconds = note.start_seconds + f64::from(last.seconds) + 0.01;
        let on_the_way = later.iter().zip(index + 1..);
        let on_the_way =
            on_the_way.take_while(|(it, _)| it.note.start_seconds < end_seconds + 0.03);
        let on_the_way = on_the_way.filter(|(it, _)| {
            let is_own = it.label == *label || (line.is_some() && it.line == *line);
            is_own && it.note.start_seconds > note.end_seconds - 0.1
        });
        let passes = |other: &HeardNote| {
            let progress = 100.0 * (f32::from(other.midi) - f32::from(note.midi)) / last.cents;
            (0.1..1.3).contains(&progress)
                && other.seconds() < LONGEST_PASSING_SECONDS
                && other.end_seconds < end_seconds + 0.05
        };
        if end_seconds > note.end_seconds && on_the_way.clone().all(|(it, _)| passes(&it.note)) {
            on_the_way.for_each(|(_, index)| is_passing[index] = true);
            note.end_seconds = end_seconds;
        }
    }
    let mut is_passing = is_passing.into_iter();
    notes.retain(|_| is_passing.next() == Some(false));
}
