//! What the timeline's lanes share.

use std::ops::Range;

use egui::{Align2, Color32, Painter, Pos2, Rect, vec2};
use trackglean_music::{Event, Over, Score, Section, Track, Transcription};

use crate::editing;
use crate::theme::regular;
use crate::widgets;

/// How much of its colour a track keeps behind the chosen one, and when it is muted.
const BEHIND: f32 = 0.35;
const SILENT: f32 = 0.35;
/// An end is grabbed from this far inside.
const EDGE_POINTS: f32 = 6.0;

pub struct Axis {
    pub span: Range<f64>,
    pub left: f32,
    pub width: f32,
}

impl Axis {
    pub fn x(&self, seconds: f64) -> f32 {
        self.left + self.points(seconds - self.span.start)
    }

    pub fn seconds(&self, x: f32) -> f64 {
        self.span.start
            + (self.span.end - self.span.start) * f64::from((x - self.left) / self.width)
    }

    /// How wide this long a time is.
    pub fn points(&self, seconds: f64) -> f32 {
        self.width * (seconds / (self.span.end - self.span.start)) as f32
    }

    /// The part of a lane that a span covers, if any of it shows.
    pub fn within(&self, lane: Rect, span: &Range<f64>) -> Option<Rect> {
        let (left, right) =
            (self.x(span.start).max(lane.left()), self.x(span.end).min(lane.right()));
        (right > left).then(|| lane.with_min_x(left).with_max_x(right))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Body,
    Start,
    End,
}

/// What the lanes have under the pointer, and in the box that it has drawn.
#[derive(Default)]
pub struct Found {
    pub hovered: Option<(Event, Part)>,
    distance: f32,
    pub section: Option<(Over<Section>, Part)>,
    pub boxed: Vec<Event>,
    /// Where the picks were drawn.
    pub picked: Vec<Rect>,
}

/// What every lane is painted with.
#[derive(Clone, Copy)]
pub struct Canvas<'a> {
    pub painter: &'a Painter,
    pub axis: &'a Axis,
    pub score: &'a Score,
    /// The last moments, which are not in the score yet.
    pub fresh: &'a Transcription,
    pub chosen: Option<&'a Track>,
    pub picks: &'a [Event],
    pub shows_removed: bool,
    pub pointer: Option<Pos2>,
    pub marquee: Option<Rect>,
}

impl Canvas<'_> {
    pub fn is_in_front(&self, track: &Track) -> bool {
        self.chosen.is_none_or(|chosen| chosen.includes(track))
    }

    pub fn opacity(&self, track: &Track) -> f32 {
        let audible = if self.score.is_audible(track) { 1.0 } else { SILENT };
        if self.is_in_front(track) { audible } else { BEHIND * audible.sqrt() }
    }

    /// Lets the pointer find an event that was drawn in `rect`, from `reach` outside it.
    pub fn offer(&self, found: &mut Found, rect: Rect, reach: f32, event: impl Fn() -> Event) {
        if !self.picks.is_empty() && editing::is_picked(self.picks, &event()) {
            found.picked.push(rect);
        }
        if self.marquee.is_some_and(|marquee| marquee.intersects(rect)) {
            found.boxed.push(event());
        }
        let Some(pointer) = self.pointer.filter(|it| rect.expand2(vec2(reach, 1.0)).contains(*it))
        else {
            return;
        };
        let distance = rect.distance_to_pos(pointer);
        if found.hovered.is_none() || distance <= found.distance {
            let edge = EDGE_POINTS.min(0.25 * rect.width());
            let part = match pointer.x {
                _ if rect.width() < 8.0 => Part::Body,
                x if x < rect.left() + edge => Part::Start,
                x if x > rect.right() - edge => Part::End,
                _ => Part::Body,
            };
            (found.hovered, found.distance) = (Some((event(), part)), distance);
        }
    }

    /// In the gutter on its left.
    pub fn name_lane(&self, lane: Rect, name: &str, colour: Color32) {
        let (right, font) =
            (lane.left_center() - vec2(6.0, 0.0), regular(lane.height().clamp(9.0, 11.0)));
        widgets::line(self.painter, right, Align2::RIGHT_CENTER, name, font, colour, 46.0);
    }
}

/// How much of its colour an event keeps, so that the doubtful ones are dim.
pub fn sureness(log_odds: f32) -> f32 {
    (0.42 + 0.3 * log_odds).clamp(0.42, 1.0)
}

pub fn time(seconds: f64) -> String {
    format!("{}:{:06.3}", (seconds / 60.0) as u64, seconds.max(0.0) % 60.0)
}
