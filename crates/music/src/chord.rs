//! A chord as musicians write and play it.

use serde::{Deserialize, Serialize};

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Chord {
    root: PitchClass,
    /// An index into [`QUALITIES`].
    quality: u8,
    bass: PitchClass,
}

impl Chord {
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
        let (root, _) = leading_note(root)?;
        Self::new(root, quality, root.up(DEGREES.iter().position(|name| *name == degree)?))
    }

    /// Reads a chord as people type it, such as `f#m7/C#`, `BbΔ7` or `Gsus`.
    pub fn parse_symbol(text: &str) -> Option<Self> {
        let text = text.replace('♯', "#").replace('♭', "b").replace([' ', '(', ')', ':'], "");
        let (chord, bass) = text.split_once('/').unwrap_or((&text, ""));
        let (root, quality) = leading_note(chord)?;
        let bass = match leading_note(bass) {
            Some((bass, "")) => bass,
            _ if bass.is_empty() => root,
            _ => return None,
        };
        // Only these tell major from minor by their case.
        let quality = match quality {
            "M" => "maj".to_owned(),
            "M7" | "Δ" | "Δ7" => "maj7".to_owned(),
            other => other.to_lowercase(),
        };
        let quality = match &*quality {
            "" | "major" => "maj",
            "m" | "-" | "mi" | "minor" => "min",
            "m7" | "-7" | "mi7" => "min7",
            "ma7" => "maj7",
            "m7b5" | "min7b5" | "-7b5" | "ø" | "ø7" => "hdim7",
            "°" | "o" => "dim",
            "°7" | "o7" => "dim7",
            "+" => "aug",
            "sus" => "sus4",
            other => other,
        };
        Self::new(root, quality, bass)
    }

    pub fn root(self) -> PitchClass {
        self.root
    }

    pub fn bass(self) -> PitchClass {
        self.bass
    }

    /// In Harte's syntax.
    pub fn quality(self) -> &'static str {
        QUALITIES[usize::from(self.quality)].0
    }

    /// In semitones above the root.
    pub fn intervals(self) -> &'static [usize] {
        QUALITIES[usize::from(self.quality)].1
    }

    pub fn transposed(self, semitones: i32) -> Self {
        let up = semitones.rem_euclid(12) as usize;
        Self { root: self.root.up(up), bass: self.bass.up(up), ..self }
    }

    /// In Harte's syntax, such as `Bb:min7/b3`. The key decides between sharps and flats.
    pub fn label(self, key: Option<Key>) -> String {
        let chord = format!("{}:{}", Key::spell(key, self.root), self.quality());
        match self.bass.above(self.root) {
            0 => chord,
            semitones => format!("{chord}/{}", DEGREES[semitones]),
        }
    }

    /// As on a lead sheet, such as `Bbm7/Db`.
    pub fn symbol(self, key: Option<Key>) -> String {
        Self::symbol_of(&self.label(key))
    }

    /// The same for any label in Harte's syntax, as that spells it.
    pub fn symbol_of(label: &str) -> String {
        let (chord, degree) = label.split_once('/').unwrap_or((label, "1"));
        let (root, quality) = chord.split_once(':').unwrap_or((chord, "maj"));
        let quality = match quality {
            "maj" => String::new(),
            "hdim7" => "m7b5".to_owned(),
            other => other.replacen("min", "m", 1),
        };
        match note_at(root, degree).filter(|bass| bass != root) {
            _ if root == "N" => "N.C.".to_owned(),
            Some(bass) => format!("{root}{quality}/{bass}"),
            None => format!("{root}{quality}"),
        }
    }

    /// Where one of its notes lies on the line of fifths, as its symbol spells that.
    pub fn fifths_of(self, class: PitchClass, key: Option<Key>) -> Option<i32> {
        const FIFTHS: [i32; 12] = [0, -5, 2, -3, 4, -1, -6, 1, 8, 3, -2, 5];
        let interval = class.above(self.root);
        let is_own = class == self.bass || self.intervals().contains(&interval);
        is_own.then(|| without_double_signs(Key::fifths_of(key, self.root) + FIFTHS[interval]))
    }

    /// Such as `ii7` or `bVII`, by the key's own scale. Another bass is a degree of it: `I/3`.
    pub fn numeral(self, key: Key) -> String {
        let degrees = match key.minor {
            true => ["1", "b2", "2", "3", "#3", "4", "#4", "5", "6", "#6", "7", "#7"],
            false => ["1", "b2", "2", "b3", "3", "4", "#4", "5", "b6", "6", "b7", "7"],
        };
        let degree = degrees[self.root.above(key.tonic)];
        let (sign, step) = degree.split_at(degree.len() - 1);
        let numeral =
            ["I", "II", "III", "IV", "V", "VI", "VII"][usize::from(step.as_bytes()[0] - b'1')];
        let numeral =
            if self.intervals()[1] == 3 { numeral.to_lowercase() } else { numeral.into() };
        let kind = ["", "", "7", "maj7", "7", "°", "+", "sus2", "sus4", "ø7", "°7", "5"];
        let bass =
            (self.bass != self.root).then(|| format!("/{}", degrees[self.bass.above(key.tonic)]));
        let text = format!(
            "{sign}{numeral}{}{}",
            kind[usize::from(self.quality)],
            bass.unwrap_or_default()
        );
        text.replace('b', "♭").replace('#', "♯")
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

impl From<Chord> for String {
    fn from(chord: Chord) -> Self {
        chord.label(None)
    }
}

impl TryFrom<String> for Chord {
    type Error = String;

    fn try_from(label: String) -> Result<Self, String> {
        Self::parse(&label).ok_or_else(|| format!("{label:?} is no chord"))
    }
}

/// The note that a text begins with, and the rest.
fn leading_note(text: &str) -> Option<(PitchClass, &str)> {
    let letter = text.chars().next().filter(char::is_ascii_alphabetic)?.to_ascii_uppercase();
    let rest = text[1..].trim_start_matches(['#', 'b']);
    let signs = &text[1..text.len() - rest.len()];
    let semitones = signs.matches('#').count() + 11 * signs.matches('b').count();
    Some((PitchClass::new("C D EF G A B".find(letter)? + semitones), rest))
}

/// The note at a degree such as `b3` over a root, spelt on the line of fifths.
fn note_at(root: &str, degree: &str) -> Option<String> {
    const LETTERS: &str = "FCGDAEB";
    const DEGREE_FIFTHS: [i32; 7] = [0, 2, 4, -1, 1, 3, 5];
    let signs =
        |text: &str| 7 * (text.matches('#').count() as i32 - text.matches('b').count() as i32);
    let step = degree.trim_start_matches(['b', '#']).parse::<usize>().ok()?.checked_sub(1)?;
    let letter = LETTERS.find(root.chars().next()?)? as i32;
    let fifths = 1 + without_double_signs(
        letter - 1 + signs(root) + DEGREE_FIFTHS[step % 7] + signs(degree),
    );
    let sign = ["b", "", "#"][(fifths.div_euclid(7) + 1) as usize];
    Some(format!("{}{sign}", &LETTERS[fifths.rem_euclid(7) as usize..][..1]))
}

/// Double sharps and flats are hard to read, so they take their other name.
fn without_double_signs(mut fifths: i32) -> i32 {
    while !(-8..13).contains(&fifths) {
        fifths -= 12 * fifths.signum();
    }
    fifths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_numeral_counts_in_its_key_s_scale() {
        let numerals = |key: &str, symbols: &str| {
            let chords = symbols.split(' ').map(|it| Chord::parse_symbol(it).unwrap());
            Vec::from_iter(chords.map(|it| it.numeral(Key::parse(key).unwrap()))).join(" ")
        };
        assert_eq!(numerals("G", "G Am7 G/B D7 F F#m7b5"), "I ii7 I/3 V7 ♭VII viiø7");
        assert_eq!(numerals("Am", "Am C Fmaj7 E G#dim Dsus4"), "i III VImaj7 V ♯vii° IVsus4");
    }

    #[test]
    fn chords_are_voiced_over_their_bass() {
        let voiced = |label| Chord::parse(label).unwrap().voicing().collect::<Vec<_>>();
        assert_eq!(voiced("C:maj"), [36, 60, 64, 67]);
        assert_eq!(voiced("A:min"), [45, 57, 60, 64]);
        assert_eq!(voiced("D:maj/3"), [42, 62, 66, 57]);
        assert_eq!(voiced("Bb:maj7"), [46, 62, 65, 57]);
    }

    #[test]
    fn a_chord_is_read_as_people_type_it() {
        for (typed, label) in [
            ("c", "C:maj"),
            (" f#m7/C# ", "F#:min7/5"),
            ("bb", "Bb:maj"),
            ("Bm7(♭5)", "B:hdim7"),
            ("EbM7", "Eb:maj7"),
            ("A Minor", "A:min"),
            ("Gsus", "G:sus4"),
            ("D:dim7", "D:dim7"),
        ] {
            assert_eq!(Chord::parse_symbol(typed), Some(Chord::parse(label).unwrap()), "{typed}");
        }
        assert_eq!(["", "H", "C13", "C/x", "é"].map(Chord::parse_symbol), [None; 5]);
    }

    #[test]
    fn every_label_is_read_back() {
        for (index, (quality, _)) in QUALITIES.into_iter().enumerate() {
            for key in Key::all() {
                let chord = Chord::new(key.tonic.up(index), quality, PitchClass::new(index));
                assert_eq!(Chord::parse(&chord.unwrap().label(Some(key))), chord);
                assert_eq!(Chord::parse_symbol(&chord.unwrap().symbol(Some(key))), chord);
            }
        }
        assert_eq!(["N", "H:maj", ":maj", "C:maj13", "C:maj/x"].map(Chord::parse), [None; 5]);
    }
}
