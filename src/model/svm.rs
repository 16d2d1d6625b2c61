use super::{Activation, Dense, Tensors};
use crate::dsp::vector::{self, vectorised};

/// A multi-class support vector machine with a Gaussian kernel, `exp(-|x - v|²)`.
/// The kernel's width is folded into the scaling of the features.
pub struct Svm {
    means: Vec<f32>,
    scales: Vec<f32>,
    /// Gives `2 x·v - |v|²` for each support vector `v`.
    support: Dense,
    decision: Dense,
}

impl Svm {
    pub fn load(tensors: &Tensors, features: usize, classes: usize) -> Option<Self> {
        let vectors = tensors.get("support_vectors")?;
        let count = vectors.len() / features;
        let doubled =
            (0..features).flat_map(|feature| vectors.iter().skip(feature).step_by(features).map(|v| 2.0 * v));
        let norms: Vec<f32> = vectors.chunks(features).map(|vector| -vector::dot(vector, vector)).collect();
        Some(Self {
            means: tensors.get("means")?.to_vec(),
            scales: tensors.get("scales")?.to_vec(),
            support: Dense::new(&doubled.collect::<Vec<_>>(), &norms, Activation::Linear),
            decision: Dense::load(tensors, "decision", count, classes, Activation::Linear)?,
        })
    }

    /// The features as the kernel sees them.
    pub fn scaled(&self, features: &[f32]) -> Vec<f32> {
        features
            .iter()
            .zip(&self.means)
            .zip(&self.scales)
            .map(|((value, mean), scale)| (value - mean) * scale)
            .collect()
    }

    /// Fills `margins` with each class's decision value, scaled to log odds.
    pub fn decide(&self, features: &[f32], margins: &mut [f32]) {
        let scaled = self.scaled(features);
        let norm = vector::dot(&scaled, &scaled);
        let (mut kernels, mut padded) = (vec![0.0; self.support.width()], vec![0.0; self.decision.width()]);
        self.support.apply(&scaled, &mut kernels);
        vectorised!(_ => for kernel in &mut kernels {
            *kernel = vector::exp(*kernel - norm);
        });
        self.decision.apply(&kernels, &mut padded);
        margins.copy_from_slice(&padded[..margins.len()]);
    }
}
