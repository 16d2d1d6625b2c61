use std::time::{Duration, Instant};

/// The time outside the audio. Tests bring their own, to play for minutes without waiting for them.
pub trait Clock: Send + Sync {
    fn seconds(&self) -> f64;

    /// Lets the worker catch up a little. Never called while the host plays live.
    fn pause(&self);
}

pub struct WallClock(Instant);

impl Default for WallClock {
    fn default() -> Self {
        Self(Instant::now())
    }
}

impl Clock for WallClock {
    fn seconds(&self) -> f64 {
        self.0.elapsed().as_secs_f64()
    }

    fn pause(&self) {
        std::thread::sleep(Duration::from_millis(1));
    }
}
