//! The foot of the window: the most pressing thing that there is to say, and what can be done
//! about it.

use std::path::Path;
use std::process::Stdio;

use egui::{Color32, Rect, Sense, Ui};
use trackglean_live::{Command, Progress};

use super::theme::{AMBER, GREEN, MUTED, TEXT, VERMILION, regular};
use super::timeline::{doubts, drum_lanes};
use super::widgets::{self, take_left, take_right};
use super::{Scene, alike, song_grid};

pub fn show(ui: &Ui, mut rect: Rect, scene: &mut Scene) {
    let (text, colour) = most_pressing(ui, &mut rect, scene);
    say(ui, rect, &text, colour);
}

/// One line, of which the pointer brings up the whole.
pub fn say(ui: &Ui, rect: Rect, text: &str, colour: Color32) {
    widgets::left_in(ui.painter(), rect, &shortened(ui, text, rect.width()), regular(12.0), colour);
    widgets::area(ui, rect, text, Sense::hover()).on_hover_text(text);
}

/// A button at the right of what is left.
pub fn button(ui: &Ui, rect: &mut Rect, text: &str, help: &str) -> bool {
    let width = widgets::width_of(ui.painter(), text, regular(12.0)) + 16.0;
    widgets::button(ui, take_right(rect, width), text, text, true, help)
}

fn most_pressing(ui: &Ui, rect: &mut Rect, scene: &mut Scene) -> (String, Color32) {
    let notices = scene.notices;
    scene.focus.has_seen_saving &= notices.saving != Progress::Working;
    if let Progress::Failed(cause) = &notices.saving {
        let kept = notices.unsaved_takes;
        if kept > 0
            && button(ui, rect, "Try again", &format!("Takes kept for another try: {kept}."))
        {
            (scene.focus.has_seen_saving, scene.focus.has_asked_to_save) = (false, true);
            scene.link.send(Command::RetrySaving);
        }
        return (format!("Could not save: {cause}"), VERMILION);
    }
    if let Some(cause) = &notices.autosave_failure {
        return (format!("Your work could not be kept: {cause}"), VERMILION);
    }
    let outcome = scene.focus.outcome.clone();
    let is_dropping = matches!(&outcome, Some(Ok(text)) if text.starts_with("Drop it"));
    let drag_failure = notices.drag_failure.as_ref().filter(|_| is_dropping);
    let drag_failure = drag_failure.map(|cause| format!("Could not drag: {cause}"));
    let warning = scene.view.warning.clone().filter(|_| !scene.score.music().is_empty());
    if let Some(failure) = outcome.clone().and_then(Result::err).or(drag_failure).or(warning) {
        return (failure, VERMILION);
    }
    let report = match &notices.saving {
        Progress::Done(report) if !scene.focus.has_seen_saving => Some(report),
        _ => None,
    };
    match (outcome, report) {
        (Some(Ok(outcome)), _) => (outcome, TEXT),
        _ if scene.spread().is_some() => (alike::offer(ui, rect, scene), GREEN),
        _ if doubts::are_open(scene) => (doubts::offer(ui, rect, scene), AMBER),
        _ if notices.saving == Progress::Working => ("Saving…".to_owned(), MUTED),
        (_, Some(report)) if scene.focus.has_asked_to_save => {
            (saved(ui, rect, report, scene), TEXT)
        }
        _ if !scene.focus.picks.is_empty() => (hint(scene).to_owned(), MUTED),
        _ if let Some(cause) = &notices.output_failure => (cause.clone(), AMBER),
        _ if scene.layout.shows_removed => {
            legend(ui, rect);
            ("A right click brings back what was removed.".to_owned(), MUTED)
        }
        // An export is how a song is first heard, and its bars then matter more than its report.
        _ => match (song_grid::notice(ui, rect, scene), report) {
            (Some(notice), _) => (notice, AMBER),
            (None, Some(report)) => (saved(ui, rect, report, scene), TEXT),
            (None, None) => (hint(scene).to_owned(), MUTED),
        },
    }
}

fn saved(ui: &Ui, rect: &mut Rect, report: &Path, scene: &Scene) -> String {
    let midi = report.with_extension("mid").display().to_string();
    if button(ui, rect, "Open folder", "Shows the saved files.") {
        open(&scene.link.home.reports());
    }
    // Only what the user has saved has a sheet.
    let help = "Opens the lead sheet in your notation program, such as MuseScore.";
    if scene.focus.has_asked_to_save && button(ui, rect, "Open sheet", help) {
        open(&report.with_extension("musicxml"));
    }
    if button(ui, rect, "Open page", "Opens the chord chart and the timeline in your browser.") {
        open(&report.with_extension("html"));
    }
    if button(ui, rect, "Copy path", "Copies the MIDI file's path.") {
        ui.ctx().copy_text(midi.clone());
    }
    let delay = scene.notices.library_delay.as_ref();
    delay.map_or(midi, |cause| format!("Saved, and waiting for the library: {cause}"))
}

fn hint(scene: &Scene) -> &'static str {
    match (scene.score.music().is_empty(), scene.focus.picks.is_empty()) {
        (true, _) => "",
        _ if scene.layout.shows_chart => {
            "Click a bar to go there, and double-click a chord to type another."
        }
        (_, true) => {
            "Click a note to hear it, drag it to move it, and double-click to add one. Drag \
             in the ruler to select bars."
        }
        (_, false) => {
            "Left and Right select the next, and Up and Down move it. With Ctrl they move it in \
             time, and set its velocity."
        }
    }
}

fn legend(ui: &Ui, rect: &mut Rect) {
    for (name, mark) in drum_lanes::LEGEND.into_iter().rev() {
        let mut entry =
            take_right(rect, widgets::width_of(ui.painter(), name, regular(11.0)) + 20.0);
        drum_lanes::mark(ui.painter(), take_left(&mut entry, 10.0).center(), mark);
        widgets::left_in(ui.painter(), entry, name, regular(11.0), MUTED);
    }
}

/// Drops letters from the middle, because a path's end and an error's cause matter most.
fn shortened(ui: &Ui, text: &str, room: f32) -> String {
    let letters: Vec<char> = text.chars().collect();
    if widgets::width_of(ui.painter(), text, regular(12.0)) <= room {
        return text.to_owned();
    }
    let fitting = (0.94 * letters.len() as f32 * room
        / widgets::width_of(ui.painter(), text, regular(12.0))) as usize;
    letters[..fitting / 3]
        .iter()
        .chain(&['…'])
        .chain(&letters[letters.len() - fitting * 2 / 3..])
        .collect()
}

/// The shell leaves the user's program running and returns at once, so nothing is left to wait for.
fn open(path: &Path) {
    let mut command = std::process::Command::new(if cfg!(windows) { "explorer" } else { "sh" });
    if !cfg!(windows) {
        command.args([
            "-c",
            "\"$0\" \"$1\" &",
            if cfg!(target_os = "macos") { "open" } else { "xdg-open" },
        ]);
    }
    let started =
        command.arg(path).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
    if let Some(mut shell) = started.ok().filter(|_| !cfg!(windows)) {
        let _ = shell.wait();
    }
}
