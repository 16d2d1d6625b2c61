//! Who plays a composed song.

use trackglean_music::catalog;

use super::boogie;
use super::form::{Forces, Form};
use super::tune::tune;
use crate::studio::band::{Part, Session, usual_instrument};
use crate::studio::dice::Dice;
use crate::studio::habits::Job;
use crate::studio::{arrange, shape};

#[derive(Clone, Copy, PartialEq)]
enum Seat {
    Bass,
    Chords,
    Pad,
    /// A pad that a compressor ducks on every beat.
    PumpingPad,
    /// Very short chords.
    Stabs,
    /// Roots and fifths on a guitar.
    Riff,
    Tune,
    Counterline,
}

pub fn play(session: &Session, form: &Form, forces: Forces, dice: &mut Dice) -> Vec<Part> {
    use Seat::*;
    let chords = match dice.below(12) {
        0 => Riff,
        1 => Stabs,
        2..8 if !form.chart.song.figure.is_empty() && form.chart.song.anticipation_beats < 0.5 => {
            Stabs
        }
        _ => Chords,
    };
    let pad =
        if dice.chance(if form.chart.electronic { 0.4 } else { 0.05 }) { PumpingPad } else { Pad };
    let chances = match (forces, dice.below(10)) {
        (Forces::Drums, _) => vec![],
        (Forces::Free, _) => vec![(Pad, 1.0), (Tune, 0.35)],
        (Forces::Loop, 0..=2) => vec![(Bass, 1.0)],
        (Forces::Loop, 3) => vec![(PumpingPad, 1.0), (Bass, 0.2)],
        (Forces::Loop, 4) | (Forces::Drumless, 0) => vec![(Tune, 1.0), (Bass, 0.2)],
        (Forces::Loop, _) | (Forces::Drumless, 1..=3) => vec![(chords, 1.0), (Bass, 0.15)],
        (Forces::Drumless, _) => vec![(chords, 1.0), (Tune, 0.85), (Bass, 0.6), (pad, 0.3)],
        (Forces::Band, 0) => vec![(Bass, 0.7), (chords, 0.5), (Tune, 0.3)],
        (Forces::Band, _) => vec![
            (Bass, 0.97),
            (chords, 0.92),
            (Tune, 0.85),
            (Chords, 0.35),
            (pad, 0.35),
            (Counterline, 0.2),
        ],
    };
    let mut seats: Vec<Seat> =
        chances.into_iter().filter(|seat| dice.chance(seat.1)).map(|seat| seat.0).collect();
    let has_free_opening = form.free_beats > 0 && forces != Forces::Drums;
    if has_free_opening && !seats.contains(&Pad) {
        seats.push(Pad);
    }
    let (song, is_combo) = (session.song, form.chart.jazz && dice.chance(0.6));
    let mut parts = Vec::new();
    for (index, &seat) in seats.iter().enumerate() {
        let Some(mut part) = (0..8).find_map(|_| take(seat, session, is_combo, dice)) else {
            continue;
        };
        let may_wait = index > 1 && forces != Forces::Loop && dice.chance(0.2);
        let late_bar = if may_wait { dice.below(song.bar_count() / 2) } else { 0 };
        let first_beat = (late_bar * song.beats_per_bar).max(form.free_beats);
        if seat != Pad && forces != Forces::Free && first_beat > 0 {
            let entry_seconds = song.seconds(first_beat as f32) - 0.03;
            shape(&mut part.audio, |t| ((t - entry_seconds) / 0.01).clamp(0.0, 1.0));
            part.notes.retain(|note| note.end_seconds > entry_seconds + 0.1);
        }
        parts.push(part);
    }
    parts
}

fn take(seat: Seat, session: &Session, is_combo: bool, dice: &mut Dice) -> Option<Part> {
    let (song, lowest) = (session.song, dice.between(45, 60));
    let one_of = |names: &[&str], dice: &mut Dice| catalog::index_of(dice.pick::<&str>(names));
    let rocks = song.is_boogie && dice.chance(0.7);
    let mut usual = |job| usual_instrument(job, is_combo, dice);
    match seat {
        Seat::Bass if rocks => {
            session.perform(usual(Job::Bass), Job::Bass, boogie::bass(song, dice), dice)
        }
        Seat::Chords | Seat::Riff if rocks => {
            let notes = boogie::chords(song, (lowest - 7, lowest + 12), dice);
            let players = ["electric-guitar", "electric-guitar", "acoustic-guitar", "piano"];
            session.perform(one_of(&players, dice), Job::Accompaniment, notes, dice)
        }
        Seat::Bass => session.part(usual(Job::Bass), Job::Bass, dice),
        Seat::Chords => session.part(usual(Job::Accompaniment), Job::Accompaniment, dice),
        Seat::Counterline => {
            session.part(usual(Job::Line(lowest + 15)), Job::Line(lowest + 15), dice)
        }
        Seat::Tune => {
            let (player, range) = (usual(Job::Melody), (lowest + 8, lowest + 24));
            session.perform(player, Job::Melody, tune(song, range, dice), dice)
        }
        Seat::Riff => {
            let notes = arrange::power_chords(song, (lowest - 7, lowest + 24), dice);
            session.perform(catalog::index_of("electric-guitar"), Job::Accompaniment, notes, dice)
        }
        Seat::Stabs => {
            let mut notes = arrange::chords(song, (lowest + 5, lowest + 28), 0.0, dice);
            let seconds = dice.log_range(0.06, 0.16);
            notes.iter_mut().for_each(|note| note.end_seconds = note.start_seconds + seconds);
            let player = one_of(
                &["synth", "synth", "piano", "organ", "electric-guitar", "electric-piano"],
                dice,
            );
            session.perform(player, Job::Accompaniment, notes, dice)
        }
        Seat::Pad | Seat::PumpingPad => {
            let notes = arrange::pad(song, (lowest, lowest + 26), dice);
            let names =
                ["synth", "synth", "synth", "organ", "viola", "voice", "piano", "electric-piano"];
            let player = one_of(if seat == Seat::Pad { &names } else { &names[..5] }, dice);
            let mut part = session.perform(player, Job::Accompaniment, notes, dice)?;
            if seat == Seat::PumpingPad {
                session.duck(&mut part.audio, dice);
            }
            Some(part)
        }
    }
}
