//! A bar's notes and rests in MusicXML, with their ties, beams and accidentals.

use std::collections::HashMap;
use std::ops::Range;

use super::bars::BEAT_TICKS;
use super::rhythm::Feel;
use super::spelling::Pitch;
use super::staves::{Heads, Staff};
use super::values::{self, Value};

/// Each drum's General MIDI note, its name, its place on the staff and its head.
pub const KIT: [(u8, &str, &str, &str); 12] = [
    (36, "Kick", "F4", "normal"),
    (37, "Side stick", "C5", "x"),
    (38, "Snare", "C5", "normal"),
    (39, "Clap", "B4", "x"),
    (42, "Closed hi-hat", "G5", "x"),
    (43, "Low tom", "A4", "normal"),
    (44, "Pedal hi-hat", "D4", "x"),
    (45, "Mid tom", "D5", "normal"),
    (46, "Open hi-hat", "G5", "circle-x"),
    (48, "High tom", "E5", "normal"),
    (49, "Crash", "A5", "x"),
    (51, "Ride", "F5", "x"),
];

/// The bar lies at `ticks`, and is written from `first_tick` on. `signature` counts sharps.
pub fn of_bar(
    staff: &Staff,
    ticks: &Range<u32>,
    first_tick: u32,
    signature: i32,
    feel: Feel,
) -> Vec<(Range<u32>, String)> {
    let later = &staff.sounds[staff.sounds.partition_point(|it| it.0.end <= ticks.start)..];
    let sounds = &later[..later.partition_point(|it| it.0.start < ticks.end)];
    if sounds.is_empty() && first_tick == ticks.start {
        let rest = format!("<rest measure=\"yes\"/><duration>{}</duration>", ticks.len());
        return vec![(ticks.clone(), format!("<note>{rest}</note>\n"))];
    }
    let inside = |tick: u32| tick.clamp(ticks.start, ticks.end) - ticks.start;
    let spans = Vec::from_iter(sounds.iter().map(|(span, _)| inside(span.start)..inside(span.end)));
    let values = values::of_bar(inside(first_tick)..inside(ticks.end), &spans, feel);
    let mut altered = HashMap::new();
    let written = values.iter().enumerate().map(|(place, value)| {
        let own = ticks.start + value.ticks.start..ticks.start + value.ticks.end;
        let beams = beams(&values, place, feel);
        let xml = match value.sound.map(|it| &sounds[it]) {
            None => Head { sound: "<rest/>".to_owned(), ..Head::default() }.xml(value),
            Some((span, Heads::Pitch(pitch))) => {
                let ties = [span.start < own.start, span.end > own.end];
                Head { beams, ..pitched(*pitch, ties, signature, &mut altered) }.xml(value)
            }
            Some((_, Heads::Drums(keys))) => {
                let mut heads = keys.iter().filter_map(|key| drum(*key));
                let first = heads.next().map(|head| Head { beams, ..head });
                let others = heads.map(|head| Head { is_in_chord: true, ..head });
                first.into_iter().chain(others).map(|head| head.xml(value)).collect()
            }
        };
        (own, xml)
    });
    written.collect()
}

/// A note's elements, which the schema wants in an order of its own.
#[derive(Default)]
struct Head {
    is_in_chord: bool,
    sound: String,
    /// From the note before, and to the next.
    ties: [bool; 2],
    instrument: String,
    accidental: String,
    looks: String,
    beams: String,
}

fn pitched(
    Pitch { name, octave }: Pitch,
    ties: [bool; 2],
    signature: i32,
    altered: &mut HashMap<(char, i32), i32>,
) -> Head {
    let (letter, sharps) = (name.letter(), name.sharps());
    // A note that is tied over the bar line alters nothing in its new bar.
    let is_new = !ties[0]
        && altered.insert((letter, octave), sharps).unwrap_or(name.sharps_in(signature)) != sharps;
    let sign = ["flat", "natural", "sharp"][(sharps.signum() + 1) as usize];
    let pitch = format!("<step>{letter}</step><alter>{sharps}</alter><octave>{octave}</octave>");
    Head {
        sound: format!("<pitch>{pitch}</pitch>"),
        ties,
        accidental: if is_new { format!("<accidental>{sign}</accidental>") } else { String::new() },
        ..Head::default()
    }
}

fn drum(key: u8) -> Option<Head> {
    let (_, _, place, head) = KIT.iter().find(|drum| drum.0 == key)?;
    let (letter, octave) = place.split_at(1);
    let place =
        format!("<display-step>{letter}</display-step><display-octave>{octave}</display-octave>");
    Some(Head {
        sound: format!("<unpitched>{place}</unpitched>"),
        instrument: format!("<instrument id=\"drum{key}\"/>"),
        looks: format!("<stem>up</stem><notehead>{head}</notehead>"),
        ..Head::default()
    })
}

impl Head {
    fn xml(&self, value: &Value) -> String {
        let Self { sound, instrument, accidental, looks, beams, .. } = self;
        let marks = |element: &str, [ends, begins]: [bool; 2]| -> String {
            let kinds = [(ends, "stop"), (begins, "start")].into_iter().filter(|it| it.0);
            kinds.map(|(_, kind)| format!("<{element} type=\"{kind}\"/>")).collect()
        };
        let kind =
            ["16th", "eighth", "quarter", "half", "whole"][value.sixteenths.ilog2() as usize];
        let dot = if value.sixteenths.is_power_of_two() { "" } else { "<dot/>" };
        let ratio = value.triplet.as_ref().map_or("", |_| {
            "<time-modification><actual-notes>3</actual-notes>\
             <normal-notes>2</normal-notes></time-modification>"
        });
        let bracket = value.triplet.as_ref().filter(|_| !self.is_in_chord);
        let bracket = bracket.map(|it| [it.end == value.ticks.end, it.start == value.ticks.start]);
        let mut notations =
            marks("tied", self.ties) + &marks("tuplet", bracket.unwrap_or_default());
        if !notations.is_empty() {
            notations = format!("<notations>{notations}</notations>");
        }
        let (chord, ties) =
            (if self.is_in_chord { "<chord/>" } else { "" }, marks("tie", self.ties));
        format!(
            "<note>{chord}{sound}<duration>{}</duration>{ties}{instrument}<type>{kind}</type>\
             {dot}{accidental}{ratio}{looks}{beams}{notations}</note>\n",
            value.ticks.len()
        )
    }
}

/// Notes of one beat are joined, and so are four plain eighths in half a bar of four beats.
fn beams(values: &[Value], place: usize, feel: Feel) -> String {
    let is_eighth = |it: &&Value| it.sound.is_some() && it.ticks.len() == 6;
    let is_in_four = feel != Feel::Compound && values.last().is_some_and(|it| it.ticks.end == 48);
    let group = |value: &Value| {
        let half = value.ticks.start / (2 * BEAT_TICKS);
        let eighths = values.iter().filter(|it| it.ticks.start / (2 * BEAT_TICKS) == half);
        let is_of_half = is_in_four && eighths.filter(is_eighth).count() == 4;
        if is_of_half { 2 * half } else { value.ticks.start / BEAT_TICKS }
    };
    let own = &values[place];
    let beam = |(number, shorter_than): (u8, u32)| {
        let has_it = |it: &Value| it.sound.is_some() && it.sixteenths < shorter_than;
        let neighbours = [place.checked_sub(1), Some(place + 1)].map(|it| values.get(it?));
        let neighbours = neighbours.map(|it| {
            it.filter(|it| it.sound.is_some() && it.sixteenths < 4 && group(it) == group(own))
        });
        let kind = match (neighbours.map(|it| it.is_some_and(has_it)), neighbours) {
            _ if !has_it(own) => return None,
            ([true, true], _) => "continue",
            ([true, false], _) => "end",
            ([false, true], _) => "begin",
            (_, [Some(_), _]) => "backward hook",
            (_, [_, Some(_)]) => "forward hook",
            _ => return None,
        };
        Some(format!("<beam number=\"{number}\">{kind}</beam>"))
    };
    [(1, 4), (2, 2)].into_iter().filter_map(beam).collect()
}
