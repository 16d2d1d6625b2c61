//! The lanes of the form and of the chords.

use egui::ecolor::Hsva;
use egui::{Color32, Mesh, Painter, Rect, vec2};
use trackglean_base::span::clock;
use trackglean_music::{Event, Key, Timed, Track};

use super::canvas::{Canvas, Found, Part};
use crate::theme::{FAINT, MUTED, RAISED, TEXT, strong, with_signs};
use crate::{looks, widgets};

/// If there is room for all of it.
fn name_block(painter: &Painter, rect: Rect, name: &str, size: f32, ink: Color32) {
    let room = rect.shrink2(vec2(4.0, 0.0));
    if widgets::width_of(painter, name, strong(size)) < room.width() {
        widgets::left_in(painter, room, name, strong(size), ink);
    }
}

/// Returns what there is to say of the place under the pointer.
pub fn form(canvas: Canvas, lane: Rect, found: &mut Found) -> Option<String> {
    let (axis, form) = (canvas.axis, &canvas.score.music().form);
    let is_hovered = |rect: Rect| canvas.pointer.is_some_and(|pointer| rect.contains(pointer));
    canvas.name_lane(lane, "Form", MUTED);
    let (upper, lower) = lane.split_top_bottom_at_y(lane.bottom() - 4.0);
    let (mut detail, mut mesh) = (None, Mesh::default());
    for section in form.sections.touching(&axis.span) {
        let Some(rect) = axis.within(upper, &section.span) else { continue };
        let (title, colour) = (section.what.title(), looks::section_colour(&section.what));
        canvas.painter.rect_filled(rect.shrink2(vec2(0.5, 0.0)), 3.0, colour.gamma_multiply(0.22));
        let fits = widgets::width_of(canvas.painter, &title, strong(10.0)) + 8.0 < rect.width();
        name_block(
            canvas.painter,
            rect,
            if fits { &title } else { &section.what.label },
            10.0,
            colour,
        );
        let (border, is_first) =
            (axis.x(section.span.start), Some(section) == form.sections.first());
        let border = Rect::from_x_y_ranges(border - 5.0..=border + 5.0, upper.y_range());
        if is_hovered(border) && !is_first || is_hovered(rect) {
            let part = if is_hovered(border) && !is_first { Part::Start } else { Part::Body };
            let [start, end] = [section.span.start, section.span.end].map(clock);
            detail = Some(format!(
                "{title}, {start} to {end}\nDouble-click to rename it. Drag its start to move that"
            ));
            found.section = Some((section.clone(), part));
        }
    }
    for (index, motif) in form.motifs.iter().enumerate().rev() {
        for rect in motif.occurrences.iter().filter_map(|span| axis.within(lower, span)) {
            mesh.add_colored_rect(
                rect.shrink2(vec2(0.5, 1.0)),
                if index < 2 { MUTED } else { FAINT },
            );
            if is_hovered(rect) {
                let key = canvas.score.summary().key;
                let notes =
                    Vec::from_iter(motif.notes.iter().map(|&it| with_signs(&Key::spell(key, it))));
                let (number, count) = (index + 1, motif.occurrences.len());
                detail = Some(format!("Motif {number}, heard {count} times: {}", notes.join(" ")));
            }
        }
    }
    canvas.painter.add(mesh);
    detail
}

/// Each root has a tint, by which a progression is known where there is no room for names.
pub fn chords(canvas: Canvas, lane: Rect, found: &mut Found) {
    let Canvas { painter, axis, score, .. } = canvas;
    canvas.name_lane(lane, "Chords", MUTED);
    // A melody is corrected against its chords, so they stay legible behind any track.
    let (opacity, mut mesh) = (canvas.opacity(&Track::Chords).max(0.6), Mesh::default());
    let place = painter.add(egui::Shape::Noop);
    for heard in score.music().chords.touching(&score.before_quantising(&axis.span)) {
        let span = heard.moved(|seconds| score.quantised(seconds, &Track::Chords)).span;
        let Some((rect, chord)) = axis.within(lane, &span).zip(heard.what) else { continue };
        // Neighbours in a key lie well apart.
        let hue = 5.0 / 24.0 * chord.root().fifths_from(0) as f32;
        let tint = Hsva::new(hue.fract(), 0.7, 0.45, 1.0);
        let fill = RAISED.lerp_to_gamma(tint.into(), if rect.width() > 20.0 { 0.22 } else { 0.5 });
        mesh.add_colored_rect(
            rect.with_max_x((rect.right() - 1.0).max(rect.left() + 0.5)),
            fill.gamma_multiply(opacity),
        );
        if rect.width() > 16.0 {
            let symbol = with_signs(&chord.symbol(score.key_of(&span)));
            name_block(
                painter,
                rect,
                &symbol,
                (0.5 * lane.height()).clamp(12.0, 17.0),
                TEXT.gamma_multiply(opacity),
            );
        }
        if !canvas.chosen.is_some_and(Track::has_hits) {
            canvas.offer(found, rect, 0.0, || Event::Chord(heard.clone()));
        }
    }
    painter.set(place, mesh);
}
