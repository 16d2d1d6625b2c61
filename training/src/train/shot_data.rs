//! Examples for the one-shot network. `python/shots.py` reads this layout.

use trackglean_dsp::Fold;
use trackglean_engine::drums::one_shot::Portrait;

use super::shards::feature_byte;
use crate::studio::RATE;
use crate::studio::dice::Dice;
use crate::studio::mix::Studio;

pub const CLIP_SAMPLES: usize = 4 * RATE as usize;

/// A portrait, and the right choice. Nothing where the product would not ask the network.
pub fn example(studio: &Studio, dice: &mut Dice) -> Vec<u8> {
    let example = studio.sample(dice).and_then(|(audio, choice)| {
        let mut heard = vec![0.0; audio.len()];
        Fold::new(RATE, 1).process(&[&audio], 0, &mut heard);
        Some(
            Portrait::of(&heard)?
                .values
                .into_iter()
                .map(feature_byte)
                .chain([choice as u8])
                .collect(),
        )
    });
    example.unwrap_or_default()
}
