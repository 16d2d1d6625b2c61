//! The source's side of the X drag and drop protocol, version 5, for one file.
//!
//! The editor's window holds the pointer while its button is down, so this cannot grab it. A thread
//! with a connection of its own watches it instead.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ClientMessageEvent, ConnectionExt, CreateWindowAux, EventMask, KeyButMask,
    PropMode, SELECTION_NOTIFY_EVENT, SelectionNotifyEvent, SelectionRequestEvent, Window,
    WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

use super::helper::Helper;
use super::{NOT_TAKEN, OnFailure};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const VERSION: u32 = 5;
const LOOK_EVERY: Duration = Duration::from_millis(10);
/// How long a target may take to say whether it wants the file, and then to fetch it.
const LONGEST_ANSWER: Duration = Duration::from_secs(3);
const LONGEST_FETCH: Duration = Duration::from_secs(60);

x11rb::atom_manager! {
    Atoms: AtomsCookie {
        XdndAware, XdndSelection, XdndEnter, XdndPosition, XdndStatus, XdndLeave, XdndDrop,
        XdndFinished, XdndActionCopy, TARGETS, UriList: b"text/uri-list",
    }
}

/// Dropping the result calls the drag off.
pub fn start(path: &Path, on_failure: OnFailure) -> Result<Helper> {
    let (connection, screen) = RustConnection::connect(None)?;
    let (root, window) = (connection.setup().roots[screen].root, connection.generate_id()?);
    let (class, plain) = (WindowClass::INPUT_ONLY, CreateWindowAux::new());
    connection.create_window(0, window, root, 0, 0, 1, 1, 0, class, 0, &plain)?;
    let (atoms, uri) = (Atoms::new(&connection)?.reply()?, uri(path));
    connection.set_selection_owner(window, atoms.XdndSelection, CURRENT_TIME)?.check()?;
    Ok(Helper::spawn(move |stop| {
        let mut source = Source { connection, atoms, root, window, uri, stop, target: None };
        if let Err(cause) = source.run() {
            // The target may be what has gone.
            let _ = source.enter(None);
            if !source.stop.load(Ordering::Relaxed) {
                on_failure(cause.to_string());
            }
        }
    })?)
}

fn uri(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.');
    format!("file://{}\r\n", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED))
}

struct Target {
    window: Window,
    /// The last that it was told.
    position: Option<u32>,
    /// `None` while it has yet to answer that.
    accepts: Option<bool>,
    has_finished: bool,
}

struct Source {
    connection: RustConnection,
    atoms: Atoms,
    root: Window,
    window: Window,
    uri: String,
    stop: Arc<AtomicBool>,
    target: Option<Target>,
}

impl Source {
    fn run(&mut self) -> Result<()> {
        let escape_keys = self.escape_keys()?;
        let position = loop {
            let keys = self.connection.query_keymap()?.reply()?.keys;
            if escape_keys.iter().any(|key| keys[key / 8] >> (key % 8) & 1 == 1) {
                return Err("it was called off with Escape".into());
            }
            let pointer = self.connection.query_pointer(self.root)?.reply()?;
            let position =
                u32::from(pointer.root_x as u16) << 16 | u32::from(pointer.root_y as u16);
            // A window may close under the pointer.
            self.enter(self.window_under_pointer().unwrap_or(None))?;
            self.move_to(position)?;
            if !pointer.mask.contains(KeyButMask::BUTTON1) {
                break position;
            }
            if !self.serve()? {
                return self.enter(None);
            }
        };
        // The target must know where exactly, and have agreed to it.
        let has_answered = |target: &Target| target.accepts.is_some();
        self.serve_until(has_answered, LONGEST_ANSWER)?;
        self.move_to(position)?;
        self.serve_until(has_answered, LONGEST_ANSWER)?;
        if self.target.as_ref().is_none_or(|target| target.accepts != Some(true)) {
            return Err(NOT_TAKEN.into());
        }
        self.tell(self.atoms.XdndDrop, [0, CURRENT_TIME, 0, 0])?;
        self.serve_until(|target| target.has_finished, LONGEST_FETCH)
    }

    /// Their codes, which depend on the keyboard.
    fn escape_keys(&self) -> Result<Vec<usize>> {
        const ESCAPE_KEYSYM: u32 = 0xFF1B;
        let (first, last) =
            (self.connection.setup().min_keycode, self.connection.setup().max_keycode);
        let map = self.connection.get_keyboard_mapping(first, last - first + 1)?.reply()?;
        let keys = (first.into()..).zip(map.keysyms.chunks(map.keysyms_per_keycode.max(1).into()));
        Ok(keys.filter(|(_, keysyms)| keysyms[0] == ESCAPE_KEYSYM).map(|(key, _)| key).collect())
    }

    /// The outermost that takes drops, with the protocol's version that both know.
    fn window_under_pointer(&self) -> Result<Option<(Window, u32)>> {
        let mut window = self.root;
        loop {
            window = self.connection.query_pointer(window)?.reply()?.child;
            if window == NONE {
                return Ok(None);
            }
            let aware = self
                .connection
                .get_property(false, window, self.atoms.XdndAware, AtomEnum::ATOM, 0, 1)?
                .reply()?;
            if let Some(version) = aware.value32().and_then(|mut values| values.next()) {
                return Ok(Some((window, version.min(VERSION))));
            }
        }
    }

    fn enter(&mut self, new: Option<(Window, u32)>) -> Result<()> {
        if self.target.as_ref().map(|target| target.window) == new.map(|(window, _)| window) {
            return Ok(());
        }
        self.tell(self.atoms.XdndLeave, [0; 4])?;
        self.target = new.map(|(window, _)| Target {
            window,
            position: None,
            accepts: Some(false),
            has_finished: false,
        });
        self.tell(
            self.atoms.XdndEnter,
            [new.map_or(0, |(_, version)| version << 24), self.atoms.UriList, NONE, NONE],
        )
    }

    /// A target is told of no new position until it has answered the last.
    fn move_to(&mut self, position: u32) -> Result<()> {
        let is_ready =
            |target: &&mut Target| target.accepts.is_some() && target.position != Some(position);
        let Some(target) = self.target.as_mut().filter(is_ready) else { return Ok(()) };
        (target.position, target.accepts) = (Some(position), None);
        self.tell(self.atoms.XdndPosition, [0, position, CURRENT_TIME, self.atoms.XdndActionCopy])
    }

    fn tell(&self, kind: Atom, [a, b, c, d]: [u32; 4]) -> Result<()> {
        if let Some(Target { window, .. }) = self.target {
            let message = ClientMessageEvent::new(32, window, kind, [self.window, a, b, c, d]);
            self.connection.send_event(false, window, EventMask::NO_EVENT, message)?;
        }
        Ok(self.connection.flush()?)
    }

    fn serve_until(&mut self, is_done: impl Fn(&Target) -> bool, longest: Duration) -> Result<()> {
        let start = Instant::now();
        while !self.target.as_ref().is_none_or(&is_done)
            && start.elapsed() < longest
            && self.serve()?
        {}
        Ok(())
    }

    /// Waits a moment, and answers whatever has come. Returns whether to go on.
    fn serve(&mut self) -> Result<bool> {
        std::thread::sleep(LOOK_EVERY);
        while let Some(event) = self.connection.poll_for_event()? {
            match (event, &mut self.target) {
                (Event::SelectionRequest(request), _) => self.hand_over(&request)?,
                (Event::ClientMessage(message), Some(target)) => {
                    let [sender, flags, ..] = message.data.as_data32();
                    if sender == target.window && message.type_ == self.atoms.XdndStatus {
                        target.accepts = Some(flags & 1 == 1);
                    }
                    target.has_finished |= message.type_ == self.atoms.XdndFinished;
                }
                _ => {}
            }
        }
        Ok(!self.stop.load(Ordering::Relaxed))
    }

    fn hand_over(&self, request: &SelectionRequestEvent) -> Result<()> {
        let SelectionRequestEvent { requestor, selection, target, time, mut property, .. } =
            *request;
        if target == self.atoms.UriList {
            self.connection.change_property8(
                PropMode::REPLACE,
                requestor,
                property,
                target,
                self.uri.as_bytes(),
            )?;
        } else if target == self.atoms.TARGETS {
            self.connection.change_property32(
                PropMode::REPLACE,
                requestor,
                property,
                AtomEnum::ATOM,
                &[self.atoms.UriList],
            )?;
        } else {
            property = NONE;
        }
        let notice = SelectionNotifyEvent {
            response_type: SELECTION_NOTIFY_EVENT,
            sequence: 0,
            time,
            requestor,
            selection,
            target,
            property,
        };
        self.connection.send_event(false, requestor, EventMask::NO_EVENT, notice)?;
        Ok(self.connection.flush()?)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_stays_a_name_in_a_uri() {
        assert_eq!(super::uri("/a b/é#%.mid".as_ref()), "file:///a%20b/%C3%A9%23%25.mid\r\n");
    }
}
