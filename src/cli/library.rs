//! `trackglean library`.

use std::path::{Path, PathBuf};

use serde_json::json;
use trackglean::Home;
use trackglean::inputs::Input;
use trackglean::library::{Added, Filter, Library, Track};

use crate::arguments::{self, Jobs, LibraryAction, LibraryFile};
use crate::shard::Shard;
use crate::text::{clock, name, printable};
use crate::{Outcome, analyze, batch, say, tell};

pub fn path_of(file: &LibraryFile) -> PathBuf {
    file.library.clone().unwrap_or_else(|| Home::of_user().library())
}

pub fn run(arguments: &arguments::Library) -> Outcome {
    let path = path_of(&arguments.file);
    match &arguments.action {
        LibraryAction::Add { paths, shard, jobs } => add(&path, paths, *shard, jobs),
        LibraryAction::List { instrument, key, tempo, json } => {
            let mut filter = key.iter().try_fold(Filter::default(), |all, key| all.key(key))?;
            filter = instrument.iter().fold(filter, |filter, name| filter.instrument(name));
            filter = tempo.iter().cloned().fold(filter, Filter::tempo);
            let tracks = Library::open_or_empty(&path)?.list(&filter)?;
            tracks.iter().try_for_each(|track| {
                say(&if *json { json!(track).to_string() } else { described(track) })
            })?;
            tell(&format!("{} tracks", tracks.len()));
            Ok(true)
        }
        LibraryAction::Merge { others } => merge(&path, others),
        LibraryAction::Prune { dry_run } => {
            let gone = Library::open_or_empty(&path)?.prune(*dry_run)?;
            gone.iter().try_for_each(|path| say(&name(path)))?;
            tell(&format!(
                "{} missing files {}forgotten",
                gone.len(),
                if *dry_run { "would be " } else { "" }
            ));
            Ok(true)
        }
        LibraryAction::Duplicates { json } => {
            let groups = Library::open_or_empty(&path)?.duplicates()?;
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
    let (library, options) = (Library::create(path)?, batch::options()?);
    let mut inputs = batch::find(paths);
    inputs.retain(|input| shard.is_none_or(|shard| shard.holds(input)));
    let [mut analysed, mut unchanged, mut moved, mut copied] = [0; 4];
    let work = |input: &Input| library.add(input, &options);
    let tally = batch::run(&inputs, jobs, work, |input, result| {
        match result {
            Ok(Added::Analysed(report)) => {
                analyze::warn_about(&input.path, &report.warnings);
                analysed += 1;
            }
            Ok(Added::Moved) => moved += 1,
            Ok(Added::Copied) => copied += 1,
            Ok(_) => unchanged += 1,
            Err(_) => {}
        }
        Ok(())
    })?;
    tell(&format!(
        "{analysed} analysed, {unchanged} unchanged, {moved} moved, {copied} copies of known files"
    ));
    tally.close()
}

fn merge(path: &Path, others: &[PathBuf]) -> Outcome {
    let (library, mut all_done) = (Library::create(path)?, true);
    for other in others {
        match library.merge(other) {
            Ok(count) => tell(&format!("{}: {count} tracks merged", name(other))),
            Err(error) => {
                tell(&format!("error: {error}"));
                all_done = false;
            }
        }
    }
    Ok(all_done)
}

fn described(track: &Track) -> String {
    let tempo = track.tempo.map_or("-".to_owned(), |bpm| format!("{bpm:.1}"));
    let sure: Vec<&str> =
        track.instruments.iter().filter(|found| found.sure).map(|found| &*found.name).collect();
    let instruments =
        if sure.is_empty() { String::new() } else { format!("  ({})", sure.join(", ")) };
    printable(&format!(
        "{:>6}  {tempo:>5}  {:<8}  {}{instruments}",
        clock(track.duration),
        track.key.as_deref().unwrap_or("-"),
        track.source
    ))
}
