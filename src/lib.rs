mod drums;
mod dsp;
mod error;
mod instruments;
mod media;

pub use drums::DrumClass;
pub use error::{Error, Result};

#[doc(hidden)]
pub mod internals;
