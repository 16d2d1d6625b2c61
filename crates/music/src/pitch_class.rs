/// One value for each pitch class, from C.
pub type Chroma = [f32; 12];

/// A note without its octave: 0 is C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PitchClass(u8);

impl PitchClass {
    pub fn new(semitones_above_c: usize) -> Self {
        Self((semitones_above_c % 12) as u8)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn up(self, semitones: usize) -> Self {
        Self::new(self.index() + semitones)
    }

    /// The semitones from `lower` up to this one.
    pub fn above(self, lower: Self) -> usize {
        (self.index() + 12 - lower.index()) % 12
    }

    /// Its place on the line of fifths (C 0, G 1, F -1), among the twelve places from `first`.
    pub fn fifths_from(self, first: i32) -> i32 {
        first + (7 * i32::from(self.0) - first).rem_euclid(12)
    }

    /// Its name, spelt as one of the twelve places on the line of fifths from `first`.
    pub fn name(self, first: i32) -> NoteName {
        // Further out, there would be double sharps or flats.
        NoteName(self.fifths_from(first.clamp(-8, 1)))
    }
}

/// A place on the line of fifths: C is 0, G 1 and F -1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoteName(pub i32);

impl NoteName {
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

impl std::fmt::Display for NoteName {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let sign = if self.sharps() < 0 { "b" } else { "#" };
        write!(out, "{}{}", self.letter(), sign.repeat(self.sharps().unsigned_abs() as usize))
    }
}
