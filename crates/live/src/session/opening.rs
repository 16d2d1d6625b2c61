//! Analyses a file into the memory. Until the whole of it is known, the editor shows a preview, and
//! the memory is as it was.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use trackglean_base::error::{self, Error, Result};
use trackglean_base::paths;
use trackglean_decode::source::Source;
use trackglean_decode::{AudioFile, audio_digest_while};
use trackglean_engine::instruments::Labeller;
use trackglean_engine::recognition::Passage;
use trackglean_engine::{Analyst, Settings, hear_file};
use trackglean_music::{LATEST_SECONDS, Transcription};

use super::memory::{Listening, Memory, SourceFile};
use super::view::{Analysing, Sheet};
use super::workspace::Next;
use super::{Link, Memories, Vocabulary};
use crate::Controls;

/// The first preview fills the timeline at its usual zoom.
const FIRST_PREVIEW_SECONDS: f64 = 13.0;
const PREVIEW_EVERY: Duration = Duration::from_millis(400);
/// Previews take no more than a tenth of the time, however long the file has grown.
const PREVIEW_PAUSE_RATIO: u32 = 9;
/// A preview ends where the drums have settled.
const UNSETTLED_SECONDS: f64 = 0.5;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Opening {
    #[serde(serialize_with = "paths::serialize_lossily")]
    pub path: PathBuf,
    /// Where on the timeline it lands.
    pub start_seconds: f64,
    /// The user has agreed to give up the work that stood in its way.
    #[serde(skip)]
    pub(super) may_lose_work: bool,
}

impl Opening {
    pub fn new(path: PathBuf, start_seconds: f64) -> Self {
        Self { path, start_seconds, may_lose_work: false }
    }
}

pub type IsWanted<'a> = &'a (dyn Fn() -> bool + Sync);

/// Returns what was wrong with a file that could still be opened.
pub fn open(
    link: &Link,
    opening: &Opening,
    controls: Controls,
    is_wanted: IsWanted,
) -> Result<Vec<String>> {
    let name = file_name(&opening.path);
    let mut file = open_audio(&opening.path)?;
    let analysing = Analysing { name, done_seconds: 0.0, whole_seconds: file.promised_seconds() };
    check_length(&opening.path, analysing.whole_seconds.unwrap_or(0.0))?;
    let source = identify(&opening.path, is_wanted)?;
    let next = match link.workspace() {
        Some(workspace) => workspace.turn_to(link, &source, opening)?,
        None => Next::Analyse(None),
    };
    let Next::Analyse(new_work) = next else {
        link.read_sound(&source);
        return Ok(Vec::new());
    };

    let (mut vocabulary, mut controls) = (Vocabulary::default(), controls);
    vocabulary.refresh(link);
    if new_work.as_ref().is_some_and(|work| work.starts_afresh) {
        vocabulary.drop_shortlist();
        controls = Controls::default();
    }
    // Not `clamp`, which would let NaN through.
    let start_seconds = 0f64.max(opening.start_seconds).min(0.5 * LATEST_SECONDS);
    link.with_memories(|memories| memories.preview(analysing.clone(), None));
    let mut preview = Preview {
        link,
        labeller: &vocabulary.labeller,
        source: &source,
        start_seconds,
        analysing,
        music: Transcription::default(),
        due: None,
    };
    let settings = Settings { host_is_binding: false, ..controls.settings() };
    let (analyst, seconds) = hear_file(&mut file, settings, |analyst| {
        check_length(&opening.path, analyst.seconds())?;
        preview.keep_up(analyst);
        is_wanted().then_some(()).ok_or(Error::Interrupted)
    })?;
    let music = analyst.conclude(&vocabulary.labeller, seconds, file.sample_rate_hz());
    if music.sounded.is_empty() {
        return Err(error::file(&opening.path, "it is silent"));
    }

    let before = match new_work {
        Some(_) => Memory::default(),
        None => link.with_memories(|memories| memories.memory(Sheet::Track).clone()),
    };
    let (span, sonogram) = (0.0..seconds, analyst.sonogram());
    let passage = Passage { music: &music, sonogram, span: span.clone(), shift_seconds: 0.0 };
    let known_start_seconds = before.start_of(&source, &passage);
    let first_seconds = known_start_seconds.unwrap_or(start_seconds);
    if before.seconds_with(first_seconds..first_seconds + seconds)
        > 60.0 * Memories::LONGEST_MINUTES + 1.0
    {
        let cause = "the memory has no room for it. Forget some of what it holds first";
        return Err(error::file(&opening.path, cause));
    }
    let (context_seconds, setup) = (music.sounded.seconds(), Some(vocabulary.setup(&analyst)));
    let listening = Listening { span, context_seconds, is_looped: false, setup };
    let whole = Memory::of_file(source.clone(), music, listening, start_seconds);
    is_wanted().then_some(()).ok_or(Error::Interrupted)?;
    match link.workspace().zip(new_work) {
        Some((workspace, work)) => workspace.begin(link, work, whole),
        None => link.with_memories(|memories| memories.open(whole, known_start_seconds)),
    }
    link.note_change();
    // So that Play need not wait for it.
    link.read_sound(&source);
    Ok(file.into_warnings())
}

pub fn file_name(path: &Path) -> String {
    error::one_line(&path.file_name().unwrap_or(path.as_os_str()).to_string_lossy())
}

/// A pipe or a device could not be read a second time, and may keep its reader waiting for ever.
pub(super) fn open_audio(path: &Path) -> Result<AudioFile> {
    match paths::openable(path).metadata() {
        Ok(found) if !found.is_file() && !found.is_dir() => {
            Err(error::file(path, "it is not an ordinary file"))
        }
        _ => AudioFile::open(path),
    }
}

pub(super) fn identify(path: &Path, is_wanted: IsWanted) -> Result<SourceFile> {
    let read = || {
        let openable = paths::openable(path);
        let source = Source::new(File::open(&openable)?)?;
        let digest = audio_digest_while(&source, Some(&openable), is_wanted)?;
        let digest = format!("{:032x}", u128::from_be_bytes(digest));
        Ok(SourceFile { path: std::path::absolute(path)?, digest })
    };
    read().map_err(|cause| error::reading(path, cause))
}

fn check_length(path: &Path, seconds: f64) -> Result<()> {
    let minutes = Memories::LONGEST_MINUTES;
    let cause = || format!("it is longer than the editor's limit of {minutes} minutes");
    if seconds > 60.0 * minutes + 0.5 { Err(error::file(path, cause())) } else { Ok(()) }
}

struct Preview<'a> {
    link: &'a Link,
    labeller: &'a Labeller,
    source: &'a SourceFile,
    start_seconds: f64,
    analysing: Analysing,
    music: Transcription,
    /// `None` until the first has been shown.
    due: Option<Instant>,
}

impl Preview<'_> {
    fn keep_up(&mut self, analyst: &Analyst) {
        let (now, end_seconds) = (Instant::now(), analyst.seconds() - UNSETTLED_SECONDS);
        let is_due = self.due.map_or(end_seconds > FIRST_PREVIEW_SECONDS, |due| now >= due);
        let known = is_due.then(|| {
            let span = self.music.extent().map_or(0.0, |it| it.end)..end_seconds;
            self.music = self.music.overlaid(&analyst.transcribe(&span, self.labeller)).joined();
            let (source, music) = (self.source.clone(), self.music.clone());
            Memory::of_file(source, music, Listening::default(), self.start_seconds)
        });
        self.analysing.done_seconds = analyst.seconds();
        self.link.with_memories(|memories| memories.preview(self.analysing.clone(), known));
        if is_due {
            self.due = Some(now + PREVIEW_EVERY.max((1 + PREVIEW_PAUSE_RATIO) * now.elapsed()));
        }
    }
}
