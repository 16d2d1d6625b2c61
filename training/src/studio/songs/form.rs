//! A composed song's metre, tempo, harmony and drum part.

use trackglean_music::Key;

use super::progressions;
use super::styles::{STYLES, Style};
use crate::studio::bar_lines::WrittenBeat;
use crate::studio::dice::Dice;
use crate::studio::drummer;
use crate::studio::grooves::{Groove, Step};
use crate::studio::mix::{Chart, Studio};
use crate::studio::role::Role;
use crate::studio::song::Song;

#[derive(Clone, Copy, PartialEq)]
pub enum Forces {
    Band,
    Drumless,
    /// A few bars of one or two pitched parts, repeated exactly.
    Loop,
    Drums,
    /// Held chords and a tune, out of time.
    Free,
}

/// Beats to the bar, steps to the beat, the tempos that it is counted at, and its weight.
const METRES: [(usize, usize, (f32, f32), f32); 9] = [
    (4, 4, (62.0, 185.0), 72.0),
    (3, 4, (70.0, 195.0), 11.0),
    (2, 4, (90.0, 135.0), 1.0),
    (5, 4, (90.0, 180.0), 3.5),
    (6, 4, (90.0, 160.0), 1.0),
    (7, 4, (90.0, 175.0), 3.5),
    (2, 3, (50.0, 120.0), 5.0),
    (3, 3, (55.0, 115.0), 0.5),
    (4, 3, (52.0, 125.0), 2.5),
];

pub struct Form {
    pub chart: Chart,
    pub key: Key,
    /// So many beats at the start are out of time.
    pub free_beats: usize,
    /// The first bars are repeated exactly.
    pub loop_bars: Option<usize>,
}

impl Form {
    pub fn beats(&self) -> Vec<WrittenBeat> {
        let song = &self.chart.song;
        let beats = song.beat_seconds.iter().enumerate().skip(self.free_beats);
        let beat = |(index, &seconds): (usize, &f32)| WrittenBeat {
            seconds,
            position: (index % song.beats_per_bar) as u8 + 1,
            beats_per_bar: song.beats_per_bar as u8,
            is_compound: song.steps_per_beat == 3,
        };
        beats.map(beat).collect()
    }
}

impl Studio {
    pub(super) fn form(&self, forces: Forces, dice: &mut Dice) -> Form {
        let has_drums = matches!(forces, Forces::Band | Forces::Drums);
        let is_loop = forces == Forces::Loop || (has_drums && dice.chance(0.12));
        let &(beats_per_bar, steps_per_beat, tempos, _) = dice
            .pick_weighted(&METRES, |metre| metre.3 * if is_loop { metre.3.sqrt() } else { 1.0 })
            .unwrap_or(&METRES[0]);
        let is_common = (beats_per_bar, steps_per_beat) == (4, 4);
        let weight = |groove: &Groove| f32::from(!groove.is_fill) * groove.beats().sqrt();
        let groove = dice.pick_weighted(&self.grooves, weight).filter(|groove| {
            is_common && has_drums && (58.0..220.0).contains(&groove.bpm) && dice.chance(0.27)
        });
        // It takes a drummer to make people count so fast.
        let weight = |style: &Style| {
            style.weight * if has_drums || style.bpm.1 < 200.0 { 1.0 } else { 0.15 }
        };
        let style = dice.pick_weighted(&STYLES, weight).filter(|_| is_common);
        let (slowest, fastest) = match (groove, style) {
            (Some(groove), _) => (0.93 * groove.bpm, 1.07 * groove.bpm),
            (_, Some(style)) => style.bpm,
            _ => tempos,
        };
        let electronic = groove.is_none() && dice.chance(style.map_or(0.2, |s| s.machine_share));
        let drift = match (is_loop || electronic, has_drums) {
            (true, _) => 0.0,
            (_, true) => *dice.pick(&[0.0, 0.01, 0.025]),
            _ => *dice.pick(&[0.0, 0.0, 0.03, 0.06]),
        };
        let bpm = dice.log_range(slowest, fastest);
        // Most loops are made to a click, and the rest are cut from records.
        let bpm = if is_loop && bpm.fract() < 0.8 { bpm.floor() } else { bpm };
        let start_seconds = match dice.below(10) {
            _ if is_loop => 0.0,
            0..=3 => dice.range(0.0, 1.5),
            _ => -dice.range(0.0, 8.0 * 60.0 / bpm),
        };
        // With room for a tempo that rises.
        let span_seconds = (start_seconds, 1.4 * self.seconds());
        let mut song = Song::new(bpm, beats_per_bar, drift, span_seconds, dice);
        song.steps_per_beat = steps_per_beat;
        let swing_share = style.map_or(0.14, |style| style.swing_share);
        let jazz = groove.map_or(steps_per_beat == 4 && dice.chance(swing_share), Groove::swings);
        song.swing = if jazz { dice.range(0.6, 0.68) } else { 0.5 };
        song.anticipation_beats = if dice.chance(0.3) { 0.55 } else { 0.3 };
        song.has_full_voicings = dice.chance(0.75);
        if let Some((figure, _)) = style.map(|it| it.figure).filter(|it| dice.chance(it.1)) {
            figure.give_to(&mut song, dice);
        }
        let key = progressions::harmonise(&mut song, jazz, dice);
        let free_beats = match dice.below(100) {
            _ if forces == Forces::Free => loosen(&mut song, usize::MAX, self.seconds(), dice),
            0..6 if !is_loop => loosen(&mut song, dice.between(1, 4) as usize, 0.0, dice),
            6..11 if !is_loop => {
                change_tempo(&mut song, dice);
                0
            }
            _ => 0,
        };

        let mut steps = match (groove, style) {
            _ if !has_drums => Vec::new(),
            (Some(groove), _) => drummer::played(groove, &song, dice),
            _ if jazz && dice.chance((bpm - 85.0) / 90.0) => drummer::comping(&song, dice),
            (_, Some(style)) => {
                let rows = style.rows.map(|rows| *dice.pick(&rows.split(' ').collect::<Vec<_>>()));
                drummer::from_rows(&song, rows, electronic, dice)
            }
            _ => drummer::programmed(&song, electronic, dice),
        };
        if has_drums {
            self.embellish(&mut steps, &song, dice);
            mark_sections(&mut steps, &song, forces == Forces::Band, dice);
        }
        steps.retain(|step| step.beat > free_beats as f32 - 0.1);
        let loop_bars = is_loop.then(|| *dice.pick(&[1, 2, 2, 4, 4, 4]));
        Form { chart: Chart { song, steps, electronic, jazz }, key, free_beats, loop_bars }
    }
}

/// Takes the first bars out of time, and the song to `least_seconds`. Returns their beats.
fn loosen(song: &mut Song, bars: usize, least_seconds: f32, dice: &mut Dice) -> usize {
    let free_beats = bars.saturating_mul(song.beats_per_bar).min(song.beat_count());
    let (mut pace, usual) =
        (1.0, dice.range(0.5, 1.1).max(least_seconds / song.beat_count() as f32));
    let beats_per_bar = song.beats_per_bar;
    retime(song, |beat, seconds| {
        if beat % beats_per_bar == 0 {
            pace = usual * dice.log_range(0.55, 1.8);
        }
        if beat < free_beats { pace * dice.log_range(0.55, 1.8) } else { seconds }
    });
    free_beats
}

fn change_tempo(song: &mut Song, dice: &mut Dice) {
    let first_beat = song.beats_per_bar * (1 + dice.below(song.bar_count() / 2));
    let was_seconds = song.seconds(1.0) - song.seconds(0.0);
    let ratio = dice.log_range(0.72, 1.38).clamp(0.32 / was_seconds, 1.1 / was_seconds);
    retime(song, |beat, seconds| if beat < first_beat { seconds } else { seconds * ratio });
}

/// `length` takes a beat and its seconds, and gives its new seconds.
fn retime(song: &mut Song, mut length: impl FnMut(usize, f32) -> f32) {
    let was = song.beat_seconds.clone();
    for (beat, [from, to]) in was.array_windows().enumerate() {
        song.beat_seconds[beat + 1] = song.beat_seconds[beat] + length(beat, to - from);
    }
}

/// Crashes on some fourth bars, and perhaps a stretch that the drummer sits out.
fn mark_sections(steps: &mut Vec<Step>, song: &Song, may_rest: bool, dice: &mut Dice) {
    let crashing = *dice.pick(&[0.0, 0.3, 0.8]);
    for beat in (0..song.beat_count()).step_by(4 * song.beats_per_bar) {
        if dice.chance(crashing) {
            steps.push(Step { beat: beat as f32, role: Role::Crash, variant: 0, velocity: 0.9 });
        }
    }
    if may_rest && dice.chance(0.25) {
        let beat = (dice.below(song.bar_count() * 2 / 3) * song.beats_per_bar) as f32 - 0.1;
        let (enters, keeps_time) = (dice.chance(0.7), dice.chance(0.3));
        steps.retain(|step| {
            (step.beat > beat) == enters || (keeps_time && step.role == Role::ClosedHat)
        });
    }
}
