//! Generates labelled music, trains the models on it, and validates them.

pub mod studio;
pub mod train;
pub mod validate;
pub mod wav;
