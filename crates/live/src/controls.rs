//! The parameters: their names, ranges and meanings. The plugin and the editor both build on this
//! list.

use trackglean_engine::Timing;
use trackglean_engine::drums::CLASS_COUNT;
use trackglean_engine::rhythm::TempoChoice;
use trackglean_engine::{REFERENCE_HZ, Settings, Source};

/// Full sensitivity adds this to the log odds of every hit or note, and none takes it off.
const SENSITIVITY_LOG_ODDS: f32 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    MidiOut,
    MidiTiming,
    Source,
    SaveReport,
    HostGrid,
    Tempo,
    Tuning,
    Kick,
    Snare,
    Hihat,
    Tom,
    Cymbal,
    Notes,
}

#[derive(Clone, Copy)]
pub enum Scale {
    /// The value is an index into these.
    Choice(&'static [&'static str]),
    Amount {
        least: f32,
        most: f32,
        unit: &'static str,
    },
}

impl Control {
    pub const ALL: [Self; 13] = {
        use Control::*;
        [
            MidiOut, MidiTiming, Source, SaveReport, HostGrid, Tempo, Tuning, Kick, Snare, Hihat,
            Tom, Cymbal, Notes,
        ]
    };

    pub fn name(self) -> &'static str {
        match self {
            Self::MidiOut => "MIDI out",
            Self::MidiTiming => "MIDI timing",
            Self::Source => "Source",
            Self::SaveReport => "Save report",
            Self::HostGrid => "Host grid",
            Self::Tempo => "Tempo",
            Self::Tuning => "Tuning",
            Self::Kick => "Kick sensitivity",
            Self::Snare => "Snare sensitivity",
            Self::Hihat => "Hi-hat sensitivity",
            Self::Tom => "Tom sensitivity",
            Self::Cymbal => "Cymbal sensitivity",
            Self::Notes => "Note sensitivity",
        }
    }

    /// Projects store a choice by its index, so none may be added, moved or removed.
    pub fn scale(self) -> Scale {
        match self {
            Self::MidiOut => Scale::Choice(&["Drums and notes", "Drums", "Notes", "Off"]),
            Self::MidiTiming => Scale::Choice(&["Trigger", "Aligned"]),
            Self::Source => Scale::Choice(&["Auto", "Drums", "Instrument", "Full mix"]),
            Self::SaveReport => Scale::Choice(&["On bounce", "Every take", "Never"]),
            Self::HostGrid => Scale::Choice(&["Hint", "Binding"]),
            Self::Tempo => Scale::Choice(&["As heard", "Half", "Double"]),
            Self::Tuning => Scale::Amount {
                least: *REFERENCE_HZ.start(),
                most: *REFERENCE_HZ.end(),
                unit: " Hz",
            },
            _ => Scale::Amount { least: 0.0, most: 100.0, unit: " %" },
        }
    }

    pub fn default_value(self) -> f32 {
        match (self, self.scale()) {
            (Self::Tuning, _) => 440.0,
            (_, Scale::Amount { .. }) => 50.0,
            (_, Scale::Choice(_)) => 0.0,
        }
    }

    pub fn help(self) -> &'static str {
        match self {
            Self::MidiOut => "What leaves as MIDI. Drums are on channel 10, notes on channel 1.",
            Self::MidiTiming => {
                "Trigger sends drum notes at most 25 ms late. Aligned delays the audio by 180 ms \
                 and tells the host, so that notes line up with the sound."
            }
            Self::Source => {
                "What is on this track. Saying so prevents stray hits or notes, and saves CPU."
            }
            Self::SaveReport => {
                "When a take's report, MIDI file and page are written and added to the library."
            }
            Self::HostGrid => {
                "As a hint, the host's beats are used when the audio agrees. Binding always uses \
                 them."
            }
            Self::Tempo => "Count the music at half or double the tempo that was heard.",
            Self::Tuning => {
                "The A that notes are named from. Music within a quarter tone of it is followed."
            }
            _ => "Higher finds softer playing, and makes more mistakes.",
        }
    }
}

/// Every control's value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Controls(pub [f32; Control::ALL.len()]);

impl Default for Controls {
    fn default() -> Self {
        Self(Control::ALL.map(Control::default_value))
    }
}

impl Controls {
    pub fn with(mut self, control: Control, value: f32) -> Self {
        self.0[control as usize] = value;
        self
    }

    /// Within its range, whatever a host or a damaged state has sent.
    pub fn get(&self, control: Control) -> f32 {
        let value = Some(self.0[control as usize])
            .filter(|value| value.is_finite())
            .unwrap_or(control.default_value());
        match control.scale() {
            Scale::Choice(names) => value.round().clamp(0.0, (names.len() - 1) as f32),
            Scale::Amount { least, most, .. } => value.clamp(least, most),
        }
    }

    fn choice<T: Copy, const N: usize>(&self, control: Control, meanings: [T; N]) -> T {
        meanings[(self.get(control) as usize).min(N - 1)]
    }

    pub fn timing(&self) -> Timing {
        self.choice(Control::MidiTiming, [Timing::Trigger, Timing::Aligned])
    }

    /// Whether drums are sent, and whether notes are.
    pub(super) fn midi_out(&self) -> (bool, bool) {
        self.choice(Control::MidiOut, [(true, true), (true, false), (false, true), (false, false)])
    }

    pub(super) fn saves(&self, is_bounce: bool) -> bool {
        self.choice(Control::SaveReport, [is_bounce, true, false])
    }

    pub(super) fn settings(&self) -> Settings {
        let bias = |control| (self.get(control) / 50.0 - 1.0) * SENSITIVITY_LOG_ODDS;
        let drums: [Control; CLASS_COUNT] =
            [Control::Kick, Control::Snare, Control::Hihat, Control::Tom, Control::Cymbal];
        Settings {
            source: self.choice(
                Control::Source,
                [Source::Auto, Source::Drums, Source::Instrument, Source::FullMix],
            ),
            timing: self.timing(),
            drum_bias: drums.map(bias),
            note_bias: 0.6 * bias(Control::Notes),
            reference_hz: self.get(Control::Tuning),
            tempo: TempoChoice {
                octaves: self.choice(Control::Tempo, [0, -1, 1]),
                host_is_binding: self.choice(Control::HostGrid, [false, true]),
            },
            ..Settings::default()
        }
    }
}
