//! Whole songs whose form is known. They are never rendered: a song is written, and then misheard
//! as the engine would mishear it, which is a thousand times quicker.

mod hearing;
mod plan;
mod theme;

pub use hearing::{HeardSong, TrueSection};

use crate::studio::dice::Dice;

pub fn song(dice: &mut Dice) -> HeardSong {
    hearing::hear(&plan::Plan::new(dice), dice)
}
