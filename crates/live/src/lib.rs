//! The engine with a thread between its halves. [`Processor`] runs on the audio thread, a worker
//! writes what it hears into the track's [`memory`], and an editor reaches both through a [`Link`].
//! Nothing here knows the plugin framework, so tests can drive it all without a host.

mod clock;
mod controls;
mod delay;
mod drag_files;
mod excerpt;
mod handover;
mod hearing;
mod jobs;
mod keeper;
mod link;
pub mod memory;
mod midi;
mod pace;
mod passes;
mod player;
mod priority;
mod processor;
mod saving;
pub mod score;
mod scribe;
mod similar;
mod state;
mod steady_tempo;
mod take;
mod tidying;
mod transcript;
mod transport;
pub mod view;
mod viewer;
mod vocabulary;
mod waiting;
mod worker;

pub use clock::{Clock, WallClock};
pub use controls::{Control, Controls, Scale};
pub use excerpt::{Excerpt, Tracks};
pub use keeper::Edit;
pub use link::{Command, Link, Notices, Progress, Window};
pub use midi::MidiEvent;
pub use processor::Processor;
pub use score::Score;
pub use similar::{Resemblance, Similar};
pub use state::{Layout, Panel, State};
pub use tidying::{KEPT_DAYS, OldTakes};
pub use transport::{Loop, Transport};
