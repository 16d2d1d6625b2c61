//! `analyze` on folders, and what `--out` does to the files that are there.

use std::fs;

use crate::common::*;
use crate::containers::*;
use crate::shell::Shell;

const ALL: &str = "--format json,midi,labels,jams,csv,html";

fn text(shell: &Shell, name: &str) -> String {
    String::from_utf8(shell.read(name)).unwrap()
}

#[test]
fn the_user_s_files_are_never_replaced_and_a_second_run_adds_nothing() {
    let shell = Shell::new();
    shell.wav("d/song.wav", &song(13.0, 2.0));
    shell.wav("d/silence.wav", &[0.0; 100]);
    let theirs = [
        ("song.txt", "0.500000\t0.500000\tkick\n"),
        ("song.mid", "MThd"),
        ("song.html", "<title>Mine</title>"),
        ("song.jams", ""),
        ("song.json", "{\"source\":\"d/song.wav\"}"),
        ("index.html", "<html>"),
        ("trackglean.csv", "source,rating\n"),
    ];
    theirs
        .iter()
        .for_each(|(name, content)| fs::write(shell.path("d").join(name), content).unwrap());
    assert!(shell.succeed(&format!("analyze d --out d {ALL}")).err.contains("its name was taken"));
    let files = shell.files("d");
    assert_eq!(files.len(), 2 + theirs.len() + 2 * 5 + 2, "{files:?}");
    shell.succeed(&format!("analyze d --out d {ALL}"));
    shell.succeed(&format!("analyze ./d/song.wav d/song.wav --out d {ALL}"));
    let from_inside =
        shell.command(&format!("analyze . --out . {ALL}")).current_dir(shell.path("d")).output();
    assert!(from_inside.unwrap().status.success());
    assert_eq!(shell.files("d"), files);
    assert!(theirs.iter().all(|(name, content)| text(&shell, &format!("d/{name}")) == *content));
}

#[test]
fn two_sources_of_one_name_keep_their_own_exports_in_any_format() {
    let shell = Shell::new();
    ["a/take.wav", "b/take.wav"].iter().for_each(|name| shell.wav(name, &song(13.0, 0.5)));
    for format in ["json", "midi", "jams", "html"] {
        for folder in ["a", "b", "b", "a"] {
            shell.succeed(&format!("analyze {folder}/take.wav --out {format} --format {format}"));
        }
        assert_eq!(shell.files(format).len(), 2, "{format}");
    }
}

#[test]
fn a_grid_file_does_not_replace_another_source_s_midi_file() {
    let shell = Shell::new();
    ["a.wav", "a.grid.wav"].iter().for_each(|name| shell.wav(name, &song(13.0, 0.5)));
    assert_eq!(shell.succeed("analyze a.wav --out out --format midi,midi-grid").err, "");
    let grid = shell.read("out/a.grid.mid");
    for _ in 0..2 {
        shell.succeed("analyze a.grid.wav a.wav --out out --format midi,midi-grid");
        assert_eq!((&shell.read("out/a.grid.mid"), shell.files("out").len()), (&grid, 4));
    }
}

#[test]
fn a_midi_file_that_was_edited_is_the_user_s() {
    let shell = Shell::new();
    shell.wav("private/take.wav", &song(13.0, 2.0));
    shell.succeed("analyze private/take.wav --out out --format midi");
    let bytes = shell.read("out/take.mid");
    assert!(!bytes.windows(7).any(|word| word == b"private"));
    let mut file = midly::Smf::parse(&bytes).unwrap();
    file.tracks[1][1].delta += 1.into();
    file.save(shell.path("out/take.mid")).unwrap();
    let edited = shell.read("out/take.mid");
    shell.succeed("analyze private/take.wav --out out --format midi");
    assert_eq!((shell.read("out/take.mid"), shell.files("out").len()), (edited, 2));
}

#[test]
fn the_demo_leaves_the_user_s_own_demo_alone() {
    let shell = Shell::new();
    fs::write(shell.path("demo.ogg"), "my band").unwrap();
    shell.succeed("demo --out .");
    assert_eq!((text(&shell, "demo.ogg").as_str(), shell.files(".").len()), ("my band", 5));
}

#[test]
fn a_folder_gets_a_table_and_a_count_of_what_was_passed_over() {
    let shell = Shell::new();
    shell.wav("m/...Album/01.wav", &song(0.0, 14.0));
    shell.wav("m/.trash/old.wav", &song(0.0, 1.0));
    let picture = atom(b"trak", &[&atom(b"mdia", &[&atom(b"hdlr", &[&[0; 8], b"vide"])])]);
    let video = Mp4 { extra: picture, ..Mp4::default() }.build();
    for (name, bytes) in
        [("clip.mp4", &video[..]), ("a.wv", b"wvpk"), ("a.jpg", b""), ("b.ts", b"let")]
    {
        fs::write(shell.path("m").join(name), bytes).unwrap();
    }
    let ran = shell.command("analyze m --write-tags").env("PATH", "").output().unwrap();
    let [out, err] = [ran.stdout, ran.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(
        err,
        "1 of 1 files done, 0 failed; passed over 1 video (name it to analyse it), 1 that needs \
         ffmpeg (not installed), 1 hidden, 2 that are not audio\n"
    );
    let [heading, row] = out.lines().collect::<Vec<_>>()[..] else { panic!("{out}") };
    let under = |title: &str| &row[heading.find(title).unwrap()..];
    assert!(
        under("Tempo").starts_with("112.0") && under("Key").starts_with("8A  A minor"),
        "{out}"
    );
    assert!(under("Chords").starts_with("Am") && under("File").contains("01.wav"), "{out}");
    assert_eq!(shell.read("m/clip.mp4"), video);
}

#[test]
fn a_refusal_to_tag_keeps_the_analysis_in_the_json_and_the_csv() {
    let shell = Shell::new();
    shell.wav("Süß.wav", &song(0.0, 14.0));
    let mut permissions = shell.path("Süß.wav").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(shell.path("Süß.wav"), permissions).unwrap();
    let ran = shell.run("analyze Süß.wav --write-tags --json --out out --format csv");
    let line = &ran.json()[0];
    assert!(ran.status == 1 && line["key"] == "A minor" && line.get("error").is_none());
    assert!(
        line["tag_error"].as_str().unwrap().contains("read-only") && ran.err.contains("read-only")
    );

    let table = text(&shell, "out/trackglean.csv");
    let for_excel = table.strip_prefix('\u{feff}').unwrap();
    let mut rows = csv::Reader::from_reader(for_excel.as_bytes()).into_deserialize();
    let row: std::collections::HashMap<String, String> = rows.next().unwrap().unwrap();
    assert_eq!([&row["source"], &row["key"], &row["duration"]], ["Süß.wav", "A minor", "14.0"]);
    assert!(row["error"].contains("read-only"));
}
