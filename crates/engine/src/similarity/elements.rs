//! The `elements` method (Aoshima, Yamamori, Inoue and Aikawa): a word of rhythm, melody and
//! harmony for every frame. It ranks poorly, and says well how two aligned passages are alike.

use serde::Serialize;
use trackglean_dsp::statistics::mean;
use trackglean_dsp::vector::vectorised;

use crate::notes::LOWEST_MIDI;

const NOTES: std::ops::RangeInclusive<usize> = 54..=84;
pub const BLOCK_WORDS: usize = 256;

/// From the top: 1 onset bit, 6 bits of pitch step, and five notes of 5 bits, strongest first.
pub type Word = u32;

#[derive(Default)]
pub struct WordMaker {
    previous: Vec<usize>,
    last_onset: Option<usize>,
}

impl WordMaker {
    /// `energies` has one value for each semitone from A0.
    pub fn next(&mut self, energies: &[f32]) -> Word {
        let energy = |midi: usize| energies[midi - usize::from(LOWEST_MIDI)];
        let floor = (1e-3 * NOTES.map(energy).fold(0.0, f32::max)).max(1e-11);
        let is_peak = |&midi: &usize| {
            energy(midi) > floor && energy(midi) >= energy(midi - 1).max(energy(midi + 1))
        };
        let mut notes: Vec<usize> = NOTES.filter(is_peak).collect();
        notes.sort_by(|a, b| energy(*b).total_cmp(&energy(*a)));
        notes.truncate(5);
        let onset = notes.iter().copied().find(|midi| !self.previous.contains(midi));
        let step = onset.zip(self.last_onset).map_or(0, |(now, before)| now as i32 - before as i32);
        self.last_onset = onset.or(self.last_onset);
        let slots = (0..5).fold(0, |slots, slot| {
            slots << 5 | notes.get(slot).map_or(0, |midi| midi + 1 - NOTES.start()) as u32
        });
        self.previous = notes;
        u32::from(onset.is_some()) << 31 | (step as u32 & 63) << 25 | slots
    }
}

fn slots(word: Word) -> [u32; 5] {
    [20, 15, 10, 5, 0].map(|shift| word >> shift & 31)
}

/// Words with their notes as bit sets, which compare in one instruction.
struct Unpacked {
    onsets: Vec<u32>,
    steps: Vec<i32>,
    notes: Vec<u32>,
}

impl Unpacked {
    fn new(words: &[Word]) -> Self {
        Self {
            onsets: words.iter().map(|word| word >> 31).collect(),
            steps: words.iter().map(|&word| (word << 1) as i32 >> 26).collect(),
            notes: words
                .iter()
                .map(|&word| slots(word).iter().fold(0, |set, slot| set | 1 << slot) & !1)
                .collect(),
        }
    }

    /// Rhythm, plus melody over 64, plus harmony over 6.
    #[inline(always)]
    fn distance(&self, at: usize, other: &Self, other_at: usize, len: usize) -> f32 {
        let (own, others) = (at..at + len, other_at..other_at + len);
        let (mut rhythm, mut melody, mut harmony) = (0u32, 0u32, 0u32);
        for (a, b) in self.onsets[own.clone()].iter().zip(&other.onsets[others.clone()]) {
            rhythm = rhythm.wrapping_add(a ^ b);
        }
        for (a, b) in self.steps[own.clone()].iter().zip(&other.steps[others.clone()]) {
            melody = melody.wrapping_add(a.abs_diff(*b));
        }
        for (a, b) in self.notes[own].iter().zip(&other.notes[others]) {
            harmony = harmony.wrapping_add(3u32.saturating_sub((a & b).count_ones()));
        }
        rhythm as f32 + melody as f32 / 64.0 + harmony as f32 / 6.0
    }
}

/// The nearest pair of blocks: where they start in the query and the target, and a score that is 1
/// when they are equal and 0 when they are as far apart as blocks of the two usually are.
pub fn nearest(query: &[Word], target: &[Word]) -> Option<(usize, usize, f32)> {
    let len = query.len().min(BLOCK_WORDS);
    let (own, other) = (Unpacked::new(query), Unpacked::new(target));
    let last_start = target.len().checked_sub(len).filter(|_| len > 0)?;
    let mut best: Option<(usize, usize, f32)> = None;
    let mut distances = vec![0.0; last_start + 1];
    for at in (0..=query.len() - len).step_by(len.div_ceil(2)) {
        vectorised!(_ => for (other_at, distance) in distances.iter_mut().enumerate() {
            *distance = own.distance(at, &other, other_at, len);
        });
        let other_at =
            (0..distances.len()).min_by(|&a, &b| distances[a].total_cmp(&distances[b]))?;
        let score = 1.0 - distances[other_at] / mean(distances.iter().copied()).max(1.0);
        if best.is_none_or(|(_, _, best)| score > best) {
            best = Some((at, other_at, score));
        }
    }
    best
}

/// How alike two passages are: 0 is no more than chance, and 1 is the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Likeness {
    pub rhythm: f32,
    pub melody: f32,
    pub harmony: f32,
}

/// `place` gives the target's word for each of the query's. The target lies `transpose` semitones
/// higher.
pub fn likeness(
    query: &[Word],
    target: &[Word],
    place: impl Fn(usize) -> usize,
    transpose: i32,
) -> Likeness {
    /// An alignment is right to within about this many words.
    const SLACK: usize = 2;
    let (own, other) = (Unpacked::new(query), Unpacked::new(target));
    let classes = |notes: u32, up: i32| {
        (1..32)
            .filter(|slot| notes >> slot & 1 == 1)
            .fold(0u32, |set, slot| set | 1 << (slot + up).rem_euclid(12))
    };
    let agreement =
        |displaced: usize| {
            let near = |word: usize| {
                let centre = place((word + displaced) % query.len());
                centre.saturating_sub(SLACK)..target.len().min(centre + SLACK + 1)
            };
            let onsets = || (0..query.len()).filter(|&word| own.onsets[word] == 1);
            let answered = |word: usize, same: &dyn Fn(usize) -> bool| {
                f32::from(near(word).any(|at| other.onsets[at] == 1 && same(at)))
            };
            let common = |word: usize| {
                let wanted = classes(own.notes[word], transpose);
                let shared = near(word)
                    .map(|at| (wanted & classes(other.notes[at], 0)).count_ones())
                    .max()
                    .unwrap_or(0);
                (wanted != 0).then(|| shared as f32 / wanted.count_ones() as f32)
            };
            [
                mean(onsets().map(|word| answered(word, &|_| true))),
                mean(onsets().map(|word| {
                    answered(word, &|at| (other.steps[at] - own.steps[word]) % 12 == 0)
                })),
                mean((0..query.len()).filter_map(common)),
            ]
        };
    let (aligned, displaced) =
        (agreement(0), [23, 41, 59, 77].map(|percent| agreement(query.len() * percent / 100)));
    let [rhythm, melody, harmony] = std::array::from_fn(|element| {
        let chance = mean(displaced.map(|agreement| agreement[element])).min(0.95);
        ((aligned[element] - chance) / (1.0 - chance)).clamp(0.0, 1.0)
    });
    Likeness { rhythm, melody, harmony }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(frames: &[&[usize]]) -> Vec<Word> {
        let mut maker = WordMaker::default();
        let word = |notes: &&[usize]| {
            let mut energies = [0.0; 104];
            notes
                .iter()
                .enumerate()
                .for_each(|(rank, midi)| energies[midi - 21] = 1.0 / (rank + 1) as f32);
            maker.next(&energies)
        };
        frames.iter().map(word).collect()
    }

    #[test]
    fn the_paper_s_notes_fill_their_slots() {
        let words = words(&[&[70, 60, 80], &[70, 60, 80], &[70, 65, 60]]);
        assert_eq!(slots(words[0]), [17, 7, 27, 0, 0]);
        let unpacked = Unpacked::new(&words);
        assert_eq!((&unpacked.onsets[..], &unpacked.steps[..]), (&[1, 0, 1][..], &[0, 0, -5][..]));
        // One onset, a step of five, and one note short of three in common.
        assert_eq!(unpacked.distance(1, &unpacked, 2, 1), 1.0 + 5.0 / 64.0 + 1.0 / 6.0);
    }
}
