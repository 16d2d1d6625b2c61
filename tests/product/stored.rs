//! What users have stored must open in every later release. These fixtures are never rewritten: a
//! new version of a format gets a new one beside them.

use serde_json::Value;
use trackglean::{DrumClass, Report};
use trackglean_engine::instruments::TaughtSounds;
use trackglean_live::{Edit, Panel, State};
use trackglean_music::{Articulation, Change, Chord, Doubt, Key, Note, Score, Standing, Track};

use crate::common::*;
use crate::shell::Shell;

fn text(name: &str) -> String {
    std::fs::read_to_string(fixture(name)).unwrap()
}

/// Whether all that was stored is there, whatever fields have been added.
fn holds(now: &Value, stored: &Value) -> bool {
    match (now, stored) {
        (Value::Object(now), Value::Object(stored)) => {
            stored.iter().all(|(field, value)| now.get(field).is_some_and(|now| holds(now, value)))
        }
        (Value::Array(now), Value::Array(stored)) => {
            now.len() == stored.len()
                && now.iter().zip(stored).all(|(now, stored)| holds(now, stored))
        }
        _ => now == stored,
    }
}

#[test]
fn a_report_of_schema_1_opens_whole() {
    let stored = text("report-1.json");
    let (before, after): (Value, Value) = (
        serde_json::from_str(&stored).unwrap(),
        serde_json::from_str(&Report::from_json(&stored).unwrap().to_json()).unwrap(),
    );
    assert!(holds(&after, &before));
    assert!(
        Report::from_json(&stored.replace("\"schema\":1", "\"schema\":2"))
            .unwrap_err()
            .to_string()
            .contains("newer")
    );
}

#[test]
fn a_library_of_version_1_lists_and_searches() {
    let shell = Shell::new();
    std::fs::copy(fixture("library-1.db"), shell.path("old.db")).unwrap();
    shell.wav("query.wav", &sound("flute.ogg"));
    assert_eq!(
        shell.succeed("library list --json --instrument flute --library old.db").json().len(),
        1
    );
    for method in ["best", "binary", "elements", "exact"] {
        let found = shell
            .succeed(&format!(
                "similar query.wav --json --method {method} --length 12 --library old.db"
            ))
            .json();
        assert_eq!(found[0]["matches"][0]["source"], "/music/flute.ogg", "{method}");
    }
}

#[test]
fn taught_sounds_of_version_1_still_teach_and_a_newer_file_is_left_alone() {
    let options = trackglean::Options::default().taught_sounds(&fixture("taught-1.json")).unwrap();
    assert_eq!(
        analyse_at(RATE, &[&sound("flute.ogg")[..samples(2.0)]], &options).shown_instruments(),
        ["Whistler"]
    );
    let shell = Shell::new();
    std::fs::write(shell.path("taught.json"), "{\"version\":2}").unwrap();
    assert!(
        TaughtSounds::update(&shell.path("taught.json"), |_| ())
            .unwrap_err()
            .to_string()
            .contains("newer")
    );
    assert_eq!(shell.read("taught.json"), b"{\"version\":2}");
}

#[test]
fn a_plugin_state_of_version_1_opens_whole() {
    let stored: Value = serde_json::from_str(&text("state-1.json")).unwrap();
    let state: State = serde_json::from_str(stored["fields"]["state"].as_str().unwrap()).unwrap();
    assert_eq!(
        (&state.shortlist[..], &*state.taught.sounds[0].name),
        (&["cello".to_owned()][..], "Blip")
    );
    assert_eq!(
        (state.layout.size, state.layout.panel, state.layout.visible_seconds),
        ([1000.0, 680.0], Panel::Sounds, 8.0)
    );
}

#[test]
fn a_plugin_state_of_version_2_opens_whole() {
    let stored: Value = serde_json::from_str(&text("state-2.json")).unwrap();
    let mut rig = rig::Rig::default();
    rig.link.load_memory(stored["fields"]["memory"].as_str().unwrap().into());
    rig.link.load_state(serde_json::from_str(stored["fields"]["state"].as_str().unwrap()).unwrap());
    let view = rig.link.view();
    let (memory, headline) = (view.score.music(), view.summary());
    let counts = [
        memory.hits.len(),
        memory.notes.len(),
        memory.chords.len(),
        memory.beats.len(),
        memory.sounds.len(),
        memory.words.len(),
        memory.codes.len(),
        view.score.corrections().0.iter().filter(|it| it.seconds().is_some()).count(),
    ];
    assert_eq!((view.warning.as_ref(), counts), (None, [71, 86, 5, 22, 120, 295, 32, 2]));
    assert_eq!((headline.bpm, headline.key), (Some(112.0), Key::parse("C major")));
    assert_eq!(headline.metre.unwrap().to_string(), "4/4");
    let deleted =
        memory.hits.iter().map(|it| it.standing).chain(memory.notes.iter().map(|it| it.standing));
    assert_eq!(deleted.filter(|standing| *standing == Standing::Deleted).count(), 2);
    let has_part = |part: &str| memory.notes.iter().any(|note| view.score.part(note) == part);
    assert!(has_part("tuba") && !has_part("electric-bass"));
    let is_unnamed = |note: &&Note| view.score.part(note) == Score::UNNAMED_PART;
    assert!(!view.score.is_played(memory.notes.iter().find(is_unnamed).unwrap()));
    rig.link.edit(Edit::Correct(vec![Change::Key(None)]));
    assert_eq!(rig.link.view().summary().key, Key::parse("A minor"));
    let remembered = rig.strokes();
    let played = rig::sent_strokes(&rig.replay(0.0, 20.0));
    assert!(played.len() > 20 && played[0].0 > 4.5 && agreement(&played, &remembered, 1e-4) == 1.0);
}

#[test]
fn a_plugin_state_of_version_3_opens_whole() {
    let stored: Value = serde_json::from_str(&text("state-3.json")).unwrap();
    let mut rig = rig::Rig::default();
    rig.link.load_memory(stored["fields"]["memory"].as_str().unwrap().into());
    rig.link.load_state(serde_json::from_str(stored["fields"]["state"].as_str().unwrap()).unwrap());
    let (view, score) = (rig.link.view(), rig.score());
    let music = score.music();
    assert_eq!([music.hits.len(), music.notes.len(), music.chords.len()], [88, 182, 6]);
    let deleted =
        music.hits.iter().map(|it| it.standing).chain(music.notes.iter().map(|it| it.standing));
    assert_eq!(deleted.filter(|standing| *standing == Standing::Deleted).count(), 2);
    assert_eq!(
        (view.summary().bpm.map(f64::round), view.summary().key),
        (Some(112.0), Key::parse("C major"))
    );
    assert_eq!(score.doubts().at(15.0), Some(&Doubt::SilentNow));
    assert_eq!(score.timeline().bpm_at(8.0), Some(120.0));
    // Its sonogram still knows the sound.
    let before = rig.strokes();
    rig.pass(13.0, &stored_song()[samples(8.0)..]);
    assert!(rig.strokes() == before && rig.score().doubts().is_empty());
}

#[test]
fn a_plugin_state_of_version_3_keeps_its_edits_its_tracks_and_its_sample() {
    let stored: Value = serde_json::from_str(&text("state-3-edited.json")).unwrap();
    let mut rig = rig::Rig::default();
    rig.link.load_memory(stored["fields"]["memory"].as_str().unwrap().into());
    rig.link.load_state(serde_json::from_str(stored["fields"]["state"].as_str().unwrap()).unwrap());
    let score = rig.score();
    let music = score.music();
    let set = music.notes.iter().filter(|note| note.standing == Standing::Set);
    assert_eq!(Vec::from_iter(set.map(|it| (it.midi, score.track(it).name()))), [(66, "Melody")]);
    let set = music.hits.iter().filter(|hit| hit.standing == Standing::Set);
    assert_eq!(Vec::from_iter(set.map(|hit| hit.articulation)), [None, Some(Articulation::Clap)]);
    assert_eq!(music.chords.at(20.0), Some(&Chord::parse("Bb:7")));
    assert!((score.bar_1_seconds().unwrap() - 18.21).abs() < 0.01 && !score.is_on_host_grid());
    assert!(music.picture.len() > 400 && music.picture.iter().any(|it| it.what.semitones[48] > 3));
    assert!(score.is_audible(&Track::Drums) && !score.is_audible(&Track::Chords));
    let with_sample = rig.monitored(6.0);
    rig.link.change_state(|state| assert_eq!(state.samples[1].take().unwrap().name, "hihat"));
    assert!(rig.monitored(6.0) != with_sample);
}

#[test]
fn a_plugin_state_of_version_3_keeps_what_followed_from_its_examples() {
    let stored: Value = serde_json::from_str(&text("state-3-examples.json")).unwrap();
    let rig = rig::Rig::default();
    rig.link.load_memory(stored["fields"]["memory"].as_str().unwrap().into());
    let (score, strokes) = (rig.score(), rig.strokes());
    let counts = DrumClass::ALL.map(|class| strokes.iter().filter(|it| it.1 == class).count());
    assert_eq!(counts, [34, 0, 68, 22, 2]);
    let music = score.music();
    assert_eq!(music.notes.iter().filter(|note| score.part(note) == "harp").count(), 40);
    let chords = music.chords.iter().filter_map(|it| Some(it.what?.symbol(None)));
    assert_eq!(Vec::from_iter(chords).join(" "), "Dm E F G C Am7 F Dm E Am");
    let positions = music.beats.starting_in(&(14.0..18.0)).iter().map(|beat| beat.position);
    assert_eq!(Vec::from_iter(positions), [4, 1, 2, 1, 2, 3, 4]);
}

#[test]
fn the_app_s_work_of_version_1_opens_whole_and_so_does_a_project_with_its_memory() {
    let home = tempfile::tempdir().unwrap();
    let work = home.path().join("work/ab964c00146480a159b35954f39a6382.json");
    std::fs::create_dir(work.parent().unwrap()).unwrap();
    std::fs::copy(fixture("work-1.json"), work).unwrap();
    let (app, plugin) = (rig::Rig::of_app(home.path()), rig::Rig::default());
    assert_eq!(app.open(&fixture("flute.ogg"), 0.0), None);
    let stored: Value = serde_json::from_str(&text("work-1.json")).unwrap();
    plugin.link.load_memory(stored["memory"].as_str().unwrap().into());
    let opened = std::path::absolute(fixture("flute.ogg")).unwrap();
    for (rig, path) in [(&app, opened), (&plugin, "/music/flute.ogg".into())] {
        let (file, notes) = (&rig.link.view().files[0], rig.score().music().notes.clone());
        assert!(file.source.path == path && file.is_guess && notes.len() == 31);
        assert_eq!(notes.iter().filter(|note| note.standing == Standing::Deleted).count(), 1);
    }
    assert_eq!(app.link.workspace().unwrap().controls().tempo, trackglean_music::Count::Half);
    // Work is found by these, so plain samples too must keep theirs.
    app.open(&fixture("kick.wav"), 0.0);
    assert_eq!(app.link.view().files[0].source.digest, "792a85811e5a90a6f3f83124930f2321");
}

#[test]
fn a_memory_of_version_1_keeps_its_deletions_through_a_pass_and_a_saving() {
    let stored: Value = serde_json::from_str(&text("state-2.json")).unwrap();
    let (mut rig, reopened) = (rig::Rig::default(), rig::Rig::default());
    rig.link.load_memory(stored["fields"]["memory"].as_str().unwrap().into());
    let (before, extent) = (rig.strokes(), rig.score().music().extent().unwrap());
    rig.pass(extent.start, &song(0.0, 12.0));
    reopened.link.load_memory(rig.link.store_memory());
    let score = reopened.score();
    assert!(agreement(&reopened.strokes(), &before, 0.02) > 0.9 && score.doubts().is_empty());
    assert!(score.music().hits.iter().any(|hit| hit.standing == Standing::Deleted));
    assert!(matches!(score.corrections().0[..], [_, _]));
}
