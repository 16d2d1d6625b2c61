//! What a target triple means for the names and places of what is built.

use std::io::{Error, Result};

use crate::shell::{cargo, output};

/// No triple of Rust's: both kinds of Mac in one file.
pub const UNIVERSAL: &str = "universal-apple-darwin";

#[derive(Clone, Copy, PartialEq)]
pub enum System {
    Linux,
    Macos,
    Windows,
}

#[derive(PartialEq)]
pub struct Platform(pub String);

impl Platform {
    pub fn host() -> Result<Self> {
        let version = output(cargo().arg("-vV"))?;
        let triple = version.lines().find_map(|line| line.strip_prefix("host: "));
        triple
            .map(|triple| Self(triple.to_owned()))
            .ok_or_else(|| Error::other("cargo names no host"))
    }

    pub fn system(&self) -> System {
        match (self.0.contains("-apple-"), self.0.contains("-windows-")) {
            (true, _) => System::Macos,
            (_, true) => System::Windows,
            _ => System::Linux,
        }
    }

    /// Those that Cargo must build for it.
    pub fn triples(&self) -> Vec<&str> {
        match &*self.0 {
            UNIVERSAL => vec!["x86_64-apple-darwin", "aarch64-apple-darwin"],
            triple => vec![triple],
        }
    }

    fn architecture(&self) -> &str {
        self.0.split('-').next().unwrap_or_default()
    }

    /// Such as `windows-x86_64`.
    pub fn label(&self) -> String {
        let system = ["linux", "macos", "windows"][self.system() as usize];
        format!("{system}-{}", self.architecture())
    }

    /// Those of the plugin's library, the command and the desktop app.
    pub fn file_names(&self) -> [&'static str; 3] {
        match self.system() {
            System::Linux => ["libtrackglean_plugin.so", "trackglean", "trackglean-standalone"],
            System::Macos => ["libtrackglean_plugin.dylib", "trackglean", "trackglean-standalone"],
            System::Windows => {
                ["trackglean_plugin.dll", "trackglean.exe", "trackglean-standalone.exe"]
            }
        }
    }

    /// Where the library goes in the CLAP bundle and in the VST3 bundle. `None` if it is the
    /// bundle.
    pub fn places(&self, name: &str) -> [Option<String>; 2] {
        if self.system() == System::Macos {
            return [(); 2].map(|()| Some(format!("Contents/MacOS/{name}")));
        }
        let is_windows = self.system() == System::Windows;
        let architecture = match (self.architecture(), is_windows) {
            ("i686", true) => "x86",
            ("i686", false) => "i386",
            ("aarch64", true) => "arm64",
            ("riscv64gc", _) => "riscv64",
            (other, _) => other,
        };
        let (system, ending) = if is_windows { ("win", "vst3") } else { ("linux", "so") };
        [None, Some(format!("Contents/{architecture}-{system}/{name}.{ending}"))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_platform_gets_the_layout_that_its_hosts_scan() {
        for (triple, clap, vst3) in [
            ("x86_64-unknown-linux-gnu", None, "Contents/x86_64-linux/T.so"),
            ("x86_64-pc-windows-msvc", None, "Contents/x86_64-win/T.vst3"),
            (UNIVERSAL, Some("Contents/MacOS/T"), "Contents/MacOS/T"),
        ] {
            let places = Platform(triple.to_owned()).places("T");
            assert_eq!(places.each_ref().map(Option::as_deref), [clap, Some(vst3)]);
        }
    }
}
