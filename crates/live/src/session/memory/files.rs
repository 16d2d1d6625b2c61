//! Opened files. Each is one more recording, whose place is a guess until its sound is heard.

use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use trackglean_base::span::{EVERYTHING, around};
use trackglean_base::{paths, rounded};
use trackglean_engine::recognition::{Known, Passage, Sighting, agrees};
use trackglean_music::{Lane, Over, Spans, Transcription};

use super::moves::{MOST_PROBES, PROBE_DELAY_SECONDS, PROBE_EVERY_SECONDS, is_at};
use super::{Listening, Memory, Placement, Recording, shifted};

/// A probe needs this much of a pass after it.
const PROBE_SECONDS: f64 = 2.5;
/// Two places that explain as much of a sound, to within this, are rivals.
const TIE_SECONDS: f64 = 0.3;
/// A rival is ruled out if it fits this much worse than the best.
const WORSE_RATIO: f32 = 2.0;
const WORSE_DB: f32 = 0.2;
/// A sighting may run this far past the place where its region was cut.
const CUT_SECONDS: f64 = 0.15;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourceFile {
    /// Where it was when it was opened.
    #[serde(serialize_with = "paths::serialize_lossily")]
    pub path: PathBuf,
    /// Of its audio, which no tag and no new name changes.
    pub digest: String,
}

/// A file, as it lies on the timeline.
#[derive(Clone, Debug, PartialEq)]
pub struct OpenedFile {
    pub source: SourceFile,
    pub span: Range<f64>,
    /// Where its first sample would be.
    pub start_seconds: f64,
    pub is_guess: bool,
}

impl Memory {
    /// One that holds a file alone, on the file's own clock or later.
    pub fn of_file(
        file: SourceFile,
        music: Transcription,
        listening: Listening,
        start_seconds: f64,
    ) -> Self {
        let (mut memory, file) = (Self::default(), Some(file));
        let number =
            memory.add(Recording { music: music.into(), listening, file, ..Recording::default() });
        memory.guess(number, start_seconds);
        memory
    }

    /// In order of time.
    pub fn files(&self) -> Vec<OpenedFile> {
        let mut files = Vec::<OpenedFile>::new();
        for Over { span, what } in self.shown().iter() {
            let Some(source) = self.recordings[&what.recording].file.clone() else { continue };
            let (start_seconds, is_guess) = (what.shift_seconds, self.is_guessed(what.recording));
            let same = files.pop_if(|it| it.source == source && it.start_seconds == start_seconds);
            let span = same.map_or(span.start, |it| it.span.start)..span.end;
            files.push(OpenedFile { source, span, start_seconds, is_guess });
        }
        files
    }

    /// What it would hold with this span too, in seconds.
    pub fn seconds_with(&self, span: Range<f64>) -> f64 {
        Spans::from_iter(self.shown().iter().map(|it| it.span.clone()).chain([span])).seconds()
    }

    /// Notes that a file is now at another path.
    pub fn relink(&mut self, moved: &SourceFile) {
        let files = self.recordings.values_mut().filter_map(|it| it.file.as_mut());
        files.filter(|it| it.digest == moved.digest).for_each(|it| *it = moved.clone());
    }

    /// Where a file starts, if the track has already played its sound. `passage` is all of it.
    pub fn start_of(&self, file: &SourceFile, passage: &Passage) -> Option<f64> {
        let trusted = self.placements.iter().filter(|it| it.what.doubt.is_none());
        if let Some(twin) = trusted.clone().find(|it| self.holds_file(it.what.recording, file)) {
            return Some(twin.what.shift_seconds);
        }
        let heard = self.sonogram_of(trusted)?;
        let rivals = best_sightings(passage, &heard, dense_probes(&passage.music.sounded));
        <[_; 1]>::try_from(rivals).ok().map(|[only]| rounded(-only.shift_seconds, 4))
    }

    /// Takes in a memory that was made [of a file](Self::of_file), with its corrections. The file
    /// stays at its guess, unless its start is known.
    pub fn open(&mut self, opened: Self, known_start_seconds: Option<f64>) {
        let Some(guess) = opened.guesses.first().map(|it| it.what) else { return };
        let mut recording = opened.recordings[&guess.recording].clone();
        let is_twin = |number: &u32| recording.file.iter().any(|it| self.holds_file(*number, it));
        let twins = Vec::from_iter(self.recordings.keys().copied().filter(is_twin));
        for twin in twins.iter().rev().filter_map(|number| self.recordings.remove(number)) {
            recording.corrections.splice(..0, twin.corrections);
            recording.key = recording.key.or(twin.key);
        }
        self.placements.retain(|it| !twins.contains(&it.what.recording));
        self.guesses.retain(|it| !twins.contains(&it.what.recording));
        self.general.extend(opened.general);
        self.offer = None;
        let number = self.add(recording);
        match known_start_seconds {
            Some(start_seconds) => self.settle(number, start_seconds),
            None => self.guess(number, guess.shift_seconds),
        }
        self.tidy();
    }

    /// Moves each guessed file to where a pass hears it. A pass that may go on is only sampled.
    pub(super) fn find_files(&mut self, passage: &Passage, is_final: bool) {
        let guessed = self.guesses.iter().map(|it| (it.what.recording, it.what.shift_seconds));
        let mut guessed = Vec::from_iter(guessed);
        guessed.dedup();
        for (number, guess_seconds) in guessed {
            let (music, sounded) = (self.recordings[&number].music.clone(), &passage.music.sounded);
            let probes = if is_final { dense_probes(sounded) } else { sparse_probes(sounded) };
            let rivals = best_sightings(passage, &music, probes);
            // Where the music repeats exactly, any of the places is better than the old guess.
            let distance = |it: &&Sighting| (it.shift_seconds - guess_seconds).abs();
            let Some(nearest) = rivals.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
            else {
                continue;
            };
            let is_right = is_at(nearest, guess_seconds);
            let shift_seconds =
                if is_right { guess_seconds } else { rounded(nearest.shift_seconds, 4) };
            match rivals.len() {
                1 => self.settle(number, shift_seconds),
                _ => self.guess(number, shift_seconds),
            }
        }
    }

    /// A file was heard whole, so only a pass with other settings knows its sound better.
    pub(super) fn is_file_as_good(&self, number: u32, pass: &Listening) -> bool {
        let Recording { file, listening, .. } = &self.recordings[&number];
        file.is_some() && pass.setup.is_none_or(|setup| listening.setup == Some(setup))
    }

    /// Puts a file that was moved, and not changed, in the place of its fresh hearing in these
    /// spans. What lies around a cut stays fresh.
    pub(super) fn move_file(
        &mut self,
        (number, sighting): &(u32, Sighting),
        passage: &Passage,
        spans: &Spans,
        fresh: u32,
    ) {
        if !self.is_file_as_good(*number, &self.recordings[&fresh].listening) {
            return;
        }
        let Recording { music, listening, .. } = &self.recordings[number];
        let shift_seconds = rounded(passage.exact_shift_seconds(&Known::new(music), sighting), 4);
        let place = self.place_of(*number, shift_seconds);
        let edges = [sighting.span.start, sighting.span.end].map(|it| around(it, CUT_SECONDS));
        let cuts = Spans::from_iter(edges.into_iter().filter(|it| place.holes_in(it).is_empty()));
        let comparison = passage.compare(music, &listening.span, shift_seconds, &sighting.span);
        if comparison.changed.without(&cuts).is_empty() {
            let spans = spans.intersection(&place).without(&cuts);
            self.place(&spans, *number, shift_seconds);
            self.discard(fresh, &spans);
        }
    }

    pub(super) fn is_guessed(&self, number: u32) -> bool {
        self.guesses.iter().any(|it| it.what.recording == number)
    }

    fn holds_file(&self, number: u32, file: &SourceFile) -> bool {
        self.recordings[&number].file.as_ref().is_some_and(|it| it.digest == file.digest)
    }

    /// Enough of these placements to be searched, on the timeline. `None` if there are none.
    fn sonogram_of<'a>(
        &self,
        placements: impl Iterator<Item = &'a Over<Placement>>,
    ) -> Option<Transcription> {
        let placements = Vec::from_iter(placements.cloned());
        let columns = placements.iter().flat_map(|Over { span, what }| {
            let own_span = shifted(span, -what.shift_seconds).into();
            let own = self.recordings[&what.recording].music.sonogram.excerpt(&own_span);
            own.moved(|seconds| seconds + what.shift_seconds).to_vec()
        });
        let sonogram: Lane<_> = columns.collect();
        (!sonogram.is_empty()).then(|| Transcription { sonogram, ..self.laid(&placements) })
    }

    fn place_of(&self, number: u32, shift_seconds: f64) -> Spans {
        let heard = self.recordings[&number].music.heard.moved(|it| it + shift_seconds);
        heard.inside(&(0.0..EVERYTHING.end)).collect()
    }

    /// Other guesses give way whole, since the tail of another song is of no use.
    fn guess(&mut self, recording: u32, shift_seconds: f64) {
        let spans = self.place_of(recording, shift_seconds);
        let covered = self.guesses.excerpt(&spans);
        let leaving = Vec::from_iter(covered.iter().map(|it| it.what.recording).chain([recording]));
        let staying = self.guesses.iter().filter(|it| !leaving.contains(&it.what.recording));
        let what = Placement { recording, shift_seconds, doubt: None };
        let new = spans.iter().map(|span| Over { span: span.clone(), what });
        self.guesses = staying.cloned().chain(new).collect();
    }

    /// The file takes over the corrections of the passes that have heard its sound there.
    fn settle(&mut self, number: u32, shift_seconds: f64) {
        let spans = self.place_of(number, shift_seconds);
        let displaced = self.placements.excerpt(&spans);
        self.guesses.retain(|it| it.what.recording != number);
        self.unplace(&spans);
        self.place(&spans, number, shift_seconds);
        for Over { span, what } in displaced.iter() {
            let old = &self.recordings[&what.recording].music;
            let part = old.excerpt(&shifted(span, -what.shift_seconds).into());
            let to_file_seconds = what.shift_seconds - shift_seconds;
            if agrees(&part, to_file_seconds, &self.recordings[&number].music) {
                let in_file = shifted(span, -shift_seconds).into();
                self.hand_on(what.recording, to_file_seconds, &in_file, number);
            }
        }
    }
}

fn dense_probes(sounded: &Spans) -> Vec<f64> {
    let step_seconds = PROBE_EVERY_SECONDS.max(sounded.seconds() / MOST_PROBES);
    let (mut rest, mut probes) = (sounded.clone(), Vec::new());
    while let Some(Range { start, .. }) = rest.hull() {
        probes.push(start + PROBE_DELAY_SECONDS);
        rest = rest.without(&(EVERYTHING.start..start + step_seconds).into());
    }
    probes
}

/// Ever further apart, so that a growing pass keeps those that it had, and one at its end.
fn sparse_probes(sounded: &Spans) -> Vec<f64> {
    let Some(Range { start, end }) = sounded.hull() else { return Vec::new() };
    let delays = std::iter::successors(Some(PROBE_DELAY_SECONDS), |it| Some(2.0 * it + 2.0));
    let probes = delays.map(|delay| start + delay).take_while(|seconds| *seconds < end);
    probes.chain(Some(end - PROBE_SECONDS).filter(|seconds| *seconds > start)).collect()
}

/// The places at which a known sound explains most of a passage. Nothing tells them apart.
fn best_sightings(passage: &Passage, known: &Transcription, probes: Vec<f64>) -> Vec<Sighting> {
    let (searched, mut rivals) = ([Known::new(known)], Vec::<Sighting>::new());
    let length = |it: &Sighting| it.span.end - it.span.start;
    for seconds in probes {
        if rivals.iter().any(|it| it.span.contains(&seconds)) {
            continue;
        }
        for sighting in passage.sightings(&searched, seconds) {
            match rivals.iter_mut().find(|it| is_at(it, sighting.shift_seconds)) {
                Some(same) if length(&sighting) > length(same) => *same = sighting,
                Some(_) => {}
                None => rivals.push(sighting),
            }
        }
    }
    let longest_seconds = rivals.iter().map(length).fold(0.0, f64::max);
    rivals.retain(|it| length(it) > longest_seconds - TIE_SECONDS);
    let misfits = Vec::from_iter(rivals.iter().map(|it| passage.mean_misfit_db(known, it)));
    let most_db = WORSE_RATIO * misfits.iter().copied().fold(f32::INFINITY, f32::min) + WORSE_DB;
    let exact = |(it, _): (Sighting, f32)| Sighting {
        shift_seconds: passage.exact_shift_seconds(&searched[0], &it),
        ..it
    };
    rivals.into_iter().zip(misfits).filter(|(_, db)| *db <= most_db).map(exact).collect()
}
