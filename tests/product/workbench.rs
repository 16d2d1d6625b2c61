//! Hearing, seeing and correcting in the editor, by the pointer and by the keys.

use egui::Key::*;
use egui::{Modifiers, Rect, vec2};
use trackglean::DrumClass;
use trackglean_base::span::EVERYTHING;
use trackglean_dsp::peak;
use trackglean_editor::Keys;
use trackglean_live::Control;
use trackglean_music::{Articulation, Chord, Line, Note, Track};

use crate::common::rig::Rig;
use crate::common::*;
use crate::desk::Desk;

const NONE: Modifiers = Modifiers::NONE;
const CTRL: Modifiers = Modifiers::COMMAND;
const SHIFT: Modifiers = Modifiers::SHIFT;
const MELODY: Track = Track::Line(Line::Lead);
const SIXTEENTH_SECONDS: f64 = 15.0 / 112.0;

/// The band, with this track chosen.
fn band(track: &str) -> Desk {
    let mut desk = Desk::at(|rig| {
        rig.start_transport(0.0, 112.0);
        rig.play(&song(13.0, 11.0));
        rig.stop();
        rig.start_transport(0.0, 112.0);
        rig.stop();
    });
    desk.click(&format!("Choose {track}"));
    desk
}

fn notes_of(rig: &Rig, track: &Track) -> Vec<Note> {
    let score = rig.score();
    score.notes(EVERYTHING).filter(|note| score.track(note) == track).collect()
}

fn melody(desk: &Desk) -> Vec<Note> {
    notes_of(&desk.rig, &MELODY)
}

fn only_pick(desk: &Desk) -> Rect {
    let [rect] = desk.picked()[..] else { panic!("{:?}", desk.picked()) };
    rect
}

#[track_caller]
fn assert_near(seconds: f64, sixteenths: f64) {
    assert!((seconds - sixteenths * SIXTEENTH_SECONDS).abs() < 0.012, "{seconds}");
}

#[test]
fn the_keys_reach_every_edit_of_a_note() {
    let mut desk = band("Melody");
    let heard = melody(&desk);
    desk.keys(NONE, &[ArrowRight, ArrowRight, ArrowRight, ArrowLeft, ArrowUp, ArrowUp]);
    desk.keys(SHIFT, &[ArrowDown]);
    desk.keys(CTRL, &[ArrowDown, ArrowRight, ArrowRight, ArrowLeft]);
    desk.keys(CTRL | SHIFT, &[ArrowRight]);
    let (old, all) = (&heard[1], melody(&desk));
    let new = all.iter().find(|note| !heard.contains(note)).unwrap();
    assert_eq!((all.len(), new.midi), (heard.len(), old.midi - 10));
    assert!((old.velocity - new.velocity - 8.0 / 127.0).abs() < 1e-3);
    assert_near(new.span.start - old.span.start, 1.0);
    assert_near(new.length_seconds() - old.length_seconds(), 1.0);

    desk.keys(NONE, &[X]);
    assert_eq!((melody(&desk).len(), desk.picked().len()), (heard.len() + 1, 2));
    desk.keys(Modifiers::NONE, &[J]);
    desk.settle();
    assert_eq!(
        Vec::from_iter(melody(&desk).iter().map(|it| it.midi)),
        Vec::from_iter(all.iter().map(|it| it.midi))
    );
    let below = desk.rig.score().tracks()[1].clone();
    let count = notes_of(&desk.rig, &below).len();
    desk.keys(SHIFT, &[PageDown]);
    assert_eq!(
        (melody(&desk).len(), notes_of(&desk.rig, &below).len()),
        (heard.len() - 1, count + 1)
    );
    desk.keys(NONE, &[Delete, PageUp, ArrowUp, N]);
    assert_eq!((melody(&desk).len(), notes_of(&desk.rig, &below).len()), (heard.len(), count));

    let edited = melody(&desk);
    desk.keys(CTRL, &[Z; 13]);
    assert_eq!((melody(&desk), desk.rig.link.view().last_step), (heard, Some("pass")));
    desk.keys(CTRL, &[Y; 13]);
    assert_eq!(melody(&desk), edited);
}

#[test]
fn the_pointer_selects_moves_resizes_and_adds_notes() {
    let mut desk = band("Melody");
    let heard = melody(&desk);
    desk.keys(CTRL, &[A]);
    let longest = desk.picked().into_iter().max_by(|a, b| a.width().total_cmp(&b.width())).unwrap();
    desk.keys(NONE, &[Escape]);
    let timeline =
        desk.point("Timeline", vec2(1.0, 0.0)).x - desk.point("Timeline", vec2(0.0, 0.0)).x;
    let (beat, row) = (timeline * 60.0 / 112.0 / 12.0, longest.height() + 1.0);
    let changed = |desk: &Desk| melody(desk).into_iter().find(|it| !heard.contains(it)).unwrap();
    let old =
        heard.iter().max_by(|a, b| a.length_seconds().total_cmp(&b.length_seconds())).unwrap();

    desk.drag(longest.center(), longest.center() + vec2(3.0, -2.0 * row));
    assert_eq!((changed(&desk).midi, &changed(&desk).span), (old.midi + 2, &old.span));
    let end = only_pick(&desk).right_center() - vec2(1.0, 0.0);
    desk.drag(end, end - vec2(0.5 * beat, 0.0));
    let shortened = old.span.end - changed(&desk).span.end;
    assert!(
        (shortened / SIXTEENTH_SECONDS - 2.0).abs() < 0.6
            && changed(&desk).span.start == old.span.start
    );
    desk.drag(desk.point("Velocity", vec2(0.5, 0.5)), desk.point("Velocity", vec2(1.0, 0.5)));
    assert!(changed(&desk).velocity > 0.99);
    ["Move to", "Move to: Bass"].into_iter().for_each(|name| desk.click(name));
    assert_eq!(melody(&desk).len(), heard.len() - 1);
    (0..4).for_each(|_| desk.click("Undo"));
    assert_eq!(melody(&desk), heard);

    let [top_left, bottom_right] =
        [vec2(0.3, 0.17), vec2(0.7, 0.9)].map(|it| desk.point("Timeline", it));
    desk.drag(top_left, bottom_right);
    let boxed = desk.picked().len();
    desk.click("Delete");
    assert!((3..heard.len()).contains(&boxed) && melody(&desk).len() == heard.len() - boxed);
    desk.double_click(desk.point("Timeline", vec2(0.5, 0.5)));
    assert_eq!(melody(&desk).len(), heard.len() - boxed + 1);
    assert!(only_pick(&desk).expand(6.0).contains(desk.point("Timeline", vec2(0.5, 0.5))));
    assert_eq!(desk.dragged("Melody").notes.len(), melody(&desk).len());
}

#[test]
fn a_hit_is_added_given_another_drum_and_brought_back() {
    let mut desk = band("Drums");
    ["Correct alike", "Choose Snare"].into_iter().for_each(|name| desk.click(name));
    let (heard, count) = (desk.rig.strokes(), |desk: &Desk, class| {
        desk.rig.strokes().iter().filter(|stroke| stroke.1 == class).count()
    });
    let snares = count(&desk, DrumClass::Snare);
    desk.keys(NONE, &[ArrowRight]);
    desk.keys(SHIFT, &[ArrowUp]);
    let first =
        desk.rig.score().hits(EVERYTHING).find(|hit| hit.class == DrumClass::Snare).unwrap();
    assert!(first.articulation == Some(Articulation::Clap) && desk.shows("clap"));
    ["Move to", "Move to: Tom (low)"].into_iter().for_each(|name| desk.click(name));
    assert!(desk.rig.strokes().contains(&(first.seconds, DrumClass::Tom)));

    desk.keys(NONE, &[Escape, ArrowDown, ArrowRight, Delete]);
    assert_eq!(count(&desk, DrumClass::Snare), snares - 2);
    desk.click("Removed");
    desk.keys(CTRL, &[A]);
    desk.click("Bring back");
    assert!(heard.iter().all(|stroke| desk.rig.strokes().contains(stroke)));

    let before = count(&desk, DrumClass::Snare);
    desk.keys(NONE, &[Escape]);
    desk.keys(CTRL, &[ArrowRight]);
    desk.keys(NONE, &[N]);
    assert_eq!(count(&desk, DrumClass::Snare), before + 1);
}

#[test]
fn a_chord_is_typed_picked_and_moved() {
    let mut desk = band("Chords");
    let chords = |desk: &Desk| {
        Vec::from_iter(desk.rig.score().chords(EVERYTHING).filter(|it| it.what.is_some()))
    };
    let heard = chords(&desk);
    desk.keys(NONE, &[ArrowRight, ArrowRight, Enter]);
    assert_eq!(desk.taken_keys(), Keys::All);
    desk.enter("H13");
    assert!(desk.shows("“H13” is not among the chords") && chords(&desk) == heard);
    desk.keys(NONE, &[Enter]);
    desk.enter("f#m7/c#");
    assert_eq!(
        (chords(&desk)[1].what, &chords(&desk)[1].span),
        (Chord::parse("F#:min7/5"), &heard[1].span)
    );
    desk.keys(CTRL, &[ArrowRight, ArrowRight]);
    let moved = chords(&desk);
    assert_near(moved[1].span.start - heard[1].span.start, 2.0);
    assert_eq!((moved[0].span.end, moved[1].span.end), (moved[1].span.start, heard[1].span.end));
    ["Pick a chord", "Pick a chord: Gsus4"].into_iter().for_each(|name| desk.click(name));
    assert_eq!(chords(&desk)[1].what, Chord::parse("G:sus4"));
}

#[test]
fn a_click_sounds_with_the_transport_stopped_and_a_solo_reaches_the_monitor() {
    let mut desk = band("Melody");
    let listen =
        |desk: &mut Desk| peak(&desk.rig.record(|rig| rig.run(&vec![0.0; samples(1.5)], 1.0)));
    assert_eq!(listen(&mut desk), 0.0);
    desk.keys(CTRL, &[A]);
    let note = desk.picked()[2];
    desk.click_at(note.center());
    assert!(listen(&mut desk) > 0.03 && listen(&mut desk) == 0.0);

    let all = desk.rig.monitored(6.0);
    desk.click("Solo Melody");
    assert!(
        desk.rig.score().hits(EVERYTHING).next().is_none()
            && peak(&desk.rig.monitored(6.0)) < 0.5 * peak(&all)
    );
    assert!(
        desk.dragged("All tracks").notes.len() == melody(&desk).len()
            && !desk.dragged("Drums").notes.is_empty()
    );
    assert!(!desk.shows("OUTPUT"));
    desk.click("Monitor: MIDI");
    assert!(desk.shows("NOT THE ORIGINAL"));
}

#[test]
fn a_track_has_settings_of_its_own_which_the_project_keeps() {
    let mut desk = band("Melody");
    let (heard, bass) = (melody(&desk), notes_of(&desk.rig, &Track::Line(Line::Bass)));
    desk.click("Panel: Track");
    desk.click_at(desk.point("Track: Shortest", vec2(0.55, 0.5)));
    ["Track: Quantise", "Track: Quantise: 1/4"].into_iter().for_each(|name| desk.click(name));
    let (refined, beats) = (melody(&desk), desk.rig.score().beats().clone());
    assert!(
        (1..heard.len()).contains(&refined.len())
            && refined.iter().all(|it| it.length_seconds() > 0.25)
    );
    assert!(
        refined[1..]
            .iter()
            .all(|it| beats.iter().any(|beat| (beat.time - it.span.start).abs() < 1e-6))
    );
    assert_eq!(notes_of(&desk.rig, &Track::Line(Line::Bass)), bass);
    assert_eq!(notes_of(&desk.rig.reopened(), &MELODY).len(), refined.len());
}

#[test]
fn a_drum_takes_a_sample_from_a_dialog_or_a_path_and_a_bad_file_is_named() {
    let mut desk = band("Drums");
    ["Choose Snare", "Panel: Track", "Choose a sample"]
        .into_iter()
        .for_each(|name| desk.click(name));
    assert!(desk.shows("No file was chosen") && desk.shows("Built-in"));
    desk.screen.state_mut().1.chosen = Some(fixture("hihat.wav"));
    desk.click("Choose a sample");
    let name =
        |desk: &Desk| desk.rig.link.read_state(|it| Some(it.samples[1].as_ref()?.name.clone()));
    assert!(desk.shows("hihat") && name(&desk).unwrap() == "hihat");
    for (file, wanted) in [("state-1.json", "state-1.json: "), ("kick.wav", "kick")] {
        desk.click("Sample's path");
        desk.enter(&format!(" \"{}\" ", fixture(file).display()));
        assert!(desk.shows(wanted), "{file}");
    }
    assert_eq!(name(&desk).unwrap(), "kick");
    desk.click("Built-in sound");
    assert_eq!(name(&desk), None);
}

#[test]
fn the_editor_has_keys_from_a_click_until_escape_and_never_the_space_bar() {
    let mut desk = Desk::at(|rig| rig.pass(0.0, &song(13.0, 4.0)));
    let heard = desk.rig.strokes();
    desk.keys(CTRL, &[A]);
    desk.keys(NONE, &[Delete]);
    assert!(desk.taken_keys() == Keys::None && desk.rig.strokes() == heard);
    desk.click("Choose Drums");
    desk.keys(NONE, &[ArrowRight, Escape]);
    // Without a file to loop, L stays the host's.
    assert_eq!([N, L].map(|key| desk.taken_keys().include(Some(key), false)), [true, false]);
    desk.keys(NONE, &[Escape]);
    assert_eq!(desk.taken_keys(), Keys::None);
    assert!([true, false].into_iter().all(|it| !trackglean_editor::shortcuts(it).contains(&Space)));

    // Tab reaches the other controls, which Enter works and the space bar does not.
    desk.click("Choose Drums");
    desk.keys(NONE, &[Tab, Tab, Space]);
    assert_eq!(desk.layout().visible_seconds, 12.0);
    desk.keys(NONE, &[Enter]);
    assert_eq!((desk.layout().visible_seconds, desk.value(Control::Monitor)), (18.0, 0.0));
}
