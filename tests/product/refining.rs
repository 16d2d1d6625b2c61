//! What is shown is what is dragged, saved and played, however it has been refined.

use std::time::{Duration, SystemTime};

use trackglean::DrumClass;
use trackglean_live::{Command, Control, Edit, Progress};
use trackglean_music::{Change, Chord, Key, Line, Over, Score, Signature, Track};
use training::studio::mix_in;

use crate::common::midi_file::MidiFile;
use crate::common::rig::{Rig, onsets};
use crate::common::*;

pub const SECONDS: f64 = 9.0;
const DRUMS: u8 = 9;
const CHORDS: u8 = 15;

/// Channel, key and start, in that order. All parts are on channel 0.
pub type Onsets = Vec<(u8, u8, f64)>;

fn sorted(onsets: impl Iterator<Item = (u8, u8, f64)>) -> Onsets {
    let lane = |channel| if [DRUMS, CHORDS].contains(&channel) { channel } else { 0 };
    let mut onsets: Onsets =
        onsets.map(|(channel, key, seconds)| (lane(channel), key, seconds.max(0.0))).collect();
    onsets.retain(|(.., seconds)| *seconds < SECONDS - 0.1);
    onsets.sort_by(|a, b| a.partial_cmp(b).unwrap());
    onsets.dedup_by(|a, b| (a.0, a.1) == (b.0, b.1) && a.2 - b.2 < 0.001);
    onsets
}

fn shown(rig: &Rig) -> Onsets {
    let score = rig.score();
    let hits = score.hits(-0.015..SECONDS).map(|hit| {
        (DRUMS, score.refinement.drum_keys.key(hit.class, hit.articulation), hit.seconds)
    });
    let notes = score.notes(-0.05..SECONDS).map(|note| (0, note.midi, note.span.start));
    let chords = score.chords(0.0..SECONDS).flat_map(|Over { span, what }| {
        what.into_iter().flat_map(Chord::voicing).map(move |key| (CHORDS, key, span.start))
    });
    sorted(hits.chain(notes).chain(chords))
}

fn in_file(file: &MidiFile) -> Onsets {
    sorted(file.notes.iter().map(|note| (note.channel, note.key, file.seconds(note.beats))))
}

#[track_caller]
fn assert_same(found: &Onsets, expected: &Onsets, way: &str) {
    let differs = |(a, b): &(&(u8, u8, f64), &(u8, u8, f64))| {
        (a.0, a.1) != (b.0, b.1) || (a.2 - b.2).abs() > 0.001
    };
    assert_eq!(
        (found.iter().zip(expected).find(differs), found.len()),
        (None, expected.len()),
        "{way}"
    );
}

/// Returns it, once all four ways agree.
#[track_caller]
pub fn handed_over(rig: &mut Rig) -> Onsets {
    let expected = shown(rig);
    assert_same(&in_file(&MidiFile::parse(&rig.excerpt(None).midi(None))), &expected, "dragged");
    rig.order(Command::Save(rig.excerpt(None)));
    let Progress::Done(report) = rig.link.notices().saving else { panic!("it is saved") };
    assert_same(
        &in_file(&MidiFile::parse(&std::fs::read(report.with_extension("mid")).unwrap())),
        &expected,
        "saved",
    );
    let played = rig.replay(0.0, SECONDS);
    assert_same(
        &sorted(onsets(&played).map(|on| (on.channel, on.key, on.seconds))),
        &expected,
        "played",
    );
    expected
}

pub fn learnt() -> Rig {
    learnt_from(&song(0.0, 18.0)[samples(9.0)..])
}

fn learnt_from(audio: &[f32]) -> Rig {
    let mut rig = Rig::default();
    rig.choose(Control::ChordsOut, "On");
    rig.start_transport(0.0, 112.0);
    rig.play(audio);
    rig.stop();
    rig
}

#[test]
fn each_parameter_refines_all_four_at_once_and_loses_nothing() {
    // Ever softer ghost notes, so that some are left for a higher sensitivity.
    let ghosts =
        (0..12).map(|n| (0.5 + 0.67 * f64::from(n), DrumClass::Snare, 0.2 * 0.75f32.powi(n)));
    let (mut audio, music) = (drummed(ghosts, 9.0), song(0.0, 18.0));
    mix_in(&mut audio, &music[samples(9.0)..], 0.0, 1.0);
    let mut rig = learnt_from(&audio);
    let (usual, controls) = (handed_over(&mut rig), rig.controls);
    let count =
        |onsets: &Onsets, channel: u8| onsets.iter().filter(|onset| onset.0 == channel).count();
    let mut with = |changes: &[(Control, f32)]| {
        rig.controls = changes
            .iter()
            .fold(controls, |controls, &(control, value)| controls.with(control, value));
        handed_over(&mut rig)
    };
    let sensitivities = |value| {
        [Control::Kick, Control::Snare, Control::Hihat, Control::Notes]
            .map(|control| (control, value))
    };
    let [deaf, keen] = [0.0, 100.0].map(|value| with(&sensitivities(value)));
    for channel in [0, DRUMS] {
        assert!(
            count(&deaf, channel) < count(&usual, channel)
                && count(&usual, channel) < count(&keen, channel),
            "{channel}: {:?}",
            [&deaf, &usual, &keen].map(|it| count(it, channel))
        );
    }
    assert!((1..count(&usual, 0)).contains(&count(&with(&[(Control::ShortestNote, 400.0)]), 0)));

    let notes =
        |onsets: Onsets| onsets.into_iter().filter(|onset| onset.0 == 0).collect::<Onsets>();
    let in_range: Onsets =
        notes(usual.clone()).into_iter().filter(|note| (50..=65).contains(&note.1)).collect();
    assert_eq!(notes(with(&[(Control::LowestNote, 50.0), (Control::HighestNote, 65.0)])), in_range);

    let kicks = |onsets: &Onsets, key: u8| {
        onsets.iter().filter(|onset| (onset.0, onset.1) == (DRUMS, key)).count()
    };
    let moved = with(&[(Control::KickNote, 35.0)]);
    assert!(
        kicks(&usual, 36) > 0 && (kicks(&moved, 35), kicks(&moved, 36)) == (kicks(&usual, 36), 0)
    );

    let off_grid = |onsets: &Onsets| {
        let eighths =
            onsets.iter().filter(|onset| onset.0 == DRUMS).map(|onset| onset.2 * 112.0 / 30.0);
        eighths.map(|eighths| (eighths - eighths.round()).abs()).fold(0.0, f64::max)
    };
    let [half, full] = [50.0, 100.0].map(|strength| {
        let quantised = [(Control::Quantise, 2.0), (Control::QuantiseStrength, strength)];
        off_grid(&with(&[&quantised[..], &[(Control::HostGrid, 1.0)]].concat()))
    });
    assert!(off_grid(&usual) > 0.1 && (half / off_grid(&usual) - 0.5).abs() < 0.01 && full < 1e-6);
    assert_eq!(with(&[]), usual);
}

#[test]
fn so_do_mutes_deletions_and_corrections_and_a_bounce_obeys_them_too() {
    let mut rig = learnt();
    let usual = shown(&rig);
    let note = rig.score().notes(2.0..SECONDS).next().unwrap();
    let (seconds, midi, part) = (note.span.start, note.midi, rig.score().part(&note).to_owned());
    rig.link.edit(Edit::Correct(vec![Change::DeleteNote { seconds, midi }]));
    rig.link.change_state(|state| {
        state.mixer.change(&Track::Drum(DrumClass::Hihat), |it| it.is_muted = true)
    });
    let left: Onsets = usual
        .iter()
        .copied()
        .filter(|&onset| onset != (0, midi, seconds) && (onset.0, onset.1) != (DRUMS, 42))
        .collect();
    assert!(left.len() < usual.len() - 10);
    assert_eq!(handed_over(&mut rig), left);

    rig.choose(Control::SnapToKey, "On");
    rig.link.edit(Edit::Correct(vec![Change::Key(Key::parse("Eb major"))]));
    let from = Some(part).filter(|part| part != Score::UNNAMED_PART);
    rig.link.edit(Edit::Correct(vec![Change::Part { from, to: "tuba".to_owned() }]));
    let refined = handed_over(&mut rig);
    assert!(
        refined
            .iter()
            .all(|onset| onset.0 != 0 || [3, 5, 7, 8, 10, 0, 2].contains(&(onset.1 % 12)))
    );
    let score = rig.score();
    let is_tuba_s = |track: &Track| score.player(track).is_some_and(|name| **name == *"tuba");
    let track = score.tracks().into_iter().find(is_tuba_s).unwrap();
    let tuba = MidiFile::parse(&rig.excerpt(None).midi(Some(&track)));
    assert_eq!(tuba.tracks(), [track.name()]);

    std::fs::remove_dir_all(rig.home.path().join("reports")).unwrap();
    rig.start_transport(0.0, 112.0);
    rig.run(&song(0.0, 18.0)[samples(9.0)..], 0.01);
    let report = rig.reports().remove(0);
    assert!(
        report.key.as_deref() == Some("Eb major") && report.shown_instruments().contains(&"tuba")
    );
    assert_same(&in_file(&MidiFile::saved(rig.home.path())[0]), &refined, "bounced");

    rig.link.change_state(|state| state.mixer.change(&track, |it| it.is_muted = true));
    assert_eq!(handed_over(&mut rig).len(), refined.len() - in_file(&tuba).len());
}

#[test]
fn a_dragged_selection_starts_on_its_bar_at_the_host_s_tempo_and_metre() {
    let mut rig = Rig::default();
    rig.link.set_track_name("Kit/1");
    rig.transport.signature = Some(Signature { count: 3, unit: 4 });
    // Learnt before the project's tempo was set.
    rig.pass(4.0, &drum_loop(90.0, 3, 9, 0.0).0);
    rig.start_transport(rig.transport.seconds.unwrap(), 90.0);
    rig.stop();
    // From the second beat of bar 4 to the end of bar 5.
    let path = rig
        .excerpt(Some(6.0 + 2.0 / 3.0..10.0))
        .write_for_drag(Some(&Track::Drums), &rig.link.home)
        .unwrap();
    assert_eq!(path.file_name().unwrap(), "Kit_1 drums from bar 4.mid");
    let file = MidiFile::parse(&std::fs::read(&path).unwrap());
    assert!(file.tracks() == ["Drums"] && file.metres == [(0.0, 3, 4)]);
    assert!(
        matches!(file.tempos[..], [(0.0, bpm)] if (bpm - 90.0).abs() < 0.001),
        "{:?}",
        file.tempos
    );
    let eighths: Vec<_> =
        file.notes.iter().map(|note| ((100.0 * note.beats).round() / 50.0, note.key)).collect();
    assert_eq!(
        eighths,
        (2..12).map(f64::from).zip([38, 42, 38, 42, 36, 42, 38, 42, 38, 42]).collect::<Vec<_>>()
    );

    let again = rig.excerpt(None).write_for_drag(None, &rig.link.home).unwrap();
    assert!(path.exists() && again != path, "a file outlives its drag");
    if cfg!(unix) {
        let long_ago = SystemTime::now() - Duration::from_secs(31 * 24 * 3600);
        std::fs::File::open(path.parent().unwrap()).unwrap().set_modified(long_ago).unwrap();
        rig.excerpt(None).write_for_drag(None, &rig.link.home).unwrap();
        assert!(path.exists(), "a project may refer to it for years");
    }
}

fn similar(rig: &Rig, span: std::ops::Range<f64>) -> Vec<(String, String, Vec<&'static str>)> {
    rig.order(Command::FindSimilar(rig.excerpt(Some(span))));
    let Progress::Done(found) = rig.link.notices().search else {
        panic!("{:?}", rig.link.notices().search)
    };
    let described = found.matches.iter().map(|found| {
        let name = std::path::Path::new(&found.source).file_name().unwrap().to_str().unwrap();
        let aspects = found.aspects().into_iter().map(|(name, _)| name).collect();
        (name.split(' ').next().unwrap().to_owned(), found.placement(), aspects)
    });
    described.collect()
}

#[test]
fn a_search_leaves_out_the_passage_itself_and_matches_drums_by_their_groove() {
    let mut rig = Rig::default();
    let breakbeat = (0..4).flat_map(|bar| {
        let strokes = [
            (0, DrumClass::Kick),
            (3, DrumClass::Kick),
            (6, DrumClass::Snare),
            (11, DrumClass::Kick),
            (14, DrumClass::Snare),
        ];
        strokes.map(|(step, class)| (2.0 * f64::from(bar) + 0.125 * f64::from(step), class, 1.0))
    });
    // The same music a whole tone higher, and so faster.
    let higher = resampled(&song(0.0, 12.0), 28_509);
    let takes = [
        ("Song", song(0.0, 12.0)),
        ("Higher", higher),
        ("Slower", drum_loop(100.0, 4, 16, 0.0).0),
        ("Break", drummed(breakbeat, 8.0)),
        ("Rock", drum_loop(120.0, 4, 16, 0.0).0),
    ];
    for (place, (name, audio)) in takes.iter().enumerate() {
        rig.link.set_track_name(name);
        rig.start_transport(20.0 * place as f64, 120.0);
        rig.run(audio, 0.01);
        rig.stop();
    }
    let [(name, placement, aspects)] = &similar(&rig, 2.0..11.0)[..] else {
        panic!("{:?}", similar(&rig, 2.0..11.0))
    };
    assert!(name == "Higher" && placement.contains("+2 semitones") && aspects[2] == "harmony");
    let grooves = similar(&rig, 82.0..86.0);
    let (name, placement, aspects) = &grooves[0];
    assert!(
        name == "Slower"
            && placement.ends_with("groove, tempo x0.83")
            && aspects[..] == ["kick", "snare", "hihat"],
        "{grooves:?}"
    );
    assert!(grooves.iter().all(|(name, ..)| name != "Rock" && name != "Break"), "{grooves:?}");
}

#[test]
fn save_all_gives_the_command_s_report_with_its_metre() {
    let waltz = [drum_loop(132.0, 3, 30, 0.3).0, vec![0.0; samples(4.0)]].concat();
    for (audio, start_seconds, metre) in [(song(0.0, 30.0), 0.0, "4/4"), (waltz, 7.3, "3/4")] {
        let mut rig = Rig::default();
        rig.editor_open.store(true, std::sync::atomic::Ordering::SeqCst);
        rig.pass(start_seconds, &audio);
        rig.order(Command::Save(rig.excerpt(None)));
        let saved = findings(rig.reports().remove(0));
        assert_eq!(differing_fields(&saved, &analyse(&audio)), [""; 0]);
        assert_eq!(saved.metre.as_deref(), Some(metre));
    }
}

#[test]
fn notes_that_a_higher_sensitivity_adds_have_bends_and_reach_their_line() {
    let mut rig = Rig::default();
    rig.pass(0.0, &song(0.0, 40.0));
    let melody = |rig: &Rig| {
        MidiFile::parse(&rig.excerpt(None).midi(Some(&Track::Line(Line::Lead)))).notes.len()
    };
    let usual = melody(&rig);
    rig.controls.notes = 100.0;
    let score = rig.score();
    let faint = score.music().notes.iter().filter(|note| !note.counts());
    let added: Vec<_> = faint.filter_map(|note| score.refined(note)).collect();
    assert!(added.iter().any(|note| !note.bends.is_empty()));
    assert!(added.iter().all(|note| note.instrument.is_some()));
    let in_melody = added.iter().filter(|note| note.line == Some(Line::Lead)).count();
    assert!(in_melody > 0 && melody(&rig) == usual + in_melody, "{in_melody}");
}
