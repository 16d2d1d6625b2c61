//! The chroma wheel, the drum pattern, and the template of a selected hit.

use std::f32::consts::TAU;

use egui::{Align2, Painter, Pos2, Rect, Shape, Stroke, Ui, Vec2, pos2, vec2};
use trackglean_dsp::peak;
use trackglean_engine::drums::matcher::{SEED_TEMPLATES, Template};
use trackglean_engine::harmony::{Key, PitchClass};
use trackglean_live::view::{Hit, View};

use super::Scene;
use super::lanes::{self, DRUM_LANES};
use super::theme::{FAINT, MUTED, RAISED, SKY, TEXT, WELL, regular, strong, with_signs};
use super::widgets::{self, caption, line, take_top};

const PATTERN_HEIGHT: f32 = 110.0;
const TEMPLATE_HEIGHT: f32 = 104.0;

pub fn show(ui: &Ui, mut rect: Rect, scene: &mut Scene) {
    let (painter, view) = (ui.painter(), scene.view);
    let wheel_height =
        (rect.height() - PATTERN_HEIGHT - TEMPLATE_HEIGHT - 20.0).min(rect.width() + 30.0);
    let mut top = take_top(&mut rect, wheel_height, 10.0);
    let title = take_top(&mut top, 20.0, 2.0);
    caption(painter, title.translate(vec2(0.0, 4.0)), "Chroma");
    let (choices, chosen) = (["Chromatic", "Fifths"], usize::from(scene.layout.wheel_in_fifths));
    let help = "In fifths, the notes of a key lie side by side.";
    if let Some((index, _)) = widgets::segments(
        ui,
        title.with_min_x(title.right() - 130.0),
        "Wheel",
        &choices,
        Some(chosen),
        help,
    ) {
        scene.layout.wheel_in_fifths = index == 1;
    }
    wheel(painter, top, view, if scene.layout.wheel_in_fifths { 7 } else { 1 });
    pattern(painter, take_top(&mut rect, PATTERN_HEIGHT, 10.0), view);
    template(painter, rect, view, scene.focus.hit);
}

fn wheel(painter: &Painter, rect: Rect, view: &View, semitones_per_place: usize) {
    let (centre, outer) = (rect.center(), 0.5 * rect.size().min_elem() - 17.0);
    let inner = 0.22 * outer;
    let point =
        |place: f32, radius: f32| centre + radius * Vec2::angled(TAU * (place / 12.0 - 0.25));
    for place in 0..12 {
        let class = PitchClass::new(place * semitones_per_place);
        let strength = if view.running { (1.5 * view.chroma[class.index()]).min(1.0) } else { 0.0 };
        let petal = |radius: f32, colour| {
            let rim = (0..=4).map(|step| point(place as f32 - 0.45 + 0.225 * step as f32, radius));
            Shape::convex_polygon(
                rim.chain([0.4, -0.4].map(|side| point(place as f32 + side, inner))).collect(),
                colour,
                Stroke::NONE,
            )
        };
        painter.add(petal(outer, WELL));
        if strength > 0.05 {
            painter.add(petal(
                inner + (outer - inner) * strength,
                RAISED.lerp_to_gamma(SKY, strength),
            ));
        }
        let is_tonic = view.headline.key.is_some_and(|key| key.tonic == class);
        let (font, name) = (
            if is_tonic { strong(13.0) } else { regular(11.0) },
            with_signs(&Key::spell(view.headline.key, class)),
        );
        line(
            painter,
            point(place as f32, outer + 10.0),
            Align2::CENTER_CENTER,
            &name,
            font,
            if strength > 0.5 || is_tonic { TEXT } else { MUTED },
            30.0,
        );
    }
}

fn hint(painter: &Painter, rect: Rect, text: &str) {
    painter.rect_filled(rect, 3.0, WELL);
    widgets::centred_in(painter, rect, text, regular(12.0), MUTED);
}

fn pattern(painter: &Painter, mut rect: Rect, view: &View) {
    caption(painter, take_top(&mut rect, 14.0, 4.0), "Drum pattern");
    let rows = &view.headline.pattern;
    if rows[0].is_empty() {
        return hint(painter, rect, "Appears after a bar of drums");
    }
    let cells = rect.with_min_x(rect.left() + 46.0);
    let size = vec2(cells.width() / rows[0].len() as f32, cells.height() / DRUM_LANES.len() as f32);
    for (lane, (class, name)) in DRUM_LANES.into_iter().enumerate() {
        let top = cells.top() + lane as f32 * size.y;
        line(
            painter,
            pos2(rect.left(), top + 0.5 * size.y),
            Align2::LEFT_CENTER,
            name,
            regular(11.0),
            MUTED,
            44.0,
        );
        for (step, strength) in rows[class as usize].iter().enumerate() {
            let empty = if step % 4 == 0 { RAISED } else { WELL };
            let cell = Rect::from_min_size(pos2(cells.left() + step as f32 * size.x, top), size)
                .shrink(1.0);
            painter.rect_filled(cell, 2.0, empty.lerp_to_gamma(TEXT, strength.min(1.0)));
        }
    }
}

fn template(painter: &Painter, mut rect: Rect, view: &View, hit: Option<Hit>) {
    let title = take_top(&mut rect, 14.0, 4.0);
    let Some((hit, templates)) = hit.zip(view.headline.templates.as_ref()) else {
        caption(painter, title, "Drum template");
        return hint(painter, rect, "Click a hit to see its drum's template");
    };
    let (seed, adapted) = (&SEED_TEMPLATES[hit.class as usize], &templates[hit.class as usize]);
    caption(painter, title, &format!("{} template", lanes::drum_name(hit.class)));
    let legend = if adapted.trust > 0.0 { "blue: adapted" } else { "not adapted yet" };
    line(painter, title.right_top(), Align2::RIGHT_TOP, legend, regular(11.0), MUTED, 110.0);
    let (plot, scale) = rect.split_top_bottom_at_y(rect.bottom() - 14.0);
    painter.rect_filled(plot, 3.0, WELL);
    let curve = |template: &Template| -> Vec<Pos2> {
        let (top, last) = (peak(&template.rise).max(1e-9), (template.rise.len() - 1) as f32);
        template
            .rise
            .iter()
            .enumerate()
            .map(|(band, rise)| {
                plot.shrink(4.0).lerp_inside(vec2(band as f32 / last, 1.0 - rise / top))
            })
            .collect()
    };
    painter.line(curve(seed), (1.0, FAINT));
    if adapted.trust > 0.0 {
        painter.line(curve(adapted), (2.0, SKY));
    }
    for (share, text) in [(0.075, "100 Hz"), (0.42, "1 kHz"), (0.9, "10 kHz")] {
        line(
            painter,
            scale.lerp_inside(vec2(share, 1.0)),
            Align2::CENTER_BOTTOM,
            text,
            regular(10.0),
            MUTED,
            50.0,
        );
    }
}
