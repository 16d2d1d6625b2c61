//! What a project keeps besides the parameters and the memory.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use trackglean_engine::instruments::TaughtSounds;
use trackglean_music::{Change, DrumClass, Key, Mixer, Score, Track};

use super::opening::Opening;
use crate::sounds::Samples;

/// Version 2 added the corrections, and version 3 moved them into the memory.
const VERSION: u32 = 3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    version: u32,
    /// Empty allows every instrument.
    pub shortlist: Vec<String>,
    /// The sounds that were taught in this instance.
    pub taught: TaughtSounds,
    pub mixer: Mixer,
    pub samples: Samples,
    pub layout: Layout,
    /// A file that was still being analysed. That begins again when the project is opened.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) opening: Option<Opening>,
    #[serde(skip_serializing)]
    corrections: Version2Corrections,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
struct Version2Corrections {
    key: Option<Key>,
    /// The instrument of each part that was heard as another.
    instruments: BTreeMap<String, String>,
    muted_drums: BTreeSet<DrumClass>,
    /// By what they were heard as.
    muted_parts: BTreeSet<String>,
}

impl State {
    /// As this release holds it, whichever release wrote it, and the corrections that it held.
    pub(super) fn upgraded(mut self) -> (Self, Vec<Change>) {
        let Version2Corrections { key, instruments, muted_drums, muted_parts } =
            std::mem::take(&mut self.corrections);
        for class in muted_drums {
            self.mixer.change(&Track::Drum(class), |settings| settings.is_muted = true);
        }
        let renamed =
            muted_parts.into_iter().map(|part| instruments.get(&part).cloned().unwrap_or(part));
        self.mixer.muted_instruments.extend(renamed);
        let parts = instruments.into_iter().map(|(from, to)| Change::Part {
            from: Some(from).filter(|from| from != Score::UNNAMED_PART),
            to,
        });
        let changes = parts.chain(key.map(|key| Change::Key(Some(key)))).collect();
        (Self { version: VERSION, layout: self.layout.sane(), ..self }, changes)
    }
}

impl Default for State {
    fn default() -> Self {
        Self {
            version: VERSION,
            shortlist: Vec::new(),
            taught: TaughtSounds::default(),
            mixer: Mixer::default(),
            samples: Samples::default(),
            layout: Layout::default(),
            opening: None,
            corrections: Version2Corrections::default(),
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
    /// Whether what was removed or recovered is marked.
    pub shows_removed: bool,
    /// Whether a correction of one event spreads.
    pub corrects_alike: bool,
    pub panel: Panel,
    /// How an opened file is played: from the original alone at 0 to the findings alone at 100.
    pub file_blend: f32,
    /// Whether the chord chart has the timeline's place, and how it names its chords.
    pub shows_chart: bool,
    pub shows_numerals: bool,
    pub chart_semitones: i8,
}

impl Layout {
    pub const SMALLEST_SIZE: [f32; 2] = [860.0, 520.0];

    /// Within what can be drawn, whatever a project held.
    pub fn sane(self) -> Self {
        let size = [0, 1].map(|axis| self.size[axis].max(Self::SMALLEST_SIZE[axis]).min(8192.0));
        let visible_seconds = self.visible_seconds.clamp(0.5, 4000.0);
        let (file_blend, chart_semitones) =
            (self.file_blend.clamp(0.0, 100.0), self.chart_semitones % 12);
        Self { size, visible_seconds, file_blend, chart_semitones, ..self }
    }
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            // It fits a 1080p screen at 150 %.
            size: [1160.0, 620.0],
            visible_seconds: 12.0,
            wheel_in_fifths: false,
            shows_removed: false,
            corrects_alike: true,
            panel: Panel::Closed,
            file_blend: 50.0,
            shows_chart: false,
            shows_numerals: false,
            chart_semitones: 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Panel {
    #[serde(alias = "refine")]
    Track,
    Song,
    Settings,
    Sounds,
    Similar,
    #[serde(other)]
    Closed,
}
