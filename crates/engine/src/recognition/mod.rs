//! Whether a pass hears what was heard before, in the same place or in another. A level or an
//! equaliser makes no difference to it, and one missing snare does.

mod agreement;
mod comparison;
mod sighting;
mod sonogram;

pub use agreement::agrees;
pub use comparison::{Comparison, Passage};
pub use sighting::{Known, Sighting};
pub use sonogram::SonogramLog;
