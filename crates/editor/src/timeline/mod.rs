//! The timeline: the tracks over the sound that they were found in.

pub mod canvas;
pub mod doubts;
pub mod drum_lanes;
mod harmony_lanes;
mod lanes;
mod overview;
mod piano_roll;
mod picture;
mod pointer;
mod ruler;
pub mod sight;
pub mod strip;
mod veils;

use canvas::{Axis, Canvas, Found};
use egui::accesskit::Role;
use egui::{Mesh, Rect, Sense, StrokeKind, Ui, WidgetInfo, vec2};
use lanes::Lanes;
pub use picture::Picture;
use pointer::Pointer;
pub use pointer::{Grab, select};
use trackglean_music::Transcription;

use super::theme::{FAINT, SKY, VERMILION, WELL};
use super::{Scene, keyboard};

const GUTTER: f32 = 48.0;

pub fn show(ui: &mut Ui, whole: Rect, scene: &mut Scene) {
    let rect = whole.with_min_x(whole.left() + GUTTER);
    let response = ui.interact(rect, keyboard::timeline_id(), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Timeline"));
    sight::follow(&response, scene);
    let (view, score, nothing) = (scene.view, scene.score, Transcription::default());
    let fresh = view.running().map_or(&nothing, |running| &running.fresh);
    let is_blank = score.music().is_empty() && fresh.is_empty();
    // A track that is no longer there cannot stay chosen.
    scene.focus.track.take_if(|track| !(is_blank || track.has_hits() || score.has(track)));
    let (ruler, body) = rect.split_top_bottom_at_y(rect.top() + ruler::HEIGHT);
    let lanes = if is_blank { Lanes::default() } else { Lanes::lay_out(body, fresh, scene) };
    let axis = Axis { span: sight::visible(scene), left: rect.left(), width: rect.width() };
    let (lines, painter) = (ruler::lines(score, &axis), ui.painter().with_clip_rect(whole));
    let (origin, modifiers) = ui.input(|input| (input.pointer.press_origin(), input.modifiers));

    let mut picture = std::mem::take(&mut scene.focus.picture);
    let canvas = Canvas {
        painter: &painter,
        axis: &axis,
        score,
        fresh,
        chosen: scene.focus.track.as_ref(),
        picks: &scene.focus.picks,
        shows_removed: scene.layout.shows_removed,
        // A drag takes hold of what lay under its start.
        pointer: origin.filter(|_| response.drag_started()).or(response.hover_pos()),
        marquee: match scene.focus.grab {
            Some(Grab::Marquee(corners)) => Some(Rect::from_two_pos(corners.min, corners.max)),
            _ => None,
        },
    };
    let wells = [lanes.form, lanes.chords, is_blank.then_some(body)].into_iter().flatten();
    wells.chain(lanes.ruled()).for_each(|well| _ = painter.rect_filled(well, 3.0, WELL));
    lanes.roll.as_ref().inspect(|roll| piano_roll::ground(canvas, roll, &mut picture));
    if let Some(kit) = &lanes.kit {
        let strength = if kit.waveform == kit.lane { 0.22 } else { 1.0 };
        picture::waveform(canvas, kit.waveform, FAINT.gamma_multiply(strength));
    }
    ruler::show(canvas, ruler, &lines, &lanes.ruled());
    crate::alike::mark(&painter, ruler, &axis, scene);
    let (mut found, running_seconds) = (Found::default(), view.running().map(|it| it.seconds));
    let detail = lanes.form.and_then(|lane| harmony_lanes::form(canvas, lane, &mut found));
    lanes.chords.inspect(|lane| harmony_lanes::chords(canvas, *lane, &mut found));
    lanes.roll.as_ref().inspect(|roll| piano_roll::show(canvas, roll, running_seconds, &mut found));
    lanes.kit.as_ref().inspect(|kit| drum_lanes::show(canvas, kit, &mut found));
    if !is_blank {
        veils::unheard(canvas, body, view.sheet);
        doubts::dim(canvas, body);
    }
    marks(canvas, rect, &lanes, &found, scene);
    veils::message(&painter, body, is_blank, scene);
    scene.focus.picture = picture;

    let has_input = response.clicked() || response.dragged() || response.drag_stopped();
    Pointer { response, axis: &axis, lines: &lines.0, lanes: &lanes, modifiers }
        .act(found, detail, scene);
    pointer::scroll(ui, whole, &lanes, scene);
    // What the pointer has just done shows in the next frame.
    if has_input || sight::visible(scene) != axis.span {
        ui.request_repaint();
    }
}

/// The picks and where they are being dragged, the selection, the cursor and the playhead.
fn marks(canvas: Canvas, rect: Rect, lanes: &Lanes, found: &Found, scene: &Scene) {
    let (axis, focus) = (canvas.axis, &*scene.focus);
    let (painter, mut mesh) = (canvas.painter.with_clip_rect(rect), Mesh::default());
    let mut outline = |rect: Rect, fill: f32| {
        let Rect { min, max } = rect.expand(1.5);
        let (wide, tall) = (vec2(max.x - min.x, 1.5), vec2(1.5, max.y - min.y));
        for side in [(min, wide), (min, tall), (max - wide, wide), (max - tall, tall)] {
            mesh.add_colored_rect(Rect::from_min_size(side.0, side.1), SKY);
        }
        mesh.add_colored_rect(rect, SKY.gamma_multiply(fill));
    };
    found.picked.iter().for_each(|rect| outline(*rect, 0.0));
    if let Some(Grab::Picks { action, .. }) = &focus.grab {
        let moved = canvas.score.edit(&focus.picks, action).0;
        moved.iter().filter_map(|it| lanes.rect_of(&canvas, it)).for_each(|it| outline(it, 0.55));
    }
    painter.add(mesh);
    let lower = rect.with_min_y(rect.top() + 0.5 * ruler::HEIGHT);
    let selected = focus.selection.as_ref().and_then(|span| axis.within(lower, span));
    for area in selected.into_iter().chain(canvas.marquee) {
        painter.rect(area, 0.0, SKY.gamma_multiply(0.08), (1.0, SKY), StrokeKind::Inside);
    }
    if let Some(cursor) = focus.cursor.filter(|_| focus.picks.is_empty()) {
        let x = axis.x(cursor.seconds);
        painter.vline(x, lower.y_range(), (1.0, SKY.gamma_multiply(0.6)));
        lanes.rect_of_row(cursor.row).map(|row| painter.vline(x, row.y_range(), (3.0, SKY)));
    }
    if let Some(Grab::Border { seconds, .. }) = focus.grab {
        painter.vline(axis.x(seconds), lower.y_range(), (2.0, SKY));
    }
    if let Some(seconds) = scene.view.playhead_seconds() {
        painter.vline(axis.x(seconds), lower.y_range(), (1.5, VERMILION));
    }
}
