//! Learning the user's own sounds.

use trackglean_base::error::{Error, Result};
use trackglean_dsp::ANALYSIS_RATE_HZ;

use super::{Analyzer, Options, Source};
use crate::instruments::{Examples, TaughtSound};

/// Hears a taught sound as the analysis would. `None` if nothing pitched is in it.
pub fn examples_of(sound: &TaughtSound) -> Option<Examples> {
    let options = Options::default().source(Source::Instrument);
    let mut analyzer = Analyzer::new(ANALYSIS_RATE_HZ as u32, 1, &options).ok()?;
    analyzer.push(&[sound.samples()]);
    Examples::from_log(&sound.name, analyzer.into_analyst().instruments())
}

/// Accepts a sound if there is something to learn from it.
pub fn checked_lesson(sound: TaughtSound) -> Result<TaughtSound> {
    match examples_of(&sound) {
        Some(_) => Ok(sound),
        None => Err(Error::Invalid(
            "no pitched notes were heard; play the sound alone for about ten seconds".to_owned(),
        )),
    }
}
