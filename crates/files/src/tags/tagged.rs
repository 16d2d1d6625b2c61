//! What the module for each container offers.

use std::io;
use std::ops::Range;

use trackglean_decode::invalid;
use trackglean_decode::source::{Source, Stretch, View};

use super::acid::Loop;

/// What Trackglean writes into a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// In beats a minute, as a whole number.
    Tempo,
    /// Such as `Dbm`.
    Key,
    /// Their names, parted by commas.
    Instruments,
    /// A loop's beats and exact tempo, in a WAV's `acid` chunk. One that is there is never changed.
    Loop,
}

/// A field's name in Vorbis comments, and wherever else fields have names. `KEY` is left alone,
/// because Mixed In Key keeps its own data there.
pub fn name_of(field: Field) -> &'static str {
    ["BPM", "INITIALKEY", "INSTRUMENTS", "LOOP"][field as usize]
}

pub fn field_named(name: &[u8]) -> Option<Field> {
    let fields = [Field::Tempo, Field::Key, Field::Instruments];
    fields.into_iter().find(|&field| name.eq_ignore_ascii_case(name_of(field).as_bytes()))
}

/// What is to be written.
pub struct Wanted {
    pub values: Vec<(Field, String)>,
    pub acid: Option<Loop>,
}

impl Wanted {
    pub fn replaces(&self, field: Option<Field>) -> bool {
        self.values.iter().any(|(wanted, _)| Some(*wanted) == field)
    }
}

/// Bytes that take the place of a range of the file. An empty range inserts them.
pub type Splice = (Range<u64>, Vec<u8>);

/// One file's tags, and where they lie in it.
pub trait Tagged {
    /// Each of our fields that it has, under any name and in any tag. Those that players read come
    /// first.
    fn values(&self) -> Vec<(Field, String)>;

    fn splices(&self, wanted: &Wanted) -> io::Result<Vec<Splice>>;

    /// The whole file in pieces, less the fields that are to be replaced, and the sizes and padding
    /// that change with them.
    fn others(&self, wanted: &Wanted) -> io::Result<Vec<Stretch>>;

    fn lacks_acid(&self) -> bool {
        false
    }

    fn value(&self, field: Field) -> Option<String> {
        // Some programs write an empty field, or a tempo of zero, for "unknown".
        let says_something = |value: &str| !value.is_empty() && value.parse() != Ok(0.0);
        let mut values = self.values().into_iter();
        values.find(|(own, value)| *own == field && says_something(value.trim())).map(|one| one.1)
    }
}

pub fn spliced(file: &Source, mut splices: Vec<Splice>) -> io::Result<View> {
    splices.sort_by_key(|(range, _)| (range.start, range.end));
    let (mut stretches, mut position) = (Vec::new(), 0);
    for (range, bytes) in splices {
        if range.start < position || range.end > file.size() {
            return Err(invalid("the sizes in its header are wrong"));
        }
        stretches.extend([Stretch::Kept(position..range.start), Stretch::New(bytes)]);
        position = range.end;
    }
    stretches.push(Stretch::Kept(position..file.size()));
    Ok(file.joined(stretches))
}
