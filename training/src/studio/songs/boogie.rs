//! The accompaniments of blues and rock and roll. They are major, with or without their third.

use crate::studio::arrange::{Feel, Note, Range, pitches_of};
use crate::studio::dice::Dice;
use crate::studio::song::Song;

/// In semitones above the root, over and over.
const ROCKING: [&[i32]; 5] = [
    &[7, 7, 9, 9],
    &[7, 7, 9, 7],
    &[7, 7, 9, 9, 10, 10, 9, 9],
    &[7, 9],
    &[7, 7, 9, 7, 7, 7, 10, 9],
];
const CLIMBING: [&[i32]; 7] = [
    &[0, 4, 7, 9, 10, 9, 7, 4],
    &[0, 4, 7, 9, 12, 9, 7, 4],
    &[0, 4, 7, 9],
    &[0, 0, 4, 4, 7, 7, 9, 7],
    &[0, 0, 3, 4, 7, 7, 9, 7],
    &[0, 12, 10, 7],
    &[0, 0, 7, 10, 12, 10, 7, 5],
];

/// The root, and over it a voice that rocks in eighths.
pub fn chords(song: &Song, range: Range, dice: &mut Dice) -> Vec<Note> {
    let upper = *dice.pick(&ROCKING);
    let mut notes = line(song, range, upper, song.eighth_beats(), dice);
    notes.extend(line(song, range, &[0], song.eighth_beats(), dice));
    notes
}

pub fn bass(song: &Song, dice: &mut Dice) -> Vec<Note> {
    let beats = if dice.chance(0.5) { 1.0 } else { song.eighth_beats() };
    let lowest = dice.between(28, 34);
    line(song, (lowest, lowest + 12), dice.pick::<&[i32]>(&CLIMBING), beats, dice)
}

/// The figure starts afresh with each chord.
fn line(song: &Song, range: Range, figure: &[i32], beats: f32, dice: &mut Dice) -> Vec<Note> {
    let (feel, mut notes) = (Feel::new(dice), Vec::new());
    for run in trackglean_dsp::statistics::runs(&song.chords) {
        let root = pitches_of(&song.chords[run.start].tones[..1], range)[0];
        let steps = 0..(run.len() as f32 / beats).round() as usize;
        notes.extend(steps.zip(figure.iter().cycle()).map(|(step, interval)| {
            feel.play(song, (run.start as f32 + step as f32 * beats, beats), root + interval, dice)
        }));
    }
    notes
}
