//! Operates each control of the editor, on a real analysis.

use egui::{Event, Key, Modifiers, OutputCommand, Pos2, Shape, Vec2, ViewportCommand, vec2};
use egui_kittest::kittest::Queryable;
use trackglean_editor::{Gesture, Keys};
use trackglean_live::{Control, Edit, Layout, Panel, Progress, Scale};
use trackglean_music::Change;

use crate::common::*;
use crate::desk::Desk;

#[test]
fn every_parameter_is_set_in_a_gesture_reset_by_a_double_click_and_explained() {
    let mut desk = Desk::after(&[]);
    desk.screen.set_size(vec2(1160.0, 1000.0));
    desk.click("Panel: Settings");
    for control in Control::ALL {
        let is_on_show =
            |desk: &Desk| desk.screen.query_all_by_label_contains(control.name()).next().is_some();
        for panel in [Panel::Settings, Panel::Track] {
            if !is_on_show(&desk) && desk.layout().panel != panel {
                desk.click(&format!("Panel: {panel:?}"));
            }
        }
        let place = match control.scale() {
            Scale::Choice(names) => {
                for (index, name) in names.iter().enumerate() {
                    desk.click(&format!("{}: {name}", control.name()));
                    assert_eq!(
                        desk.gestures(),
                        [Gesture::Begin, Gesture::Set(index as f32), Gesture::End]
                            .map(|gesture| (control, gesture))
                    );
                }
                desk.point(&format!("{}: {}", control.name(), names[1]), vec2(0.5, 0.5))
            }
            scale => {
                let most = if let Scale::Amount { most, .. } = scale { most } else { 127.0 };
                desk.drag(
                    desk.point(control.name(), vec2(0.2, 0.5)),
                    desk.point(control.name(), vec2(1.0, 0.5)),
                );
                let gestures = desk.gestures();
                assert_eq!(
                    (gestures[0].1, gestures[gestures.len() - 1].1, desk.value(control)),
                    (Gesture::Begin, Gesture::End, most)
                );
                desk.point(control.name(), vec2(0.1, 0.5))
            }
        };
        desk.double_click(place);
        assert_eq!(desk.value(control), control.default_value(), "{control:?}");
        desk.gestures();
        desk.screen.hover_at(place + vec2(1.0, 1.0));
        desk.screen.run_steps(50);
        assert!(desk.shows(control.help()), "{control:?} has a tooltip");
        desk.screen.remove_cursor();
        desk.settle();
    }
}

#[test]
fn the_header_answers_and_its_buttons_halve_and_double_the_tempo() {
    let mut desk = Desk::at(|rig| {
        rig.start_transport(0.0, 112.0);
        rig.play(&song(0.0, 12.5));
    });
    assert!(
        ["Electric bass", "A minor", "Camelot 8A", "112.0", "440", "G♯"]
            .iter()
            .all(|text| desk.shows(text))
    );
    desk.click("Halve tempo");
    assert!(desk.shows("56.0") && desk.value(Control::Tempo) == 1.0);
    desk.click("Double tempo");
    assert!(desk.shows("224.0"));
    desk.click("Double tempo");
    assert!(desk.shows("112.0") && desk.value(Control::Tempo) == 0.0);
}

#[test]
fn the_timeline_follows_scrolls_zooms_and_explains() {
    let audio = drum_loop(120.0, 4, 60, 0.0).0;
    let mut desk = Desk::at(|rig| {
        rig.start_transport(0.0, 120.0);
        rig.play(&audio[..samples(0.2)]);
    });
    desk.rig.play(&audio[samples(0.2)..samples(8.0)]);
    desk.click("Follow");
    assert!(desk.shows("Not heard") && desk.shows("Kick"));
    assert!(!["Chords", "Form", "C4"].iter().any(|lane| desk.shows(lane)), "empty lanes fold away");
    desk.rig.play(&audio[samples(8.0)..samples(24.0)]);
    desk.settle();
    assert!(desk.shows("0:10") && !desk.shows("0:25"));
    desk.click("Follow");
    assert!(!desk.shows("0:10") && desk.shows("0:25"));
    desk.rig.stop();

    desk.screen.hover_at(desk.point("Timeline", vec2(0.5, 0.5)));
    desk.screen.event(Event::MouseWheel {
        unit: egui::MouseWheelUnit::Point,
        delta: vec2(0.0, 800.0),
        phase: egui::TouchPhase::Move,
        source: egui::MouseWheelSource::Wheel,
        modifiers: Modifiers::NONE,
    });
    desk.settle();
    assert!(desk.shows("0:15") && !desk.shows("0:25"));
    let start = desk.point("Overview", vec2(0.01, 0.5));
    desk.drag(start + vec2(30.0, 0.0), start);
    assert!(desk.shows("0:01"));

    let kick_at_six_seconds = desk.point("Timeline", vec2(0.5, 0.7));
    desk.screen.hover_at(kick_at_six_seconds);
    desk.screen.run_steps(50);
    assert!(desk.shows("Kick\n0:0") && desk.shows("On the pattern"));
    desk.click_at(kick_at_six_seconds);
    let hit_count = desk.rig.strokes().len();
    ["Correct alike", "Delete"].into_iter().for_each(|name| desk.click(name));
    assert_eq!(desk.rig.strokes().len(), hit_count - 1);
    desk.click("Undo");
    assert_eq!(desk.rig.strokes().len(), hit_count);
    ["Panel: Track", "Choose Kick"].into_iter().for_each(|name| desk.click(name));
    assert!(desk.shows("TEMPLATE") && desk.shows("blue: adapted"));
    desk.click("Panel: Track");

    desk.drag(desk.point("Timeline", vec2(0.17, 0.03)), desk.point("Timeline", vec2(0.33, 0.03)));
    ["Forget", "Forget: Forget the selected bars"].into_iter().for_each(|name| desk.click(name));
    assert!(desk.rig.strokes().len() == hit_count - 8 && desk.shows("Not heard"));

    desk.click("Time: zoom in");
    assert_eq!(desk.layout().visible_seconds, 8.0);
    desk.click("Time: zoom out");
    desk.click("Chroma wheel");
    assert_eq!((desk.layout().visible_seconds, desk.layout().wheel_in_fifths), (12.0, true));
    desk.click("Fit");
    assert!((desk.layout().visible_seconds - 2.04).abs() < 0.01);
    desk.keys(Modifiers::NONE, &[Key::Escape, Key::F]);
    assert!(desk.shows("0:00") && desk.shows("0:20") && desk.layout().visible_seconds > 24.0);
}

#[test]
fn a_selection_is_corrected_dragged_saved_and_searched_for() {
    let mut desk = Desk::at(|rig| {
        rig.pass(0.0, &song(0.0, 11.9));
        rig.choose(Control::HostGrid, "Binding");
    });
    desk.click("Find similar");
    assert!(desk.shows("The library is empty") && desk.layout().panel == Panel::Similar);
    desk.drag(desk.point("Overview", vec2(0.1, 0.5)), desk.point("Overview", vec2(0.0, 0.5)));
    desk.drag(desk.point("Timeline", vec2(0.34, 0.03)), desk.point("Timeline", vec2(0.83, 0.03)));
    assert!(desk.shows("6.0 s from bar 3"));

    desk.screen.set_size(vec2(1160.0, 1000.0));
    desk.click("Panel: Song");
    for name in [
        "Key",
        "Key: E minor",
        "Instrument of Electric bass",
        "Instrument of Electric bass: Tuba",
        "Choose Drums",
        "Mute Kick",
    ] {
        desk.click(name);
    }
    assert!(desk.shows("Camelot 9A, corrected"));
    assert!(desk.shows("Tuba") && !desk.shows("Electric bass"));
    let bass = if desk.screen.query_by_label("Drag Bass").is_some() {
        ("Bass", "Bass")
    } else {
        ("Tuba", "tuba")
    };
    for (handle, track) in [("Drums", "Drums"), ("Chords", "Chords"), bass] {
        let file = desk.dragged(handle);
        assert_eq!(file.tracks(), [track]);
        assert!(
            file.notes.iter().all(|note| note.beats < 12.0 && (note.channel, note.key) != (9, 36))
        );
    }

    assert!(desk.shows("Drop it on a track at the project's bar 3"));
    for (share, wanted) in [(0.5, "4.0 s from bar 4"), (0.34, "6.0 s from bar 3")] {
        let [from, to] = [share, 0.83].map(|x| desk.point("Timeline", vec2(x, 0.01)));
        desk.drag(from, to);
        assert!(desk.shows(wanted) && !desk.shows("Drop it"), "a new selection has its own bar");
    }

    std::fs::write(desk.rig.home.path().join("reports"), "in the way").unwrap();
    ["Save", "Save: Save the selected bars"].into_iter().for_each(|name| desk.click(name));
    assert!(desk.shows("Could not save"));
    std::fs::remove_file(desk.rig.home.path().join("reports")).unwrap();
    desk.click("Try again");
    assert!(desk.screen.query_by_label("Open folder").is_some());
    let report = saved_reports(desk.rig.home.path()).remove(0);
    assert_eq!(
        (report.host.unwrap().start, report.duration, report.key.as_deref()),
        (4.0, 6.0, Some("E minor"))
    );

    desk.press(desk.point("Copy path", vec2(0.5, 0.5)), true);
    desk.press(desk.point("Copy path", vec2(0.5, 0.5)), false);
    let [OutputCommand::CopyText(path)] = &desk.screen.output().platform_output.commands[..] else {
        panic!("the path is copied")
    };
    assert!(std::fs::read(path).unwrap().starts_with(b"MThd"));
    desk.click("Find similar");
    assert!(desk.shows("Nothing else like it among 1 tracks") && desk.shows("for 0:04–0:10"));
}

#[test]
fn at_rest_the_wheel_shows_the_playhead_or_the_selection() {
    let mut desk = Desk::at(|rig| {
        rig.pass(0.0, &tones(&[(0.0, 3.9, 60.0), (4.0, 3.9, 66.0)], 0.0));
        rig.start_transport(1.0, 120.0);
        rig.stop();
    });
    // C is at the top, and F sharp at the bottom.
    let is_lit_above = |desk: &Desk| {
        let wheel = desk.screen.get_by_label("Chroma wheel").rect();
        let petals = desk.screen.output().shapes.iter().filter_map(|it| match &it.shape {
            Shape::Path(petal) if wheel.contains(petal.points[0]) => Some(petal),
            _ => None,
        });
        petals.max_by_key(|petal| petal.fill.b()).unwrap().points[0].y < wheel.center().y
    };
    assert!(is_lit_above(&desk));
    desk.drag(desk.point("Timeline", vec2(0.34, 0.03)), desk.point("Timeline", vec2(0.6, 0.03)));
    assert!(!is_lit_above(&desk));
}

#[test]
fn the_overview_reaches_a_page_back_from_a_loop() {
    let mut desk = Desk::at(|rig| rig.pass(30.0, &song(0.0, 2.0)));
    let place = desk.point("Overview", vec2(0.3, 0.5));
    desk.drag(place + vec2(20.0, 0.0), place);
    assert!(desk.shows("0:20") && desk.shows("0:30"));
}

#[test]
fn every_track_keeps_its_controls_at_the_least_size() {
    let mut desk = Desk::at(|rig| rig.pass(0.0, &song(14.0, 8.0)));
    for found in desk.rig.score().summary().instruments.iter() {
        let (from, to) =
            (Some(found.name.clone()), format!("A name as long as two for {}", found.name));
        desk.rig.link.edit(Edit::Correct(vec![Change::Part { from, to }]));
    }
    desk.screen.set_size(Layout::SMALLEST_SIZE.into());
    desk.settle();
    let tracks = desk.rig.score().tracks();
    let timeline = desk.screen.get_by_label("Timeline").rect();
    for verb in ["Drag ", "Mute ", "Solo "] {
        let places = desk.screen.get_all_by_label_contains(verb).map(|control| control.rect());
        let in_list =
            places.filter(|it| it.right() < timeline.left() && it.bottom() < timeline.bottom());
        assert_eq!(in_list.count(), tracks.len() + usize::from(verb == "Drag "), "{verb}");
    }
    assert!(tracks.len() > 4 && timeline.width() > 550.0 && timeline.height() > 230.0);
}

#[test]
fn a_sound_is_shortlisted_taught_and_forgotten_and_typing_takes_all_keys() {
    let mut desk = Desk::after(&sound("cello.ogg")[..samples(10.0)]);
    desk.click("Panel: Sounds");
    desk.click("Shortlist tuba");
    assert!(desk.shows("Tuba") && !desk.shows("Cello"));
    desk.click("Clear shortlist");
    let wants_keys = |desk: &Desk| desk.taken_keys() == Keys::All;
    assert!(desk.shows("Cello") && !wants_keys(&desk));

    desk.screen.get_all_by_role(egui::accesskit::Role::TextInput).next().unwrap().click();
    desk.screen.event(Event::Text("bess".to_owned()));
    desk.settle();
    assert!(wants_keys(&desk));
    desk.click("Teach this sound");
    assert!(
        desk.shows("Bess")
            && !wants_keys(&desk)
            && desk.rig.link.read_state(|state| state.taught.sounds.len()) == 1
    );
    desk.click("Forget bess");
    assert!(
        desk.shows("Cello")
            && desk.rig.link.notices().teaching == Progress::Done("Forgot bess.".to_owned())
    );
}

#[test]
fn empty_and_broken_states_say_so_and_a_silent_editor_rests() {
    let mut desk = Desk::after(&[0.0; 32_000]);
    assert!(desk.shows("Press play") && desk.shows("drop its audio file here"));
    desk.rig.play(&noise(1, 1.0, 0.1));
    desk.settle();
    assert!(desk.shows("Listening…") && !desk.shows("Press play"));
    desk.rig.play(&vec![0.0; samples(3.0)]);
    let view = desk.rig.link.view();
    desk.rig.play(&vec![0.0; samples(3.0)]);
    assert!(std::sync::Arc::ptr_eq(&view, &desk.rig.link.view()) && desk.screen.run() == 1);
    desk.rig.break_worker();
    desk.settle();
    assert!(desk.shows("The analysis failed"));
    desk.screen.state_mut().1.panics = true;
    desk.settle();
    assert!(desk.shows("The editor has failed"));
}

#[test]
fn the_size_is_kept_and_a_project_s_size_is_asked_for() {
    let mut desk = Desk::after(&[]);
    desk.screen.set_size(vec2(900.0, 690.0));
    desk.settle();
    assert_eq!(desk.layout().size, [900.0, 690.0]);
    let asks_for = |desk: &Desk, size| {
        desk.screen
            .output()
            .viewport_output
            .values()
            .any(|output| output.commands.contains(&ViewportCommand::InnerSize(size)))
    };
    desk.rig.link.change_state(|state| state.layout.size = [1300.0, 800.0]);
    desk.screen.step();
    assert!(asks_for(&desk, vec2(1300.0, 800.0)));
    desk.settle();
    // A host that has taken the first size for pixels.
    desk.screen.set_pixels_per_point(2.0);
    desk.settle();
    let stored = desk.layout().size;
    desk.screen.set_size(Vec2::from(Layout::default().size) / 2.0);
    desk.screen.step();
    assert!(asks_for(&desk, stored.into()) && desk.layout().size == stored);
    desk.settle();
    desk.press(desk.point("Resize", vec2(0.5, 0.5)), true);
    desk.screen.hover_at(Pos2::new(100.0, 100.0));
    desk.screen.step();
    assert!(asks_for(&desk, Layout::SMALLEST_SIZE.into()));
}

#[test]
fn every_drag_starts_though_the_system_keeps_the_release_and_one_that_failed_says_so() {
    let mut desk = Desk::at(|rig| rig.pass(0.0, &song(13.0, 4.0)));
    let from = desk.point("Drag Drums", vec2(0.5, 0.5));
    for count in 1..=4 {
        desk.press(from, true);
        desk.screen.hover_at(from - vec2(0.0, 40.0));
        desk.settle();
        assert_eq!(desk.screen.state().1.dragged.len(), count);
    }
    desk.rig.link.notify(|notices| notices.drag_failure = Some("nobody wanted it".to_owned()));
    desk.settle();
    assert!(desk.shows("Could not drag: nobody wanted it"));
}

#[test]
fn what_is_marked_says_so_and_one_click_moves_or_forgets_it() {
    let clip = song(8.0, 14.0);
    let mut desk = Desk::at(|rig| {
        rig.pass(0.0, &clip);
        rig.pass(4.0, &clip[samples(2.0)..samples(6.0)]);
    });
    assert!(desk.shows("May have changed") && desk.shows("This sound lay 2.00 s earlier."));
    desk.click("Move the rest");
    assert!(!desk.shows("May have changed") && desk.rig.score().music().heard.contains(15.0));
    desk.click("Undo");
    desk.click("Forget marked");
    assert_eq!(desk.rig.score().music().heard.seconds().round(), 4.0);
}
