//! Writes a take into the memory: its last seconds as it goes, and all of it again when it has
//! ended or grown, since conclusions drawn from the whole are the better ones.

use std::ops::Range;
use std::sync::Arc;

use trackglean_base::span::EVERYTHING;
use trackglean_dsp::vector;
use trackglean_engine::Findings;
use trackglean_engine::instruments::Labeller;

use super::Link;
use super::memory::{At, Memory, Sound, Spans};
use super::passes::Pass;
use super::take::Take;
use super::transcript::{self, transcript};
use super::view::Sheet;

/// Older hits have had the two bars after them, and stay as they are.
const REVISED_SECONDS: f64 = 6.0;
/// How much is read before what is written.
const CONTEXT_SECONDS: f64 = 10.0;
const WATCHED_EVERY_SECONDS: f64 = 0.5;
/// With the editor closed, this only keeps short the wait when a project is saved.
const UNWATCHED_EVERY_SECONDS: f64 = 20.0;
/// The whole is written again when it has grown by this much, and by a tenth.
const WHOLE_EVERY_SECONDS: f64 = 10.0;
/// A pass hears this long without knowing what came before on the timeline.
const FIRST_MOMENTS_SECONDS: f64 = 0.5;
/// Two passes heard the same sound if its power and its chroma are this near.
const SAME_POWER_RATIO: f32 = 2.0;
const SAME_CHROMA_COSINE: f32 = 0.9;
/// A shorter take knows less of the beats, the key and the instruments than the memory does.
const SHORTEST_IMPRESSION_SECONDS: f64 = 8.0;

/// How far one take has been written, in its own time.
#[derive(Default)]
pub struct Scribe {
    pub written_seconds: f64,
    whole_seconds: f64,
}

impl Scribe {
    /// Writes what is due. Returns the findings of the last seconds if it did.
    pub fn keep_up(
        &mut self,
        take: &mut Take,
        labeller: &Labeller,
        link: &Link,
        is_watched: bool,
    ) -> Option<Findings> {
        // Notes are confirmed a little after the drums have settled.
        let settled_seconds = take.analyst.drums().settled_seconds() - 0.06;
        let every_seconds =
            if is_watched { WATCHED_EVERY_SECONDS } else { UNWATCHED_EVERY_SECONDS };
        if settled_seconds - self.written_seconds < every_seconds || !self.has_news(take) {
            return None;
        }
        let growth_seconds = WHOLE_EVERY_SECONDS.max(0.1 * self.whole_seconds);
        if is_watched && settled_seconds > self.whole_seconds + growth_seconds {
            self.write_whole(take, settled_seconds, labeller, link);
            return Some(take.analyst.findings(
                &(settled_seconds - REVISED_SECONDS - CONTEXT_SECONDS..f64::MAX),
                labeller,
            ));
        }
        Some(self.write_latest(take, settled_seconds, labeller, link))
    }

    /// For a take that has ended.
    pub fn write_all(&mut self, take: &mut Take, labeller: &Labeller, link: &Link) {
        if !take.sounded.is_empty() {
            self.write_whole(take, take.seconds(), labeller, link);
        }
    }

    /// For a project that is being saved while the take goes on.
    pub fn catch_up(&mut self, take: &mut Take, labeller: &Labeller, link: &Link) {
        let end_seconds = take.analyst.drums().settled_seconds();
        if end_seconds > self.written_seconds && self.has_news(take) {
            self.write_latest(take, end_seconds, labeller, link);
        }
    }

    /// The next writing is of the whole, and is due at once.
    pub fn start_over(&mut self) {
        *self = Self { written_seconds: 0.0, whole_seconds: f64::MIN };
    }

    /// Silence is not worth analysing again and again.
    fn has_news(&self, take: &Take) -> bool {
        take.last_sound_seconds().is_some_and(|seconds| seconds + 2.0 > self.written_seconds)
    }

    fn write_latest(
        &mut self,
        take: &mut Take,
        end_seconds: f64,
        labeller: &Labeller,
        link: &Link,
    ) -> Findings {
        // After a long silence, there is no need to read through it.
        let first_sound = take.sounded.inside(&(self.written_seconds..f64::MAX)).next();
        let new_seconds = first_sound.map_or(self.written_seconds, |sound| sound.start);
        let span = (new_seconds - REVISED_SECONDS).max(0.0)..end_seconds;
        let findings =
            take.analyst.findings(&((span.start - CONTEXT_SECONDS).max(0.0)..f64::MAX), labeller);
        write(take, &transcript(take, &findings, &span, labeller), false, link);
        self.written_seconds = end_seconds;
        findings
    }

    fn write_whole(&mut self, take: &mut Take, end_seconds: f64, labeller: &Labeller, link: &Link) {
        let findings = take.analyst.findings(&EVERYTHING, labeller);
        let mut heard = transcript(take, &findings, &(0.0..end_seconds), labeller);
        // A loop makes a refrain of anything.
        let has_form = take.laid_passes().len() == 1;
        if has_form {
            heard.structure = Arc::new(take.analyst.structure(&findings.grid));
        }
        write(take, &heard, has_form, link);
        (self.written_seconds, self.whole_seconds) = (end_seconds, end_seconds);
    }
}

fn write(take: &mut Take, heard: &Memory, has_form: bool, link: &Link) {
    link.keep(|keeper| {
        take.note_clearings(keeper);
        let old = &keeper.sheet(take.sheet()).memory;
        let new = lay(take, heard, old);
        // A take that has heard most of the track knows its form better than an earlier one.
        let knows_form = has_form && heard.heard.seconds() > 0.5 * old.heard.seconds();
        let pass = take.laid_passes().pop().filter(|_| knows_form && take.cleared.0.is_empty());
        let form = Memory { structure: heard.structure.clone(), ..Memory::default() };
        keeper.write(take.sheet(), &new, pass.map(|pass| pass.lay(&form).structure));
    });
}

/// What a take has heard, on its sheet, cut to what it may replace there.
fn lay(take: &Take, heard: &Memory, old: &Memory) -> Memory {
    let Some(span) = heard.heard.union(&heard.gaps).hull() else { return Memory::default() };
    let mut passes = take.laid_passes();
    passes.retain(|pass| pass.take_span.end > span.start);
    // The latest pass to hear sound somewhere speaks for that place.
    let (mut taken, mut shares) = (Spans::default(), Vec::new());
    for pass in passes.iter().rev() {
        let barred = barred(take, pass);
        let share = pass.host_spans(&heard.sounded).without(&barred).without(&taken);
        taken = taken.union(&share);
        shares.push((pass, share, barred));
    }
    // Digital silence erases nothing: the track may only be muted.
    taken = taken.union(&old.sounded);
    let mut new = Memory::default();
    for (pass, share, barred) in shares {
        let rests = pass.host_spans(&heard.heard).without(&barred).without(&taken);
        taken = taken.union(&rests);
        let share = share.union(&rests);
        if !share.is_empty() {
            new = new.overlaid(&pass.lay(heard).excerpt(&share));
        }
        new.gaps = new.gaps.union(&pass.host_spans(&heard.gaps).without(&barred));
    }
    if take.sheet() == Sheet::Track && take.analyst.seconds() < SHORTEST_IMPRESSION_SECONDS {
        let known = new.heard.intersection(&take.found.heard);
        new.beats = new.beats.replaced(&known, &take.found.beats.excerpt(&known));
        new.keys = new.keys.replaced(&known, &take.found.keys);
        new.impressions = new.impressions.replaced(&known, &take.found.impressions);
    }
    new
}

/// Where a pass may not write.
fn barred(take: &Take, pass: &Pass) -> Spans {
    let cleared = take.cleared.in_pass(pass);
    if take.sheet() == Sheet::Input {
        return cleared;
    }
    // At another speed the sound is not what it should be, and is only better than nothing.
    if pass.rate != 1.0 {
        return cleared.union(&take.found.heard);
    }
    let first_moments = pass.take_span.start..pass.take_span.start + FIRST_MOMENTS_SECONDS;
    let there = pass.host_seconds(first_moments.start)..pass.host_seconds(first_moments.end);
    let had_context =
        take.found.heard.holes_in(&(there.start - FIRST_MOMENTS_SECONDS..there.end)).is_empty();
    // If the music itself has changed, even a poor hearing of it is better.
    let is_unchanged = || {
        sounds_alike(
            transcript::sounds(take, &first_moments).within(&first_moments),
            take.found.sounds.within(&there),
        )
    };
    if had_context && is_unchanged() { cleared.union(&there.into()) } else { cleared }
}

fn sounds_alike(a: &[At<Sound>], b: &[At<Sound>]) -> bool {
    let [(power_a, chroma_a), (power_b, chroma_b)] = [a, b].map(|sounds| {
        let (mut power, mut chroma) = (1e-12, [1.0; 12]);
        for sound in sounds.iter().map(|sound| &sound.what) {
            power += sound.level.powi(2) / sounds.len() as f32;
            vector::add_scaled(&mut chroma, &sound.chroma.map(f32::from), 1.0);
        }
        (power, chroma)
    });
    (power_a / power_b).max(power_b / power_a) < SAME_POWER_RATIO
        && vector::cosine(&chroma_a, &chroma_b) > SAME_CHROMA_COSINE
}

/// The moments of a take that are not written yet, on its sheet.
pub fn fresh(take: &Take, span: &Range<f64>, leader: Option<Arc<str>>) -> Memory {
    let sketch = transcript::sketch(take, span, leader);
    let passes = take.laid_passes().into_iter().filter(|pass| pass.take_span.end > span.start);
    passes.fold(Memory::default(), |fresh, pass| fresh.overlaid(&pass.lay(&sketch)))
}
