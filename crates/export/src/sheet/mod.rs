//! A lead sheet in MusicXML: the melody under its chords, and then the bass line and the drums.

mod bars;
mod marks;
mod notes;
mod rhythm;
mod spelling;
mod staves;
mod values;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bars::{BEAT_TICKS, Bars};
use rhythm::Feel;
use staves::{Clef, Staff};
use trackglean_base::error::one_line;
use trackglean_music::{Key, Over, Score, Section};

/// With staves of 6 mm, on which four bars of sixteenths fit in a line.
const A4_PAGE: &str = "<scaling><millimeters>6</millimeters><tenths>40</tenths></scaling>\
    <page-layout><page-height>1980</page-height><page-width>1400</page-width></page-layout>";

pub fn render(score: &Score) -> String {
    let bars = Bars::of(score);
    let (staves, feel) = staves::of(score, &bars);
    let chords = marks::chords(score, &bars, feel);
    let written = written_ticks(&staves, &chords, &bars, feel);
    let tempos =
        marks::tempos(score, &bars, bars.ticks.partition_point(|it| it.end <= written.start), feel);
    let sheet = Sheet { score, bars, feel, chords, tempos, written };
    let list = String::from_iter(staves.iter().map(listing));
    let parts = staves.iter().enumerate().map(|(place, staff)| sheet.part(staff, place == 0));
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<score-partwise version=\"3.1\">\n\
         <work><work-title>{}</work-title></work>\n\
         <identification><encoding><software>Trackglean {}</software></encoding></identification>\n\
         <defaults>{A4_PAGE}</defaults>\n\
         <part-list>\n{list}</part-list>\n{}</score-partwise>\n",
        text(&super::title(&score.origin)),
        env!("CARGO_PKG_VERSION"),
        String::from_iter(parts)
    )
}

fn text(words: &str) -> String {
    // XML cannot hold these two, even as entities.
    quick_xml::escape::escape(one_line(words).replace(['\u{fffe}', '\u{ffff}'], "")).into_owned()
}

/// From the pickup, or the first bar with anything in it, to the last sound.
fn written_ticks(
    staves: &[Staff],
    chords: &BTreeMap<u32, String>,
    bars: &Bars,
    feel: Feel,
) -> Range<u32> {
    let sounds = staves.iter().flat_map(|staff| staff.sounds.iter().map(|it| it.0.clone()));
    let all = sounds.chain(chords.keys().map(|tick| *tick..tick + 1));
    let all = all.filter(|it| it.start < bars.end_tick());
    let first = all.clone().map(|it| it.start).min().unwrap_or(0);
    let has_triplet = all
        .clone()
        .any(|it| it.start / BEAT_TICKS == first / BEAT_TICKS && feel.is_in_triplet(it.start));
    let step = match feel {
        _ if has_triplet => BEAT_TICKS,
        Feel::Compound => 4,
        _ => 6,
    };
    let bar_start = bars.ticks[bars.ticks.partition_point(|bar| bar.end <= first)].start;
    let start = if first - bar_start < BEAT_TICKS { bar_start } else { first / step * step };
    start..all.map(|it| it.end).max().unwrap_or(1)
}

fn listing(Staff { name, clef, .. }: &Staff) -> String {
    let instruments = match clef {
        Clef::Percussion => Vec::from_iter(notes::KIT.map(|(key, name, ..)| {
            let sound = format!(
                "<midi-channel>10</midi-channel><midi-unpitched>{}</midi-unpitched>",
                key + 1
            );
            (format!("drum{key}"), name, sound)
        })),
        _ => {
            let (channel, program) = if *name == "Bass" { (2, 34) } else { (1, 1) };
            let sound = format!(
                "<midi-channel>{channel}</midi-channel><midi-program>{program}</midi-program>"
            );
            vec![(format!("{name}1"), *name, sound)]
        }
    };
    let (named, sounds): (String, String) = (instruments.iter())
        .map(|(id, name, sound)| {
            let name = format!("<instrument-name>{name}</instrument-name>");
            (
                format!("<score-instrument id=\"{id}\">{name}</score-instrument>\n"),
                format!("<midi-instrument id=\"{id}\">{sound}</midi-instrument>\n"),
            )
        })
        .unzip();
    format!(
        "<score-part id=\"{name}\"><part-name>{name}</part-name>\n{named}{sounds}</score-part>\n"
    )
}

struct Sheet<'a> {
    score: &'a Score,
    bars: Bars,
    feel: Feel,
    chords: BTreeMap<u32, String>,
    tempos: BTreeMap<usize, String>,
    written: Range<u32>,
}

/// What holds in a bar, and is written where it changes.
#[derive(Clone, Copy, PartialEq)]
struct Setting<'a> {
    key: Option<Key>,
    beat_count: u32,
    section: Option<&'a Over<Section>>,
}

/// Each section begins a line. A line has four bars, or eight short ones, and never one alone.
fn line_starts(settings: &[Setting], has_pickup: bool) -> BTreeSet<usize> {
    let (mut starts, mut first) = (BTreeSet::new(), usize::from(has_pickup));
    for section in settings[first..].chunk_by(|a, b| a.section == b.section) {
        let line_bars = if section[0].beat_count > 2 { 4 } else { 8 };
        starts.extend((first..first + (section.len() - 1).max(1)).step_by(line_bars));
        first += section.len();
    }
    starts
}

impl Sheet<'_> {
    fn setting(&self, ticks: &Range<u32>) -> Setting<'_> {
        let span = self.bars.seconds(ticks);
        let has_several = self.score.music().form.sections.len() > 1;
        Setting {
            key: self.score.key_of(&span),
            beat_count: (ticks.end - ticks.start) / BEAT_TICKS,
            section: self.score.section_of(&span).filter(|_| has_several),
        }
    }

    fn part(&self, staff: &Staff, is_top: bool) -> String {
        let is_written =
            |ticks: &Range<u32>| ticks.end > self.written.start && ticks.start < self.written.end;
        let bars = Vec::from_iter(self.bars.ticks.iter().enumerate().filter(|it| is_written(it.1)));
        let has_pickup = bars.first().is_some_and(|(_, ticks)| ticks.start < self.written.start);
        let mut settings = Vec::from_iter(bars.iter().map(|(_, ticks)| self.setting(ticks)));
        // A pickup has the signatures of the bar that it leads to, and no mark of its own.
        if let [pickup, first, ..] = &mut settings[..]
            && has_pickup
        {
            (pickup.key, pickup.section) = (first.key, None);
        }
        let line_starts = line_starts(&settings, has_pickup);
        let mut xml = format!("<part id=\"{}\">\n", staff.name);
        for (place, ((bar, ticks), now)) in bars.iter().zip(&settings).enumerate() {
            let (last, next) =
                (place.checked_sub(1).map(|it| settings[it]), settings.get(place + 1));
            let number = place + usize::from(!has_pickup);
            let implicit = if number == 0 { " implicit=\"yes\"" } else { "" };
            xml += &format!("<measure number=\"{number}\"{implicit}>\n");
            let section = now.section.filter(|it| last.is_none_or(|last| last.section != Some(it)));
            if line_starts.contains(&place) && number > 1 {
                xml += "<print new-system=\"yes\"/>\n";
            }
            xml += &self.attributes(staff.clef, last, *now);
            if is_top {
                let mark =
                    section.map(|it| format!("<rehearsal>{}</rehearsal>", text(&it.what.title())));
                xml.extend(self.tempos.get(bar).cloned());
                xml.extend(mark.map(|mark| marks::direction(&[mark], "")));
            }
            let (first_tick, sharps) =
                (ticks.start.max(self.written.start), now.key.map_or(0, Key::sharps));
            for (own, note) in notes::of_bar(staff, ticks, first_tick, sharps, self.feel) {
                let restates = section.is_some() && number > 1 && own.start == ticks.start;
                xml.extend(is_top.then(|| self.harmonies(&own, restates)));
                xml += &note;
            }
            let line = match next {
                None => Some("light-heavy"),
                Some(next) if number > 0 && next.section != now.section => Some("light-light"),
                Some(_) => None,
            };
            xml.extend(line.map(|it| format!("<barline><bar-style>{it}</bar-style></barline>\n")));
            xml += "</measure>\n";
        }
        xml + "</part>\n"
    }

    /// Those over one note or rest. A section begins with its chord, even one that is held.
    fn harmonies(&self, ticks: &Range<u32>, restates: bool) -> String {
        let held = self
            .chords
            .range(..=ticks.start)
            .next_back()
            .filter(|it| restates && *it.0 < ticks.start);
        let chords = held.into_iter().chain(self.chords.range(ticks.clone()));
        let harmony = |(tick, chord): (&u32, &String)| match tick.saturating_sub(ticks.start) {
            0 => format!("<harmony>{chord}</harmony>\n"),
            offset => format!("<harmony>{chord}<offset>{offset}</offset></harmony>\n"),
        };
        chords.map(harmony).collect()
    }

    fn attributes(&self, clef: Clef, last: Option<Setting>, now: Setting) -> String {
        let (divisions, count, unit) = if self.bars.is_in_eighths {
            (8, 3 * now.beat_count, 8)
        } else {
            (12, now.beat_count, 4)
        };
        let sharps = |setting: Setting| setting.key.map_or(0, Key::sharps);
        let mode = if now.key.is_some_and(|key| key.minor) { "minor" } else { "major" };
        let (sign, is_lower) = match clef {
            Clef::Treble(is_lower) => ("<sign>G</sign><line>2</line>", is_lower),
            Clef::Bass(is_lower) => ("<sign>F</sign><line>4</line>", is_lower),
            Clef::Percussion => ("<sign>percussion</sign>", false),
        };
        let octave = if is_lower { "<clef-octave-change>-1</clef-octave-change>" } else { "" };
        let elements = [
            (last.is_none(), format!("<divisions>{divisions}</divisions>")),
            (
                clef != Clef::Percussion && last.map(sharps) != Some(sharps(now)),
                format!("<key><fifths>{}</fifths><mode>{mode}</mode></key>", sharps(now)),
            ),
            (
                last.is_none_or(|last| last.beat_count != now.beat_count),
                format!("<time><beats>{count}</beats><beat-type>{unit}</beat-type></time>"),
            ),
            (last.is_none(), format!("<clef>{sign}{octave}</clef>")),
        ];
        let new = String::from_iter(elements.into_iter().filter(|it| it.0).map(|it| it.1));
        if new.is_empty() { new } else { format!("<attributes>{new}</attributes>\n") }
    }
}
