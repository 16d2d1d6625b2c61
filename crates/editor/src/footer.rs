//! Handing over: dragging MIDI out, saving and searching. Each takes what is on show, in the
//! selection or else in all that has been heard.

use std::ops::Range;
use std::path::Path;
use std::process::Stdio;

use egui::{Color32, CursorIcon, Rect, Sense, Ui, vec2};
use trackglean_base::span::clock;
use trackglean_engine::drums::DrumClass;
use trackglean_live::score::UNNAMED_PART;
use trackglean_live::{Command, Panel, Progress, Tracks};

use super::theme::{
    BACKGROUND, FAINT, HOVERED, MUTED, RAISED, ROUNDING, SKY, TEXT, VERMILION, instrument_colour,
    regular, title,
};
use super::widgets::{self, HEIGHT, take_left, take_right, take_top};
use super::{Scene, drum_lanes};

/// Without a selection, this much around the playhead is searched for.
const USUAL_QUERY_SECONDS: f64 = 15.0;
const CAPTION_WIDTH: f32 = 62.0;

pub fn show(ui: &Ui, mut rect: Rect, scene: &mut Scene) {
    let mut row = take_top(&mut rect, HEIGHT, 4.0);
    find_similar(ui, take_right(&mut row, 170.0), scene);
    save(ui, take_right(&mut row, 98.0), scene);
    drag_handles(ui, row, scene);
    status(ui, rect, scene);
}

fn drag_handles(ui: &Ui, mut rect: Rect, scene: &mut Scene) {
    let (score, mut handles) = (scene.score, vec![(Tracks::All, "All".to_owned(), TEXT)]);
    if DrumClass::ALL.into_iter().any(|class| score.has_drum(class) && !score.track.is_muted(class))
    {
        handles.push((Tracks::Drums, "Drums".to_owned(), TEXT));
    }
    handles.extend(
        (!score.track.memory.chords.is_empty())
            .then(|| (Tracks::Chords, "Chords".to_owned(), TEXT)),
    );
    for part in score.parts().into_iter().filter(|part| !part.is_muted) {
        let colour = if part.name == UNNAMED_PART { TEXT } else { instrument_colour(part.name) };
        let handle = (Tracks::Part(part.name.to_owned()), title(part.name), colour);
        handles.extend(Some(handle).filter(|handle| !handles.contains(handle)));
    }
    let widths: Vec<f32> = handles
        .iter()
        .map(|(_, name, _)| widgets::width_of(ui.painter(), name, regular(12.0)) + 30.0)
        .collect();
    let (names_width, gaps_width) = (widths.iter().sum::<f32>(), 6.0 * handles.len() as f32);
    // A band's names need the room more than the caption does.
    if CAPTION_WIDTH + 6.0 + names_width + gaps_width < rect.width() {
        let place = take_left(&mut rect, CAPTION_WIDTH).translate(vec2(0.0, 7.0));
        widgets::caption(ui.painter(), place, "Drag MIDI");
    }
    let fit = ((rect.width() - gaps_width) / names_width).min(1.0);
    for ((tracks, name, colour), width) in handles.into_iter().zip(widths) {
        drag_handle(ui, take_left(&mut rect, fit * width), &tracks, (&name, colour), scene);
    }
}

fn drag_handle(
    ui: &Ui,
    rect: Rect,
    tracks: &Tracks,
    (name, colour): (&str, Color32),
    scene: &mut Scene,
) {
    let excerpt = scene.excerpt(scene.focus.selection.clone());
    let sense = if excerpt.is_some() { Sense::click_and_drag() } else { Sense::hover() };
    let response = widgets::area(ui, rect, &format!("Drag {name}"), sense);
    let (fill, ink) = match (&excerpt, response.dragged(), response.hovered()) {
        (None, ..) => (RAISED.gamma_multiply(0.5), FAINT),
        (_, true, _) => (SKY, BACKGROUND),
        (_, _, true) => (HOVERED, colour),
        _ => (RAISED, colour),
    };
    ui.painter().rect_filled(rect, ROUNDING, fill);
    for (x, y) in [0.0, 4.0].into_iter().flat_map(|x| [-4.0, 0.0, 4.0].map(|y| (x, y))) {
        ui.painter().circle_filled(
            rect.left_center() + vec2(8.0 + x, y),
            1.0,
            ink.gamma_multiply(0.7),
        );
    }
    widgets::left_in(ui.painter(), rect.with_min_x(rect.left() + 19.0), name, regular(12.0), ink);
    let Some(excerpt) = excerpt else { return };
    if response.dragged() {
        ui.set_cursor_icon(CursorIcon::Grabbing);
    }
    let place = excerpt.first_bar().map_or(String::new(), |bar| format!(" at bar {}", bar.number));
    let help = format!("{name}: drag it onto a track{place}. A click copies the file's path.");
    let response = response.on_hover_cursor(CursorIcon::Grab).on_hover_text(help);
    if response.drag_started() || response.clicked() {
        let written =
            excerpt.write_for_drag(tracks, &scene.link.home).map_err(|error| error.to_string());
        scene.focus.drag_outcome = Some(written.and_then(|path| {
            if response.clicked() {
                ui.ctx().copy_text(path.display().to_string());
                return Ok(format!("Copied: {}", path.display()));
            }
            scene.host.drag_file(&path).map(|()| format!("Drop it on a track{place}."))
        }));
    }
}

fn save(ui: &Ui, rect: Rect, scene: &mut Scene) {
    let excerpt = scene.excerpt(scene.focus.selection.clone());
    let text = if scene.focus.selection.is_some() { "Save selection" } else { "Save all" };
    let ready = excerpt.is_some() && scene.notices.saving != Progress::Working;
    let help =
        "Writes what is on show as a MIDI file, a report and a page, and adds it to the library.";
    let is_clicked = widgets::button(ui, rect, text, text, ready, help);
    if let Some(excerpt) = excerpt.filter(|_| is_clicked) {
        scene.focus.drag_outcome = None;
        scene.link.send(Command::Save(excerpt));
    }
}

/// What was heard just before the playhead, or if that is too little, after it.
fn usual_query(scene: &Scene) -> Option<Range<f64>> {
    let heard = &scene.view.track.memory.heard;
    let seconds = scene.view.playhead_seconds().unwrap_or(f64::MAX);
    let passage = heard.nearest(seconds)?;
    let start = (seconds.min(passage.end) - USUAL_QUERY_SECONDS).max(passage.start);
    Some(start..passage.end.min(start + USUAL_QUERY_SECONDS))
}

fn find_similar(ui: &Ui, rect: Rect, scene: &mut Scene) {
    let excerpt = scene.excerpt(scene.focus.selection.clone().or_else(|| usual_query(scene)));
    let text = excerpt.as_ref().map_or("Find similar".to_owned(), |excerpt| {
        format!(
            "Find similar to {}–{}",
            clock(excerpt.span().start + 0.01),
            clock(excerpt.span().end + 0.01)
        )
    });
    let ready = excerpt.is_some() && scene.notices.search != Progress::Working;
    let help = "Searches the library for the selection, or else for 15 seconds at the playhead.";
    let is_clicked = widgets::button(ui, rect, "Find similar", &text, ready, help);
    if let Some(excerpt) = excerpt.filter(|_| is_clicked) {
        scene.link.send(Command::FindSimilar(excerpt));
        scene.layout.panel = Panel::Similar;
    }
}

/// The most pressing thing that there is to say.
fn status(ui: &Ui, mut rect: Rect, scene: &Scene) {
    let (notices, memory) = (scene.notices, &scene.view.track.memory);
    let mut button = |text: &str, help: &str| {
        widgets::button(
            ui,
            take_right(&mut rect, 82.0).expand2(vec2(0.0, 1.0)),
            text,
            text,
            true,
            help,
        )
    };
    let warning = scene.view.warning.as_ref().filter(|_| !memory.is_empty());
    let (text, colour) = match (&notices.saving, &scene.focus.drag_outcome, warning) {
        (Progress::Failed(cause), ..) => {
            let kept = notices.unsaved_takes;
            if kept > 0 && button("Try again", &format!("Takes kept for another try: {kept}.")) {
                scene.link.send(Command::RetrySaving);
            }
            (format!("Could not save: {cause}"), VERMILION)
        }
        (_, Some(Err(cause)), _) => (format!("Could not drag: {cause}"), VERMILION),
        (_, _, Some(warning)) => (warning.clone(), VERMILION),
        (_, Some(Ok(outcome)), _) => (outcome.clone(), MUTED),
        (Progress::Working, ..) => ("Saving…".to_owned(), MUTED),
        (Progress::Done(report), ..) => {
            let midi = report.with_extension("mid").display().to_string();
            if button("Open folder", "Shows the saved files.") {
                open_folder(&scene.link.home.reports());
            }
            if button("Copy path", "Copies the MIDI file's path.") {
                ui.ctx().copy_text(midi.clone());
            }
            let delay = notices
                .library_delay
                .as_ref()
                .map(|cause| format!("Saved, and waiting for the library: {cause}"));
            (delay.unwrap_or(midi), TEXT)
        }
        (Progress::Idle, ..) => {
            legend(ui, &mut rect);
            (extent(scene), MUTED)
        }
    };
    widgets::left_in(
        ui.painter(),
        rect,
        &shortened(ui, &text, rect.width()),
        regular(12.0),
        colour,
    );
    widgets::area(ui, rect, &text, Sense::hover()).on_hover_text(&text);
}

fn extent(scene: &Scene) -> String {
    match (&scene.focus.selection, scene.excerpt(scene.focus.selection.clone())) {
        (None, _) => "Drag in the timeline to select a part.".to_owned(),
        (Some(_), None) => "Nothing has been heard in the selection.".to_owned(),
        (Some(span), Some(excerpt)) => {
            let place =
                excerpt.first_bar().map_or(clock(span.start), |bar| format!("bar {}", bar.number));
            format!("Selected: {:.1} s from {place}.", span.end - span.start)
        }
    }
}

fn legend(ui: &Ui, rect: &mut Rect) {
    for (name, standing) in drum_lanes::STANDINGS.into_iter().rev() {
        let mut entry =
            take_right(rect, widgets::width_of(ui.painter(), name, regular(11.0)) + 20.0);
        drum_lanes::mark(ui.painter(), take_left(&mut entry, 10.0).center(), 6.0, standing);
        widgets::left_in(ui.painter(), entry, name, regular(11.0), MUTED);
    }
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
