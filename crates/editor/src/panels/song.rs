//! The user's word on the whole song: its bars, its key and its instruments.

use egui::{Rect, Ui};
use trackglean_base::span::EVERYTHING;
use trackglean_music::catalog::CATALOG;
use trackglean_music::{Bars, Change, Key, Metre, Score, Track};

use super::rows;
use crate::theme::{AMBER, MUTED, title, with_signs};
use crate::widgets::{self, HEIGHT, take_left, take_right};
use crate::{Scene, song_grid};

pub const TEMPO_FIELD: &str = "Song tempo";
const AS_HEARD: &str = "As heard";
pub const ROW_HEIGHT: f32 = HEIGHT - 4.0;

pub fn show(ui: &mut Ui, scene: &mut Scene) {
    // It goes with the Form lane.
    if scene.focus.track.is_none() {
        super::section::show(ui, scene);
    }
    widgets::heading(ui, "Bars");
    bars(ui, scene);
    ui.add_space(4.0);
    widgets::heading(ui, "Key and instruments");
    key(ui, scene);
    let score = scene.score;
    let sure = score.summary().instruments.iter().filter(|found| found.sure);
    let unnamed = score.has(&Track::Other).then_some(Score::UNNAMED_PART);
    for part in sure.map(|found| &*found.name).chain(unnamed) {
        let label = if part == Score::UNNAMED_PART { "Unnamed" } else { "Instrument" };
        let mut rect = rows::labelled(ui, label, ROW_HEIGHT);
        let help = "It is muted in every track. Click to hear it again.";
        if score.mixer.muted_instruments.contains(part)
            && widgets::lamp(
                ui,
                take_right(&mut rect, 22.0),
                &format!("Unmute {part}"),
                "M",
                Some(AMBER),
                help,
            )
        {
            scene.link.change_state(|state| _ = state.mixer.muted_instruments.remove(part));
        }
        instrument_menu(ui, rect, part, scene);
    }
    ui.add_space(4.0);
    let help = "Writes a file that `trackglean analyze --corrections` reads, and copies its path.";
    let (rect, has_any) = (widgets::row(ui, ROW_HEIGHT), !score.corrections().0.is_empty());
    if widgets::button(ui, rect, "Save corrections", "Save corrections", has_any, help) {
        let path = scene.link.save_corrections().map(|path| path.display().to_string());
        path.iter().for_each(|path| ui.ctx().copy_text(path.clone()));
        scene.focus.outcome = Some(path.map_err(|cause| format!("Could not save: {cause}")));
    }
}

fn bars(ui: &mut Ui, scene: &mut Scene) {
    let (score, said) = (scene.score, scene.score.corrections().bars());
    let mut rect = rows::labelled(ui, "Bar 1", ROW_HEIGHT);
    let help = "Gives up the bar 1, the metre and the tempo that you have set.";
    if widgets::button(
        ui,
        take_right(&mut rect, 66.0),
        "Bars as heard",
        AS_HEARD,
        said.is_some(),
        help,
    ) {
        scene.correct(Change::Bars(None));
    }
    let help = "Bar 1 begins where you last clicked in the timeline, or else at the playhead (B).";
    if widgets::button(ui, rect, "Set bar 1", "Set at cursor", !score.music().is_empty(), help) {
        scene.set_bar_1();
    }

    let help = "A bar begins where you last clicked, after one that is short or long (Shift+B).";
    let (rect, has_cursor) =
        (rows::labelled(ui, "Odd bar", ROW_HEIGHT), scene.focus.cursor.is_some());
    if widgets::button(ui, rect, "Add a bar line", "Bar line at cursor", has_cursor, help) {
        scene.add_bar_line();
    }

    let metres = Vec::from_iter(Metre::all());
    let names = Vec::from_iter(metres.iter().map(Metre::to_string));
    let now = score.summary().metre.map_or("–".to_owned(), |metre| metre.to_string());
    let rect = rows::labelled(ui, "Metre", ROW_HEIGHT);
    if let Some(choice) = widgets::menu(ui, rect, "Metre", &now, &names, 2) {
        scene.change_bars(|bars| bars.metre = Some(metres[choice]));
    }

    let factor = score.refinement.count.factor();
    let now = score
        .shown_summary(&EVERYTHING)
        .bpm
        .map_or("type…".to_owned(), |it| song_grid::bpm_text(factor * it));
    let help = "Type a tempo and press Enter (T). The beats follow the playing if it can be \
        counted at about that tempo, and else are steady.";
    let rect = rows::labelled(ui, "Tempo", ROW_HEIGHT);
    if let Some(text) = widgets::field(ui, rect, TEMPO_FIELD, &now, help) {
        let number =
            text.to_lowercase().trim_end_matches("bpm").trim().replace(',', ".").parse::<f64>();
        match number.ok().filter(|bpm| Bars::BPM.contains(bpm)) {
            Some(bpm) => scene.change_bars(|bars| bars.bpm = Some(bpm / factor)),
            None => {
                scene.focus.outcome = Some(Err(format!("“{text}” is no tempo from 20 to 400.")))
            }
        }
    }
    let mut rect = rows::labelled(ui, "To the DAW", ROW_HEIGHT);
    song_grid::handle(ui, take_left(&mut rect, 96.0), scene);
    if !score.is_on_host_grid() && score.beats().len() > 1 && scene.view.running().is_none() {
        widgets::paragraph(ui, &song_grid::advice(scene), MUTED);
    }
}

pub fn instrument_menu(ui: &Ui, rect: Rect, part: &str, scene: &mut Scene) {
    let taught = scene.notices.names.iter().skip(CATALOG.len()).map(String::as_str);
    let names: Vec<&str> = CATALOG.iter().map(|entry| entry.name).chain(taught).collect();
    let (name, choices) = (title(part), Vec::from_iter(names.iter().map(|name| title(name))));
    if let Some(choice) =
        widgets::menu(ui, rect, &format!("Instrument of {name}"), &name, &choices, 3)
    {
        let from = (part != Score::UNNAMED_PART).then(|| part.to_owned());
        scene.correct(Change::Part { from, to: names[choice].to_owned() });
        // Its track keeps its settings, and stays chosen.
        let [old, new] = [part, names[choice]].map(|name| Track::Instrument(name.into()));
        if !scene.score.has(&new) {
            scene.change_track(&new, |settings| *settings = scene.score.mixer.settings(&old));
        }
        scene.focus.track.iter_mut().filter(|it| **it == old).for_each(|it| *it = new.clone());
    }
}

fn key(ui: &mut Ui, scene: &Scene) {
    let rect = rows::labelled(ui, "Key", ROW_HEIGHT);
    let name =
        |key: Option<Key>| key.map_or(AS_HEARD.to_owned(), |key| with_signs(&key.to_string()));
    let keys: Vec<Option<Key>> = std::iter::once(None).chain(Key::all().map(Some)).collect();
    let choices: Vec<String> = keys.iter().copied().map(name).collect();
    if let Some(choice) =
        widgets::menu(ui, rect, "Key", &name(scene.score.corrections().key()), &choices, 2)
    {
        scene.correct(Change::Key(keys[choice]));
    }
}
