//! What the pointer does in the timeline.

use egui::{CursorIcon, Modifiers, PointerButton, Pos2, Rect, Response, Ui};
use trackglean_base::span::clock;
use trackglean_live::Panel;
use trackglean_music::{Action, Event, Over, Section, Standing, Status};

use super::canvas::{Axis, Found, Part, time};
use super::lanes::Lanes;
use super::{ruler, sight};
use crate::editing::{self, GRID_STEPS};
use crate::scene::{Cursor, Row};
use crate::theme::with_signs;
use crate::{Scene, edit_bar, looks, panels};

/// A drag up or down does not move anything in time until it has gone this far sideways.
const SIDEWAYS_POINTS: f32 = 8.0;
const SNAP_POINTS: f32 = 40.0;

/// What a drag has hold of.
pub enum Grab {
    /// From this time, in the ruler.
    Passage(f64),
    Marquee(Rect),
    /// A section's start, and the bar line that it would go to.
    Border {
        section: Over<Section>,
        seconds: f64,
    },
    /// The picks, by one of them, from this place.
    Picks {
        event: Event,
        part: Part,
        from: Pos2,
        action: Action,
    },
}

pub struct Pointer<'a> {
    pub response: Response,
    pub axis: &'a Axis,
    pub lines: &'a [ruler::Line],
    pub lanes: &'a Lanes,
    pub modifiers: Modifiers,
}

impl Pointer<'_> {
    pub fn act(self, found: Found, detail: Option<String>, scene: &mut Scene) {
        let response = &self.response;
        if let Some(place) = response.interact_pointer_pos() {
            let origin = response.ctx.input(|input| input.pointer.press_origin());
            match origin {
                Some(origin) if response.drag_started_by(PointerButton::Primary) => {
                    self.grab(origin, &found, scene)
                }
                _ if response.clicked() => self.click(place, &found, scene),
                _ => {}
            }
            self.drag(place, scene);
        }
        if let Some((event, _)) = found.hovered.clone().filter(|_| response.secondary_clicked()) {
            let is_removed = editing::is_removed(&event, scene.score);
            scene.act_on(&[event], if is_removed { &Action::Set } else { &Action::Delete });
        }
        match scene.focus.grab.take_if(|_| !response.dragged()) {
            Some(Grab::Picks { action, .. }) => scene.act(&action),
            Some(Grab::Marquee(_)) => scene.focus.picks.extend(found.boxed),
            Some(Grab::Passage(_)) => scene.play_from_the_cursor(),
            Some(Grab::Border { section, seconds }) => scene
                .score
                .moving_start(&section, seconds)
                .into_iter()
                .for_each(|it| scene.correct(it)),
            None => {}
        }
        if scene.focus.grab.is_some() {
            return;
        }
        let icon = match found.hovered {
            Some((Event::Note(_), Part::Start | Part::End) | (Event::Chord(_), Part::Start)) => {
                CursorIcon::ResizeHorizontal
            }
            _ if matches!(found.section, Some((_, Part::Start))) => CursorIcon::ResizeHorizontal,
            _ => CursorIcon::Default,
        };
        if let Some(text) = found.hovered.map(|(event, _)| describe(&event, scene)).or(detail) {
            self.response.on_hover_cursor(icon).on_hover_text_at_pointer(text);
        }
    }

    fn adds_to_picks(&self) -> bool {
        self.modifiers.shift || self.modifiers.command
    }

    fn is_in_ruler(&self, place: Pos2) -> bool {
        place.y < self.response.rect.top() + ruler::HEIGHT
    }

    /// On the nearest line of the ruler, unless Alt is held.
    fn on_line(&self, x: f32) -> f64 {
        let seconds = self.axis.seconds(x).clamp(self.axis.span.start, self.axis.span.end);
        let distance = |line: &f64| self.axis.points(line - seconds).abs();
        let lines = self.lines.iter().map(|line| line.seconds);
        let nearest = lines.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest
            .filter(|line| !self.modifiers.alt && distance(line) < SNAP_POINTS)
            .unwrap_or(seconds)
            .max(0.0)
    }

    /// On the nearest sixteenth, unless Alt is held.
    fn on_grid(&self, seconds: f64, scene: &Scene) -> f64 {
        scene
            .score
            .grid_line(seconds, GRID_STEPS, 0)
            .filter(|_| !self.modifiers.alt)
            .unwrap_or(seconds)
            .max(0.0)
    }

    fn click(&self, place: Pos2, found: &Found, scene: &mut Scene) {
        (scene.focus.has_seen_saving, scene.focus.has_asked_to_save) = (true, false);
        let seconds = self.on_grid(self.axis.seconds(place.x), scene);
        if self.is_in_ruler(place) {
            let (seconds, selected) = (self.on_line(place.x), scene.focus.selection.take());
            if let Some(span) = selected.filter(|_| self.modifiers.shift) {
                select(span.start.min(seconds)..span.end.max(seconds), scene);
            }
            scene.focus.cursor = Some(Cursor { seconds, row: Row::Chords });
            scene.play_from_the_cursor();
            return scene.focus.picks.clear();
        }
        if let Some((section, _)) = &found.section {
            select(section.span.clone(), scene);
            scene.focus.cursor = Some(Cursor { seconds, row: Row::Chords });
            if self.response.double_clicked() {
                (scene.layout.panel, scene.focus.wanted_field) =
                    (Panel::Song, Some(panels::SECTION_FIELD));
            }
            return scene.play_from_the_cursor();
        }
        match &found.hovered {
            Some((event, _))
                if self.adds_to_picks() && editing::is_picked(&scene.focus.picks, event) =>
            {
                scene.unpick(event)
            }
            Some((event, _)) => {
                scene.pick(event.clone(), self.adds_to_picks());
                match event {
                    Event::Note(_) => {
                        scene.focus.cursor.iter_mut().for_each(|it| it.seconds = seconds)
                    }
                    Event::Chord(_) if self.response.double_clicked() => {
                        scene.focus.wanted_field = Some(edit_bar::CHORD_FIELD);
                    }
                    _ => {}
                }
            }
            None => {
                scene.focus.picks.retain(|_| self.adds_to_picks());
                scene.focus.cursor = self.lanes.row_at(place).map(|row| Cursor { seconds, row });
                if self.response.double_clicked() {
                    scene.add();
                }
            }
        }
    }

    fn grab(&self, origin: Pos2, found: &Found, scene: &mut Scene) {
        (scene.focus.has_seen_saving, scene.focus.has_asked_to_save) = (true, false);
        scene.focus.grab = Some(match found.hovered.clone() {
            _ if self.is_in_ruler(origin) => Grab::Passage(self.on_line(origin.x)),
            _ if let Some((section, Part::Start)) = found.section.clone() => {
                Grab::Border { seconds: section.span.start, section }
            }
            Some((event, part)) => {
                if !editing::is_picked(&scene.focus.picks, &event) {
                    scene.pick(event.clone(), self.adds_to_picks());
                }
                Grab::Picks { event, part, from: origin, action: Action::Velocity(0.0) }
            }
            None => {
                scene.focus.picks.retain(|_| self.adds_to_picks());
                Grab::Marquee(Rect::from_min_max(origin, origin))
            }
        });
    }

    fn drag(&self, place: Pos2, scene: &mut Scene) {
        let Some(mut grab) = scene.focus.grab.take() else { return };
        match &mut grab {
            Grab::Passage(from) => {
                select(from.min(self.on_line(place.x))..from.max(self.on_line(place.x)), scene)
            }
            // Its corners are kept as they were drawn, and put in order for use.
            Grab::Marquee(corners) => corners.max = place,
            Grab::Border { seconds, .. } => {
                *seconds = scene.score.nearest_bar_line(self.axis.seconds(place.x))
            }
            Grab::Picks { event, part, from, action } => {
                let next = self.action(event, *part, *from, place, scene);
                let steps =
                    |it: &Action| if let Action::Move { steps, .. } = it { *steps } else { 0 };
                if steps(&next) != steps(action) {
                    let moved = scene.score.edit(std::slice::from_ref(event), &next).0;
                    moved.first().inspect(|event| scene.audition(event));
                }
                *action = next;
            }
        }
        scene.focus.grab = Some(grab);
    }

    fn action(&self, event: &Event, part: Part, from: Pos2, to: Pos2, scene: &Scene) -> Action {
        let edge = if part == Part::End && matches!(event, Event::Note(_)) {
            event.span().end
        } else {
            event.span().start
        };
        let is_sideways = (to.x - from.x).abs() > SIDEWAYS_POINTS || self.modifiers.alt;
        let wanted = edge + self.axis.seconds(to.x) - self.axis.seconds(from.x);
        let seconds = if is_sideways { self.on_grid(wanted, scene) - edge } else { 0.0 };
        let steps = match (event, &self.lanes.roll, &self.lanes.kit) {
            (Event::Note(_), Some(roll), _) => ((from.y - to.y) / roll.row_height()).round() as i32,
            (Event::Hit(hit), _, Some(kit)) => {
                let is_reached =
                    |steps: &i32| Event::drum_above(hit.class, *steps) == kit.class_at(to.y);
                (-4..=4).filter(is_reached).min_by_key(|steps| steps.abs()).unwrap_or(0)
            }
            _ => 0,
        };
        match (event, part) {
            (Event::Note(_), Part::Start) if steps == 0 || is_sideways => {
                Action::Resize { start_seconds: seconds, end_seconds: 0.0 }
            }
            (Event::Note(_), Part::End) if steps == 0 || is_sideways => {
                Action::Resize { start_seconds: 0.0, end_seconds: seconds }
            }
            _ => Action::Move { seconds, steps },
        }
    }
}

pub fn select(span: std::ops::Range<f64>, scene: &mut Scene) {
    scene.focus.selection = Some(span.clone()).filter(|span| !span.is_empty());
    scene.focus.picks.clear();
    let excerpt = scene.focus.selection.clone().map(|span| scene.excerpt(Some(span)));
    scene.focus.outcome = excerpt.map(|excerpt| {
        let bar = excerpt.ok_or("Nothing has been heard in the selected bars.")?.first_bar();
        let bar = bar.filter(|_| scene.score.is_on_host_grid());
        let place = bar.map_or(clock(span.start), |bar| format!("bar {}", bar.number));
        Ok(format!(
            "Selected: {:.1} s from {place}. The drag handles now take only this.",
            span.end - span.start
        ))
    });
}

/// Over the lanes the wheel moves in time, and over the keyboard, or with Alt, in pitch. With Ctrl
/// it zooms.
pub fn scroll(ui: &Ui, rect: Rect, lanes: &Lanes, scene: &mut Scene) {
    let Some(pointer) =
        ui.input(|it| it.pointer.hover_pos()).filter(|_| ui.rect_contains_pointer(rect))
    else {
        return;
    };
    let (scroll, pinch, is_alt) =
        ui.input(|it| (it.smooth_scroll_delta, it.zoom_delta(), it.modifiers.alt));
    let (scroll, width) = (scroll.x + scroll.y, rect.width() - super::GUTTER);
    let share = f64::from((pointer.x - rect.right()) / width + 1.0);
    match lanes.roll.as_ref().filter(|_| is_alt || share < 0.0) {
        _ if scroll == 0.0 && pinch == 1.0 => {}
        Some(roll) => {
            let pivot = ((roll.lane.bottom() - pointer.y) / roll.lane.height()).clamp(0.0, 1.0);
            sight::move_keys(0.5 * scroll / roll.row_height(), pinch, pivot, scene);
        }
        None if pinch != 1.0 => sight::zoom(pinch.into(), Some(share), scene),
        None => {
            let seconds = f64::from(scroll / width) * scene.layout.visible_seconds;
            sight::hold_at(sight::visible(scene).start - seconds, scene);
        }
    }
}

fn describe(event: &Event, scene: &Scene) -> String {
    let (score, start) = (scene.score, time(event.span().start));
    let velocity =
        event.velocity().map_or(String::new(), |it| format!(", velocity {:.0}", 127.0 * it));
    let (name, standing, verdict) = match event {
        Event::Hit(hit) => (
            looks::stroke_name(hit.class, hit.articulation),
            hit.standing,
            match score.status(hit) {
                Some(Status::Reliable) => "\nOn the pattern",
                Some(Status::Suspicious) => "\nOff the pattern",
                Some(Status::Recovered) => "\nFaint, but on the pattern",
                Some(_) => "",
                None => "\nRemoved on a second hearing. A right click brings it back",
            },
        ),
        Event::Note(note) => {
            let name = looks::note_name(score.snapped(note), score.key_of(&note.span));
            let verdict = if note.log_odds < 1.0 { "\nDoubtful" } else { "" };
            (format!("{name}, {}", looks::track_name(score.track(note))), note.standing, verdict)
        }
        Event::Chord(chord) => {
            let symbol = chord.what.map(|it| with_signs(&it.symbol(score.key_of(&chord.span))));
            (symbol.unwrap_or_default(), Standing::Heard, "\nDouble-click to type another")
        }
    };
    let verdict = match standing {
        Standing::Heard => verdict,
        Standing::Set => "\nSet by you",
        Standing::Followed => "\nChanged with one that you corrected",
        Standing::Deleted => "\nDeleted. A right click brings it back",
    };
    format!("{name}\n{start}{velocity}{verdict}")
}
