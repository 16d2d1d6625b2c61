//! The order of a song's sections, and how fully each is played.

use trackglean_music::Role;

use super::theme::{Idiom, Theme};
use crate::studio::dice::Dice;

#[derive(Clone, Copy, PartialEq)]
pub enum Forces {
    Band,
    /// A singer and a guitar, say.
    Drumless,
    /// One instrument, which plays the tune too.
    Solo,
    Machines,
}

#[derive(Clone)]
pub struct Part {
    pub letter: usize,
    pub role: Option<Role>,
    pub theme: Theme,
    /// From about 0 to 1.
    pub energy: f32,
    /// `None` if nobody plays the tune.
    pub is_sung: Option<bool>,
    /// The share of the tune that differs from time to time.
    pub freedom: f32,
    pub semitones: i32,
    /// It ends with a bar of two beats.
    pub has_short_bar: bool,
}

pub struct Plan {
    pub forces: Forces,
    pub bar_seconds: f32,
    pub idiom: Idiom,
    pub parts: Vec<Part>,
}

struct Writer<'a> {
    idiom: &'a Idiom,
    bar_seconds: f32,
    has_singer: bool,
    /// Chords that many of the song's themes go round on, and how likely each is to.
    vamp: (Vec<[i32; 2]>, f32),
    loop_chance: f32,
    /// How far its sections differ in energy and height, from hardly at all to 1.
    contrast: f32,
    same_groove_chance: f32,
    letters: Vec<Part>,
}

impl Writer<'_> {
    /// A new letter that lasts about so many seconds.
    fn write(&mut self, role: Option<Role>, seconds: f32, energy: f32, dice: &mut Dice) -> Part {
        let wanted = seconds * dice.log_range(0.7, 1.45) / self.bar_seconds;
        let bar_count = (wanted.log2().round().exp2() as usize).clamp(2, 32);
        let phrase_count =
            (*dice.pick(&[2, 2, 4, 4, 1])).clamp(bar_count / 8, bar_count / 2).max(1);
        let is_uneven = phrase_count > 1 && dice.chance(0.2);
        let shape = [bar_count / phrase_count, phrase_count + usize::from(is_uneven)];
        let own = self.idiom.progression(*dice.pick(&[2, 4, 4, 4, 8]), dice);
        let looped = match () {
            () if dice.chance(self.vamp.1) => Some(&self.vamp.0[..]),
            () => Some(&own[..]).filter(|_| dice.chance(self.loop_chance)),
        };
        let energy = 0.55 + self.contrast * (energy - 0.55);
        let height = (4.0 * energy + dice.spread(1.3)).round() as i32;
        let mut theme = self.idiom.theme(shape, looped, height, dice);
        if let Some(other) = self.letters.last().filter(|_| dice.chance(self.same_groove_chance)) {
            theme.groove = other.theme.groove.clone();
        }
        // Another tune may begin on the same chords, and even quote the last for a bar or two.
        if let Some(other) = self.letters.last().filter(|_| dice.chance(0.25)) {
            let shared_bars = *dice.pick(&[2, 4, 4, 32]);
            for (bar, other) in theme.bars.iter_mut().zip(&other.theme.bars).take(shared_bars) {
                bar.chords = other.chords;
                bar.tune = if dice.chance(0.2) { &other.tune } else { &bar.tune }.clone();
            }
        }
        for _ in 0..*dice.pick(&[0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2]) {
            let chords = theme.bars[theme.bars.len() - 1].chords;
            theme.bars.push(super::theme::Bar { chords, tune: Vec::new() });
        }
        let freedom = if role == Some(Role::Verse) {
            dice.range(0.05, 0.6)
        } else {
            dice.range(0.0, 0.65).powi(2)
        };
        self.letters.push(Part {
            letter: self.letters.len(),
            role,
            theme,
            energy: energy + dice.spread(0.05 + 0.08 * self.contrast),
            is_sung: Some(self.has_singer),
            freedom: freedom * if self.has_singer { 1.0 } else { 0.4 },
            semitones: 0,
            has_short_bar: dice.chance(0.04),
        });
        self.letters[self.letters.len() - 1].clone()
    }

    /// Without the singer, and often on the chords or even the tune of another.
    fn interlude(
        &mut self,
        role: Option<Role>,
        seconds: f32,
        energy: f32,
        dice: &mut Dice,
    ) -> Part {
        let model = dice.pick(&self.letters[..2.min(self.letters.len())]).theme.clone();
        let mut part = self.write(role, seconds, energy, dice);
        let (has_chords, has_tune) = (dice.chance(0.6), dice.chance(0.2));
        for (bar, other) in
            part.theme.bars.iter_mut().zip(model.bars.iter().cycle()).filter(|_| has_chords)
        {
            bar.chords = other.chords;
            if has_tune {
                bar.tune = other.tune.clone();
            }
        }
        part.is_sung = (role == Some(Role::Solo) || dice.chance(0.5)).then_some(false);
        part
    }

    fn verses_and_choruses(&mut self, dice: &mut Dice) -> Vec<Part> {
        let mut verse = self.write(Some(Role::Verse), 20.0, 0.35, dice);
        let chorus = self.write(Some(Role::Chorus), 20.0, 0.8, dice);
        if self.has_singer && dice.chance(0.07) {
            verse.freedom = 1.0;
        }
        let pre = dice.chance(0.5).then(|| self.write(Some(Role::PreChorus), 13.0, 0.52, dice));
        // A chorus may have a second tune, or lead to a riff. A verse may have a second tune too.
        let post_role = dice.chance(0.5).then_some(Role::Chorus);
        let post = dice.chance(0.25).then(|| self.write(post_role, 12.0, 0.72, dice));
        let answer = dice.chance(0.15).then(|| self.write(Some(Role::Verse), 16.0, 0.42, dice));
        let intro = self.interlude(Some(Role::Intro), 13.0, dice.range(0.05, 0.7), dice);
        let link = match dice.chance(0.5) {
            true => Part { role: None, energy: intro.energy + 0.15, ..intro.clone() },
            false => self.interlude(None, 12.0, dice.range(0.3, 0.75), dice),
        };
        let (has_link, verse_count) = (dice.chance(0.7), *dice.pick(&[1, 1, 2, 2]));
        let mut parts = Vec::new();
        if dice.chance(0.15) {
            parts.push(self.interlude(Some(Role::Intro), 8.0, 0.1, dice));
        }
        parts.extend(dice.chance(0.8).then(|| intro.clone()));
        parts.extend(
            dice.chance(0.16).then(|| Part { energy: dice.range(0.3, 0.8), ..chorus.clone() }),
        );
        let (round_count, doubling) =
            (*dice.pick(&[1, 2, 2, 2, 2, 2, 3, 3, 4]), *dice.pick(&[0.0, 0.0, 0.3, 1.0]));
        for round in 0..round_count {
            let count = if round > 0 && dice.chance(0.5) { 1 } else { verse_count };
            parts.extend(vec![verse.clone(); count]);
            parts.extend(answer.clone().filter(|_| dice.chance(0.85)));
            parts.extend(pre.clone().filter(|_| dice.chance(0.93)));
            if round > 0 || round_count == 1 || dice.chance(0.94) {
                parts.extend(vec![chorus.clone(); 1 + usize::from(dice.chance(doubling))]);
                parts.extend(post.clone().filter(|_| dice.chance(0.8)));
            }
            parts.extend((has_link && round + 1 < round_count).then(|| link.clone()));
        }
        if dice.chance([0.4, 0.7, 0.25, 0.1][round_count - 1]) {
            let mut middle = Vec::from_iter(
                dice.chance(0.35).then(|| self.interlude(Some(Role::Solo), 18.0, 0.75, dice)),
            );
            let bridge = dice
                .chance(0.6)
                .then(|| self.write(Some(Role::Bridge), 18.0, dice.range(0.25, 0.75), dice));
            middle.splice(..0, bridge);
            let turn = dice.below(middle.len() + 1).min(middle.len());
            middle.rotate_left(turn);
            middle.extend((middle.is_empty() && dice.chance(0.7)).then(|| link.clone()));
            parts.extend(middle.into_iter().chain(pre.filter(|_| dice.chance(0.35))));
            let semitones = *dice.pick(&[0, 0, 0, 0, 0, 0, 0, 0, 1, 2]);
            parts.extend(dice.chance(0.15).then(|| Part { energy: 0.25, ..chorus.clone() }));
            parts.extend(vec![Part { semitones, ..chorus.clone() }; *dice.pick(&[1, 1, 2, 2, 3])]);
            parts.extend(post.filter(|_| dice.chance(0.7)).map(|it| Part { semitones, ..it }));
        }
        let semitones = parts[parts.len() - 1].semitones;
        if dice.chance(0.3) {
            // The last line once more.
            let mut tag = self.write(None, 6.0, chorus.energy - 0.2, dice);
            let bars = &chorus.theme.bars;
            tag.theme.bars = bars[bars.len().saturating_sub(*dice.pick(&[2, 2, 4]))..].to_vec();
            parts.push(Part { semitones, ..tag });
        }
        let outro = match dice.chance(0.4) {
            true => intro,
            false => self.interlude(None, 12.0, dice.range(0.1, 0.8), dice),
        };
        parts.extend(dice.chance(0.75).then_some(Part {
            role: Some(Role::Outro),
            semitones,
            ..outro
        }));
        parts
    }

    /// Themes come and go in no set order, and now and then reach the same peak, as in dance music.
    fn peaks(&mut self, dice: &mut Dice) -> Vec<Part> {
        self.contrast = self.contrast.max(0.5);
        let peak = self.write(Some(Role::Chorus), 22.0, 0.85, dice);
        let (mut themes, mut parts) = (Vec::<Part>::new(), Vec::new());
        let (round_count, returning) = (*dice.pick(&[1, 2, 2, 2, 2, 3, 4]), dice.range(0.1, 1.0));
        let opens_with_it = dice.chance(0.15);
        for round in 0..=round_count {
            let count = match round {
                0 if opens_with_it => dice.below(2),
                0 => 1 + dice.below(4),
                _ if round == round_count => dice.below(3),
                _ => 1 + dice.below(3),
            };
            for place in 0..count {
                if themes.is_empty() || round == 0 || !dice.chance(returning) {
                    let (seconds, energy) = (dice.log_range(9.0, 22.0), dice.range(0.1, 0.72));
                    let mut theme = self.write(None, seconds, energy, dice);
                    theme.is_sung = theme.is_sung.filter(|_| dice.chance(0.75));
                    themes.push(theme);
                    parts.extend(themes.last().cloned());
                } else {
                    parts.push(themes[(place + dice.below(2)) % themes.len()].clone());
                }
            }
            let peak_count = usize::from(round < round_count) * *dice.pick(&[1, 1, 2]);
            parts.extend(vec![peak.clone(); peak_count]);
        }
        for (place, role) in [(0, Role::Intro), (parts.len() - 1, Role::Outro)] {
            let is_once = parts.iter().filter(|it| it.letter == parts[place].letter).count() == 1;
            parts[place].role = parts[place].role.or(is_once.then_some(role));
        }
        parts
    }

    /// A standard's AABA, a ballad's verses, or themes that come and go.
    fn without_chorus(&mut self, dice: &mut Dice) -> Vec<Part> {
        let orders = [
            "AABAABA", "AABAAABA", "AAAAA", "AABBAA", "ABACA", "ABCAB", "ABCDE", "AABBCC", "ABCBD",
            "ABA", "A", "AA", "AB",
        ];
        let order = *dice.pick(&orders);
        let is_song =
            self.has_singer && !order.contains('C') && order.len() > 4 && !order.contains("BB");
        let roles = [Role::Verse, Role::Bridge].map(|role| is_song.then_some(role));
        let themes = [0, 1, 2, 3, 4]
            .map(|it| self.write(roles[it.min(1)], 18.0, dice.range(0.42, 0.58), dice));
        let mut parts =
            Vec::from_iter(order.bytes().map(|it| themes[usize::from(it - b'A')].clone()));
        if order.len() > 2 && dice.chance(0.5) {
            parts.insert(0, self.interlude(Some(Role::Intro), 10.0, 0.2, dice));
            parts.extend(
                dice.chance(0.6).then(|| self.interlude(Some(Role::Outro), 10.0, 0.3, dice)),
            );
        }
        parts
    }
}

impl Plan {
    pub fn new(dice: &mut Dice) -> Self {
        use Forces::*;
        let forces =
            *dice.pick(&[Band, Band, Band, Band, Drumless, Solo, Solo, Solo, Machines, Machines]);
        let beats = if dice.chance(0.1) { 3 } else { 4 };
        let bpm = dice.log_range(62.0, if forces == Solo { 135.0 } else { 185.0 });
        let bar_seconds = beats as f32 * 60.0 / bpm;
        let idiom = Idiom {
            bar_steps: 4 * beats,
            density: (dice.range(55.0, 95.0) / bpm).min(0.85),
            sixteenths: dice.range(0.0, 0.5) * f32::from(bpm < 105.0),
            half_bars: dice.range(0.0, 0.9) * (bar_seconds - 1.4).clamp(0.05, 1.0),
            holds_chords: bar_seconds < 2.2 && dice.chance(0.4),
            roots: [0, 4, 3, 5, 0, 3, 1, 2, 4, 5, 6][..dice.between(3, 11) as usize].to_vec(),
        };
        let vamp_chance =
            *dice.pick(&[0.0, 0.0, 0.3, if forces == Machines { 1.0 } else { 0.6 }, 0.9]);
        let mut writer = Writer {
            idiom: &idiom,
            bar_seconds,
            has_singer: dice.chance([0.85, 0.85, 1.0, 0.4][forces as usize]),
            vamp: (idiom.progression(*dice.pick(&[2, 4, 4, 4, 8]), dice), vamp_chance),
            loop_chance: if forces == Machines { 0.9 } else { dice.range(0.0, 0.8) },
            contrast: dice.range(0.1, 1.3).min(1.0),
            same_groove_chance: *dice.pick(&[0.1, 0.4, 0.7, 1.0]),
            letters: Vec::new(),
        };
        let has_chorus = dice.chance(match forces {
            Band | Machines => 0.93,
            Drumless | Solo => 0.8,
        });
        let has_verses = dice.chance(if writer.has_singer { 0.75 } else { 0.35 });
        let mut parts = match (has_chorus, has_verses) {
            (true, true) => writer.verses_and_choruses(dice),
            (true, false) => writer.peaks(dice),
            (false, _) => writer.without_chorus(dice),
        };
        let (count, growth) = (parts.len(), dice.range(0.0, 0.3));
        // The same music comes back in another arrangement, and from some point in another key.
        let (rearranging, lift_place) =
            (*dice.pick(&[0.0, 0.2, 0.5, 0.9]), dice.below(10 * count + 1));
        let lift = *dice.pick(&[1, 2, 2, 3]);
        for (place, part) in parts.iter_mut().enumerate() {
            if dice.chance(rearranging) {
                part.theme.groove = idiom.groove(dice);
            }
            part.semitones = if place >= lift_place { lift } else { part.semitones };
            part.energy += growth * (place as f32 / count as f32 - 0.5) + dice.spread(0.06);
            let bars = &mut part.theme.bars;
            match dice.below(30) {
                0 | 1 => bars.truncate((bars.len() / 2).max(2)),
                2 | 3 => bars.extend_from_within(bars.len() - 2..),
                4..8 => bars
                    .push(super::theme::Bar { tune: Vec::new(), ..bars[bars.len() - 1].clone() }),
                _ => {}
            }
        }
        // Excerpts, and no song over six minutes.
        let mut room_seconds = if dice.chance(0.2) { dice.range(45.0, 150.0) } else { 360.0 };
        parts.retain(|part| {
            room_seconds -= part.theme.bars.len() as f32 * bar_seconds;
            room_seconds + part.theme.bars.len() as f32 * bar_seconds > 0.0
        });
        Self { forces, bar_seconds, idiom, parts }
    }
}
