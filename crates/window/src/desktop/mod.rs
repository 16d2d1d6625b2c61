//! What the window's framework leaves undone: dragging a file out, sharing the keyboard with the
//! host, and resizing in some hosts. Each platform's `Desktop` has the same methods.

#[cfg(target_os = "linux")]
mod helper;
#[cfg(not(target_os = "linux"))]
mod native;
#[cfg(target_os = "linux")]
mod x11;
#[cfg(target_os = "linux")]
mod xdnd;

#[cfg(not(target_os = "linux"))]
pub use native::Desktop;
#[cfg(target_os = "linux")]
pub use x11::Desktop;

/// Of one frame.
#[derive(Clone, Copy, Default)]
pub struct KeyInput {
    pub is_clicked: bool,
    pub has_space: bool,
}

/// Is told why a drag that had begun came to nothing.
pub type OnFailure = std::sync::Arc<dyn Fn(String) + Send + Sync>;

const NOT_TAKEN: &str = "nothing took the file. A click on the handle copies its path";
