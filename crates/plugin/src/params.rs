//! The controls as host parameters. Projects refer to the IDs, so they never change.

use std::sync::Arc;

use nice_plug::params::persist::PersistentField;
use nice_plug::prelude::*;
use trackglean_live::{Control, Controls, Link, Scale, State};

#[derive(Params)]
pub struct Parameters {
    #[id = "midi_out"]
    midi_out: IntParam,
    #[id = "midi_timing"]
    midi_timing: IntParam,
    #[id = "source"]
    source: IntParam,
    #[id = "save_report"]
    save_report: IntParam,
    #[id = "host_grid"]
    host_grid: IntParam,
    #[id = "tempo"]
    tempo: IntParam,
    #[id = "tuning"]
    tuning: FloatParam,
    #[id = "kick"]
    kick: FloatParam,
    #[id = "snare"]
    snare: FloatParam,
    #[id = "hihat"]
    hihat: FloatParam,
    #[id = "tom"]
    tom: FloatParam,
    #[id = "cymbal"]
    cymbal: FloatParam,
    #[id = "notes"]
    notes: FloatParam,
    #[persist = "state"]
    state: SharedState,
}

pub enum Parameter<'a> {
    Choice(&'a IntParam),
    Amount(&'a FloatParam),
}

impl Parameters {
    pub fn new(link: Arc<Link>) -> Self {
        Self {
            midi_out: choice(Control::MidiOut),
            midi_timing: choice(Control::MidiTiming),
            source: choice(Control::Source),
            save_report: choice(Control::SaveReport),
            host_grid: choice(Control::HostGrid),
            tempo: choice(Control::Tempo),
            tuning: amount(Control::Tuning),
            kick: amount(Control::Kick),
            snare: amount(Control::Snare),
            hihat: amount(Control::Hihat),
            tom: amount(Control::Tom),
            cymbal: amount(Control::Cymbal),
            notes: amount(Control::Notes),
            state: SharedState(link),
        }
    }

    pub fn of(&self, control: Control) -> Parameter<'_> {
        use Parameter::{Amount, Choice};
        match control {
            Control::MidiOut => Choice(&self.midi_out),
            Control::MidiTiming => Choice(&self.midi_timing),
            Control::Source => Choice(&self.source),
            Control::SaveReport => Choice(&self.save_report),
            Control::HostGrid => Choice(&self.host_grid),
            Control::Tempo => Choice(&self.tempo),
            Control::Tuning => Amount(&self.tuning),
            Control::Kick => Amount(&self.kick),
            Control::Snare => Amount(&self.snare),
            Control::Hihat => Amount(&self.hihat),
            Control::Tom => Amount(&self.tom),
            Control::Cymbal => Amount(&self.cymbal),
            Control::Notes => Amount(&self.notes),
        }
    }

    pub fn controls(&self) -> Controls {
        Controls(Control::ALL.map(|control| match self.of(control) {
            Parameter::Choice(parameter) => parameter.value() as f32,
            Parameter::Amount(parameter) => parameter.value(),
        }))
    }
}

fn choice(control: Control) -> IntParam {
    let Scale::Choice(names) = control.scale() else { unreachable!("{control:?} is a choice") };
    IntParam::new(
        control.name(),
        control.default_value() as i32,
        IntRange::Linear { min: 0, max: names.len() as i32 - 1 },
    )
    .with_value_to_string(Arc::new(|index| names.get(index as usize).unwrap_or(&"").to_string()))
    .with_string_to_value(Arc::new(|text| {
        names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(text.trim()))
            .map(|index| index as i32)
    }))
}

fn amount(control: Control) -> FloatParam {
    let Scale::Amount { least, most, unit } = control.scale() else {
        unreachable!("{control:?} is an amount")
    };
    FloatParam::new(
        control.name(),
        control.default_value(),
        FloatRange::Linear { min: least, max: most },
    )
    .with_unit(unit)
    .with_step_size(1.0)
}

/// A host restores state without activating again, so it goes where the worker will notice it.
struct SharedState(Arc<Link>);

impl PersistentField<'_, State> for SharedState {
    fn set(&self, mut loaded: State) {
        loaded.layout = loaded.layout.sane();
        self.0.change_state(|state| *state = loaded);
    }

    fn map<F: Fn(&State) -> R, R>(&self, read: F) -> R {
        self.0.read_state(read)
    }
}
