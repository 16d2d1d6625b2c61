//! Inference for the small networks and the SVM, and the file format of their weights.

mod dense;
mod file;
mod lstm;
mod svm;
mod taps;

pub use dense::{Activation, Dense};
pub use file::Tensors;
pub use lstm::Lstm;
pub use svm::Svm;
pub use taps::Taps;

/// Holds a network's output to what the training framework made of the same input.
#[cfg(test)]
pub(crate) fn assert_matches_training(fixture: &[u8], run: impl FnOnce(&[f32]) -> Vec<f32>) {
    let fixture = Tensors::parse(fixture).unwrap();
    let (found, expected) = (run(fixture.get("input").unwrap()), fixture.get("output").unwrap());
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() < 2e-3 * expected.abs().max(1.0),
            "output {index}: {found}, not {expected}"
        );
    }
}
