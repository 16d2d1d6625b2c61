use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use trackglean_music::{Change, Example, Fault, Hit, Key, Note, Spans, Transcription};

use super::{SourceFile, holds};

/// How well a pass was placed to hear what it did.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Listening {
    /// From where the playhead started to where it stopped.
    pub span: Range<f64>,
    /// How much sound its conclusions were drawn from.
    pub context_seconds: f64,
    pub is_looped: bool,
    /// A digest of the analysis and its settings. `None` if the conclusions were not final.
    pub setup: Option<u32>,
}

/// What one pass heard, on the timeline as it was then, or what a file holds, from its start.
#[derive(Clone, Default)]
pub struct Recording {
    pub music: Arc<Transcription>,
    pub listening: Listening,
    /// Those that have a place in it.
    pub corrections: Vec<Change>,
    /// As the user has set it.
    pub key: Option<Key>,
    pub file: Option<SourceFile>,
}

impl Recording {
    pub fn has_events(&self, span: &Range<f64>) -> bool {
        self.music.hits.starting_in(span).iter().any(Hit::counts)
            || self.music.notes.starting_in(span).iter().any(Note::counts)
    }

    /// Brings the corrections into line with one that speaks of the whole track.
    pub fn give_way_to(&mut self, change: &Change) {
        match change {
            Change::Bars(None) => self
                .corrections
                .retain(|it| !matches!(it, Change::Bars(_) | Change::BarLine { .. })),
            Change::Bars(_) => self.corrections.retain(|it| !matches!(it, Change::Bars(_))),
            Change::Part { from, to } => {
                for correction in &mut self.corrections {
                    if let Change::SetNote { instrument, .. }
                    | Change::Alike(Example {
                        fault: Fault::Player { instrument, .. }, ..
                    }) = correction
                        && instrument.as_deref() == from.as_deref()
                    {
                        *instrument = Some(to.as_str().into());
                    }
                }
            }
            _ => {}
        }
    }

    pub fn corrections_in(&self, spans: &Spans) -> impl Iterator<Item = &Change> {
        let is_inside = |seconds| spans.iter().any(|span| holds(span, seconds));
        self.corrections.iter().filter(move |change| change.seconds().is_some_and(is_inside))
    }

    pub fn keep_only(&mut self, spans: &Spans) {
        if !self.music.heard.without(spans).is_empty() {
            let kept = self.music.heard.intersection(spans);
            self.corrections = self.corrections_in(&kept).cloned().collect();
            self.music = self.music.excerpt(&kept).into();
        }
    }
}
