//! Sections and the chord chart, on the demo song: in a report, in a file of corrections and in the
//! editor.

use egui::{Key, Modifiers, Pos2, vec2};
use serde_json::json;
use trackglean::report::{Report, Role};
use trackglean_live::Progress;

use crate::common::*;
use crate::corrections::{analysis, correct};
use crate::desk::Desk;

const BAR_SECONDS: f64 = 240.0 / 112.0;

fn bar_of(seconds: f64) -> f64 {
    ((seconds - 0.25) / BAR_SECONDS).round()
}

fn outline(report: &Report) -> Vec<(f64, String)> {
    report.sections.iter().map(|it| (bar_of(it.start), it.title())).collect()
}

#[test]
fn the_song_is_in_sections_from_end_to_end_and_its_refrains_are_its_choruses() {
    let report = analyse(&SONG);
    let choruses =
        Vec::from_iter(report.sections.iter().filter(|it| it.role == Some(Role::Chorus)));
    assert_eq!(Vec::from_iter(choruses.iter().map(|it| bar_of(it.start))), [6.0, 18.0]);
    assert_eq!(choruses[0].label, choruses[1].label);
    assert!(
        report
            .refrains
            .iter()
            .map(|it| (it.start, it.end))
            .eq(choruses.iter().map(|it| (it.start, it.end)))
    );
    assert!(
        report.sections[0].start < 0.3 && report.sections.last().unwrap().end > 26.0 * BAR_SECONDS
    );
    for [last, next] in report.sections.array_windows() {
        let is_downbeat = report.beats.iter().any(|it| it.position == 1 && it.time == next.start);
        assert!(last.end == next.start && is_downbeat, "{next:?}");
    }
    let bar = drum_loop(126.0, 4, 8, 0.0).0[..samples(8.0 * 60.0 / 126.0)].to_vec();
    assert_eq!(outline(&analyse(&bar)), [(0.0, "A".to_owned())]);
    assert_eq!(analyse(&sound("snare.wav")).sections, []);
}

#[test]
fn a_file_renames_a_section_or_draws_one_and_the_refrains_follow() {
    let mut analysis = analysis(&SONG);
    let label = analysis.report().sections.iter().find(|it| it.start > 12.0).unwrap().label.clone();
    let list = json!([{"what": "section", "time": 20, "to": "Pre chorus", "alike": true},
        {"what": "section", "time": 0.25 + 2.0 * BAR_SECONDS, "length": 4.0 * BAR_SECONDS,
            "to": "chorus", "label": "Drop"}]);
    let report = correct(&mut analysis, list.to_string()).unwrap();
    for wanted in [
        (2.0, "Drop".to_owned()),
        (6.0, format!("{label} Pre-chorus")),
        (18.0, format!("{label} Pre-chorus")),
    ] {
        assert!(outline(&report).contains(&wanted), "{:?}", outline(&report));
    }
    let starts = report.refrains.iter().chain(&report.preview).map(|it| bar_of(it.start));
    assert_eq!(Vec::from_iter(starts), [2.0, 2.0]);
    let refusal = correct(&mut analysis, r#"[{"what": "section", "time": 3, "to": "hook"}]"#);
    assert!(refusal.unwrap_err().contains("\"hook\" is not among the roles: intro, verse"));
}

/// With all of it in sight.
fn opened() -> Desk {
    let mut desk = Desk::at(|_| {});
    let file = desk.rig.link.home.0.join("song.wav");
    std::fs::create_dir_all(file.parent().unwrap()).unwrap();
    write_wav(&file, &SONG);
    desk.drop_files(&[&file]);
    desk.click("Fit");
    desk
}

fn in_form_lane(desk: &Desk, bar: f64) -> Pos2 {
    let share = (0.25 + bar * BAR_SECONDS) / desk.layout().visible_seconds;
    desk.point("Timeline", vec2(share as f32, 0.0)) + vec2(0.0, 32.0)
}

fn shown(desk: &Desk) -> Vec<(f64, String)> {
    outline(&trackglean_export::report_of(&desk.rig.score()))
}

#[test]
fn sections_are_renamed_moved_split_and_joined_in_the_editor() {
    let mut desk = opened();
    let heard = shown(&desk);
    desk.double_click(in_form_lane(&desk, 10.0));
    desk.enter("Hook");
    let hooks = |desk: &Desk| {
        Vec::from_iter(shown(desk).into_iter().filter(|it| it.1 == "Hook").map(|it| it.0))
    };
    assert_eq!(hooks(&desk), [6.0, 18.0]);
    desk.drag(in_form_lane(&desk, 6.0), in_form_lane(&desk, 8.2));
    assert_eq!(hooks(&desk), [8.0, 18.0]);
    desk.click_at(in_form_lane(&desk, 22.2));
    desk.click("Split the section");
    assert_eq!(hooks(&desk), [8.0, 18.0, 22.0]);

    let saved = std::fs::read(desk.rig.link.save_corrections().unwrap()).unwrap();
    assert_eq!(outline(&correct(&mut analysis(&SONG), saved).unwrap()), shown(&desk));
    desk.click_at(in_form_lane(&desk, 24.0));
    desk.click("Join the section");
    assert_eq!(hooks(&desk), [8.0, 18.0]);
    desk.keys(Modifiers::COMMAND, &[Key::Z; 4]);
    desk.settle();
    assert_eq!(shown(&desk), heard);
}

#[test]
fn find_similar_shows_where_a_passage_comes_again() {
    let mut desk = opened();
    desk.click_at(in_form_lane(&desk, 10.0));
    desk.click("Find similar");
    let repeats = desk.rig.link.notices().repeats;
    assert_eq!(
        Vec::from_iter(repeats.iter().map(|it| (bar_of(it.span.start), it.semitones))),
        [(18.0, 0)]
    );
    assert!(desk.shows("IN THIS SONG") && desk.shows("0:38–0:5"));
}

#[test]
fn the_chart_transposes_counts_in_numerals_and_follows_the_playhead() {
    let mut desk = opened();
    // Beside a panel, it is too long for the window.
    ["Panel: Song", "Chart"].into_iter().for_each(|name| desk.click(name));
    assert!(desk.shows("Chorus · 0:13") && desk.shows("4/4  A minor"));
    desk.point("Bar 7: F", vec2(0.5, 0.5));
    desk.click("Transpose up");
    assert!(desk.shows("B♭ minor"));
    desk.point("Bar 7: G♭", vec2(0.5, 0.5));
    desk.click("Numerals");
    desk.click("Bar 7: VI");
    desk.click("Transpose down");
    desk.click("Numerals");
    desk.double_click(desk.point("Bar 8: G", vec2(0.5, 0.5)));
    desk.enter("Em7");
    desk.point("Bar 8: Em7", vec2(0.5, 0.5));

    let seconds = 0.25 + 24.5 * BAR_SECONDS;
    desk.rig.pass(seconds, &song(seconds, 0.2));
    desk.settle();
    let [playing, bottom] = [("Bar 25: E, playing", 1.0), ("Chord chart", 1.0)]
        .map(|(name, y)| desk.point(name, vec2(0.5, y)));
    assert!(playing.y <= bottom.y && !desk.shows("4/4  A minor"));
}

#[test]
fn what_is_saved_has_a_sheet_that_its_page_links_to() {
    let mut desk = opened();
    desk.click("Save");
    desk.click("Save: Save all");
    let Progress::Done(report) = desk.rig.link.notices().saving else { panic!() };
    let [sheet, page] =
        ["musicxml", "html"].map(|it| std::fs::read_to_string(report.with_extension(it)).unwrap());
    assert!(sheet.contains("Chorus</rehearsal>") && page.contains(".musicxml\"]"));
    assert!(desk.shows("Open sheet") && desk.shows("Open page"));
}
