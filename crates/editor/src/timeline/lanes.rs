//! Which lanes the timeline has, and how high. The chosen track has most of the height.

use egui::{Pos2, Rect};
use trackglean_music::{DrumClass, Event, Timed, Track, Transcription};

use super::canvas::Canvas;
use super::drum_lanes::Kit;
use super::piano_roll::Roll;
use super::sight;
use crate::Scene;
use crate::scene::Row;
use crate::widgets::{take_bottom, take_top};

const SPACING: f32 = 3.0;
const FOLDED_HEIGHT: f32 = 22.0;

/// A lane with nothing in it takes no room.
#[derive(Default)]
pub struct Lanes {
    pub form: Option<Rect>,
    pub chords: Option<Rect>,
    pub roll: Option<Roll>,
    pub kit: Option<Kit>,
}

impl Lanes {
    pub fn lay_out(mut room: Rect, fresh: &Transcription, scene: &mut Scene) -> Self {
        let (score, music, chosen) = (scene.score, scene.score.music(), scene.focus.track.clone());
        let is_chosen = |test: fn(&Track) -> bool| chosen.as_ref().is_some_and(test);
        let is_played = |class: &DrumClass| {
            is_chosen(Track::has_hits)
                || score.has(&Track::Drum(*class))
                || (music.is_empty() && fresh.hits.iter().any(|hit| hit.class == *class))
        };
        let classes = Vec::from_iter(Event::DRUM_ROWS.into_iter().rev().filter(is_played));
        let has_notes = score.tracks().iter().any(Track::has_notes);
        // Toms and kicks ring, and pass for notes without an instrument.
        let is_pitched =
            classes.is_empty() || (has_notes && !score.summary().instruments.is_empty());
        let is_for_drums = is_chosen(Track::has_hits) || (chosen.is_none() && !is_pitched);
        let has_motifs = is_pitched && !music.form.motifs.is_empty();
        let has_form = chosen.is_none() && (has_motifs || music.form.sections.len() > 1);

        let form = has_form.then(|| take_top(&mut room, 17.0, SPACING));
        let chords_height = if chosen == Some(Track::Chords) { 40.0 } else { 20.0 };
        let chords =
            (!music.chords.is_empty()).then(|| take_top(&mut room, chords_height, SPACING));
        let (roll, drums) = match is_for_drums {
            true => (has_notes.then(|| take_top(&mut room, FOLDED_HEIGHT, SPACING)), Some(room)),
            false => {
                let unfolded = classes.len() as f32 * (0.05 * room.height()).max(10.0);
                let height =
                    if chosen.is_some() { FOLDED_HEIGHT } else { unfolded.max(FOLDED_HEIGHT) };
                let drums = (!classes.is_empty()).then(|| take_bottom(&mut room, height, SPACING));
                (Some(room), drums)
            }
        };
        let kit = drums.map(|mut lane| {
            let height = 0.26 * lane.height();
            let waveform =
                if is_for_drums { take_bottom(&mut lane, height, SPACING) } else { lane };
            Kit { lane, classes, waveform }
        });
        Self { form, chords, roll: roll.map(|lane| Roll { lane, keys: sight::keys(scene) }), kit }
    }

    /// Those that bar lines run through.
    pub fn ruled(&self) -> Vec<Rect> {
        let drums = self.kit.as_ref().map(|kit| kit.lane.union(kit.waveform));
        self.roll.as_ref().map(|roll| roll.lane).into_iter().chain(drums).collect()
    }

    pub fn row_at(&self, place: Pos2) -> Option<Row> {
        let roll = self.roll.as_ref().filter(|it| it.lane.contains(place) && it.is_unfolded());
        let kit = self.kit.as_ref().filter(|it| it.lane.contains(place) && it.is_unfolded());
        let pitch = roll.map(|roll| Row::Pitch((roll.key_at(place.y) as u8).min(127)));
        let chords = self.chords.filter(|lane| lane.contains(place)).map(|_| Row::Chords);
        pitch.or(kit.map(|kit| Row::Drum(kit.class_at(place.y)))).or(chords)
    }

    pub fn rect_of_row(&self, row: Row) -> Option<Rect> {
        match row {
            Row::Pitch(midi) => {
                let roll = self.roll.as_ref().filter(|roll| roll.keys.contains(&midi.into()))?;
                Some(roll.row(midi)).filter(|_| roll.is_unfolded())
            }
            Row::Drum(class) => self.kit.as_ref()?.row(class),
            Row::Chords => self.chords,
        }
    }

    /// Where an event would be drawn.
    pub fn rect_of(&self, canvas: &Canvas, event: &Event) -> Option<Rect> {
        let score = canvas.score;
        match event {
            Event::Hit(hit) => self.kit.as_ref()?.rect_of(canvas, hit),
            Event::Note(note) => {
                let shift_seconds =
                    score.quantised(note.span.start, score.track(note)) - note.span.start;
                self.roll.as_ref()?.rect_of(
                    canvas,
                    note.midi,
                    &note.moved(|it| it + shift_seconds).span,
                    false,
                )
            }
            Event::Chord(chord) => canvas.axis.within(self.chords?, &chord.span),
        }
    }
}
