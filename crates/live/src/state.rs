//! What a project keeps besides the parameters.

use serde::{Deserialize, Serialize};
use trackglean_engine::instruments::TaughtSounds;

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    version: u32,
    /// Empty allows every instrument.
    pub shortlist: Vec<String>,
    /// The sounds that were taught in this instance.
    pub taught: TaughtSounds,
    pub layout: Layout,
}

impl Default for State {
    fn default() -> Self {
        Self {
            version: VERSION,
            shortlist: Vec::new(),
            taught: TaughtSounds::default(),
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
    pub const SMALLEST_SIZE: [f32; 2] = [860.0, 660.0];

    /// Within what can be drawn, whatever a project held.
    pub fn sane(self) -> Self {
        let size = [0, 1].map(|axis| self.size[axis].max(Self::SMALLEST_SIZE[axis]).min(8192.0));
        Self { size, visible_seconds: self.visible_seconds.clamp(2.0, 64.0), ..self }
    }
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            size: [1160.0, 720.0],
            visible_seconds: 12.0,
            wheel_in_fifths: false,
            panel: Panel::Live,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Panel {
    Settings,
    Sounds,
    Similar,
    #[serde(other)]
    Live,
}
