//! Generates labelled music, trains the models on it, and validates them.

mod form;
pub mod studio;
pub mod train;
pub mod validate;
pub mod wav;
