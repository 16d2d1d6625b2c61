//! How far a correction spreads.

use egui::{Key, Modifiers};
use trackglean::DrumClass::{self, *};
use trackglean_base::span::EVERYTHING;
use trackglean_engine::spreading::{Corrector, Details, Statement};
use trackglean_live::Edit;
use trackglean_music::{
    Action, Change, Chord, Event, Line, Note, Score, Standing, Track, Transcription,
};
use training::studio::mix_in;

use crate::common::rig::Rig;
use crate::common::*;
use crate::desk::Desk;

fn corrected(music: &Transcription, statements: &[(Statement, bool)]) -> Score {
    let mut corrector = Corrector::new(&music.clone().into());
    statements.iter().for_each(|(it, spreads)| corrector.apply(it, *spreads).unwrap());
    corrector.finish().unwrap()
}

fn counts(score: &Score) -> [usize; 5] {
    DrumClass::ALL.map(|class| score.hits(EVERYTHING).filter(|hit| hit.class == class).count())
}

fn hit(seconds: f64, from: Option<DrumClass>, to: Option<DrumClass>) -> Statement {
    Statement::Hit { seconds, from, to, details: Details::default() }
}

/// From one second on: twelve kicks and twelve snares on the beats, and hi-hats between them.
fn beat() -> Vec<f32> {
    drum_loop(120.0, 4, 24, 1.0).0
}

#[test]
fn a_hit_teaches_its_drum_and_leaves_the_others_and_what_the_user_has_set() {
    let music = conclusion(&beat()).music;
    let after = |statements: &[(Statement, bool)]| counts(&corrected(&music, statements));
    let to_tom = hit(3.5, Some(Snare), Some(Tom));
    assert_eq!(after(&[]), [12, 12, 24, 0, 0]);
    assert_eq!(after(&[(to_tom.clone(), false)]), [12, 11, 24, 1, 0]);
    assert_eq!(after(&[(to_tom.clone(), true)]), [12, 0, 24, 12, 0]);
    let own = (hit(5.5, Some(Snare), Some(Cymbal)), false);
    assert_eq!(after(&[own, (to_tom.clone(), true)]), [12, 0, 24, 11, 1]);
    let [again, back] = [Cymbal, Snare].map(|to| (hit(3.5, Some(Tom), Some(to)), true));
    assert_eq!(after(&[(to_tom.clone(), true), again]), [12, 0, 24, 0, 12]);
    assert_eq!(after(&[(to_tom, true), back]), [12, 12, 24, 0, 0]);
}

#[test]
fn one_deleted_hit_may_be_a_stray_and_three_say_that_their_sound_is_no_drum() {
    let music = conclusion(&beat()).music;
    let deletions = [3.25, 5.75, 8.25].map(|seconds| (hit(seconds, Some(Hihat), None), true));
    assert_eq!(counts(&corrected(&music, &deletions[..1])), [12, 12, 23, 0, 0]);
    assert_eq!(counts(&corrected(&music, &deletions)), [12, 12, 0, 0, 0]);
}

#[test]
fn an_added_hit_finds_its_like_among_the_faint_ones() {
    let mut music = conclusion(&beat()).music;
    music.hits.change_each(|hit| {
        hit.odds.log_odds = hit.odds.log_odds.min(if hit.class == Hihat { -1.0 } else { f32::MAX })
    });
    assert_eq!(counts(&corrected(&music, &[])), [12, 12, 0, 0, 0]);
    let score = corrected(&music, &[(hit(3.26, None, Some(Hihat)), true)]);
    assert_eq!(counts(&score), [12, 12, 24, 0, 0]);
}

fn correct_alike(rig: &Rig, event: Event, action: &Action) {
    let score = rig.score();
    let own = score.edit(std::slice::from_ref(&event), action).1;
    rig.link.edit(Edit::Correct([score.spreading(&event, action), own].concat()));
}

/// The share of a line's notes in a span that this instrument plays.
fn share(rig: &Rig, line: Line, span: std::ops::Range<f64>, instrument: &str) -> f64 {
    let notes = Vec::from_iter(rig.score().notes(span).filter(|note| note.line == Some(line)));
    let own = notes.iter().filter(|note| note.instrument.as_deref() == Some(instrument));
    own.count() as f64 / notes.len() as f64
}

#[test]
fn a_player_is_taught_in_a_reopened_project_and_holds_for_what_is_heard_later() {
    let mut rig = Rig::default();
    rig.pass(0.0, &song(9.0, 12.0));
    let mut rig = rig.reopened();
    let heard = rig.score();
    let bass = heard.notes(5.0..7.0).find(|note| note.line == Some(Line::Bass)).unwrap();
    let tuba = Note { instrument: Some("tuba".into()), ..bass.clone() };
    let own = [Event::Note(bass).deletion(), Event::Note(tuba.clone()).setting()];
    rig.link.edit(Edit::Correct([heard.spreading_player(&tuba), own.to_vec()].concat()));
    assert!(share(&rig, Line::Bass, 0.0..12.0, "tuba") > 0.9);
    assert_eq!(share(&rig, Line::Lead, 0.0..12.0, "tuba"), 0.0);
    rig.link.edit(Edit::Undo);
    assert!(rig.score().music() == heard.music());
    rig.link.edit(Edit::Redo);
    rig.pass(12.0, &song(21.0, 12.0));
    assert!(share(&rig.reopened(), Line::Bass, 12.0..24.0, "tuba") > 0.9);
}

#[test]
fn a_note_that_is_moved_to_a_new_instrument_takes_its_player_s_notes_along() {
    let mut rig = Rig::default();
    rig.pass(0.0, &song(13.0, 14.0));
    let (heard, melody) = (rig.score(), Track::Line(Line::Lead));
    let harp = Track::Instrument("harp".into());
    let count = |score: &Score, track: &Track| {
        score.notes(EVERYTHING).filter(|note| score.track(note) == track).count()
    };
    let note = heard.notes(6.0..14.0).find(|note| *heard.track(note) == melody).unwrap();
    correct_alike(&rig, Event::Note(note), &Action::ToTrack(harp.clone()));
    let (score, bass) = (rig.score(), Track::Line(Line::Bass));
    assert!(score.tracks().contains(&harp) && 2 * count(&score, &harp) > count(&heard, &melody));
    assert_eq!(count(&score, &bass), count(&heard, &bass));
    rig.link.edit(Edit::Correct(vec![Change::Unset(score.corrections().0[1].clone().into())]));
    let note = rig.score().notes(EVERYTHING).find(|note| *score.track(note) == harp).unwrap();
    correct_alike(&rig, Event::Note(note), &Action::Delete);
    assert!(score.summary().is_sure_of("harp") && !rig.score().summary().is_sure_of("harp"));
}

#[test]
fn the_instruments_that_play_can_be_named_for_the_whole_memory() {
    let mut rig = Rig::default();
    rig.pass(0.0, &song(13.0, 11.0));
    let rig = rig.reopened();
    let heard = rig.score();
    rig.link.change_state(|state| state.shortlist = vec!["contrabass".into(), "flute".into()]);
    assert!(share(&rig, Line::Bass, EVERYTHING, "contrabass") > 0.9);
    assert!(share(&rig, Line::Lead, EVERYTHING, "flute") > 0.9);
    assert_eq!(rig.score().summary().instruments.len(), 2);
    rig.link.change_state(|state| state.shortlist.clear());
    assert!(rig.score().music() == heard.music());
}

#[test]
fn the_editor_says_what_else_changed_and_offers_only_this_one() {
    let mut desk = Desk::after(&beat());
    desk.click("Choose Drums");
    desk.click("Choose Snare");
    desk.keys(Modifiers::NONE, &[Key::ArrowRight, Key::ArrowRight, Key::ArrowUp]);
    assert!(desk.shows("Also changed 11 like it"));
    let followed = |desk: &Desk| {
        desk.rig.score().hits(EVERYTHING).filter(|hit| hit.standing == Standing::Followed).count()
    };
    assert_eq!((counts(&desk.rig.score()), followed(&desk)), ([12, 0, 24, 12, 0], 11));
    desk.click("Only this one");
    assert!(counts(&desk.rig.score()) == [12, 11, 24, 1, 0] && !desk.shows("Also changed"));
    desk.keys(Modifiers::COMMAND, &[Key::Z, Key::Z]);
    assert_eq!(counts(&desk.rig.score()), [12, 12, 24, 0, 0]);

    desk.keys(Modifiers::NONE, &[Key::ArrowRight]);
    desk.keys(Modifiers::SHIFT, &[Key::ArrowRight]);
    desk.keys(Modifiers::NONE, &[Key::Delete]);
    assert_eq!(counts(&desk.rig.score()), [12, 10, 24, 0, 0]);
    desk.click("Correct alike");
    desk.keys(Modifiers::NONE, &[Key::ArrowRight, Key::Delete]);
    assert_eq!(counts(&desk.rig.score()), [12, 9, 24, 0, 0]);
}

#[test]
fn the_next_doubt_is_one_of_many_that_are_alike_and_unsure() {
    let mut music = conclusion(&beat()).music;
    music.hits.change_each(|hit| {
        let is_unsure = hit.class == Snare || (hit.class == Kick && hit.seconds < 1.5);
        hit.odds.log_odds = hit.odds.log_odds.min(if is_unsure { 0.3 } else { f32::MAX });
    });
    let mut spreader = trackglean_engine::spreading::Spreader::new(music.clone());
    let doubts = spreader.doubtful(&music.into());
    assert!(matches!(doubts[0], Event::Hit(hit) if hit.class == Snare) && doubts.len() < 5);

    let mut desk = Desk::after(&song(13.0, 11.0));
    desk.click("Next doubt");
    assert!(desk.picked().len() == 1 && desk.shows("If not"));
}

#[test]
fn a_note_is_corrected_where_its_passage_comes_again_in_any_key() {
    const TUNE: [u8; 6] = [60, 62, 63, 67, 65, 60];
    let phrases = [TUNE, TUNE, TUNE.map(|it| it + 5), [55, 58, 63, 62, 58, 57], TUNE];
    let notes = (0..30).map(|count| {
        let start = 10.0 * f64::from(count / 6) + 0.5 * f64::from(count % 6);
        Note::new(start..start + 0.4, phrases.as_flattened()[count as usize], 0.8, 2.0)
    });
    let heard = (0.0..50.0).into();
    let music = Transcription { heard, notes: notes.collect(), ..Transcription::default() };
    let at = |seconds: f64, statements: &[(Statement, bool)]| {
        let score = corrected(&music, statements);
        let notes = score.notes(EVERYTHING).filter(|it| it.span.start % 10.0 == seconds);
        Vec::from_iter(notes.map(|note| note.midi))
    };
    let change =
        |seconds, from, to| Statement::Note { seconds, from, to, details: Details::default() };
    let raised = change(1.0, Some(63), Some(64));
    assert_eq!(at(1.0, &[(raised.clone(), false)]), [64, 63, 68, 63, 63]);
    assert_eq!(at(1.0, &[(raised.clone(), true)]), [64, 64, 69, 63, 64]);
    let kept = (change(41.0, Some(63), Some(62)), false);
    assert_eq!(at(1.0, &[kept, (raised.clone(), true)]), [64, 64, 69, 63, 62]);
    assert_eq!(at(1.0, &[(change(1.0, Some(63), None), true)]), [63]);
    let [alone, alike] = [false, true].map(|spreads| (change(1.0, Some(64), Some(66)), spreads));
    assert_eq!(at(1.0, &[(raised.clone(), true), alone]), [66, 64, 69, 63, 64]);
    assert_eq!(at(1.0, &[(raised, true), alike]), [66, 66, 71, 63, 66]);
    assert_eq!(at(1.25, &[(change(1.25, None, Some(65)), true)]), [65, 65, 70, 65]);
}

#[test]
fn one_major_not_minor_mends_a_blues_and_leaves_a_true_minor() {
    const ROOTS: [f64; 12] = [45., 50., 45., 45., 50., 50., 45., 47., 45., 50., 45., 45.];
    const TRUE_MINOR: usize = 7;
    // The blue third is struck again and again, over a faint major one.
    let (mut loud, mut faint) = (Vec::new(), Vec::new());
    for (bar, root) in ROOTS.into_iter().enumerate() {
        for beat in 0..4 {
            let start = 2.0 * bar as f64 + 0.5 * f64::from(beat);
            loud.extend([0.0, 15.0, 19.0].map(|interval| (start, 0.45, root + interval)));
            faint.extend((bar != TRUE_MINOR).then_some((start, 0.45, root + 28.0)));
        }
    }
    let (mut audio, faint) = (tones(&loud, 0.0), tones(&faint, 0.0));
    mix_in(&mut audio, &faint, 0.0, 0.2);
    let music = conclusion(&audio).music;
    let minor_bars = |statements: &[(Statement, bool)]| {
        let score = corrected(&music, statements);
        let chord = |bar: usize| score.music().chords.at(2.0 * bar as f64 + 1.0).unwrap().unwrap();
        Vec::from_iter((0..12).filter(|&bar| chord(bar).quality().starts_with("min")))
    };
    let chord = |seconds, symbol| Statement::Chord {
        seconds,
        to: Chord::parse_symbol(symbol),
        details: Details::default(),
    };
    let heard = minor_bars(&[]);
    assert!(heard.len() > 7 && heard.starts_with(&[0]), "{heard:?}");
    assert_eq!(minor_bars(&[(chord(1.0, "A"), false)]), heard[1..]);
    assert_eq!(minor_bars(&[(chord(1.0, "A"), true)]), [TRUE_MINOR]);
    assert_eq!(minor_bars(&[(chord(11.0, "Dm"), false), (chord(1.0, "A"), true)]), [5, TRUE_MINOR]);
}
