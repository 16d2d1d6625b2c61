//! `trackglean install` and `trackglean uninstall`, with which a release archive needs no Rust.

mod menu_entry;
mod places;
#[cfg(windows)]
mod search_path;
mod swap;

use std::env::consts::EXE_SUFFIX;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use places::Places;
use trackglean::{Error, Home, Result};

use crate::arguments::{Install, Root};
use crate::text::name;
use crate::{Outcome, say, tell};

pub fn install(arguments: &Install) -> Outcome {
    let root = arguments.root.root.as_deref();
    let (sources, all) = (sources(arguments)?, Places::all(root));
    let chosen = stage(&sources, &all)?;
    let items = &all[chosen].items()[..sources.len()];
    // A DAW might load the user's own older copy in place of this one.
    let stale: Vec<_> =
        all[chosen + 1..].iter().flat_map(|it| it.items().into_iter().take(items.len())).collect();
    swap::commit(&items.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
    if let Err(error) = swap::remove(&stale.iter().map(PathBuf::as_path).collect::<Vec<_>>()) {
        tell(&format!("warning: {error}"));
    }
    items.iter().try_for_each(|item| say(&format!("Installed {}", name(item))))?;
    let (app, launcher) = (all[chosen].app(), all[chosen].launcher.as_ref());
    if let Some(entry) = launcher.filter(|_| cfg!(target_os = "linux") && items.contains(&app))
        && let Err(cause) = menu_entry::write(entry, &app)
    {
        tell(&format!("warning: {}: the app is not in your menu: {cause}", name(entry)));
    }
    if chosen > 0 {
        tell(
            "note: it is installed for you alone, where some DAWs do not look. Run this as an \
             administrator to install it for all users",
        );
    }
    if !arguments.plugin_only && root.is_none() {
        offer_command(&all[chosen].command);
    }
    say("Rescan the plugins in your DAW, or start it again.").map(|()| true)
}

/// In the order of [`Places::items`].
fn sources(arguments: &Install) -> Result<Vec<PathBuf>> {
    let command = std::env::current_exe()
        .map_err(|cause| Error::File { path: "trackglean".into(), cause: cause.to_string() })?;
    let folder = arguments.from.as_deref().or(command.parent()).unwrap_or(Path::new("."));
    let bundles = ["Trackglean.clap", "Trackglean.vst3"].map(|bundle| folder.join(bundle));
    if let Some(missing) = bundles.iter().find(|bundle| !bundle.exists()) {
        let cause = "it is missing; unpack the whole release archive, and install from there";
        return Err(Error::File { path: missing.clone(), cause: cause.to_owned() });
    }
    let app = [&format!("trackglean-standalone{EXE_SUFFIX}"), "Trackglean.app"];
    let app = app.map(|name| folder.join(name)).into_iter().take_while(|it| it.exists());
    let programs = std::iter::once(command.clone()).chain(app).filter(|_| !arguments.plugin_only);
    Ok(bundles.into_iter().chain(programs).collect())
}

/// In the first of the places that may be written to, whose index it returns.
fn stage(sources: &[PathBuf], all: &[Places]) -> Result<usize> {
    for (index, places) in all.iter().enumerate() {
        let items = places.items();
        let copies: Vec<_> = sources.iter().zip(&items).map(|(a, b)| (&**a, &**b)).collect();
        let Err((path, cause)) = swap::stage(&copies) else { return Ok(index) };
        if cause.kind() != ErrorKind::PermissionDenied || index + 1 == all.len() {
            return Err(Error::File { path, cause: format!("nothing was installed: {cause}") });
        }
    }
    Err(Error::Invalid("there is no home folder to install into".to_owned()))
}

#[cfg(windows)]
fn offer_command(folder: &Path) {
    match search_path::set(folder, true) {
        Ok(()) => tell("note: terminals that you open from now on know the command `trackglean`"),
        Err(cause) => tell(&format!("warning: {}: not added to your Path: {cause}", name(folder))),
    }
}

#[cfg(not(windows))]
fn offer_command(folder: &Path) {
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    if std::env::split_paths(&search_path).all(|entry| entry != folder) {
        tell(&format!("note: to use the command by its name, add {} to your PATH", name(folder)));
    }
}

pub fn uninstall(Root { root }: &Root) -> Outcome {
    let all = Places::all(root.as_deref());
    let items: Vec<PathBuf> = all.iter().flat_map(Places::items).collect();
    let there: Vec<&Path> =
        items.iter().map(PathBuf::as_path).filter(|item| item.symlink_metadata().is_ok()).collect();
    swap::remove(&there)?;
    #[cfg(windows)]
    for places in all.iter().filter(|_| root.is_none()) {
        let _ = (std::fs::remove_dir(&places.command), search_path::set(&places.command, false));
    }
    there.iter().try_for_each(|item| say(&format!("Removed {}", name(item))))?;
    if there.is_empty() {
        say("Trackglean is not installed.")?;
    }
    let home = Home::of_user();
    if home.folder().exists() {
        say(&format!("Your library, taught sounds and reports stay in {}", name(home.folder())))?;
    }
    Ok(true)
}
