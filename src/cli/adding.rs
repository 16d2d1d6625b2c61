//! `trackglean library add`.

use std::path::Path;

use trackglean::inputs::Input;
use trackglean::library::{Added, Library};
use trackglean::report::Kind;
use trackglean::tags::{Edit, Policy};
use trackglean::{Analysis, Error, Options, Result};

use crate::arguments::Add;
use crate::text::name;
use crate::{Outcome, analyze, batch, say, summary, tell};

pub fn run(path: &Path, arguments: &Add) -> Outcome {
    let (library, options) = (Library::create(path)?, batch::options()?);
    let mut found = batch::find(&arguments.paths);
    found.inputs.retain(|input| arguments.shard.is_none_or(|shard| shard.holds(input)));
    let options = batch::sharing_cores(options, &found, &arguments.jobs);
    let work = |input: &Input| {
        let added = if arguments.force {
            let analysis = Analysis::of_file(&input.path, &options)?;
            library.insert(input, &analysis)?;
            Added::Analysed(Box::new(analysis.into_report()))
        } else {
            library.add(input, &options)?
        };
        let edits =
            arguments.write_tags.then(|| tag(&library, input, &options, arguments.overwrite));
        Ok((added, batch::unless_disk_is_full(edits.transpose())?))
    };
    let [mut analysed, mut unchanged, mut moved, mut copied] = [0; 4];
    let tally = batch::run(&found, &arguments.jobs, work, |input, result| {
        let Ok((added, edits)) = result else { return Ok(None) };
        match added {
            Added::Analysed(report) => {
                analyze::warn_about(&input.path, &report.warnings);
                analysed += 1;
            }
            Added::Moved => moved += 1,
            Added::Copied => copied += 1,
            _ => unchanged += 1,
        }
        if let Ok(Some(edits @ [_, ..])) = edits.as_ref().map(Option::as_deref) {
            say(&format!("{}: {}", name(&input.path), summary::of_edits(edits, false)))?;
        }
        Ok(edits.err())
    })?;
    tell(&format!(
        "{analysed} analysed, {unchanged} unchanged, {moved} moved, {copied} copies of known files"
    ));
    tally.close()
}

/// From the stored report, so a file that was known is tagged without an analysis.
fn tag(library: &Library, input: &Input, options: &Options, overwrite: bool) -> Result<Vec<Edit>> {
    let forgotten = || Error::File {
        path: input.path.clone(),
        cause: "another program took it out of the library".to_owned(),
    };
    let mut report = library.report(&input.path)?.ok_or_else(forgotten)?;
    // A sample's stored report may follow the very chunk that is to be overwritten.
    if overwrite && report.kind != Some(Kind::Track) {
        report = trackglean::analyze_file(&input.path, &options.clone().as_heard())?;
    }
    let edits = batch::tag(input, &report, Policy::default().overwrite(overwrite))?;
    // This notes the file's new size and date.
    library.add(input, options).map(|_| edits)
}
