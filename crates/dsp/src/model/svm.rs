use super::{Activation, Dense, Tensors};
use crate::vector::{self, vectorised};

/// A multi-class support vector machine with a Gaussian kernel, `exp(-|m(x) - v|²)`. The metric `m`
/// is a small learnt map of the features, which also sets the kernel's width.
pub struct Svm {
    means: Vec<f32>,
    scales: Vec<f32>,
    warp: Dense,
    metric: Dense,
    /// Gives `2 m(x)·v - |v|²` for each support vector `v`.
    support: Dense,
    decision: Dense,
}

impl Svm {
    pub fn load(tensors: &Tensors, features: usize, classes: usize) -> Option<Self> {
        let (warps, dimensions) =
            (tensors.get("warp.bias")?.len(), tensors.get("metric.bias")?.len());
        let vectors = tensors.get("support_vectors")?;
        let doubled = (0..dimensions)
            .flat_map(|axis| vectors.iter().skip(axis).step_by(dimensions).map(|v| 2.0 * v));
        let norms: Vec<f32> =
            vectors.chunks(dimensions).map(|vector| -vector::dot(vector, vector)).collect();
        Some(Self {
            means: tensors.get("means")?.to_vec(),
            scales: tensors.get("scales")?.to_vec(),
            warp: Dense::load(tensors, "warp", features, warps, Activation::Relu)?,
            metric: Dense::load(
                tensors,
                "metric",
                features + warps,
                dimensions,
                Activation::Linear,
            )?,
            support: Dense::new(
                &doubled.collect::<Vec<_>>(),
                &norms,
                Activation::Linear,
                tensors.precision(),
            ),
            decision: Dense::load(tensors, "decision", norms.len(), classes, Activation::Linear)?,
        })
    }

    /// The point at which the kernel sees the features.
    pub fn place(&self, features: &[f32]) -> Vec<f32> {
        let standard = features
            .iter()
            .zip(&self.means)
            .zip(&self.scales)
            .map(|((value, mean), scale)| (value - mean) * scale);
        let (mut inputs, mut point): (Vec<f32>, _) =
            (standard.collect(), vec![0.0; self.metric.width()]);
        inputs.resize(features.len() + self.warp.width(), 0.0);
        let (standard, warped) = inputs.split_at_mut(features.len());
        self.warp.apply(standard, warped);
        self.metric.apply(&inputs, &mut point);
        point
    }

    /// Fills `margins` with each class's decision value at a point, scaled to log odds.
    pub fn decide(&self, point: &[f32], margins: &mut [f32]) {
        let norm = vector::dot(point, point);
        let (mut kernels, mut padded) =
            (vec![0.0; self.support.width()], vec![0.0; self.decision.width()]);
        self.support.apply(point, &mut kernels);
        vectorised!(_ => for kernel in &mut kernels {
            *kernel = vector::exp(*kernel - norm);
        });
        self.decision.apply(&kernels, &mut padded);
        margins.copy_from_slice(&padded[..margins.len()]);
    }
}
