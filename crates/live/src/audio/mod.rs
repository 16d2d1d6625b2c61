//! The audio thread. Outside an activation, nothing here allocates, frees, locks or does I/O.

mod chores;
mod cursor;
mod delay;
mod file_player;
mod hearing;
mod midi;
mod monitor;
mod outlets;
mod pace;
mod piece;
mod player;
mod processor;

pub use midi::{MidiEvent, MidiMessage};
pub use processor::Processor;
