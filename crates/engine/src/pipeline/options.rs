use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use trackglean_base::error::{Error, Result};
use trackglean_music::DrumClass;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Settings, Source, examples_of};
use crate::instruments::{Labeller, TaughtSounds};
use crate::{ANALYSIS_VERSION, Timing};

/// A semitone either side of 440 Hz.
pub const REFERENCE_HZ: RangeInclusive<f32> = 415.0..=466.0;

/// A part of the analysis that can be switched off, to see what it adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Learning the song's own drums, and so the matcher too.
    Adaptation,
    /// Judging drum hits again by the pattern and the drumming around them.
    Correction,
    /// The drum and instrument networks, which leaves the seed templates and the SVM.
    Network,
    /// The comb that parts each note from the others before its player is named, and so the SVM
    /// too.
    Comb,
    /// The SVM that labels each note by its comb's output.
    Svm,
    /// Comparing each drum hit with the song's templates, live and in the final pass.
    Matcher,
}

/// How to analyse. The default suits any music.
#[derive(Clone, Default)]
pub struct Options {
    pub(super) settings: Settings,
    pub(super) live: bool,
    pub(super) ignores_stated: bool,
    pub(super) is_parallel: bool,
    pub(super) labeller: Labeller,
    taught_digest: u64,
    interruption: Option<Arc<AtomicBool>>,
}

impl Options {
    /// Says what the audio holds.
    pub fn source(mut self, source: Source) -> Self {
        self.settings.source = source;
        self
    }

    /// Reports the hits and notes that the plugin sends as it plays, with no later correction.
    pub fn live(mut self, timing: Timing) -> Self {
        (self.live, self.settings.timing) = (true, timing);
        self
    }

    /// Says that the audio is one drum's own microphone, and reports that drum alone. It is meant
    /// for a kick, a snare, a hi-hat or a tom.
    pub fn close_mic(mut self, class: DrumClass) -> Self {
        self.settings.close_mic = Some(class);
        self
    }

    /// Goes by the sound alone. By default, a file whose `acid` or `basc` chunk says that it is a
    /// one-shot, or a loop of so many beats, is taken at its word.
    pub fn as_heard(mut self) -> Self {
        self.ignores_stated = true;
        self
    }

    /// Spreads the analysis of a file over three threads. The report is the same.
    pub fn parallel(mut self) -> Self {
        self.is_parallel = true;
        self
    }

    /// Switches a stage off.
    pub fn skip(mut self, stage: Stage) -> Self {
        *match stage {
            Stage::Adaptation => &mut self.settings.adaptation,
            Stage::Correction => &mut self.settings.correction,
            Stage::Network => &mut self.settings.network,
            Stage::Comb => &mut self.settings.comb,
            Stage::Svm => &mut self.settings.svm,
            Stage::Matcher => &mut self.settings.matcher,
        } = false;
        self
    }

    /// Names notes from this A, from 415 to 466 Hz. Music within a quarter tone of it is followed.
    pub fn reference_hz(mut self, hz: f32) -> Result<Self> {
        if !REFERENCE_HZ.contains(&hz) {
            return Err(Error::Invalid(format!(
                "a reference pitch of {hz} Hz is not between 415 and 466 Hz"
            )));
        }
        self.settings.reference_hz = hz;
        Ok(self)
    }

    /// Also recognises the sounds in a file that `trackglean teach` wrote. A missing file holds
    /// none.
    pub fn taught_sounds(mut self, path: &Path) -> Result<Self> {
        for sound in &TaughtSounds::load(path)?.sounds {
            let stored = serde_json::to_vec(sound).expect("a sound is stored as text");
            self.taught_digest = xxh3_64_with_seed(&stored, self.taught_digest);
            examples_of(sound).into_iter().for_each(|examples| self.labeller.add_taught(examples));
        }
        Ok(self)
    }

    /// Chooses labels among these names only. Taught names count once they have been added.
    pub fn instruments(mut self, shortlist: &[impl AsRef<str>]) -> Result<Self> {
        self.labeller.set_shortlist(shortlist)?;
        Ok(self)
    }

    /// Once `flag` is set, the analysis of a file ends with [`Error::Interrupted`].
    pub fn interrupted_by(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interruption = Some(flag);
        self
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.interruption.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// What a transcription was made with. With another, the same audio may give another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Provenance {
    pub analysis_version: u32,
    /// Changes with what has been taught; 0 if nothing has.
    pub taught_digest: u64,
}

impl Provenance {
    pub fn of(options: &Options) -> Self {
        Self { analysis_version: ANALYSIS_VERSION, taught_digest: options.taught_digest }
    }
}
