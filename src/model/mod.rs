//! Inference for the small networks and the SVM, and the file format of their weights.

#[cfg(target_arch = "x86_64")]
mod bfloat;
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

/// Holds a network's output to what the training framework made of the same input: closely in full
/// precision, and as far as rounding allows in bfloat16.
#[cfg(test)]
pub(crate) fn assert_matches_training(fixture: &[u8], mut run: impl FnMut(&[f32]) -> Vec<f32>) {
    let fixture = Tensors::parse(fixture).unwrap();
    let expected = fixture.get("output").unwrap();
    for (full_precision, tolerance) in [(true, 2e-3), (false, 0.15)] {
        dense::FULL_PRECISION.set(full_precision);
        let found = run(fixture.get("input").unwrap());
        assert_eq!(found.len(), expected.len());
        for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
            let error = (found - expected).abs() / expected.abs().max(1.0);
            assert!(error < tolerance, "output {index}: {found}, not {expected}");
        }
    }
}
