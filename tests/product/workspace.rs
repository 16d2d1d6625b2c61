//! How the desktop app keeps the work on each file.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::SeqCst;

use egui::{Key, Modifiers};
use trackglean_live::{Control, Controls, Opening, PlaybackStatus, Workspace};
use trackglean_music::Track;

use crate::common::rig::Rig;
use crate::common::*;
use crate::desk::Desk;
use crate::opening::{delete_a_snare, deleted, hundredths};

fn workspace(rig: &Rig) -> &Workspace {
    rig.link.workspace().unwrap()
}

/// A home folder with two songs in it.
fn home() -> (tempfile::TempDir, [PathBuf; 2]) {
    let home = tempfile::tempdir().unwrap();
    let songs = [("one.wav", 13.0), ("two.wav", 30.0)].map(|(name, start_seconds)| {
        write_wav(&home.path().join(name), &song(start_seconds, 6.0));
        home.path().join(name)
    });
    (home, songs)
}

fn work_file(rig: &Rig, home: &Path) -> PathBuf {
    home.join("work").join(&rig.link.view().files[0].source.digest).with_extension("json")
}

fn question(rig: &Rig) -> String {
    rig.link.notices().question.map(|it| it.text).unwrap_or_default()
}

#[test]
fn each_file_has_its_own_work_which_outlasts_quitting_and_a_new_name() {
    let (home, [one, two]) = home();
    let app = Rig::of_app(home.path());
    app.open(&one, 0.0);
    let snare = hundredths(delete_a_snare(&app, 1.0));
    workspace(&app).set(&app.link, Control::Quantise, 4.0);
    app.link.change_state(|state| state.mixer.change(&Track::Chords, |it| it.is_muted = true));
    let (controls, mixer) = (workspace(&app).controls(), app.score().mixer);

    app.open(&two, 0.0);
    assert!(
        deleted(&app).is_empty() && app.score().mixer != mixer && app.link.track_name() == "two"
    );
    assert!(
        workspace(&app).controls() == Controls::default() && app.link.view().last_step.is_none()
    );
    assert!(workspace(&app).close(&app.link));
    drop(app);

    let (app, renamed) = (Rig::of_app(home.path()), home.path().join("final mix.wav"));
    std::fs::rename(&one, &renamed).unwrap();
    app.open(&renamed, 0.0);
    assert!(deleted(&app) == [snare] && app.score().mixer == mixer);
    assert!(
        workspace(&app).controls() == controls && app.link.view().files[0].source.path == renamed
    );
    app.open(&renamed, 0.0);
    assert!(deleted(&app) == [snare] && workspace(&app).controls() == controls);
}

#[test]
fn a_change_is_kept_within_a_second_and_a_second_window_cannot_undo_it() {
    let (home, [one, _]) = home();
    let [app, other] = [(); 2].map(|()| Rig::of_app(home.path()));
    app.open(&one, 0.0);
    assert!(other.open(&one, 0.0).unwrap().contains("open in another window"));
    app.link.wait_until_done();
    let snare = hundredths(delete_a_snare(&app, 1.0));
    app.clock.advance(1.0);
    app.link.wait_until_done();
    // As if it were killed.
    drop(app);
    assert_eq!((other.open(&one, 0.0), deleted(&other)), (None, vec![snare]));
}

#[test]
fn a_file_that_fails_or_is_quit_in_the_middle_leaves_the_last_one_s_work() {
    let (home, [one, _]) = home();
    let app = Rig::of_app(home.path());
    app.open(&one, 0.0);
    let snare = hundredths(delete_a_snare(&app, 1.0));
    assert!(app.open(&home.path().join("gone.wav"), 0.0).is_some());
    assert!(deleted(&app) == [snare] && app.link.view().last_step == Some("correction"));
    app.link.open(Opening::new(app.write("long.wav", &SONG.repeat(12)), 0.0), app.controls);
    while app.link.view().analysing.is_none() {
        std::thread::yield_now();
    }
    assert!(workspace(&app).close(&app.link));
    drop(app);
    let app = Rig::of_app(home.path());
    app.open(&one, 0.0);
    assert_eq!(deleted(&app), [snare]);
}

#[test]
fn it_asks_before_it_gives_up_work_that_cannot_be_kept_or_read() {
    let (home, [one, two]) = home();
    let app = Rig::of_app(home.path());
    app.open(&one, 0.0);
    app.link.wait_until_done();
    let (snare, kept) = (hundredths(delete_a_snare(&app, 1.0)), work_file(&app, home.path()));
    std::fs::remove_file(&kept).unwrap();
    std::fs::create_dir(&kept).unwrap();
    assert!(!workspace(&app).close(&app.link) && question(&app).contains("could not be kept"));
    assert!(!app.link.answer(false, app.controls));
    app.open(&two, 0.0);
    assert!(question(&app).contains("could not be kept") && deleted(&app) == [snare]);
    app.link.answer(true, app.controls);
    app.wait_for_files();
    assert_eq!(app.link.track_name(), "two");

    std::fs::remove_dir(&kept).unwrap();
    for (text, cause) in [(r#"{"version": 9}"#, "newer"), (r#"{"version": 1, "fi"#, "damaged")] {
        std::fs::write(&kept, text).unwrap();
        app.open(&one, 0.0);
        assert!(question(&app).contains(cause) && app.link.track_name() == "two");
    }
    app.link.answer(true, app.controls);
    app.wait_for_files();
    assert!(app.link.track_name() == "one" && kept.with_extension("unread").exists());
}

#[test]
fn the_editor_plays_by_the_space_bar_and_asks_before_it_forgets_corrections() {
    let (home, [one, _]) = home();
    let app = Rig::of_app(home.path());
    app.editor_open.store(true, SeqCst);
    let mut desk = Desk::on(app);
    assert!(desk.shows("Open a song to begin"));
    desk.drop_files(&[&one]);
    desk.keys(Modifiers::NONE, &[Key::Space]);
    assert_ne!(desk.rig.link.playback().status(), PlaybackStatus::Stopped);

    delete_a_snare(&desk.rig, 1.0);
    for (answer, is_kept) in [("Go back", true), ("Forget them", false)] {
        ["Forget", "Forget: Forget all", answer].into_iter().for_each(|name| desk.click(name));
        assert_eq!(deleted(&desk.rig).len(), usize::from(is_kept));
    }
    desk.drop_files(&[&one]);
    assert!(!desk.rig.strokes().is_empty() && deleted(&desk.rig).is_empty());
}

#[test]
fn a_microphone_is_heard_only_when_that_is_asked_for() {
    let (mut rig, input) = (Rig::default(), song(13.0, 3.0));
    rig.editor_open.store(true, SeqCst);
    rig.processor.mute_input();
    assert!(rig.record(|rig| rig.play(&input)).iter().all(|sample| *sample == 0.0));
    assert!(!rig.strokes().is_empty());
}
