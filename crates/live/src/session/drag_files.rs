//! The files that are dragged into a host. Some hosts read one long after the drop, or keep only
//! its path in a project, so none is ever changed or deleted.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use trackglean_base::error::{self, Result};
use trackglean_base::span::clock;
use trackglean_base::store::{self, Home};
use trackglean_export::{file_name, render_clip};
use trackglean_music::{Form, Instrument, Spans, Track};

use super::Excerpt;

const FOLDER_PREFIX: &str = "drag-";

impl Excerpt {
    /// Of one track, even if it is muted, or else of all that are heard. It starts at the first
    /// bar's line, so that it can be dropped on one.
    pub fn midi(&self, track: Option<&Track>) -> Vec<u8> {
        let mut excerpt = self.clone();
        if let Some(track) = track {
            excerpt.whole.mixer = self.whole.mixer.soloing(track).into();
        }
        let score = excerpt.score();
        let mut music = score.music().clone();
        if let Some(track) = track.filter(|track| track.has_notes()) {
            // One track in the file too, whoever plays it.
            let instruments = Arc::new(vec![Instrument::certain(track.name())]);
            music.summaries.change_each(|summary| summary.what.instruments = instruments.clone());
            music.notes.change_each(|note| note.instrument = Some(track.name().into()));
        }
        // A DAW would add these to the project's own markers.
        music.form = Form::default();
        music.gaps = Spans::default();
        let first_beats = self.first_bar().map_or(0.0, |bar| bar.start_beats);
        render_clip(&score.with_music(music, Arc::default()), first_beats)
    }

    /// Returns the file's path.
    pub fn write_for_drag(&self, track: Option<&Track>, home: &Home) -> Result<PathBuf> {
        let what = track.map_or(String::new(), |track| format!(" {}", track.name()));
        let place = self
            .first_bar()
            .map_or(clock(self.span.start).replace(':', "."), |bar| format!("bar {}", bar.number));
        let name = format!("{}{what}", self.origin.source);
        write_for_drag(&name, &format!("from {place}"), &self.midi(track), home)
    }
}

/// Hosts name a clip after its file, so that has a folder to itself. Returns the file's path.
pub fn write_for_drag(name: &str, ending: &str, midi: &[u8], home: &Home) -> Result<PathBuf> {
    let all = home.0.join("dragged");
    let made = std::fs::create_dir_all(&all)
        .and_then(|()| tempfile::Builder::new().prefix(FOLDER_PREFIX).tempdir_in(&all));
    let folder = made.and_then(|folder| std::path::absolute(folder.keep()));
    let folder = folder.map_err(|cause| error::writing(&all, cause))?;
    let path = folder.join(format!("{} {ending}.mid", file_name(name)));
    store::replace(&path, midi).map(|()| path)
}

/// Whether [`write_for_drag`] wrote it.
pub fn is_dragged(path: &Path) -> bool {
    let folder = path.parent().and_then(Path::file_name).unwrap_or_default();
    folder.to_string_lossy().starts_with(FOLDER_PREFIX) && path.extension() == Some("mid".as_ref())
}
