//! Finds the sound system and the devices that the user names.

use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{Device, Host, HostId};

use crate::Result;

/// Those to try, in order. The system's usual one comes first.
pub fn sound_systems(backend: &str) -> Result<Vec<HostId>> {
    let name_of = |id: &HostId| id.name().to_lowercase();
    let (mut ids, usual) = (cpal::available_hosts(), cpal::default_host().id());
    ids.sort_by_key(|id| *id != usual);
    match &*backend.to_lowercase().replace('-', "") {
        "auto" => Ok(ids),
        "dummy" => Ok(Vec::new()),
        wanted => {
            let names = Vec::from_iter(ids.iter().map(name_of));
            Ok(vec![ids[place_of(wanted, &names, "sound system")?]])
        }
    }
}

pub fn output(system: &Host, name: Option<&str>) -> Result<Device> {
    match name {
        None | Some("default") => Ok(system.default_output_device().ok_or("there is no output")?),
        Some(name) => named(name, system.output_devices()?, "output device"),
    }
}

pub fn input(system: &Host, name: &str) -> Result<Device> {
    match name {
        "default" => Ok(system.default_input_device().ok_or("there is no input")?),
        name => named(name, system.input_devices()?, "input device"),
    }
}

/// By the name that people know, or by the system's own, such as `hw:CARD=USB,DEV=0`.
fn named(name: &str, devices: impl Iterator<Item = Device>, kind: &str) -> Result<Device> {
    let mut devices = Vec::from_iter(devices);
    let by_id = devices.iter().position(|it| it.id().is_ok_and(|id| id.id() == name));
    let names = Vec::from_iter(devices.iter().map(ToString::to_string));
    Ok(devices.swap_remove(by_id.map_or_else(|| place_of(name, &names, kind), Ok)?))
}

/// Its error lists the names.
pub fn place_of(wanted: &str, names: &[String], kind: &str) -> Result<usize> {
    let listed = || match names {
        [] => "there is none".to_owned(),
        _ => format!("choose from {names:?}"),
    };
    let place = names.iter().position(|name| name.eq_ignore_ascii_case(wanted.trim()));
    place.ok_or_else(|| format!("no {kind} is called {wanted:?}; {}", listed()).into())
}
