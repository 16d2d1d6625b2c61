//! Holds inference to what the training framework made of the same input.

use trackglean_dsp::model::Tensors;

pub fn assert_matches_training(fixture: &[u8], run: impl FnOnce(&[f32]) -> Vec<f32>) {
    assert_within(2e-3, fixture, run);
}

/// For the networks in fixed point, whose rounding moves an output by up to half of this.
pub fn assert_near_training(fixture: &[u8], run: impl FnOnce(&[f32]) -> Vec<f32>) {
    assert_within(0.011, fixture, run);
}

fn assert_within(most: f32, fixture: &[u8], run: impl FnOnce(&[f32]) -> Vec<f32>) {
    let fixture = Tensors::parse(fixture).unwrap();
    let (found, expected) = (run(fixture.get("input").unwrap()), fixture.get("output").unwrap());
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        let error = (found - expected).abs() / expected.abs().max(1.0);
        assert!(error < most, "output {index}: {found}, not {expected}");
    }
}
