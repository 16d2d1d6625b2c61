//! Under the timeline: zooming, its switches, and all that has been heard.

use egui::{Rect, Ui};

use super::{GUTTER, overview, sight};
use crate::theme::{MUTED, regular};
use crate::widgets::{self, take_left, take_right};
use crate::{Scene, chart};

pub const HEIGHT: f32 = 22.0;

pub fn show(ui: &Ui, mut rect: Rect, list_width: f32, scene: &mut Scene) {
    let controls = if scene.layout.shows_chart { chart::controls } else { zooming };
    controls(ui, take_left(&mut rect, list_width), scene);
    let (help, is_on) =
        ("Shows the chord chart in the timeline's place.", scene.layout.shows_chart);
    if widgets::toggle(ui, take_left(&mut rect, GUTTER - 6.0), "Chart", "Chart", is_on, help) {
        (scene.layout.shows_chart, scene.focus.is_held) = (!is_on, false);
    }
    let help = "Selects the doubtful hit or note whose correction would mend most (D).";
    let can_doubt = !scene.score.music().is_empty();
    if widgets::button(ui, take_right(&mut rect, 76.0), "Next doubt", "Next doubt", can_doubt, help)
    {
        scene.next_doubt();
    }
    let help = "A correction of one hit, note or chord also changes those that are like it.";
    let (place, is_on) = (take_right(&mut rect, 90.0), scene.layout.corrects_alike);
    scene.layout.corrects_alike ^=
        widgets::toggle(ui, place, "Correct alike", "Correct alike", is_on, help);
    let help = "Marks the hits that the pattern added or removed, and all that you have deleted.";
    let (place, is_on) = (take_right(&mut rect, 66.0), scene.layout.shows_removed);
    scene.layout.shows_removed ^= widgets::toggle(ui, place, "Removed", "Removed", is_on, help);
    let help = "Keep the playhead in sight. Scrolling switches this off until the next start.";
    if widgets::toggle(
        ui,
        take_right(&mut rect, 52.0),
        "Follow",
        "Follow",
        !scene.focus.is_held,
        help,
    ) {
        (scene.focus.is_held, scene.focus.playhead.0) = (!scene.focus.is_held, None);
    }
    if let Some(middle) = overview::show(ui, rect, &sight::visible(scene), scene) {
        sight::hold_at(middle - 0.5 * scene.layout.visible_seconds, scene);
    }
}

fn zooming(ui: &Ui, mut zooms: Rect, scene: &mut Scene) {
    let help = "Shows the selected bars, or the whole song (F).";
    if widgets::button(ui, take_right(&mut zooms, 28.0), "Fit", "Fit", true, help) {
        sight::fit(scene);
    }
    for (way, help) in [
        ("Time", "Ctrl and the wheel zoom too, and so do I and O."),
        ("Pitch", "Over the keyboard, the wheel scrolls the pitches, and with Ctrl zooms them."),
    ] {
        widgets::left_in(ui.painter(), take_left(&mut zooms, 28.0), way, regular(10.5), MUTED);
        for (name, text, factor) in
            [("out", "−", 1.0 / sight::ZOOM_STEP), ("in", "+", sight::ZOOM_STEP)]
        {
            zooms.min.x -= 4.0;
            if widgets::button(
                ui,
                take_left(&mut zooms, 21.0),
                &format!("{way}: zoom {name}"),
                text,
                true,
                help,
            ) {
                match way {
                    "Time" => sight::zoom(factor, None, scene),
                    _ => sight::move_keys(0.0, factor as f32, 0.5, scene),
                }
            }
        }
    }
}
