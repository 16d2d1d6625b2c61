//! The chord chart, in the timeline's place: to play along with, in any key.

use egui::accesskit::Role;
use egui::{Rect, Sense, Ui, UiBuilder, WidgetInfo, vec2};
use trackglean_base::span::clock;
use trackglean_music::{Cell, Chart, ChartPart, Chord, Count, Event, Over};

use super::scene::{Cursor, Memo, Row};
use super::theme::{AMBER, FAINT, MUTED, SKY, TEXT, WELL, regular, strong, with_signs};
use super::widgets::{self, take_left, take_right, take_top};
use super::{Scene, edit_bar, keyboard, looks, timeline};

const BAR_HEIGHT: f32 = 42.0;
const HEADING_HEIGHT: f32 = 18.0;
/// With less room, a line has four bars.
const EIGHT_BARS_WIDTH: f32 = 800.0;

#[derive(Default)]
pub struct ChartView {
    memo: Memo<(Count, bool), std::sync::Arc<Chart>>,
    /// The start of the bar that was last brought into sight.
    followed_seconds: Option<f64>,
}

/// In place of the timeline's zooming.
pub fn controls(ui: &Ui, mut rect: Rect, scene: &mut Scene) {
    let layout = &mut *scene.layout;
    let help = "Shows each chord as a Roman numeral of its key.";
    layout.shows_numerals ^= widgets::toggle(
        ui,
        take_right(&mut rect, 48.0),
        "Numerals",
        "I ii V",
        layout.shows_numerals,
        help,
    );
    let text = match layout.chart_semitones {
        0 => "Transpose".to_owned(),
        semitones => format!("Transpose {semitones:+}"),
    };
    widgets::left_in(ui.painter(), take_left(&mut rect, 78.0), &text, regular(10.5), MUTED);
    for (name, text, step) in [("Transpose down", "−", -1), ("Transpose up", "+", 1)] {
        let help = "Moves the chart by a semitone. The MIDI and the saved files stay as they are.";
        if widgets::button(ui, take_left(&mut rect, 21.0), name, text, true, help) {
            layout.chart_semitones = (layout.chart_semitones + step) % 12;
        }
        rect.min.x -= 4.0;
    }
}

pub fn show(ui: &mut Ui, rect: Rect, scene: &mut Scene) {
    let response = ui.interact(rect, keyboard::timeline_id(), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Chord chart"));
    timeline::sight::follow(&response, scene);
    let score = scene.score;
    let key = (score.refinement.count, score.is_on_host_grid());
    let chart = scene.focus.chart.memo.get(score, key, || Chart::of(score).into()).clone();
    if chart.parts.is_empty() {
        let advice =
            "Play a track with harmony in it, or open a file. Chart leads back to the timeline.";
        return widgets::notice(ui.painter(), rect, "No chords have been heard", advice, TEXT);
    }
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect));
    egui::ScrollArea::vertical().id_salt("chart").auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        chart.parts.iter().for_each(|it| part(ui, it, scene));
    });
}

fn part(ui: &mut Ui, ChartPart { section, cells }: &ChartPart, scene: &mut Scene) {
    let heading = widgets::row(ui, HEADING_HEIGHT);
    let title = section.as_ref().map_or("Chords".to_owned(), |it| it.title());
    let text = format!("{title} · {}", clock(cells[0].span.start));
    let colour = section.as_ref().map_or(MUTED, looks::section_colour);
    widgets::left_in(ui.painter(), heading, &text, strong(12.0), colour);
    let columns = if heading.width() > EIGHT_BARS_WIDTH { 8 } else { 4 };
    let size = vec2((heading.width() - 10.0) / columns as f32, BAR_HEIGHT);
    for line in cells.chunks(columns) {
        let row = widgets::row(ui, BAR_HEIGHT);
        for (column, cell) in line.iter().enumerate() {
            let rect = Rect::from_min_size(row.min + vec2(column as f32 * size.x, 0.0), size);
            // A seek to a bar line may land a hair before it.
            let playhead = scene.view.playhead_seconds().map(|seconds| seconds + 0.005);
            let playhead = playhead.filter(|seconds| cell.span.contains(seconds));
            let followed = &mut scene.focus.chart.followed_seconds;
            if playhead.is_some()
                && !scene.focus.is_held
                && followed.replace(cell.span.start) != Some(cell.span.start)
            {
                // With the line that comes next.
                ui.scroll_to_rect(rect.expand2(vec2(0.0, BAR_HEIGHT + 2.0 * HEADING_HEIGHT)), None);
            }
            if ui.is_rect_visible(rect) {
                bar(ui, rect, cell, playhead, scene);
            }
        }
    }
}

fn symbol(chord: &Over<Chord>, scene: &Scene) -> String {
    let (key, semitones) = (scene.score.key_of(&chord.span), scene.layout.chart_semitones.into());
    match key.filter(|_| scene.layout.shows_numerals) {
        Some(key) => chord.what.numeral(key),
        None => with_signs(
            &chord.what.transposed(semitones).symbol(key.map(|it| it.transposed(semitones))),
        ),
    }
}

fn bar(ui: &Ui, rect: Rect, cell: &Cell, playhead: Option<f64>, scene: &mut Scene) {
    let (painter, mut room) = (ui.painter(), rect.shrink2(vec2(7.0, 3.0)));
    let fill = if playhead.is_some() { WELL.lerp_to_gamma(SKY, 0.25) } else { WELL };
    painter.rect_filled(rect, 0.0, fill);
    painter.vline(rect.left() + 1.0, rect.y_range(), (2.0, FAINT));
    let mut top = take_top(&mut room, 12.0, 0.0);
    let place = cell.number.map_or(clock(cell.span.start), |number| number.to_string());
    top.min.x = widgets::left_in(painter, top, &place, regular(10.0), MUTED).right() + 6.0;
    let key = cell.key.map(|key| key.transposed(scene.layout.chart_semitones.into()).to_string());
    let changes = Vec::from_iter(cell.signature.map(|it| it.to_string()).into_iter().chain(key));
    widgets::left_in(painter, top, &with_signs(&changes.join("  ")), strong(10.0), AMBER);

    let symbols = Vec::from_iter(cell.chords.iter().map(|chord| symbol(chord, scene)));
    let widths = symbols.iter().map(|it| widgets::width_of(painter, it, strong(17.0)) + 8.0);
    let widths = Vec::from_iter(widths);
    let whole_width: f32 = widths.iter().sum();
    let scale = (room.width() / whole_width).clamp(0.5, 1.0);
    let spare = (room.width() - scale * whole_width).max(0.0);
    let mut places = Vec::new();
    for ((chord, symbol), width) in cell.chords.iter().zip(&symbols).zip(widths) {
        let own = cell.part_of(chord);
        let share = ((own.end - own.start) / (cell.span.end - cell.span.start)) as f32;
        let is_picked = scene
            .focus
            .picks
            .iter()
            .any(|it| matches!(it, Event::Chord(it) if it.span == chord.span));
        let colour = match playhead {
            _ if is_picked => AMBER,
            Some(seconds) if own.contains(&seconds) => SKY,
            _ if cell.holds_over(chord) => MUTED,
            _ => TEXT,
        };
        // Whole points, or each bar would fill the fonts' atlas with a size of its own.
        widgets::left_in(painter, room, symbol, strong((17.0 * scale).floor()), colour);
        places.push(room.left());
        room.min.x += scale * width + share * spare;
    }
    if symbols.is_empty() {
        widgets::left_in(painter, room, "N.C.", strong(17.0), MUTED);
    }
    let now = if playhead.is_some() { ", playing" } else { "" };
    let name = format!("Bar {place}: {}{now}", symbols.join(" "));
    let response = widgets::area(ui, rect, &name, Sense::click());
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.clicked()) {
        let chord = cell.chords.get(places.partition_point(|x| *x < pointer.x).saturating_sub(1));
        let picked =
            chord.map(|it| Event::Chord(Over { span: it.span.clone(), what: Some(it.what) }));
        (scene.focus.picks, scene.focus.selection) = (Vec::from_iter(picked), None);
        scene.focus.cursor = Some(Cursor { seconds: cell.span.start, row: Row::Chords });
        scene.focus.wanted_field = response.double_clicked().then_some(edit_bar::CHORD_FIELD);
        scene.play_from_the_cursor();
    }
}
