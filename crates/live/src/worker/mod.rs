//! The worker's thread: it turns frames into takes, writes them into the memory, and does what the
//! editor asks.

mod display;
mod laying;
mod lesson;
mod passes;
mod serving;
mod steady_tempo;
mod take;
mod thread;
mod writer;

pub use serving::IDLE_SECONDS;
pub use thread::WorkerThread;
