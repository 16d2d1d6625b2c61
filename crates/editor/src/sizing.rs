//! Keeps the window's size and the project's in step.

use egui::{Rect, Sense, Ui, Vec2, ViewportCommand, pos2, vec2};
use trackglean_live::Layout;

use super::{theme, widgets};

/// A size in points is rounded to pixels and back.
const ROUNDING_POINTS: f32 = 1.5;
/// A host that is still opening the window may undo a resize, so it is asked again, for a while.
const ASK_EVERY_SECONDS: f64 = 0.4;
const MOST_ASKS: u32 = 25;

#[derive(Default)]
pub struct Sizing {
    /// How often the host has been asked again, and when last.
    asked: (u32, f64),
    /// In the last frame: the window's size, and the project's.
    last: Option<(Vec2, Vec2)>,
}

impl Sizing {
    /// The window takes the project's size when it opens or a state is loaded, and else the project
    /// takes the window's. Returns where to draw, which is never less than the least size.
    pub fn follow(&mut self, ui: &Ui, layout: &mut Layout) -> Rect {
        let window = ui.ctx().content_rect();
        let (size, stored, least) =
            (window.size(), Vec2::from(layout.size), Vec2::from(Layout::SMALLEST_SIZE));
        let is_near = |a: Vec2, b: Vec2| (a - b).abs().max_elem() < ROUNDING_POINTS;
        // A host is told the size before the screen's scale is known, and takes it for pixels.
        let scale = ui.ctx().pixels_per_point();
        let is_unscaled = scale != 1.0 && is_near(size * scale, Layout::default().size.into());
        match self.last {
            Some(last) if last == (size, stored) => {}
            Some((_, stored_before)) if stored_before == stored && !is_unscaled => {
                *layout = Layout { size: size.into(), ..*layout }.sane();
                if !is_near(size, layout.size.into()) {
                    ui.send_viewport_cmd(ViewportCommand::InnerSize(layout.size.into()));
                }
            }
            _ if is_near(size, stored) => {}
            _ => ui.send_viewport_cmd(ViewportCommand::InnerSize(stored)),
        }
        self.last = Some((size, layout.size.into()));
        if is_near(size, layout.size.into()) {
            self.asked.0 = 0;
        } else if is_unscaled || (least - size).max_elem() > ROUNDING_POINTS {
            self.ask_again(ui, layout.size.into());
        }
        Rect::from_min_size(window.min, size.max(least))
    }

    fn ask_again(&mut self, ui: &Ui, size: Vec2) {
        let ((count, then_seconds), now_seconds) = (self.asked, ui.input(|input| input.time));
        if count < MOST_ASKS {
            ui.request_repaint_after_secs(ASK_EVERY_SECONDS as f32);
            if now_seconds - then_seconds >= 0.9 * ASK_EVERY_SECONDS {
                ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
                self.asked = (count + 1, now_seconds);
            }
        }
    }
}

/// Not every host gives a plugin's window a frame to pull.
pub fn resize_corner(ui: &mut Ui) {
    let window = ui.ctx().content_rect();
    let corner = Rect::from_min_max(window.max - vec2(16.0, 16.0), window.max);
    let response = widgets::area(ui, corner, "Resize", Sense::drag())
        .on_hover_cursor(egui::CursorIcon::ResizeNwSe);
    for inset in [7.0, 11.0] {
        let ends = [
            pos2(window.right() - inset, window.bottom() - 2.0),
            pos2(window.right() - 2.0, window.bottom() - inset),
        ];
        ui.painter().line_segment(ends, (1.0, theme::FAINT));
    }
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
        ui.send_viewport_cmd(ViewportCommand::InnerSize(
            (pointer.to_vec2() + vec2(8.0, 8.0)).max(Layout::SMALLEST_SIZE.into()),
        ));
    }
}
