use trackglean_music::{DrumClass, PerClass};

use crate::Timing;
use crate::drums::{DrumSettings, Judging};
use crate::instruments::Stages;
use crate::notes::{NoteSettings, TRACKER_BIAS_SHARE};

/// What the audio is known to hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// Anything. A hit with no drumming around it must be very clear.
    #[default]
    Auto,
    /// Drums alone: no notes, instruments or harmony are looked for.
    Drums,
    /// One instrument at a time: no drums are looked for.
    Instrument,
    /// A band with drums.
    FullMix,
}

/// Everything that may change from one frame to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub source: Source,
    pub timing: Timing,
    /// The audio is this drum's own microphone, whatever `source` says.
    pub close_mic: Option<DrumClass>,
    /// Log odds added to each class's live hits, and to live notes.
    pub drum_bias: PerClass<f32>,
    pub note_bias: f32,
    pub reference_hz: f32,
    /// Whether a lone note's pitch is followed as it plays.
    pub pitch_bend: bool,
    /// Take the host's grid whatever the audio says.
    pub host_is_binding: bool,
    pub network: bool,
    pub comb: bool,
    pub svm: bool,
    pub matcher: bool,
    pub adaptation: bool,
    pub correction: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            source: Source::Auto,
            timing: Timing::Trigger,
            close_mic: None,
            drum_bias: PerClass::default(),
            note_bias: 0.0,
            reference_hz: 440.0,
            pitch_bend: false,
            host_is_binding: false,
            network: true,
            comb: true,
            svm: true,
            matcher: true,
            adaptation: true,
            correction: true,
        }
    }
}

impl Settings {
    pub(super) fn drums(&self) -> DrumSettings {
        DrumSettings {
            enabled: self.source != Source::Instrument || self.close_mic.is_some(),
            network: self.network,
            matcher: self.matcher,
            timing: self.timing,
            bias: self.drum_bias,
            drums_promised: self.judging().drums_promised,
        }
    }

    pub(super) fn notes(&self) -> NoteSettings {
        let reference_semitones = 12.0 * (self.reference_hz / 440.0).log2();
        NoteSettings {
            enabled: self.source != Source::Drums && self.close_mic.is_none(),
            timing: self.timing,
            bias: TRACKER_BIAS_SHARE * self.note_bias,
            reference_semitones,
            pitch_bend: self.pitch_bend,
        }
    }

    pub(super) fn instruments(&self) -> Stages {
        Stages { network: self.network, comb: self.comb, svm: self.svm }
    }

    pub(super) fn judging(&self) -> Judging {
        let drums_promised = matches!(self.source, Source::Drums | Source::FullMix);
        let Self { network, matcher, adaptation, correction, .. } = *self;
        Judging { network, matcher, adaptation, correction, drums_promised }
    }
}
