//! Gathers a window's events for egui's next frame.

use baseview::{MouseButton, MouseEvent, ScrollDelta};
use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, pos2, vec2};
use keyboard_types::{Key as NativeKey, KeyState, KeyboardEvent};

#[derive(Default)]
pub struct Input {
    pub events: Vec<Event>,
    pub wants_paste: bool,
    modifiers: Modifiers,
    pointer: Option<Pos2>,
}

impl Input {
    fn hold(&mut self, held: keyboard_types::Modifiers) {
        let mac_cmd = cfg!(target_os = "macos") && held.meta();
        let command = if cfg!(target_os = "macos") { mac_cmd } else { held.ctrl() };
        let now =
            Modifiers { alt: held.alt(), ctrl: held.ctrl(), shift: held.shift(), mac_cmd, command };
        if std::mem::replace(&mut self.modifiers, now) != now {
            self.events.push(Event::ModifiersChanged(now));
        }
    }

    pub fn mouse(&mut self, event: &MouseEvent, scale: f32) {
        match *event {
            MouseEvent::CursorMoved { position, modifiers } => {
                self.hold(modifiers);
                let place = pos2(position.x as f32, position.y as f32) / scale;
                self.events.push(Event::PointerMoved(*self.pointer.insert(place)));
            }
            MouseEvent::ButtonPressed { button, modifiers } => self.button(button, modifiers, true),
            MouseEvent::ButtonReleased { button, modifiers } => {
                self.button(button, modifiers, false)
            }
            MouseEvent::WheelScrolled { delta, modifiers } => {
                self.hold(modifiers);
                let (unit, x, y) = match delta {
                    ScrollDelta::Lines { x, y } => (MouseWheelUnit::Line, x, y),
                    ScrollDelta::Pixels { x, y } => (MouseWheelUnit::Point, x, y),
                };
                self.events.push(Event::MouseWheel {
                    unit,
                    delta: vec2(x, y),
                    modifiers: self.modifiers,
                    phase: egui::TouchPhase::Move,
                    source: egui::MouseWheelSource::Unknown,
                });
            }
            // The place is kept, or a button that is released outside would stay down.
            MouseEvent::CursorLeft => self.events.push(Event::PointerGone),
            _ => {}
        }
    }

    fn button(&mut self, button: MouseButton, held: keyboard_types::Modifiers, pressed: bool) {
        self.hold(held);
        let button = match button {
            MouseButton::Left => PointerButton::Primary,
            MouseButton::Right => PointerButton::Secondary,
            _ => return,
        };
        let modifiers = self.modifiers;
        self.events.extend(self.pointer.map(|pos| Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers,
        }));
    }

    /// Returns the key, if egui knows it, and whether Ctrl or Cmd is held.
    pub fn key(&mut self, event: &KeyboardEvent) -> (Option<Key>, bool) {
        self.hold(event.modifiers);
        let (modifiers, pressed) = (self.modifiers, event.state == KeyState::Down);
        // Both know a letter in either case, and any other key by its name on the web.
        let key = Key::from_name(&event.key.to_string());
        let repeat = event.repeat;
        self.events.extend(key.map(|key| Event::Key {
            key,
            physical_key: None,
            pressed,
            repeat,
            modifiers,
        }));
        // Windows gives AltGr as Ctrl and Alt.
        let is_command = modifiers.command && !modifiers.alt;
        match (key, &event.key) {
            _ if !pressed => {}
            (Some(Key::X), _) if is_command => self.events.push(Event::Cut),
            (Some(Key::C), _) if is_command => self.events.push(Event::Copy),
            (Some(Key::V), _) if is_command => self.wants_paste = true,
            (_, NativeKey::Character(text)) if !is_command => {
                self.events.push(Event::Text(text.clone()));
            }
            _ => {}
        }
        (key, modifiers.command)
    }
}

#[cfg(test)]
mod tests {
    use keyboard_types::NamedKey;

    use super::*;

    #[test]
    fn every_shortcut_arrives_as_its_key_even_with_caps_lock_on() {
        for &key in [true, false].map(trackglean_editor::shortcuts).concat().iter() {
            let name = format!("{key:?}");
            let natives = match name.len() {
                1 => [name.to_lowercase(), name].map(NativeKey::Character).to_vec(),
                _ => vec![NativeKey::Named(name.parse::<NamedKey>().unwrap())],
            };
            for native in natives {
                let event = KeyboardEvent { key: native, ..KeyboardEvent::default() };
                assert_eq!(Input::default().key(&event), (Some(key), false));
            }
        }
    }
}
