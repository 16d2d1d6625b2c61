//! The parameters that say how to listen and what to send, and the saved takes.

use egui::Ui;
use trackglean_live::{Command, Control, KEPT_DAYS, OldTakes, Progress};

use super::rows;
use crate::Scene;
use crate::theme::{AMBER, MUTED, VERMILION};
use crate::widgets::{self, HEIGHT, paragraph};

pub fn show(ui: &mut Ui, scene: &mut Scene) {
    use Control::*;
    let controls: &[Control] = match scene.is_app() {
        true => &[Source, CloseMic, Tempo, Tuning, PitchBend, MidiOut, ChordsOut, SaveReport],
        false => &[
            MidiOut, ChordsOut, PitchBend, MidiTiming, Source, CloseMic, SaveReport, HostGrid,
            Tempo, Tuning, Bypass,
        ],
    };
    for &control in controls {
        rows::row(ui, control, control.name(), scene);
        if control == MidiTiming
            && scene
                .notices
                .timing
                .is_some_and(|timing| timing != scene.host.controls().midi_timing)
        {
            paragraph(
                ui,
                "This takes effect when the host restarts the plugin, or the project is \
                 opened again.",
                AMBER,
            );
        }
        ui.add_space(2.0);
    }
    saved_takes(ui, scene);
}

/// The first click only counts.
fn saved_takes(ui: &mut Ui, scene: &Scene) {
    widgets::heading(ui, "Saved takes");
    let megabytes = |old: &OldTakes| old.bytes as f64 / 1e6;
    let (text, deletes) = match &scene.notices.tidying {
        Progress::Done(old) if old.count > 0 && !old.are_deleted => {
            (format!("Delete {} takes, {:.1} MB, of all projects", old.count, megabytes(old)), true)
        }
        _ => (format!("Look for takes older than {KEPT_DAYS} days"), false),
    };
    let (rect, help) = (
        widgets::row(ui, HEIGHT - 2.0),
        format!("They are in {}.", scene.link.home.reports().display()),
    );
    if widgets::button(
        ui,
        rect,
        "Old takes",
        &text,
        scene.notices.tidying != Progress::Working,
        &help,
    ) {
        scene.link.send(Command::Tidy { deletes });
    }
    match &scene.notices.tidying {
        Progress::Done(old) if old.count == 0 => paragraph(ui, "There are none.", MUTED),
        Progress::Done(old) if old.are_deleted => {
            paragraph(ui, &format!("Deleted {} takes, {:.1} MB.", old.count, megabytes(old)), MUTED)
        }
        Progress::Failed(cause) => paragraph(ui, cause, VERMILION),
        _ => {}
    }
}
