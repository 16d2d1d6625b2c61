use std::ops::Range;
use std::path::Path;

use trackglean_base::span::EVERYTHING;
use trackglean_decode::AudioFile;

use crate::{Analyzer, Error, Options, Report, Result};

/// Decodes a file as a stream and analyses it.
pub fn analyze_file(path: impl AsRef<Path>, options: &Options) -> Result<Report> {
    Analysis::of_file(path, options).map(Analysis::into_report)
}

/// A report, with what exports and searches need beside it.
pub struct Analysis {
    pub(crate) findings: trackglean_engine::Analysis,
    /// Of the taught sounds that it was made with.
    pub(crate) taught_digest: u64,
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
        let findings = trackglean_files::analyze_stream(file, &seconds, options, stop);
        // Ctrl-C reaches an ffmpeg too, and what that gave until then is not the file.
        if stop() {
            return Err(Error::Interrupted);
        }
        Ok(Self { findings: findings?, taught_digest: options.taught_digest() })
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
        Self { taught_digest: analyzer.options().taught_digest(), findings: analyzer.conclude() }
    }
}
