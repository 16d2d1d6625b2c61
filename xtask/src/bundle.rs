//! Lays the plugin's library out as CLAP and VST3 bundles.
//!
//! nice-plug's own bundler would do, but it shares a dozen crates with the product, and would have
//! them compiled twice.

use std::fs;
use std::io::{Error, Result};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::shell::{cargo, copy, output, remove, root, run, target};

/// Builds with these flags for Cargo, and returns the CLAP bundle and the VST3 bundle.
pub fn bundle(flags: &[String]) -> Result<[PathBuf; 2]> {
    let packages = ["--package", "trackglean", "--package", "trackglean-plugin"];
    run(cargo().arg("build").args(packages).args(flags))?;
    let platform = match value_of("--target", flags) {
        Some(triple) => Platform(triple.to_owned()),
        None => Platform::host()?,
    };
    let library = target().join(build_folder(flags)).join(platform.library_name());
    let name = bundle_name()?;
    let bundles = ["clap", "vst3"].map(|ending| target().join(format!("bundled/{name}.{ending}")));
    for (bundle, inside) in bundles.iter().zip(platform.places(&name)) {
        // Overwriting would crash a host that has the old library open.
        remove(bundle)?;
        copy(&library, &inside.map_or_else(|| bundle.clone(), |inside| bundle.join(inside)))?;
        if platform.is_apple() {
            finish_for_macos(bundle, &name)?;
        }
        println!("Made {}", bundle.display());
    }
    Ok(bundles)
}

fn bundle_name() -> Result<String> {
    let settings = fs::read_to_string(root().join("bundler.toml"))?;
    let name = settings.lines().find_map(|line| line.strip_prefix("name = "));
    name.map(|name| name.trim_matches('"').to_owned())
        .ok_or_else(|| Error::other("bundler.toml gives no name"))
}

/// Of `--flag value` or `--flag=value`.
fn value_of<'a>(name: &str, flags: &'a [String]) -> Option<&'a str> {
    flags.iter().enumerate().find_map(|(index, flag)| match flag.strip_prefix(name)? {
        "" => flags.get(index + 1).map(String::as_str),
        rest => rest.strip_prefix('='),
    })
}

/// Where Cargo puts what it builds with these flags, under its target folder.
fn build_folder(flags: &[String]) -> PathBuf {
    let release = flags.iter().any(|flag| flag == "--release" || flag == "-r");
    let profile = match value_of("--profile", flags) {
        None if release => "release",
        None | Some("dev" | "test") => "debug",
        Some("bench") => "release",
        Some(custom) => custom,
    };
    value_of("--target", flags).into_iter().chain([profile]).collect()
}

/// A target triple.
struct Platform(String);

impl Platform {
    fn host() -> Result<Self> {
        let version = output(cargo().arg("-vV"))?;
        let triple = version.lines().find_map(|line| line.strip_prefix("host: "));
        triple
            .map(|triple| Self(triple.to_owned()))
            .ok_or_else(|| Error::other("cargo names no host"))
    }

    fn is_apple(&self) -> bool {
        self.0.contains("-apple-")
    }

    fn is_windows(&self) -> bool {
        self.0.contains("-windows-")
    }

    fn library_name(&self) -> &'static str {
        match (self.is_apple(), self.is_windows()) {
            (true, _) => "libtrackglean_plugin.dylib",
            (_, true) => "trackglean_plugin.dll",
            _ => "libtrackglean_plugin.so",
        }
    }

    /// Where the library goes in the CLAP bundle and in the VST3 bundle. `None` if it is the
    /// bundle.
    fn places(&self, name: &str) -> [Option<String>; 2] {
        if self.is_apple() {
            return [(); 2].map(|()| Some(format!("Contents/MacOS/{name}")));
        }
        let architecture = match (self.0.split('-').next().unwrap_or_default(), self.is_windows()) {
            ("i686", true) => "x86",
            ("i686", false) => "i386",
            ("aarch64", true) => "arm64",
            ("riscv64gc", _) => "riscv64",
            (other, _) => other,
        };
        let (system, ending) = if self.is_windows() { ("win", "vst3") } else { ("linux", "so") };
        [None, Some(format!("Contents/{architecture}-{system}/{name}.{ending}"))]
    }
}

fn finish_for_macos(bundle: &Path, name: &str) -> Result<()> {
    let format = bundle.extension().unwrap_or_default().display();
    let identifier = format!("org.trackglean.trackglean.{format}");
    let package = output(cargo().args(["pkgid", "--package", "trackglean"]))?;
    let version = package.trim().rsplit(['#', '@']).next().unwrap_or_default();
    let entries = [
        ("CFBundleExecutable", name),
        ("CFBundleName", name),
        ("CFBundleIdentifier", &identifier),
        ("CFBundlePackageType", "BNDL"),
        ("CFBundleShortVersionString", version),
        ("CFBundleVersion", version),
    ]
    .map(|(key, value)| format!("  <key>{key}</key><string>{value}</string>\n"));
    let list = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\"><dict>\n{}  \
         <key>NSHighResolutionCapable</key><true/>\n</dict></plist>\n",
        entries.concat()
    );
    fs::write(bundle.join("Contents/Info.plist"), list)?;
    fs::write(bundle.join("Contents/PkgInfo"), "BNDL????")?;
    // Apple Silicon loads nothing unsigned, and a signature without an identity is enough.
    if cfg!(target_os = "macos") {
        run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(bundle))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flags_choose_the_build_folder() {
        for (flags, folder) in [
            ("--locked", "debug"),
            ("--release --target-dir x", "release"),
            ("--profile=dev", "debug"),
            ("--target x86_64-pc-windows-gnu --profile small", "x86_64-pc-windows-gnu/small"),
        ] {
            let flags: Vec<String> = flags.split(' ').map(str::to_owned).collect();
            assert_eq!(build_folder(&flags), Path::new(folder));
        }
    }

    #[test]
    fn each_platform_gets_the_layout_that_its_hosts_scan() {
        for (triple, clap, vst3) in [
            ("x86_64-unknown-linux-gnu", None, "Contents/x86_64-linux/T.so"),
            ("x86_64-pc-windows-msvc", None, "Contents/x86_64-win/T.vst3"),
            ("aarch64-apple-darwin", Some("Contents/MacOS/T"), "Contents/MacOS/T"),
        ] {
            let places = Platform(triple.to_owned()).places("T");
            assert_eq!(places.each_ref().map(Option::as_deref), [clap, Some(vst3)]);
        }
    }
}
