use std::fmt;

use serde::{Deserialize, Serialize};

use super::PitchClass;

const KEYS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Key {
    pub tonic: PitchClass,
    pub minor: bool,
}

impl Key {
    /// The twelve major keys from C, then the minor ones.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..KEYS).map(Self::of_index)
    }

    /// The nearest note of its scale, the lower of two. Minor has both its sevenths.
    pub fn snap(self, midi: u8) -> u8 {
        let outside: &[usize] = if self.minor { &[1, 4, 6, 9] } else { &[1, 3, 6, 8, 10] };
        // No two neighbours are both outside a scale.
        let is_outside = outside.contains(&PitchClass::new(midi.into()).above(self.tonic));
        midi.saturating_sub(is_outside.into())
    }

    fn of_index(index: usize) -> Self {
        Self { tonic: PitchClass::new(index), minor: index >= 12 }
    }

    /// Reads "Bb minor", "a#m", "C", a Camelot name such as "8A", or Open Key's "1m".
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase().replace('♯', "#").replace('♭', "b").replace(' ', "");
        Self::all().find(|key| {
            let modes: &[&str] =
                if key.minor { &["m", "min", "minor"] } else { &["", "maj", "major"] };
            let names = [-8, 1, -4].map(|first| key.tonic.name(first).to_string().to_lowercase());
            [key.camelot().to_lowercase(), key.open_key()]
                .iter()
                .any(|it| it == text.trim_start_matches('0'))
                || names
                    .iter()
                    .any(|name| text.strip_prefix(name).is_some_and(|mode| modes.contains(&mode)))
        })
    }

    /// Sharps in its signature; negative for flats. Six are F sharp major, and E flat minor.
    pub fn sharps(self) -> i32 {
        if self.minor { self.tonic.up(3).fifths_from(-6) } else { self.tonic.fifths_from(-5) }
    }

    /// Where the twelve names in use start on the line of fifths.
    pub fn first_fifth(key: Option<Self>) -> i32 {
        key.map_or(-4, |key| key.sharps() - if key.minor { 3 } else { 4 })
    }

    pub fn spell(key: Option<Self>, class: PitchClass) -> String {
        class.name(Self::first_fifth(key)).to_string()
    }

    /// Where [`Self::spell`] has it on the line of fifths.
    pub fn fifths_of(key: Option<Self>, class: PitchClass) -> i32 {
        class.name(Self::first_fifth(key)).0
    }

    pub fn transposed(self, semitones: i32) -> Self {
        Self { tonic: self.tonic.up(semitones.rem_euclid(12) as usize), ..self }
    }

    pub fn camelot(self) -> String {
        format!("{}{}", (self.sharps() + 7).rem_euclid(12) + 1, if self.minor { 'A' } else { 'B' })
    }

    fn open_key(self) -> String {
        format!("{}{}", self.sharps().rem_euclid(12) + 1, if self.minor { 'm' } else { 'd' })
    }

    /// As in tags: `Dbm`.
    pub fn short_name(self) -> String {
        Self::spell(Some(self), self.tonic) + if self.minor { "m" } else { "" }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{} {}",
            Self::spell(Some(*self), self.tonic),
            if self.minor { "minor" } else { "major" }
        )
    }
}

impl From<Key> for String {
    fn from(key: Key) -> Self {
        key.to_string()
    }
}

impl TryFrom<String> for Key {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        Self::parse(&name)
            .ok_or_else(|| format!("{name:?} is no key; write one as \"A minor\", Am or 8A"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notes_snap_to_the_scale() {
        let snapped =
            |key| (60..72).map(|midi| Key::parse(key).unwrap().snap(midi)).collect::<Vec<_>>();
        assert_eq!(snapped("C"), [60, 60, 62, 62, 64, 65, 65, 67, 67, 69, 69, 71]);
        assert_eq!(snapped("Am"), [60, 60, 62, 62, 64, 65, 65, 67, 68, 69, 69, 71]);
    }

    #[test]
    fn keys_have_their_usual_names() {
        let names = |minor: usize| {
            (0..12)
                .map(|tonic| Key::of_index(tonic + 12 * minor).short_name())
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(names(0), "C Db D Eb E F F# G Ab A Bb B");
        assert_eq!(names(1), "Cm C#m Dm Ebm Em Fm F#m Gm G#m Am Bbm Bm");
        for (text, camelot) in [
            ("C major", "8B"),
            ("am", "8A"),
            ("G", "9B"),
            ("D♭ minor", "12A"),
            ("1a", "1A"),
            ("bb", "6B"),
            ("08A", "8A"),
            ("1m", "8A"),
            ("12d", "7B"),
        ] {
            assert_eq!(Key::parse(text).unwrap().camelot(), camelot);
        }
        assert!((0..KEYS).map(Key::of_index).all(|key| Key::parse(&key.to_string()) == Some(key)));
        assert_eq!(Key::parse("H"), None);
    }
}
