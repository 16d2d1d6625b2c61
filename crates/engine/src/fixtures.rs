//! Holds inference to what the training framework made of the same input.

use trackglean_dsp::model::{Precision, Tensors};

/// Closely in full precision, and as far as rounding allows in bfloat16.
pub fn assert_matches_training(fixture: &[u8], mut run: impl FnMut(Precision, &[f32]) -> Vec<f32>) {
    let fixture = Tensors::parse(fixture, Precision::Full).unwrap();
    let expected = fixture.get("output").unwrap();
    for (precision, tolerance) in [(Precision::Full, 2e-3), (Precision::Fastest, 0.15)] {
        let found = run(precision, fixture.get("input").unwrap());
        assert_eq!(found.len(), expected.len());
        for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
            let error = (found - expected).abs() / expected.abs().max(1.0);
            assert!(error < tolerance, "output {index}: {found}, not {expected}");
        }
    }
}
