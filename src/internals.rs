//! What the project's own command, tools and tests need. Not part of the public API: anything here
//! may change in any release.

macro_rules! expose {
    ($($name:ident),*) => {
        $(pub mod $name {
            pub use crate::$name::*;
        })*
    };
}

expose!(drums, dsp, engine, error, export, harmony, instruments, library, media, model);
expose!(notes, rhythm, similarity, span, statistics, store);
#[cfg(feature = "editor")]
expose!(editor, live);

#[cfg(feature = "plugin")]
pub use crate::plugin::Trackglean;

/// The demo song, as Ogg Vorbis.
pub const DEMO_SONG: &[u8] = include_bytes!("../assets/demo.ogg");
