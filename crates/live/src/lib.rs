//! The engine with a thread between its halves. Nothing here knows the plugin framework, so tests
//! can drive it all without a host. The folders say which thread runs what:
//!
//! - `audio` runs on the audio thread, and never allocates, locks or panics.
//! - `worker` runs on one thread of its own, and turns what is heard into transcriptions.
//! - `session` holds the memory, for the worker, the editor and the host's main thread to share,
//!   and runs the jobs that may wait on a disk.
//!
//! The files beside them, and `sounds`, are what all three share.

mod audio;
mod clock;
mod controls;
mod handover;
mod playback;
mod priority;
mod session;
mod sounds;
mod transport;
mod worker;

pub use audio::{MidiEvent, MidiMessage, Processor};
pub use clock::{Clock, WallClock};
pub use controls::{Control, Controls, MidiOut, Monitoring, Saving, Scale};
pub use playback::{Cue, Playback, PlaybackStatus};
pub use session::{
    Analysing, Command, Consequence, Edit, Excerpt, KEPT_DAYS, Layout, Link, Notices, OldTakes,
    OpenedFile, Opening, Panel, Progress, Question, Running, Sheet, SourceFile, State, View,
    Window, Workspace, file_name, is_dragged, write_for_drag,
};
pub use sounds::{Audition, DrumSample, Timbre};
pub use trackglean_engine::Timing;
pub use trackglean_library::Found;
pub use transport::{Loop, Transport};
