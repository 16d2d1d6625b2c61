//! `trackglean analyze` and `trackglean demo`.

use std::path::Path;

use serde_json::json;
use trackglean::{Error, Options, Report, Result, Source, Stage, Timing};
use trackglean_assets::DEMO_SONG;
use trackglean_base::span::EVERYTHING;
use trackglean_base::store::{self, Home};
use trackglean_decode::AudioFile;
use trackglean_engine::Analysis;
use trackglean_files::analyze_stream;
use trackglean_files::export::{self, Format, Row};
use trackglean_files::tags;

use crate::arguments::{self, Analyze, Demo};
use crate::inputs::{self, Input};
use crate::{Outcome, batch, outputs, say, summary, tell};

const TABLE_NAME: &str = "trackglean.csv";

/// The defaults, with what the user has taught.
pub fn user_options() -> Result<Options> {
    Options::default().taught_sounds(&Home::of_user().taught_sounds())
}

/// Stops early on Ctrl-C.
pub fn analyse(path: &Path, options: &Options) -> Result<Analysis> {
    analyze_stream(AudioFile::open(path)?, &EVERYTHING, options, batch::interrupted)
}

pub fn warn_about(path: &Path, warnings: &[String]) {
    warnings
        .iter()
        .for_each(|warning| tell(&format!("warning: {}: {warning}", summary::name(path))));
}

pub fn run(arguments: &Analyze) -> Outcome {
    let options = options(arguments)?;
    let inputs = inputs::find(&arguments.paths);
    let stems = arguments.out.as_ref().map(|out| outputs::stems(&inputs, out));
    if let Some(out) = &arguments.out {
        store::draft_beside(&out.join(TABLE_NAME))?;
    }
    let formats: Vec<Format> =
        arguments.format.iter().filter_map(|&format| file_format(format)).collect();
    let policy = tags::Policy { overwrite: arguments.overwrite, dry_run: arguments.dry_run };
    let work = |index: usize, input: &Input| {
        let analysis = analyse(&input.path, &options)?;
        if let Some(stems) = &stems {
            write(&analysis, &stems[index], &formats)?;
        }
        let edits = arguments
            .write_tags
            .then(|| tags::write(&input.path, &analysis.report, policy))
            .transpose()?;
        Ok((analysis.report, edits.map(|edits| summary::of_edits(&edits, policy.dry_run))))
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
            rows.push(Row::failed(&source, &cause));
            if arguments.json {
                say(&format!("{{\"source\":{},\"error\":{}}}", json!(source), json!(cause)))
            } else {
                Ok(())
            }
        }
    })?;
    if let Some(out) =
        arguments.out.as_ref().filter(|_| arguments.format.contains(&arguments::Format::Csv))
    {
        store::replace(&out.join(TABLE_NAME), &export::table(&rows))?;
    }
    tally.close()
}

fn show(report: &Report, edits: Option<String>, json: bool) -> Result<()> {
    if json {
        edits
            .iter()
            .for_each(|edits| tell(&format!("{}: {edits}", summary::name(report.source.as_ref()))));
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
    let folder = arguments.out.clone().unwrap_or_else(|| Home::of_user().0.join("demo"));
    let song = folder.join("demo.ogg");
    store::replace(&song, DEMO_SONG)?;
    let analysis = analyse(&song, &Options::default())?;
    say(&summary::of_report(&analysis.report))?;
    let (stem, formats) = (folder.join("demo"), [Format::Html, Format::Midi, Format::Json]);
    write(&analysis, &stem, &formats)?;
    let paths: String = formats
        .iter()
        .map(|format| format!("\n  {}", summary::name(&format.path(&stem))))
        .collect();
    say(&format!("\nReports (open the first in a browser):{paths}")).map(|()| true)
}

fn write(analysis: &Analysis, stem: &Path, formats: &[Format]) -> Result<()> {
    formats
        .iter()
        .try_for_each(|format| store::replace(&format.path(stem), &format.render(analysis)))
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
    let mut options = user_options()?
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
