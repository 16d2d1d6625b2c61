use super::{HOP_SAMPLES, Hop};

/// The latest samples in one slice, oldest first.
pub struct History {
    samples: Vec<f32>,
}

impl History {
    pub fn new(len_samples: usize) -> Self {
        Self { samples: vec![0.0; len_samples.max(HOP_SAMPLES)] }
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
    }

    pub fn push(&mut self, hop: &Hop) {
        self.samples.copy_within(HOP_SAMPLES.., 0);
        let kept = self.samples.len() - HOP_SAMPLES;
        self.samples[kept..].copy_from_slice(hop);
    }

    pub fn samples(&self) -> &[f32] {
        &self.samples
    }
}
