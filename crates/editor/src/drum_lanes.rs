//! The timeline's drums, a lane for each that is played.

use egui::{Color32, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, pos2, vec2};
use trackglean_engine::drums::{DrumClass, Status};
use trackglean_live::memory::Voice;
use trackglean_live::score::{Hit, Standing};

use super::lanes::{Canvas, Hovered, time};
use super::theme::{CARD, FAINT, GREEN, MUTED, SKY, TEXT, VERMILION};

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
/// The pointer finds a hit from this far.
const REACH_POINTS: f32 = 8.0;

pub fn drum_name(class: DrumClass) -> &'static str {
    DRUM_LANES.iter().find(|(other, _)| *other == class).map_or("", |(_, name)| name)
}

pub fn show(canvas: Canvas, lanes: Rect, classes: &[DrumClass]) -> Option<Hovered> {
    let Canvas { painter, axis, score, .. } = canvas;
    let lane_height = lanes.height() / classes.len() as f32;
    let lane_of = |class: DrumClass| {
        let top =
            lanes.top() + classes.iter().position(|other| *other == class)? as f32 * lane_height;
        Some(lanes.with_min_y(top).with_max_y(top + lane_height))
    };
    for (&class, lane) in classes.iter().filter_map(|class| Some((class, lane_of(*class)?))) {
        canvas.name_lane(
            lane,
            drum_name(class),
            if score.track.is_muted(class) { FAINT } else { MUTED },
        );
        painter.hline(lane.x_range(), lane.top(), (1.0, CARD));
    }
    let provisional = canvas.fresh.hits.within(&axis.span).iter().map(|hit| Hit {
        seconds: hit.seconds,
        heard_seconds: hit.seconds,
        class: hit.what.class,
        articulation: hit.what.articulation,
        velocity: hit.what.velocity,
        standing: Standing::Provisional,
        is_muted: score.track.is_muted(hit.what.class),
    });
    let (reach, mut nearest) = (0.42 * lane_height, None::<(f32, Hit)>);
    let mut faint = painter.clone();
    faint.multiply_opacity(0.3);
    // A downbeat at the left edge is often a shade before it.
    for hit in score.hits(axis.span.start - 0.015..axis.span.end).chain(provisional) {
        let Some(lane) = lane_of(hit.class) else { continue };
        let centre = pos2(axis.x(hit.seconds), lane.center().y);
        mark(
            if hit.is_muted { &faint } else { painter },
            centre,
            reach * (0.25 + 0.75 * hit.velocity),
            hit.standing,
        );
        if canvas.is_picked((hit.heard_seconds, Voice::Drum(hit.class))) {
            let frame = Rect::from_center_size(centre, vec2(14.0, 2.0 * reach + 3.0));
            painter.rect_stroke(frame, 3.0, (1.5, SKY), StrokeKind::Middle);
        }
        let pointer = canvas.pointer.filter(|&pointer| lane.contains(pointer));
        let distance = pointer.map_or(f32::MAX, |pointer| (pointer.x - centre.x).abs());
        if distance < nearest.map_or(REACH_POINTS, |(nearest, _)| nearest) {
            nearest = Some((distance, hit));
        }
    }
    nearest.map(|(_, hit)| Hovered {
        text: describe(&hit),
        pick: Some((hit.heard_seconds, Voice::Drum(hit.class))),
    })
}

/// A ring, a bar, a diamond or a cross, so that no standing is told by its colour alone.
pub fn mark(painter: &Painter, centre: Pos2, reach: f32, standing: Standing) {
    let small = reach.clamp(3.0, 5.0);
    let cross = |colour: Color32| {
        painter.line_segment([centre - vec2(3.5, 3.5), centre + vec2(3.5, 3.5)], (1.5, colour));
        painter.line_segment([centre - vec2(3.5, -3.5), centre + vec2(3.5, -3.5)], (1.5, colour))
    };
    let bar = |colour| {
        painter.rect_filled(Rect::from_center_size(centre, vec2(3.0, 2.0 * reach)), 0.0, colour)
    };
    match standing {
        Standing::Provisional => painter.circle_stroke(centre, small, (1.5, SKY)),
        Standing::Judged(Status::Recovered) => {
            let corners = [vec2(0.0, -1.3), vec2(1.0, 0.0), vec2(0.0, 1.3), vec2(-1.0, 0.0)]
                .map(|corner| centre + small * corner);
            painter.add(Shape::convex_polygon(corners.into(), GREEN, Stroke::NONE))
        }
        Standing::Judged(_) => bar(TEXT),
        Standing::Removed => cross(VERMILION),
        Standing::Deleted => {
            bar(FAINT);
            cross(VERMILION)
        }
    };
}

fn describe(hit: &Hit) -> String {
    let standing = match hit.standing {
        Standing::Provisional => "Provisional: not judged yet",
        Standing::Judged(Status::Reliable) => "Confirmed: on the pattern",
        Standing::Judged(Status::Suspicious) => "Confirmed, though off the pattern",
        Standing::Judged(Status::Recovered) => "Recovered: faint, but on the pattern",
        Standing::Removed => "Removed on a second hearing",
        Standing::Deleted => "Deleted. Right-click to bring it back",
        Standing::Judged(_) => "Confirmed",
    };
    let kind = hit.articulation.map(|kind| format!(" ({})", kind.name().replace('-', " ")));
    format!(
        "{}{} at {}, velocity {:.0}\n{standing}",
        drum_name(hit.class),
        kind.unwrap_or_default(),
        time(hit.seconds),
        127.0 * hit.velocity
    )
}
