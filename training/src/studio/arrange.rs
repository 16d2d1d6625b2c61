//! Parts for pitched instruments: melodies, bass lines and accompaniments over a song's chords.

use super::dice::Dice;
use super::song::{Chord, Song};

#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub start_seconds: f32,
    pub end_seconds: f32,
    pub midi: i32,
    pub velocity: f32,
}

/// The lowest and highest MIDI notes of a part.
pub type Range = (i32, i32);

/// A written note or chord: where it starts and how long it lasts, in beats.
pub type Slot = (f32, f32);

/// How one player turns written notes into played ones.
pub struct Feel {
    looseness_seconds: f32,
    /// The share of its slot that a note is held for.
    held: f32,
    accent: f32,
}

impl Feel {
    pub fn new(dice: &mut Dice) -> Self {
        let held = if dice.chance(0.65) { 1.0 } else { dice.range(0.35, 0.95) };
        Self { looseness_seconds: dice.range(0.0, 0.012), held, accent: dice.range(0.0, 0.25) }
    }

    pub fn play(&self, song: &Song, (beat, beats): Slot, midi: i32, dice: &mut Dice) -> Note {
        let start_seconds = song.seconds(song.swung(beat)) + dice.spread(self.looseness_seconds);
        let written_seconds = song.seconds(song.swung(beat + beats)) - start_seconds;
        let stress =
            f32::from(beat.fract() == 0.0) + f32::from(beat % song.beats_per_bar as f32 == 0.0);
        let velocity = (0.6 + 0.7 * self.accent * stress + dice.spread(0.09)).clamp(0.25, 1.0);
        Note {
            start_seconds,
            end_seconds: start_seconds + (self.held * written_seconds).max(0.05),
            midi,
            velocity,
        }
    }
}

/// One bar's onsets, likelier on strong beats. `density` is about the notes to a beat.
pub fn bar_rhythm(song: &Song, density: f32, syncopation: f32, dice: &mut Dice) -> Vec<f32> {
    let sixteenths = song.swing < 0.55 && song.seconds(1.0) - song.seconds(0.0) > 0.36;
    let steps = song.steps_per_beat;
    let onsets = (0..steps * song.beats_per_bar).filter(|step| {
        let chance = match (step % steps, steps) {
            _ if *step == 0 => 0.75 + 0.2 * density - 0.3 * syncopation,
            (0, _) if song.starts_group(step / steps) => density - 0.3 * syncopation,
            (0, 3) => density,
            (0, _) => 0.75 * density - 0.15 - 0.3 * syncopation,
            (2, _) => 0.5 * density - 0.25 + 0.35 * syncopation,
            (_, 3) => 0.5 * density - 0.5,
            _ if sixteenths => 0.42 * density - 0.68 + 0.45 * syncopation,
            _ => 0.0,
        };
        dice.chance(chance)
    });
    onsets.map(|step| step as f32 / steps as f32).collect()
}

/// The whole song's slots, from a bar that returns with the chance `repetition`.
fn rhythm(song: &Song, density: f32, repetition: f32, dice: &mut Dice) -> Vec<Slot> {
    let syncopation = if dice.chance(0.5) { 0.0 } else { dice.range(0.0, 1.0) };
    let usual = bar_rhythm(song, density, syncopation, dice);
    let mut onsets = Vec::new();
    for bar in 0..song.bar_count() {
        let this = match dice.chance(repetition) && !usual.is_empty() {
            true => usual.clone(),
            false => bar_rhythm(song, density * dice.log_range(0.6, 1.3), syncopation, dice),
        };
        onsets.extend(this.iter().map(|beat| beat + (bar * song.beats_per_bar) as f32));
    }
    onsets.push(song.beat_count() as f32);
    slots(&onsets)
}

pub fn slots(onsets: &[f32]) -> Vec<Slot> {
    onsets.windows(2).map(|pair| (pair[0], (pair[1] - pair[0]).min(4.0))).collect()
}

pub fn pitches_of(classes: &[i32], (lowest, highest): Range) -> Vec<i32> {
    let pitches: Vec<i32> =
        (lowest..=highest).filter(|midi| classes.contains(&midi.rem_euclid(12))).collect();
    if pitches.is_empty() { vec![lowest] } else { pitches }
}

fn nearest(pitches: &[i32], midi: i32) -> i32 {
    pitches.iter().copied().min_by_key(|pitch| (pitch - midi).abs()).unwrap_or(midi)
}

/// A stretch of the range about `semitones` wide.
pub fn register((lowest, highest): Range, semitones: i32, dice: &mut Dice) -> Range {
    let start = dice.between(lowest - semitones / 4, highest - semitones * 3 / 4);
    (start.max(lowest), (start + semitones).min(highest))
}

pub fn melody(song: &Song, range: Range, dice: &mut Dice) -> Vec<Note> {
    let (feel, (lowest, highest)) = (Feel::new(dice), register(range, dice.between(12, 26), dice));
    let (rests, leaps) = (dice.range(0.0, 0.25), dice.range(0.05, 0.35));
    let mut midi = dice.between(lowest, highest);
    let mut notes = Vec::new();
    for slot in rhythm(song, dice.log_range(0.5, 3.8), 0.3, dice) {
        let size =
            if dice.chance(leaps) { dice.between(3, 12) } else { *dice.pick(&[0, 1, 2, 2, 2, 3]) };
        let upwards =
            dice.chance((highest - midi) as f32 / (highest - lowest).max(1) as f32 * 0.6 + 0.2);
        midi = (midi + if upwards { size } else { -size }).clamp(lowest, highest);
        if !dice.chance(0.06) {
            let on_chord = slot.0.fract() == 0.0 && dice.chance(0.7);
            let classes = if on_chord { &song.chord_at(slot.0).tones } else { &song.scale };
            midi = nearest(&pitches_of(classes, (lowest, highest)), midi);
        }
        if !dice.chance(rests) {
            notes.push(feel.play(song, slot, midi, dice));
        }
    }
    notes
}

/// A chord tone on most beats, and a passing note between some.
pub fn chorale_line(song: &Song, range: Range, dice: &mut Dice) -> Vec<Note> {
    let feel = Feel { looseness_seconds: 0.02, held: 1.0, accent: 0.05 };
    let stride = if song.seconds(1.0) - song.seconds(0.0) < 0.45 { 2.0 } else { 1.0 };
    let (mut notes, mut beat, mut midi) = (Vec::new(), 0.0f32, dice.between(range.0, range.1));
    while beat < song.beat_count() as f32 {
        let between = beat % stride != 0.0;
        let beats = stride * if between { 0.5 } else { *dice.pick(&[0.5, 1.0, 1.0, 1.0, 2.0]) };
        let classes = if between { &song.scale } else { &song.chord_at(beat).tones };
        midi = nearest(&pitches_of(classes, range), midi + dice.between(-4, 4));
        notes.push(feel.play(song, (beat, beats), midi, dice));
        beat += beats;
    }
    notes
}

/// `kick_beats` are where the bass may lock to the drummer.
pub fn bass_line(song: &Song, range: Range, kick_beats: &[f32], dice: &mut Dice) -> Vec<Note> {
    let lowest = range.0.max(dice.between(26, 36));
    let (feel, range) = (Feel::new(dice), (lowest, (lowest + 19).min(range.1)));
    let every = |beats: f32| -> Vec<f32> {
        (0..=(song.beat_count() as f32 / beats) as usize).map(|n| n as f32 * beats).collect()
    };
    let (slots, wandering) = match dice.below(6) {
        _ if song.bass_plays_figure => (slots(&song.figure), 0.1),
        0 | 1 if kick_beats.len() > 3 => (slots(kick_beats), 0.15),
        kind if kind == 2 || (kind < 4 && song.swing > 0.5) => (slots(&every(1.0)), 0.8),
        3 => (slots(&every(song.eighth_beats())), 0.1),
        _ => (rhythm(song, dice.log_range(0.5, 2.5), 0.8, dice), 0.4),
    };
    let notes = slots.into_iter().map(|slot| {
        let chord = song.chord_at(slot.0);
        let midi = if slot.0 % song.beats_per_bar as f32 > 0.2 && dice.chance(wandering) {
            let classes = if dice.chance(0.7) { &chord.tones } else { &song.scale };
            *dice.pick(&pitches_of(classes, range))
        } else {
            pitches_of(&[chord.bass], range)[0]
        };
        feel.play(song, slot, midi, dice)
    });
    notes.collect()
}

/// Up to `size` tones of the chord, mostly from its bass upwards, some skipped as hands do.
fn voicing(song: &Song, chord: &Chord, range: Range, size: usize, dice: &mut Dice) -> Vec<i32> {
    let bass = pitches_of(&[chord.bass], range)[0];
    let mut tones = vec![if dice.chance(0.7) { bass } else { pitches_of(&chord.tones, range)[0] }];
    for midi in pitches_of(&chord.tones, (tones[0] + 1, range.1.max(tones[0] + 1))) {
        let muddy = midi < 50 && tones.last().is_some_and(|below| midi - below < 5);
        let is_missing = song.has_full_voicings && tones.iter().all(|tone| (midi - tone) % 12 != 0);
        if !muddy && (is_missing || (tones.len() < size && dice.chance(0.85))) {
            tones.push(midi);
        }
    }
    tones
}

/// Struck, strummed or held chords. `strum_seconds` lies between one string and the next.
pub fn chords(song: &Song, range: Range, strum_seconds: f32, dice: &mut Dice) -> Vec<Note> {
    let (feel, size) =
        (Feel::new(dice), dice.between(if strum_seconds > 0.0 { 3 } else { 2 }, 5) as usize);
    let every_beat =
        |offset: f32| (0..song.beat_count()).map(move |beat| (beat as f32 + offset, 1.0 - offset));
    let slots: Vec<Slot> = match dice.below(10) {
        _ if !song.figure.is_empty() => slots(&song.figure),
        0 => every_beat(1.0 - song.eighth_beats()).collect(),
        1 => every_beat(0.0).filter(|slot| !song.starts_group(slot.0 as usize)).collect(),
        2..=4 => {
            let changes = (0..=song.beat_count()).filter(|&beat| {
                beat % song.beats_per_bar == 0 || song.chords[beat] != song.chords[beat - 1]
            });
            let onsets: Vec<f32> = changes.map(|beat| beat as f32).collect();
            onsets.windows(2).map(|pair| (pair[0], pair[1] - pair[0])).collect()
        }
        _ => rhythm(song, dice.log_range(0.7, 3.2), 0.85, dice),
    };
    let (mut notes, mut held) = (Vec::new(), (None, Vec::new()));
    for slot in slots {
        let chord = song.chord_at(slot.0);
        if held.0 != Some(chord) {
            held = (Some(chord), voicing(song, chord, range, size, dice));
        }
        let struck = feel.play(song, slot, 0, dice);
        for (string, &midi) in held.1.iter().enumerate() {
            let order = if slot.0.fract() == 0.0 { string } else { held.1.len() - 1 - string };
            let start_seconds =
                struck.start_seconds + order as f32 * strum_seconds + dice.range(0.0, 0.006);
            let end_seconds = struck.end_seconds.max(start_seconds + 0.05);
            notes.push(Note {
                start_seconds,
                end_seconds,
                midi,
                velocity: struck.velocity * dice.range(0.7, 1.0),
            });
        }
    }
    notes
}

/// Broken chords, left to ring until the chord changes or damped at once.
pub fn arpeggio(song: &Song, range: Range, dice: &mut Dice) -> Vec<Note> {
    let (feel, ringing) = (Feel::new(dice), dice.chance(0.6));
    let fast = song.seconds(1.0) - song.seconds(0.0) > 0.5 && dice.chance(0.5);
    let step_beats = if fast { 1.0 / song.steps_per_beat as f32 } else { song.eighth_beats() };
    let notes_per_beat = if song.steps_per_beat == 3 { 3 } else { *dice.pick(&[1, 2]) };
    let order: Vec<usize> = (0..notes_per_beat * song.beats_per_bar)
        .map(|n| if n == 0 { 0 } else { dice.between(1, 4) as usize })
        .collect();
    let (mut notes, mut held): (Vec<Note>, _) = (Vec::new(), (None, Vec::new()));
    for step in 0..(song.beat_count() as f32 / step_beats) as usize {
        let beat = step as f32 * step_beats;
        let chord = &song.chords[beat as usize];
        if held.0 != Some(chord) {
            held = (Some(chord), voicing(song, chord, range, 5, dice));
        }
        let same_chord =
            song.chords[beat as usize..].iter().take(2).take_while(|&later| later == chord).count();
        let beats = if ringing { same_chord as f32 - beat.fract() } else { step_beats };
        notes.push(feel.play(
            song,
            (beat, beats),
            held.1[order[step % order.len()] % held.1.len()],
            dice,
        ));
    }
    notes
}

/// Each chord held until the next.
pub fn pad(song: &Song, range: Range, dice: &mut Dice) -> Vec<Note> {
    let feel = Feel { looseness_seconds: 0.005, held: 1.0, accent: 0.0 };
    let mut notes = Vec::new();
    for run in trackglean_dsp::statistics::runs(&song.chords) {
        for midi in voicing(song, &song.chords[run.start], range, 4, dice) {
            notes.push(feel.play(song, (run.start as f32, run.len() as f32), midi, dice));
        }
    }
    notes
}

/// Root, fifth and often the octave, in a riff.
pub fn power_chords(song: &Song, range: Range, dice: &mut Dice) -> Vec<Note> {
    let (feel, strings) = (Feel::new(dice), 2 + usize::from(dice.chance(0.7)));
    let mut notes = Vec::new();
    for slot in rhythm(song, dice.log_range(0.6, 3.5), 0.85, dice) {
        let root = pitches_of(&song.chord_at(slot.0).tones[..1], range)[0];
        let struck = feel.play(song, slot, root, dice);
        notes.extend([0, 7, 12][..strings].iter().map(|step| Note { midi: root + step, ..struck }));
    }
    notes
}

/// A harmony a third or a sixth away, or the tune again in unison or at the octave.
pub fn second_voice(song: &Song, tune: &[Note], dice: &mut Dice) -> Vec<Note> {
    let (interval, scale) =
        (*dice.pick(&[-12, -8, -4, -3, 0, 3, 4, 12]), pitches_of(&song.scale, (0, 127)));
    let moved = |midi: i32| {
        if interval % 12 == 0 { midi + interval } else { nearest(&scale, midi + interval) }
    };
    tune.iter().map(|note| Note { midi: moved(note.midi), ..*note }).collect()
}

/// Notes by themselves, as in a sample folder or a sound check.
pub fn single_notes(range: Range, seconds: f32, dice: &mut Dice) -> Vec<Note> {
    let (mut notes, mut start_seconds) = (Vec::new(), dice.range(0.0, 0.02));
    while start_seconds < seconds {
        let end_seconds = start_seconds + dice.log_range(0.4, 2.5);
        let (midi, velocity) = (dice.between(range.0, range.1), dice.range(0.6, 1.0));
        notes.push(Note { start_seconds, end_seconds, midi, velocity });
        start_seconds = end_seconds + dice.range(0.1, 0.8);
    }
    notes
}

/// Breaks a line into phrases, with a rest after each.
pub fn breathe(notes: &mut Vec<Note>, dice: &mut Dice) {
    let (phrase_seconds, rest_seconds) = (dice.range(1.8, 5.0), dice.log_range(0.3, 2.0));
    let offset_seconds = dice.range(0.0, phrase_seconds);
    notes.retain(|note| {
        (note.start_seconds + offset_seconds).rem_euclid(phrase_seconds + rest_seconds)
            < phrase_seconds
    });
}

/// Holds every note until the pedal is next changed, which is at a note about this often.
pub fn pedal(notes: &mut [Note], every_seconds: f32) {
    notes.sort_by(|a, b| a.start_seconds.total_cmp(&b.start_seconds));
    let mut first = 0;
    while let Some(pressed) = notes.get(first).map(|note| note.start_seconds) {
        let due = pressed + every_seconds - 0.05;
        let count = notes[first..].partition_point(|note| note.start_seconds < due).max(1);
        let lifted = notes.get(first + count).map_or(due, |note| note.start_seconds.min(due + 1.0));
        notes[first..][..count]
            .iter_mut()
            .for_each(|note| note.end_seconds = note.end_seconds.max(lifted));
        first += count;
    }
}

/// The mean pitch. `None` if there are no notes.
pub fn middle_midi(notes: &[Note]) -> Option<i32> {
    notes.iter().map(|note| note.midi).sum::<i32>().checked_div(notes.len() as i32)
}

/// How many notes still sound well into the next. They must be in order of their starts.
pub fn overlap_count(notes: &[Note]) -> usize {
    notes.windows(2).filter(|pair| pair[0].end_seconds > pair[1].start_seconds + 0.08).count()
}

/// Sorts a part, and ends each note when its key or string is struck again.
pub fn tidy(notes: &mut Vec<Note>) {
    notes.sort_by(|a, b| a.start_seconds.total_cmp(&b.start_seconds));
    for index in 0..notes.len() {
        if let Some(again) = notes[index + 1..].iter().find(|later| later.midi == notes[index].midi)
        {
            notes[index].end_seconds = notes[index].end_seconds.min(again.start_seconds);
        }
    }
    notes.retain(|note| note.end_seconds - note.start_seconds > 0.04);
}
