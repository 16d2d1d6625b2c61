//! The editor's own controls and text. Each control has a name that screen readers and tests find
//! it by.

use egui::accesskit::Role;
use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align2, Color32, FontId, Painter, Pos2, Rect, Response, Sense, Ui, WidgetInfo, pos2, vec2,
};

use super::theme::{self, HOVERED, MUTED, RAISED, ROUNDING, SKY, TEXT, regular, strong};

pub const HEIGHT: f32 = 26.0;

pub fn width_of(painter: &Painter, text: &str, font: FontId) -> f32 {
    painter.layout_no_wrap(text.to_owned(), font, TEXT).size().x
}

/// One line, shortened with an ellipsis if it is wider than `room`. Returns where it lies.
pub fn line(
    painter: &Painter,
    at: Pos2,
    anchor: Align2,
    text: &str,
    font: FontId,
    colour: Color32,
    room: f32,
) -> Rect {
    let job = LayoutJob {
        wrap: TextWrapping::truncate_at_width(room.max(1.0)),
        ..LayoutJob::simple_singleline(text.to_owned(), font, colour)
    };
    let galley = painter.layout_job(job);
    let rect = anchor.anchor_size(at, galley.size());
    painter.galley(rect.min, galley, colour);
    rect
}

/// One line at the left of a box.
pub fn left_in(painter: &Painter, rect: Rect, text: &str, font: FontId, colour: Color32) -> Rect {
    line(painter, rect.left_center(), Align2::LEFT_CENTER, text, font, colour, rect.width())
}

pub fn centred_in(
    painter: &Painter,
    rect: Rect,
    text: &str,
    font: FontId,
    colour: Color32,
) -> Rect {
    line(painter, rect.center(), Align2::CENTER_CENTER, text, font, colour, rect.width())
}

/// A small heading at the top left of a box.
pub fn caption(painter: &Painter, rect: Rect, text: &str) {
    line(
        painter,
        rect.left_top(),
        Align2::LEFT_TOP,
        &text.to_uppercase(),
        strong(10.5),
        MUTED,
        rect.width(),
    );
}

/// The next row of a panel.
pub fn row(ui: &mut Ui, height: f32) -> Rect {
    ui.allocate_space(vec2(ui.available_width(), height)).1
}

pub fn heading(ui: &mut Ui, text: &str) {
    let rect = row(ui, 14.0);
    caption(ui.painter(), rect, text);
}

/// Text that wraps, in a panel.
pub fn paragraph(ui: &mut Ui, text: &str, colour: Color32) {
    ui.add(egui::Label::new(egui::RichText::new(text).font(regular(12.0)).color(colour)).wrap());
}

/// A named part that takes input and is painted by its owner.
pub fn area(ui: &Ui, rect: Rect, name: &str, sense: Sense) -> Response {
    let response = ui.interact(rect, ui.scope_id().with(name), sense);
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, name));
    response
}

/// A title and some advice on a plate, in the middle of a box.
pub fn notice(painter: &Painter, rect: Rect, title: &str, advice: &str, colour: Color32) {
    let advice = painter.layout(advice.to_owned(), regular(13.0), MUTED, rect.width() - 80.0);
    let size = vec2(advice.size().x.max(240.0) + 40.0, advice.size().y + 56.0);
    let plate = Rect::from_center_size(rect.center(), size);
    painter.rect_filled(plate, 8.0, theme::CARD);
    let top = plate.center_top() + vec2(0.0, 12.0);
    let title = line(painter, top, Align2::CENTER_TOP, title, strong(20.0), colour, plate.width());
    painter.galley(pos2(top.x - 0.5 * advice.size().x, title.bottom() + 6.0), advice, MUTED);
}

/// A button that opens a list, laid out in `columns`. Returns the choice that was clicked.
pub fn menu(
    ui: &Ui,
    rect: Rect,
    name: &str,
    text: &str,
    choices: &[String],
    columns: usize,
) -> Option<usize> {
    const SPACING: f32 = 3.0;
    let response = key(ui, rect, name, text, None, true);
    let list = egui::Popup::menu(&response).show(|ui| {
        let widest = choices
            .iter()
            .map(|text| width_of(ui.painter(), text, regular(12.0)))
            .fold(0.0, f32::max);
        let cell = vec2(widest.min(160.0) + 16.0 + SPACING, 21.0 + SPACING);
        let rows = choices.len().div_ceil(columns);
        let corner = ui.allocate_space(cell * vec2(columns as f32, rows as f32)).1.min;
        let clicked = choices.iter().enumerate().filter(|(index, choice)| {
            let place = corner + cell * vec2((index / rows) as f32, (index % rows) as f32);
            let rect = Rect::from_min_size(place, cell).shrink(0.5 * SPACING);
            key(ui, rect, &format!("{name}: {choice}"), choice, Some(*choice == text), true)
                .clicked()
        });
        clicked.map(|(index, _)| index).reduce(usize::min)
    });
    list.and_then(|list| list.inner)
}

/// `lit` is `None` for a plain button, and else whether a toggle is on.
fn key(ui: &Ui, rect: Rect, name: &str, text: &str, lit: Option<bool>, enabled: bool) -> Response {
    let response = ui.interact(
        rect,
        ui.scope_id().with(name),
        if enabled { Sense::click() } else { Sense::hover() },
    );
    response.widget_info(|| match lit {
        Some(lit) => WidgetInfo::selected(Role::Button, enabled, lit, name),
        None => WidgetInfo::labeled(Role::Button, enabled, name),
    });
    let (fill, ink) = match (lit, enabled, response.hovered()) {
        (_, false, _) => (RAISED.gamma_multiply(0.5), theme::FAINT),
        (Some(true), ..) => (SKY, theme::BACKGROUND),
        (_, _, true) => (HOVERED, TEXT),
        _ => (RAISED, TEXT),
    };
    ui.painter().rect_filled(rect, ROUNDING, fill);
    centred_in(ui.painter(), rect.shrink(2.0), text, regular(12.0), ink);
    response
}

/// Whether it was clicked.
pub fn button(ui: &Ui, rect: Rect, name: &str, text: &str, enabled: bool, help: &str) -> bool {
    key(ui, rect, name, text, None, enabled).on_hover_text(help).clicked()
}

/// Whether it was clicked.
pub fn toggle(ui: &Ui, rect: Rect, name: &str, text: &str, lit: bool, help: &str) -> bool {
    key(ui, rect, name, text, Some(lit), true).on_hover_text(help).clicked()
}

/// Choices side by side. Returns the one that was clicked, and whether doubly.
pub fn segments(
    ui: &Ui,
    rect: Rect,
    name: &str,
    choices: &[&str],
    chosen: Option<usize>,
    help: &str,
) -> Option<(usize, bool)> {
    const SPACING: f32 = 2.0;
    let widths: Vec<f32> =
        choices.iter().map(|text| width_of(ui.painter(), text, regular(12.0))).collect();
    let padding =
        (rect.width() + SPACING - widths.iter().sum::<f32>()) / choices.len() as f32 - SPACING;
    let (mut left, mut clicked) = (rect.left(), None);
    for (index, (text, width)) in choices.iter().zip(widths).enumerate() {
        let segment =
            Rect::from_min_size(pos2(left, rect.top()), vec2(width + padding, rect.height()));
        left = segment.right() + SPACING;
        let response =
            key(ui, segment, &format!("{name}: {text}"), text, Some(chosen == Some(index)), true);
        let response = if help.is_empty() { response } else { response.on_hover_text(help) };
        clicked = clicked.or(response.clicked().then_some((index, response.double_clicked())));
    }
    clicked
}

/// A bar filled from the left, to a `share` from 0 to 1.
pub fn meter(painter: &Painter, rect: Rect, share: f32, colour: Color32) {
    painter.rect_filled(rect, 2.0, RAISED);
    painter.rect_filled(
        rect.with_max_x(rect.left() + rect.width() * share.clamp(0.0, 1.0)),
        2.0,
        colour,
    );
}

/// Cuts a piece off the left of a box, with a space after it.
pub fn take_left(rect: &mut Rect, width: f32) -> Rect {
    let piece = rect.with_max_x(rect.left() + width);
    rect.min.x += width + 6.0;
    piece
}

pub fn take_right(rect: &mut Rect, width: f32) -> Rect {
    let piece = rect.with_min_x(rect.right() - width);
    rect.max.x -= width + 6.0;
    piece
}

pub fn take_top(rect: &mut Rect, height: f32, space: f32) -> Rect {
    let piece = rect.with_max_y(rect.top() + height);
    rect.min.y += height + space;
    piece
}
