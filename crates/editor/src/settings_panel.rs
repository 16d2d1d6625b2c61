//! Every parameter. A double click resets one.

use egui::{Align2, Sense, Ui, WidgetInfo, pos2, vec2};
use trackglean_live::{Control, Scale};

use super::theme::{MUTED, SKY, TEXT, regular};
use super::widgets::{self, HEIGHT, take_left, take_right};
use super::{Gesture, Scene};

pub fn show(ui: &mut Ui, scene: &mut Scene) {
    for control in Control::ALL {
        match control.scale() {
            Scale::Choice(names) => choice(ui, control, names, scene),
            Scale::Amount { least, most, unit } => {
                if control == Control::Kick {
                    widgets::heading(ui, "Sensitivity");
                }
                slider(ui, control, least..=most, unit, scene);
            }
        }
    }
}

fn choice(ui: &mut Ui, control: Control, names: &[&str], scene: &mut Scene) {
    let long = names.concat().len() > 20;
    if long {
        widgets::heading(ui, control.name());
    }
    let mut rect = widgets::row(ui, HEIGHT - 2.0);
    if !long {
        widgets::caption(
            ui.painter(),
            take_left(&mut rect, 82.0).translate(vec2(0.0, 6.0)),
            control.name(),
        );
    }
    let chosen = scene.host.controls().get(control) as usize;
    if let Some((index, twice)) =
        widgets::segments(ui, rect, control.name(), names, Some(chosen), control.help())
    {
        scene.set(control, if twice { control.default_value() } else { index as f32 });
    }
    ui.add_space(3.0);
}

fn slider(
    ui: &mut Ui,
    control: Control,
    range: std::ops::RangeInclusive<f32>,
    unit: &str,
    scene: &mut Scene,
) {
    let mut rect = widgets::row(ui, 19.0);
    let (name, reading) = (take_left(&mut rect, 56.0), take_right(&mut rect, 46.0));
    let value = scene.host.controls().get(control);
    let response = ui.interact(rect, ui.scope_id().with(control.name()), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::slider(true, value.into(), control.name()));
    let track = rect.shrink2(vec2(6.0, 7.5));
    let pointed = response
        .interact_pointer_pos()
        .map(|pointer| egui::remap_clamp(pointer.x, track.x_range(), range.clone()).round());
    if response.drag_started() {
        scene.host.gesture(control, Gesture::Begin);
    }
    match pointed {
        _ if response.double_clicked() => scene.set(control, control.default_value()),
        Some(pointed) if response.clicked() => scene.set(control, pointed),
        Some(pointed) if response.dragged() && pointed != value => {
            scene.host.gesture(control, Gesture::Set(pointed))
        }
        _ => {}
    }
    if response.drag_stopped() {
        scene.host.gesture(control, Gesture::End);
    }

    let (painter, share) = (ui.painter(), egui::remap(value, range, 0.0..=1.0));
    widgets::left_in(
        painter,
        name,
        control.name().trim_end_matches(" sensitivity"),
        regular(12.0),
        TEXT,
    );
    widgets::meter(painter, track, share, SKY);
    painter.circle_filled(
        pos2(track.left() + share * track.width(), track.center().y),
        if response.hovered() { 6.5 } else { 5.5 },
        TEXT,
    );
    widgets::line(
        painter,
        reading.right_center(),
        Align2::RIGHT_CENTER,
        &format!("{value:.0}{unit}"),
        regular(12.0),
        MUTED,
        reading.width(),
    );
    response.on_hover_text(format!("{} Double-click to reset.", control.help()));
}
