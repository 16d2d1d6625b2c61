//! Holds inference to what the training framework made of the same input.

use trackglean_dsp::model::{Precision, Tensors};

/// Closely in full precision, and as far as rounding allows in 8 bits.
pub fn assert_matches_training(fixture: &[u8], mut run: impl FnMut(Precision, &[f32]) -> Vec<f32>) {
    let fixture = Tensors::parse(fixture, Precision::Full).unwrap();
    let expected = fixture.get("output").unwrap();
    for (precision, most, usual) in
        [(Precision::Full, 2e-3, 2e-3), (Precision::Fastest, 0.15, 0.02)]
    {
        let found = run(precision, fixture.get("input").unwrap());
        assert_eq!(found.len(), expected.len());
        let mut total = 0.0;
        for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
            let error = (found - expected).abs() / expected.abs().max(1.0);
            assert!(error < most, "output {index}: {found}, not {expected}");
            total += error;
        }
        assert!(total < usual * found.len() as f32, "{}", total / found.len() as f32);
    }
}

/// A trainer writes its model without them, and it would then run at half the speed.
#[test]
fn the_largest_networks_have_their_rounded_weights() {
    use trackglean_assets::{DRUMS_MODEL, INSTRUMENTS_MODEL, NOTES_MODEL, PLAYERS_MODEL};
    let models = [DRUMS_MODEL, NOTES_MODEL, INSTRUMENTS_MODEL, PLAYERS_MODEL];
    for (model, layer) in models.into_iter().zip(["lstm", "lstm", "convs.1", "hear"]) {
        let tensors = Tensors::parse(model, Precision::Fastest).unwrap();
        assert!(tensors.get(&format!("{layer}.bytes")).is_some(), "run the training's `rounding`");
    }
}
