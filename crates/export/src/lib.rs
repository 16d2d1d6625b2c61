//! A score in the forms that other programs open. Programs should use the crate `trackglean`.

mod bends;
mod folder;
mod html;
mod index;
mod jams;
mod labels;
mod ledger;
mod midi;
pub mod report;
mod reporting;
mod sheet;
mod table;
mod tempo_fit;
mod tempo_map;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub use folder::Folder;
pub use html::{Links, render as render_page};
pub use ledger::LEDGER_NAME;
pub use midi::{
    CHORD_CHANNEL, DRUM_CHANNEL, DRUM_NOTE_SECONDS, TempoTrack, render_clip, render_midi,
};
use report::Report;
pub use reporting::report_of;
pub use table::Row;
pub use tempo_map::Start;
use trackglean_music::{Origin, Score};

/// The forms that have one file for each report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    Midi,
    Labels,
    Jams,
    Html,
    /// As `Midi`, but in whole bars, and so later than the audio.
    MidiGrid,
    MusicXml,
}

impl Format {
    /// Adds its extension to `stem`, whatever dots that already has.
    pub fn path(self, stem: &Path) -> PathBuf {
        let mut path = OsString::from(stem);
        path.push(self.extension());
        path.into()
    }

    fn extension(self) -> &'static str {
        [".json", ".mid", ".txt", ".jams", ".html", ".grid.mid", ".musicxml"][self as usize]
    }

    pub fn render(self, score: &Score) -> Vec<u8> {
        match self {
            Self::Json => (report_of(score).to_json() + "\n").into(),
            Self::Midi => render_midi(score, Start::Audio),
            Self::MidiGrid => render_midi(score, Start::BarLine),
            Self::Labels => labels::render(&report_of(score)).into(),
            Self::Jams => jams::render(&report_of(score)).into(),
            Self::Html => html::render(score, &Links::default()).into(),
            Self::MusicXml => sheet::render(score).into(),
        }
    }
}

/// A take's track, or a file's name without its folders: exports are passed on, and those are
/// private.
fn public_name(report: &Report) -> &str {
    let name = Path::new(&report.source).file_name().filter(|_| report.host.is_none());
    name.and_then(|name| name.to_str()).unwrap_or(&report.source)
}

/// The same, without an extension and on one line.
fn title(Origin { source, host, .. }: &Origin) -> String {
    let stem = Path::new(source).file_stem().filter(|_| host.is_none());
    trackglean_base::error::one_line(stem.and_then(|stem| stem.to_str()).unwrap_or(source))
}

/// Makes any text safe as one part of a file name.
pub fn file_name(text: &str) -> String {
    let name = with_safe_characters(text);
    if cfg!(windows) { unlike_a_device(name) } else { name }
}

fn unlike_a_device(mut name: String) -> String {
    if trackglean_base::paths::is_device_name(&name) {
        name.insert(name.find('.').unwrap_or(name.len()), '_');
    }
    name
}

fn with_safe_characters(text: &str) -> String {
    const LONGEST_BYTES: usize = 100;
    let safe: String = text
        .chars()
        .map(|c| if c.is_control() || r#"/\<>:"|?*"#.contains(c) { '_' } else { c })
        .collect();
    let trimmed = safe[..safe.floor_char_boundary(LONGEST_BYTES)].trim_matches(['.', ' ']);
    if trimmed.is_empty() { "untitled".to_owned() } else { trimmed.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_leave_its_folder_or_hide() {
        assert_eq!(file_name("../<b>\t\"x\""), "__b___x_");
        assert_eq!(file_name(".."), "untitled");
        assert_eq!(file_name(&"é".repeat(200)).len(), 100);
    }

    #[test]
    fn a_name_that_windows_keeps_for_a_device_is_changed() {
        let names = ["Aux", "com1.take 2", "Aux 1"].map(|name| unlike_a_device(name.to_owned()));
        assert_eq!(names, ["Aux_", "com1_.take 2", "Aux 1"]);
    }
}
