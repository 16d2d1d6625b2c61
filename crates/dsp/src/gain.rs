use super::{FRAME_SECONDS, db_to_gain};

/// The level that features are measured against, so that they do not depend on the fader.
/// It rises at once and falls slowly.
pub struct LevelReference {
    level: f32,
    release_gain: f32,
}

impl LevelReference {
    /// Quieter input is not lifted any further, which leaves dither and hiss looking quiet.
    const LOWEST: f32 = 3e-5;

    pub fn new(release_db_per_second: f32) -> Self {
        Self {
            level: Self::LOWEST,
            release_gain: db_to_gain(-release_db_per_second * FRAME_SECONDS as f32),
        }
    }

    pub fn reset(&mut self) {
        self.level = Self::LOWEST;
    }

    /// Takes one frame's level, and returns the reference.
    pub fn follow(&mut self, level: f32) -> f32 {
        self.level = (self.level * self.release_gain).max(level).max(Self::LOWEST);
        self.level
    }

    pub fn level(&self) -> f32 {
        self.level
    }
}
