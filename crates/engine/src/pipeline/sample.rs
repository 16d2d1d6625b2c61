//! The findings for a file that is one sound and no music.

use trackglean_dsp::{ANALYSIS_RATE_HZ, Hop};

use super::{Findings, Settings, Source};
use crate::drums::one_shot::{self, LONGEST_SECONDS, OneShot, Portrait};
use crate::drums::{Judged, Status};
use crate::harmony::Harmony;
use crate::rhythm::Grid;

/// The notes of a strummed chord begin within this.
const STRUM_SECONDS: f64 = 0.3;
/// That of a hard stroke. With nothing to compare it with, a level says nothing.
const VELOCITY: f32 = 0.92;

/// All the sound so far, for as long as it may still be a one-shot.
pub struct Opening(Option<Vec<f32>>);

impl Default for Opening {
    fn default() -> Self {
        Self(Some(Vec::new()))
    }
}

impl Opening {
    pub fn push(&mut self, hop: &Hop) {
        self.0.take_if(|samples| {
            samples.len() as f64 > LONGEST_SECONDS * f64::from(ANALYSIS_RATE_HZ)
        });
        self.0.iter_mut().for_each(|samples| samples.extend(hop));
    }
}

/// If the sound is a one-shot, drops what only music has, and returns true.
pub fn reduce_to_one_shot(opening: &Opening, settings: &Settings, findings: &mut Findings) -> bool {
    let heard = opening.0.as_deref().filter(|_| settings.network && settings.close_mic.is_none());
    let Some(portrait) = heard.and_then(Portrait::of) else { return false };
    let Some(shot) = one_shot::name(&portrait) else { return false };
    let shot = if settings.source == Source::Instrument { OneShot::Pitched } else { shot };
    if shot == OneShot::Pitched {
        if !is_one_chord(findings) {
            return false;
        }
        let Harmony { key, keys, .. } = &mut findings.harmony;
        (*key, *keys) = Default::default();
    } else {
        (findings.notes, findings.instruments, findings.instrument_timeline, findings.harmony) =
            Default::default();
    }
    (findings.grid, findings.hits) = (Grid::default(), Vec::new());
    if let OneShot::Drum(class, articulation) = shot {
        let (seconds, status) = (portrait.onset_seconds, Some(Status::Normal));
        findings.hits.push(Judged { seconds, class, articulation, velocity: VELOCITY, status });
    }
    true
}

/// Whether there are notes, and all of their pitches have begun at once.
fn is_one_chord(findings: &Findings) -> bool {
    let notes = findings.notes.iter().map(|found| &found.note);
    let Some(first) = notes.clone().next() else { return false };
    let is_opening = |seconds: f64| seconds < first.start_seconds + STRUM_SECONDS;
    let opening = notes.clone().take_while(|note| is_opening(note.start_seconds));
    // A long note may be found in two pieces.
    notes.count() <= 2 * opening.clone().count()
        && findings
            .notes
            .iter()
            .all(|found| opening.clone().any(|note| note.midi == found.note.midi))
}
