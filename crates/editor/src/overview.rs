//! The whole take in a strip.

use std::ops::Range;

use egui::{Mesh, Rect, Sense, StrokeKind, Ui, pos2, vec2};
use trackglean_engine::harmony::COLUMN_SECONDS;
use trackglean_live::view::{PAGE_SECONDS, View, page_of};

use super::lanes::Axis;
use super::theme::{AMBER, FAINT, SKY, VERMILION, WELL};
use super::widgets;

const BAR_WIDTH: f32 = 3.0;

/// Returns the time that the user points to. It reads a fixed number of levels, however long the
/// take.
pub fn show(ui: &Ui, rect: Rect, view: &View, visible: &Range<f64>) -> Option<f64> {
    let (painter, axis) = (
        ui.painter(),
        Axis { span: 0.0..view.seconds.max(visible.end), left: rect.left(), width: rect.width() },
    );
    painter.rect_filled(rect, 3.0, WELL);
    for (spans, colour) in [(&view.structure.refrains, AMBER), (&view.gaps, VERMILION)] {
        for marked in spans.iter().filter_map(|span| axis.within(rect, span)) {
            painter.rect_filled(marked, 0.0, colour.gamma_multiply(0.22));
        }
    }
    let level_at = |seconds: f64| {
        let columns = view.pages.get(page_of(seconds)).map_or(&[][..], |page| &page.columns);
        columns
            .iter()
            .skip((seconds % PAGE_SECONDS / COLUMN_SECONDS) as usize)
            .take(3)
            .map(|(_, level)| *level)
            .fold(0.0, f32::max)
    };
    let lefts =
        (0..(rect.width() / BAR_WIDTH) as usize).map(|bar| rect.left() + bar as f32 * BAR_WIDTH);
    let levels: Vec<(f32, f32)> = lefts.map(|x| (x, level_at(axis.seconds(x)))).collect();
    let loudest = levels.iter().map(|(_, level)| *level).fold(1e-4, f32::max);
    let mut mesh = Mesh::default();
    for (x, level) in levels {
        mesh.add_colored_rect(
            Rect::from_center_size(
                pos2(x + 1.0, rect.center().y),
                vec2(BAR_WIDTH - 1.0, (rect.height() - 6.0) * level / loudest),
            ),
            FAINT,
        );
    }
    painter.add(mesh);
    if let Some(window) = axis.within(rect, visible).filter(|_| !view.pages.is_empty()) {
        painter.rect_stroke(window, 3.0, (1.5, SKY), StrokeKind::Inside);
    }
    let response = widgets::area(ui, rect, "Overview", Sense::click_and_drag())
        .on_hover_text("The whole take. Click or drag to go there.");
    response.interact_pointer_pos().map(|pointer| axis.seconds(pointer.x))
}
