//! Chord progressions as songs have them, in every mode and with every quality.

use trackglean_music::{Key, PitchClass, QUALITIES};

use crate::studio::dice::Dice;
use crate::studio::song::{Chord, Song};

/// A kind of harmony. A chord is written as semitones above the tonic, in base twelve, and then
/// `m` for minor or its quality, and perhaps `/` and its bass.
struct Idiom {
    is_minor: bool,
    /// What tunes are made of.
    scales: &'static [&'static str],
    /// Parted by commas.
    loops: &'static str,
    /// Chords to wander among, the commonest several times.
    pool: &'static str,
    weight: f32,
}

const IDIOMS: [Idiom; 12] = [
    Idiom {
        is_minor: false,
        scales: &["024579B", "024579B", "02479"],
        loops: "0 7 9m 5,0 9m 5 7,0 5 7 0,0 5 0 7,0 9m 2m 7,5 7 4m 9m 2m 7 0 0,0 5 9m 7,5 7 0 0,\
            0 7/B 9m 4m/7 5 0/4 2m 7,2m 7 0 0,0 4m 5 7,0 0 5 5,5 0 7 9m,0 2m 4m 5,0 7 5 5,\
            5 7 0 9m,0 0:7 5 5m,0 4:7 9m 5,9m 5 7 0,0 2:7 7 0,5 0/4 2m 0,0 5/0 7/0 0,\
            0 0:aug 9m/0 0:7 5 5m 0 7,0 1:dim7 2m 7,5 6:dim7 0/7 7,B:hdim7 4:7 9m 7 5 7 0 0",
        pool: "0 0 0 0 0 5 5 5 5 7 7 7 7 9m 9m 9m 2m 2m 4m 0/4 7/B A 5m 2 4 8 B:dim 6:hdim7",
        weight: 44.0,
    },
    Idiom {
        is_minor: true,
        scales: &["023578A", "023578A", "0357A"],
        loops: "0m 8 3 A,0m A 8 A,0m 5m 7m 0m,0m 8 A 0m,0m 0m 5m 5m,0m 3 A 5m,0m 7m 8 5m,8 A 0m 0m,\
            0m 0m 8 A,0m 5m A 3,0m 3 5m 8,5m 7m 0m 0m,0m 0m 8 8,0m A/2 3 5m,0m 8 5m 7m,8 5m 0m A",
        pool: "0m 0m 0m 0m 0m 5m 5m 5m 8 8 8 A A A 3 3 7m 7m 7 0m/3 5",
        weight: 23.0,
    },
    Idiom {
        is_minor: true,
        scales: &["023578B", "023578A"],
        loops: "0m A 8 7,0m 5m 7 0m,2:hdim7 7:7 0m 0m,0m 8 5m 7,0m B:dim7 0m 7,\
            0m 5m A 3 8 2:hdim7 7 7,\
            0m 7/B 0m/A 5/9 8 5m 7 7,0m 2:dim 7 0m,0m 3:aug 5m 7,0m 0m 7 7 7 7 0m 0m",
        pool: "0m 0m 0m 0m 5m 5m 7 7 7:7 8 8 3 A 2:hdim7 2:dim B:dim7 1 0m/3",
        weight: 11.0,
    },
    // Soul, gospel and ballads: borrowed chords, and basses that go their own way.
    Idiom {
        is_minor: false,
        scales: &["024579B", "02479"],
        loops: "5 7/5 4m 9m 2m 5/7 0 0:7,5 7 4:7 9m 2m 4m 5 5/7,0 0/B 9m 9m/7 5 4m 2m 5/7,\
            2m 7 4m 9:7 2m 7 0 0,5 5m 4m 9m 2:7 2m/7 0 0,0 7m 0:7 5 A:7 0/7 2/6 5/7,\
            9m 4/8 0/7 6:hdim7 5 0/4 2m 7,0 A/0 5/0 5m/0,8 A 0 0,5 0/4 2m 2m/0 A 5/9 7:sus4 7",
        pool: "0 0 0 5 5 5 7 7 9m 9m 2m 2m 4m 4m 5/7 2m/7 7/5 0/4 0/7 5/9 9m/7 4:7 9:7 2 5m A",
        weight: 22.0,
    },
    Idiom {
        is_minor: true,
        scales: &["023578A", "0357A"],
        loops: "0m 0m/A 8 7m,5m A 3 8 2:hdim7 7:7 0m 0:7,8 A/8 7m 0m,0m 5m/0 A/0 0m,\
            8 7m 5m 8/A 3 7/B 0m 0m,0m A/0 8/0 A/0,5m 7m 8 A 0m 3/A 5/9 7:7",
        pool: "0m 0m 0m 5m 5m 8 8 A A 3 7m 7m 7:7 8/A A/8 0m/A 3/7 5m/8 1 5",
        weight: 10.0,
    },
    // Dorian.
    Idiom {
        is_minor: true,
        scales: &["023579A", "0357A"],
        loops: "0m 5,0m 0m 5 0m,0m 2m,0m 3 5 0m,0m A 5 0m,0m 0m 0m 5,0m 2m 3 2m",
        pool: "0m 0m 0m 0m 5 5 3 A 2m 7m",
        weight: 4.0,
    },
    // Phrygian.
    Idiom {
        is_minor: true,
        scales: &["013578A"],
        loops: "0m 1,0m 1 3 1,0m 0m 1 0m,0m Am 1 0m,0m 1 0m Am,0m 5m 1 0m",
        pool: "0m 0m 0m 0m 1 1 Am 3 5m",
        weight: 2.5,
    },
    // Mixolydian, and now and then Lydian.
    Idiom {
        is_minor: false,
        scales: &["024579A"],
        loops: "0 A,0 A 5 0,0 0 A 5,0 7m,0 0 A 0,0 7m 5 0,0 5 A 5,0 3 5 0,0 8 A 0,0 2/0",
        pool: "0 0 0 0 A A 5 5 7m 2m",
        weight: 5.0,
    },
    // The blues. Over major chords it is in major, however blue its tune.
    Idiom {
        is_minor: false,
        scales: &["0357A", "03567A", "02479", "034579A"],
        loops: BLUES,
        pool: "",
        weight: 10.0,
    },
    Idiom {
        is_minor: true,
        scales: &["0357A", "03567A"],
        loops: MINOR_BLUES,
        pool: "",
        weight: 1.5,
    },
    // Rock and funk: major chords under a blue tune.
    Idiom {
        is_minor: false,
        scales: &["0357A", "03567A", "034579A", "0234579A"],
        loops: "0 0 5 0,0 5 0 7,0 A 5 0,0:7,0:7 0:7 5:7 5:7,0 0 5 5 0 0 7 5,0 3 5 0,\
            0 5 7 5,0 0 0 5",
        pool: "0 0 0 0 0:7 5 5 5:7 7 7 A 3",
        weight: 11.0,
    },
    // A riff on one chord.
    Idiom {
        is_minor: true,
        scales: &["0357A", "023578A", "023579A"],
        loops: "0m,0m 0m 0m A,0m 0m 0m 3,0m 0m 0m 5m",
        pool: "",
        weight: 5.0,
    },
];
const BLUES: &str = "0:7 0:7 0:7 0:7 5:7 5:7 0:7 0:7 7:7 5:7 0:7 7:7,0:7 0:7 0:7 5:7,\
    0:7 5:7 0:7 0:7 5:7 5:7 0:7 0:7 7:7 5:7 0:7 0:7";
const MINOR_BLUES: &str =
    "0m 0m 0m 0m 5m 5m 0m 0m 8:7 7:7 0m 0m,0m 5m 0m 0m 5m 5m 0m 0m 7m 5m 0m 0m";

/// How one song colours its plain chords: the chance of each device.
#[derive(Default)]
struct Taste {
    sevenths: f32,
    suspensions: f32,
    added_tones: f32,
    inversions: f32,
    /// Diminished and augmented chords on the way to the next.
    passing: f32,
}

fn semitones(digit: char) -> i32 {
    digit.to_digit(12).expect("the tables are in base twelve") as i32
}

fn chord(root: i32, quality: &str) -> Chord {
    let quality = QUALITIES.iter().position(|(name, _)| *name == quality);
    let intervals = QUALITIES[quality.expect("the tables name known qualities")].1;
    let tones = intervals.iter().map(|&interval| (root + interval as i32) % 12).collect();
    Chord { tones, bass: root % 12, quality }
}

fn name(chord: &Chord) -> &'static str {
    chord.quality.map_or("", |quality| QUALITIES[quality].0)
}

fn read(symbol: &str, tonic: i32) -> Chord {
    let (symbol, bass) = symbol.split_once('/').unwrap_or((symbol, symbol));
    let [root, bass] =
        [symbol, bass].map(|text| (tonic + text.chars().take(1).map(semitones).sum::<i32>()) % 12);
    let quality = match &symbol[1..] {
        "" => "maj",
        "m" => "min",
        named => &named[1..],
    };
    Chord { bass, ..chord(root, quality) }
}

/// Gives the song its scale and chords, and returns its key.
pub fn harmonise(song: &mut Song, is_jazz: bool, dice: &mut Dice) -> Key {
    let idiom = dice.pick_weighted(&IDIOMS, |idiom| idiom.weight).unwrap_or(&IDIOMS[0]);
    let tonic = dice.between(0, 11);
    let is_blue_major = !idiom.is_minor && idiom.scales.contains(&"0357A");
    song.is_boogie = is_blue_major && song.figure.is_empty() && dice.chance(0.55);
    song.scale =
        dice.pick(idiom.scales).chars().map(|step| (tonic + semitones(step)) % 12).collect();
    let taste = Taste {
        sevenths: *dice.pick(if is_jazz { &[0.5, 0.9, 1.0, 1.0] } else { &[0.0, 0.0, 0.25, 0.8] }),
        suspensions: *dice.pick(&[0.0, 0.0, 0.0, 0.1, 0.3]),
        added_tones: *dice.pick(&[0.0, 0.0, 0.1, 0.4]),
        inversions: *dice.pick(&[0.0, 0.0, 0.1, 0.25]),
        passing: *dice.pick(&[0.0, 0.0, 0.0, 0.1, 0.3]),
    };
    let taste = if song.is_boogie { Taste::default() } else { taste };
    let bar_seconds = song.seconds(song.beats_per_bar as f32) - song.seconds(0.0);
    let half_bar = (1..song.beats_per_bar).rfind(|&beat| song.starts_group(beat));
    let is_slow = bar_seconds > 0.5 * song.beats_per_bar as f32;
    // It has a new chord on every beat.
    let is_hymn = is_slow && song.figure.is_empty() && !song.is_boogie && dice.chance(0.15);
    song.chords.clear();
    while song.chords.len() <= song.beat_count() {
        // Slow music changes its chord more often to the bar.
        let bars_each = match dice.log_range(1.0, 4.2) / bar_seconds {
            ..0.68 if half_bar.is_some() => 0.5,
            ..1.7 => 1.0,
            _ => 2.0,
        };
        let phrase = phrase(idiom, tonic, dice);
        let section = match is_hymn {
            true => phrase
                .iter()
                .cycle()
                .take(4 * song.beats_per_bar)
                .map(|it| colour(it, &taste, song, dice))
                .collect(),
            false => lay_out(&phrase, bars_each, half_bar, &taste, song, dice),
        };
        (0..*dice.pick(&[1, 2, 2, 4])).for_each(|_| song.chords.extend(section.iter().cloned()));
    }
    song.chords.truncate(song.beat_count() + 1);
    Key { tonic: PitchClass::new(tonic as usize), minor: idiom.is_minor }
}

fn phrase(idiom: &Idiom, tonic: i32, dice: &mut Dice) -> Vec<Chord> {
    let pool: Vec<&str> = idiom.pool.split_whitespace().collect();
    let mut symbols: Vec<&str> =
        dice.pick(&idiom.loops.split(',').collect::<Vec<_>>()).split_whitespace().collect();
    if !pool.is_empty() && dice.chance(0.4) {
        symbols = (0..*dice.pick(&[4, 8])).map(|_| *dice.pick(&pool)).collect();
        let home = if dice.chance(0.65) { 0 } else { symbols.len() - 1 };
        symbols[home] = pool[0];
    }
    symbols.iter().map(|symbol| read(symbol, tonic)).collect()
}

/// One chord for each beat of whole bars. `half_bar` is where a bar may change its chord.
fn lay_out(
    phrase: &[Chord],
    bars_each: f32,
    half_bar: Option<usize>,
    taste: &Taste,
    song: &Song,
    dice: &mut Dice,
) -> Vec<Chord> {
    let (bar, mut beats) = (song.beats_per_bar, Vec::new());
    for (index, plain) in phrase.iter().enumerate() {
        let count = match (half_bar, beats.len() % bar) {
            (Some(half), 0) if bars_each < 1.0 && index + 1 < phrase.len() && dice.chance(0.8) => {
                half
            }
            (_, 0) => bar * bars_each.ceil() as usize,
            (_, into) => bar - into,
        };
        let (coloured, next) =
            (colour(plain, taste, song, dice), &phrase[(index + 1) % phrase.len()]);
        let first_count = match count {
            _ if count == bar => half_bar.unwrap_or(count),
            _ if count > bar => bar,
            _ => count,
        };
        let (first, second) = if matches!(name(plain), "maj" | "min")
            && dice.chance(taste.suspensions)
        {
            let suspended = chord(plain.tones[0], if dice.chance(0.65) { "sus4" } else { "sus2" });
            (suspended.clone(), if dice.chance(0.6) { coloured } else { suspended })
        } else if next != plain && dice.chance(taste.passing) {
            let passing = match dice.below(5) {
                0 | 1 => chord(next.tones[0] + 7, "aug"),
                other => chord(next.tones[0] + 11, ["dim", "dim7", "hdim7"][other - 2]),
            };
            (if dice.chance(0.7) { coloured } else { passing.clone() }, passing)
        } else {
            (coloured.clone(), coloured)
        };
        beats.extend(
            (0..count).map(|beat| if beat < first_count { &first } else { &second }).cloned(),
        );
    }
    beats
}

fn colour(plain: &Chord, taste: &Taste, song: &Song, dice: &mut Dice) -> Chord {
    let (root, mut coloured) = (plain.tones[0], plain.clone());
    let in_scale = |interval: i32| song.scale.contains(&((root + interval) % 12));
    if dice.chance(taste.sevenths) {
        let quality = match name(plain) {
            "maj" if in_scale(10) || (root - song.scale[0]).rem_euclid(12) == 7 => "7",
            "maj" => "maj7",
            "min" => "min7",
            "dim" => "hdim7",
            other => other,
        };
        coloured = Chord { bass: plain.bass, ..chord(root, quality) };
    }
    let is_usual = matches!(name(plain), "maj" | "min" | "7");
    if is_usual && plain.bass == root && dice.chance(taste.inversions) {
        coloured.bass = plain.tones[*dice.pick(&[1, 1, 2])];
    }
    let added = *dice.pick(&[2, 2, 2, 9]);
    if is_usual && in_scale(added) && dice.chance(taste.added_tones) {
        coloured.tones.push((root + added) % 12);
    }
    coloured
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_quality_but_the_bare_fifth_is_composed_in_every_metre() {
        for beats_per_bar in 2..=7 {
            let mut seen = [false; QUALITIES.len()];
            for seed in 0..150 {
                let dice = &mut Dice::new(seed);
                let mut song = Song::new(110.0, beats_per_bar, 0.0, (0.0, 30.0), dice);
                harmonise(&mut song, false, dice);
                assert_eq!(song.chords.len(), song.beat_count() + 1);
                song.chords.iter().for_each(|chord| seen[chord.quality.unwrap()] = true);
            }
            assert_eq!(seen, QUALITIES.map(|(name, _)| name != "5"));
        }
    }
}
