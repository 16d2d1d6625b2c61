//! Writes a take into the memory: its last seconds as it goes, and all of it again when it has
//! ended or grown, since conclusions drawn from the whole are the better ones.

use trackglean_engine::instruments::Labeller;
use trackglean_music::{Score, Transcription};

use super::laying;
use super::take::Take;
use crate::session::{Link, Sheet, Vocabulary};

/// Older hits have had the two bars after them, and stay as they are.
const REVISED_SECONDS: f64 = 6.0;
const WATCHED_EVERY_SECONDS: f64 = 0.5;
/// With the editor closed, this only keeps short the wait when a project is saved.
const UNWATCHED_EVERY_SECONDS: f64 = 20.0;
/// The whole is written again when it has grown by this much, and by a tenth.
const WHOLE_EVERY_SECONDS: f64 = 10.0;

/// Each writing spreads every example over the whole memory again. With this long between writings
/// for each example and second of memory, that takes about a tenth of the worker's time.
const SPREADING_SHARE: f64 = 3e-4;

fn spreading_seconds(score: &Score) -> f64 {
    SPREADING_SHARE * score.corrections().examples().count() as f64 * score.music().heard.seconds()
}

/// How far one take has been written, in its own time.
#[derive(Default)]
pub struct Writer {
    pub written_seconds: f64,
    whole_seconds: f64,
    /// All that has been written, in the take's time.
    heard: Transcription,
}

impl Writer {
    /// Writes what is due, and returns whether anything was.
    pub fn keep_up(
        &mut self,
        take: &mut Take,
        labeller: &Labeller,
        link: &Link,
        is_watched: bool,
    ) -> bool {
        // Notes are confirmed a little after the drums have settled.
        let settled_seconds = take.analyst.drums().settled_seconds() - 0.06;
        let every_seconds =
            if is_watched { WATCHED_EVERY_SECONDS } else { UNWATCHED_EVERY_SECONDS };
        let every_seconds = every_seconds.max(spreading_seconds(&link.view().score));
        if settled_seconds - self.written_seconds < every_seconds || !self.has_news(take) {
            return false;
        }
        let growth_seconds = WHOLE_EVERY_SECONDS.max(0.1 * self.whole_seconds);
        let is_whole = is_watched && settled_seconds > self.whole_seconds + growth_seconds;
        let start_seconds = if is_whole { 0.0 } else { self.revised_seconds(take) };
        let part = take.analyst.transcribe(&(start_seconds..settled_seconds), labeller);
        self.add(take, &part, settled_seconds, link);
        if is_whole {
            self.whole_seconds = settled_seconds;
        }
        true
    }

    /// `music` is the take's conclusion. Returns whether the take has changed the memory in a way
    /// that is worth saving.
    pub fn write_all(
        &mut self,
        take: &mut Take,
        music: &Transcription,
        vocabulary: &Vocabulary,
        link: &Link,
    ) -> bool {
        let seconds = take.seconds();
        *self = Self { written_seconds: seconds, whole_seconds: seconds, heard: music.clone() };
        let setup = vocabulary.setup(&take.analyst);
        write(take, music, Some(setup), link)
    }

    /// For a project that is being saved while the take goes on.
    pub fn catch_up(&mut self, take: &mut Take, labeller: &Labeller, link: &Link) {
        let span = self.revised_seconds(take)..take.analyst.seconds();
        if span.end > self.written_seconds && self.has_news(take) {
            let part = take.analyst.as_if_finished(|analyst| analyst.transcribe(&span, labeller));
            self.add(take, &part, span.end, link);
        }
    }

    fn add(&mut self, take: &mut Take, part: &Transcription, end_seconds: f64, link: &Link) {
        (self.heard, self.written_seconds) = (self.heard.overlaid(part).joined(), end_seconds);
        write(take, &self.heard, None, link);
    }

    /// The next writing is of the whole, and is due at once.
    pub fn start_over(&mut self) {
        *self = Self { written_seconds: 0.0, whole_seconds: f64::MIN, ..Self::default() };
    }

    /// Silence is not worth analysing again and again.
    fn has_news(&self, take: &Take) -> bool {
        take.last_sound_seconds().is_some_and(|seconds| seconds + 2.0 > self.written_seconds)
    }

    /// Where the next writing begins. After a long silence, there is no need to read through it.
    fn revised_seconds(&self, take: &Take) -> f64 {
        let first_sound = take.analyst.sounded().inside(&(self.written_seconds..f64::MAX)).next();
        (first_sound.map_or(self.written_seconds, |sound| sound.start) - REVISED_SECONDS).max(0.0)
    }
}

/// The memories are not locked while the take is laid over them, so that the editor never waits.
/// Returns whether the outcome is worth saving.
fn write(take: &mut Take, heard: &Transcription, setup: Option<u32>, link: &Link) -> bool {
    let (sheet, number) = (take.sheet(), take.info.number);
    loop {
        let (before, revision) = link.with_memories(|memories| {
            take.note_clearings(memories);
            memories.before(sheet, number)
        });
        let mut after = before.clone();
        let is_full = laying::lay(take, heard, setup, &mut after);
        let differs = setup.is_some() && after.differs_from(&before);
        if link.with_memories(|memories| memories.write(sheet, number, revision, after, is_full)) {
            return differs && sheet == Sheet::Track;
        }
    }
}
