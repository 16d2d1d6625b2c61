//! Inference for the small networks and the SVM, and the file format of their weights.

#[cfg(target_arch = "x86_64")]
mod bfloat;
mod dense;
mod file;
mod lstm;
mod perceptron;
mod svm;
mod taps;

pub use dense::{Activation, Dense, Precision};
pub use file::Tensors;
pub use lstm::Lstm;
pub use perceptron::Perceptron;
pub use svm::Svm;
pub use taps::Taps;
