//! What the editor draws. All of it is shared, not copied, and is looked up by time, so a frame of
//! the editor costs no more after an hour than after a minute.

use std::sync::Arc;

use trackglean_engine::drums::matcher::Templates;
use trackglean_music::{Chord, Chroma, Score, Summary, Transcription};

use super::memory::OpenedFile;

/// An instance keeps two memories.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sheet {
    /// What was heard while the transport ran, on its timeline. The project keeps it.
    #[default]
    Track,
    /// The last playing that was heard without a transport, from its own start.
    Input,
}

#[derive(Clone, Default)]
pub struct View {
    pub sheet: Sheet,
    /// That sheet's, as yet without the parameters' refinement.
    pub score: Score,
    pub(super) summary_at_rest: Summary,
    pub has_two_sheets: bool,
    pub now: Arc<Now>,
    /// What Undo would take back: a pass, a correction or an edit.
    pub last_step: Option<&'static str>,
    pub can_redo: bool,
    /// The last pass heard a known sound this much later than it lay, so the rest may have moved.
    pub offered_move_seconds: Option<f64>,
    /// The memory is full, or could not be read.
    pub warning: Option<String>,
    pub files: Arc<[OpenedFile]>,
    /// If a file is being analysed, the score is what is known of it so far.
    pub analysing: Option<Analysing>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Analysing {
    pub name: String,
    pub done_seconds: f64,
    /// If the file says.
    pub whole_seconds: Option<f64>,
}

/// What changes from moment to moment.
#[derive(Clone, Default)]
pub struct Now {
    /// The host's playhead, running or not.
    pub host_seconds: Option<f64>,
    pub running: Option<Running>,
    /// The latest take's.
    pub templates: Option<Arc<Templates>>,
}

/// A sheet is being played, or played into.
#[derive(Clone, Default)]
pub struct Running {
    pub sheet: Sheet,
    pub seconds: f64,
    /// Of the music around the playhead, and slow to change.
    pub summary: Summary,
    /// As the audio thread hears it.
    pub chord: Option<Chord>,
    pub chroma: Chroma,
    /// The last moments, which are not in the memory yet. Their hits are provisional.
    pub fresh: Arc<Transcription>,
}

impl View {
    /// `None` unless it is the sheet on show that runs.
    pub fn running(&self) -> Option<&Running> {
        self.now.running.as_ref().filter(|running| running.sheet == self.sheet)
    }

    pub fn playhead_seconds(&self) -> Option<f64> {
        let at_rest = self.now.host_seconds.filter(|_| self.sheet == Sheet::Track);
        self.running().map(|running| running.seconds).or(at_rest)
    }

    /// What the header shows.
    pub fn summary(&self) -> &Summary {
        self.running().map_or(&self.summary_at_rest, |running| &running.summary)
    }

    /// The chord under the playhead. Where an earlier pass has been, the memory knows it on time,
    /// and with hindsight.
    pub fn chord(&self, score: &Score) -> Option<Chord> {
        let seconds = self.playhead_seconds()?;
        match score.music().heard.contains(seconds) && score.doubts().at(seconds).is_none() {
            true => *score.music().chords.at(seconds)?,
            false => self.running()?.chord,
        }
    }
}
