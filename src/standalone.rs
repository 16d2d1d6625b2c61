//! The plugin in a window of its own, listening to a microphone.

use std::process::ExitCode;

use nice_plug::prelude::nice_export_standalone;
use trackglean_plugin::Trackglean;

fn main() -> ExitCode {
    ExitCode::from(u8::from(!nice_export_standalone::<Trackglean>()))
}
