//! Opening an audio file: by a drop or a dialog, and what is said of it afterwards.

use std::path::PathBuf;

use egui::{Rect, StrokeKind, Ui};
use trackglean_live::{Opening, Progress};

use super::theme::{BACKGROUND, SKY};
use super::{Scene, widgets};

/// A file that moves less than this was already in its place.
const IN_PLACE_SECONDS: f64 = 0.005;

impl Scene<'_> {
    pub fn is_app(&self) -> bool {
        self.link.workspace().is_some()
    }

    fn landing_seconds(&self) -> f64 {
        self.view.now.host_seconds.unwrap_or(0.0)
    }

    pub fn choose_audio(&mut self) {
        let (link, controls, seconds) =
            (self.link.clone(), self.host.controls(), self.landing_seconds());
        self.host.choose_file(Box::new(move |path| match path {
            Some(path) => link.open(Opening::new(path, seconds), controls),
            None => link.notify(|notices| {
                let advice = "No file was chosen. You can also drop one on this window.";
                notices.opening = Progress::Done(Some(advice.to_owned()));
            }),
        }));
    }

    pub fn open(&mut self, paths: &[PathBuf]) {
        self.focus.outcome = None;
        self.link.open_one_of(paths, self.landing_seconds(), self.host.controls());
    }
}

/// Goes to a file that has just been opened, and says how that went and when it has moved.
pub fn follow(scene: &mut Scene) {
    let (view, focus) = (scene.view, &mut *scene.focus);
    let mut ended = Progress::Idle;
    if matches!(scene.notices.opening, Progress::Done(_) | Progress::Failed(_)) {
        scene.link.notify(|notices| ended = std::mem::take(&mut notices.opening));
    }
    match ended {
        Progress::Done(remark) => focus.outcome = remark.map(Ok).or(focus.outcome.take()),
        Progress::Failed(cause) => focus.outcome = Some(Err(cause)),
        Progress::Idle | Progress::Working => {}
    }
    let Some(before) = focus.files.replace(view.files.clone()) else { return };
    for file in view.files.iter() {
        let mut twins = before.iter().filter(|it| it.source.digest == file.source.digest);
        if twins
            .clone()
            .any(|it| (it.start_seconds, it.is_guess) == (file.start_seconds, file.is_guess))
        {
            continue;
        }
        if view.running().is_none() {
            focus.look_at(file.span.start);
        }
        let Some(old) = twins.next().filter(|it| it.is_guess) else { continue };
        let (name, moved_seconds) =
            (trackglean_live::file_name(&file.source.path), file.start_seconds - old.start_seconds);
        let way = if moved_seconds > 0.0 { "later" } else { "earlier" };
        let news = match (moved_seconds.abs() < IN_PLACE_SECONDS, file.is_guess) {
            (true, true) => continue,
            (true, false) => format!("The track plays {name} just where it lay."),
            (false, true) => format!("{name} has moved {:.2} s {way}.", moved_seconds.abs()),
            (false, false) => format!(
                "{name} has moved {:.2} s {way}, to where the track plays it.",
                moved_seconds.abs()
            ),
        };
        (focus.outcome, focus.selection, focus.cursor) = (Some(Ok(news)), None, None);
    }
}

pub fn button(ui: &Ui, rect: Rect, scene: &mut Scene) {
    let help = "Analyses a whole audio file at once. You can also drop one on this window.";
    if widgets::button(ui, rect, "Open", "Open…", true, help) {
        scene.choose_audio();
    }
}

/// While a file is held over the window.
pub fn invite(ui: &Ui, window: Rect, scene: &Scene) {
    let veil = BACKGROUND.gamma_multiply(0.7);
    ui.painter().rect(window, 0.0, veil, (3.0, SKY), StrokeKind::Inside);
    let advice = match scene.is_app() {
        true => "Your work on the last file is kept for next time.",
        false => "It lands at the playhead, and moves into place when the track plays it.",
    };
    widgets::notice(ui.painter(), window, "Drop it to open it", advice, SKY);
}
