//! The built-in instruments and their families.

pub const INSTRUMENT_COUNT: usize = 23;

/// One value for each entry of [`CATALOG`].
pub type PerInstrument<T> = [T; INSTRUMENT_COUNT];

pub struct Entry {
    pub name: &'static str,
    pub family: &'static str,
    /// The lowest and highest MIDI notes that are played on it.
    pub range: (u8, u8),
}

const fn entry(name: &'static str, family: &'static str, lowest: u8, highest: u8) -> Entry {
    Entry { name, family, range: (lowest, highest) }
}

/// In the order of the models' outputs.
pub const CATALOG: PerInstrument<Entry> = [
    entry("violin", "bowed", 55, 100),
    entry("viola", "bowed", 48, 86),
    entry("cello", "bowed", 36, 79),
    entry("contrabass", "bowed", 28, 62),
    entry("flute", "woodwind", 59, 98),
    entry("clarinet", "woodwind", 50, 91),
    entry("oboe", "woodwind", 58, 91),
    entry("bassoon", "woodwind", 34, 74),
    entry("saxophone", "woodwind", 37, 87),
    entry("trumpet", "brass", 53, 86),
    entry("horn", "brass", 36, 77),
    entry("trombone", "brass", 36, 74),
    entry("tuba", "brass", 26, 62),
    entry("piano", "keys", 21, 108),
    entry("electric-piano", "keys", 29, 96),
    entry("acoustic-guitar", "plucked", 38, 84),
    entry("electric-guitar", "plucked", 38, 88),
    entry("electric-bass", "plucked", 23, 62),
    entry("harp", "plucked", 26, 101),
    entry("voice", "voice", 39, 84),
    entry("organ", "organ", 28, 96),
    entry("synth", "synth", 24, 100),
    entry("mallets", "mallets", 45, 105),
];

pub fn index_of(name: &str) -> Option<usize> {
    CATALOG.iter().position(|entry| entry.name == name)
}
