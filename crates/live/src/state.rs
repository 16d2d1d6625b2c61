//! What a project keeps besides the parameters and the memory.

use serde::{Deserialize, Serialize};
use trackglean_engine::instruments::TaughtSounds;

use super::score::Corrections;

/// Version 2 added the corrections, and beside this state, the memory.
const VERSION: u32 = 2;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    version: u32,
    /// Empty allows every instrument.
    pub shortlist: Vec<String>,
    /// The sounds that were taught in this instance.
    pub taught: TaughtSounds,
    pub corrections: Corrections,
    pub layout: Layout,
}

impl State {
    /// As this release holds it, whichever release wrote it.
    pub fn upgraded(self) -> Self {
        Self { version: VERSION, layout: self.layout.sane(), ..self }
    }
}

impl Default for State {
    fn default() -> Self {
        Self {
            version: VERSION,
            shortlist: Vec::new(),
            taught: TaughtSounds::default(),
            corrections: Corrections::default(),
            layout: Layout::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Layout {
    /// Width and height in points.
    pub size: [f32; 2],
    pub visible_seconds: f64,
    pub wheel_in_fifths: bool,
    pub panel: Panel,
}

impl Layout {
    pub const SMALLEST_SIZE: [f32; 2] = [860.0, 520.0];

    /// Within what can be drawn, whatever a project held.
    pub fn sane(self) -> Self {
        let size = [0, 1].map(|axis| self.size[axis].max(Self::SMALLEST_SIZE[axis]).min(8192.0));
        Self { size, visible_seconds: self.visible_seconds.clamp(2.0, 256.0), ..self }
    }
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            // It fits a 1080p screen at 150 %.
            size: [1160.0, 620.0],
            visible_seconds: 12.0,
            wheel_in_fifths: false,
            panel: Panel::Live,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Panel {
    Refine,
    Settings,
    Sounds,
    Similar,
    #[serde(other)]
    Live,
}
