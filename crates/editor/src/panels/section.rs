//! The section that is selected, or lies at the cursor or the playhead: its name and its start.

use egui::Ui;
use trackglean_live::Edit;
use trackglean_music::{Over, Role, Section};

use super::rows;
use super::song::ROW_HEIGHT;
use crate::Scene;
use crate::widgets::{self, take_right};

pub const NAME_FIELD: &str = "Section name";

pub fn show(ui: &mut Ui, scene: &mut Scene) {
    let seconds = scene.place_seconds().or(scene.view.playhead_seconds()).unwrap_or(0.0);
    let score = scene.score;
    let first = score.music().form.sections.first();
    let Some(section) = score.section_at(seconds + 0.02).or(first) else { return };
    let start = trackglean_base::span::clock(section.span.start);
    widgets::heading(ui, &format!("Section at {start}"));
    if let Some(new) = name(ui, section) {
        scene.link.edit(Edit::Correct(score.renaming(section, &new, scene.layout.corrects_alike)));
    }
    let mut rect = rows::labelled(ui, "Border", ROW_HEIGHT);
    let joining = score.moving_start(section, section.span.end);
    let help =
        "Makes it a part of the section before. To move its start, drag that in the Form lane.";
    if widgets::button(
        ui,
        take_right(&mut rect, 56.0),
        "Join the section",
        "Join",
        joining.is_some(),
        help,
    ) {
        joining.into_iter().for_each(|change| scene.correct(change));
    }
    let (help, cursor) = (
        "A new section begins at the bar line nearest to where you last clicked.",
        scene.focus.cursor,
    );
    if widgets::button(ui, rect, "Split the section", "Split at cursor", cursor.is_some(), help) {
        match cursor.and_then(|it| score.splitting(score.nearest_bar_line(it.seconds))) {
            Some(change) => scene.correct(change),
            None => scene.focus.outcome = Some(Err("Click inside a section first.".to_owned())),
        }
    }
    ui.add_space(4.0);
}

/// Returns what the user has made of it.
fn name(ui: &mut Ui, Over { what: section, .. }: &Over<Section>) -> Option<Section> {
    let mut rect = rows::labelled(ui, "Name", ROW_HEIGHT);
    let roles = Vec::from_iter(Role::ALL.map(Some).into_iter().chain([None]));
    let title = |role: &Option<Role>| role.map_or("No role", Role::title).to_owned();
    let (menu, titles) = (take_right(&mut rect, 88.0), Vec::from_iter(roles.iter().map(title)));
    let chosen = widgets::menu(ui, menu, "Section role", &title(&section.role), &titles, 1);
    let help = "Type a letter, a role or a name of your own, and press Enter.";
    let typed = widgets::field(ui, rect, NAME_FIELD, &section.label, help);
    let chosen = chosen.map(|choice| Section { role: roles[choice], ..section.clone() });
    chosen.or(typed.map(|text| section.renamed(&text)))
}
