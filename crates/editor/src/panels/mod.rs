//! The panels that open at the right of the timeline.

mod drums;
pub mod rows;
mod section;
mod settings;
mod similar;
mod song;
mod sounds;
mod track;

use egui::{Rect, Ui, UiBuilder};
pub use section::NAME_FIELD as SECTION_FIELD;
pub use song::TEMPO_FIELD;
use trackglean_live::Panel;

use super::Scene;

pub fn show(ui: &mut Ui, rect: Rect, scene: &mut Scene) {
    // The scroll bar lies in the card's margin.
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect.with_max_x(rect.right() + 9.0)));
    let panel = scene.layout.panel;
    egui::ScrollArea::vertical().id_salt(panel as u8).auto_shrink(false).show(ui, |ui| {
        ui.set_width(rect.width());
        match panel {
            Panel::Track => track::show(ui, scene),
            Panel::Song => song::show(ui, scene),
            Panel::Settings => settings::show(ui, scene),
            Panel::Sounds => sounds::show(ui, scene),
            Panel::Similar => similar::show(ui, scene),
            Panel::Closed => {}
        }
    });
}
