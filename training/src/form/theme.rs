//! The music of one letter: its chords, its tune and how it is accompanied.

use crate::studio::dice::Dice;

/// In sixteenths from its bar's start, and in steps of the scale.
#[derive(Clone, Copy)]
pub struct Tone {
    pub step: i32,
    pub steps: i32,
    pub degree: i32,
}

#[derive(Clone)]
pub struct Bar {
    /// The degree of each half's root.
    pub chords: [i32; 2],
    pub tune: Vec<Tone>,
}

/// The sixteenths on which each plays.
#[derive(Clone)]
pub struct Groove {
    pub chords: Vec<i32>,
    pub is_broken: bool,
    pub bass: Vec<i32>,
    /// The kick, the snare and the hi-hat.
    pub drums: [Vec<i32>; 3],
    pub rides: bool,
}

#[derive(Clone)]
pub struct Theme {
    pub bars: Vec<Bar>,
    pub groove: Groove,
}

/// What a song's themes have in common.
pub struct Idiom {
    pub bar_steps: i32,
    /// How likely an eighth is to start a note of the tune.
    pub density: f32,
    pub sixteenths: f32,
    /// How likely a chord is to change in the middle of a bar.
    pub half_bars: f32,
    pub holds_chords: bool,
    pub roots: Vec<i32>,
}

/// A prime keeps a phrase's first half, and a plus sign its rhythm.
const SHAPES: [&[&str]; 5] = [
    &["a"],
    &["a a'", "a a'", "a b", "a b", "a a", "a a+"],
    &["a a' b", "a a+ b", "a b c", "a b b'"],
    &[
        "a b a b'",
        "a a+ b c",
        "a b a c",
        "a a a b",
        "a a' b b'",
        "a b c d",
        "a a+ a b",
        "a a' a a'",
        "a b a' c",
    ],
    &["a b a b' c", "a a' b b' c", "a b a c d"],
];

impl Idiom {
    pub fn progression(&self, bar_count: usize, dice: &mut Dice) -> Vec<[i32; 2]> {
        let mut chords = Vec::<[i32; 2]>::new();
        for bar in 0..bar_count {
            let held = chords.last().filter(|_| self.holds_chords && bar % 2 == 1).map(|it| it[1]);
            let first = held.unwrap_or(*dice.pick(&self.roots));
            chords.push([
                first,
                if dice.chance(self.half_bars) { *dice.pick(&self.roots) } else { first },
            ]);
        }
        chords
    }

    pub fn groove(&self, dice: &mut Dice) -> Groove {
        let mut row = |every: usize, chance: f32| {
            let steps = (0..self.bar_steps).step_by(every);
            Vec::from_iter(steps.filter(|step| *step == 0 || dice.chance(chance)))
        };
        let kinds = [row(2, 1.0), row(4, 1.0), row(8, 0.5), row(2, 0.5), row(1, 0.6), row(2, 0.3)];
        let snares = [vec![4, 12], vec![4, 12], vec![4, 12], vec![8], vec![4, 10, 12], vec![]];
        let snare = dice.pick(&snares).iter().copied().filter(|it| *it < self.bar_steps).collect();
        Groove {
            chords: dice.pick(&kinds).clone(),
            is_broken: dice.chance(0.45),
            bass: dice.pick(&kinds).clone(),
            drums: [
                kinds[*dice.pick(&[1, 2, 3, 5, 5])].clone(),
                snare,
                kinds[*dice.pick(&[0, 0, 0, 1, 4])].clone(),
            ],
            rides: dice.chance(0.2),
        }
    }

    /// `looped` gives chords that go round whatever the tune does. `height` is the tune's middle.
    pub fn theme(
        &self,
        [phrase_bars, phrase_count]: [usize; 2],
        looped: Option<&[[i32; 2]]>,
        height: i32,
        dice: &mut Dice,
    ) -> Theme {
        let density = (self.density * dice.log_range(0.7, 1.4)).min(0.95);
        let (mut bars, mut phrases) = (Vec::<Bar>::new(), Vec::<(u8, Vec<Bar>)>::new());
        for name in dice.pick(SHAPES[phrase_count - 1]).split(' ').map(str::as_bytes) {
            let fresh = self.phrase(phrase_bars, density, height, dice);
            let known =
                phrases.iter().find(|(letter, _)| *letter == name[0]).map(|it| it.1.clone());
            let mut phrase = known.unwrap_or(fresh.clone());
            match name.get(1) {
                Some(b'+') => {
                    let shift = *dice.pick(&[-2, -1, -1, 1, 1, 2]);
                    for (bar, fresh) in phrase.iter_mut().zip(&fresh) {
                        bar.chords = fresh.chords;
                        bar.tune.iter_mut().for_each(|tone| tone.degree += shift);
                    }
                }
                Some(_) => {
                    let kept = phrase_bars - 1 - dice.below(phrase_bars / 2);
                    phrase[kept..].clone_from_slice(&fresh[kept..]);
                }
                None => {}
            }
            phrases.push((name[0], phrase.clone()));
            bars.extend(phrase);
        }
        for (bar, chords) in bars.iter_mut().zip(looped.into_iter().flatten().cycle()) {
            bar.chords = *chords;
        }
        if let Some(last) = bars.last_mut().filter(|_| dice.chance(0.3)) {
            last.chords[1] = *dice.pick(&self.roots);
        }
        Theme { bars, groove: self.groove(dice) }
    }

    /// It may begin before its bar line or after, and ends on a long note and a breath.
    fn phrase(&self, bar_count: usize, density: f32, height: i32, dice: &mut Dice) -> Vec<Bar> {
        let whole = bar_count as i32 * self.bar_steps;
        let first = *dice.pick(&[-6, -4, -2, -2, 0, 0, 0, 2, 2, 4]);
        let last = whole - dice.between(4, (whole / 3).max(6));
        let chances =
            Vec::from_iter((0..2 * self.bar_steps).map(|step| {
                dice.chance(density * if step % 2 == 0 { 1.0 } else { self.sixteenths })
            }));
        let starts = (first..last).filter(|step| {
            chances[step.rem_euclid(2 * self.bar_steps) as usize]
                ^ (step % 2 == 0 && dice.chance(0.15))
        });
        let (starts, mut degree) = (Vec::from_iter(starts), height + dice.between(-2, 2));
        let chords = self.progression(bar_count, dice).into_iter();
        let mut bars = Vec::from_iter(chords.map(|chords| Bar { chords, tune: Vec::new() }));
        for (place, &start) in starts.iter().enumerate() {
            let end = starts.get(place + 1).copied().unwrap_or(start + dice.between(2, 10));
            degree += *dice.pick(&[-2, -1, -1, 0, 0, 1, 1, 2]) + (height - degree) / 3;
            let bar = start.max(0) / self.bar_steps;
            let tone =
                Tone { step: start - bar * self.bar_steps, steps: (end - start).min(10), degree };
            bars[bar as usize].tune.push(tone);
        }
        bars
    }
}
