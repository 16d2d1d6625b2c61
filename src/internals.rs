//! What the project's own command, training tools and tests need. Not part of the public API:
//! anything here may change in any release.

pub mod drums {
    pub use crate::drums::*;
}
pub mod dsp {
    pub use crate::dsp::*;
}
pub mod instruments {
    pub use crate::instruments::*;
}
pub mod media {
    pub use crate::media::*;
}
