//! Recorded pitched material: single notes by player, and whole phrases.

use anyhow::{Context, Result};
use rayon::prelude::*;
use trackglean_engine::instruments::catalog::{self, CATALOG};

use super::sound_font::FluidR3;
use super::sources::{Sources, Split, entries, load, stem, trim_start};
use super::{dice::Dice, normalise_loudest, set_level, to_samples};

/// General MIDI programs that sound at their written pitch, by instrument. The last row's are not
/// in the catalogue.
const FLUID_PROGRAMS: [(&str, &[i32]); 23] = [
    ("violin", &[40, 110]),
    ("viola", &[41]),
    ("cello", &[42]),
    ("contrabass", &[32, 43]),
    ("flute", &[72, 73]),
    ("clarinet", &[71]),
    ("oboe", &[68, 69]),
    ("bassoon", &[70]),
    ("saxophone", &[64, 65, 66, 67]),
    ("trumpet", &[56, 59]),
    ("horn", &[60]),
    ("trombone", &[57]),
    ("tuba", &[58]),
    ("piano", &[0, 1, 3]),
    ("electric-piano", &[4, 5]),
    ("acoustic-guitar", &[24, 25]),
    ("electric-guitar", &[26, 27, 28, 29, 30]),
    ("electric-bass", &[33, 34, 35, 36, 37]),
    ("harp", &[46]),
    ("voice", &[52, 53]),
    ("organ", &[16, 17, 18, 19]),
    ("synth", &[38, 39, 50, 62, 63, 80, 81, 84, 87, 89, 90]),
    ("mallets", &[11, 12, 13]),
];
const OTHER_FLUID_PROGRAMS: [i32; 14] = [6, 7, 15, 21, 22, 44, 45, 48, 49, 61, 75, 105, 106, 108];

pub struct Sample {
    pub midi: i32,
    pub audio: Vec<f32>,
}

/// One player on one instrument.
pub struct Voice {
    pub source: String,
    /// Its place in the catalogue.
    pub instrument: Option<usize>,
    pub samples: Vec<Sample>,
}

impl Voice {
    /// The notes it can play without being shifted far.
    pub fn range(&self) -> (i32, i32) {
        let pitches = self.samples.iter().map(|sample| sample.midi);
        (pitches.clone().min().unwrap_or(60) - 3, pitches.max().unwrap_or(60) + 3)
    }

    pub fn nearest(&self, midi: i32, dice: &mut Dice) -> &Sample {
        let distances = self
            .samples
            .iter()
            .map(|sample| ((sample.midi - midi).abs() as f32 + dice.range(0.0, 2.5), sample));
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a voice has samples").1
    }
}

pub struct Recording {
    pub name: String,
    pub instrument: Option<usize>,
    pub audio: Vec<f32>,
}

pub struct Voices {
    pub players: Vec<Voice>,
    /// Real solo phrases, labelled with their instrument.
    pub phrases: Vec<Recording>,
    /// Drum-free music and speech. For drum and beat training only: it overlaps the instruments'
    /// test set.
    pub backing: Vec<Recording>,
    /// Muted strums and bass stabs, cut from the backing.
    pub mutes: Vec<Vec<f32>>,
}

impl Voices {
    pub fn load(sources: &Sources, split: Split, fluid: &mut FluidR3) -> Result<Self> {
        let mut folders = Vec::new();
        for source in
            entries(&sources.data.join("notes"))?.iter().filter(|source| split.admits(stem(source)))
        {
            folders.extend(entries(source)?);
        }
        let mut players =
            folders.par_iter().map(|folder| load_player(folder)).collect::<Result<Vec<_>>>()?;
        if split.admits("fluid") {
            players.extend(fluid_players(fluid));
        }
        let recordings = |folder: &str| -> Result<Vec<Recording>> {
            let files = entries(&sources.data.join(folder))?;
            let audio = files
                .par_iter()
                .filter(|file| file.extension().is_some_and(|ending| ending != "txt"));
            audio.filter(|file| split.admits(stem(file))).map(|file| load_recording(file)).collect()
        };
        let (slots, backing): (Vec<_>, Vec<_>) = recordings("backing")?
            .into_iter()
            .partition(|recording| recording.name.contains("mutes"));
        let mutes =
            slots.iter().flat_map(|slots| slots.audio.chunks_exact(to_samples(0.25))).map(|slot| {
                let mut sound = slot.to_vec();
                normalise_loudest(&mut sound, 0.05);
                sound
            });
        Ok(Self { players, phrases: recordings("phrases")?, backing, mutes: mutes.collect() })
    }

    /// A player of the instrument; those with more notes are chosen more often.
    pub fn player(&self, instrument: Option<usize>, dice: &mut Dice) -> Option<&Voice> {
        dice.pick_weighted(&self.players, |voice| {
            let weight = (voice.samples.len().min(30) as f32).sqrt()
                * if voice.source == "fluid" { 0.5 } else { 1.0 };
            if voice.instrument == instrument { weight } else { 0.0 }
        })
    }
}

fn prepared(midi: i32, mut audio: Vec<f32>) -> Sample {
    trim_start(&mut audio, 0.04);
    normalise_loudest(&mut audio, 0.1);
    Sample { midi, audio }
}

fn load_player(folder: &std::path::Path) -> Result<Voice> {
    let sample = |file: &std::path::PathBuf| {
        let midi = stem(file).split('_').next().and_then(|number| number.parse().ok());
        Ok(prepared(
            midi.with_context(|| format!("{}: not named MIDI_take", file.display()))?,
            load(file)?,
        ))
    };
    let instrument = catalog::index_of(stem(folder));
    anyhow::ensure!(instrument.is_some(), "{}: not a known instrument", folder.display());
    let samples: Vec<Sample> = entries(folder)?.iter().map(sample).collect::<Result<_>>()?;
    anyhow::ensure!(!samples.is_empty(), "{}: no notes", folder.display());
    Ok(Voice { source: folder.parent().map_or("", stem).to_owned(), instrument, samples })
}

fn load_recording(file: &std::path::Path) -> Result<Recording> {
    let label = std::fs::read_to_string(file.with_extension("instruments.txt")).unwrap_or_default();
    let mut audio = load(file)?;
    set_level(&mut audio, 1.0);
    let instrument = catalog::index_of(label.trim_start_matches('\u{feff}').trim());
    Ok(Recording { name: stem(file).to_owned(), instrument, audio })
}

fn fluid_players(fluid: &mut FluidR3) -> Vec<Voice> {
    let labelled =
        FLUID_PROGRAMS.iter().map(|&(name, programs)| (catalog::index_of(name), programs));
    let mut players = Vec::new();
    for (instrument, programs) in labelled.chain([(None, &OTHER_FLUID_PROGRAMS[..])]) {
        let (lowest, highest) = instrument.map_or((43, 86), |index| CATALOG[index].range);
        for &program in programs {
            // The piccolo, the cor anglais and each saxophone cover only part of the family's
            // range.
            let (lowest, highest) = match program {
                64 => (56, 86),
                65 => (49, 80),
                66 => (44, 75),
                67 => (37, 68),
                69 => (54, 80),
                72 => (74, 98),
                _ => (i32::from(lowest) + 2, i32::from(highest)),
            };
            let notes = (lowest..=highest)
                .step_by(4)
                .map(|key| (key, fluid.note(0, program, key, 60 + key * 37 % 60, 3.5)));
            let samples = notes
                .filter(|(_, audio)| audio.len() > 1000)
                .map(|(key, audio)| prepared(key, audio));
            players.push(Voice {
                source: "fluid".to_owned(),
                instrument,
                samples: samples.collect(),
            });
        }
    }
    players
}
