//! Names and times as a terminal shows them.

use std::path::Path;

/// Spells out control characters, so that a name cannot break a line or steer a terminal.
pub fn printable(text: &str) -> String {
    let spelt = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(spelt).collect()
}

pub fn name(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// Minutes and seconds, such as `3:07`.
pub fn clock(seconds: f64) -> String {
    format!("{}:{:02}", seconds as u64 / 60, seconds as u64 % 60)
}
