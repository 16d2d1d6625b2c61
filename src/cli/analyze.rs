//! `trackglean analyze` and `trackglean demo`.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use serde_json::json;
use trackglean::export::{Folder, Format, Row};
use trackglean::inputs::Input;
use trackglean::tags::Policy;
use trackglean::{
    Analysis, Corrections, DrumClass, Error, Home, Options, Report, Result, Source, Stage, Timing,
};

use crate::arguments::{self, Analyze, Demo};
use crate::text::name;
use crate::{Outcome, batch, listing, say, summary, tell};

pub fn warn_about(path: &Path, warnings: &[String]) {
    warnings.iter().for_each(|warning| tell(&format!("warning: {}: {warning}", name(path))));
}

/// What became of a file that was analysed.
struct Done {
    report: Report,
    exports: Vec<(Format, PathBuf)>,
    /// What tagging changed, in words, if it was asked for and not refused.
    edits: Result<Option<String>>,
}

#[derive(Clone, Copy)]
enum Style {
    Json,
    Table,
    Summary,
}

pub fn run(arguments: &Analyze) -> Outcome {
    let options = options(arguments)?;
    let corrections = corrections(arguments)?;
    let found = batch::find(&arguments.paths);
    let options = batch::sharing_cores(options, &found, &arguments.jobs);
    let folder =
        arguments.out.as_ref().map(|out| Folder::create(out, &found.inputs)).transpose()?;
    let folder = folder.map(|folder| folder.pitch_bend(arguments.pitch_bend.unwrap_or(0)));
    let has_folder = arguments.paths.iter().any(|path| path.is_dir()) && !found.inputs.is_empty();
    let has_index = has_folder && arguments.format.contains(&arguments::Format::Html);
    let folder = folder.map(|folder| if has_index { folder.with_index() } else { folder });
    let style = match arguments.json {
        true => Style::Json,
        false if has_folder => say(&listing::heading()).map(|()| Style::Table)?,
        false => Style::Summary,
    };
    let mut rows = Vec::new();
    let work = |input: &Input| {
        let mut analysis = Analysis::of_file(&input.path, &options)?;
        corrections.as_ref().map(|corrections| analysis.correct(corrections)).transpose()?;
        deliver(input, analysis, arguments, folder.as_ref())
    };
    let tally = batch::run(&found, &arguments.jobs, work, |input, result| match result {
        Ok(done) => {
            rows.push(row_of(input, &done));
            show(input, &done, style).map(|()| done.edits.err())
        }
        Err(error) => {
            let (source, cause) = (input.path.to_string_lossy(), cause_for(&input.path, error));
            rows.push(Row::failed(&input.path, &cause));
            if arguments.json {
                say(&format!("{{\"source\":{},\"error\":{}}}", json!(source), json!(cause)))?;
            }
            Ok(None)
        }
    })?;
    let listings = folder.map(|folder| write_listings(&folder, &rows, arguments, has_folder));
    let outcome = tally.close();
    listings.transpose()?.into_iter().flatten().for_each(|hint| tell(&hint));
    outcome
}

/// Those that are asked for, and those that an earlier run left. Returns what to tell the user.
fn write_listings(
    folder: &Folder,
    rows: &[Row],
    arguments: &Analyze,
    has_folder: bool,
) -> Result<Vec<String>> {
    let (is_asked, mut hints) = (|format| arguments.format.contains(&format), Vec::new());
    if is_asked(arguments::Format::Csv) || folder.has_table()? {
        let table = folder.write_table(rows)?;
        if !table.ends_with("trackglean.csv") {
            hints.push(format!("note: the table's name was taken, so it is {}", name(&table)));
        }
    }
    if has_folder && is_asked(arguments::Format::MidiGrid) && !arguments.json {
        hints.push("for a DAW, use the files that end in .grid.mid".to_owned());
    }
    if (has_folder && is_asked(arguments::Format::Html)) || folder.has_index()? {
        hints.push(format!("open {} in a browser", name(&folder.write_index(rows)?)));
    }
    Ok(hints)
}

fn deliver(
    input: &Input,
    analysis: Analysis,
    arguments: &Analyze,
    out: Option<&Folder>,
) -> Result<Done> {
    let mut formats = Vec::from_iter(arguments.format.iter().filter_map(|&it| file_format(it)));
    // The page links to the others.
    formats.sort_by_key(|format| *format == Format::Html);
    let written = (formats.into_iter())
        .filter_map(|format| Some(out?.write(input, &analysis, format).map(|path| (format, path))));
    let exports = written.collect::<Result<_>>()?;
    let policy = Policy::default().overwrite(arguments.overwrite).dry_run(arguments.dry_run);
    let edits = arguments.write_tags.then(|| {
        let edits = batch::tag(input, analysis.report(), policy)?;
        Ok(summary::of_tagging(analysis.report(), &edits, arguments.dry_run))
    });
    let edits = batch::unless_disk_is_full(edits.transpose())?;
    Ok(Done { report: analysis.into_report(), exports, edits })
}

fn row_of(input: &Input, done: &Done) -> Row {
    let page = done.exports.iter().find(|(format, _)| *format == Format::Html);
    let row = page.into_iter().fold(Row::of(&done.report), |row, (_, path)| row.page(path));
    match &done.edits {
        Ok(_) => row,
        Err(refusal) => row.error(&cause_for(&input.path, refusal)),
    }
}

fn show(input: &Input, Done { report, exports, edits }: &Done, style: Style) -> Result<()> {
    warn_about(&input.path, &report.warnings);
    let renamed =
        exports.iter().filter(|(format, path)| stem_of(path, *format) != input.path.file_stem());
    let renamed: Vec<String> = renamed.map(|(_, path)| name(path)).collect();
    if !renamed.is_empty() {
        let (source, paths) = (name(&input.path), renamed.join(", "));
        tell(&format!("note: {source}: its name was taken or unfit, so it has {paths}"));
    }
    match (style, edits) {
        (Style::Json, Err(refusal)) => {
            let (report, cause) = (report.to_json(), json!(cause_for(&input.path, refusal)));
            say(&format!("{},\"tag_error\":{cause}}}", &report[..report.len() - 1]))
        }
        (Style::Json, Ok(edits)) => {
            edits.iter().for_each(|edits| tell(&format!("{}: {edits}", name(&input.path))));
            say(&report.to_json())
        }
        (Style::Table, Ok(Some(edits))) => say(&format!("{}  ({edits})", listing::row(report))),
        (Style::Table, Err(_)) => say(&format!("{}  (not tagged)", listing::row(report))),
        (Style::Table, Ok(None)) => say(&listing::row(report)),
        (Style::Summary, _) => {
            let for_daw = exports.iter().find(|(format, _)| *format == Format::MidiGrid);
            let for_daw = for_daw.map(|(_, path)| summary::row("for a DAW", &name(path)));
            let tags = edits.iter().flatten().map(|edits| summary::row("tags", edits));
            say(&tags.chain(for_daw).fold(summary::of_report(report), |all, row| all + &row))
        }
    }
}

fn stem_of(export: &Path, format: Format) -> Option<&OsStr> {
    let stem = export.file_stem()?;
    if format == Format::MidiGrid { Path::new(stem).file_stem() } else { Some(stem) }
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
    say("\nReports:")?;
    for (format, purpose) in [
        (Format::Json, "for scripts"),
        (Format::Midi, "for scripts"),
        (Format::MidiGrid, "for a DAW"),
        (Format::MusicXml, "lead sheet"),
        (Format::Html, "to look at"),
    ] {
        say(&format!("  {purpose:<12} {}", name(&folder.write(&song, &analysis, format)?)))?;
    }
    Ok(true)
}

fn file_format(format: arguments::Format) -> Option<Format> {
    match format {
        arguments::Format::Json => Some(Format::Json),
        arguments::Format::Midi => Some(Format::Midi),
        arguments::Format::MidiGrid => Some(Format::MidiGrid),
        arguments::Format::Labels => Some(Format::Labels),
        arguments::Format::Jams => Some(Format::Jams),
        arguments::Format::Html => Some(Format::Html),
        arguments::Format::Musicxml => Some(Format::MusicXml),
        arguments::Format::Csv => None,
    }
}

fn corrections(arguments: &Analyze) -> Result<Option<Corrections>> {
    let Some(path) = &arguments.corrections else { return Ok(None) };
    match &arguments.paths[..] {
        [audio] if !audio.is_dir() => Corrections::read(path).map(Some),
        _ => Err(Error::Invalid("--corrections are for one audio file: name that alone".into())),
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
    if arguments.overwrite {
        options = options.as_heard();
    }
    for stage in &arguments.skip {
        options = options.skip(match stage {
            arguments::Stage::Adaptation => Stage::Adaptation,
            arguments::Stage::Correction => Stage::Correction,
            arguments::Stage::Network => Stage::Network,
            arguments::Stage::Comb => Stage::Comb,
            arguments::Stage::Svm => Stage::Svm,
            arguments::Stage::Matcher => Stage::Matcher,
        });
    }
    if let Some(drum) = arguments.close_mic {
        options = options.close_mic(match drum {
            arguments::CloseMic::Kick => DrumClass::Kick,
            arguments::CloseMic::Snare => DrumClass::Snare,
            arguments::CloseMic::Hihat => DrumClass::Hihat,
            arguments::CloseMic::Tom => DrumClass::Tom,
        });
    }
    Ok(match arguments.live {
        Some(arguments::Timing::Trigger) => options.live(Timing::Trigger),
        Some(arguments::Timing::Aligned) => options.live(Timing::Aligned),
        None => options,
    })
}
