use serde::{Deserialize, Serialize};

pub const CLASS_COUNT: usize = 5;

/// One value for each [`DrumClass`], in the order of [`DrumClass::ALL`].
pub type PerClass<T> = [T; CLASS_COUNT];

/// The kinds of drum that are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DrumClass {
    /// The bass drum.
    Kick,
    /// The snare, with sticks, rods or brushes. Claps and side sticks count too.
    Snare,
    /// Closed, open or pedalled.
    Hihat,
    /// Any tom.
    Tom,
    /// Ride, crash, splash or china.
    Cymbal,
}

impl DrumClass {
    #[doc(hidden)]
    pub const ALL: PerClass<Self> = [Self::Kick, Self::Snare, Self::Hihat, Self::Tom, Self::Cymbal];

    /// The name used in reports.
    pub fn name(self) -> &'static str {
        ["kick", "snare", "hihat", "tom", "cymbal"][self as usize]
    }

    /// The General MIDI note that stands for the class.
    pub fn midi_note(self) -> u8 {
        [36, 38, 42, 45, 49][self as usize]
    }
}
