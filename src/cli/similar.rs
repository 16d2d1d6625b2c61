//! `trackglean similar`.

use trackglean::{Error, Options, Result};
use trackglean_base::error::one_line;
use trackglean_base::span::clock;
use trackglean_decode::AudioFile;
use trackglean_engine::similarity::{
    Fingerprint, LONGEST_QUERY_SECONDS, Method, Query, SHORTEST_QUERY_SECONDS,
};
use trackglean_files::analyze_stream;
use trackglean_files::library::{Found, Library};

use crate::arguments::{self, Similar};
use crate::summary::name;
use crate::{Outcome, analyze, library, say, tell};

const USUAL_SECONDS: f64 = 20.0;
/// A file up to this long is a query as it is.
const WHOLE_FILE_SECONDS: f64 = 40.0;

pub fn run(arguments: &Similar) -> Outcome {
    if arguments
        .length
        .is_some_and(|seconds| !(SHORTEST_QUERY_SECONDS..=LONGEST_QUERY_SECONDS).contains(&seconds))
    {
        return Err(Error::Invalid(format!(
            "--length must be from {SHORTEST_QUERY_SECONDS} to {LONGEST_QUERY_SECONDS} seconds"
        )));
    }
    let path = library::path_of(&arguments.library);
    let library = Library::open_existing(&path)?;
    let method = match arguments.method {
        arguments::Method::Best => Method::Best,
        arguments::Method::Binary => Method::Binary,
        arguments::Method::Elements => Method::Elements,
        arguments::Method::Exact => Method::Exact,
    };
    let query = fingerprint(arguments).inspect_err(|error| {
        if arguments.json {
            let (source, error) = (arguments.file.to_string_lossy(), error.to_string());
            let _ = say(&serde_json::json!({ "source": source, "error": error }).to_string());
        }
    })?;
    let found = library.search(&Query::new(query, method), arguments.top.get())?;
    if found.searched == 0 {
        tell(&format!("{} is empty; fill it with `trackglean library add`", name(&path)));
    } else if found.matches.is_empty() {
        tell(&format!("no real match among {} tracks", found.searched));
    }
    if arguments.json {
        say(&serde_json::to_string(&found).expect("matches are text and numbers"))?
    } else {
        list(&found)?
    }
    Ok(true)
}

fn fingerprint(arguments: &Similar) -> Result<Fingerprint> {
    let fingerprint = if arguments.start.is_some() || arguments.length.is_some() {
        let start = arguments.start.unwrap_or(0.0);
        let span = start..start + arguments.length.unwrap_or(USUAL_SECONDS);
        analyze_stream(AudioFile::open(&arguments.file)?, &span, &Options::default(), || false)?
            .fingerprint
    } else {
        let analysis = analyze::analyse(&arguments.file, &Options::default())?;
        let start = analysis.report.preview.map_or(0.0, |preview| preview.start);
        if analysis.report.duration <= WHOLE_FILE_SECONDS {
            analysis.fingerprint
        } else {
            tell(&format!(
                "searching for {USUAL_SECONDS} s from {}; --start and --length choose another part",
                clock(start)
            ));
            analysis.fingerprint.excerpt(&(start..start + USUAL_SECONDS))
        }
    };
    if fingerprint.seconds() + 0.1 < SHORTEST_QUERY_SECONDS {
        return Err(Error::file(
            &arguments.file,
            format!("there is less than {SHORTEST_QUERY_SECONDS} s of audio to search for"),
        ));
    }
    Ok(fingerprint)
}

fn list(found: &Found) -> Result<()> {
    for (rank, found_match) in found.matches.iter().enumerate() {
        if !found_match.sure && found.matches[rank - 1].sure {
            say("No closer than chance allows:")?;
        }
        say(&format!(
            "{:.2}  {}\n      {}",
            found_match.score,
            one_line(&found_match.source),
            found_match.description()
        ))?;
    }
    Ok(())
}
