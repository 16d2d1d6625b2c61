//! Inference for the small networks and the SVM, and the file format of their weights.

mod bytes;
mod dense;
mod file;
mod floats;
mod lstm;
mod multipliers;
mod perceptron;
mod svm;
mod taps;
mod tiles;

pub use dense::{Activation, Dense, OBSERVER, Precision};
pub use file::Tensors;
pub use lstm::Lstm;
pub use perceptron::Perceptron;
pub use svm::Svm;
pub use taps::Taps;
