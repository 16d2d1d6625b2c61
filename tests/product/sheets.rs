//! Lead sheets, from scores that are made up here.

use std::ops::Range;

use trackglean_export::Format;
use trackglean_music::{
    Beat, Chord, DrumClass, Hit, Key, Line, Metre, Note, Over, Role, Section, Summary,
    Transcription,
};

const FIRST_BEAT_SECONDS: f64 = 3.0;

/// Its times are in beats, until it is written.
struct Tune {
    music: Transcription,
    metre: Metre,
    bpm: f64,
}

impl Tune {
    fn in_bars(bar_beats: &[u8], metre: Metre, bpm: f64) -> Self {
        let positions = bar_beats.iter().flat_map(|count| 1..=*count);
        let beats =
            (0..).zip(positions).map(|(beat, position)| Beat { time: f64::from(beat), position });
        Self {
            music: Transcription { beats: beats.collect(), ..Transcription::default() },
            metre,
            bpm,
        }
    }

    fn with_melody(mut self, notes: impl IntoIterator<Item = (Range<f64>, u8)>) -> Self {
        let note =
            |(span, midi)| Note { line: Some(Line::Lead), ..Note::new(span, midi, 0.7, 3.0) };
        self.music.notes = notes.into_iter().map(note).collect();
        self
    }

    /// Notes that begin at these beats, each held nearly to the next.
    fn with_rhythm(self, starts: &[f64]) -> Self {
        self.with_melody(starts.array_windows().map(|&[a, b]| (a..a + 0.9 * (b - a), 72)))
    }

    fn written(&self) -> String {
        let seconds = |beats: f64| FIRST_BEAT_SECONDS + beats * 60.0 / self.bpm;
        let (mut music, end) =
            (self.music.moved(seconds), seconds(self.music.beats.len() as f64 + 3.0));
        let what = Summary { bpm: Some(self.bpm), metre: Some(self.metre), ..Summary::default() };
        music.summaries = [Over { span: 0.0..end, what }].into_iter().collect();
        music.heard = (0.0..end).into();
        String::from_utf8(Format::MusicXml.render(&music.into())).unwrap()
    }
}

fn elements<'a>(xml: &'a str, name: &str) -> Vec<&'a str> {
    let (open, close) = (format!("<{name}"), format!("</{name}>"));
    let opened = xml.split(&open).skip(1).filter(|rest| rest.starts_with([' ', '>']));
    opened.filter_map(|rest| rest.split_once('>')?.1.split(&close).next()).collect()
}

fn number(xml: &str, name: &str) -> Option<u32> {
    elements(xml, name).first().map(|text| text.parse().unwrap())
}

/// The top staff's notes and rests, as `e` for an eighth, `q.` for a dotted quarter and so on.
fn rhythm(xml: &str) -> String {
    let value = |note: &&str| {
        let kind = elements(note, "type").first().map_or("bar", |it| &it[..1]).replace('1', "s");
        let marks =
            [("<dot/>", "."), ("<actual-notes>", "3"), ("<rest", "r"), ("<tie type=\"start", "_")];
        kind + &String::from_iter(marks.iter().filter(|it| note.contains(it.0)).map(|it| it.1))
    };
    let bars = elements(elements(xml, "part")[0], "measure");
    let bars =
        bars.iter().map(|bar| Vec::from_iter(elements(bar, "note").iter().map(value)).join(" "));
    Vec::from_iter(bars).join(" | ")
}

fn any_tune(random: &mut fastrand::Rng) -> Tune {
    let metre = random.choice(Vec::from_iter(Metre::all())).unwrap();
    let count = |_| if random.u8(..6) == 0 { random.u8(1..12) } else { metre.beats_per_bar };
    let bar_beats = Vec::from_iter((0..8).map(count));
    let mut tune =
        Tune::in_bars(&bar_beats[..random.usize(..9)], metre, 40.0 + 200.0 * random.f64());
    let (length, hole) = (tune.music.beats.len() as f64 + 3.0, 40.0 * random.f64());
    tune.music.beats.retain(|beat| !(hole..hole + 7.0).contains(&beat.time));
    let step = random.choice([1e-3, 1.0 / 12.0, 1.0 / 3.0, 0.25, 2.0 / 3.0]).unwrap();
    let place = |random: &mut fastrand::Rng| ((length * random.f64() - 1.0) / step).round() * step;
    let notes = (0..random.usize(..90)).map(|_| {
        let (start, line) =
            (place(random), random.choice([None, Some(Line::Bass), Some(Line::Lead)]).unwrap());
        Note {
            line,
            ..Note::new(start..start + 6.0 * random.f64().powi(3), random.u8(..128), 0.7, 3.0)
        }
    });
    tune.music.notes = notes.collect();
    let hits = (0..random.usize(..90))
        .map(|_| Hit::new(place(random), random.choice(DrumClass::ALL).unwrap(), 0.7, 3.0));
    tune.music.hits = hits.collect();
    tune
}

#[test]
fn every_bar_adds_up_whatever_was_played() {
    for seed in 0..300 {
        let xml = any_tune(&mut fastrand::Rng::with_seed(seed)).written();
        let lengths = elements(&xml, "part").into_iter().map(|part| {
            let (quarter, mut bar_ticks) = (number(part, "divisions").unwrap(), 0);
            let bars = elements(part, "measure").into_iter().enumerate().map(|(place, bar)| {
                let signature = number(bar, "beats").zip(number(bar, "beat-type"));
                bar_ticks = signature.map_or(bar_ticks, |(count, unit)| 4 * quarter * count / unit);
                let notes = elements(bar, "note").into_iter().filter(|it| !it.contains("<chord/>"));
                let sum: u32 = notes.map(|note| checked_duration(note, quarter)).sum();
                let is_pickup = place == 0 && part.contains("implicit");
                assert!(sum == bar_ticks || (is_pickup && sum < bar_ticks), "{seed}: {bar}");
                for pair in ["<tuplet type=\"start", "<tuplet type=\"stop", ">begin<", ">end<"]
                    .as_chunks::<2>()
                    .0
                {
                    assert_eq!(
                        bar.matches(pair[0]).count(),
                        bar.matches(pair[1]).count(),
                        "{seed}: {bar}"
                    );
                }
                sum
            });
            let ties =
                ["start", "stop"].map(|it| part.matches(&format!("<tie type=\"{it}")).count());
            assert_eq!(ties[0], ties[1], "{seed}");
            Vec::from_iter(bars)
        });
        let lengths = Vec::from_iter(lengths);
        assert!(!lengths[0].is_empty() && lengths.iter().all(|it| *it == lengths[0]), "{seed}");
    }
}

/// A note lasts as long as it looks.
fn checked_duration(note: &str, quarter: u32) -> u32 {
    let duration = number(note, "duration").unwrap();
    if let Some(kind) = elements(note, "type").first() {
        let place = ["16th", "eighth", "quarter", "half", "whole"].iter().position(|it| it == kind);
        let dotted = if note.contains("<dot/>") { 3 } else { 2 };
        let shortened = if note.contains("<actual-notes>") { 2 } else { 3 };
        assert_eq!(24 * duration, (quarter << place.unwrap()) * dotted * shortened, "{note}");
    }
    duration
}

#[test]
fn a_pickup_leads_to_bar_1_and_a_triplet_is_written_only_where_it_is_played() {
    let starts = [-0.5, 0.03, 1.46, 2.0, 2.34, 2.66, 3.0, 3.73, 4.02, 5.54, 8.0];
    let xml = Tune::in_bars(&[4; 2], Metre::COMMON, 100.0).with_rhythm(&starts).written();
    assert_eq!(rhythm(&xml), "e | q. e e3 e3 e3 e. s | q. e_ h");
    assert!(
        xml.contains("number=\"0\" implicit")
            && xml.contains("<per-minute>100<")
            && !xml.contains("Swing")
    );
}

#[test]
fn swing_is_a_word_over_plain_eighths() {
    let starts = Vec::from_iter((0..17).map(|it| f64::from(it / 2) + 0.66 * f64::from(it % 2)));
    let xml = Tune::in_bars(&[4; 2], Metre::COMMON, 130.0).with_rhythm(&starts).written();
    assert_eq!(rhythm(&xml), ["e e e e e e e e"; 2].join(" | "));
    assert!(xml.contains(">Swing"));
    let dotted = Vec::from_iter((0..17).map(|it| f64::from(it / 2) + 0.75 * f64::from(it % 2)));
    let xml = Tune::in_bars(&[4; 2], Metre::COMMON, 90.0).with_rhythm(&dotted).written();
    assert!(rhythm(&xml).starts_with("e. s e. s") && !xml.contains("Swing"));
    let jig = Tune::in_bars(&[2; 2], Metre { beats_per_bar: 2, is_compound: true }, 90.0);
    let xml = jig.with_rhythm(&[0.0, 0.67, 1.0, 1.33, 1.67, 2.0, 4.0]).written();
    assert_eq!((&*rhythm(&xml), number(&xml, "beats")), ("q e e e e | h.", Some(6)));
}

#[test]
fn notes_are_spelt_for_the_key_and_the_chord_and_changes_are_marked() {
    let pitches = [68, 69, 68, 67, 70, 66, 67, 70, 70, 68];
    let mut tune = Tune::in_bars(&[4, 3, 4], Metre::COMMON, 100.0).with_melody(
        (0..).zip(pitches).map(|(beat, midi)| (f64::from(beat)..f64::from(beat) + 0.9, midi)),
    );
    let chord = |(span, symbol)| Over { span, what: Chord::parse_symbol(symbol) };
    tune.music.chords =
        [(0.0..2.0, "E7/G#"), (2.0..7.0, "Fm"), (7.0..11.0, "F#")].map(chord).into_iter().collect();
    let key = |(span, name)| Over { span, what: Key::parse(name).unwrap() };
    tune.music.keys = [(-4.0..7.0, "C"), (7.0..14.0, "B")].map(key).into_iter().collect();
    let section = |(span, label): (_, &str)| Over {
        span,
        what: Section { label: label.into(), role: Some(Role::Verse), number: 0 },
    };
    tune.music.form.sections =
        [(0.0..7.0, "A"), (7.0..11.0, "<R&B>")].map(section).into_iter().collect();
    let xml = tune.written();
    let name = |it: &&str| format!("{}{}", elements(it, "step")[0], elements(it, "alter")[0]);
    let names = Vec::from_iter(elements(&xml, "pitch").iter().map(name)).join(" ");
    assert_eq!(names, "G1 A0 A-1 G0 B-1 F1 G0 A1 A1 G1");
    assert_eq!(elements(&xml, "accidental"), ["sharp", "flat", "natural", "flat", "sharp"]);
    assert_eq!(
        [elements(&xml, "fifths"), elements(&xml, "beats")].concat(),
        ["0", "5", "4", "3", "4"]
    );
    assert_eq!(elements(&xml, "rehearsal"), ["A Verse", "&lt;R&amp;B&gt;"]);
    assert_eq!(elements(&xml, "kind"), ["dominant", "minor", "major"]);
    assert_eq!([elements(&xml, "bass-step"), elements(&xml, "bass-alter")], [["G"], ["1"]]);
}
