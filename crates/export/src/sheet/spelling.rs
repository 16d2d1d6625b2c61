//! Which name a note has: the key's, or the chord's, or that which leads to the next note.

use trackglean_music::{Key, Note, NoteName, PitchClass, Score};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pitch {
    pub name: NoteName,
    pub octave: i32,
}

pub fn of_line(notes: &[&Note], score: &Score) -> Vec<Pitch> {
    let nexts = notes.iter().skip(1).map(|next| Some(next.midi)).chain([None]);
    let pitch = |(note, next): (&&Note, Option<u8>)| {
        let (key, class) = (score.key_of(&note.span), PitchClass::new(note.midi.into()));
        let signature = key.map_or(0, Key::sharps);
        let in_scale = |class: PitchClass| {
            Some(class.fifths_from(signature - 1)).filter(|fifths| *fifths < signature + 6)
        };
        let chord = score.music().chords.at(note.span.start.midpoint(note.span.end));
        let in_chord = chord.copied().flatten().and_then(|chord| chord.fifths_of(class, key));
        let leading = next.filter(|next| next.abs_diff(note.midi) == 1).and_then(|next| {
            Some(in_scale(PitchClass::new(next.into()))? + if next > note.midi { 5 } else { -5 })
        });
        // Double sharps and flats are hard to read.
        let is_plain = |fifths: &i32| NoteName(*fifths).sharps().abs() < 2;
        let fifths = [in_scale(class), in_chord, leading].into_iter().flatten().find(is_plain);
        let name = NoteName(fifths.unwrap_or(Key::fifths_of(key, class)));
        Pitch { name, octave: ((i32::from(note.midi) - name.sharps()) / 12 - 1).clamp(0, 9) }
    };
    notes.iter().zip(nexts).map(pitch).collect()
}
