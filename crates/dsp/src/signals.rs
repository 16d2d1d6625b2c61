//! Plain signals, for tests and benchmarks.

/// At full scale.
pub fn sine(hz: f32, rate_hz: f32, len: usize) -> Vec<f32> {
    let step = std::f64::consts::TAU * f64::from(hz) / f64::from(rate_hz);
    (0..len).map(|n| (step * n as f64).sin() as f32).collect()
}

/// White, from -1 to 1.
pub fn noise(seed: u64, len: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| random.f32() * 2.0 - 1.0).collect()
}
