//! What revises the memory as it is shown, dragged, saved and played. None of it loses anything.

use std::collections::BTreeSet;

use egui::{Rect, Ui};
use trackglean_engine::drums::DrumClass;
use trackglean_engine::harmony::Key;
use trackglean_engine::instruments::catalog::CATALOG;
use trackglean_live::Control;
use trackglean_live::score::Part;

use super::Scene;
use super::control_rows::{self, LABEL_WIDTH};
use super::drum_lanes::drum_name;
use super::theme::{TEXT, instrument_colour, regular, title, with_signs};
use super::widgets::{self, HEIGHT, take_left};

const AS_HEARD: &str = "As heard";

pub fn show(ui: &mut Ui, scene: &mut Scene) {
    widgets::heading(ui, "Sensitivity");
    for (class, control) in DrumClass::ALL.into_iter().zip(Control::DRUM_SENSITIVITIES) {
        control_rows::row(ui, control, drum_name(class), scene);
    }
    control_rows::row(ui, Control::Notes, "Notes", scene);
    ui.add_space(4.0);
    control_rows::row(ui, Control::Quantise, "Quantise", scene);
    control_rows::row(ui, Control::QuantiseStrength, "Strength", scene);

    ui.add_space(4.0);
    widgets::heading(ui, "Notes");
    scene.score.parts().into_iter().for_each(|part| part_row(ui, part, scene));
    key_row(ui, scene);
    for (control, label) in [
        (Control::SnapToKey, "Snap to key"),
        (Control::ShortestNote, "Shortest"),
        (Control::LowestNote, "Lowest"),
        (Control::HighestNote, "Highest"),
    ] {
        control_rows::row(ui, control, label, scene);
    }

    ui.add_space(4.0);
    widgets::heading(ui, "Drums");
    control_rows::row(ui, Control::DrumNotes, "Notes", scene);
    for (class, control) in DrumClass::ALL.into_iter().zip(Control::DRUM_NOTES) {
        let mut rect = widgets::row(ui, HEIGHT - 4.0);
        let mut label = take_left(&mut rect, LABEL_WIDTH);
        if mute(ui, &mut label, drum_name(class), scene.view.track.is_muted(class)) {
            scene.correct(|corrections| toggle(&mut corrections.muted_drums, class.name()));
        }
        widgets::left_in(ui.painter(), label, drum_name(class), regular(12.0), TEXT);
        control_rows::note(ui, rect, control, scene);
    }
}

fn mute(ui: &Ui, rect: &mut Rect, name: &str, is_muted: bool) -> bool {
    widgets::toggle(
        ui,
        take_left(rect, 22.0),
        &format!("Mute {name}"),
        "M",
        is_muted,
        "Mute: it is not sent, dragged or saved.",
    )
}

fn toggle(names: &mut BTreeSet<String>, name: &str) {
    if !names.remove(name) {
        names.insert(name.to_owned());
    }
}

fn part_row(ui: &mut Ui, part: Part, scene: &Scene) {
    let (mut rect, heard_as) = (widgets::row(ui, HEIGHT - 4.0), title(part.heard_as));
    if mute(ui, &mut rect, &heard_as, part.is_muted) {
        scene.correct(|corrections| toggle(&mut corrections.muted_parts, part.heard_as));
    }
    widgets::left_in(
        ui.painter(),
        take_left(&mut rect, 112.0),
        &heard_as,
        regular(12.0),
        instrument_colour(part.name),
    );
    let taught = scene.notices.names.iter().skip(CATALOG.len()).map(String::as_str);
    let names: Vec<&str> = CATALOG.iter().map(|entry| entry.name).chain(taught).collect();
    let choices: Vec<String> = [AS_HEARD].iter().chain(&names).map(|name| title(name)).collect();
    let text = if part.name == part.heard_as { AS_HEARD.to_owned() } else { title(part.name) };
    if let Some(choice) =
        widgets::menu(ui, rect, &format!("Instrument of {heard_as}"), &text, &choices, 3)
    {
        scene.correct(|corrections| match choice.checked_sub(1) {
            Some(place) => drop(
                corrections.instruments.insert(part.heard_as.to_owned(), names[place].to_owned()),
            ),
            None => drop(corrections.instruments.remove(part.heard_as)),
        });
    }
}

fn key_row(ui: &mut Ui, scene: &Scene) {
    let mut rect = widgets::row(ui, HEIGHT - 4.0);
    widgets::left_in(ui.painter(), take_left(&mut rect, LABEL_WIDTH), "Key", regular(12.0), TEXT);
    let name =
        |key: Option<Key>| key.map_or(AS_HEARD.to_owned(), |key| with_signs(&key.to_string()));
    let keys: Vec<Option<Key>> = std::iter::once(None).chain(Key::all().map(Some)).collect();
    let choices: Vec<String> = keys.iter().copied().map(name).collect();
    if let Some(choice) =
        widgets::menu(ui, rect, "Key", &name(scene.view.track.corrected_key), &choices, 2)
    {
        scene.correct(|corrections| corrections.key = keys[choice].map(|key| key.to_string()));
    }
}
