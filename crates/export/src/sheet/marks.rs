//! What stands over the top staff: chord symbols, rehearsal marks and tempos.

use std::collections::BTreeMap;

use trackglean_base::span::EVERYTHING;
use trackglean_dsp::statistics::quantile;
use trackglean_music::{Chord, Key, NoteName, Over, Score};

use super::bars::{BEAT_TICKS, Bars};
use super::rhythm::Feel;

/// Each quality in Harte's syntax and in MusicXML's, and what is printed.
const KINDS: [(&str, &str, &str); 12] = [
    ("maj", "major", ""),
    ("min", "minor", "m"),
    ("7", "dominant", "7"),
    ("maj7", "major-seventh", "maj7"),
    ("min7", "minor-seventh", "m7"),
    ("dim", "diminished", "dim"),
    ("aug", "augmented", "aug"),
    ("sus2", "suspended-second", "sus2"),
    ("sus4", "suspended-fourth", "sus4"),
    ("hdim7", "half-diminished", "m7b5"),
    ("dim7", "diminished-seventh", "dim7"),
    ("5", "power", "5"),
];
/// A new tempo is marked where this many bars all differ from the last by this ratio.
const TEMPO_BARS: usize = 4;
const NEW_TEMPO_RATIO: f32 = 1.08;

/// What is inside each `harmony`, by its tick.
pub fn chords(score: &Score, bars: &Bars, feel: Feel) -> BTreeMap<u32, String> {
    let mut chords = BTreeMap::new();
    for Over { span, what } in score.chords(EVERYTHING) {
        let [start, end] = [span.start, span.end].map(|seconds| bars.place(seconds).0);
        let is_pushed = feel != Feel::Compound && (0.35..0.72).contains(&start.fract());
        let beats = if is_pushed { start.floor() + 0.5 } else { start.round() };
        // A breath between two chords needs no sign, and nor does the time around them all.
        if what.is_some() || (end - start > 3.0 && !chords.is_empty()) {
            chords
                .insert((beats * f64::from(BEAT_TICKS)) as u32, harmony(what, score.key_of(&span)));
        }
    }
    if let Some(last) = chords.last_entry().filter(|it| *it.get() == harmony(None, None)) {
        last.remove();
    }
    chords
}

fn harmony(chord: Option<Chord>, key: Option<Key>) -> String {
    let Some(chord) = chord else {
        return "<root><root-step text=\"\">C</root-step></root><kind text=\"N.C.\">none</kind>"
            .into();
    };
    let note = |part: &str, class| {
        let name = NoteName(chord.fifths_of(class, key).unwrap_or_default());
        let (letter, sharps) = (name.letter(), name.sharps());
        let alter = format!("<{part}-alter>{sharps}</{part}-alter>");
        let alter = if sharps == 0 { "" } else { &alter };
        format!("<{part}><{part}-step>{letter}</{part}-step>{alter}</{part}>")
    };
    let (_, kind, text) = KINDS.iter().find(|it| it.0 == chord.quality()).unwrap_or(&KINDS[0]);
    let bass =
        if chord.bass() == chord.root() { String::new() } else { note("bass", chord.bass()) };
    format!("{}<kind text=\"{text}\">{kind}</kind>{bass}", note("root", chord.root()))
}

pub fn direction(kinds: &[String], sound: &str) -> String {
    let kinds = kinds.iter().map(|it| format!("<direction-type>{it}</direction-type>"));
    format!("<direction placement=\"above\">{}{sound}</direction>\n", String::from_iter(kinds))
}

/// By their bars, from the first that is written.
pub fn tempos(score: &Score, bars: &Bars, first_bar: usize, feel: Feel) -> BTreeMap<usize, String> {
    let bpms = Vec::from_iter(bars.ticks.iter().map(|ticks| {
        let span = bars.seconds(ticks);
        (60.0 * ticks.len() as f64 / f64::from(BEAT_TICKS) / (span.end - span.start)) as f32
    }));
    let (mut marks, mut stated) = (BTreeMap::new(), None);
    for bar in first_bar..bpms.len() {
        let coming = |count: usize| bpms[bar..].iter().copied().take(count);
        let is_other = |old: f32, new: f32| (new / old).max(old / new) > NEW_TEMPO_RATIO;
        let has_changed =
            |old| coming(TEMPO_BARS).filter(|it| is_other(old, *it)).count() == TEMPO_BARS;
        if stated.is_none_or(has_changed) {
            let own = quantile(coming(2 * TEMPO_BARS), 0.5);
            let main = score.summary().bpm.map(|it| it as f32).filter(|it| !is_other(*it, own));
            let bpm = main.unwrap_or(own).round();
            let word = match feel {
                _ if stated.is_some() => None,
                _ if bars.is_free => Some("Freely"),
                Feel::Swung(_) => Some("Swing"),
                _ => None,
            };
            if stated.replace(bpm) != Some(bpm) {
                marks.insert(bar, tempo(word, bpm, bars));
            }
        }
    }
    marks
}

fn tempo(word: Option<&str>, bpm: f32, bars: &Bars) -> String {
    let (dot, quarters) = if bars.is_in_eighths { ("<beat-unit-dot/>", 1.5) } else { ("", 1.0) };
    let metronome = format!(
        "<metronome><beat-unit>quarter</beat-unit>{dot}<per-minute>{bpm}</per-minute></metronome>"
    );
    let word = word.map(|word| format!("<words font-weight=\"bold\">{word} </words>"));
    let kinds = Vec::from_iter(word.into_iter().chain((!bars.is_free).then_some(metronome)));
    direction(&kinds, &format!("<sound tempo=\"{}\"/>", bpm * quarters))
}
