//! `analyze`, `demo` and `teach`.

use std::fs;

use crate::common::*;
use crate::shell::Shell;

#[test]
fn the_demo_prints_a_summary_and_says_where_its_reports_are() {
    let shell = Shell::new();
    let ran = shell.succeed("demo");
    assert!(
        ["112.0 bpm", "A minor", "saxophone", "demo.html", "for a DAW"]
            .iter()
            .all(|text| ran.out.contains(text)),
        "{}",
        ran.out
    );
    assert_eq!(
        shell.files("home/demo"),
        ["demo.grid.mid", "demo.html", "demo.json", "demo.mid", "demo.musicxml", "demo.ogg"]
    );
}

#[test]
fn bad_files_get_a_line_each_and_the_rest_is_analysed_in_order() {
    let shell = Shell::new();
    shell.wav("good.wav", &song(0.0, 3.0));
    fs::write(shell.path("empty.wav"), "").unwrap();
    fs::write(shell.path("text.mp3"), "no music here\n".repeat(99)).unwrap();
    let ran = shell.run("analyze --json good.wav missing.wav empty.wav text.mp3 good.wav");
    let lines = ran.json();
    assert_eq!((ran.status, lines.len(), &lines[0]), (1, 5, &lines[4]));
    assert!(lines[0]["drums"].as_array().unwrap().len() > 5);
    for (line, (name, cause)) in lines[1..].iter().zip([
        ("missing.wav", "os error 2"),
        ("empty.wav", "empty"),
        ("text.mp3", "not audio"),
    ]) {
        assert!(
            line["source"] == name && line["error"].as_str().unwrap().contains(cause),
            "{line}"
        );
        assert_eq!(
            ran.err.lines().filter(|line| line.contains(name) && line.contains(cause)).count(),
            1,
            "{}",
            ran.err
        );
    }
    assert_eq!(
        shell.files("."),
        ["empty.wav", "good.wav", "text.mp3"],
        "nothing is written unless asked"
    );
}

#[test]
fn wrong_usage_is_status_two() {
    let shell = Shell::new();
    let wrong = [
        "analyze",
        "analyze a --skip all",
        "analyze a --instruments kazoo",
        "analyze a --tuning 500",
        "analyze a --jobs 0",
        "library add a --shard 3/2",
        "library list --key H",
        "similar a --length 0",
        "similar a --start 1:75",
        "teach cello",
    ];
    assert_eq!(wrong.map(|arguments| shell.run(arguments).status), [2; 10]);
}

#[test]
fn folders_are_searched_and_equal_names_keep_their_own_reports() {
    let shell = Shell::new();
    for name in [
        "in/a/take.wav",
        "in/a/take.AIFF",
        "in/b/take.wav",
        "in/b/really-a-wav.dat",
        "other/take.wav",
        "more/take.wav",
    ] {
        shell.wav(name, &song(1.0, 0.3));
    }
    for name in ["in/cover.jpg", "in/a/._take.wav", "in/notes.txt"] {
        fs::write(shell.path(name), "not audio at all").unwrap();
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink(shell.path("in"), shell.path("in/b/loop")).unwrap();
    assert!(
        shell
            .succeed("analyze in other/take.wav --out out --format json,csv")
            .err
            .contains("5 of 5 files done, 0 failed")
    );
    assert_eq!(String::from_utf8(shell.read("out/trackglean.csv")).unwrap().lines().count(), 6);
    for again in ["more/take.wav", "more/take.wav", "other/take.wav"] {
        shell.succeed(&format!("analyze {again} --out out --format json"));
    }
    assert_eq!(
        shell.files("out").iter().filter(|name| name.ends_with(".json")).count(),
        6,
        "{:?}",
        shell.files("out")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn hostile_names_stay_text_and_stay_inside_the_output_folder() {
    use std::os::unix::ffi::OsStrExt;
    let shell = Shell::new();
    shell.wav("plain.wav", &song(13.0, 2.0));
    let names: [&[u8]; 4] = [
        b"=SUM(1,2).wav",
        b"<script>alert(\"x\")<\\script>.wav",
        b"tab\tand\nline..wav",
        b"\xff\xfe latin.wav",
    ];
    let names = names.map(std::ffi::OsStr::from_bytes);
    names
        .iter()
        .for_each(|name| _ = fs::copy(shell.path("plain.wav"), shell.path("").join(name)).unwrap());
    let output = shell
        .command("analyze --out deep/out --format json,midi,labels,jams,csv,html")
        .args(names)
        .output()
        .unwrap();
    assert!(output.status.success() && !output.stdout.contains(&b'\t'));
    assert!(
        shell.files("deep").iter().all(|name| name.starts_with("out/"))
            && shell.files("deep").len() == 21
    );
    for name in shell.files("deep/out").iter().filter(|name| name.ends_with(".html")) {
        assert_eq!(
            String::from_utf8(shell.read(&format!("deep/out/{name}")))
                .unwrap()
                .matches("<script")
                .count(),
            2
        );
    }
    let table = csv::Reader::from_path(shell.path("deep/out/trackglean.csv")).unwrap();
    let sources: Vec<String> = table.into_records().map(|row| row.unwrap()[0].to_owned()).collect();
    assert_eq!(
        sources[..3],
        ["'=SUM(1,2).wav", "<script>alert(\"x\")<\\script>.wav", "tab\tand\nline..wav"]
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_a_batch_cleanly() {
    use std::io::BufRead;
    let shell = Shell::new();
    shell.wav("song.wav", &song(0.0, 5.0));
    // No pipe holds 500 reports, so the batch cannot end before the signal, however fast it runs.
    let mut command = shell.command(&format!("analyze --json --jobs 1{}", " song.wav".repeat(500)));
    let mut child = command
        .stdout(std::process::Stdio::piped())
        .stderr(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = std::io::BufReader::new(child.stdout.take().unwrap()).lines();
    lines.next().unwrap().unwrap();
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert!(lines.all(|line| trackglean::Report::from_json(&line.unwrap()).is_ok()));
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(130)
            && String::from_utf8(output.stderr).unwrap().contains("left when interrupted")
    );
}
