//! Windows and macOS.

use std::path::Path;

use baseview::WindowContext;
use raw_window_handle::HasWindowHandle;

use trackglean_editor::Keys;

use super::{KeyInput, NOT_TAKEN, OnFailure};

pub struct Desktop;

impl Desktop {
    pub fn new(_: &WindowContext) -> Self {
        Self
    }

    /// The framework needs no help with this or the next.
    pub fn has_drawn(&mut self) {}

    pub fn make_room(&self, _pixels: egui::Vec2) {}
}

fn drag_now(
    window: &impl HasWindowHandle,
    path: &Path,
    on_failure: OnFailure,
) -> Result<(), String> {
    let (files, picture) =
        (drag::DragItem::Files(vec![path.to_owned()]), drag::Image::Raw(picture()));
    let on_end = move |outcome, _| {
        if matches!(outcome, drag::DragResult::Cancel) {
            on_failure(NOT_TAKEN.to_owned());
        }
    };
    drag::start_drag(window, files, picture, on_end, drag::Options::default())
        .map_err(|cause| cause.to_string())
}

/// What the pointer carries: a small blue clip, as a BMP file.
fn picture() -> Vec<u8> {
    const WIDTH: u32 = 40;
    const HEIGHT: u32 = 16;
    const HEADER_BYTES: u32 = 54;
    const ONE_PLANE_OF_24_BITS: u32 = 24 << 16 | 1;
    let pixels = [0xe9, 0xb4, 0x56].repeat((WIDTH * HEIGHT) as usize);
    let file = [HEADER_BYTES + pixels.len() as u32, 0, HEADER_BYTES];
    let image = [40, WIDTH, HEIGHT, ONE_PLANE_OF_24_BITS, 0, 0, 0, 0, 0, 0];
    let header = file.into_iter().chain(image).flat_map(u32::to_le_bytes);
    b"BM".iter().copied().chain(header).chain(pixels).collect()
}

#[cfg(not(windows))]
impl Desktop {
    pub fn drag_file(
        &mut self,
        window: &WindowContext,
        path: &Path,
        on_failure: OnFailure,
    ) -> Result<(), String> {
        drag_now(window, path, on_failure)
    }

    /// Keys that the editor ignores already go on to the host.
    pub fn share_keyboard(&mut self, _: &WindowContext, _: Keys, _: KeyInput) {}
}

#[cfg(windows)]
mod windows {
    use std::cell::Cell;
    use std::num::NonZeroIsize;
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::path::PathBuf;

    use raw_window_handle::{RawWindowHandle, Win32WindowHandle, WindowHandle};

    use super::*;

    const TIMER_ID: usize = 0x5447_4C4E;
    const KEY_DOWN_AND_UP: [(u32, isize); 2] = [(0x0100, 0x0039_0001), (0x0101, 0xC039_0001)];
    const SPACE: usize = 0x20;
    const LEFT_BUTTON_UP: u32 = 0x0202;

    // SAFETY: these are the functions' signatures. Each fails safely on a window that has gone.
    #[link(name = "user32")]
    unsafe extern "system" {
        safe fn SetTimer(
            window: isize,
            id: usize,
            milliseconds: u32,
            then: extern "system" fn(isize, u32, usize, u32),
        ) -> usize;
        safe fn KillTimer(window: isize, id: usize) -> i32;
        safe fn PostMessageW(window: isize, message: u32, keys: usize, place: isize) -> i32;
        safe fn GetParent(window: isize) -> isize;
        safe fn ReleaseCapture() -> i32;
        safe fn SetFocus(window: isize) -> isize;
    }

    thread_local! {
        static DRAGGED: Cell<Option<(PathBuf, OnFailure)>> = const { Cell::new(None) };
    }

    fn handle_of(window: &WindowContext) -> Option<isize> {
        let RawWindowHandle::Win32(handle) = window.window_handle().ok()?.as_raw() else {
            return None;
        };
        Some(handle.hwnd.get())
    }

    impl Desktop {
        /// A drag runs a message loop of its own, which must not draw a frame within this one. So
        /// it starts from a timer, when this frame is over.
        pub fn drag_file(
            &mut self,
            window: &WindowContext,
            path: &Path,
            on_failure: OnFailure,
        ) -> Result<(), String> {
            DRAGGED.set(Some((path.to_owned(), on_failure)));
            let timer =
                handle_of(window).map_or(0, |window| SetTimer(window, TIMER_ID, 0, start_drag));
            if timer == 0 { Err("the window has no timer to spare".to_owned()) } else { Ok(()) }
        }

        /// The window takes the focus with every click. Handing it back sends the window a
        /// message, so that waits for the frame's end too.
        pub fn share_keyboard(&mut self, window: &WindowContext, keys: Keys, input: KeyInput) {
            // Windows passes no key on from the window that has the focus.
            if let Some(window) = handle_of(window).filter(|_| input.has_space && keys != Keys::All)
            {
                for (message, details) in KEY_DOWN_AND_UP {
                    PostMessageW(GetParent(window), message, SPACE, details);
                }
            }
            if matches!(keys, Keys::Shortcuts { .. }) && !input.is_clicked {
                return;
            }
            match (handle_of(window), keys != Keys::None, window.has_focus()) {
                (Some(window), false, true) => {
                    _ = SetTimer(window, TIMER_ID + 1, 0, hand_focus_back)
                }
                (Some(window), true, false) => _ = SetTimer(window, TIMER_ID + 1, 0, take_focus),
                _ => {}
            }
        }
    }

    extern "system" fn start_drag(window: isize, _: u32, id: usize, _: u32) {
        KillTimer(window, id);
        let Some(((path, on_failure), handle)) = DRAGGED.take().zip(NonZeroIsize::new(window))
        else {
            return;
        };
        // SAFETY: a timer is only called while its window exists.
        let handle = unsafe { WindowHandle::borrow_raw(Win32WindowHandle::new(handle).into()) };
        // The framework would take the drag's own capture for one that it has lost, and end it.
        ReleaseCapture();
        let drag = AssertUnwindSafe(|| drag_now(&handle, &path, on_failure.clone()));
        if let Err(cause) = catch_unwind(drag).unwrap_or(Err("the system's drag failed".to_owned()))
        {
            on_failure(cause);
        }
        // The drag has swallowed the button's release.
        PostMessageW(window, LEFT_BUTTON_UP, 0, 0);
    }

    extern "system" fn take_focus(window: isize, _: u32, id: usize, _: u32) {
        KillTimer(window, id);
        SetFocus(window);
    }

    extern "system" fn hand_focus_back(window: isize, _: u32, id: usize, _: u32) {
        KillTimer(window, id);
        SetFocus(GetParent(window));
    }
}
