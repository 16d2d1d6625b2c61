//! A part of a score, as a report and as a MIDI file.

use std::ops::Range;

use trackglean_engine::Analysis;
use trackglean_engine::harmony::Key;
use trackglean_engine::notes::Bend;
use trackglean_engine::report::{
    self, Beat, HostStart, Instrument, KeySpan, Line, Motif, Report, SCHEMA, Span,
};
use trackglean_engine::rhythm::Bar;
use trackglean_engine::similarity::{Fingerprint, Traces};
use trackglean_files::export::{MidiPlan, render_midi};

use super::memory::{Headline, HitEvidence, Instant, Memory, NOTE_LEAD_SECONDS};
use super::score::{Refinement, Score, Track, UNNAMED_PART};
use super::view::{Sheet, View};

/// The memory keeps no audio, and so no rate of the host's.
const SAMPLE_RATE_HZ: u32 = trackglean_dsp::ANALYSIS_RATE_HZ as u32;
/// A note that began before the excerpt is in it if this much of it is.
const SHORTEST_HELD_SECONDS: f64 = 0.1;

/// What goes into a dragged file.
#[derive(Clone, Debug, PartialEq)]
pub enum Tracks {
    All,
    Drums,
    Chords,
    /// By its name.
    Part(String),
    /// On one track, whoever plays it.
    Line(Line),
}

/// It holds on to what was on show, whatever is heard afterwards.
#[derive(Clone)]
pub struct Excerpt {
    pub(super) track: Track,
    pub(super) refinement: Refinement,
    pub(super) sheet: Sheet,
    pub(super) span: Range<f64>,
    pub(super) track_name: String,
}

impl Excerpt {
    /// Without a selection, of all that has been heard. `None` if nothing has been heard there.
    pub fn new(
        view: &View,
        refinement: Refinement,
        selection: Option<Range<f64>>,
        track_name: String,
    ) -> Option<Self> {
        let heard = &view.track.memory.heard;
        let span = selection.or(heard.hull()).filter(|span| heard.inside(span).next().is_some())?;
        Some(Self { track: view.track.clone(), refinement, sheet: view.sheet, span, track_name })
    }

    pub fn span(&self) -> Range<f64> {
        self.span.clone()
    }

    /// The host's bar in which it starts.
    pub fn first_bar(&self) -> Option<Bar> {
        self.track.timeline.bars_from(self.track.timeline.beats_at(self.span.start)?).next()
    }

    /// It starts at the first bar's line, so that it can be dropped on one.
    pub fn midi(&self, tracks: &Tracks) -> Vec<u8> {
        let mut report = self.report();
        let is_wanted = |wanted: Tracks| *tracks == Tracks::All || *tracks == wanted;
        report.drums.retain(|_| is_wanted(Tracks::Drums));
        report.chords.retain(|_| is_wanted(Tracks::Chords));
        report.notes.retain(|note| {
            is_wanted(Tracks::Part(note.instrument.as_deref().unwrap_or(UNNAMED_PART).to_owned()))
                || note.line.is_some_and(|line| is_wanted(Tracks::Line(line)))
        });
        if let Tracks::Line(line) = tracks {
            report.instruments = vec![Instrument::certain(line.name())];
            let mut next_seconds = f64::MAX;
            for note in report.notes.iter_mut().rev() {
                note.instrument = Some(line.name().to_owned());
                note.end = note.end.min(std::mem::replace(&mut next_seconds, note.start));
            }
        }
        // A DAW would add these to the project's own markers.
        (report.refrains, report.preview, report.gaps) = Default::default();
        self.render(&report, self.first_bar().map_or(0.0, |bar| bar.start_beats))
    }

    /// `first_beats` is the bar line at which the file starts.
    pub(super) fn render(&self, report: &Report, first_beats: f64) -> Vec<u8> {
        let host = Some((&*self.track.timeline, first_beats));
        let Refinement { drum_keys, bend_range, .. } = self.refinement;
        render_midi(report, &MidiPlan { host, drum_keys, bend_range })
    }

    pub(super) fn analysis(&self) -> Analysis {
        Analysis { report: self.report(), fingerprint: self.fingerprint() }
    }

    pub(super) fn report(&self) -> Report {
        let (track, span, memory) = (&self.track, &self.span, self.memory());
        let headline = Headline::of(&track.memory, &track.timeline, span);
        let mut report = Report::default();
        (report.schema, report.sample_rate) = (SCHEMA, SAMPLE_RATE_HZ);
        (report.source, report.duration) =
            (self.track_name.clone(), Span::new(&self.inside(span)).end);
        report.tempo =
            self.score().bpm(headline.bpm, span.start).map(|bpm| (100.0 * bpm).round() / 100.0);
        report.tuning_hz = headline.tuning_hz.map(|hz| (10.0 * hz).round() / 10.0);
        report.beats =
            memory.beats.iter().map(|beat| Beat::new(beat.seconds, beat.what.0)).collect();
        report.keys =
            memory.keys.iter().map(|key| KeySpan::new(&key.span, key.what.to_string())).collect();
        (report.key, report.camelot) =
            headline.key.map(|key| (key.to_string(), key.camelot())).unzip();
        report.instruments = headline.instruments;
        let motif = |motif: &trackglean_engine::refrains::Motif| {
            let notes = motif.notes.iter().map(|&class| Key::spell(track.main_key(), class));
            Motif::new(notes.collect(), motif.occurrences.iter().map(Span::new).collect())
        };
        report.motifs = memory.structure.motifs.iter().map(motif).collect();
        report.refrains = memory.structure.refrains.iter().map(Span::new).collect();
        report.preview = memory.structure.preview.as_ref().map(Span::new);
        report.gaps = memory.heard.holes_in(&self.inside(span)).iter().map(Span::new).collect();
        report.host = (self.sheet == Sheet::Track).then(|| {
            HostStart::new(
                span.start,
                track.timeline.beats_at(span.start),
                track.timeline.bpm_at(span.start),
            )
        });
        self.refine(&mut report);
        report
    }

    /// Puts the score's music, and the user's corrections, into a report of the same span.
    pub(super) fn refine(&self, report: &mut Report) {
        let (score, track, span) = (self.score(), &self.track, &self.span);
        let with_lead = |lead_seconds: f64| span.start - lead_seconds..span.end - lead_seconds;
        let hits = score.hits(with_lead(HitEvidence::LEAD_SECONDS));
        report.drums = hits
            .filter_map(|hit| {
                Some(
                    report::Hit::new(
                        self.time(hit.seconds),
                        hit.class,
                        hit.velocity,
                        hit.status()?,
                    )
                    .articulated(hit.articulation),
                )
            })
            .collect();

        let starts = with_lead(NOTE_LEAD_SECONDS);
        let is_in = |played: &Range<f64>| {
            played.end
                > span.start
                    + if starts.contains(&played.start) { 0.0 } else { SHORTEST_HELD_SECONDS }
        };
        report.instruments = track.corrected(&report.instruments);
        report.notes.clear();
        for note in score
            .sounding_notes(starts.clone())
            .filter(|note| note.is_played() && is_in(&note.span))
        {
            let name = Some(note.part.name).filter(|name| *name != UNNAMED_PART);
            let inside = self.inside(&note.span);
            let mut found =
                report::Note::new(&inside, note.midi, note.velocity, name.map(str::to_owned));
            let bends = Bend::rest(note.bends, (span.start - note.span.start).max(0.0) as f32);
            let bends = bends.filter(|bend| f64::from(bend.seconds) < inside.end - inside.start);
            (found.line, found.bends) = (note.line, bends.map(Bend::rounded).collect());
            report.notes.push(found);
            // A part is one throughout the track, however little of it lies here.
            if let Some(name) = name {
                self.vouch_for(name, &mut report.instruments);
            }
        }

        report.chords.clear();
        let mut end = span.start;
        for (played, chord) in score.chords(starts.clone()).filter(|(played, _)| is_in(played)) {
            let key = track.key_at(played.start.midpoint(played.end));
            report
                .chords
                .push(report::Chord::new(&self.inside(&(end..played.start)), "N".to_owned()));
            report.chords.push(report::Chord::new(&self.inside(&played), chord.label(key)));
            end = played.end;
        }
        if !report.chords.is_empty() {
            report.chords.push(report::Chord::new(&self.inside(&(end..span.end)), "N".to_owned()));
        }
        report.chords.retain(|chord| chord.end > chord.start);

        if let Some(key) = track.corrected_key {
            (report.key, report.camelot) = (Some(key.to_string()), Some(key.camelot()));
            report.keys = vec![KeySpan::new(&self.inside(span), key.to_string())];
        }
    }

    fn vouch_for(&self, name: &str, instruments: &mut Vec<Instrument>) {
        if !instruments.iter().any(|found| found.sure && found.name == name) {
            let known = self
                .track
                .summary
                .headline
                .instruments
                .iter()
                .find(|found| found.sure && found.name == name);
            instruments.retain(|found| found.name != name);
            instruments.push(known.cloned().unwrap_or_else(|| Instrument::certain(name)));
        }
    }

    pub(super) fn fingerprint(&self) -> Fingerprint {
        let memory = self.memory();
        let traces = Traces {
            words: memory.words.iter().map(|word| (word.seconds, word.what)).collect(),
            codes: memory.codes.iter().map(|code| (code.seconds, code.what)).collect(),
        };
        let chroma: Vec<_> =
            memory.sounds.iter().map(|sound| (sound.seconds, sound.what.chroma)).collect();
        traces.fingerprint(&chroma, self.span.end - self.span.start)
    }

    fn score(&self) -> Score<'_> {
        Score { track: &self.track, refinement: &self.refinement }
    }

    /// On the excerpt's own clock, as the next two are.
    fn memory(&self) -> Memory {
        self.track.memory.excerpt(&self.span().into()).moved(|seconds| self.time(seconds))
    }

    fn time(&self, seconds: f64) -> f64 {
        seconds.min(self.span.end).max(self.span.start) - self.span.start
    }

    fn inside(&self, span: &Range<f64>) -> Range<f64> {
        self.time(span.start)..self.time(span.end)
    }
}
