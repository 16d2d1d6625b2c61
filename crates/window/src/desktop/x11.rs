use std::error::Error;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use trackglean_editor::Keys;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::present::ConnectionExt as _;
use x11rb::protocol::xproto::{
    AtomEnum, ChangeWindowAttributesAux, ConfigureWindowAux, ConnectionExt, EventMask, InputFocus,
    KeyButMask, KeyPressEvent, Window,
};
use x11rb::rust_connection::RustConnection;

use super::helper::Helper;
use super::{KeyInput, OnFailure, xdnd};

pub struct Desktop {
    embedding: Option<Embedding>,
    drag: Option<Helper>,
    /// Until the first frame.
    waker: Option<Helper>,
}

impl Desktop {
    pub fn new(window: &WindowContext) -> Self {
        let embedding = Embedding::new(window).ok();
        let editor = embedding.as_ref().map(|embedding| embedding.editor);
        let waker =
            editor.and_then(|editor| Helper::spawn(move |stop| drop(wake(editor, &stop))).ok());
        Self { embedding, drag: None, waker }
    }

    pub fn drag_file(
        &mut self,
        _: &WindowContext,
        path: &Path,
        on_failure: OnFailure,
    ) -> Result<(), String> {
        self.drag = None;
        self.drag = Some(xdnd::start(path, on_failure).map_err(|cause| cause.to_string())?);
        Ok(())
    }

    pub fn has_drawn(&mut self) {
        self.waker = None;
    }

    /// Call it with every frame. Every key that the window gets causes one.
    pub fn share_keyboard(&mut self, window: &WindowContext, keys: Keys, input: KeyInput) {
        if (keys == Keys::All || input.is_clicked) && !window.has_focus() {
            let _ = window.focus();
        }
        // It fails only if a window has gone meanwhile.
        let _ = self.embedding.as_mut().map(|embedding| embedding.share_keyboard(keys));
    }

    /// Beside what the framework does for a resize.
    pub fn make_room(&self, pixels: egui::Vec2) {
        let _ = self.embedding.as_ref().map(|embedding| embedding.make_room(pixels));
    }
}

/// The framework asks the server to say when the first frame is due, and waits for that for ever.
/// If the host is slow to map the window, the answer comes before the framework listens, and the
/// editor stays blank. So the same question is put again, until a frame is drawn or the window
/// goes.
fn wake(editor: Window, stop: &AtomicBool) -> Result<(), Box<dyn Error>> {
    const FIRST_SERIAL: u32 = 0;
    let (connection, _) = RustConnection::connect(None)?;
    loop {
        std::thread::sleep(Duration::from_millis(50));
        if stop.load(Ordering::Relaxed) {
            return Ok(());
        }
        connection.present_notify_msc(editor, FIRST_SERIAL, 0, 0, 0)?.check()?;
    }
}

/// The editor's window among the host's, seen through a connection of our own.
struct Embedding {
    connection: RustConnection,
    editor: Window,
    /// Whichever had the focus before the editor.
    focused: Window,
    /// Those that the editor took in the last frame.
    keys: Keys,
}

impl Embedding {
    fn new(window: &WindowContext) -> Result<Self, Box<dyn Error>> {
        let editor = match window.window_handle().map_err(|cause| cause.to_string())?.as_raw() {
            RawWindowHandle::Xcb(handle) => handle.window.get(),
            RawWindowHandle::Xlib(handle) => handle.window as Window,
            _ => return Err("the window is not one of X11".into()),
        };
        let (connection, _) = RustConnection::connect(None)?;
        Ok(Self { connection, editor, focused: x11rb::NONE, keys: Keys::None })
    }

    /// The framework resizes its own window, and tells the host once that has happened. In a GTK
    /// socket, as in Ardour, it never does. There the host's window is resized, and the rest
    /// follows.
    fn make_room(&self, pixels: egui::Vec2) -> Result<(), Box<dyn Error>> {
        let parent = self.connection.query_tree(self.editor)?.reply()?.parent;
        let masks = self.connection.get_window_attributes(parent)?.reply()?.all_event_masks;
        let frame = self.frame_of(self.editor)?.filter(|frame| *frame != self.editor);
        if let Some(frame) = frame.filter(|_| masks.contains(EventMask::SUBSTRUCTURE_REDIRECT)) {
            let size = |window| -> Result<egui::Vec2, Box<dyn Error>> {
                let geometry = self.connection.get_geometry(window)?.reply()?;
                Ok(egui::vec2(geometry.width.into(), geometry.height.into()))
            };
            let wanted = (size(frame)? - size(parent)? + pixels).round();
            let wanted = ConfigureWindowAux::new().width(wanted.x as u32).height(wanted.y as u32);
            self.connection.configure_window(frame, &wanted)?;
        }
        Ok(self.connection.flush()?)
    }

    /// The window takes the focus with every click, and X drops the keys that the editor ignores.
    /// So those are passed on, and the focus is handed back once the editor wants none. Keys may
    /// come even then: X sends one to the window under the pointer, if that lies within the focus.
    fn share_keyboard(&mut self, keys: Keys) -> Result<(), Box<dyn Error>> {
        if self.focused == x11rb::NONE {
            // Only now is the window sure to exist for other connections.
            let mask = ChangeWindowAttributesAux::new()
                .event_mask(EventMask::KEY_PRESS | EventMask::KEY_RELEASE);
            self.connection.change_window_attributes(self.editor, &mask)?;
        }
        // The reply also shows that every key until now has arrived.
        let focus = self.connection.get_input_focus()?.reply()?.focus;
        let keys_before = std::mem::replace(&mut self.keys, keys);
        while let Some(event) = self.connection.poll_for_event()? {
            if let Event::KeyPress(key) | Event::KeyRelease(key) = event
                && !(self.is_taken(&key, keys_before)? || self.is_taken(&key, keys)?)
                && let Some(frame) =
                    self.frame_of(self.editor)?.filter(|frame| *frame != self.editor)
            {
                let key = KeyPressEvent { event: frame, child: x11rb::NONE, ..key };
                self.connection.send_event(false, frame, EventMask::NO_EVENT, key)?;
            }
        }
        if focus != self.editor {
            self.focused = focus;
        } else if keys == Keys::None
            && let Some(frame) = self.frame_of(self.editor)?
        {
            // Toolkits keep the focus in a hidden window of their own, if they have it at all.
            let is_host_s = self.frame_of(self.focused).is_ok_and(|other| other == Some(frame));
            let back = if is_host_s { self.focused } else { frame };
            self.connection.set_input_focus(InputFocus::PARENT, back, x11rb::CURRENT_TIME)?;
        }
        Ok(self.connection.flush()?)
    }

    fn is_taken(&self, event: &KeyPressEvent, keys: Keys) -> Result<bool, Box<dyn Error>> {
        use egui::Key;
        if !matches!(keys, Keys::Shortcuts { .. }) {
            return Ok(keys == Keys::All);
        }
        let mapping = self.connection.get_keyboard_mapping(event.detail, 1)?.reply()?;
        let key = match mapping.keysyms.first().copied().unwrap_or(0) {
            letter @ 0x61..=0x7a => Key::from_name(&char::from(letter as u8).to_string()),
            0xff08 => Some(Key::Backspace),
            0xff09 => Some(Key::Tab),
            0xff0d | 0xff8d => Some(Key::Enter),
            0xff1b => Some(Key::Escape),
            0xff51 => Some(Key::ArrowLeft),
            0xff52 => Some(Key::ArrowUp),
            0xff53 => Some(Key::ArrowRight),
            0xff54 => Some(Key::ArrowDown),
            0xff55 => Some(Key::PageUp),
            0xff56 => Some(Key::PageDown),
            0xffff => Some(Key::Delete),
            _ => None,
        };
        Ok(keys.include(key, event.state.contains(KeyButMask::CONTROL)))
    }

    /// The program's outermost window around this one. A window manager marks it, and puts its own
    /// around that.
    fn frame_of(&self, mut window: Window) -> Result<Option<Window>, Box<dyn Error>> {
        let mark = self.connection.intern_atom(false, b"WM_STATE")?.reply()?.atom;
        loop {
            let tree = self.connection.query_tree(window)?.reply()?;
            let state =
                self.connection.get_property(false, window, mark, AtomEnum::ANY, 0, 0)?.reply()?;
            if state.type_ != x11rb::NONE || tree.parent == tree.root || tree.parent == x11rb::NONE
            {
                return Ok((window != tree.root).then_some(window));
            }
            window = tree.parent;
        }
    }
}
