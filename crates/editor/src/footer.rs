//! Saving the take and searching for it. Both only send a command, and show how it went.

use std::path::Path;
use std::process::Stdio;

use egui::{Rect, Sense, Ui};
use trackglean_base::span::clock;
use trackglean_live::{Command, Panel, Progress};

use super::Scene;
use super::theme::{MUTED, TEXT, VERMILION, regular};
use super::widgets::{self, take_left, take_right};

/// Without a selection, this much of the latest music is searched for.
const USUAL_QUERY_SECONDS: f64 = 15.0;

pub fn show(ui: &Ui, mut rect: Rect, scene: &mut Scene) {
    find_similar(ui, &mut rect, scene);
    let ready = !scene.view.pages.is_empty() && scene.notices.saving != Progress::Working;
    if widgets::button(
        ui,
        take_left(&mut rect, 84.0),
        "Save take",
        "Save take",
        ready,
        "Writes the take's MIDI file, report and page, and adds it to the library.",
    ) {
        scene.link.send(Command::SaveTake);
    }
    let (text, colour) = match &scene.notices.saving {
        Progress::Idle => {
            (format!("Takes are saved in {}", scene.link.home.reports().display()), MUTED)
        }
        Progress::Working => ("Saving…".to_owned(), MUTED),
        Progress::Done(report) => {
            let midi = report.with_extension("mid");
            if widgets::button(
                ui,
                take_right(&mut rect, 88.0),
                "Open folder",
                "Open folder",
                true,
                "Shows the files, from where the MIDI file can be dragged.",
            ) {
                open_folder(&scene.link.home.reports());
            }
            if widgets::button(
                ui,
                take_right(&mut rect, 76.0),
                "Copy path",
                "Copy path",
                true,
                "Copies the MIDI file's path.",
            ) {
                ui.ctx().copy_text(midi.display().to_string());
            }
            (midi.display().to_string(), TEXT)
        }
        Progress::Failed(cause) => {
            let kept = scene.notices.unsaved_takes;
            if kept > 0
                && widgets::button(
                    ui,
                    take_right(&mut rect, 76.0),
                    "Try again",
                    "Try again",
                    true,
                    &format!("Takes kept for another try: {kept}."),
                )
            {
                scene.link.send(Command::RetrySaving);
            }
            (format!("Could not save: {cause}"), VERMILION)
        }
    };
    let rect = rect.with_min_x(rect.left() + 4.0);
    widgets::left_in(
        ui.painter(),
        rect,
        &shortened(ui, &text, rect.width()),
        regular(12.0),
        colour,
    );
    widgets::area(ui, rect, &text, Sense::hover()).on_hover_text(&text);
}

fn find_similar(ui: &Ui, rect: &mut Rect, scene: &mut Scene) {
    let latest = (scene.view.seconds - USUAL_QUERY_SECONDS).max(0.0)..scene.view.seconds;
    // The worker has only the take that is on now, and a frozen picture may be of an earlier one.
    let span = scene
        .focus
        .selection
        .clone()
        .filter(|_| scene.focus.take_number == scene.view.take_number)
        .unwrap_or(latest);
    let text = if scene.view.pages.is_empty() {
        "Find similar".to_owned()
    } else {
        format!("Find similar to {}–{}", clock(span.start), clock(span.end))
    };
    let ready = !scene.view.pages.is_empty() && scene.notices.search != Progress::Working;
    if widgets::button(
        ui,
        take_right(rect, 190.0),
        "Find similar",
        &text,
        ready,
        "Searches the library for the selection, or else for the last 15 seconds.",
    ) {
        scene.link.send(Command::FindSimilar(span));
        scene.layout.panel = Panel::Similar;
    }
    rect.max.x -= 12.0;
}

/// Drops letters from the middle, because a path's end and an error's cause matter most.
fn shortened(ui: &Ui, text: &str, room: f32) -> String {
    let letters: Vec<char> = text.chars().collect();
    let fitting = (0.94 * letters.len() as f32 * room
        / widgets::width_of(ui.painter(), text, regular(12.0))) as usize;
    if fitting >= letters.len() {
        return text.to_owned();
    }
    letters[..fitting / 3]
        .iter()
        .chain(&['…'])
        .chain(&letters[letters.len() - fitting * 2 / 3..])
        .collect()
}

/// The shell leaves the file manager running and returns at once, so nothing is left to wait for.
fn open_folder(folder: &Path) {
    let mut command = std::process::Command::new(if cfg!(windows) { "explorer" } else { "sh" });
    if !cfg!(windows) {
        command.args([
            "-c",
            "\"$0\" \"$1\" &",
            if cfg!(target_os = "macos") { "open" } else { "xdg-open" },
        ]);
    }
    let started = command
        .arg(folder)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn();
    if let Some(mut shell) = started.ok().filter(|_| !cfg!(windows)) {
        let _ = shell.wait();
    }
}
