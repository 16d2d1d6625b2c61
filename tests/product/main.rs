//! The product through its library interface and its command, and the plugin without a host.

mod analysis;
mod api;
mod command;
#[path = "../common/mod.rs"]
mod common;
mod drums;
mod editor;
mod files;
mod harmony;
mod library;
mod midi_files;
mod notes;
mod shell;
mod stored;
mod takes;
