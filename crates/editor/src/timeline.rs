//! The scrolling timeline: its layout, and how it is frozen, moved, zoomed and selected from.

use std::ops::Range;
use std::sync::Arc;

use egui::{Align2, Painter, Rect, Response, Sense, Ui, pos2, vec2};
use trackglean_base::span::clock;
use trackglean_live::view::View;
use trackglean_live::{Layout, Panel};

use super::lanes::{self, Axis, Canvas};
use super::theme::{CARD, FAINT, MUTED, SKY, TEXT, VERMILION, WELL, regular, strong};
use super::widgets::{self, HEIGHT, line, take_left, take_right, take_top};
use super::{Scene, overview};

const GUTTER: f32 = 58.0;
const ZOOM_STEP: f64 = 1.5;

pub fn show(ui: &mut Ui, mut rect: Rect, scene: &mut Scene) {
    let view = scene.focus.frozen.as_ref().map_or(scene.view, |(view, _)| view).clone();
    toolbar(ui, take_top(&mut rect, HEIGHT, 6.0), &view, scene);
    let (rect, strip) = rect.split_top_bottom_at_y(rect.bottom() - 26.0);
    let rect = rect.with_max_y(rect.bottom() - 8.0).with_min_x(rect.left() + GUTTER);
    let response = widgets::area(ui, rect, "Timeline", Sense::click_and_drag());
    steer(ui, &response, &view, scene);

    let axis = Axis { span: visible(&view, scene), left: rect.left(), width: rect.width() };
    let mut room = rect;
    let (ruler, structure, chords) = (
        take_top(&mut room, 15.0, 1.0),
        take_top(&mut room, 24.0, 4.0),
        take_top(&mut room, 22.0, 2.0),
    );
    let height = room.height();
    let chroma = take_top(&mut room, (0.22 * height / 12.0).floor() * 12.0, 6.0);
    let (roll, drums) = (take_top(&mut room, 0.43 * height, 6.0), room);
    let painter = ui.painter().with_clip_rect(rect.with_min_x(rect.left() - GUTTER));
    for well in [structure, chords.union(chroma), roll, drums] {
        painter.rect_filled(well, 3.0, WELL);
    }
    let canvas =
        Canvas { painter: &painter, axis: &axis, view: &view, pointer: response.hover_pos() };
    time_ruler(&painter, ruler, &axis);
    lanes::bar_lines(canvas, &[roll, drums]);
    let details = [
        lanes::structure(canvas, structure),
        lanes::chords(canvas, chords),
        lanes::chromagram(canvas, chroma),
        lanes::piano_roll(canvas, roll),
    ];
    let hovered_hit = lanes::drums(canvas, drums, scene.focus.hit);
    overlays(&painter, rect.with_min_y(structure.top()), &axis, &view, scene);
    message(&painter, roll, scene);

    if response.clicked() {
        (scene.focus.hit, scene.focus.selection) = (hovered_hit, None);
        if hovered_hit.is_some() {
            scene.layout.panel = Panel::Live;
        }
    }
    if let Some(text) = hovered_hit
        .map(|hit| lanes::describe(&hit))
        .or(details.into_iter().flatten().next())
        .filter(|_| !response.dragged())
    {
        response.on_hover_text_at_pointer(text);
    }
    widgets::left_in(ui.painter(), strip.with_max_x(rect.left()), "Take", regular(11.0), MUTED);
    if let Some(middle) = overview::show(ui, strip.with_min_x(rect.left()), &view, &axis.span) {
        move_to(middle + 0.5 * scene.layout.visible_seconds, &view, scene);
    }
}

/// A young take grows from the left, and then scrolls.
fn visible(view: &View, scene: &Scene) -> Range<f64> {
    let end = scene
        .focus
        .frozen
        .as_ref()
        .map_or(view.seconds, |(_, end)| *end)
        .max(scene.layout.visible_seconds);
    end - scene.layout.visible_seconds..end
}

fn move_to(end_seconds: f64, view: &Arc<View>, scene: &mut Scene) {
    scene.focus.frozen =
        Some((view.clone(), end_seconds.max(scene.layout.visible_seconds).min(view.seconds)));
}

/// Keeps the time at `pivot`, a share of the width, where it is.
fn zoom(factor: f64, pivot: f64, view: &Arc<View>, scene: &mut Scene) {
    let before = visible(view, scene);
    *scene.layout =
        Layout { visible_seconds: scene.layout.visible_seconds / factor, ..*scene.layout }.sane();
    if scene.focus.frozen.is_some() {
        move_to(
            before.end - (1.0 - pivot) * (before.end - before.start - scene.layout.visible_seconds),
            view,
            scene,
        );
    }
}

fn toolbar(ui: &Ui, mut rect: Rect, view: &Arc<View>, scene: &mut Scene) {
    let frozen = scene.focus.frozen.is_some();
    if widgets::toggle(
        ui,
        take_left(&mut rect, 64.0),
        "Freeze",
        "Freeze",
        frozen,
        "Hold the picture; listening goes on. Scroll to go back, drag to select.",
    ) {
        scene.focus.frozen = (!frozen).then(|| (view.clone(), view.seconds));
    }
    for (name, text, factor) in [("Zoom out", "−", 1.0 / ZOOM_STEP), ("Zoom in", "+", ZOOM_STEP)]
    {
        if widgets::button(
            ui,
            take_left(&mut rect, HEIGHT),
            name,
            text,
            true,
            &format!("{name}. Ctrl and the wheel zoom too."),
        ) {
            zoom(factor, 0.5, view, scene);
        }
    }
    for (name, standing) in lanes::STANDINGS.into_iter().rev() {
        let mut entry =
            take_right(&mut rect, widgets::width_of(ui.painter(), name, regular(11.0)) + 20.0);
        lanes::mark(ui.painter(), take_left(&mut entry, 10.0).center(), 6.0, standing);
        widgets::left_in(ui.painter(), entry, name, regular(11.0), MUTED);
    }
}

fn steer(ui: &Ui, response: &Response, view: &Arc<View>, scene: &mut Scene) {
    let axis = Axis {
        span: visible(view, scene),
        left: response.rect.left(),
        width: response.rect.width(),
    };
    if let Some(pointer) = response.hover_pos() {
        let (scroll, pinch) = ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
        if pinch != 1.0 {
            zoom(pinch.into(), ((pointer.x - axis.left) / axis.width).into(), view, scene);
        } else if scroll != egui::Vec2::ZERO {
            move_to(axis.seconds(response.rect.right() - scroll.x - scroll.y), view, scene);
        }
    }
    if let Some((from, to)) = ui
        .input(|input| input.pointer.press_origin())
        .zip(response.interact_pointer_pos())
        .filter(|_| response.dragged())
    {
        move_to(axis.span.end, view, scene);
        let [start, end] = [from.x.min(to.x), from.x.max(to.x)]
            .map(|x| axis.seconds(x).clamp(axis.span.start, axis.span.end).min(view.seconds));
        scene.focus.selection = (end > start).then_some(start..end);
    }
}

fn time_ruler(painter: &Painter, rect: Rect, axis: &Axis) {
    let step = [1, 2, 5, 10]
        .into_iter()
        .find(|&seconds| axis.x(seconds as f64) - axis.x(0.0) > 56.0)
        .unwrap_or(20);
    for second in
        ((axis.span.start as usize).next_multiple_of(step)..=axis.span.end as usize).step_by(step)
    {
        let x = axis.x(second as f64);
        if (rect.left()..rect.right() - 40.0).contains(&x) {
            painter.vline(x, rect.top() + 3.0..=rect.bottom(), (1.0, FAINT));
            widgets::left_in(
                painter,
                rect.with_min_x(x + 4.0),
                &clock(second as f64),
                regular(10.5),
                MUTED,
            );
        }
    }
}

fn overlays(painter: &Painter, rect: Rect, axis: &Axis, view: &View, scene: &Scene) {
    for gap in view.gaps.iter().filter_map(|gap| axis.within(rect, gap)) {
        let painter = painter.with_clip_rect(gap);
        painter.rect_filled(gap, 0.0, VERMILION.gamma_multiply(0.12));
        for stripe in 0..((gap.width() + gap.height()) / 14.0) as usize {
            let foot = pos2(gap.left() + 14.0 * stripe as f32 - gap.height(), gap.bottom());
            painter.line_segment(
                [foot, foot + vec2(gap.height(), -gap.height())],
                (1.0, VERMILION.gamma_multiply(0.35)),
            );
        }
        if gap.width() > 36.0 {
            widgets::centred_in(&painter, gap, "Gap", strong(12.0), VERMILION);
        }
    }
    if let Some(selected) = scene.focus.selection.as_ref().and_then(|span| axis.within(rect, span))
    {
        painter.rect(selected, 0.0, SKY.gamma_multiply(0.12), (1.0, SKY), egui::StrokeKind::Inside);
    }
}

/// Says why there is nothing to see, or what has gone wrong.
fn message(painter: &Painter, rect: Rect, scene: &Scene) {
    let (title, advice, colour) = match &scene.notices.trouble {
        Some(trouble) => ("Something went wrong", trouble.as_str(), VERMILION),
        None if scene.view.pages.is_empty() => {
            ("No signal", "Play this track, and what is on it appears here.", TEXT)
        }
        None => return,
    };
    let advice = painter.layout(advice.to_owned(), regular(13.0), MUTED, rect.width() - 80.0);
    let plate = Rect::from_center_size(
        rect.center(),
        vec2(advice.size().x.max(240.0) + 40.0, advice.size().y + 56.0),
    );
    painter.rect_filled(plate, 8.0, CARD);
    let title = line(
        painter,
        plate.center_top() + vec2(0.0, 12.0),
        Align2::CENTER_TOP,
        title,
        strong(20.0),
        colour,
        plate.width(),
    );
    painter.galley(
        pos2(plate.center().x - 0.5 * advice.size().x, title.bottom() + 6.0),
        advice,
        MUTED,
    );
}
