//! The timeline's bars and times. The bars are the project's if the music lies on them, and else
//! the song's own.

use egui::{Align2, Mesh, Rect, vec2};
use trackglean_base::span::clock;
use trackglean_music::{Beat, Score};

use super::canvas::{Axis, Canvas};
use crate::theme::{AMBER, FAINT, MUTED, TEXT, regular, strong};
use crate::widgets;

pub const HEIGHT: f32 = 26.0;
/// Lines closer than this are thinned out.
const LEAST_SPACING: f32 = 12.0;
const LEAST_NUMBER_SPACING: f32 = 34.0;
const MOST_BARS: usize = 4000;

pub struct Line {
    pub seconds: f64,
    /// That of the bar which it starts.
    bar_number: Option<i64>,
}

/// The lines in sight and just beyond it, in order, and how wide a bar is.
pub fn lines(score: &Score, axis: &Axis) -> (Vec<Line>, f32) {
    let mut lines =
        if score.is_on_host_grid() { of_host(score, axis) } else { as_heard(score, axis) };
    let bar_count = lines.iter().filter(|line| line.bar_number.is_some()).count();
    let width =
        lines.last().zip(lines.first()).map_or(0.0, |(a, b)| axis.points(a.seconds - b.seconds));
    let [beat_points, bar_points] = [lines.len(), bar_count]
        .map(|count| if count > 2 { width / count as f32 } else { axis.width });
    lines.retain(|line| match line.bar_number {
        Some(number) => is_every(number, bar_points, LEAST_SPACING),
        None => beat_points > LEAST_SPACING,
    });
    (lines, bar_points)
}

/// Whether a bar is among those that are so far apart, counting from bar 1.
fn is_every(number: i64, bar_points: f32, spacing: f32) -> bool {
    (number - 1)
        % i64::from(((spacing / bar_points).ceil() as u32).min(1 << 16).next_power_of_two())
        == 0
}

fn of_host(score: &Score, axis: &Axis) -> Vec<Line> {
    let timeline = score.timeline();
    let bars =
        timeline.bars_from(timeline.beats_at(axis.span.start).unwrap_or(0.0)).take(MOST_BARS);
    let bars = bars.take_while(|bar| timeline.seconds_at(bar.start_beats) < Some(axis.span.end));
    let lines = bars.flat_map(|bar| {
        (0..bar.signature.count).filter_map(move |beat| {
            let quarters = 4.0 * f64::from(beat) / f64::from(bar.signature.unit);
            let bar_number = (beat == 0).then_some(bar.number.into());
            Some(Line { seconds: timeline.seconds_at(bar.start_beats + quarters)?, bar_number })
        })
    });
    lines.collect()
}

fn as_heard(score: &Score, axis: &Axis) -> Vec<Line> {
    let (beats, span) = (score.beats(), axis.span.start - 1.0..axis.span.end + 1.0);
    let mut number = score.bar_number_from(span.start) - 1;
    let line = |beat: &Beat| {
        number += i64::from(beat.position == 1);
        Line { seconds: beat.time, bar_number: (beat.position == 1).then_some(number) }
    };
    beats.starting_in(&span).iter().map(line).collect()
}

pub fn show(canvas: Canvas, rect: Rect, (lines, bar_points): &(Vec<Line>, f32), lanes: &[Rect]) {
    let Canvas { painter, axis, score, .. } = canvas;
    let ((times, bars), mut mesh) = (rect.split_top_bottom_at_fraction(0.5), Mesh::default());
    if !score.timeline().is_empty() {
        let (whose, colour) =
            if score.is_on_host_grid() { ("Project", MUTED) } else { ("Song", AMBER) };
        widgets::line(
            painter,
            bars.left_center() - vec2(6.0, 0.0),
            Align2::RIGHT_CENTER,
            whose,
            regular(10.0),
            colour,
            46.0,
        );
    }
    let has_room = |x: f32| (rect.left() - 0.5..rect.right() - 36.0).contains(&x);
    let mut upright = |x: f32, lane: Rect, colour| {
        mesh.add_colored_rect(lane.with_min_x(x).with_max_x(x + 1.0), colour)
    };
    for line in lines.iter().filter(|line| axis.span.contains(&(line.seconds + 1e-3))) {
        let x = axis.x(line.seconds).round();
        let colour = TEXT.gamma_multiply(if line.bar_number.is_some() { 0.15 } else { 0.05 });
        lanes.iter().for_each(|lane| upright(x, *lane, colour));
        let number = line.bar_number.filter(|it| is_every(*it, *bar_points, LEAST_NUMBER_SPACING));
        if let Some(number) = number.filter(|_| has_room(x)) {
            upright(x, bars, MUTED);
            let text = number.to_string().replace('-', "−");
            widgets::left_in(painter, bars.with_min_x(x + 4.0), &text, strong(11.0), TEXT);
        }
    }
    let steps = [1, 2, 5, 10, 15, 30, 60, 120, 300].into_iter();
    let step = steps.into_iter().find(|&seconds| axis.points(seconds as f64) > 56.0).unwrap_or(600);
    for second in
        ((axis.span.start as usize).next_multiple_of(step)..=axis.span.end as usize).step_by(step)
    {
        let x = axis.x(second as f64).round();
        if has_room(x) {
            upright(x, times.shrink(2.0), FAINT);
            widgets::left_in(
                painter,
                times.with_min_x(x + 4.0),
                &clock(second as f64),
                regular(10.0),
                MUTED,
            );
        }
    }
    painter.add(mesh);
}
