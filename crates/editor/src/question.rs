//! The question that is put before something is lost.

use egui::{Id, Modal, Ui, ViewportCommand};

use super::Scene;
use super::theme::{AMBER, CARD, TEXT, strong};
use super::widgets::{self, HEIGHT, take_right};

pub fn show(ui: &Ui, scene: &mut Scene) {
    let Some(question) = &scene.notices.question else { return };
    let frame = egui::Frame::new().fill(CARD).corner_radius(8).inner_margin(18);
    let modal = Modal::new(Id::unique("question")).frame(frame).show(ui.ctx(), |ui| {
        ui.set_width(420.0);
        let title = widgets::row(ui, 28.0);
        widgets::left_in(ui.painter(), title, "This would be lost", strong(18.0), AMBER);
        widgets::paragraph(ui, &question.text, TEXT);
        ui.add_space(10.0);
        let mut row = widgets::row(ui, HEIGHT);
        let answers =
            [("Go back", "Leaves all as it is.", false), (question.answer, "Gives it up.", true)];
        let clicked = answers.map(|(text, help, agrees)| {
            widgets::button(ui, take_right(&mut row, 100.0), text, text, true, help)
                .then_some(agrees)
        });
        clicked.into_iter().flatten().next()
    });
    let answer = modal.inner.or(modal.should_close().then_some(false));
    if answer.is_some_and(|agrees| scene.link.answer(agrees, scene.host.controls())) {
        ui.send_viewport_cmd(ViewportCommand::Close);
    }
}
