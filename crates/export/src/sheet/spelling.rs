//! Which name a note has: the key's, or the chord's, or that which leads to the next note.

use trackglean_music::{Key, Note, PitchClass, Score};

/// A place on the line of fifths: C is 0, G 1 and F -1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Name(pub i32);

impl Name {
    pub fn letter(self) -> char {
        ['F', 'C', 'G', 'D', 'A', 'E', 'B'][(self.0 + 1).rem_euclid(7) as usize]
    }

    /// Negative for flats.
    pub fn sharps(self) -> i32 {
        (self.0 + 1).div_euclid(7)
    }

    /// Those that its letter has by a key signature.
    pub fn sharps_in(self, signature: i32) -> i32 {
        Self(signature - 1 + (self.0 - signature + 1).rem_euclid(7)).sharps()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pitch {
    pub name: Name,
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
        let is_plain = |fifths: &i32| Name(*fifths).sharps().abs() < 2;
        let fifths = [in_scale(class), in_chord, leading].into_iter().flatten().find(is_plain);
        let name = Name(fifths.unwrap_or(Key::fifths_of(key, class)));
        Pitch { name, octave: ((i32::from(note.midi) - name.sharps()) / 12 - 1).clamp(0, 9) }
    };
    notes.iter().zip(nexts).map(pitch).collect()
}
