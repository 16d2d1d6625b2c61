//! Tunes that know their key: they come in phrases, repeat their rhythm, and rest on the tonic's
//! chord.

use crate::studio::arrange::{self, Feel, Note, Range, pitches_of};
use crate::studio::dice::Dice;
use crate::studio::song::Song;

/// How much a tune favours each semitone above the tonic, where its scale has it.
const PULL: [f32; 12] = [2.4, 0.7, 1.1, 1.6, 1.6, 1.0, 0.4, 1.9, 0.7, 0.9, 0.9, 0.6];

pub fn tune(song: &Song, range: Range, dice: &mut Dice) -> Vec<Note> {
    let beat_seconds = song.seconds(1.0) - song.seconds(0.0);
    // People sing about as many notes a second at any tempo.
    let density = (dice.log_range(1.8, 5.0) * beat_seconds).clamp(0.7, 3.4);
    let (bars, syncopation) = (*dice.pick(&[1, 2, 2, 4]), *dice.pick(&[0.0, 0.0, 0.5, 0.9]));
    let (feel, phrase_beats) = (Feel::new(dice), bars * song.beats_per_bar);
    let (mut onsets, mut notes, mut midi) = (Vec::new(), Vec::new(), range.0.midpoint(range.1));
    for first_beat in (0..song.beat_count()).step_by(phrase_beats) {
        if onsets.is_empty() || dice.chance(0.35) {
            onsets = phrase_rhythm(song, bars, density, syncopation, dice);
        }
        let slots = arrange::slots(&onsets);
        for (index, &(beat, beats)) in slots.iter().enumerate() {
            let beat = beat + first_beat as f32;
            let (chord, is_last) = (song.chord_at(beat), index + 1 == slots.len());
            let is_stressed = beat.fract() == 0.0 || beats >= 1.0;
            let weight = |&other: &i32| {
                let pull = PULL[(other - song.scale[0]).rem_euclid(12) as usize];
                let fit =
                    match (chord.tones.contains(&(other % 12)), song.scale.contains(&(other % 12)))
                    {
                        (true, true) => 1.0 + 3.0 * f32::from(is_stressed),
                        (true, false) => 0.5,
                        (false, _) => 1.0,
                    };
                let step = ((other - midi).abs() as f32 - 1.5).abs();
                fit * pull.powi(if is_last { 4 } else { 1 }) * (-step / 1.8).exp()
            };
            let choices = pitches_of(&[&song.scale[..], &chord.tones].concat(), range);
            midi = *dice.pick_weighted(&choices, weight).unwrap_or(&midi);
            notes.push(feel.play(song, (beat, beats), midi, dice));
        }
    }
    notes
}

/// The onsets of a phrase, and then where its last, longer note ends.
fn phrase_rhythm(
    song: &Song,
    bars: usize,
    density: f32,
    syncopation: f32,
    dice: &mut Dice,
) -> Vec<f32> {
    let mut onsets = Vec::new();
    for bar in 0..bars {
        let rhythm = arrange::bar_rhythm(song, density, syncopation, dice);
        onsets.extend(rhythm.iter().map(|beat| beat + (bar * song.beats_per_bar) as f32));
    }
    let beats = (bars * song.beats_per_bar) as f32;
    let rest_beats = dice.range(0.0, 0.4) * beats;
    onsets.retain(|&beat| beat < beats - rest_beats);
    onsets.push(beats - 0.4 * rest_beats);
    onsets
}
