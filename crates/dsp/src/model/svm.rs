use super::{Activation, Dense, Tensors};
use crate::vector::{self, vectorised};

/// A multi-class support vector machine with a Gaussian kernel, `exp(-|m(x) - v|²)`. The metric `m`
/// is a linear map of the features, which also sets the kernel's width.
pub struct Svm {
    means: Vec<f32>,
    scales: Vec<f32>,
    metric: Dense,
    /// Gives `2 m(x)·v - |v|²` for each support vector `v`.
    support: Dense,
    decision: Dense,
}

impl Svm {
    pub fn load(tensors: &Tensors, features: usize, classes: usize) -> Option<Self> {
        let (dimensions, vectors) =
            (tensors.get("metric.bias")?.len(), tensors.get("support_vectors")?);
        let doubled: Vec<f32> = (0..dimensions)
            .flat_map(|axis| vectors.iter().skip(axis).step_by(dimensions).map(|v| 2.0 * v))
            .collect();
        let norms: Vec<f32> =
            vectors.chunks(dimensions).map(|vector| -vector::dot(vector, vector)).collect();
        Some(Self {
            means: tensors.get("means")?.to_vec(),
            scales: tensors.get("scales")?.to_vec(),
            metric: Dense::load(tensors, "metric", features, dimensions, Activation::Linear)?,
            support: Dense::new(&doubled, &norms, Activation::Linear),
            decision: Dense::load(tensors, "decision", norms.len(), classes, Activation::Linear)?,
        })
    }

    /// Each class's decision value, scaled to log odds.
    pub fn margins<const CLASSES: usize>(&self, features: &[f32]) -> [f32; CLASSES] {
        let standard = features.iter().zip(&self.means).zip(&self.scales);
        let standard: Vec<f32> =
            standard.map(|((value, mean), scale)| (value - mean) * scale).collect();
        let [mut point, mut kernels, mut margins] =
            [&self.metric, &self.support, &self.decision].map(|layer| vec![0.0; layer.width()]);
        self.metric.apply(&standard, &mut point);
        self.support.apply(&point, &mut kernels);
        let norm = vector::dot(&point, &point);
        vectorised!(_ => for kernel in &mut kernels {
            *kernel = vector::exp(*kernel - norm);
        });
        self.decision.apply(&kernels, &mut margins);
        std::array::from_fn(|class| margins[class])
    }
}
