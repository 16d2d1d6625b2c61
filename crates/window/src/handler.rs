//! One open window: it answers the system's events, and runs the editor for each frame.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use baseview::dpi::LogicalSize;
use baseview::{
    DropData, DropEffect, Event, EventStatus, HandlerError, MouseCursor, MouseEvent, TimerHandle,
    WindowContext, WindowEvent, WindowHandler, WindowSize,
};
use copypasta::{ClipboardContext, ClipboardProvider};
use egui::{CursorIcon, FullOutput, OutputCommand, RawInput, Rect, ViewportCommand, ViewportId};
use trackglean_base::lock;
use trackglean_editor::{Editor, Gesture, Host, Keys};
use trackglean_live::{Control, Controls};

use super::canvas::Canvas;
use super::desktop::{Desktop, KeyInput};
use super::input::Input;
use super::{Owner, Windows};

/// Other threads only raise a flag when they want a frame.
const LOOK_EVERY: Duration = Duration::from_millis(16);
const AUDIO_ENDINGS: [&str; 14] = [
    "wav", "flac", "aif", "aiff", "ogg", "oga", "mp3", "m4a", "mp4", "aac", "caf", "opus", "w64",
    "webm",
];

thread_local! {
    /// Held until the thread ends. See [`super::WindowThreads`].
    static RUNNING: Cell<Option<Arc<()>>> = const { Cell::new(None) };
}

/// A call to the system may bring an event at once, so the input has a cell of its own.
pub struct Handler {
    window: WindowContext,
    windows: Windows,
    context: egui::Context,
    input: RefCell<Input>,
    keys: Cell<Keys>,
    parts: RefCell<Parts>,
    opened: Instant,
    /// On X11 it only ticks while this is held.
    _timer: TimerHandle,
    _opening: Arc<()>,
}

struct Parts {
    editor: Editor,
    owner: Box<dyn Owner>,
    canvas: Canvas,
    desktop: Desktop,
    /// Made when it is first needed, since on X11 it takes a thread.
    clipboard: Option<ClipboardContext>,
    cursor: MouseCursor,
}

impl Parts {
    fn clipboard(&mut self) -> Option<&mut ClipboardContext> {
        self.clipboard = self.clipboard.take().or_else(|| ClipboardContext::new().ok());
        self.clipboard.as_mut()
    }
}

impl Handler {
    pub fn new(
        window: WindowContext,
        windows: Windows,
        opening: Arc<()>,
        owner: Box<dyn Owner>,
    ) -> Result<Self, HandlerError> {
        if cfg!(target_os = "linux") {
            RUNNING.set(windows.threads.upgrade());
        }
        let (context, waker) = (egui::Context::default(), window.waker());
        context
            .set_request_repaint_callback(move |request| waker.request_redraw_after(request.delay));
        context.options_mut(|options| options.zoom_with_keyboard = false);
        let _timer = window.create_timer(LOOK_EVERY)?;
        let parts = RefCell::new(Parts {
            editor: Editor::new(&context, windows.link.clone()),
            owner,
            canvas: Canvas::new(&window)?,
            desktop: Desktop::new(&window),
            clipboard: None,
            cursor: MouseCursor::Default,
        });
        let (input, keys, opened) = (RefCell::default(), Cell::default(), Instant::now());
        Ok(Self { window, windows, context, input, keys, parts, opened, _timer, _opening: opening })
    }

    fn take_input(&self, parts: &mut Parts, size: WindowSize) -> RawInput {
        let mut events = std::mem::take(&mut self.input.borrow_mut().events);
        if std::mem::take(&mut self.input.borrow_mut().wants_paste) {
            let text = parts.clipboard().and_then(|clipboard| clipboard.get_contents().ok());
            events.extend(text.map(egui::Event::Paste));
        }
        let points = egui::vec2(size.logical.width as f32, size.logical.height as f32);
        let mut input = RawInput {
            events,
            time: Some(self.opened.elapsed().as_secs_f64()),
            screen_rect: Some(Rect::from_min_size(egui::Pos2::ZERO, points)),
            max_texture_side: Some(parts.canvas.max_texture_side()),
            ..RawInput::default()
        };
        let viewport = input.viewports.entry(ViewportId::ROOT).or_default();
        viewport.native_pixels_per_point = Some(size.scale_factor as f32);
        input
    }

    /// Does what a frame asks of the system. None of it is worth closing the window for.
    fn obey(&self, parts: &mut Parts, frame: &FullOutput) {
        for command in frame.viewport_output.values().flat_map(|output| &output.commands) {
            match *command {
                ViewportCommand::InnerSize(points) => {
                    parts.desktop.make_room(points * frame.pixels_per_point);
                    let _ = self.window.resize(LogicalSize::new(points.x, points.y));
                }
                ViewportCommand::Close if self.is_app() => self.window.request_close(),
                _ => {}
            }
        }
        for command in &frame.platform_output.commands {
            if let OutputCommand::CopyText(text) = command {
                parts.clipboard().map(|clipboard| clipboard.set_contents(text.clone()));
            }
        }
        let cursor = match frame.platform_output.cursor_icon {
            CursorIcon::Grab => MouseCursor::Hand,
            CursorIcon::Text => MouseCursor::Text,
            CursorIcon::ResizeHorizontal => MouseCursor::EwResize,
            CursorIcon::ResizeNwSe => MouseCursor::NwseResize,
            _ => MouseCursor::Default,
        };
        if std::mem::replace(&mut parts.cursor, cursor) != cursor {
            let _ = self.window.set_mouse_cursor(cursor);
        }
    }

    fn is_app(&self) -> bool {
        self.windows.link.workspace().is_some()
    }

    fn offer(&self, data: &DropData, is_dropped: bool) -> EventStatus {
        let paths = if let DropData::Files(paths) = data { paths.clone() } else { Vec::new() };
        match self.parts.try_borrow_mut().is_ok_and(|mut it| it.editor.offer(paths, is_dropped)) {
            true => EventStatus::AcceptDrop(DropEffect::Copy),
            false => EventStatus::Ignored,
        }
    }
}

impl WindowHandler for Handler {
    fn draw(&self) -> Result<(), HandlerError> {
        // A system's drag or resize may ask for a frame from within one.
        let Ok(mut parts) = self.parts.try_borrow_mut() else { return Ok(()) };
        let size = self.window.size();
        let input = self.take_input(&mut parts, size);
        let Parts { editor, owner, desktop, .. } = &mut *parts;
        let mut key_input = KeyInput::default();
        let frame = self.context.run_ui(input, |ui| {
            key_input.is_clicked |= ui.input(|input| input.pointer.any_released());
            key_input.has_space |= ui.input(|input| input.key_pressed(egui::Key::Space));
            editor.show(ui, &mut Surroundings { handler: self, owner: &**owner, desktop });
        });
        owner.after_frame();
        self.keys.set(if self.is_app() { Keys::All } else { editor.keys() });
        if !self.is_app() {
            desktop.share_keyboard(&self.window, editor.keys(), key_input);
        }
        desktop.has_drawn();
        self.obey(&mut parts, &frame);
        Ok(parts.canvas.paint(&self.context, frame, size.physical.into())?)
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        *lock(&self.windows.shared.size) = size;
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        self.window.request_redraw();
        match event {
            Event::Mouse(
                MouseEvent::DragEntered { data, .. } | MouseEvent::DragMoved { data, .. },
            ) => return self.offer(&data, false),
            Event::Mouse(MouseEvent::DragDropped { data, .. }) => return self.offer(&data, true),
            Event::Mouse(MouseEvent::DragLeft) => return self.offer(&DropData::None, false),
            Event::Mouse(event) => {
                // A window within a host's does not get the keys by a click alone.
                if matches!(event, MouseEvent::ButtonPressed { .. }) && !self.window.has_focus() {
                    let _ = self.window.focus();
                }
                self.input.borrow_mut().mouse(&event, self.window.scale_factor() as f32);
            }
            Event::Keyboard(event) => {
                let (key, with_command) = self.input.borrow_mut().key(&event);
                if !self.keys.get().include(key, with_command) {
                    return EventStatus::Ignored;
                }
            }
            Event::Window(event @ (WindowEvent::Focused | WindowEvent::Unfocused)) => {
                let is_focused = matches!(event, WindowEvent::Focused);
                self.input.borrow_mut().events.push(egui::Event::WindowFocused(is_focused));
            }
            _ => {}
        }
        EventStatus::Captured
    }

    fn on_timer(&self, _: &TimerHandle) {
        if self.windows.shared.wants_frame.swap(false, Ordering::Relaxed) {
            self.window.request_redraw();
        }
    }
}

struct Surroundings<'a> {
    handler: &'a Handler,
    owner: &'a dyn Owner,
    desktop: &'a mut Desktop,
}

impl Host for Surroundings<'_> {
    fn controls(&self) -> Controls {
        self.owner.controls()
    }

    fn gesture(&mut self, control: Control, gesture: Gesture) {
        self.owner.gesture(control, gesture);
    }

    /// On a thread of its own, since a dialog that blocks the window's can crash a host.
    fn choose_file(&mut self, then: Box<dyn FnOnce(Option<PathBuf>) + Send>) {
        let endings = [AUDIO_ENDINGS.map(str::to_owned), AUDIO_ENDINGS.map(str::to_uppercase)];
        let dialog = rfd::FileDialog::new()
            .add_filter("Audio", &endings.concat())
            .set_parent(&self.handler.window);
        let running = self.handler.windows.threads.upgrade();
        let _ = std::thread::Builder::new().name("trackglean-dialog".to_owned()).spawn(move || {
            RUNNING.set(running);
            then(dialog.pick_file());
        });
    }

    fn drag_file(&mut self, path: &Path) -> Result<(), String> {
        let link = self.handler.windows.link.clone();
        let on_failure = move |cause| link.notify(|notices| notices.drag_failure = Some(cause));
        self.desktop.drag_file(&self.handler.window, path, Arc::new(on_failure))
    }
}
