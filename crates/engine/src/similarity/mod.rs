//! Finding music by its sound. A [`Fingerprint`] holds what each [`Method`] compares.

pub mod align;
mod binary;
mod compare;
mod elements;
mod exact;
mod fingerprint;
pub mod groove;
mod shades;
mod traces;

pub use compare::{LONGEST_QUERY_SECONDS, Match, Method, Query, SHORTEST_QUERY_SECONDS};
pub use exact::Probes;
pub use fingerprint::{FINGERPRINT_VERSION, Fingerprint, FingerprintLog, WORD_SECONDS};
pub use shades::{Outline, SHADE_SECONDS};
pub use traces::Traces;
