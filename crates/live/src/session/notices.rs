//! What the editor is told of the work that goes on behind it, and what it is to ask the user.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use trackglean_engine::Timing;
use trackglean_engine::form::Repeat;
use trackglean_library::Found;

use super::{OldTakes, Opening};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Progress<T> {
    #[default]
    Idle,
    Working,
    Done(T),
    Failed(String),
}

/// How the commands went.
#[derive(Clone, Default)]
pub struct Notices {
    /// The report's path.
    pub saving: Progress<PathBuf>,
    /// Takes that could not be saved, and are kept for another try.
    pub unsaved_takes: usize,
    /// Why saved takes have yet to enter the library.
    pub library_delay: Option<String>,
    pub search: Progress<Arc<Found>>,
    /// Where the passage that was last searched for comes again in its own song.
    pub repeats: Arc<[Repeat]>,
    pub tidying: Progress<OldTakes>,
    pub teaching: Progress<String>,
    pub sample_loading: Progress<()>,
    /// With what was wrong with a file that could still be opened.
    pub opening: Progress<Option<String>>,
    /// Why the app could not keep its work.
    pub autosave_failure: Option<String>,
    /// Why the app makes no sound.
    pub output_failure: Option<String>,
    pub question: Option<Question>,
    /// Why the last drag, once it had begun, came to nothing.
    pub drag_failure: Option<String>,
    /// The names that can be shortlisted, and those of them that were taught.
    pub names: Arc<Vec<String>>,
    pub taught_names: Arc<Vec<String>>,
    /// The timing since the last activation.
    pub timing: Option<Timing>,
    /// Something that stops the analysis, or has stopped it.
    pub trouble: Option<String>,
}

/// It is put before something is lost.
#[derive(Clone)]
pub struct Question {
    pub text: String,
    /// What the user clicks to go on.
    pub answer: &'static str,
    pub consequence: Consequence,
}

#[derive(Clone)]
pub enum Consequence {
    Open(Opening),
    Forget(Range<f64>),
    Quit,
}
