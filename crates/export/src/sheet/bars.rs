//! Whole bars over all of the music. Where no beat was heard, the last tempo goes on.

use std::ops::Range;

use trackglean_music::{Beat, Score};

/// A sixteenth is three, and an eighth of a triplet four.
pub const BEAT_TICKS: u32 = 12;
const USUAL_BEAT_SECONDS: f64 = 0.5;
const MOST_BEATS_PER_BAR: u32 = 9;

pub struct Bars {
    /// Each beat, and the end of the last.
    beat_seconds: Vec<f64>,
    /// Each bar's, counted through from the first.
    pub ticks: Vec<Range<u32>>,
    /// A beat is a dotted quarter.
    pub is_in_eighths: bool,
    /// No pulse was heard, and the bars only measure time.
    pub is_free: bool,
}

impl Bars {
    pub fn of(score: &Score) -> Self {
        let (heard, metre) = (score.beats(), score.summary().metre);
        let (extent, is_free) = (score.music().extent().unwrap_or_default(), heard.len() < 2);
        let usual_count = metre.map_or(4, |metre| metre.beats_per_bar.max(1));
        let first_note = score.notes(extent.clone()).next().map(|note| note.span.start);
        let only = [Beat { time: first_note.unwrap_or(extent.start), position: 1 }];
        let beats = filled(if is_free { &only } else { heard }, usual_count, &extent);
        let mut lines = vec![0];
        for (tick, beat) in (0..).step_by(BEAT_TICKS as usize).zip(&beats).skip(1) {
            let is_full = tick - lines[lines.len() - 1] == MOST_BEATS_PER_BAR * BEAT_TICKS;
            lines.extend((beat.position == 1 || is_full).then_some(tick));
        }
        Self {
            beat_seconds: beats.iter().map(|beat| beat.time).collect(),
            ticks: lines.array_windows().map(|&[start, end]| start..end).collect(),
            is_in_eighths: metre.is_some_and(|metre| metre.signature().unit == 8),
            is_free,
        }
    }

    pub fn end_tick(&self) -> u32 {
        self.ticks.last().map_or(0, |bar| bar.end)
    }

    /// How many beats in a time lies, and how long its beat is.
    pub fn place(&self, seconds: f64) -> (f64, f64) {
        let next = self.beat_seconds.partition_point(|beat| *beat <= seconds);
        let beat = next.clamp(1, self.beat_seconds.len() - 1) - 1;
        let (from, to) = (self.beat_seconds[beat], self.beat_seconds[beat + 1]);
        let length_seconds = (to - from).max(1e-3);
        (beat as f64 + ((seconds - from) / length_seconds).clamp(0.0, 1.0), length_seconds)
    }

    pub fn seconds(&self, bar: &Range<u32>) -> Range<f64> {
        let at = |tick: u32| self.beat_seconds[(tick / BEAT_TICKS) as usize];
        at(bar.start)..at(bar.end)
    }
}

/// From a downbeat before the music to one that is at least a beat after it.
fn filled(heard: &[Beat], usual_count: u8, extent: &Range<f64>) -> Vec<Beat> {
    let lengths = heard.array_windows().map(|[a, b]| b.time - a.time);
    let mut lengths = lengths.filter(|seconds| (0.05..Beat::LONGEST_SECONDS).contains(seconds));
    let mut step_seconds = lengths.next().unwrap_or(USUAL_BEAT_SECONDS);
    let mut beats = vec![heard[0]];
    while let Some(first) = beats.last().filter(|it| it.position > 1 || it.time > extent.start) {
        let position = if first.position > 1 { first.position - 1 } else { usual_count };
        beats.push(Beat { time: first.time - step_seconds, position });
    }
    beats.reverse();
    let after = |last: Beat, seconds: f64| Beat {
        time: last.time + seconds,
        position: if last.position < usual_count { last.position + 1 } else { 1 },
    };
    for [last, next] in heard.array_windows() {
        let gap_seconds = next.time - last.time;
        if (0.05..Beat::LONGEST_SECONDS).contains(&gap_seconds) {
            step_seconds = gap_seconds;
        }
        let count = (gap_seconds / step_seconds).round();
        for _ in 1..count as usize {
            beats.push(after(beats[beats.len() - 1], gap_seconds / count));
        }
        beats.push(*next);
    }
    loop {
        let next = after(beats[beats.len() - 1], step_seconds);
        beats.push(next);
        if next.position == 1 && next.time >= extent.end + step_seconds {
            return beats;
        }
    }
}
