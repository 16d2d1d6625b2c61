//! A damaged library is noticed, and what it still holds can be saved.

use std::fs;
use std::path::Path;

use crate::common::*;
use crate::shell::Shell;

const PAGE_BYTES: usize = 16_384;
const TRACKS: usize = 6;

/// For each page but the first, how many tracks cannot be saved without it. Only reports and
/// fingerprints cannot be made again, and how they lie depends on which analysis ended first.
fn tracks_at_stake(library: &Path) -> Vec<usize> {
    let query = "SELECT CASE \
        WHEN name NOT IN ('reports', 'fingerprints') THEN 0 \
        WHEN pagetype = 'leaf' THEN ncell \
        WHEN pagetype = 'overflow' THEN 1 \
        ELSE (SELECT count(*) FROM tracks) END \
        FROM dbstat WHERE pageno > 1 ORDER BY pageno";
    let connection = rusqlite::Connection::open(library).unwrap();
    let mut query = connection.prepare(query).unwrap();
    let counts = query.query_map([], |row| row.get::<_, u32>(0)).unwrap();
    counts.map(|count| count.unwrap() as usize).collect()
}

#[test]
fn whichever_page_is_damaged_it_is_noticed_and_repair_saves_what_is_left() {
    let shell = Shell::new();
    (0..TRACKS).for_each(|n| shell.wav(&format!("m/{n}.wav"), &song(3.0 * n as f64, 3.0)));
    shell.succeed("library add m");
    let (good, listing) = (shell.read("home/library.db"), shell.succeed("library list --json").out);
    assert!(shell.succeed("library repair").err.contains("is whole"));
    assert!(shell.read("home/library.db") == good);

    let wiped = (1..good.len() / PAGE_BYTES).map(|page| {
        let mut bytes = good.clone();
        bytes[page * PAGE_BYTES..][..PAGE_BYTES].fill(0x55);
        bytes
    });
    let cut_short = good[..good.len() - PAGE_BYTES].to_vec();
    let mut at_stake = tracks_at_stake(&shell.path("home/library.db"));
    assert_eq!(at_stake.len(), wiped.len());
    at_stake.push(at_stake[at_stake.len() - 1]);
    let mut losses = Vec::new();
    for (number, bad) in (1..).zip(wiped.chain([cut_short])) {
        fs::write(shell.path("home/library.db"), &bad).unwrap();
        let ran = shell.run("library list");
        assert!(ran.status == 1 && ran.err.contains("library repair"), "{number}: {}", ran.err);
        shell.succeed("library repair");
        assert!(shell.read(&format!("home/library.db.damaged-{number}")) == bad);
        let saved = shell.succeed("library list --json").out;
        assert!(saved.lines().all(|line| listing.contains(line)), "{number}");
        losses.push(TRACKS - saved.lines().count());
    }
    assert_eq!(losses, at_stake);
    shell.succeed("library add m");
    assert_eq!(shell.succeed("library list --json").out, listing);
}
