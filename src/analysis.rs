use std::ops::Range;
use std::path::Path;

use trackglean_base::span::EVERYTHING;
use trackglean_decode::AudioFile;

use crate::{Analyzer, Options, Report, Result};

/// Decodes a file as a stream and analyses it.
pub fn analyze_file(path: impl AsRef<Path>, options: &Options) -> Result<Report> {
    Analysis::of_file(path, options).map(Analysis::into_report)
}

/// A report, with what exports and searches need beside it.
pub struct Analysis {
    pub(crate) findings: trackglean_engine::Analysis,
}

impl Analysis {
    /// Decodes a file as a stream and analyses it.
    pub fn of_file(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::of_part(path, EVERYTHING, options)
    }

    /// Analyses a part of a file. Times in the report count from the part's start.
    pub fn of_part(path: impl AsRef<Path>, seconds: Range<f64>, options: &Options) -> Result<Self> {
        let file = AudioFile::open(path.as_ref())?;
        let stop = || options.is_interrupted();
        Ok(Self { findings: trackglean_files::analyze_stream(file, &seconds, options, stop)? })
    }

    /// What was found.
    pub fn report(&self) -> &Report {
        &self.findings.report
    }

    /// What was found, without the rest.
    pub fn into_report(self) -> Report {
        self.findings.report
    }
}

/// Ends the audio and runs the final pass.
impl From<Analyzer> for Analysis {
    fn from(analyzer: Analyzer) -> Self {
        Self { findings: analyzer.conclude() }
    }
}
