use super::vector::Aligned;
use super::{HOP_SAMPLES, Hop};

/// The samples are moved back only once in so many hops.
const SPARE_HOPS: usize = 8;

/// The latest samples in one slice, oldest first.
pub struct History {
    samples: Aligned,
    len: usize,
    first: usize,
}

impl History {
    pub fn new(len_samples: usize) -> Self {
        let len = len_samples.max(HOP_SAMPLES);
        Self { samples: Aligned::new(len + SPARE_HOPS * HOP_SAMPLES), len, first: 0 }
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
    }

    pub fn push(&mut self, hop: &Hop) {
        if self.first + self.len == self.samples.len() {
            self.samples.copy_within(self.first.., 0);
            self.first = 0;
        }
        self.samples[self.first + self.len..][..HOP_SAMPLES].copy_from_slice(hop);
        self.first += HOP_SAMPLES;
    }

    pub fn samples(&self) -> &[f32] {
        &self.samples[self.first..][..self.len]
    }
}
