//! What is drawn over the lanes where there is nothing to see.

use egui::{Color32, Painter, Rect, pos2, vec2};
use trackglean_live::{Progress, Sheet};

use super::canvas::Canvas;
use crate::theme::{FAINT, TEXT, VERMILION, regular};
use crate::{Scene, widgets};

pub fn unheard(Canvas { painter, axis, score, fresh, .. }: Canvas, rect: Rect, sheet: Sheet) {
    let memory = score.music();
    // A playhead is a little ahead of the last frame, and live input has no future to mark.
    let running = fresh.heard.iter().map(|span| span.start..span.end + 0.05).collect();
    let holes = memory.heard.holes_in(&axis.span).without(&running).without(&memory.gaps);
    for hole in
        holes.iter().filter(|_| sheet == Sheet::Track).filter_map(|hole| axis.within(rect, hole))
    {
        hatch(painter, hole, "Not heard", FAINT);
    }
    for gap in memory.gaps.inside(&axis.span).filter_map(|gap| axis.within(rect, &gap)) {
        hatch(painter, gap, "Gap", VERMILION);
    }
}

fn hatch(painter: &Painter, rect: Rect, name: &str, colour: Color32) {
    const SPACING: f32 = 14.0;
    if rect.width() < 2.0 {
        return;
    }
    let painter = painter.with_clip_rect(rect);
    painter.rect_filled(rect, 0.0, colour.gamma_multiply(0.08));
    // The stripes keep their places while the edge moves.
    let first = ((rect.left() - rect.height()) / SPACING).floor() as i32;
    for stripe in first..=(rect.right() / SPACING) as i32 {
        let foot = pos2(SPACING * stripe as f32, rect.bottom());
        painter.line_segment(
            [foot, foot + vec2(rect.height(), -rect.height())],
            (1.0, colour.gamma_multiply(0.3)),
        );
    }
    if rect.width() > widgets::width_of(&painter, name, regular(12.0)) + 24.0 {
        widgets::centred_in(&painter, rect, name, regular(12.0), colour.lerp_to_gamma(TEXT, 0.3));
    }
}

/// Says why there is nothing to see, or what has gone wrong.
pub fn message(painter: &Painter, rect: Rect, is_blank: bool, scene: &Scene) {
    let (title, advice, colour) = match (&scene.notices.trouble, &scene.view.warning) {
        (Some(trouble), _) => ("Something went wrong", trouble.as_str(), VERMILION),
        _ if !is_blank => return,
        (_, Some(warning)) => ("The memory could not be opened", warning.as_str(), VERMILION),
        _ if scene.notices.opening == Progress::Working => return,
        _ if scene.is_app() => (
            "Open a song to begin",
            "Drop an audio file here, or click Open. Its drums, notes and chords appear within \
             seconds, and your work on it is kept for next time.",
            TEXT,
        ),
        _ if scene.host.controls().plays_memory() => {
            ("Nothing to play", "Choose Learn and play this track first.", TEXT)
        }
        _ => (
            "Play the track to begin",
            "Press play in your DAW, and this track's drums, notes and chords appear here and \
             stay. To see a whole song at once, drop its audio file here, or click Open.",
            TEXT,
        ),
    };
    widgets::notice(painter, rect, title, advice, colour);
}
