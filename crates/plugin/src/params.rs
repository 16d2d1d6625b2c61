//! The controls as host parameters, and all else that a project keeps.

use std::collections::BTreeMap;
use std::sync::Arc;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use trackglean_live::{Control, Controls, Link, Scale};

const STATE_FIELD: &str = "state";
/// It has a field of its own, so that damage to it costs nothing else.
const MEMORY_FIELD: &str = "memory";

pub enum Parameter {
    Whole(IntParam),
    Amount(FloatParam),
    /// Hosts want their bypass to be one.
    Switch(BoolParam),
}

pub struct Parameters {
    link: Arc<Link>,
    controls: [Parameter; Control::ALL.len()],
}

impl Parameters {
    pub fn new(link: Arc<Link>) -> Self {
        Self { link, controls: Control::ALL.map(parameter) }
    }

    pub fn of(&self, control: Control) -> &Parameter {
        &self.controls[control as usize]
    }

    pub fn controls(&self) -> Controls {
        Control::ALL.into_iter().fold(Controls::default(), |controls, control| {
            let number = match self.of(control) {
                // A new timing needs a restart, which a modulator must not keep asking for.
                Parameter::Whole(timing) if control == Control::MidiTiming => {
                    timing.unmodulated_plain_value() as f32
                }
                Parameter::Whole(parameter) => parameter.value() as f32,
                Parameter::Amount(parameter) => parameter.value(),
                Parameter::Switch(parameter) => parameter.value().into(),
            };
            controls.with(control, number)
        })
    }
}

// SAFETY: the pointers are to fields of `self`, which never leave it, and it stays in its `Arc`.
unsafe impl Params for Parameters {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let pointers = Control::ALL.map(|control| match self.of(control) {
            Parameter::Whole(parameter) => (control.id(), parameter.as_ptr()),
            Parameter::Amount(parameter) => (control.id(), parameter.as_ptr()),
            Parameter::Switch(parameter) => (control.id(), parameter.as_ptr()),
        });
        pointers.map(|(id, pointer)| (id.to_owned(), pointer, String::new())).into()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let state =
            self.link.read_state(serde_json::to_string).expect("a state is text and numbers");
        [
            (STATE_FIELD.to_owned(), state),
            (MEMORY_FIELD.to_owned(), self.link.store_memory().to_string()),
        ]
        .into()
    }

    /// A host restores state without activating again, so it goes where the worker will notice it.
    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        self.link.load_memory(fields.get(MEMORY_FIELD).map_or("", String::as_str).into());
        if let Some(state) =
            fields.get(STATE_FIELD).and_then(|json| serde_json::from_str(json).ok())
        {
            self.link.load_state(state);
            self.link.resume_opening(self.controls());
        }
    }
}

/// A state from before a parameter existed decides its value too, whatever it is set to now.
pub fn add_missing(state: &mut PluginState) {
    for control in Control::ALL {
        let value = control.value_before_it_existed();
        let value = match parameter(control) {
            Parameter::Whole(_) => ParamValue::I32(value as i32),
            Parameter::Amount(_) => ParamValue::F32(value),
            Parameter::Switch(_) => ParamValue::Bool(value > 0.0),
        };
        state.params.entry(control.id().to_owned()).or_insert(value);
    }
}

/// Whether the parameter at this place is a choice among names. `None` past the last.
pub fn is_list(index: usize) -> Option<bool> {
    let control = *Control::ALL.get(index)?;
    Some(control != Control::Bypass && matches!(control.scale(), Scale::Choice(_)))
}

/// All can be automated, even the timing: Ardour drops those that cannot, and numbers the rest by
/// their places, so that a project's automation would move to other parameters.
fn parameter(control: Control) -> Parameter {
    let (name, default) = (control.name(), control.default_value());
    let whole = |most: usize| {
        IntParam::new(name, default as i32, IntRange::Linear { min: 0, max: most as i32 })
    };
    match control.scale() {
        _ if control == Control::Bypass => {
            Parameter::Switch(BoolParam::new(name, false).make_bypass())
        }
        Scale::Note => Parameter::Whole(whole(127)),
        Scale::Amount { least, most, unit } => {
            let range = FloatRange::Linear { min: least, max: most };
            Parameter::Amount(
                FloatParam::new(name, default, range).with_unit(unit).with_step_size(1.0),
            )
        }
        Scale::Choice(names) => {
            let index_of =
                |text: &str| names.iter().position(|name| name.eq_ignore_ascii_case(text.trim()));
            let choice = whole(names.len() - 1)
                .with_value_to_string(Arc::new(|index| {
                    names.get(index as usize).unwrap_or(&"").to_string()
                }))
                .with_string_to_value(Arc::new(move |text| {
                    index_of(text).map(|index| index as i32)
                }));
            Parameter::Whole(choice)
        }
    }
}
