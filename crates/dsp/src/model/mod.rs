//! Inference for the networks and the SVM, and the file format of their weights.

mod dense;
mod file;
mod fixed;
mod fixed_dense;
mod lstm;
mod multiplier;
mod perceptron;
mod runs;
mod svm;
mod taps;
#[cfg(test)]
mod tests;
mod tiles;

pub use dense::{Activation, Dense};
pub use file::Tensors;
pub use fixed::{Number, Scale};
pub use fixed_dense::FixedDense;
pub use lstm::Cells;
pub use perceptron::Perceptron;
pub use svm::Svm;
pub use taps::Taps;
