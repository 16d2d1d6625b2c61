//! Draws the conclusions from an analyst's evidence.

use std::ops::Range;
use std::sync::Arc;

use trackglean_base::rounded;
use trackglean_base::span::{EVERYTHING, within};
use trackglean_dsp::statistics::quantile;
use trackglean_dsp::vector::sigmoid;
use trackglean_music::{
    At, DrumClass, Grid, Hit, Kind, Lane, Note, Odds, Over, SENSITIVITY_LOG_ODDS, Sound,
    StrokePrint, Summary, Timed, Transcription,
};

use super::one_shot::{self, Stated};
use super::{Analyst, Purpose, Source};
use crate::harmony::{self, COLUMN_SECONDS};
use crate::instruments::{Description, Labeller, Verdict, Votes, ranking};
use crate::parts::Cast;
use crate::rhythm::{self, Accent, Evidence, Loop};
use crate::similarity::{Fingerprint, ShotPrint};
use crate::{drums, form, spreading};

/// How much is read before a part that is transcribed by itself.
const CONTEXT_SECONDS: f64 = 10.0;
/// A sound this short has too few hashes to be known by, whatever its kind.
const SHORT_SOUND_SECONDS: f64 = 2.5;
/// A live decision stands, whatever its odds.
const LEAST_LIVE_LOG_ODDS: f32 = 0.01;

impl Analyst {
    /// The final pass. `seconds` also counts the samples after the last whole frame.
    pub fn conclude(
        &self,
        labeller: &Labeller,
        seconds: f64,
        sample_rate_hz: u32,
    ) -> Transcription {
        let evidence = rhythm::evidence(&self.cues, &self.chroma, &EVERYTHING);
        let as_loop = self.as_loop(&evidence.1, seconds);
        let bars = as_loop.as_ref().map(|found| found.bars as u32);
        let is_plainly_a_loop = as_loop.as_ref().is_some_and(|found| found.is_length_telling);
        let mut grid = as_loop.map_or_else(|| self.grid(&evidence, &EVERYTHING), |it| it.grid);
        let (mut music, mut summary) = self.on_grid(&grid, &EVERYTHING, labeller);
        music.pulses = rhythm::tapped::peaks(&evidence);

        let leap = rhythm::attacks::greatest_leap(&self.cues.steps);
        let is_one_note = !is_plainly_a_loop && one_shot::is_one_held_note(&music, leap, seconds);
        let is_one_shot = self.purpose != Purpose::LiveReport && {
            let is_known = is_one_note || self.stated == Some(Stated::OneShot);
            self.opening.reduce_to_one_shot(&self.settings, is_known, &mut music, &mut summary)
        };
        if is_one_shot || is_one_note {
            grid = Grid::default();
            music.beats = Lane::default();
            music.keys = Lane::default();
            summary = Summary { bpm: None, metre: None, key: None, ..summary };
        }
        summary.bars = bars.filter(|_| !grid.beats.is_empty());
        summary.kind = Some(match summary.bars {
            _ if is_one_shot => Kind::OneShot,
            Some(_) => Kind::Loop,
            None => Kind::Track,
        });
        summary.whole_seconds = Some(rounded(seconds, 4));
        summary.sample_rate_hz = Some(sample_rate_hz);
        let music = self.completed(music, summary, 0.0..seconds);
        if is_one_shot { music } else { self.with_form(music, &grid) }
    }

    /// A part of a take that may go on. From its start, that includes its form.
    pub fn transcribe(&self, span: &Range<f64>, labeller: &Labeller) -> Transcription {
        let read = (span.start - CONTEXT_SECONDS).max(0.0)..f64::MAX;
        let evidence = rhythm::evidence(&self.cues, &self.chroma, &read);
        let grid = self.grid(&evidence, &read);
        let (mut music, summary) = self.on_grid(&grid, &read, labeller);
        music.pulses = rhythm::tapped::peaks(&evidence);
        let music = self.completed(music, summary, read.start..self.seconds());
        let music = if span.start == 0.0 { self.with_form(music, &grid) } else { music };
        music.excerpt(&span.clone().into())
    }

    /// `music` is all that has been heard.
    fn with_form(&self, mut music: Transcription, grid: &Grid) -> Transcription {
        let brightness =
            Vec::from_iter(self.chroma.columns(&EVERYTHING).1.iter().map(|it| it.treble));
        let end_seconds = music.extent().map_or(0.0, |extent| extent.end);
        let mut form = form::find(&music, &brightness, grid);
        // Speech and noise have a best moment, and no sections.
        if music.beats.is_empty() && music.keys.is_empty() {
            (form.sections, form.refrains) = Default::default();
        }
        if music.summaries.iter().any(|it| it.what.kind == Some(Kind::Loop)) {
            form.sections.change_each(|section| section.what.role = None);
        }
        music.form = form.moved(|seconds| rounded(seconds.clamp(0.0, end_seconds), 4));
        music
    }

    /// What can be shown of the last moments before any conclusion is drawn.
    pub fn sketch(&self, span: &Range<f64>, leader: Option<Arc<str>>) -> Transcription {
        let notes = self.notes.notes(&(span.start - Note::LONGEST_SECONDS..span.end)).into_iter();
        let notes = notes.filter(|heard| heard.end_seconds > span.start);
        let heard = self.gaps.holes_in(span);
        Transcription {
            hits: self.live_hits(&(span.start - Hit::LEAD_SECONDS..span.end)).collect(),
            notes: notes.map(|it| Note { instrument: leader.clone(), ..it.note() }).collect(),
            sounds: self.sounds(span),
            sounded: heard.intersection(self.sounded()),
            heard,
            ..Transcription::default()
        }
    }

    /// Of the whole recording, which `music` is the conclusion of.
    pub fn fingerprint(&self, music: &Transcription) -> Fingerprint {
        let summary = Summary::of(music, &EVERYTHING);
        let is_short = summary.kind == Some(Kind::OneShot)
            || summary.whole_seconds.is_some_and(|seconds| seconds <= SHORT_SOUND_SECONDS);
        let mut fingerprint = self.fingerprint.fingerprint(self.chroma.columns(&EVERYTHING).1);
        fingerprint.shot = self.opening.samples().filter(|_| is_short).and_then(ShotPrint::of);
        fingerprint
    }

    pub fn votes(&self, span: &Range<f64>, labeller: &Labeller) -> Votes {
        Votes::count(&self.instruments, labeller, span)
    }

    /// The instruments heard, most present first.
    pub(super) fn rank(&self, votes: &Votes) -> Vec<Verdict> {
        ranking::rank(&votes.evidence(), self.settings.source == Source::Instrument)
    }

    fn grid(&self, evidence: &(f64, Evidence), span: &Range<f64>) -> Grid {
        let (accents, host) = (self.accents(span), self.host_beats.grid(span));
        rhythm::track(evidence, &accents, host, self.settings.host_is_binding)
    }

    /// The lanes of the music itself.
    fn on_grid(
        &self,
        grid: &Grid,
        span: &Range<f64>,
        labeller: &Labeller,
    ) -> (Transcription, Summary) {
        let is_live = self.purpose == Purpose::LiveReport;
        let hits = if is_live { self.live_hits(span).collect() } else { self.hits(span, grid) };
        let votes = self.votes(span, labeller);
        let ranking = self.rank(&votes);
        let (ballots, contours) = (self.instruments.ballots(), &self.contours);
        let has_kit = self.has_kit(&hits, span);
        let cast = Cast { ballots, contours, votes: &votes, ranking: &ranking, has_kit };
        let heard = self.notes.notes(span);
        let notes = if is_live {
            cast.labelled(heard)
        } else {
            cast.parts(heard, &self.melody.notes(span))
        };
        let faint_notes = self.faint_notes.beside(&notes, span);
        let leaders = votes.timeline.iter().map(|stretch| Over {
            span: stretch.span.clone(),
            what: labeller.instrument(&stretch.verdict),
        });
        let harmony = harmony::analyse(&self.chroma, span, grid);
        let instruments = ranking.iter().map(|verdict| labeller.instrument(verdict));
        let summary = Summary {
            bpm: grid.tempo().map(|bpm| rounded(bpm, 2)),
            is_tempo_a_guess: grid.is_guess,
            metre: grid.metre(),
            key: harmony.key,
            is_key_a_guess: harmony.key_is_guess,
            tuning_hz: harmony.tuning_hz.map(|hz| rounded(hz, 1)),
            instruments: Vec::from_iter(instruments).into(),
            ..Summary::default()
        };
        let described = if is_live { Vec::new() } else { self.descriptions(&notes) };
        let music = Transcription {
            hits,
            note_prints: spreading::note_prints(&notes, &described),
            strokes: if is_live { Lane::default() } else { self.strokes(span) },
            notes: notes.into_iter().chain(faint_notes).collect(),
            chords: harmony.chords.into_iter().collect(),
            triads: harmony.triads,
            keys: harmony.keys.into_iter().collect(),
            beats: grid.beats.iter().copied().collect(),
            leaders: leaders.collect(),
            ..Transcription::default()
        };
        (music, summary)
    }

    /// With the lanes of the sound, and to the precision that reports and projects keep.
    fn completed(
        &self,
        mut music: Transcription,
        summary: Summary,
        span: Range<f64>,
    ) -> Transcription {
        music.heard = self.gaps.holes_in(&span);
        music.gaps = self.gaps.inside(&span).collect();
        music.sounded = music.heard.intersection(self.sounded());
        music.summaries = Lane::from_iter([Over { span: span.clone(), what: summary }]);
        music.sounds = self.sounds(&span);
        if self.purpose == Purpose::Memory {
            (music.words, music.codes) = self.fingerprint.traces(&span);
            music.sonogram = self.sonogram().kept(&span);
            music.picture = self.picture.columns(&span);
        }
        let mut music = music.moved(|seconds| rounded(seconds.clamp(0.0, span.end), 4));
        music.chords.retain(|chord| !chord.span.is_empty());
        music.notes.retain(|note| !note.span.is_empty());
        music.notes.change_each(|note| note.velocity = rounded(note.velocity, 3) as f32);
        music.hits.change_each(|hit| hit.velocity = rounded(hit.velocity, 3) as f32);
        music
    }

    /// All that some sensitivity could make a hit of.
    fn hits(&self, span: &Range<f64>, grid: &Grid) -> Lane<Hit> {
        let is_close = |hit: &Hit| self.close_spans.iter().any(|span| span.contains(&hit.seconds));
        let heard = span.start.max(0.0)..span.end.min(self.seconds());
        let is_all_close = self
            .close_spans
            .iter()
            .any(|close| close.start <= heard.start && heard.end <= close.end);
        let mut hits = match is_all_close {
            true => Vec::new(),
            false => drums::hits(&self.drums, span, grid, self.settings.judging()),
        };
        hits.retain(|hit| !is_close(hit) && hit.odds.is_worth_showing(SENSITIVITY_LOG_ODDS));
        let strokes = within(&self.live_hits, span, Hit::seconds).iter().copied();
        hits.into_iter().chain(strokes.filter(is_close)).collect()
    }

    /// A close microphone's hits are not the network's, and have none.
    fn strokes(&self, span: &Range<f64>) -> Lane<At<StrokePrint>> {
        let mut strokes = drums::prints::prints(&self.drums, span);
        strokes.retain(|it| !self.close_spans.iter().any(|span| span.contains(&it.seconds)));
        strokes
    }

    /// Each note's, from the note of its pitch that the players network heard first in it.
    pub fn descriptions(&self, notes: &[Note]) -> Vec<Option<Description>> {
        const NEAR_SECONDS: f64 = 0.1;
        let described = |note: &Note| {
            let near = self.notes.notes(&(note.span.start - NEAR_SECONDS..note.span.end));
            let own = near.into_iter().filter(|heard| heard.midi == note.midi);
            let ballot = own.filter_map(|heard| self.instruments.ballots().of(&heard)).next()?;
            Some(ballot.description())
        };
        notes.iter().map(described).collect()
    }

    fn live_hits(&self, span: &Range<f64>) -> impl Iterator<Item = Hit> {
        within(&self.live_hits, span, Hit::seconds).iter().map(|hit| Hit {
            odds: Odds::unjudged(hit.odds.log_odds.max(LEAST_LIVE_LOG_ODDS)),
            ..*hit
        })
    }

    fn sounds(&self, span: &Range<f64>) -> Lane<At<Sound>> {
        let (start_seconds, columns) = self.chroma.columns(span);
        let byte = |share: f32| (255.0 * share).round() as u8;
        let sounds = columns.iter().enumerate().map(|(index, column)| At {
            seconds: start_seconds + (index as f64 + 0.5) * COLUMN_SECONDS,
            what: Sound {
                chroma: column.chroma().map(byte),
                pitched: byte(column.pitched()),
                level: column.power.sqrt(),
            },
        });
        sounds.collect()
    }

    /// Whether a kick or a snare is struck about once a bar or more.
    fn has_kit(&self, hits: &[Hit], span: &Range<f64>) -> bool {
        const BAR_SECONDS: f64 = 2.0;
        let is_stroke =
            |hit: &&Hit| hit.counts() && matches!(hit.class, DrumClass::Kick | DrumClass::Snare);
        let seconds = span.end.min(self.seconds()) - span.start.max(0.0);
        hits.iter().filter(is_stroke).count() as f64 > 1.0 + seconds / BAR_SECONDS
    }

    /// Unless the host's beats are binding, or count half or double.
    fn as_loop(&self, evidence: &Evidence, seconds: f64) -> Option<Loop> {
        let stated = match self.stated {
            _ if self.settings.host_is_binding => return None,
            Some(Stated::OneShot) => return None,
            Some(Stated::Loop { beats, beats_per_bar, bpm }) => {
                Loop::as_stated(beats, beats_per_bar, bpm, seconds)
            }
            None => None,
        };
        let found = stated.or_else(|| rhythm::as_loop(evidence, seconds))?;
        let tempos = self.host_beats.grid(&EVERYTHING).tempo().zip(found.grid.tempo());
        let octaves = tempos.map_or(0.0, |(host, own)| (host / own).log2());
        let is_half_or_double = octaves.round() != 0.0 && (octaves - octaves.round()).abs() <= 0.01;
        (!is_half_or_double).then_some(found)
    }

    /// The likely kicks and snares, loud ones counting most.
    fn accents(&self, span: &Range<f64>) -> Vec<Accent> {
        let mut accents = Vec::new();
        for class in [DrumClass::Kick, DrumClass::Snare] {
            let candidates = self.drums.candidates(class as usize, span).iter();
            let hits = candidates.filter(|candidate| candidate.log_odds > 0.0);
            let hard = quantile(hits.clone().map(|hit| hit.log_level), 0.8);
            accents.extend(hits.map(|hit| Accent {
                seconds: hit.seconds,
                weight: sigmoid(hit.log_odds) * (hit.log_level - hard).min(0.0).exp(),
            }));
        }
        accents.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        accents
    }
}
