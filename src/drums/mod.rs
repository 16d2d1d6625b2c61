mod class;
pub mod features;
pub use class::*;
