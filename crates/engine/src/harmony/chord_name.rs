//! A chord as musicians write and play it.

use super::{Key, PitchClass};

/// Each quality in Harte's syntax, and as semitones above the root.
pub const QUALITIES: [(&str, &[usize]); 12] = [
    ("maj", &[0, 4, 7]),
    ("min", &[0, 3, 7]),
    ("7", &[0, 4, 7, 10]),
    ("maj7", &[0, 4, 7, 11]),
    ("min7", &[0, 3, 7, 10]),
    ("dim", &[0, 3, 6]),
    ("aug", &[0, 4, 8]),
    ("sus2", &[0, 2, 7]),
    ("sus4", &[0, 5, 7]),
    ("hdim7", &[0, 3, 6, 10]),
    ("dim7", &[0, 3, 6, 9]),
    ("5", &[0, 7]),
];
/// By semitones above the root.
const DEGREES: [&str; 12] = ["1", "b2", "2", "b3", "3", "4", "b5", "5", "#5", "6", "b7", "7"];
/// The bass lies in the octave from C2, and the other voices in that from A3. Keeping to one
/// octave holds common tones and moves the rest by the smallest steps.
const LOWEST_BASS_MIDI: u8 = 36;
const LOWEST_VOICE_MIDI: u8 = 57;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChordName {
    root: PitchClass,
    /// An index into [`QUALITIES`].
    quality: u8,
    bass: PitchClass,
}

impl ChordName {
    /// Chords have no dynamics of their own.
    pub const VELOCITY: f32 = 0.63;

    /// `quality` is in Harte's syntax.
    pub fn new(root: PitchClass, quality: &str, bass: PitchClass) -> Option<Self> {
        let quality = QUALITIES.iter().position(|(name, _)| *name == quality)? as u8;
        Some(Self { root, quality, bass })
    }

    /// Reads a label in Harte's syntax. `None` for `N`, and for what cannot be read.
    pub fn parse(label: &str) -> Option<Self> {
        let (root, rest) = label.split_once(':')?;
        let (quality, degree) = rest.split_once('/').unwrap_or((rest, DEGREES[0]));
        let letter = "C D EF G A B".find(root.chars().next().filter(|&letter| letter != ' ')?)?;
        let root =
            PitchClass::new(letter + root.matches('#').count() + 11 * root.matches('b').count());
        Self::new(root, quality, root.up(DEGREES.iter().position(|name| *name == degree)?))
    }

    /// In Harte's syntax, such as `Bb:min7/b3`. The key decides between sharps and flats.
    pub fn label(self, key: Option<Key>) -> String {
        let chord =
            format!("{}:{}", Key::spell(key, self.root), QUALITIES[usize::from(self.quality)].0);
        match self.bass.above(self.root) {
            0 => chord,
            semitones => format!("{chord}/{}", DEGREES[semitones]),
        }
    }

    /// As on a lead sheet, such as `Bbm7/Db`.
    pub fn symbol(self, key: Option<Key>) -> String {
        crate::report::Chord::new(&(0.0..0.0), self.label(key)).symbol()
    }

    /// Its MIDI notes, the bass first. It allocates nothing.
    pub fn voicing(self) -> impl Iterator<Item = u8> + Clone {
        let place = |class: PitchClass, lowest: u8| {
            lowest + class.above(PitchClass::new(lowest.into())) as u8
        };
        let intervals = QUALITIES[usize::from(self.quality)].1;
        // Above its own root, a seventh chord needs no second one, which would clash with the
        // seventh.
        let is_rootless = intervals.len() > 3 && self.bass == self.root;
        let voices = intervals.iter().skip(is_rootless.into());
        std::iter::once(place(self.bass, LOWEST_BASS_MIDI))
            .chain(voices.map(move |&interval| place(self.root.up(interval), LOWEST_VOICE_MIDI)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chords_are_voiced_over_their_bass() {
        let voiced = |label| ChordName::parse(label).unwrap().voicing().collect::<Vec<_>>();
        assert_eq!(voiced("C:maj"), [36, 60, 64, 67]);
        assert_eq!(voiced("A:min"), [45, 57, 60, 64]);
        assert_eq!(voiced("D:maj/3"), [42, 62, 66, 57]);
        assert_eq!(voiced("Bb:maj7"), [46, 62, 65, 57]);
    }

    #[test]
    fn every_label_is_read_back() {
        for (index, (quality, _)) in QUALITIES.into_iter().enumerate() {
            for key in Key::all() {
                let chord = ChordName::new(key.tonic.up(index), quality, PitchClass::new(index));
                assert_eq!(ChordName::parse(&chord.unwrap().label(Some(key))), chord);
            }
        }
        assert_eq!(["N", "H:maj", ":maj", "C:maj13", "C:maj/x"].map(ChordName::parse), [None; 5]);
    }
}
