//! `trackglean library`.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde_json::json;
use trackglean::Error;
use trackglean_base::error::one_line;
use trackglean_base::span::clock;
use trackglean_base::store::Home;
use trackglean_files::library::{Filter, Identity, Known, Library, Listed};

use crate::arguments::{self, Jobs, LibraryAction, LibraryFile};
use crate::inputs::{self, Input, Shard};
use crate::summary::name;
use crate::{Outcome, analyze, batch, say, tell};

pub fn path_of(file: &LibraryFile) -> PathBuf {
    file.library.clone().unwrap_or_else(|| Home::of_user().library())
}

pub fn run(arguments: &arguments::Library) -> Outcome {
    let path = path_of(&arguments.file);
    match &arguments.action {
        LibraryAction::Add { paths, shard, jobs } => add(&path, paths, *shard, jobs),
        LibraryAction::List { instrument, key, tempo, json } => {
            let tracks = Library::open_existing(&path)?.list(&Filter {
                instrument: instrument.clone(),
                key: *key,
                tempo: tempo.clone(),
            })?;
            tracks.iter().try_for_each(|track| {
                say(&if *json { json!(track).to_string() } else { described(track) })
            })?;
            tell(&format!("{} tracks", tracks.len()));
            Ok(true)
        }
        LibraryAction::Merge { others } => merge(&path, others),
        LibraryAction::Prune { dry_run } => {
            let gone = Library::open_existing(&path)?.prune(*dry_run)?;
            gone.iter().try_for_each(|path| say(&name(path)))?;
            tell(&format!(
                "{} missing files {}forgotten",
                gone.len(),
                if *dry_run { "would be " } else { "" }
            ));
            Ok(true)
        }
        LibraryAction::Duplicates { json } => {
            let groups = Library::open_existing(&path)?.duplicates()?;
            for group in &groups {
                let sources: Vec<_> = group.iter().map(|path| path.to_string_lossy()).collect();
                say(&if *json {
                    json!({ "sources": sources }).to_string()
                } else {
                    group.iter().map(|path| name(path) + "\n").collect()
                })?;
            }
            tell(&format!("{} recordings are there more than once", groups.len()));
            Ok(true)
        }
    }
}

fn add(path: &Path, paths: &[PathBuf], shard: Option<Shard>, jobs: &Jobs) -> Outcome {
    let (shared, options) = (Mutex::new(Library::open(path)?), analyze::user_options()?);
    let library = || shared.lock().unwrap_or_else(PoisonError::into_inner);
    let mut inputs = inputs::find(paths);
    inputs.retain(|input| shard.is_none_or(|shard| shard.holds(input)));
    let work = |_, input: &Input| {
        let file = Identity::of(&input.path)?;
        if library().is_unchanged(&file)? {
            return Ok((Some(Known::Unchanged), Vec::new()));
        }
        let digest = file.digest()?;
        if let known @ Some(_) = library().adopt(&file, digest)? {
            return Ok((known, Vec::new()));
        }
        let analysis = analyze::analyse(&input.path, &options)?;
        library().insert(&file, digest, &analysis.report, &analysis.fingerprint)?;
        Ok((None, analysis.report.warnings))
    };
    let mut outcomes = Vec::new();
    let tally = batch::run(&inputs, jobs, work, |input, result| {
        if let Ok((known, warnings)) = result {
            analyze::warn_about(&input.path, &warnings);
            outcomes.push(known);
        }
        Ok(())
    })?;
    let kinds = [None, Some(Known::Unchanged), Some(Known::Moved), Some(Known::Copied)];
    let [analysed, unchanged, moved, copied] =
        kinds.map(|kind| outcomes.iter().filter(|&&known| known == kind).count());
    tell(&format!(
        "{analysed} analysed, {unchanged} unchanged, {moved} moved, {copied} copies of known files"
    ));
    tally.close()
}

fn merge(path: &Path, others: &[PathBuf]) -> Outcome {
    let (library, mut all_done) = (Library::open(path)?, true);
    for other in others {
        let found = other.metadata().map_err(|cause| Error::file(other, cause));
        match found.and_then(|_| library.merge(&Library::open_existing(other)?)) {
            Ok(count) => tell(&format!("{}: {count} tracks merged", name(other))),
            Err(error) => {
                tell(&format!("error: {error}"));
                all_done = false;
            }
        }
    }
    Ok(all_done)
}

fn described(track: &Listed) -> String {
    let tempo = track.tempo.map_or("-".to_owned(), |bpm| format!("{bpm:.1}"));
    let sure: Vec<&str> =
        track.instruments.iter().filter(|found| found.sure).map(|found| &*found.name).collect();
    let instruments =
        if sure.is_empty() { String::new() } else { format!("  ({})", sure.join(", ")) };
    one_line(&format!(
        "{:>6}  {tempo:>5}  {:<8}  {}{instruments}",
        clock(track.duration),
        track.key.as_deref().unwrap_or("-"),
        track.source
    ))
}
