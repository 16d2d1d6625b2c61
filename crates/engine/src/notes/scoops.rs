//! Spares live MIDI the notes that a singer only passes on the way up. The live head has heard
//! where the voice arrives by the time that the settled head speaks of its attack.

use std::ops::RangeInclusive;

use super::{PITCH_COUNT, PerPitch, Reading};

const WIDEST_SEMITONES: usize = 3;
/// Chances from the live head: of an attack, of one too clear for a note that was slid into, and of
/// a pitch that has been reached.
const ATTACK_CHANCE: f32 = 0.5;
const STRUCK_CHANCE: f32 = 0.75;
const ARRIVED_CHANCE: f32 = 0.4;
/// The settled head is surer than this of a note that was played, however short.
const PLAYED_CHANCE: f32 = 0.75;
/// So many steps after the live head has heard an attack, the settled head speaks of the scoop.
const SCOOP_STEPS: RangeInclusive<u8> = 5..=11;

/// In steps, since the live head last heard each.
#[derive(Clone, Copy)]
struct Ages {
    attack: u8,
    stroke: u8,
    silence: u8,
}

pub struct Scoops(PerPitch<Ages>);

impl Default for Scoops {
    fn default() -> Self {
        Self([Ages { attack: u8::MAX, stroke: u8::MAX, silence: 0 }; PITCH_COUNT])
    }
}

impl Scoops {
    /// The settled readings, with each scoop given to the note that it leads to.
    pub fn resolved(
        &mut self,
        settled: &PerPitch<Reading>,
        live: &PerPitch<Reading>,
        is_down: impl Fn(usize) -> bool,
    ) -> PerPitch<Reading> {
        let aged = |age: u8, is_now: bool| if is_now { 0 } else { age.saturating_add(1) };
        for (ages, now) in self.0.iter_mut().zip(live) {
            // An attack may last two steps, and counts from its first.
            ages.attack = aged(ages.attack, now.onset > ATTACK_CHANCE && ages.attack > 1);
            ages.stroke = aged(ages.stroke, now.onset > STRUCK_CHANCE);
            ages.silence = aged(ages.silence, now.sounding < ARRIVED_CHANCE);
        }
        let mut readings = *settled;
        for (pitch, &Ages { attack, .. }) in
            self.0[..PITCH_COUNT - WIDEST_SEMITONES].iter().enumerate()
        {
            if attack > *SCOOP_STEPS.end()
                || is_down(pitch)
                || settled[pitch].sounding > PLAYED_CHANCE
            {
                continue;
            }
            let is_goal = |&above: &usize| {
                (1..=attack).contains(&self.0[above].silence)
                    && self.0[above].stroke > attack
                    && live[above].sounding > live[pitch].sounding
            };
            let Some(goal) = (pitch + 1..=pitch + WIDEST_SEMITONES).rfind(is_goal) else {
                continue;
            };
            (pitch..goal)
                .filter(|&it| !is_down(it))
                .for_each(|it| readings[it] = Reading::default());
            // The onset only falls, so the tracker finds one peak, in the first of these steps.
            let onset = f32::from(SCOOP_STEPS.contains(&attack)) * (1.0 - 0.04 * f32::from(attack));
            let onset = if is_down(goal) && self.0[goal].silence > 2 { 0.0 } else { onset };
            readings[goal] = Reading { sounding: settled[goal].sounding.max(0.6), onset };
        }
        readings
    }
}
