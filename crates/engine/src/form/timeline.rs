//! The beats and bars that a form is counted in, from the first sound to the last.

use std::ops::Range;

use trackglean_dsp::statistics::{mean, quantile};
use trackglean_dsp::vector;
use trackglean_music::{Beat, Chroma, Grid, Transcription};

/// Music without a pulse is cut as if it ran at 120 beats a minute, in four.
const STAND_IN_BEAT_SECONDS: f64 = 0.5;
/// What lies 50 dB under the loud passages is not yet, or no longer, the music.
const FAINTEST_SHARE: f32 = 3e-3;
/// A sound that begins this near the first bar line begins on it.
const ON_THE_LINE_SECONDS: f64 = 0.2;
/// Under 75 beats a minute, what is counted as a bar of four is often two of the song's own.
const SLOW_BEAT_SECONDS: f32 = 0.8;

/// What one beat sounds like.
#[derive(Clone)]
pub struct BeatSound {
    pub span: Range<f64>,
    /// Of each of its eighth notes; zeros where nothing pitched sounds.
    pub halves: [Chroma; 2],
    pub level_db: f32,
    pub brightness_db: f32,
}

pub struct Timeline {
    pub beats: Vec<BeatSound>,
    /// Places among the beats. There is at least one, and a pickup is in none.
    pub bars: Vec<Range<usize>>,
    /// All of the music.
    pub span: Range<f64>,
}

impl Timeline {
    /// `None` for less than a second of sound.
    pub fn of(music: &Transcription, brightness: &[f32], grid: &Grid) -> Option<Self> {
        let loud = quantile(music.sounds.iter().map(|it| it.what.level), 0.9);
        let least = (FAINTEST_SHARE * loud).max(3e-5);
        let mut audible =
            music.sounds.iter().filter(|it| it.what.level > least).map(|it| it.seconds);
        let span = (audible.next()? - 0.05).max(0.0)..audible.next_back()? + 0.05;
        let starts = counted(grid, &span);
        let ends = starts.iter().skip(1).map(|it| it.time).chain([span.end]);
        let beats =
            starts.iter().zip(ends).map(|(it, end)| sound_of(it.time..end, music, brightness));
        let mut lines = Vec::from_iter((0..starts.len()).filter(|&it| starts[it].position == 1));
        // What rings on after the last bar line is no bar.
        lines.pop_if(|last| *last > 0 && *last + 1 == starts.len());
        lines.push(starts.len());
        let bars = Vec::from_iter(lines.array_windows().map(|&[start, end]| start..end));
        let first_line = starts[bars.first().filter(|_| span.end - span.start >= 1.0)?.start].time;
        let is_on_line = first_line - span.start < ON_THE_LINE_SECONDS;
        let span = if is_on_line { first_line } else { span.start }..span.end;
        Some(Self { beats: beats.collect(), bars, span })
    }

    /// With each bar of four cut in two. `None` unless the music is slow, and has such bars.
    pub fn in_half_bars(&self) -> Option<Self> {
        let cut = |&Range { start, end }: &Range<usize>| {
            let len = if end - start == 4 { 2 } else { end - start };
            (start..end).step_by(len).map(move |first| first..first + len)
        };
        let bars = Vec::from_iter(self.bars.iter().flat_map(cut));
        let beat_seconds = self.beats.iter().map(|it| (it.span.end - it.span.start) as f32);
        let is_slow = quantile(beat_seconds, 0.5) > SLOW_BEAT_SECONDS;
        (is_slow && bars.len() > self.bars.len()).then(|| Self {
            beats: self.beats.clone(),
            bars,
            span: self.span.clone(),
        })
    }

    pub fn seconds(&self, bars: &Range<usize>) -> Range<f64> {
        let edge = |bar: usize| match self.bars.get(bar) {
            _ if bar == 0 => self.span.start,
            Some(beats) => self.beats[beats.start].span.start,
            None => self.span.end,
        };
        edge(bars.start)..edge(bars.end)
    }
}

/// The grid's beats within the music, and stand-ins wherever it has none for a while.
fn counted(grid: &Grid, span: &Range<f64>) -> Vec<Beat> {
    let heard = grid
        .beats
        .iter()
        .filter(|it| (span.start - ON_THE_LINE_SECONDS..span.end).contains(&it.time));
    let (mut beats, mut free_from) = (Vec::new(), span.start);
    for next in heard.copied().map(Some).chain([None]) {
        let until = next.map_or(span.end, |beat| beat.time);
        if until - free_from > Beat::LONGEST_SECONDS || (beats.is_empty() && next.is_none()) {
            let count = ((until - free_from) / STAND_IN_BEAT_SECONDS).round().max(1.0) as usize;
            beats.extend((0..count).map(|index| Beat {
                time: free_from + index as f64 * STAND_IN_BEAT_SECONDS,
                position: index as u8 % 4 + 1,
            }));
        }
        beats.extend(next);
        free_from = until + STAND_IN_BEAT_SECONDS;
    }
    beats
}

fn sound_of(span: Range<f64>, music: &Transcription, brightness: &[f32]) -> BeatSound {
    let middle = span.start.midpoint(span.end);
    let halves = [span.start..middle, middle..span.end].map(|half| {
        let mut sum = [0.0; 12];
        for sound in music.sounds.starting_in(&half) {
            let share = |byte: u8| f32::from(byte) / 255.0;
            let weight = share(sound.what.pitched).powi(2);
            vector::add_scaled(&mut sum, &sound.what.chroma.map(share), weight);
        }
        if trackglean_dsp::peak(&sum) > 0.2 { sum } else { [0.0; 12] }
    });
    let places = music.sounds.places_in(&span);
    let power = mean(music.sounds[places.clone()].iter().map(|it| it.what.level.powi(2)));
    let treble = mean(brightness.get(places).unwrap_or_default().iter().copied());
    // Brightness is a sum of square roots.
    let (level_db, brightness_db) =
        (10.0 * (power + 1e-10).log10(), 40.0 * (treble + 1e-5).log10());
    BeatSound { span, halves, level_db, brightness_db }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn half_bars(beat_seconds: f64, bars: &[Range<usize>]) -> Option<Vec<Range<usize>>> {
        let beat = |place: u8| {
            let start = f64::from(place) * beat_seconds;
            sound_of(start..start + beat_seconds, &Transcription::default(), &[])
        };
        let (beats, span) = ((0..12).map(beat).collect(), 0.0..12.0 * beat_seconds);
        Timeline { beats, bars: bars.to_vec(), span }.in_half_bars().map(|it| it.bars)
    }

    #[test]
    fn only_slow_bars_of_four_are_cut_in_two() {
        let bars = [1..5, 5..8, 8..12];
        assert_eq!(half_bars(0.9, &bars).unwrap(), [1..3, 3..5, 5..8, 8..10, 10..12]);
        assert_eq!(half_bars(0.6, &bars), None);
        assert_eq!(half_bars(0.9, &[0..6, 6..12]), None);
    }
}
