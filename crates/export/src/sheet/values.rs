//! How a copyist fills a bar: the fewest values that still show its beats.

use std::ops::Range;

use super::bars::BEAT_TICKS;
use super::rhythm::Feel;

/// One note or rest on the page. Ticks count from its bar's start.
#[derive(Debug, PartialEq)]
pub struct Value {
    pub ticks: Range<u32>,
    /// The triplet that it lies in.
    pub triplet: Option<Range<u32>>,
    /// What it looks like: 3 is a dotted eighth.
    pub sixteenths: u32,
    /// Which of the bar's sounds it is a part of.
    pub sound: Option<usize>,
}

struct Bar {
    beat_count: u32,
    is_compound: bool,
    triplets: Vec<Range<u32>>,
}

/// `sounds` are in order and inside `ticks`, which end with the bar and begin late in a pickup.
pub fn of_bar(ticks: Range<u32>, sounds: &[Range<u32>], feel: Feel) -> Vec<Value> {
    let (beat_count, is_compound) = (ticks.end / BEAT_TICKS, feel == Feel::Compound);
    let bar = Bar { beat_count, is_compound, triplets: triplets(beat_count, sounds, feel) };
    let (mut values, mut at) = (Vec::new(), ticks.start);
    while at < ticks.end {
        let next = sounds.iter().position(|sound| sound.end > at);
        let sound = next.filter(|next| sounds[*next].start <= at);
        let until = sound.map(|it| sounds[it].end).or(next.map(|it| sounds[it].start));
        let value = bar.longest(at..until.unwrap_or(ticks.end), sound);
        at = value.ticks.end;
        values.push(value);
    }
    values
}

/// Of eighths within a beat, or of quarters within two.
fn triplets(beat_count: u32, sounds: &[Range<u32>], feel: Feel) -> Vec<Range<u32>> {
    let edges = sounds.iter().flat_map(|sound| [sound.start, sound.end]);
    let (mut triplets, mut beat) = (Vec::new(), 0);
    while beat < beat_count {
        let start = beat * BEAT_TICKS;
        let inside = |beats: u32| {
            edges.clone().filter(move |it| (start + 1..start + beats * BEAT_TICKS).contains(it))
        };
        let has_triplet = inside(1).any(|edge| feel.is_in_triplet(edge));
        let is_of_quarters = has_triplet
            && beat.is_multiple_of(2)
            && inside(2).all(|edge| (edge - start).is_multiple_of(8))
            && inside(2).any(|edge| edge - start == 16);
        beat += 1 + u32::from(is_of_quarters);
        triplets.extend(has_triplet.then_some(start..beat * BEAT_TICKS));
    }
    triplets
}

impl Bar {
    /// The first value of a sound or a silence.
    fn longest(&self, whole: Range<u32>, sound: Option<usize>) -> Value {
        let start = whole.start;
        let next_triplet = self.triplets.iter().find(|it| it.end > start);
        let triplet = next_triplet.filter(|it| it.start <= start).cloned();
        let end = triplet.as_ref().map(|it| it.end.min(whole.end)).unwrap_or_else(|| {
            let limit = next_triplet.map_or(whole.end, |it| it.start.min(whole.end));
            let fits = |end: &u32| self.is_one_value(start..*end, whole.end, sound.is_none());
            (start + 1..=limit).rev().find(fits).unwrap_or(limit)
        });
        let sixteenth_ticks = if self.is_compound || triplet.is_some() { 2 } else { 3 };
        Value { ticks: start..end, triplet, sixteenths: (end - start) / sixteenth_ticks, sound }
    }

    fn is_one_value(&self, Range { start, end }: Range<u32>, last: u32, is_rest: bool) -> bool {
        let (offset, length) = (start % BEAT_TICKS, end - start);
        let is_in_beat = offset + length <= BEAT_TICKS;
        if self.is_compound {
            return match (offset, length) {
                (_, 2) | (0 | 4 | 8, 4) | (0, 8 | 12) => true,
                (0 | 4, 6) | (4, 8) | (0, 24) => !is_rest,
                _ => false,
            };
        }
        // The middle of the bar must show, unless plain long notes run over it.
        let middle = BEAT_TICKS * self.beat_count.div_ceil(2);
        let hides_middle = self.beat_count > 3 && start < middle && end > middle;
        match (offset, length) {
            (_, 3) | (0 | 6, 6) | (0, 9 | 12) => true,
            (_, 6 | 9) => is_in_beat && !is_rest,
            (0, 24) if is_rest => self.beat_count == 4 && !hides_middle,
            _ if is_rest => false,
            (0, 24 | 36 | 48) => !hides_middle || self.beat_count == 4,
            (0, 18) | (6, 12) => !hides_middle && end == last,
            (6, 18) => !hides_middle,
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In sixteenths, with `r` for a rest, `t` in a triplet and `_` for a tie.
    fn written(beat_count: u32, edges: &[u32], feel: Feel) -> String {
        let sounds = Vec::from_iter(edges.chunks(2).map(|it| it[0]..it[1]));
        let values = of_bar(0..beat_count * BEAT_TICKS, &sounds, feel);
        let text = values.iter().map(|Value { ticks, triplet, sixteenths, sound }| {
            let is_tied = sound.is_some_and(|it| sounds[it].end > ticks.end);
            let marks = [(sound.is_none(), "r"), (triplet.is_some(), "t"), (is_tied, "_")];
            let marks = marks.into_iter().filter(|it| it.0).map(|it| it.1);
            format!("{sixteenths}{}", String::from_iter(marks))
        });
        Vec::from_iter(text).join(" ")
    }

    #[test]
    fn ties_show_the_beat_and_the_middle_of_the_bar() {
        for (edges, text) in [
            (&[0, 48][..], "16"),
            (&[12, 36], "4r 8 4r"),
            (&[0, 18, 18, 36, 36, 48], "6 2_ 4 4"),
            (&[0, 6, 6, 18, 18, 24], "2 4 2 8r"),
            (&[9, 30], "3r 1_ 4_ 2 2r 4r"),
            (&[12, 30], "4r 4_ 2 2r 4r"),
            (&[0, 16, 16, 20, 20, 24], "4_ 2t 2t 2t 8r"),
            (&[24, 32, 32, 40, 40, 48], "8r 4t 4t 4t"),
        ] {
            assert_eq!(written(4, edges, Feel::Straight), text);
        }
        assert_eq!(written(5, &[0, 60], Feel::Straight), "12_ 8");
        assert_eq!(written(2, &[0, 8, 8, 16], Feel::Compound), "4 2_ 2 2r 2r");
    }
}
