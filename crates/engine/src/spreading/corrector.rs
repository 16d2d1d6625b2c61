//! Turns statements into changes, each on what those before it have left.

use std::ops::Range;
use std::sync::Arc;

use trackglean_base::span::EVERYTHING;
use trackglean_music::{
    Action, Bars, Change, Chord, Corrections, DrumClass, Event, Hit, Note, Over, Role, Score,
    Section, Timed,
};

use super::{Details, Spreader, Statement, repeats};

/// A time may be read off a ruler, to a tenth of a second.
const REACH_SECONDS: f64 = 0.1;
/// Of what is added where nothing was heard, however faintly.
const ADDED_VELOCITY: f32 = 0.7;
const ADDED_NOTE_SECONDS: f64 = 0.25;

/// An event as it is, what is done to it, and the event as it should be.
type Edit = (Event, Action, Option<Event>);

pub struct Corrector {
    spreader: Spreader,
    score: Score,
    corrections: Corrections,
    /// In order of time.
    downbeats: Vec<f64>,
}

impl Corrector {
    pub fn new(score: &Score) -> Self {
        let (spreader, corrections) =
            (Spreader::new(score.music().clone()), Corrections::default());
        let score = score.with_music(score.music().clone(), corrections.clone().into());
        Self { spreader, score, corrections, downbeats: Vec::new() }
    }

    pub fn score(&self) -> &Score {
        &self.score
    }

    /// With `spreads`, all that is like its event is corrected too. An error is a sentence.
    pub fn apply(&mut self, statement: &Statement, spreads: bool) -> Result<(), String> {
        let (old, action, new) = match statement.clone() {
            Statement::Hit { seconds, from, to, details } => {
                self.hit(self.inside(seconds)?, from, to, details)?
            }
            Statement::Note { seconds, from, to, details } => {
                self.note(self.inside(seconds)?, from, to, details)?
            }
            Statement::Player { seconds, midi, to, details } => {
                return self.player(self.inside(seconds)?, midi, to, details, spreads);
            }
            Statement::Chord { seconds, to, details } => {
                self.chord(self.inside(seconds)?, to, details)
            }
            Statement::Section { seconds, to, label, details } => {
                return self.section(self.inside(seconds)?, to, label, details, spreads);
            }
            Statement::Key(key) => return self.make(vec![Change::Key(Some(key))]),
            Statement::Tempo { bpm } => {
                return self.set_bars(Bars { bpm: Some(bpm), ..self.bars() });
            }
            Statement::Metre(it) => return self.set_bars(Bars { metre: Some(it), ..self.bars() }),
            Statement::Downbeat { seconds } => {
                self.downbeats.push(self.inside(seconds)?);
                self.downbeats.sort_by(f64::total_cmp);
                return self.set_bars(self.bars());
            }
        };
        let mut changes = if spreads { self.score.spreading(&old, &action) } else { Vec::new() };
        let is_covered = action == Action::Set || matches!(new, Some(Event::Chord(_)));
        changes.extend((!is_covered).then(|| old.deletion()));
        changes.extend(new.as_ref().map(Event::setting));
        self.make(changes)
    }

    fn make(&mut self, changes: Vec<Change>) -> Result<(), String> {
        changes.iter().for_each(|change| change.clone().add_to(&mut self.corrections.0));
        let all = self.corrections.clone().into();
        // A renamed part is thousands of these, so they do not start from the beginning each time.
        self.score = match changes.iter().all(is_of_one_note) {
            true => {
                let music = Corrections(changes).applied_to(self.score.music().clone());
                self.score.with_music(music, all)
            }
            false => self.spreader.score(&self.score, all, &[]),
        };
        Ok(())
    }

    pub fn finish(mut self) -> Result<Score, String> {
        if self.corrections.bars().is_some() && self.score.summary().bpm.is_none() {
            return Err("no beat was heard, so a metre or a downbeat needs a tempo too".to_owned());
        }
        Ok(self.spreader.score(&self.score, self.corrections.into(), &[]))
    }

    fn extent(&self) -> Range<f64> {
        self.score.music().extent().unwrap_or_default()
    }

    fn inside(&self, seconds: f64) -> Result<f64, String> {
        let Range { start, end } = self.extent();
        let outside = || format!("{seconds} s is outside the recording, which lasts {end:.2} s");
        (start..end).contains(&seconds).then_some(seconds).ok_or_else(outside)
    }

    fn bars(&self) -> Bars {
        let downbeat = self.score.music().beats.iter().find(|beat| beat.position == 1);
        let first_seconds = downbeat.map_or(0.0, |beat| beat.time);
        self.corrections.bars().unwrap_or(Bars { first_seconds, metre: None, bpm: None })
    }

    /// The tempo, the metre and the downbeats are one constraint, in whatever order they came.
    fn set_bars(&mut self, bars: Bars) -> Result<(), String> {
        self.corrections.0.retain(|it| !matches!(it, Change::Bars(_) | Change::BarLine { .. }));
        let first_seconds = self.downbeats.first().copied().unwrap_or(bars.first_seconds);
        let later = self.downbeats.iter().skip(1).map(|&seconds| Change::BarLine { seconds });
        self.make(later.chain([Change::Bars(Some(Bars { first_seconds, ..bars }))]).collect())
    }

    fn hit(
        &self,
        seconds: f64,
        from: Option<DrumClass>,
        to: Option<DrumClass>,
        details: Details,
    ) -> Result<Edit, String> {
        let hits = &self.score.music().hits;
        let (old, action) = match (from, to) {
            (None, None) => return Err("`class` and `to` cannot both be null".to_owned()),
            (Some(class), _) => {
                let is_meant = |hit: &Hit| hit.class == class && hit.counts();
                let nearest = hits.nearest(seconds, f64::MAX, is_meant).map(|place| hits[place]);
                let action =
                    to.map_or(Action::Delete, |to| Action::ToDrum(to, details.articulation));
                (within_reach(nearest, seconds, class.name())?, action)
            }
            (None, Some(class)) => {
                // A velocity is of a hit that is meant just as it is written.
                let is_meant = |hit: &Hit| hit.class == class && details.velocity.is_none();
                let faint = hits.nearest(seconds, Hit::SAME_SECONDS, is_meant).map(|it| hits[it]);
                let unheard = Hit::new(seconds, class, ADDED_VELOCITY, 0.0);
                (faint.unwrap_or(unheard), Action::Set)
            }
        };
        let new = to.map(|class| Hit {
            class,
            articulation: details.articulation.or(old.articulation.filter(|_| class == old.class)),
            velocity: details.velocity.unwrap_or(old.velocity),
            ..old
        });
        Ok((Event::Hit(old), action, new.map(Event::Hit)))
    }

    /// The one that begins there, or else is held then.
    fn note_at(&self, seconds: f64, midi: u8) -> Result<Note, String> {
        let notes = Vec::from_iter(self.score.notes(EVERYTHING).filter(|it| it.midi == midi));
        let distance = |note: &&Note| (note.span.start - seconds).abs();
        let nearest = notes.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let held = notes.iter().find(|note| note.span.contains(&seconds));
        within_reach(nearest.cloned(), seconds, &format!("note {midi}"))
            .or_else(|missing| held.cloned().ok_or(missing))
    }

    fn note(
        &self,
        seconds: f64,
        from: Option<u8>,
        to: Option<u8>,
        details: Details,
    ) -> Result<Edit, String> {
        let (old, action) = match (from, to) {
            (None, None) => return Err("`midi` and `to` cannot both be null".to_owned()),
            (None, Some(midi)) => (self.added_note(seconds, midi, details), Action::Set),
            (Some(from), None) => (self.note_at(seconds, from)?, Action::Delete),
            (Some(from), Some(to)) => {
                let steps = i32::from(to) - i32::from(from);
                (self.note_at(seconds, from)?, Action::Move { seconds: 0.0, steps })
            }
        };
        let Range { start, end } = old.span;
        let new = to.map(|midi| Note {
            span: start..details.length_seconds.map_or(end, |it| start + it).min(self.extent().end),
            midi,
            velocity: details.velocity.unwrap_or(old.velocity),
            ..old.clone()
        });
        Ok((Event::Note(old), action, new.map(Event::Note)))
    }

    /// A faint one, or else one with the player of the note that is nearest.
    fn added_note(&self, seconds: f64, midi: u8, details: Details) -> Note {
        let notes = &self.score.music().notes;
        let is_meant = |note: &Note| note.midi == midi && details.length_seconds.is_none();
        let faint = notes.nearest(seconds, REACH_SECONDS, is_meant);
        faint.map(|place| notes[place].clone()).unwrap_or_else(|| {
            let note = Note::new(seconds..seconds + ADDED_NOTE_SECONDS, midi, ADDED_VELOCITY, 0.0);
            let Some(beside) = repeats::beside(&self.score, seconds, midi) else { return note };
            Note { instrument: beside.instrument, line: beside.line, ..note }
        })
    }

    fn player(
        &mut self,
        seconds: f64,
        midi: u8,
        to: Option<String>,
        details: Details,
        spreads: bool,
    ) -> Result<(), String> {
        let old = self.note_at(seconds, midi)?;
        let (instrument, line) = (to.as_deref().map(Into::into), details.line.unwrap_or(old.line));
        let new = Note { instrument, line, ..old.clone() };
        let mut changes = if spreads { self.score.spreading_player(&new) } else { Vec::new() };
        changes.extend([Event::Note(old).deletion(), Event::Note(new).setting()]);
        changes.extend(to.filter(|name| !self.score.summary().is_sure_of(name)).map(Change::Plays));
        self.make(changes)
    }

    fn section(
        &mut self,
        seconds: f64,
        role: Option<Role>,
        label: Option<Arc<str>>,
        details: Details,
        spreads: bool,
    ) -> Result<(), String> {
        let span = details.length_seconds.map(|it| seconds..(seconds + it).min(self.extent().end));
        let old =
            self.score.section_at(span.as_ref().map_or(seconds, |it| it.start.midpoint(it.end)));
        let label = label.or(old.map(|it| it.what.label.clone())).unwrap_or(Section::letter(0));
        let new = Section { label, role, number: 0 };
        self.make(match (span, old) {
            (Some(span), _) => vec![Change::section(span, self.score.new_section(new))],
            (None, Some(old)) => self.score.renaming(old, &new, spreads),
            (None, None) => {
                return Err(format!("no section is at {seconds} s; give it a `length`"));
            }
        })
    }

    fn chord(&self, seconds: f64, to: Option<Chord>, details: Details) -> Edit {
        let (chords, extent) = (&self.score.music().chords, self.extent());
        let said = details.length_seconds.map(|it| seconds..(seconds + it).min(extent.end));
        let heard = chords.iter().find(|chord| chord.span.contains(&seconds)).cloned();
        let old = said.map(|span| Over { span, what: None }).or(heard).unwrap_or_else(|| {
            let ends = chords.iter().map(|it| it.span.end).filter(|end| *end <= seconds);
            let starts = chords.iter().map(|it| it.span.start).filter(|start| *start > seconds);
            let span = ends.fold(extent.start, f64::max)..starts.fold(extent.end, f64::min);
            Over { span, what: None }
        });
        let new = Over { what: to, ..old.clone() };
        (Event::Chord(old), Action::ToChord(to), Some(Event::Chord(new)))
    }
}

fn is_of_one_note(change: &Change) -> bool {
    match change {
        Change::Unset(set) => is_of_one_note(set),
        _ => {
            matches!(change, Change::SetNote { .. } | Change::DeleteNote { .. } | Change::Plays(_))
        }
    }
}

fn within_reach<T: Timed>(nearest: Option<T>, seconds: f64, name: &str) -> Result<T, String> {
    match nearest {
        Some(event) if (event.seconds() - seconds).abs() <= REACH_SECONDS => Ok(event),
        Some(event) => {
            Err(format!("no {name} is at {seconds} s; the nearest is at {:.2} s", event.seconds()))
        }
        None => Err(format!("no {name} was found in the recording")),
    }
}
