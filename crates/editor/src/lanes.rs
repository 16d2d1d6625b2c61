//! Paints the timeline's lanes. Each names itself in the gutter on its left, and says what lies
//! under the pointer.

use std::ops::Range;

use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, pos2, vec2};
use trackglean_engine::drums::{DrumClass, Status};
use trackglean_engine::harmony::{COLUMN_SECONDS, Key, PitchClass};
use trackglean_live::view::{Hit, Standing, View};

use super::theme::{
    self, AMBER, FAINT, GREEN, HOVERED, MUTED, RAISED, SKY, TEXT, VERMILION, WELL, regular, strong,
    with_signs,
};
use super::widgets::{self, line};

/// From the top, as on a drum staff.
pub const DRUM_LANES: [(DrumClass, &str); 5] = [
    (DrumClass::Cymbal, "Cymbal"),
    (DrumClass::Hihat, "Hi-hat"),
    (DrumClass::Tom, "Tom"),
    (DrumClass::Snare, "Snare"),
    (DrumClass::Kick, "Kick"),
];
pub const STANDINGS: [(&str, Standing); 4] = [
    ("Provisional", Standing::Provisional),
    ("Confirmed", Standing::Judged(Status::Normal)),
    ("Recovered", Standing::Judged(Status::Recovered)),
    ("Removed", Standing::Removed),
];

pub struct Axis {
    pub span: Range<f64>,
    pub left: f32,
    pub width: f32,
}

impl Axis {
    pub fn x(&self, seconds: f64) -> f32 {
        self.left
            + self.width * ((seconds - self.span.start) / (self.span.end - self.span.start)) as f32
    }

    pub fn seconds(&self, x: f32) -> f64 {
        self.span.start
            + (self.span.end - self.span.start) * f64::from((x - self.left) / self.width)
    }

    /// The part of a lane that a span covers, if any of it shows.
    pub fn within(&self, lane: Rect, span: &Range<f64>) -> Option<Rect> {
        let (left, right) =
            (self.x(span.start).max(lane.left()), self.x(span.end).min(lane.right()));
        (right > left).then(|| lane.with_min_x(left).with_max_x(right))
    }
}

/// What every lane is painted with.
#[derive(Clone, Copy)]
pub struct Canvas<'a> {
    pub painter: &'a Painter,
    pub axis: &'a Axis,
    pub view: &'a View,
    pub pointer: Option<Pos2>,
}

fn name_lane(painter: &Painter, lane: Rect, name: &str) {
    line(
        painter,
        lane.left_center() - vec2(8.0, 0.0),
        Align2::RIGHT_CENTER,
        name,
        regular(11.0),
        MUTED,
        50.0,
    );
}

fn is_over(pointer: Option<Pos2>, rect: Rect) -> bool {
    pointer.is_some_and(|pointer| rect.contains(pointer))
}

fn time(seconds: f64) -> String {
    format!("{}:{:06.3}", (seconds / 60.0) as u64, seconds % 60.0)
}

/// A block with its name, if there is room for all of the name.
fn block(painter: &Painter, rect: Rect, name: &str, fill: Color32, ink: Color32) {
    painter.rect_filled(rect.shrink2(vec2(0.5, 0.0)), 3.0, fill);
    let room = rect.shrink2(vec2(4.0, 0.0));
    if room.width() > 8.0 && widgets::width_of(painter, name, strong(12.0)) < room.width() {
        widgets::left_in(painter, room, name, strong(12.0), ink);
    }
}

pub fn bar_lines(Canvas { painter, axis, view, .. }: Canvas, lanes: &[Rect]) {
    let shows_beats = axis.x(0.5) - axis.x(0.0) > 10.0;
    for beat in view
        .pages_in(&axis.span)
        .flat_map(|(_, page)| &page.beats)
        .filter(|beat| axis.span.contains(&beat.time))
    {
        let colour = if beat.position == 1 { HOVERED } else { RAISED.gamma_multiply(0.55) };
        for lane in lanes.iter().filter(|_| shows_beats || beat.position == 1) {
            painter.vline(axis.x(beat.time), lane.y_range(), (1.0, colour));
        }
    }
}

pub fn structure(canvas: Canvas, lane: Rect) -> Option<String> {
    let Canvas { painter, axis, view, pointer } = canvas;
    name_lane(painter, lane, "Form");
    let (upper, lower) = lane.split_top_bottom_at_y(lane.bottom() - 7.0);
    let mut detail = None;
    for (rect, span) in
        view.structure.refrains.iter().filter_map(|span| Some((axis.within(upper, span)?, span)))
    {
        block(painter, rect, "Refrain", AMBER.gamma_multiply(0.25), AMBER);
        detail = detail.or(is_over(pointer, rect)
            .then(|| format!("Refrain, {} to {}", time(span.start), time(span.end))));
    }
    for (index, motif) in view.structure.motifs.iter().enumerate().rev() {
        for rect in motif.occurrences.iter().filter_map(|span| axis.within(lower, span)) {
            painter.rect_filled(
                rect.shrink2(vec2(1.0, 2.0)),
                1.5,
                if index < 2 { MUTED } else { FAINT },
            );
            if is_over(pointer, rect) {
                let notes: Vec<String> = motif
                    .notes
                    .iter()
                    .map(|&class| with_signs(&Key::spell(view.headline.key, class)))
                    .collect();
                detail = Some(format!(
                    "Motif {}, heard {} times: {}",
                    index + 1,
                    motif.occurrences.len(),
                    notes.join(" ")
                ));
            }
        }
    }
    detail
}

pub fn chords(canvas: Canvas, lane: Rect) -> Option<String> {
    let Canvas { painter, axis, view, pointer } = canvas;
    name_lane(painter, lane, "Chords");
    // Pages are written at different times, so a chord is joined from each page's own part of it.
    let mut joined: Vec<(Range<f64>, &str)> = Vec::new();
    for (page_span, page) in view.pages_in(&axis.span) {
        for (span, symbol) in &page.chords {
            let part = span.start.max(page_span.start)..span.end.min(page_span.end);
            match joined.last_mut() {
                Some((last, name)) if name == symbol && last.end == part.start => {
                    last.end = part.end
                }
                _ => joined.push((part, symbol)),
            }
        }
    }
    let mut detail = None;
    for (rect, span, symbol) in joined
        .iter()
        .filter_map(|(span, symbol)| Some((axis.within(lane, span)?, span, with_signs(symbol))))
    {
        block(painter, rect, &symbol, RAISED, TEXT);
        detail = detail
            .or(is_over(pointer, rect).then(|| format!("{symbol}, from {}", time(span.start))));
    }
    detail
}

pub fn chromagram(canvas: Canvas, lane: Rect) -> Option<String> {
    let Canvas { painter, axis, view, pointer } = canvas;
    name_lane(painter, lane, "Chroma");
    let (mut mesh, row_height) = (Mesh::default(), lane.height() / 12.0);
    for (page_span, page) in view.pages_in(&axis.span) {
        for (index, (chroma, _)) in page.columns.iter().enumerate() {
            let start = page_span.start + index as f64 * COLUMN_SECONDS;
            let Some(column) = axis.within(lane, &(start..start + COLUMN_SECONDS)) else {
                continue;
            };
            for (class, strength) in chroma
                .iter()
                .map(|value| (1.5 * value).powi(2).min(1.0))
                .enumerate()
                .filter(|(_, strength)| *strength > 0.03)
            {
                let bottom = lane.bottom() - class as f32 * row_height;
                mesh.add_colored_rect(
                    column.with_min_y(bottom - row_height + 1.0).with_max_y(bottom),
                    WELL.lerp_to_gamma(SKY, strength),
                );
            }
        }
    }
    painter.add(mesh);
    let class = PitchClass::new(
        ((lane.bottom() - pointer.filter(|&pointer| lane.contains(pointer))?.y) / row_height)
            .min(11.0) as usize,
    );
    Some(with_signs(&Key::spell(view.headline.key, class)))
}

pub fn piano_roll(canvas: Canvas, lane: Rect) -> Option<String> {
    let Canvas { painter, axis, view, pointer } = canvas;
    // Whole octaves around more than is in sight, so that the range seldom jumps.
    let around = axis.span.start - 24.0..axis.span.end + 8.0;
    let pitches = view.pages_in(&around).flat_map(|(_, page)| &page.notes).map(|note| note.midi);
    let (lowest, highest) =
        pitches.fold((55, 72), |(lowest, highest), midi| (midi.min(lowest), midi.max(highest)));
    let (lowest, end) = (lowest / 6 * 6, highest / 6 * 6 + 6);
    let key_height = lane.height() / f32::from(end - lowest);
    let row = |midi: u8| {
        lane.with_max_y(lane.bottom() - f32::from(midi - lowest) * key_height)
            .with_min_y(lane.bottom() - f32::from(midi + 1 - lowest) * key_height)
    };
    for midi in (lowest.next_multiple_of(12)..end).step_by(12) {
        painter.hline(lane.x_range(), row(midi).bottom(), (1.0, RAISED.gamma_multiply(0.7)));
        name_lane(painter, row(midi).translate(vec2(0.0, -4.0)), &format!("C{}", midi / 12 - 1));
    }
    let shown: Vec<usize> = view.headline.instruments.iter().map(|(label, _)| *label).collect();
    let (mut mesh, mut detail) = (Mesh::default(), None);
    for (page_span, page) in view.pages_in(&axis.span) {
        for note in &page.notes {
            let end = note.span.end - (axis.seconds(1.0) - axis.seconds(0.0));
            let Some(rect) = axis.within(
                row(note.midi),
                &(note.span.start.max(page_span.start)..end.min(page_span.end)),
            ) else {
                continue;
            };
            let colour = WELL.lerp_to_gamma(
                theme::instrument_colour(note.label, &shown),
                0.5 + 0.5 * note.velocity,
            );
            mesh.add_colored_rect(
                rect.expand2(vec2(0.0, (1.0 - 0.5 * key_height).max(-0.4))),
                colour,
            );
            if is_over(pointer, rect.expand(1.5)) {
                let name =
                    with_signs(&Key::spell(view.headline.key, PitchClass::new(note.midi.into())));
                let player = note
                    .label
                    .and_then(|label| view.headline.names.get(label))
                    .map_or(String::new(), |name| format!(", {name}"));
                detail = Some(format!(
                    "{name}{}{player}\n{}, velocity {:.0}",
                    note.midi / 12 - 1,
                    time(note.span.start),
                    127.0 * note.velocity
                ));
            }
        }
    }
    painter.add(mesh);
    detail
}

/// Returns the hit under the pointer.
pub fn drums(canvas: Canvas, lanes: Rect, selected: Option<Hit>) -> Option<Hit> {
    let Canvas { painter, axis, view, pointer } = canvas;
    let lane_height = lanes.height() / DRUM_LANES.len() as f32;
    let mut nearest: Option<(f32, Hit)> = None;
    for (index, (class, name)) in DRUM_LANES.into_iter().enumerate() {
        let lane = Rect::from_min_size(
            lanes.min + vec2(0.0, index as f32 * lane_height),
            vec2(lanes.width(), lane_height),
        );
        name_lane(painter, lane, name);
        if index > 0 {
            painter.hline(lane.x_range(), lane.top(), (1.0, theme::CARD));
        }
        for hit in view
            .pages_in(&axis.span)
            .flat_map(|(_, page)| &page.hits)
            .filter(|hit| hit.class == class && axis.span.contains(&hit.seconds))
        {
            let centre = pos2(axis.x(hit.seconds), lane.center().y);
            let reach = (0.42 * lane_height).min(13.0);
            mark(painter, centre, reach * (0.25 + 0.75 * hit.velocity), hit.standing);
            if selected.is_some_and(|selected| {
                selected.class == class && (selected.seconds - hit.seconds).abs() < 0.02
            }) {
                painter.rect_stroke(
                    Rect::from_center_size(centre, vec2(14.0, 2.0 * reach + 3.0)),
                    3.0,
                    (1.5, SKY),
                    egui::StrokeKind::Middle,
                );
            }
            let distance = pointer
                .filter(|&pointer| lane.contains(pointer))
                .map_or(f32::MAX, |pointer| (pointer.x - centre.x).abs());
            if distance < nearest.map_or(8.0, |(nearest, _)| nearest) {
                nearest = Some((distance, *hit));
            }
        }
    }
    nearest.map(|(_, hit)| hit)
}

/// A ring, a bar, a diamond or a cross, so that no standing is told by its colour alone.
pub fn mark(painter: &Painter, centre: Pos2, reach: f32, standing: Standing) {
    let small = reach.clamp(3.0, 5.0);
    match standing {
        Standing::Provisional => painter.circle_stroke(centre, small, (1.5, SKY)),
        Standing::Judged(Status::Recovered) => {
            let corners = [vec2(0.0, -1.3), vec2(1.0, 0.0), vec2(0.0, 1.3), vec2(-1.0, 0.0)]
                .map(|corner| centre + small * corner);
            painter.add(Shape::convex_polygon(corners.into(), GREEN, Stroke::NONE))
        }
        Standing::Judged(_) => {
            painter.rect_filled(Rect::from_center_size(centre, vec2(3.0, 2.0 * reach)), 0.0, TEXT)
        }
        Standing::Removed => {
            painter
                .line_segment([centre - vec2(3.5, 3.5), centre + vec2(3.5, 3.5)], (1.5, VERMILION));
            painter.line_segment(
                [centre - vec2(3.5, -3.5), centre + vec2(3.5, -3.5)],
                (1.5, VERMILION),
            )
        }
    };
}

pub fn drum_name(class: DrumClass) -> &'static str {
    DRUM_LANES.iter().find(|(other, _)| *other == class).map_or("", |(_, name)| name)
}

pub fn describe(hit: &Hit) -> String {
    let standing = match hit.standing {
        Standing::Provisional => "Provisional: not judged yet",
        Standing::Judged(Status::Reliable) => "Confirmed: on the pattern",
        Standing::Judged(Status::Suspicious) => "Confirmed, though off the pattern",
        Standing::Judged(Status::Recovered) => "Recovered: faint, but on the pattern",
        Standing::Removed => "Removed on a second hearing",
        Standing::Judged(_) => "Confirmed",
    };
    format!(
        "{} at {}, velocity {:.0}\n{standing}",
        drum_name(hit.class),
        time(hit.seconds),
        127.0 * hit.velocity
    )
}
