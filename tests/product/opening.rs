//! Opening an audio file in the plugin.

use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;

use trackglean::{DrumClass, Options, analyze_file};
use trackglean_export::report_of;
use trackglean_live::{Edit, Opening, Progress};
use trackglean_music::{Change, Standing};

use crate::common::rig::Rig;
use crate::common::*;
use crate::desk::Desk;

fn later(strokes: &[Stroke], seconds: f64) -> Vec<Stroke> {
    strokes.iter().map(|&(time, class)| (time + seconds, class)).collect()
}

/// Deletes the first snare after a time, and returns when that is.
pub fn delete_a_snare(rig: &Rig, after_seconds: f64) -> f64 {
    let (class, strokes) = (DrumClass::Snare, rig.strokes());
    let seconds = strokes.iter().find(|it| it.1 == class && it.0 > after_seconds).unwrap().0;
    rig.link.edit(Edit::Correct(vec![Change::DeleteHit { seconds, class }]));
    seconds
}

/// In hundredths of a second.
pub fn deleted(rig: &Rig) -> Vec<i64> {
    let hits = rig.score().music().hits.clone();
    hits.iter()
        .filter(|it| it.standing == Standing::Deleted)
        .map(|it| hundredths(it.seconds))
        .collect()
}

pub fn hundredths(seconds: f64) -> i64 {
    (100.0 * seconds).round() as i64
}

/// Where each file starts, to the millisecond, and whether that is a guess.
fn places(rig: &Rig) -> Vec<(f64, bool)> {
    let files = rig.link.view().files.clone();
    files.iter().map(|it| ((1e3 * it.start_seconds).round() / 1e3, it.is_guess)).collect()
}

#[test]
fn an_opened_file_has_the_command_s_report_and_lands_at_the_playhead() {
    for audio in [song(10.0, 30.0), drum_loop(120.0, 4, 16, 0.0).0[..samples(8.0)].to_vec()] {
        let rig = Rig::default();
        let path = rig.write("song.wav", &audio);
        let report = findings(analyze_file(&path, &Options::default()).unwrap());
        assert_eq!(rig.open(&path, 0.0), None);
        let shown = findings(report_of(&rig.excerpt(None).score()));
        assert_eq!(differing_fields(&shown, &report), [""; 0]);
        assert!(rig.link.take_change());

        rig.open(&path, 12.5);
        assert_eq!(agreement(&rig.strokes(), &later(&strokes_of(&report), 12.5), 1e-4), 1.0);
        (0..2).for_each(|_| rig.link.edit(Edit::Undo));
        assert!(rig.score().music().is_empty());
    }
}

#[test]
fn it_moves_to_where_the_track_plays_it_with_its_corrections_and_needs_the_file_no_more() {
    let louder = Vec::from_iter(equalised(&SONG).iter().map(|it| 5.0 * it));
    // The last clip's first seconds would lie before the timeline's start.
    for (start_seconds, from_seconds) in [(7.3217, 14.0), (40.0051, 30.0), (-3.5, 12.0)] {
        let first = Rig::default();
        let path = first.write("song.wav", &SONG);
        first.open(&path, 2.0);
        let snare_seconds = delete_a_snare(&first, 30.0) - 2.0;
        let expected = later(&first.strokes(), start_seconds - 2.0);
        std::fs::remove_file(&path).unwrap();

        let mut rig = first.reopened();
        assert_eq!(
            (places(&rig), &rig.link.view().files[0].source.path),
            (vec![(2.0, true)], &path)
        );
        rig.editor_open.store(true, SeqCst);
        rig.start_transport(start_seconds + from_seconds, 120.0);
        rig.play(&louder[samples(from_seconds)..][..samples(10.0)]);
        assert!(!places(&rig)[0].1, "it is in place before the transport stops");
        rig.stop();
        let expected = Vec::from_iter(expected.into_iter().filter(|it| it.0 >= 0.0));
        assert_eq!(agreement(&rig.strokes(), &expected, 0.002), 1.0, "{:?}", places(&rig));
        assert!((deleted(&rig)[0] - hundredths(snare_seconds + start_seconds)).abs() <= 1);
        assert!(rig.score().doubts().is_empty() && rig.link.take_change());
        rig.link.edit(Edit::Undo);
        assert_eq!(places(&rig), [(2.0, true)]);
    }
}

#[test]
fn music_without_drums_finds_its_place_as_exactly() {
    let cello = sound("cello.ogg");
    for start_seconds in [5.004, 9.1255, 20.0167] {
        let mut rig = Rig::default();
        rig.open(&rig.write("cello.wav", &cello), 0.0);
        rig.pass(start_seconds + 1.0, &equalised(&cello[samples(1.0)..]));
        let [(found_seconds, false)] = places(&rig)[..] else { panic!("{:?}", places(&rig)) };
        assert!((found_seconds - start_seconds).abs() < 0.003, "{found_seconds}");
    }
}

#[test]
fn a_whole_pass_over_a_file_that_is_in_place_changes_nothing() {
    let (mut rig, clip) = (Rig::default(), song(12.0, 12.0));
    rig.open(&rig.write("clip.wav", &clip), 0.0);
    rig.pass(0.0, &placed(&clip, 3.0, 17.0));
    assert!(places(&rig) == [(3.0, false)] && rig.link.take_change());
    let before = rig.score();
    rig.pass(0.0, &placed(&clip, 3.0, 17.0));
    assert_eq!(rig.score().music().heard, before.music().heard);
    assert!(rig.score().music() == before.music() && !rig.link.take_change());
}

#[test]
fn a_file_follows_its_region_and_can_still_be_played() {
    let clip = song(12.0, 20.0);
    for (start_seconds, played_seconds) in [(4.164, 26.0), (1.5, 26.0), (4.164, 19.0)] {
        let mut rig = Rig::default();
        rig.open(&rig.write("clip.wav", &clip), 0.0);
        rig.pass(0.0, &placed(&clip, 3.0, 26.0));
        let snare_seconds = delete_a_snare(&rig, 9.0) + start_seconds - 3.0;
        let expected = later(&rig.strokes(), start_seconds - 3.0);
        rig.pass(0.0, &placed(&clip, start_seconds, 26.0)[..samples(played_seconds)]);
        rig.link.edit(Edit::MoveTheRest);
        assert_eq!(places(&rig), [(start_seconds, false)]);
        assert_eq!(agreement(&rig.strokes(), &expected, 0.002), 1.0);
        assert_eq!(deleted(&rig), [hundredths(snare_seconds)]);
    }
}

#[test]
fn both_parts_of_a_split_region_keep_their_file() {
    let (mut rig, clip) = (Rig::default(), song(12.0, 20.0));
    rig.open(&rig.write("clip.wav", &clip), 0.0);
    rig.pass(0.0, &placed(&clip, 0.0, 22.0));
    let snares = [delete_a_snare(&rig, 3.0) + 0.7, delete_a_snare(&rig, 14.0) + 3.0];
    let (first, second) = clip.split_at(samples(10.0));
    rig.pass(0.0, &[placed(first, 0.7, 13.0), placed(second, 0.0, 12.0)].concat());
    assert_eq!(places(&rig), [(0.7, false), (3.0, false)]);
    assert!(rig.strokes().iter().all(|it| !(10.72..12.98).contains(&it.0)), "{:?}", rig.strokes());
    assert_eq!(deleted(&rig), snares.map(hundredths));
}

#[test]
fn what_was_changed_in_a_moved_file_is_heard_anew() {
    let (mut rig, clip) = (Rig::default(), song(12.0, 20.0));
    rig.open(&rig.write("clip.wav", &clip), 0.0);
    rig.pass(0.0, &placed(&clip, 3.0, 26.0));
    let snare_seconds = delete_a_snare(&rig, 18.0) + 1.5;
    let mut edited = placed(&clip, 4.5, 26.0);
    edited[samples(10.0)..samples(12.0)].fill(0.0);
    rig.pass(0.0, &edited);
    assert!(rig.strokes().iter().all(|it| !(10.1..11.9).contains(&it.0)), "{:?}", rig.strokes());
    assert!(places(&rig).contains(&(4.5, false)));
    assert_eq!(deleted(&rig), [hundredths(snare_seconds)]);
}

#[test]
fn a_guess_loses_nothing_to_other_sound_and_takes_nothing_from_it() {
    let (mut rig, drums) = (Rig::default(), drum_loop(120.0, 4, 16, 0.0).0);
    rig.pass(0.0, &drums);
    let heard = rig.strokes();
    let clip = song(12.0, 12.0);
    rig.open(&rig.write("clip.wav", &clip), 0.0);
    let opened = rig.strokes();
    rig.pass(0.0, &drums);
    rig.pass(9.0, &vec![0.0; samples(3.0)]);
    assert!(rig.strokes() == opened && rig.score().doubts().is_empty());
    rig.pass(20.0, &clip[..samples(6.0)]);
    assert_eq!(agreement(&rig.strokes(), &[heard, later(&opened, 20.0)].concat(), 0.002), 1.0);
}

#[test]
fn an_exact_loop_lines_up_and_stays_a_guess_until_a_pass_tells_which_bar_it_is() {
    let (mut rig, drums) = (Rig::default(), drum_loop(120.0, 4, 32, 0.0).0);
    rig.open(&rig.write("drums.wav", &drums), 0.0);
    rig.pass(10.3, &drums[samples(6.0)..samples(11.0)]);
    assert_eq!(places(&rig), [(0.3, true)]);
    rig.pass(0.0, &placed(&drums, 4.3, 22.0));
    assert_eq!(places(&rig), [(4.3, false)]);
}

#[test]
fn a_file_that_the_track_has_played_lands_there_and_keeps_every_correction() {
    let mut rig = Rig::default();
    rig.pass(25.0, &equalised(&song(20.0, 8.0)));
    let first = hundredths(delete_a_snare(&rig, 27.0));
    let path = rig.write("song.wav", &SONG);
    rig.open(&path, 0.0);
    assert_eq!((places(&rig), deleted(&rig)), (vec![(5.0, false)], vec![first]));
    let second = hundredths(delete_a_snare(&rig, 40.0));
    rig.open(&path, 0.0);
    assert_eq!((places(&rig), deleted(&rig)), (vec![(5.0, false)], vec![first, second]));
}

#[test]
fn a_file_that_cannot_be_opened_gets_the_command_s_message_and_changes_nothing() {
    let mut rig = Rig::default();
    rig.pass(0.0, &song(13.0, 4.0));
    let (stored, folder) = (rig.link.store_memory(), rig.home.path());
    std::fs::write(folder.join("text.wav"), "These are no samples.").unwrap();
    std::fs::write(folder.join("empty.flac"), "").unwrap();
    for path in ["gone.wav", "text.wav", "empty.flac"].map(|name| folder.join(name)) {
        let message = analyze_file(&path, &Options::default()).unwrap_err().to_string();
        assert_eq!(rig.open(&path, 0.0), Some(message));
    }
    // Its header says 61 minutes, and the disk holds none of that.
    let (long, bytes) = (rig.write("long.wav", &[]), 2 * samples(61.0 * 60.0) as u32);
    let mut header = std::fs::read(&long).unwrap();
    header[4..8].copy_from_slice(&(bytes + 36).to_le_bytes());
    header[40..44].copy_from_slice(&bytes.to_le_bytes());
    std::fs::write(&long, header).unwrap();
    let file = std::fs::File::options().write(true).open(&long).unwrap();
    file.set_len(u64::from(bytes) + 44).unwrap();
    let silent = rig.write("silent.wav", &vec![0.0; samples(3.0)]);
    let mut refusals =
        vec![(&*long, "limit of 60 minutes"), (&silent, "silent"), (folder, "folder")];
    refusals.extend(cfg!(unix).then_some((Path::new("/dev/zero"), "not an ordinary file")));
    for (path, cause) in refusals {
        assert!(rig.open(path, 0.0).unwrap().contains(cause), "{cause}");
    }
    assert!(rig.link.store_memory() == stored && rig.link.view().last_step == Some("pass"));
}

#[test]
fn a_file_shows_as_it_comes_and_neither_cancelling_nor_closing_loses_anything() {
    let mut rig = Rig::default();
    rig.pass(700.0, &drum_loop(120.0, 4, 8, 0.0).0);
    let (heard, stored) = (rig.strokes(), rig.link.store_memory());
    rig.link.open(Opening::new(rig.write("long.wav", &SONG.repeat(12)), 0.0), rig.controls);
    while rig.strokes().first().is_none_or(|first| first.0 > 100.0) {
        std::thread::yield_now();
    }
    let analysing = rig.link.view().analysing.clone().unwrap();
    assert!(analysing.done_seconds < analysing.whole_seconds.unwrap());

    // The project is saved and closed now, and opened later.
    rig.processor.deactivate();
    let reopened = rig.reopened();
    assert!(rig.link.notices().opening == Progress::Working && reopened.strokes() == heard);
    reopened.link.resume_opening(reopened.controls);
    while reopened.link.view().analysing.is_none() {
        std::thread::yield_now();
    }
    let link = reopened.link.clone();
    drop(reopened);
    assert!(link.view().files.is_empty() && link.store_memory() == stored, "it was not awaited");

    rig.link.cancel_opening();
    while rig.link.view().analysing.is_some() {
        std::thread::yield_now();
    }
    assert!(rig.strokes() == heard && rig.link.store_memory() == stored);
    assert!(!rig.link.read_state(serde_json::to_string).unwrap().contains("long.wav"));
}

#[test]
fn a_correction_that_is_made_during_the_analysis_stays() {
    let rig = Rig::default();
    rig.link.open(Opening::new(rig.write("song.wav", &SONG.repeat(3)), 0.0), rig.controls);
    while !rig.strokes().iter().any(|it| it.1 == DrumClass::Snare) {
        std::thread::yield_now();
    }
    let seconds = delete_a_snare(&rig, 0.0);
    rig.wait_for_files();
    assert_eq!(deleted(&rig), [hundredths(seconds)]);
}

#[test]
fn the_editor_takes_one_dropped_or_chosen_file_and_says_when_it_has_moved() {
    let mut desk = Desk::at(|rig| {
        rig.start_transport(4.0, 120.0);
        rig.stop();
    });
    let clip = song(12.0, 12.0);
    let path = desk.rig.write("clip.wav", &clip);
    desk.drop_files(&[&path, &path]);
    assert!(desk.shows("These are 2 files"));
    desk.drop_files(&[path.parent().unwrap()]);
    assert!(desk.shows("That is a folder") && desk.rig.strokes().is_empty());
    desk.drop_files(&[&path]);
    assert!(
        desk.shows("clip.wav: play the track to place it") && places(&desk.rig) == [(4.0, true)]
    );

    desk.dragged("All tracks");
    let own = desk.rig.excerpt(None).write_for_drag(None, &desk.rig.link.home).unwrap();
    assert!(!desk.screen.state_mut().0.as_mut().unwrap().offer(vec![own], true));

    desk.rig.pass(10.0, &clip[..samples(5.0)]);
    desk.settle();
    assert!(desk.shows("clip.wav has moved 6.00 s later") && desk.shows("clip.wav: in place"));
    desk.screen.state_mut().1.chosen =
        Some(desk.rig.write("drums.wav", &drum_loop(100.0, 4, 8, 0.0).0));
    desk.click("Open");
    assert!(desk.rig.link.view().files.iter().any(|it| it.source.path.ends_with("drums.wav")));
}
