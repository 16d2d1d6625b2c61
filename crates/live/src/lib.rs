//! The engine with a thread between its halves. [`Processor`] runs on the audio thread, a worker
//! does the rest, and an editor reaches both through a [`Link`]. Nothing here knows the plugin
//! framework, so tests can drive it all without a host.

mod clock;
mod controls;
mod delay;
mod handover;
mod jobs;
mod link;
mod midi;
mod pages;
mod processor;
mod saving;
mod state;
mod take;
mod transport;
pub mod view;
mod viewer;
mod vocabulary;
mod worker;

pub use clock::{Clock, WallClock};
pub use controls::{Control, Controls, Scale};
pub use link::{Command, Link, Notices, Progress, Window};
pub use midi::MidiEvent;
pub use processor::Processor;
pub use state::{Layout, Panel, State};
pub use transport::Transport;
