//! Above the tracks: opening a file, what the memory does, what is heard, undoing, and the panels.

use egui::{Rect, StrokeKind, Ui, UiBuilder, vec2};
use trackglean_live::{Control, Edit, Monitoring, Panel, Sheet};

use super::panels::rows;
use super::theme::{AMBER, BACKGROUND, strong};
use super::widgets::{self, take_left, take_right};
use super::{PANEL_WIDTH, Scene, opening};

const PANELS: [(Panel, &str); 5] = [
    (Panel::Track, "Track"),
    (Panel::Song, "Song"),
    (Panel::Settings, "Settings"),
    (Panel::Sounds, "Sounds"),
    (Panel::Similar, "Similar"),
];

pub fn show(ui: &mut Ui, mut rect: Rect, scene: &mut Scene) {
    let chosen = PANELS.iter().position(|(panel, _)| *panel == scene.layout.panel);
    let (tabs, help) =
        (take_right(&mut rect, PANEL_WIDTH - 12.0), "Opens the panel, or closes it again.");
    if let Some((index, _)) =
        widgets::segments(ui, tabs, "Panel", &PANELS.map(|it| it.1), chosen, help)
    {
        scene.layout.panel = if chosen == Some(index) { Panel::Closed } else { PANELS[index].0 };
    }
    rect.max.x -= 12.0;
    let (last_step, can_redo) = (scene.view.last_step, scene.view.can_redo);
    let help = "Does again what was undone (Ctrl+Y).";
    if widgets::button(ui, take_right(&mut rect, 44.0), "Redo", "Redo", can_redo, help) {
        scene.link.edit(Edit::Redo);
    }
    let help = &format!(
        "Takes back the last {} (Ctrl+Z).",
        last_step.unwrap_or("pass, correction or edit")
    );
    if widgets::button(ui, take_right(&mut rect, 44.0), "Undo", "Undo", last_step.is_some(), help) {
        scene.link.edit(Edit::Undo);
    }

    opening::button(ui, take_left(&mut rect, 52.0), scene);
    if !scene.is_app() {
        rows::segments(ui, take_left(&mut rect, 92.0), Control::Memory, scene);
    }
    let has_room = scene.view.has_two_sheets || rect.width() > 420.0;
    let sheets = take_left(&mut rect, if has_room { 92.0 } else { 4.0 });
    let (help, chosen) = (
        "The track's memory, or what was last played with the transport stopped.",
        scene.view.sheet as usize,
    );
    let names = [if scene.is_app() { "File" } else { "Track" }, "Input"];
    if scene.view.has_two_sheets
        && let Some((index, _)) = widgets::segments(ui, sheets, "Show", &names, Some(chosen), help)
    {
        scene.link.edit(Edit::Show([Sheet::Track, Sheet::Input][index]));
    }
    // In the app it is for live input, since a file has a blend of its own.
    let is_monitoring = scene.host.controls().monitor != Monitoring::Original;
    if !scene.is_app() || scene.view.sheet == Sheet::Input || is_monitoring {
        monitor(ui, rect, scene);
    }
}

fn monitor(ui: &mut Ui, mut rect: Rect, scene: &mut Scene) {
    if rect.width() > 300.0 {
        widgets::caption(
            ui.painter(),
            take_left(&mut rect, 56.0).translate(vec2(0.0, 7.0)),
            "Monitor",
        );
    }
    rows::segments(ui, take_left(&mut rect, 150.0), Control::Monitor, scene);
    let blend = rect.with_max_x(rect.right().min(rect.left() + 100.0));
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(blend));
    if scene.host.controls().monitor != Monitoring::Both {
        ui.multiply_opacity(0.3);
    }
    rows::bare_slider(ui, blend, Control::Blend, scene);
}

/// An amber frame, since an export now holds Trackglean's sounds too.
pub fn flag_output(ui: &Ui, window: Rect, scene: &Scene) {
    let text = match scene.host.controls().monitoring() {
        Monitoring::Original => return,
        Monitoring::Midi => "OUTPUT: MIDI SOUNDS, NOT THE ORIGINAL",
        Monitoring::Both => "OUTPUT: THE ORIGINAL WITH MIDI SOUNDS",
    };
    let painter = ui.painter();
    painter.rect_stroke(window, 0.0, (2.0, AMBER), StrokeKind::Inside);
    let size = vec2(widgets::width_of(painter, text, strong(10.5)) + 24.0, 16.0);
    let tab = Rect::from_center_size(window.center_top() + vec2(0.0, 8.0), size);
    painter.rect_filled(tab, egui::CornerRadius { nw: 0, ne: 0, sw: 6, se: 6 }, AMBER);
    widgets::centred_in(painter, tab, text, strong(10.5), BACKGROUND);
}
