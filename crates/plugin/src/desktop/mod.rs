//! What the window's framework leaves undone: dragging a file out, leaving the keyboard to the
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
