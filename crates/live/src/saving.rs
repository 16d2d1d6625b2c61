//! A take's three files.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use trackglean_base::error::{Error, Result};
use trackglean_base::span::EVERYTHING;
use trackglean_base::store::{self, Home};
use trackglean_engine::Analysis;
use trackglean_engine::instruments::Labeller;
use trackglean_files::export::{Format, file_name};

use super::score::{Refinement, Track};
use super::take::Take;
use super::transcript::transcript;
use super::view::Sheet;
use super::{Controls, Excerpt, Link};

/// The report comes last, so that whoever sees it finds the others too.
pub const FORMATS: [Format; 3] = [Format::Midi, Format::Html, Format::Json];

/// A take or an excerpt that has yet to be saved.
pub struct Unsaved {
    pub analysis: Analysis,
    /// For a take, which may be saved again if it was only pausing.
    pub take_number: Option<u64>,
    /// It starts where the project does.
    midi: Vec<u8>,
    name: String,
}

impl Unsaved {
    pub fn of_excerpt(excerpt: &Excerpt) -> Self {
        Self::new(excerpt.analysis(), excerpt, None)
    }

    /// Unless the user has refined anything, the report is the one that the command would give.
    pub fn of_take(take: &Take, labeller: &Labeller, link: &Link) -> Self {
        let (info, seconds) = (&take.info, take.seconds());
        let mut analysis =
            take.analyst.conclude(labeller, seconds, info.sample_rate_hz.round() as u32);
        (analysis.report.source, analysis.report.host) = (link.track_name(), info.host);

        let (start, refinement) =
            (info.host.map_or(0.0, |host| host.start), info.controls.refinement());
        let mut track = link.keep(|keeper| keeper.sheet(Sheet::Track).clone());
        if !take.passes.is_straight() {
            track = Track {
                memory: Arc::default(),
                timeline: Arc::new(take.passes.unrolled().clone()),
                ..track
            };
        }
        // The analyst has already counted the tempo as the user asked, and only MIDI has keys.
        let Refinement { tempo_factor, host_is_binding, drum_keys, .. } = refinement;
        let is_refined = refinement
            != Refinement {
                tempo_factor,
                host_is_binding,
                drum_keys,
                ..Controls::default().refinement()
            }
            || *track.corrections != Default::default()
            || !track.memory.deleted.is_empty();
        if is_refined {
            let heard = transcript(
                take,
                &take.analyst.findings(&EVERYTHING, labeller),
                &(0.0..seconds),
                labeller,
            );
            let mut memory = heard.moved(|seconds| start + seconds);
            memory.deleted = track.memory.deleted.clone();
            track.set_memory(Arc::new(memory));
        }
        let track_name = link.track_name();
        let excerpt = Excerpt {
            track,
            refinement,
            sheet: take.sheet(),
            span: start..start + seconds,
            track_name,
        };
        if is_refined {
            excerpt.refine(&mut analysis.report);
        }
        Self::new(analysis, &excerpt, Some(info.number))
    }

    fn new(analysis: Analysis, excerpt: &Excerpt, take_number: Option<u64>) -> Self {
        let name = format!(
            "{} {}",
            file_name(&analysis.report.source),
            jiff::ZonedDateTime::now().strftime("%Y-%m-%d %H.%M.%S")
        );
        Self { midi: excerpt.render(&analysis.report, 0.0), analysis, take_number, name }
    }

    /// Returns the report's path. `earlier` is that of the same take, as it stood at a pause.
    pub fn write_files(&self, home: &Home, earlier: Option<&Path>) -> Result<PathBuf> {
        let contents = FORMATS.map(|format| {
            if format == Format::Midi { self.midi.clone() } else { format.render(&self.analysis) }
        });
        let files = || FORMATS.iter().zip(&contents);
        if let Some(report) = earlier {
            let replace = |(format, content): (&Format, &Vec<u8>)| {
                store::replace(&format.path(&report.with_extension("")), content)
            };
            return files().try_for_each(replace).map(|()| report.to_owned());
        }
        // The first name that is free, even if other instances are looking for one too.
        for number in 1.. {
            let name =
                if number == 1 { self.name.clone() } else { format!("{} ({number})", self.name) };
            let (stem, mut written) = (home.reports().join(name), Vec::new());
            let outcome = files().try_for_each(|(format, content)| {
                let path = format.path(&stem);
                write_new(&path, content).map(|()| written.push(path))
            });
            let Err(failure) = outcome else { return Ok(Format::Json.path(&stem)) };
            written.iter().for_each(|path| drop(std::fs::remove_file(path)));
            failure.map_or(Ok(()), Err)?;
        }
        unreachable!("some number is free")
    }
}

/// Fails with `None` if the name is taken.
fn write_new(path: &Path, content: &[u8]) -> std::result::Result<(), Option<Error>> {
    let taken = |cause: &std::io::Error| cause.kind() == ErrorKind::AlreadyExists;
    let persisted = store::draft_of(path, content)?.persist_noclobber(path);
    persisted
        .map(drop)
        .map_err(|failure| (!taken(&failure.error)).then(|| Error::writing(path, failure.error)))
}
