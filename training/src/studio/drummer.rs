//! Drum parts: played grooves, programmed beats, fills and free playing.

use super::dice::Dice;
use super::grooves::{Groove, Step};
use super::role::Role;
use super::song::Song;

#[derive(Clone, Copy)]
pub struct Stroke {
    pub seconds: f32,
    pub role: Role,
    pub variant: u8,
    pub velocity: f32,
}

/// One bar of sixteenths. `x` is a stroke and `o` a soft one; a digit is its chance in tenths.
const KICKS: [&str; 14] = [
    "x.x.x.x.x.x.x.x.",
    "x8x8x8x8x8x8x8x8",
    "x.......x.......",
    "x...x...x...x...",
    "x...x...x...x...",
    "x.....2.x.5...2.",
    "x..3..x.3.x..2..",
    "x.3...5.x.3....2",
    "x.........x..2..",
    "x..x....x..x....",
    "x.x...x.x.x..3..",
    "x.....x.x.....3.",
    "x......6..x.....",
    "x.....5...4..3..",
];
const SNARES: [&str; 9] = [
    "....x.......x...",
    "....x.......x...",
    "....x.......x...",
    "....x..1.1..x..1",
    "........x.......",
    "....x..o.o..x.o.",
    "..x...x...x...x.",
    "oo.oxo.ooo.oxo.o",
    "...x..x....x..x.",
];
const TIMEKEEPING: [&str; 7] = [
    "x.x.x.x.x.x.x.x.",
    "x.o.x.o.x.o.x.o.",
    "xoxoxoxoxoxoxoxo",
    "x...x...x...x...",
    "..x...x...x...x.",
    "x.xox.xox.xox.xo",
    "x...x.o.x...x.o.",
];

/// A stretch of a recorded performance that starts on a bar line.
pub fn played(groove: &Groove, song: &Song, dice: &mut Dice) -> Vec<Step> {
    let spare_bars = (groove.beats() as i32 - song.beat_count() as i32) / 4;
    let first_beat = 4.0 * dice.between(0, spare_bars) as f32;
    let loop_beats = 4.0 * (groove.beats() / 4.0).round().max(1.0);
    let repeats = if spare_bars < 0 { song.beat_count() / loop_beats as usize + 1 } else { 1 };
    let moved = |repeat: usize| {
        let shift = repeat as f32 * loop_beats - first_beat;
        groove
            .steps
            .iter()
            .filter(|step| step.beat < loop_beats - 0.1)
            .map(move |step| Step { beat: step.beat + shift, ..*step })
    };
    (0..repeats)
        .flat_map(moved)
        .filter(|step| step.beat > -0.1 && step.beat < song.beat_count() as f32)
        .collect()
}

/// The kick's, the snare's and the timekeeper's bar, in any metre.
fn usual_rows(song: &Song, dice: &mut Dice) -> [String; 3] {
    if song.beats_per_bar == 4 && song.steps_per_beat == 4 {
        return [&KICKS[..], &SNARES, &TIMEKEEPING].map(|rows| dice.pick(rows).to_string());
    }
    // Other bars are built a beat at a time: the kick starts each group, and the snare answers.
    let [strong, weak, answer, time]: [&[&str]; 4] = match song.steps_per_beat {
        3 => [&["x..", "x..", "x.5"], &["...", "..5"], &["x..", "x.1"], &["xoo", "xxx", "xoo"]],
        _ => [
            &["x...", "x...", "x.4.", "x..2"],
            &["....", "....", "..4."],
            &["x...", "x...", "x..1"],
            &["x.o.", "x.x.", "x...", "xoxo"],
        ],
    };
    let (time, answers_all) = (*dice.pick(time), dice.chance(0.5));
    let mut rows = [(); 3].map(|()| String::new());
    for beat in 0..song.beats_per_bar {
        let is_answer = !song.starts_group(beat) && (answers_all || song.starts_group(beat + 1));
        rows[0] += *dice.pick(if song.starts_group(beat) { strong } else { weak });
        rows[1] += if is_answer { *dice.pick(answer) } else { weak[0] };
        rows[2] += time;
    }
    rows
}

/// A plain beat, by a machine or a steady hand.
pub fn programmed(song: &Song, machine: bool, dice: &mut Dice) -> Vec<Step> {
    let rows = usual_rows(song, dice);
    from_rows(song, rows.each_ref().map(String::as_str), machine, dice)
}

/// A kick on every beat, with an open hi-hat between them or with no hi-hat at all.
pub fn dance(song: &Song, dice: &mut Dice) -> Vec<Step> {
    let hats = if dice.chance(0.6) { "..x...x...x...x." } else { "" };
    let mut steps = from_rows(song, ["x...x...x...x...", SNARES[0], hats], true, dice);
    steps.retain(|step| step.role != Role::PedalHat);
    let offbeats = steps.iter_mut().filter(|it| matches!(it.role, Role::ClosedHat | Role::Ride));
    offbeats.filter(|it| it.beat.fract() == 0.5).for_each(|step| step.role = Role::OpenHat);
    steps
}

/// The beats of punk and metal, whose cymbals never die away.
pub fn headlong(song: &Song, dice: &mut Dice) -> Vec<Step> {
    const EIGHTHS: &str = "x.x.x.x.x.x.x.x.";
    let [kick, snare] = *dice.pick(&[
        [EIGHTHS, ".x.x.x.x.x.x.x.x"],
        [EIGHTHS, EIGHTHS],
        ["x...x...x...x...", "..x...x...x...x."],
        ["xxxxxxxxxxxxxxxx", SNARES[0]],
        ["x.....x.x.x.....", SNARES[0]],
    ]);
    let mut steps = from_rows(song, [kick, snare, EIGHTHS], false, dice);
    if dice.chance(0.45) {
        let hats = steps.iter_mut().filter(|it| matches!(it.role, Role::ClosedHat | Role::OpenHat));
        hats.for_each(|step| step.role = Role::Ride);
    }
    steps
}

/// Plays a bar of the kick, the snare and the timekeeper throughout the song.
pub fn from_rows(song: &Song, rows: [&str; 3], machine: bool, dice: &mut Dice) -> Vec<Step> {
    let timekeeper =
        *dice.pick(&[Role::ClosedHat, Role::ClosedHat, Role::ClosedHat, Role::OpenHat, Role::Ride]);
    let (looseness, open_step) = (if machine { 0.0 } else { 1.0 }, dice.below(32));
    let (soft_velocity, opens_offbeats) = (dice.range(0.25, 0.6), dice.chance(0.15));
    let backbeat: &[Role] = match dice.below(if machine { 10 } else { 40 }) {
        0..=2 => &[Role::Clap],
        3 | 4 => &[Role::Snare, Role::Clap],
        5 => &[Role::Stick],
        _ => &[Role::Snare],
    };
    let mut parts = vec![(Role::Kick, rows[0])];
    parts.extend(backbeat.iter().map(|&role| (role, rows[1])));
    if dice.chance(0.85) {
        parts.push((timekeeper, rows[2]));
    }
    if timekeeper == Role::Ride && rows[0].len() == SNARES[0].len() && dice.chance(0.6) {
        parts.push((Role::PedalHat, SNARES[0]));
    }
    let mut steps = Vec::new();
    for (role, row) in parts {
        for (bar, (index, mark)) in
            (0..song.bar_count()).flat_map(|bar| row.chars().enumerate().map(move |c| (bar, c)))
        {
            let velocity = match mark {
                'x' => 0.88,
                'o' => soft_velocity,
                digit if dice.chance(digit.to_digit(10).unwrap_or(0) as f32 / 10.0) => {
                    dice.range(0.4, 0.9)
                }
                _ => continue,
            };
            let written = index as f32 / song.steps_per_beat as f32;
            let beat = song.swung((bar * song.beats_per_bar) as f32 + written);
            let opens = index == open_step || (opens_offbeats && written.fract() == 0.5);
            steps.push(Step {
                beat: beat + looseness * dice.spread(0.012),
                role: if role == Role::ClosedHat && opens { Role::OpenHat } else { role },
                variant: 0,
                velocity: (velocity * (1.0 + looseness * dice.spread(0.1))).min(1.0),
            });
        }
    }
    if machine && dice.chance(0.3) {
        add_rolls(&mut steps, song, dice);
    }
    steps
}

/// Bursts of very fast strokes, as in trap, or in the build-up of a dance track.
fn add_rolls(steps: &mut Vec<Step>, song: &Song, dice: &mut Dice) {
    const FASTEST_SECONDS: f32 = 0.04;
    let role = if dice.chance(0.85) { Role::ClosedHat } else { Role::Snare };
    let beat_seconds = song.seconds(1.0) - song.seconds(0.0);
    for _ in 0..song.bar_count() * dice.between(1, 2) as usize {
        let (start, beats) = (dice.below(2 * song.beat_count()) as f32 / 2.0, dice.range(0.3, 1.2));
        let per_beat = dice.pick(&[6.0f32, 8.0, 8.0, 12.0]).min(beat_seconds / FASTEST_SECONDS);
        let is_replaced = |step: &Step| (start - 0.1..start + beats + 0.1).contains(&step.beat);
        steps.retain(|step| step.role.class() != role.class() || !is_replaced(step));
        let (first, last) = (dice.range(0.45, 0.9), dice.range(0.45, 0.9));
        steps.extend((0..(beats * per_beat) as usize).map(|index| {
            let since = index as f32 / per_beat;
            let velocity = first + (last - first) * since / beats;
            Step { beat: start + since, role, variant: 0, velocity }
        }));
    }
}

/// Swing time on the ride and the hi-hat's pedal, with the snare and kick answering at will.
pub fn comping(song: &Song, dice: &mut Dice) -> Vec<Step> {
    let (busy, feathered) = (dice.range(0.1, 0.5), dice.chance(0.25));
    let timekeeper = *dice.pick(&[
        Role::Ride,
        Role::Ride,
        Role::Ride,
        Role::Ride,
        Role::Ride,
        Role::OpenHat,
        Role::Snare,
    ]);
    let mut steps = Vec::new();
    for beat in 0..song.beat_count() {
        let weak = f32::from(beat % song.beats_per_bar % 2 == 1);
        let chances = [
            (0.0, timekeeper, 0.97, 0.6..0.9),
            (song.swing, timekeeper, 0.1 + 0.75 * weak, 0.45..0.75),
            (0.0, Role::PedalHat, 0.93 * weak, 0.6..0.95),
            (0.0, Role::Kick, if feathered { 0.9 } else { 0.2 * busy }, 0.3..0.6),
            (song.swing, Role::Kick, 0.35 * busy, 0.4..0.95),
            (0.0, Role::Snare, 0.4 * busy, 0.2..0.7),
            (0.33, Role::Snare, 0.35 * busy, 0.18..0.45),
            (song.swing, Role::Snare, 1.2 * busy, 0.2..0.9),
        ];
        for (offset, role, chance, velocities) in chances {
            if dice.chance(chance) {
                let velocity = dice.range(velocities.start, velocities.end);
                steps.push(Step {
                    beat: beat as f32 + offset + dice.spread(0.02),
                    role,
                    variant: 0,
                    velocity,
                });
            }
        }
    }
    steps
}

/// Strokes on any drum at any time, so that no pattern can be relied on.
pub fn free(song: &Song, dice: &mut Dice) -> Vec<Step> {
    use Role::*;
    let all = [
        Kick, Kick, Snare, Snare, ClosedHat, PedalHat, OpenHat, Ride, Bell, Crash, Tom, Tom, Tom,
        Stick, Clap,
    ];
    let roles: Vec<Role> = (0..*dice.pick(&[1, 1, 2, 4, 8, 8])).map(|_| *dice.pick(&all)).collect();
    let (mut steps, mut beat, gap_beats) = (Vec::new(), 0.0, dice.log_range(0.3, 4.0));
    while beat < song.beat_count() as f32 {
        let role = *dice.pick(&roles);
        let variant = if role == Tom { dice.below(3) as u8 } else { 0 };
        steps.push(Step { beat, role, variant, velocity: dice.range(0.3, 1.0) });
        beat += gap_beats * dice.log_range(0.35, 2.5);
    }
    steps
}

/// Replaces the end of a bar with a fill, and lands on a crash.
pub fn add_fill(steps: &mut Vec<Step>, song: &Song, grooves: &[Groove], dice: &mut Dice) {
    let end = ((1 + dice.below(song.bar_count())) * song.beats_per_bar) as f32;
    let start = end - dice.pick(&[1.0f32, 2.0, 2.0, 3.0]).min(song.beats_per_bar as f32);
    steps.retain(|step| !(start - 0.1..end - 0.1).contains(&step.beat));
    match dice.pick_weighted(grooves, |groove| f32::from(groove.is_fill && groove.beats() > 3.0)) {
        Some(fill) if dice.chance(0.6) && song.steps_per_beat == 4 => {
            let moved = fill.steps.iter().map(|step| Step { beat: step.beat + end - 4.0, ..*step });
            steps.extend(moved.filter(|step| (start - 0.1..end - 0.1).contains(&step.beat)));
        }
        _ => {
            let per_beat = if song.steps_per_beat == 3 { 3 } else { *dice.pick(&[2, 3, 4, 4]) };
            let count = (end - start) as usize * per_beat;
            for index in 0..count {
                let drum = 3 - 4 * index / count;
                steps.push(Step {
                    beat: start + (end - start) * index as f32 / count as f32 + dice.spread(0.01),
                    role: if drum == 3 { Role::Snare } else { Role::Tom },
                    variant: drum as u8 % 3,
                    velocity: dice.range(0.55, 1.0),
                });
            }
        }
    }
    if dice.chance(0.7) {
        steps.retain(|step| {
            (step.beat - end).abs() > 0.1 || matches!(step.role, Role::Kick | Role::Snare)
        });
        steps.push(Step {
            beat: end,
            role: Role::Crash,
            variant: dice.below(2) as u8,
            velocity: dice.range(0.7, 1.0),
        });
    }
}

/// Moves parts to other drums, so that the sound decides the class and the rhythm does not.
pub fn reorchestrate(steps: &mut Vec<Step>, song: &Song, dice: &mut Dice) {
    let swaps = [
        (Role::ClosedHat, Role::Ride, 0.14),
        (Role::Ride, Role::ClosedHat, 0.1),
        (Role::Ride, Role::OpenHat, 0.06),
        (Role::ClosedHat, Role::OpenHat, 0.08),
        (Role::ClosedHat, Role::Tom, 0.03),
        (Role::OpenHat, Role::Crash, 0.08),
        (Role::Snare, Role::Stick, 0.04),
        (Role::Snare, Role::Tom, 0.03),
    ];
    for (from, to, probability) in swaps {
        if dice.chance(probability) {
            let first_beat = if dice.chance(0.3) {
                (dice.below(song.bar_count()) * song.beats_per_bar) as f32
            } else {
                0.0
            };
            let moved =
                steps.iter_mut().filter(|step| step.role == from && step.beat > first_beat - 0.1);
            moved.for_each(|step| step.role = to);
        }
    }
    // Behind a walking bass, many keep time on the cymbals alone.
    if song.swing > 0.5 && dice.chance(0.22) {
        let has_snare = dice.chance(0.5);
        steps.retain(|step| step.role != Role::Kick && (has_snare || step.role != Role::Snare));
    }
    // Many drummers keep the foot going where nobody hears it.
    if dice.chance(0.4) {
        steps.retain(|step| step.role != Role::PedalHat);
    }
}

/// Percussion on a grid, none of which is to be reported.
pub fn percussion(song: &Song, dice: &mut Dice) -> Vec<Step> {
    let row = if dice.chance(0.3) { *dice.pick(&SNARES) } else { *dice.pick(&TIMEKEEPING) };
    let row = if song.steps_per_beat == 3 { "xoo" } else { row };
    let marks = row.chars().cycle().take(song.steps_per_beat * song.beat_count()).enumerate();
    let strokes = marks.filter(|&(_, mark)| matches!(mark, 'x' | 'o')).map(|(index, mark)| Step {
        beat: song.swung(index as f32 / song.steps_per_beat as f32) + dice.spread(0.015),
        role: Role::Percussion,
        variant: 0,
        velocity: if mark == 'x' { 0.9 } else { 0.55 },
    });
    strokes.collect()
}

/// Puts the steps on the song's clock. One drum is never struck twice within 25 ms.
pub fn strokes(mut steps: Vec<Step>, song: &Song) -> Vec<Stroke> {
    steps.sort_by(|a, b| a.beat.total_cmp(&b.beat));
    let mut strokes: Vec<Stroke> = Vec::new();
    for Step { beat, role, variant, velocity } in steps {
        let seconds = song.seconds(beat);
        let mut recent =
            strokes.iter_mut().rev().take_while(|stroke| seconds - stroke.seconds < 0.025);
        match recent.find(|stroke| stroke.role == role && stroke.variant == variant) {
            Some(earlier) => earlier.velocity = earlier.velocity.max(velocity),
            None => strokes.push(Stroke { seconds, role, variant, velocity }),
        }
    }
    strokes
}
