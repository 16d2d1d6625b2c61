//! The release archive.

mod archive;
mod licences;
mod needs;
mod sign;

use std::fs;
use std::io::{Error, Result};
use std::path::Path;
use std::process::Command;

use pico_args::Arguments;

use crate::bundle::{Built, Flags, bundle, value_of};
use crate::platform::{Platform, System, UNIVERSAL};
use crate::shell::{copy, output, remove, root, target, version};

const TEXTS: [&str; 7] = [
    "README.md",
    "CHANGELOG.md",
    "LICENSE-MIT",
    "LICENSE-APACHE",
    "assets/CREDITS.md",
    "assets/fonts/LICENSES.txt",
    "docs",
];
const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "trackglean.bash"),
    ("zsh", "_trackglean"),
    ("fish", "trackglean.fish"),
    ("powershell", "trackglean.ps1"),
];

pub fn dist(mut arguments: Arguments) -> Result<()> {
    let (version, host) = (version()?, Platform::host()?);
    if let Some(tag) =
        value_of(&mut arguments, "--tag")?.filter(|tag| *tag != format!("v{version}"))
    {
        return Err(Error::other(format!("the tag is {tag}, and the version {version}")));
    }
    let newest_glibc = value_of(&mut arguments, "--glibc")?;
    let mut flags = Flags::of(arguments)?;
    if flags.target.clone().map(Platform).as_ref().unwrap_or(&host).system() == System::Macos {
        flags.target = Some(UNIVERSAL.to_owned());
    }
    flags.profile.get_or_insert("release".to_owned());
    flags.has_app = true;
    let built = bundle(&flags)?;
    let Built { platform, bundles: [clap, vst3], library, command, app } = &built;
    for program in [library, command, app] {
        let checked = needs::check(&fs::read(program)?, platform.system(), newest_glibc.as_deref());
        checked.map_err(|cause| Error::other(format!("{} {cause}", program.display())))?;
    }

    let folder = target().join(format!("dist/trackglean-{version}-{}", platform.label()));
    remove(&folder)?;
    let originals = [clap, vst3, command, app];
    let mut programs = originals.map(|it| folder.join(it.file_name().unwrap_or_default())).to_vec();
    originals.iter().zip(&programs).try_for_each(|(from, to)| copy(from, to))?;
    if platform.system() == System::Macos {
        // The Finder would open a bare program in a terminal.
        let (bundle, executable) = (folder.join("Trackglean.app"), platform.file_names()[2]);
        copy(app, &bundle.join("Contents/MacOS").join(executable))?;
        crate::macos::finish_bundle(&bundle, "Trackglean", executable)?;
        programs.push(bundle);
    }
    TEXTS.iter().try_for_each(|text| copy(&root().join(text), &folder.join(text)))?;
    copy(&root().join("docs/installing.md"), &folder.join("INSTALL.txt"))?;
    let licences = licences::of_dependencies(&platform.triples())?;
    fs::write(folder.join("THIRD-PARTY-LICENSES.txt"), licences)?;
    write_installers(&folder, platform.system())?;
    if platform.triples().contains(&&*host.0) {
        write_completions(command, &folder.join("completions"))?;
    }
    sign::sign(&programs, platform.system())?;
    let archive = archive::pack(&folder, platform.system())?;
    if platform.system() == System::Macos {
        sign::notarise(&archive)?;
    }
    println!("Wrote {}", archive.display());
    Ok(())
}

/// For a double click. The command does the work.
fn write_installers(folder: &Path, system: System) -> Result<()> {
    for (title, action) in [("Install", "install"), ("Uninstall", "uninstall")] {
        let unix = include_str!("installer.sh").to_owned();
        let (name, script) = match system {
            System::Windows => {
                let lines = include_str!("installer.cmd").lines();
                (format!("{title}.cmd"), lines.map(|line| format!("{line}\r\n")).collect())
            }
            System::Macos => (format!("{title}.command"), unix),
            System::Linux => (format!("{action}.sh"), unix),
        };
        fs::write(folder.join(&name), script.replace("ACTION", action))?;
        #[cfg(unix)]
        fs::set_permissions(
            folder.join(name),
            std::os::unix::fs::PermissionsExt::from_mode(0o755),
        )?;
    }
    Ok(())
}

fn write_completions(command: &Path, folder: &Path) -> Result<()> {
    fs::create_dir(folder)?;
    COMPLETIONS.iter().try_for_each(|(shell, file)| {
        fs::write(folder.join(file), output(Command::new(command).args(["completions", shell]))?)
    })
}
