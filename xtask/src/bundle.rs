//! Lays the plugin's library out as CLAP and VST3 bundles.

use std::ffi::OsString;
use std::fs;
use std::io::{Error, Result};
use std::path::PathBuf;

use pico_args::Arguments;

use crate::macos;
use crate::platform::{Platform, System, UNIVERSAL};
use crate::shell::{cargo, copy, remove, root, run, target};

pub struct Built {
    pub platform: Platform,
    /// The CLAP and the VST3.
    pub bundles: [PathBuf; 2],
    pub library: PathBuf,
    pub command: PathBuf,
    /// It is only there if the flags asked for it.
    pub app: PathBuf,
}

/// Flags for `cargo build`. Those that are not read here are passed on as they are.
pub struct Flags {
    pub target: Option<String>,
    pub profile: Option<String>,
    pub has_app: bool,
    pub others: Vec<OsString>,
}

impl Flags {
    pub fn release() -> Self {
        Self {
            target: None,
            profile: Some("release".to_owned()),
            has_app: false,
            others: Vec::new(),
        }
    }

    pub fn of(mut arguments: Arguments) -> Result<Self> {
        let release = arguments.contains(["-r", "--release"]).then(|| "release".to_owned());
        let profile = value_of(&mut arguments, "--profile")?.or(release);
        Ok(Self {
            target: value_of(&mut arguments, "--target")?,
            profile,
            has_app: false,
            others: arguments.finish(),
        })
    }

    /// The name of the folder that Cargo builds into.
    fn profile_folder(&self) -> &str {
        match self.profile.as_deref() {
            None | Some("dev" | "test") => "debug",
            Some("bench") => "release",
            Some(custom) => custom,
        }
    }
}

pub fn value_of(arguments: &mut Arguments, name: &'static str) -> Result<Option<String>> {
    arguments.opt_value_from_str(name).map_err(Error::other)
}

pub fn bundle(flags: &Flags) -> Result<Built> {
    let named = &flags.target;
    let platform = named.clone().map_or_else(Platform::host, |triple| Ok(Platform(triple)))?;
    let mut build = cargo();
    build.args(["build", "--package", "trackglean", "--package", "trackglean-plugin"]);
    if named.is_some() {
        build.args(platform.triples().iter().flat_map(|triple| ["--target", triple]));
    }
    if platform.system() == System::Macos {
        build.env("MACOSX_DEPLOYMENT_TARGET", macos::OLDEST_SYSTEM);
    }
    build.args(flags.profile.iter().flat_map(|profile| ["--profile", profile]));
    build.args(flags.has_app.then_some("--features=trackglean/standalone"));
    run(build.args(&flags.others))?;
    let built =
        |triple: &str, file: &str| target().join(triple).join(flags.profile_folder()).join(file);
    if platform.0 == UNIVERSAL {
        for file in platform.file_names().into_iter().take(if flags.has_app { 3 } else { 2 }) {
            let slices: Vec<_> = platform.triples().iter().map(|it| built(it, file)).collect();
            let joined =
                macos::universal(&slices.iter().map(fs::read).collect::<Result<Vec<_>>>()?);
            // For its permissions.
            copy(&slices[0], &built(UNIVERSAL, file))?;
            fs::write(built(UNIVERSAL, file), joined?)?;
        }
    }
    let [library, command, app] =
        platform.file_names().map(|file| built(named.as_deref().unwrap_or_default(), file));
    let name = bundle_name()?;
    let bundles = ["clap", "vst3"].map(|ending| target().join(format!("bundled/{name}.{ending}")));
    for (bundle, inside) in bundles.iter().zip(platform.places(&name)) {
        // Overwriting would crash a host that has the old library open.
        remove(bundle)?;
        copy(&library, &inside.map_or_else(|| bundle.clone(), |inside| bundle.join(inside)))?;
        if platform.system() == System::Macos {
            macos::finish_bundle(bundle, &name, &name)?;
        }
        println!("Made {}", bundle.display());
    }
    Ok(Built { platform, bundles, library, command, app })
}

fn bundle_name() -> Result<String> {
    let settings = fs::read_to_string(root().join("bundler.toml"))?;
    let name = settings.lines().find_map(|line| line.strip_prefix("name = "));
    name.map(|name| name.trim_matches('"').to_owned())
        .ok_or_else(|| Error::other("bundler.toml gives no name"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flags_choose_the_target_and_the_build_folder() {
        for (flags, target, folder, others) in [
            ("--locked", None, "debug", 1),
            ("--release --target-dir x", None, "release", 2),
            ("--locked --profile=dev --target=a-b-c", Some("a-b-c"), "debug", 1),
            ("--target a-b-c --profile small", Some("a-b-c"), "small", 0),
        ] {
            let flags =
                Flags::of(Arguments::from_vec(flags.split(' ').map(Into::into).collect())).unwrap();
            let read = (flags.target.as_deref(), flags.profile_folder(), flags.others.len());
            assert_eq!(read, (target, folder, others));
        }
    }
}
