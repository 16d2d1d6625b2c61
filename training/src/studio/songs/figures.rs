//! Rhythms in which a band's chords pull against the beat, or come ahead of it.

use crate::studio::dice::Dice;
use crate::studio::song::Song;

/// In sixteenths, over and over. Some take several bars to meet the bar line again.
const DOTTED: [&str; 9] = [
    "x..",
    "x..",
    "x.....",
    "x..x..x.",
    "x..x..x..x..x.x.",
    "x..x..x..x..x...",
    "x..x..x...x..x..",
    "x..x..x..x..x..x..x..x..x..x..x.",
    "x.....x.....x...",
];
const OFFBEATS: [&str; 3] = ["..x.", "..x.", "..xx"];
const PUSHED: [&str; 5] = [
    "x.............x.................",
    "x.....x.......x.......x.........",
    "x...x...x...x.x.....x...x...x...",
    "......x.......x.",
    "x.....x.....x.x...x...x.....x...",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Figure {
    Dotted,
    Offbeats,
    Pushed,
}

impl Figure {
    pub fn give_to(self, song: &mut Song, dice: &mut Dice) {
        let (rows, bass_chance): (&[&str], _) = match self {
            Self::Dotted => (&DOTTED, 0.55),
            Self::Offbeats => (&OFFBEATS, 0.0),
            Self::Pushed => (&PUSHED, 0.75),
        };
        let marks = dice.pick(rows).chars().cycle().take(4 * song.beat_count()).enumerate();
        song.figure = marks.filter(|it| it.1 == 'x').map(|(step, _)| step as f32 / 4.0).collect();
        song.bass_plays_figure = dice.chance(bass_chance);
        song.anticipation_beats = if self == Self::Pushed { 0.55 } else { 0.1 };
    }
}
