//! A passage's repeats in its own song, and its matches in the library.

use std::path::Path;

use egui::{Align2, Sense, Ui, vec2};
use trackglean_base::span::clock;
use trackglean_engine::form::Repeat;
use trackglean_engine::similarity::Match;
use trackglean_live::Progress;

use crate::theme::{self, MUTED, SKY, TEXT, VERMILION, WELL, regular, strong};
use crate::widgets::{self, left_in, paragraph, take_left, take_right, take_top};
use crate::{Scene, timeline};

pub fn show(ui: &mut Ui, scene: &mut Scene) {
    if matches!(scene.notices.search, Progress::Done(_) | Progress::Failed(_)) {
        repeats(ui, scene);
        widgets::heading(ui, "In the library");
    }
    match &scene.notices.search {
        Progress::Idle => paragraph(
            ui,
            "Drag over some bars in the ruler and press Find similar, to see where they come \
             again, and what else in your library sounds like them.",
            MUTED,
        ),
        Progress::Working => paragraph(ui, "Searching…", MUTED),
        Progress::Failed(cause) => paragraph(ui, cause, VERMILION),
        Progress::Done(found) if found.searched == 0 => {
            paragraph(ui, "The library is empty.", TEXT);
            paragraph(
                ui,
                "Saved takes and bounces enter it by themselves. To add a folder, run: \
                 trackglean library add FOLDER",
                MUTED,
            );
        }
        Progress::Done(found) if found.matches.is_empty() => {
            paragraph(ui, &format!("Nothing else like it among {} tracks.", found.searched), TEXT)
        }
        Progress::Done(found) => found.matches.iter().for_each(|found| entry(ui, found)),
    }
}

fn repeats(ui: &mut Ui, scene: &mut Scene) {
    widgets::heading(ui, "In this song");
    if scene.notices.repeats.is_empty() {
        paragraph(ui, "Its harmony does not come again.", MUTED);
    }
    for Repeat { span, semitones, likeness } in scene.notices.repeats.iter() {
        let section = scene.score.section_at(span.start.midpoint(span.end));
        let facts = [
            Some(format!("{}–{}", clock(span.start + 0.01), clock(span.end + 0.01))),
            section.map(|it| it.what.title()),
            (*semitones != 0).then(|| format!("{semitones:+} semitones")),
        ];
        let text = Vec::from_iter(facts.into_iter().flatten()).join(" · ");
        let help = format!("Its harmony is {:.0} % alike. Click to select it.", 100.0 * likeness);
        let rect = widgets::row(ui, 22.0);
        if widgets::button(ui, rect, &format!("Repeat at {text}"), &text, true, &help) {
            let on_beat =
                |seconds| scene.score.grid_line(seconds, 1, 0).unwrap_or(seconds).max(0.0);
            timeline::select(on_beat(span.start)..on_beat(span.end), scene);
            timeline::sight::hold_at(span.start - 0.1 * scene.layout.visible_seconds, scene);
        }
    }
    ui.add_space(4.0);
}

fn entry(ui: &mut Ui, found: &Match) {
    let card = widgets::row(ui, 78.0);
    let (painter, mut rect) = (ui.painter(), card.shrink2(vec2(8.0, 7.0)));
    painter.rect_filled(card, 5.0, WELL);
    let mut title = take_top(&mut rect, 17.0, 2.0);
    let score = take_right(&mut title, 32.0);
    widgets::line(
        painter,
        score.right_center(),
        Align2::RIGHT_CENTER,
        &format!("{:.2}", found.score),
        strong(13.0),
        SKY,
        score.width(),
    );
    left_in(
        painter,
        title,
        &Path::new(&found.source).file_stem().unwrap_or_default().to_string_lossy(),
        strong(13.0),
        TEXT,
    );
    left_in(painter, take_top(&mut rect, 15.0, 5.0), &found.placement(), regular(11.5), MUTED);
    let width = (rect.width() - 12.0) / 3.0;
    for (name, likeness) in found.aspects() {
        let mut cell = take_left(&mut rect, width);
        left_in(painter, take_top(&mut cell, 14.0, 3.0), &theme::title(name), regular(10.5), MUTED);
        widgets::meter(painter, take_top(&mut cell, 4.0, 0.0), likeness, SKY);
    }
    let response = widgets::area(ui, card, &format!("Match {}", found.source), Sense::click());
    let aspects = found
        .aspects()
        .into_iter()
        .map(|(name, likeness)| format!("{name} {:.0} %", 100.0 * likeness));
    let help = format!(
        "{}\n{}\nClick to copy the path.",
        found.source,
        Vec::from_iter(aspects).join(", ")
    );
    if response.on_hover_text(help).clicked() {
        ui.ctx().copy_text(found.source.clone());
    }
}
