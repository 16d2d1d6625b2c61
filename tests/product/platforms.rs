//! What shells and file systems do differently, above all on Windows. No test may use a device's
//! name, such as `Aux.wav`: the unit tests cover those.

use std::fs;

use crate::common::*;
use crate::shell::Shell;

fn with_files(names: &[&str]) -> Shell {
    let shell = Shell::new();
    names.iter().for_each(|name| shell.wav(name, &song(1.0, 0.3)));
    shell
}

fn sources(shell: &Shell, arguments: &str) -> Vec<String> {
    let reports = shell.succeed(arguments).json();
    reports.iter().map(|it| it["source"].as_str().unwrap().replace('\\', "/")).collect()
}

#[test]
fn wildcards_are_expanded_where_the_shell_did_not() {
    let shell = with_files(&["b [1].wav", "a.wav", "._a.wav", "cd1/c.wav", "$RECYCLE.BIN/d.wav"]);
    assert_eq!(sources(&shell, "analyze --json *.wav"), ["a.wav", "b [1].wav"]);
    assert_eq!(sources(&shell, "analyze --json *[1]* */?.wav"), ["b [1].wav", "cd1/c.wav"]);
    let unmatched = shell.run("analyze *.flac");
    assert!(unmatched.status == 1 && unmatched.err.contains("*.flac"), "{}", unmatched.err);
    shell.succeed("library add cd? --library part1.db");
    shell.succeed("library merge part*.db");
    assert_eq!(shell.succeed("library list").out.lines().count(), 1);
}

#[test]
fn a_tilde_is_the_home_folder() {
    let shell = with_files(&["me/Music/a.wav"]);
    let mut command = shell.command("analyze ~/Music --out=~/reports --format json");
    let home = ["HOME", "USERPROFILE"].map(|name| (name, shell.path("me")));
    assert!(command.envs(home).output().unwrap().status.success());
    assert_eq!(shell.files("me"), ["Music/a.wav", "reports/a.json"]);
}

#[test]
fn a_disk_s_own_folders_are_passed_over_unless_they_are_named() {
    let names = ["d/a.wav", "d/$Recycle.Bin/S-1/$R1.wav", "d/System Volume Information/b.wav"];
    let shell = with_files(&names);
    assert_eq!(sources(&shell, "analyze --json d"), names[..1]);
    assert!(shell.succeed("analyze d").err.contains("passed over 2 hidden"));
    assert_eq!(sources(&shell, "analyze --json d/$Recycle.Bin"), names[1..2]);
}

#[test]
fn a_file_with_another_hard_link_is_not_tagged() {
    let shell = Shell::new();
    shell.wav("a.wav", &song(0.0, 9.0));
    fs::hard_link(shell.path("a.wav"), shell.path("b.wav")).unwrap();
    let (before, ran) = (shell.read("a.wav"), shell.run("analyze a.wav --write-tags"));
    assert!(ran.status == 1 && ran.err.contains("hard links"), "{}", ran.err);
    assert!(shell.read("a.wav") == before);
}

#[test]
fn a_plugin_is_installed_upgraded_and_removed_and_nothing_else_is_touched() {
    let shell = Shell::new();
    let run = |arguments: &str| shell.run(&format!("{arguments} --root disk")).status;
    let write = |name: &str, content: &str| {
        fs::create_dir_all(shell.path(name).parent().unwrap()).unwrap();
        fs::write(shell.path(name), content).unwrap();
    };
    let installed = |ending: &str| {
        let path = shell.files("disk").into_iter().find(|path| path.ends_with(ending));
        format!("disk/{}", path.expect(ending))
    };
    let [clap, vst3, command] = match std::env::consts::OS {
        "windows" => ["Common Files/CLAP", "Common Files/VST3", "Trackglean/trackglean.exe"],
        "macos" => ["Audio/Plug-Ins/CLAP", "Audio/Plug-Ins/VST3", ".local/bin/trackglean"],
        _ => [".clap", ".vst3", ".local/bin/trackglean"],
    };
    write("home/taught.json", "");
    // With the command and the app, and on Linux its entry in the menu.
    let all_count = 4 + usize::from(cfg!(target_os = "linux"));
    for (version, flags, file_count) in [(1, " --plugin-only", 2), (2, "", all_count)] {
        write(&format!("{version}/trackglean-standalone{}", std::env::consts::EXE_SUFFIX), "");
        let install = format!("install --from {version}{flags}");
        write(&format!("{version}/Trackglean.clap"), &version.to_string());
        assert_eq!(run(&install), 1);
        write(&format!("{version}/Trackglean.vst3/Contents/{version}"), "");
        assert_eq!((run(&install), shell.files("disk").len()), (0, file_count));
    }
    assert_eq!(shell.read(&installed(&format!("{clap}/Trackglean.clap"))), b"2");
    let other = installed(&format!("{vst3}/Trackglean.vst3/Contents/2")).replace("Trackg", "Mac");
    write(&other, "");
    // The installed command removes itself.
    let mut uninstall = std::process::Command::new(shell.path(&installed(command)));
    uninstall.args(["uninstall", "--root"]).arg(shell.path("disk"));
    assert!(uninstall.output().unwrap().status.success());
    assert_eq!((run("uninstall"), shell.files("home").len()), (0, 1));
    assert_eq!(shell.files("disk"), [&other["disk/".len()..]]);
}

#[cfg(windows)]
mod windows {
    use std::os::windows::fs::OpenOptionsExt;

    use super::*;

    #[test]
    fn hidden_and_system_files_and_folders_are_passed_over() {
        let shell = with_files(&["d/a.wav", "d/b.wav", "d/hidden/c.wav", "d/system/c.wav"]);
        for (name, attribute) in [("d/b.wav", 0x2), ("d/hidden", 0x2), ("d/system", 0x4)] {
            // SAFETY: this is the function's signature.
            unsafe extern "system" {
                fn SetFileAttributesW(path: *const u16, attributes: u32) -> i32;
            }
            let path: Vec<u16> = shell.path(name).to_str().unwrap().encode_utf16().collect();
            // SAFETY: the path ends in a zero, and outlives the call.
            assert_ne!(
                unsafe { SetFileAttributesW([path, vec![0]].concat().as_ptr(), attribute) },
                0
            );
        }
        assert_eq!(sources(&shell, "analyze --json d D/*.WAV d\""), ["d/a.wav", "D/a.wav"]);
    }

    #[test]
    fn a_file_that_another_program_holds_open_is_said_to_be() {
        const SHARE_READING: u32 = 1;
        let shell = Shell::new();
        shell.wav("a.wav", &song(0.0, 9.0));
        shell.succeed("analyze a.wav --out out --format json");
        let before = shell.read("a.wav");
        for (name, sharing, arguments) in [
            ("a.wav", 0, "analyze a.wav"),
            ("a.wav", 0, "library add a.wav"),
            ("a.wav", SHARE_READING, "analyze a.wav --write-tags"),
            ("a.wav", SHARE_READING, "analyze a.wav --write-tags --dry-run"),
            ("out/a.json", SHARE_READING, "analyze a.wav --out out --format json"),
        ] {
            let mut options = fs::File::options();
            let _held = options.read(true).share_mode(sharing).open(shell.path(name)).unwrap();
            let ran = shell.run(arguments);
            assert!(ran.err.contains("another program has it open"), "{arguments}: {}", ran.err);
        }
        assert!(shell.read("a.wav") == before && shell.files("out").len() == 1);
    }

    #[test]
    fn a_library_has_plain_paths() {
        let shell = with_files(&["d/a.wav", "d/b.wav"]);
        shell.wav("d/c.wav", &song(2.0, 0.4));
        shell.succeed("library add d");
        let listed = sources(&shell, "library list --json");
        assert!(listed.iter().all(|source| source[1..].starts_with(":/")), "{listed:?}");
        shell.succeed("library show d/a.wav");
        for arguments in ["library add d", "library add d/a.wav --force"] {
            shell.succeed(arguments);
            assert_eq!(sources(&shell, "library list --json"), listed);
        }
        fs::remove_file(shell.path("d/c.wav")).unwrap();
        shell.succeed("library prune");
        assert_eq!(sources(&shell, "library list --json"), listed[..2]);
    }

    #[test]
    fn the_verbatim_paths_of_a_library_of_version_1_become_plain() {
        let shell = with_files(&[]);
        fs::copy(fixture("library-1.db"), shell.path("old.db")).unwrap();
        let verbatim = r"UPDATE tracks SET path = CAST('\\?\C:\music\' || id || '.wav' AS BLOB)";
        let library = rusqlite::Connection::open(shell.path("old.db")).unwrap();
        let count = library.execute(verbatim, []).unwrap();
        drop(library);
        let listed = sources(&shell, "library list --json --library old.db");
        assert!(count > 0 && listed.len() == count);
        assert!(listed.iter().all(|source| source.starts_with("C:/music/")), "{listed:?}");
    }
}
