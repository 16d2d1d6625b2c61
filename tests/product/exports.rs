//! `analyze` on folders, and what `--out` does to the files that are there.

use std::fs;
use std::process::Stdio;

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
    assert_eq!((text(&shell, "demo.ogg").as_str(), shell.files(".").len()), ("my band", 7));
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

fn sources_in_table(shell: &Shell, name: &str) -> Vec<String> {
    let rows = csv::Reader::from_path(shell.path(name)).unwrap().into_records();
    rows.map(|row| row.unwrap()[0].to_owned()).collect()
}

#[test]
fn the_same_name_from_another_working_folder_is_another_source_and_both_are_listed() {
    let shell = Shell::new();
    let from = |folder: &str| {
        let mut command = shell.command(&format!("analyze . mix.wav --out ../r {ALL}"));
        assert!(command.current_dir(shell.path(folder)).output().unwrap().status.success());
    };
    shell.wav("one/mix.wav", &song(13.0, 2.0));
    shell.wav("two/mix.wav", &song(20.0, 3.0));
    from("one");
    let first = shell.files("r").into_iter().filter(|name| name.starts_with("mix"));
    let first: Vec<_> = first.map(|name| (shell.read(&format!("r/{name}")), name)).collect();
    from("two");
    assert!(first.iter().all(|(content, name)| shell.read(&format!("r/{name}")) == *content));
    assert_eq!(shell.files("r").len(), 2 * 5 + 2);

    // A run in other formats keeps the table and the index up to date, and so does deleting.
    shell.wav("three.wav", &song(0.0, 1.0));
    shell.succeed("analyze three.wav --out r --format json");
    assert_eq!(sources_in_table(&shell, "r/trackglean.csv"), ["mix.wav", "mix.wav", "three.wav"]);
    let pages = shell
        .files("r")
        .into_iter()
        .filter(|name| name.starts_with("mix") && name.ends_with("html"));
    assert!(pages.filter(|page| text(&shell, "r/index.html").contains(page)).count() == 2);
    fs::remove_file(shell.path("r/three.json")).unwrap();
    shell.succeed("analyze one/mix.wav --out r --format csv");
    assert_eq!(sources_in_table(&shell, "r/trackglean.csv"), ["mix.wav", "one/mix.wav"]);
}

#[test]
fn an_edited_export_in_any_format_is_kept() {
    let shell = Shell::new();
    shell.wav("d/song.wav", &song(13.0, 2.0));
    shell.succeed(&format!("analyze d --out out {ALL}"));
    let edit = |name: String| {
        let path = format!("out/{name}");
        let mut content = shell.read(&path);
        let digit =
            content.iter().rposition(|byte| byte.is_ascii_digit() || *byte == 0x2F).unwrap();
        content[digit] ^= 1;
        fs::write(shell.path(&path), &content).unwrap();
        (path, content)
    };
    let edited: Vec<_> = shell.files("out").into_iter().map(edit).collect();
    for _ in 0..2 {
        shell.succeed(&format!("analyze d --out out {ALL}"));
        assert!(edited.iter().all(|(path, content)| shell.read(path) == *content));
        assert_eq!(shell.files("out").len(), 2 * 7);
    }
}

#[test]
fn reports_that_move_with_their_music_are_still_its_own() {
    let shell = Shell::new();
    shell.wav("old/song.wav", &song(13.0, 1.0));
    let ran = shell.succeed("analyze old/song.wav --out old/out");
    assert!(ran.out.contains("for a DAW") && ran.out.contains("song.grid.mid"), "{}", ran.out);
    fs::rename(shell.path("old"), shell.path("new")).unwrap();
    shell.succeed("analyze new/song.wav --out new/out");
    assert_eq!(shell.files("new/out"), ["song.grid.mid", "song.html", "song.json", "song.mid"]);
}

#[test]
fn programs_that_share_a_folder_lose_no_report_and_no_row() {
    let shell = Shell::new();
    (0..6).for_each(|n| shell.wav(&format!("{n}/mix.wav"), &song(f64::from(n), 0.5)));
    let start = |n| {
        let mut command =
            shell.command(&format!("analyze {n}/mix.wav --out out --format json,csv"));
        command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
    };
    let running: Vec<_> = (0..6).map(start).collect();
    assert!(running.into_iter().all(|mut child| child.wait().unwrap().success()));
    assert_eq!(
        (shell.files("out").len(), sources_in_table(&shell, "out/trackglean.csv").len()),
        (7, 6)
    );
}

#[test]
fn no_cell_is_a_formula_where_a_spreadsheet_parts_at_semicolons() {
    let shell = Shell::new();
    shell.wav("d/a;=1+1;+x; @y.wav", &song(0.0, 0.5));
    shell.succeed("analyze d --out out --format csv");
    let table = text(&shell, "out/trackglean.csv");
    assert!(table.contains("a;'=1+1;'+x;' @y.wav"), "{table}");
}

#[test]
fn what_is_sent_to_others_holds_no_private_folder() {
    let shell = Shell::new();
    shell.wav("alice/Music/song.wav", &song(13.0, 2.0));
    for (out, link) in [("alice/reports", Some("../Music/song.wav")), ("stick", None)] {
        let mut command =
            shell.command(&format!("analyze --out {out} --format html,jams,midi,labels"));
        command.arg(shell.path("alice/Music")).env("HOME", shell.path("alice"));
        assert!(command.env("USERPROFILE", shell.path("alice")).output().unwrap().status.success());
        for name in shell.files(out) {
            let content = shell.read(&format!("{out}/{name}"));
            assert!(!content.windows(5).any(|word| word == b"alice"), "{name}");
        }
        assert!(link.is_none_or(|link| text(&shell, &format!("{out}/song.html")).contains(link)));
    }
}
