//! `trackglean analyze` and `trackglean demo`.

use std::path::Path;

use serde_json::json;
use trackglean::export::{Folder, Format, Row};
use trackglean::inputs::Input;
use trackglean::{Analysis, Error, Home, Options, Report, Result, Source, Stage, Timing, tags};

use crate::arguments::{self, Analyze, Demo};
use crate::text::name;
use crate::{Outcome, batch, say, summary, tell};

pub fn warn_about(path: &Path, warnings: &[String]) {
    warnings.iter().for_each(|warning| tell(&format!("warning: {}: {warning}", name(path))));
}

pub fn run(arguments: &Analyze) -> Outcome {
    let options = options(arguments)?;
    let inputs = batch::find(&arguments.paths);
    let folder = arguments.out.as_ref().map(|out| Folder::create(out, &inputs)).transpose()?;
    let formats: Vec<Format> =
        arguments.format.iter().filter_map(|&format| file_format(format)).collect();
    let policy = tags::Policy::default().overwrite(arguments.overwrite).dry_run(arguments.dry_run);
    let work = |input: &Input| {
        let analysis = Analysis::of_file(&input.path, &options)?;
        if let Some(folder) = &folder {
            formats
                .iter()
                .try_for_each(|&format| folder.write(input, &analysis, format).map(drop))?;
        }
        let edits =
            arguments.write_tags.then(|| tags::write(&input.path, analysis.report(), policy));
        let edits = edits.transpose()?.map(|edits| summary::of_edits(&edits, arguments.dry_run));
        Ok((analysis.into_report(), edits))
    };
    let mut rows = Vec::new();
    let tally = batch::run(&inputs, &arguments.jobs, work, |input, result| match result {
        Ok((report, edits)) => {
            rows.push(Row::of(&report));
            warn_about(&input.path, &report.warnings);
            show(&report, edits, arguments.json)
        }
        Err(error) => {
            let (source, cause) = (input.path.to_string_lossy(), cause_for(&input.path, error));
            rows.push(Row::failed(&input.path, &cause));
            if arguments.json {
                say(&format!("{{\"source\":{},\"error\":{}}}", json!(source), json!(cause)))
            } else {
                Ok(())
            }
        }
    })?;
    if let Some(folder) = folder.filter(|_| arguments.format.contains(&arguments::Format::Csv)) {
        folder.write_table(&rows)?;
    }
    tally.close()
}

fn show(report: &Report, edits: Option<String>, json: bool) -> Result<()> {
    if json {
        edits.iter().for_each(|edits| tell(&format!("{}: {edits}", name(report.source.as_ref()))));
        return say(&report.to_json());
    }
    say(&(summary::of_report(report)
        + &edits.map_or(String::new(), |edits| format!("\n  {:<12} {edits}", "tags"))))
}

/// Without the file's name, when that stands beside it anyway.
fn cause_for(source: &Path, error: &Error) -> String {
    match error {
        Error::File { path, cause } if path == source => cause.clone(),
        other => other.to_string(),
    }
}

pub fn demo(arguments: &Demo) -> Outcome {
    let path = arguments.out.clone().unwrap_or_else(|| Home::of_user().folder().join("demo"));
    let folder = Folder::create(path, &[])?;
    let song = Input::new(folder.write_other("demo.ogg", trackglean::demo_song())?);
    let analysis = Analysis::of_file(&song.path, &Options::default())?;
    say(&summary::of_report(analysis.report()))?;
    say("\nReports (open the first in a browser):")?;
    for format in [Format::Html, Format::Midi, Format::Json] {
        say(&format!("  {}", name(&folder.write(&song, &analysis, format)?)))?;
    }
    Ok(true)
}

fn file_format(format: arguments::Format) -> Option<Format> {
    match format {
        arguments::Format::Json => Some(Format::Json),
        arguments::Format::Midi => Some(Format::Midi),
        arguments::Format::Labels => Some(Format::Labels),
        arguments::Format::Jams => Some(Format::Jams),
        arguments::Format::Html => Some(Format::Html),
        arguments::Format::Csv => None,
    }
}

fn options(arguments: &Analyze) -> Result<Options> {
    let mut options = batch::options()?
        .instruments(&arguments.instruments)?
        .reference_hz(arguments.tuning)?
        .source(match arguments.source {
            arguments::Source::Auto => Source::Auto,
            arguments::Source::Drums => Source::Drums,
            arguments::Source::Instrument => Source::Instrument,
            arguments::Source::FullMix => Source::FullMix,
        });
    for stage in &arguments.skip {
        options = options.skip(match stage {
            arguments::Stage::Adaptation => Stage::Adaptation,
            arguments::Stage::Correction => Stage::Correction,
            arguments::Stage::Network => Stage::Network,
        });
    }
    Ok(match arguments.live {
        Some(arguments::Timing::Trigger) => options.live(Timing::Trigger),
        Some(arguments::Timing::Aligned) => options.live(Timing::Aligned),
        None => options,
    })
}
