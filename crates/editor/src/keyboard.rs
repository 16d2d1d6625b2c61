//! The keys. The editor has its shortcuts from a click in it until Escape, and the host all others.

use egui::{EventFilter, Id, Key, Modifiers, Ui};
use trackglean_base::span::{EVERYTHING, around};
use trackglean_live::{Edit, Panel};
use trackglean_music::{Action, DrumClass, Event, Track};

use super::editing::{self, GRID_STEPS};
use super::scene::{Cursor, Focus, Row};
use super::timeline::sight;
use super::{Scene, edit_bar, panels};

const FINE_SECONDS: f64 = 0.01;
const VELOCITY_STEP: f32 = 8.0 / 127.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Keys {
    #[default]
    None,
    /// Those that [`shortcuts`] lists.
    Shortcuts { has_file: bool },
    /// Text is being typed.
    All,
}

impl Keys {
    /// `None` is a key that egui has no name for.
    pub fn include(self, key: Option<Key>, with_command: bool) -> bool {
        match (self, key) {
            // Hosts play and loop with these too.
            (Self::Shortcuts { has_file }, Some(Key::P | Key::L)) => has_file && !with_command,
            (Self::Shortcuts { .. }, Some(key)) => shortcuts(with_command).contains(&key),
            _ => self == Self::All,
        }
    }
}

/// With Ctrl or Cmd held, or without.
pub fn shortcuts(with_command: bool) -> &'static [Key] {
    use Key::*;
    match with_command {
        true => &[ArrowLeft, ArrowRight, ArrowUp, ArrowDown, A, Y, Z],
        false => &[
            ArrowLeft, ArrowRight, ArrowUp, ArrowDown, PageUp, PageDown, Enter, Escape, Tab,
            Delete, Backspace, B, D, F, I, J, L, M, N, O, P, R, S, T, U, X,
        ],
    }
}

/// It has egui's focus whenever no control has, since only then does the window get keys.
pub fn timeline_id() -> Id {
    Id::unique("timeline")
}

/// Takes the shortcuts out of this frame's input. A control that Tab has reached keeps its keys.
/// The app has no host to leave any to.
pub fn take_presses(ui: &Ui, focus: &mut Focus, is_app: bool) -> Vec<(Key, Modifiers)> {
    focus.has_keys |= is_app;
    if ui.input(|input| input.pointer.any_pressed()) {
        (focus.has_keys, focus.outcome) = (true, None);
    }
    let mut presses = Vec::new();
    if ui.ctx().text_edit_focused() {
        return presses;
    }
    let is_timeline_s = ui.memory(|memory| memory.has_focus(timeline_id()));
    ui.input_mut(|input| {
        input.events.retain(|event| match *event {
            egui::Event::Key { key: Key::Space, pressed, repeat, .. } => {
                presses.extend((is_app && pressed && !repeat).then_some((Key::P, Modifiers::NONE)));
                false
            }
            egui::Event::Text(_) => false,
            egui::Event::Key { key, pressed: true, modifiers, .. } => {
                let is_shortcut = shortcuts(modifiers.command).contains(&key)
                    || (is_app && modifiers.command && key == Key::O);
                let is_taken =
                    focus.has_keys && (is_timeline_s || modifiers.command) && is_shortcut;
                presses.extend(is_taken.then_some((key, modifiers)));
                !is_taken
            }
            _ => true,
        });
    });
    presses
}

/// At the end of a frame.
pub fn claim(ui: &Ui, focus: &mut Focus, has_file: bool) -> Keys {
    let wanted = focus.wanted_field.take();
    wanted.inspect(|name| ui.memory_mut(|memory| memory.request_focus(Id::unique(name))));
    // A field whose panel has only just opened is not yet known to be one.
    let is_typing = ui.ctx().text_edit_focused() || wanted.is_some();
    let is_clicked = ui.input(|input| input.pointer.any_released()) && !is_typing;
    ui.memory_mut(|memory| match focus.has_keys {
        true => {
            if is_clicked || memory.focused().is_none() {
                memory.request_focus(timeline_id());
            }
            let (horizontal_arrows, vertical_arrows, escape) = (true, true, true);
            let filter = EventFilter { horizontal_arrows, vertical_arrows, escape, tab: false };
            memory.set_focus_lock_filter(timeline_id(), filter);
        }
        false => memory.surrender_focus(timeline_id()),
    });
    match (is_typing, focus.has_keys) {
        (true, _) => Keys::All,
        (false, true) => Keys::Shortcuts { has_file },
        (false, false) => Keys::None,
    }
}

pub fn obey((key, modifiers): (Key, Modifiers), scene: &mut Scene) {
    let way = if matches!(key, Key::ArrowLeft | Key::ArrowDown | Key::PageUp) { -1 } else { 1 };
    let (track, cursor_seconds) =
        (scene.focus.track.clone(), scene.focus.cursor.map(|it| it.seconds));
    match key {
        Key::ArrowLeft | Key::ArrowRight => sideways(way, modifiers, scene),
        Key::ArrowUp | Key::ArrowDown => vertically(way, modifiers, scene),
        Key::PageUp | Key::PageDown => next_track(way, modifiers.shift, scene),
        Key::Delete | Key::Backspace => scene.act(&Action::Delete),
        Key::Escape => {
            let (is_app, focus) = (scene.is_app(), &mut *scene.focus);
            let has_any = focus.grab.take().is_some()
                || !std::mem::take(&mut focus.picks).is_empty()
                || focus.selection.take().is_some();
            focus.has_keys = has_any || is_app;
        }
        Key::Enter => match scene.focus.picks.first() {
            Some(event @ (Event::Hit(_) | Event::Note(_))) => scene.audition(event),
            _ if scene.chord_places().is_empty() => {}
            _ => scene.focus.wanted_field = Some(edit_bar::CHORD_FIELD),
        },
        Key::A => {
            scene.focus.picks = scene.events(scene.focus.selection.as_ref().unwrap_or(&EVERYTHING))
        }
        Key::Z if !modifiers.shift => scene.link.edit(Edit::Undo),
        Key::Y | Key::Z => scene.link.edit(Edit::Redo),
        Key::N => scene.add(),
        Key::U => scene.only_this_one(),
        Key::D => scene.next_doubt(),
        Key::R => scene.bring_back(),
        Key::X => scene.split(),
        Key::J => scene.act(&Action::Join),
        Key::M => track.iter().for_each(|it| scene.change_track(it, |it| it.is_muted ^= true)),
        Key::S => track.iter().for_each(|it| scene.change_track(it, |it| it.is_soloed ^= true)),
        Key::B if modifiers.shift => scene.add_bar_line(),
        Key::B => scene.set_bar_1(),
        Key::T => {
            scene.layout.panel = Panel::Song;
            scene.focus.wanted_field = Some(panels::TEMPO_FIELD);
        }
        Key::F => sight::fit(scene),
        Key::I => sight::zoom(sight::ZOOM_STEP, None, scene),
        Key::P => scene.play_or_stop(),
        Key::L => scene.focus.transport.is_looped ^= true,
        Key::O if modifiers.command => scene.choose_audio(),
        Key::O => sight::zoom(1.0 / sight::ZOOM_STEP, None, scene),
        _ => {}
    }
    let moved = scene.focus.cursor.filter(|cursor| Some(cursor.seconds) != cursor_seconds);
    moved.inspect(|cursor| sight::reveal(cursor.seconds, scene));
}

/// The cursor, or where there is none yet, the first place that one might be.
fn cursor(scene: &Scene) -> Cursor {
    let row = match scene.focus.track {
        Some(Track::Drum(class)) => Row::Drum(class),
        Some(Track::Drums) => Row::Drum(DrumClass::Kick),
        Some(Track::Chords) => Row::Chords,
        _ => Row::Pitch(60),
    };
    let Some(cursor) = scene.focus.cursor else {
        return Cursor { seconds: sight::visible(scene).start, row };
    };
    let suits = std::mem::discriminant(&cursor.row) == std::mem::discriminant(&row);
    if suits || scene.focus.track.is_none() { cursor } else { Cursor { row, ..cursor } }
}

fn sideways(way: i32, modifiers: Modifiers, scene: &mut Scene) {
    let cursor = cursor(scene);
    let step_seconds = match modifiers.alt {
        true => f64::from(way) * FINE_SECONDS,
        false => scene.step_seconds(cursor.seconds, way),
    };
    match (modifiers.command || modifiers.alt, scene.focus.picks.is_empty()) {
        (false, _) => pick_next(way, cursor.seconds, modifiers.shift, scene),
        (true, true) => {
            let line =
                scene.score.grid_line(cursor.seconds, GRID_STEPS, way).filter(|_| !modifiers.alt);
            let seconds = line.unwrap_or(cursor.seconds + step_seconds).max(0.0);
            scene.focus.cursor = Some(Cursor { seconds, ..cursor });
        }
        (true, false) if modifiers.shift => {
            scene.act(&Action::Resize { start_seconds: 0.0, end_seconds: step_seconds });
        }
        (true, false) => scene.act(&Action::Move { seconds: step_seconds, steps: 0 }),
    }
}

fn pick_next(way: i32, seconds: f64, keeps_others: bool, scene: &mut Scene) {
    const REACH_SECONDS: f64 = 300.0;
    let mut events = scene.events(&around(seconds, REACH_SECONDS));
    if way < 0 {
        events.reverse();
    }
    let last_picked = events.iter().rposition(|it| editing::is_picked(&scene.focus.picks, it));
    let is_ahead = |event: &Event| f64::from(way) * (event.span().start - seconds) >= 0.0;
    let next = last_picked.map(|place| place + 1).or_else(|| events.iter().position(is_ahead));
    if let Some(event) = next.and_then(|place| events.get(place)) {
        scene.pick(event.clone(), keeps_others);
    }
}

fn vertically(way: i32, modifiers: Modifiers, scene: &mut Scene) {
    let steps = if modifiers.shift { 12 * way } else { way };
    match scene.focus.picks.first() {
        None => {
            let cursor = cursor(scene);
            let row = match cursor.row {
                Row::Pitch(midi) => Row::Pitch((i32::from(midi) + steps).clamp(0, 127) as u8),
                Row::Drum(class) => Row::Drum(Event::drum_above(class, way)),
                Row::Chords => Row::Chords,
            };
            scene.focus.cursor = Some(Cursor { row, ..cursor });
        }
        Some(_) if modifiers.command => scene.act(&Action::Velocity(way as f32 * VELOCITY_STEP)),
        Some(&Event::Hit(hit)) if modifiers.shift => {
            let kinds = Vec::from_iter(editing::drum_kinds(hit.class));
            let place = kinds.iter().position(|kind| *kind == hit.articulation).unwrap_or(0);
            let next = (place as i32 + way).rem_euclid(kinds.len() as i32);
            scene.act(&Action::ToDrum(hit.class, kinds[next as usize]));
        }
        Some(_) => scene.act(&Action::Move { seconds: 0.0, steps }),
    }
}

/// Chooses the next track, or takes the picked notes along to the next that has notes.
fn next_track(way: i32, takes_notes: bool, scene: &mut Scene) {
    let (mut tracks, mut now) = (scene.score.tracks(), scene.focus.track.clone());
    if takes_notes {
        let Some(Event::Note(note)) = scene.focus.picks.first() else { return };
        now = Some(scene.score.track(note).clone());
        tracks.retain(Track::has_notes);
    } else if tracks.contains(&Track::Drums) {
        tracks.extend(Event::DRUM_ROWS.into_iter().rev().map(Track::Drum));
    }
    let place = tracks.iter().position(|it| Some(it) == now.as_ref()).map_or(-1, |it| it as i32);
    let next = usize::try_from((place + way).min(tracks.len() as i32 - 1)).ok();
    match next.map(|place| tracks[place].clone()) {
        Some(track) if takes_notes => {
            scene.act(&Action::ToTrack(track.clone()));
            scene.focus.track = scene.focus.track.take().map(|_| track);
        }
        None if takes_notes => {}
        track => scene.choose(track),
    }
}
