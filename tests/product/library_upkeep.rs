//! The library keeps up with tags, new releases, disks and takes.

use std::fs;
use std::time::Duration;

use trackglean::{Error, Report};
use trackglean_engine::Conclusion;
use trackglean_engine::similarity::Fingerprint;
use trackglean_export::report_of;
use trackglean_library::Library;

use crate::common::*;
use crate::shell::Shell;
use crate::tagged_files::{KINDS, specimen};

fn add(shell: &Shell, arguments: &str) -> String {
    shell.succeed(&format!("library add {arguments}")).err
}

fn count(shell: &Shell) -> usize {
    shell.succeed("library list --json").json().len()
}

fn run_sql(shell: &Shell, statement: &str) -> rusqlite::Connection {
    let connection = rusqlite::Connection::open(shell.path("home/library.db")).unwrap();
    connection.execute_batch(statement).map(|()| connection).unwrap()
}

#[test]
fn a_file_with_other_tags_is_the_same_file() {
    let shell = Shell::new();
    let write = |seed| {
        fs::create_dir_all(shell.path("m")).unwrap();
        for kind in KINDS {
            fs::write(shell.path(&format!("m/a.{kind}")), specimen(kind, seed).bytes).unwrap();
        }
    };
    write(1);
    assert!(add(&shell, "m").contains("6 analysed"));
    for seed in 2..8 {
        write(seed);
        assert!(add(&shell, "m").contains("0 analysed, 6 unchanged"), "{seed}");
    }
    assert!(add(&shell, "m --force").contains("6 analysed") && count(&shell) == 6);
}

#[test]
fn one_pass_tags_and_adds_and_the_report_can_be_shown() {
    let shell = Shell::new();
    shell.wav("m/song.wav", &song(0.0, 14.0));
    let ran = shell.succeed("library add m --write-tags");
    assert!(
        ran.out.contains("song.wav: set tempo 112; set key Am") && ran.err.contains("1 analysed")
    );
    let again = shell.succeed("library add m --write-tags");
    assert!(again.out.is_empty() && again.err.contains("1 unchanged"));

    fs::rename(shell.path("m/song.wav"), shell.path("m/new.wav")).unwrap();
    assert!(add(&shell, "m").contains("1 moved"));
    let fresh = shell.succeed("analyze m/new.wav --json").json().remove(0);
    fs::remove_file(shell.path("m/new.wav")).unwrap();
    let shown = shell.succeed("library show m/new.wav --json").json().remove(0);
    assert!(
        shown["source"].as_str().unwrap().ends_with("new.wav") && shown["notes"] == fresh["notes"]
    );
    assert!(shell.succeed("library show m/new.wav").out.contains("A minor (8A)"));
    assert_eq!(shell.run("library show m/song.wav").status, 1);
}

#[test]
fn a_new_analysis_and_taught_sounds_refresh_the_labels() {
    let shell = Shell::new();
    shell.wav("m/flute.wav", &sound("flute.ogg")[..samples(4.0)]);
    let label = || shell.succeed("library list --json").json()[0]["instruments"][0]["name"].clone();
    add(&shell, "m");
    shell.succeed("teach Whistler m/flute.wav");
    assert!(label() == "flute" && add(&shell, "m").contains("1 analysed") && label() == "Whistler");
    assert!(add(&shell, "m").contains("1 unchanged"));

    fs::copy(shell.path("home/library.db"), shell.path("current.db")).unwrap();
    let age = || run_sql(&shell, "UPDATE tracks SET analysis_version = 0");
    age();
    let found = shell.succeed("similar m/flute.wav --json --method exact").json();
    assert_eq!(found[0]["matches"].as_array().unwrap().len(), 1, "it stays searchable");
    assert!(shell.succeed("library merge current.db").err.contains("1 tracks merged"));
    assert!(shell.succeed("library merge current.db").err.contains("0 tracks merged"));
    age();
    fs::rename(shell.path("m/flute.wav"), shell.path("m/moved.wav")).unwrap();
    assert!(add(&shell, "m").contains("1 analysed") && count(&shell) == 1);
}

#[test]
fn an_unmounted_disk_is_not_a_deleted_one() {
    let shell = Shell::new();
    for (n, name) in (0..).zip(["disk/a/1.wav", "disk/2.wav", "own/b/3.wav", "own/4.wav"]) {
        shell.wav(name, &song(f64::from(n), 0.3));
    }
    add(&shell, "disk own");
    let pruned = |flags: &str| shell.succeed(&format!("library prune{flags}")).out.lines().count();
    fs::rename(shell.path("disk"), shell.path("elsewhere")).unwrap();
    assert!(shell.succeed("library prune").err.contains("2 kept") && count(&shell) == 4);
    // What is left of a mount is often an empty folder.
    fs::create_dir(shell.path("disk")).unwrap();
    fs::copy(shell.path("elsewhere/2.wav"), shell.path("own/backup.wav")).unwrap();
    assert!(add(&shell, "own").contains("0 moved, 1 copies") && pruned("") == 0);

    fs::remove_dir_all(shell.path("own/b")).unwrap();
    ["own/4.wav", "own/backup.wav"]
        .iter()
        .for_each(|name| fs::remove_file(shell.path(name)).unwrap());
    assert_eq!([pruned(""), pruned(" --all --dry-run"), count(&shell)], [3, 2, 2]);
    assert!(add(&shell, "elsewhere").contains("2 moved"), "the folder was only renamed");
    fs::remove_dir_all(shell.path("elsewhere")).unwrap();
    assert_eq!([pruned(""), pruned(" --all"), count(&shell)], [0, 2, 0]);
}

#[test]
fn a_mistyped_library_is_an_error_when_reading() {
    let shell = Shell::new();
    shell.wav("a.wav", &song(0.0, 3.0));
    for command in [
        "library list",
        "library duplicates",
        "library prune",
        "library show a.wav",
        "similar a.wav",
    ] {
        let ran = shell.run(&format!("{command} --library typo.db"));
        assert!(
            ran.status == 1 && ran.err.contains("typo.db: there is no such library"),
            "{command}"
        );
    }
    assert!(count(&shell) == 0 && shell.files(".") == ["a.wav"]);
}

struct Take {
    report: Report,
    fingerprint: Fingerprint,
}

fn take(audio: &[f32]) -> Take {
    let Conclusion { music, fingerprint, .. } = conclusion(audio);
    Take { report: report_of(&music.into()), fingerprint }
}

#[test]
fn bounces_of_the_same_sound_leave_one_entry_and_one_that_overlaps_leaves_its_own() {
    let shell = Shell::new();
    let library = Library::open(&shell.path("home/library.db")).unwrap();
    let dithered = song(13.0, 5.0).into_iter().zip(noise(1, 5.0, 1e-4)).map(|(a, b)| a + b);
    let sounds = [song(13.0, 5.0), dithered.collect(), song(30.0, 5.0), song(14.0, 5.0)]
        .map(|audio| take(&audio));
    for (number, sound) in [0, 0, 1, 2, 0, 3].into_iter().enumerate() {
        let path = shell.path(&format!("{number}.json"));
        fs::write(&path, sounds[sound].report.to_json()).unwrap();
        library.insert_take(&path, &sounds[sound].report, &sounds[sound].fingerprint).unwrap();
    }
    let listed = shell.succeed("library list").out;
    assert!(
        count(&shell) == 3
            && ["3.json", "4.json", "5.json"].iter().all(|name| listed.contains(name)),
        "{listed}"
    );
}

#[test]
fn a_program_that_cannot_wait_is_told_of_a_lock() {
    let shell = Shell::new();
    let (path, found) = (shell.path("home/library.db"), take(&[]));
    let library = Library::open_within(&path, Duration::ZERO).unwrap();
    fs::write(shell.path("a.json"), "").unwrap();
    let insert = || library.insert_take(&shell.path("a.json"), &found.report, &found.fingerprint);
    let other_program = run_sql(&shell, "BEGIN EXCLUSIVE");
    assert!(matches!(insert(), Err(Error::Locked(_))));
    assert!(matches!(Library::open_within(&path, Duration::ZERO), Err(Error::Locked(_))));
    drop(other_program);
    assert!(insert().is_ok() && count(&shell) == 1);
}

#[test]
fn a_library_of_the_first_release_keeps_its_tracks_and_takes_through_every_change() {
    let shell = Shell::new();
    fs::create_dir(shell.path("home")).unwrap();
    fs::copy(fixture("library-1.db"), shell.path("home/library.db")).unwrap();
    let old = run_sql(&shell, "");
    let old_count: usize = old
        .query_row("SELECT count(*) FROM tracks", [], |row| row.get::<_, u32>(0))
        .unwrap() as usize;
    // A take and two files, as that release stored them.
    shell.wav("m/old.wav", &song(0.0, 1.0));
    fs::write(shell.path("take.json"), "").unwrap();
    for (name, audio) in [
        ("take.json", song(13.0, 8.0)),
        ("m/old.wav", song(0.0, 1.0)),
        ("m/gone.wav", song(1.0, 1.0)),
    ] {
        let (path, found) = (shell.path("").canonicalize().unwrap().join(name), take(&audio));
        let track =
            "INSERT INTO tracks VALUES (NULL, ?, 0, 0, randomblob(16), 1, 8, NULL, NULL, '[]')";
        old.execute(track, [path.as_os_str().as_encoded_bytes()]).unwrap();
        let (id, print) = (old.last_insert_rowid(), found.fingerprint);
        old.execute("INSERT INTO outlines VALUES (?, ?)", (id, print.outline().0)).unwrap();
        old.execute("INSERT INTO fingerprints VALUES (?, ?)", (id, print.to_bytes())).unwrap();
        old.execute("INSERT INTO reports VALUES (?, ?)", (id, found.report.to_json())).unwrap();
    }
    // The fixture's track must lie in a folder that is away, and a machine may have a /music.
    let away = shell.path("").canonicalize().unwrap().join("unplugged").join("flute.ogg");
    let moving = "UPDATE tracks SET path = ? WHERE id = 1";
    old.execute(moving, [away.as_os_str().as_encoded_bytes()]).unwrap();
    let shown = shell.command("library show").arg(&away).output().unwrap();
    assert!(shown.status.success() && String::from_utf8(shown.stdout).unwrap().contains("flute"));
    shell.wav("m/new.wav", &song(40.0, 1.0));
    assert!(add(&shell, "m").contains("2 analysed"));
    assert!(shell.succeed("library prune").out.trim().ends_with("gone.wav"));
    assert_eq!(count(&shell), old_count + 3);
    shell.wav("query.wav", &song(10.0, 14.0));
    let ran = shell.succeed("similar query.wav --start 0:03 --length 0:08");
    assert!(ran.out.contains("take.json"), "{}", ran.out);
}

#[test]
fn a_library_with_origins_opens_whole() {
    let shell = Shell::new();
    fs::copy(fixture("library-1-origins.db"), shell.path("old.db")).unwrap();
    shell.succeed("library merge old.db");
    let [old, merged] =
        [" --library old.db", ""].map(|flag| shell.succeed(&format!("library list{flag}")).out);
    assert!(old.contains("/music/cello.ogg") && old == merged);
    let folder = "SELECT CAST(folder AS TEXT) FROM tracks";
    assert_eq!(
        run_sql(&shell, "").query_row(folder, [], |row| row.get(0)),
        Ok("/music".to_owned())
    );
    let found =
        shell.command("similar --method exact --length 10").arg(fixture("cello.ogg")).output();
    assert!(String::from_utf8(found.unwrap().stdout).unwrap().contains("/music/cello.ogg"));
}

#[test]
fn a_library_of_version_2_opens_whole_and_unchanged() {
    let shell = Shell::new();
    fs::copy(fixture("library-2.db"), shell.path("old.db")).unwrap();
    let listed = shell.succeed("library list --json --kind one-shot --library old.db").json();
    assert_eq!(listed[0]["source"], "/music/kick.wav");
    let mut search = shell.command("similar --library old.db --method exact --length 10");
    let found = search.arg(fixture("flute.ogg")).output().unwrap();
    assert!(String::from_utf8(found.stdout).unwrap().contains("/music/flute.ogg"));
    assert!(shell.read("old.db") == fs::read(fixture("library-2.db")).unwrap());
}
