//! Findings in the forms that other programs open.
//!
//! ```no_run
//! use trackglean::export::{Folder, Format, Row};
//! use trackglean::{Analysis, Options, inputs};
//!
//! let inputs = inputs::find(&["stems"]).inputs;
//! let (folder, mut rows) = (Folder::create("reports", &inputs)?, Vec::new());
//! for input in &inputs {
//!     let analysis = Analysis::of_file(&input.path, &Options::default())?;
//!     folder.write(input, &analysis, Format::Midi)?;
//!     rows.push(Row::of(analysis.report()));
//! }
//! folder.write_table(&rows)?;
//! # Ok::<(), trackglean::Error>(())
//! ```

use std::path::{Path, PathBuf};

use trackglean_export as inner;
use trackglean_music::BendRange;

use crate::inputs::Input;
use crate::{Analysis, Report, Result};

/// The forms that have one file for each analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The report, on one line.
    Json,
    /// A MIDI file with the tempo map, the drums and the notes, on the audio's clock.
    Midi,
    /// Audacity's labels.
    Labels,
    /// JAMS, the annotation format of music research.
    Jams,
    /// A page that needs no network.
    Html,
    /// The MIDI file in whole bars, for a DAW's grid. A marker says where the audio starts.
    MidiGrid,
    /// A lead sheet, with staves for the bass line and the drums.
    MusicXml,
}

impl Format {
    /// The file's content.
    pub fn render(self, analysis: &Analysis) -> Vec<u8> {
        self.inner().render(&analysis.score)
    }

    fn inner(self) -> inner::Format {
        match self {
            Self::Json => inner::Format::Json,
            Self::Midi => inner::Format::Midi,
            Self::MidiGrid => inner::Format::MidiGrid,
            Self::Labels => inner::Format::Labels,
            Self::Jams => inner::Format::Jams,
            Self::Html => inner::Format::Html,
            Self::MusicXml => inner::Format::MusicXml,
        }
    }
}

/// One file's line in the table of a batch.
#[derive(Clone, Debug)]
pub struct Row(inner::Row);

impl Row {
    /// For a file that was analysed.
    pub fn of(report: &Report) -> Self {
        Self(inner::Row::of(report))
    }

    /// For a file that could not be.
    pub fn failed(source: &Path, cause: &str) -> Self {
        Self(inner::Row::failed(&source.to_string_lossy(), cause))
    }

    /// Adds what failed after the analysis, such as a refusal to tag.
    pub fn error(mut self, cause: &str) -> Self {
        self.0.error = cause.to_owned();
        self
    }

    /// Adds the file's HTML page, for the index to link to.
    pub fn page(mut self, path: impl Into<PathBuf>) -> Self {
        self.0.page = Some(path.into());
        self
    }
}

fn inner_rows(rows: &[Row]) -> Vec<&inner::Row> {
    rows.iter().map(|row| &row.0).collect()
}

/// A folder of exports, laid out as the inputs are. Threads may share it.
///
/// An input's own earlier exports are replaced, unless they were edited. No other file ever is: the
/// export gets a suffix, the same one each time. A hidden file in the folder keeps the record.
pub struct Folder(inner::Folder, BendRange);

impl Folder {
    /// Makes the folder if need be, and fails if it cannot be written to. Where two of `inputs`
    /// would get the same name, the later gets a suffix.
    pub fn create(path: impl AsRef<Path>, inputs: &[Input]) -> Result<Self> {
        let sources = inputs.iter().map(|input| (&*input.path, &*input.relative));
        inner::Folder::create(path.as_ref(), sources).map(|inner| Self(inner, BendRange(0)))
    }

    /// Gives MIDI files the notes' bends, as pitch bend whose full range is this many semitones, up
    /// to 24. Most synthesisers expect 2, and a long fall needs 12. With 0, the default, there is
    /// none.
    pub fn pitch_bend(mut self, range_semitones: u8) -> Self {
        self.1 = BendRange(range_semitones.min(24));
        self
    }

    /// Says that [`Self::write_index`] will follow, so that the pages link to the index.
    pub fn with_index(mut self) -> Self {
        self.0.will_have_index = true;
        self
    }

    /// Writes one export of an input, and returns its path. A page links to the MIDI files and the
    /// sheet that were written before it.
    pub fn write(&self, input: &Input, analysis: &Analysis, format: Format) -> Result<PathBuf> {
        let mut score = analysis.score.clone();
        score.refinement.bend_range = self.1;
        self.0.write(&input.path, &input.relative, &score, format.inner())
    }

    /// Writes `trackglean.csv`, and returns its path. It lists the rows, and all that earlier runs
    /// left in the folder.
    pub fn write_table(&self, rows: &[Row]) -> Result<PathBuf> {
        self.0.write_table(&inner_rows(rows))
    }

    /// Writes `index.html`, a page to sort and filter the same on, and returns its path.
    pub fn write_index(&self, rows: &[Row]) -> Result<PathBuf> {
        self.0.write_index(&inner_rows(rows))
    }

    /// Whether an earlier run has left a table, which should then be written again.
    pub fn has_table(&self) -> Result<bool> {
        self.0.has_listings().map(|[table, _]| table)
    }

    /// The same for the index.
    pub fn has_index(&self) -> Result<bool> {
        self.0.has_listings().map(|[_, index]| index)
    }

    /// Writes any other file, such as a copy of the audio, and returns its path.
    pub fn write_other(&self, name: &str, content: &[u8]) -> Result<PathBuf> {
        self.0.write_other(name, content)
    }
}
