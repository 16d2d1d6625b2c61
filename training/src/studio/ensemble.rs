//! Clips about pitched instruments: solos, duets, quartets and bands, with each part's notes.

use trackglean_dsp::vector;
use trackglean_engine::instruments::catalog::{CATALOG, INSTRUMENT_COUNT};

use super::arrange::Note;
use super::band::{Job, Part, excerpt, produce};
use super::effects::background_noise;
use super::mix::{Playing, Studio, master};
use super::{RATE, at_speed, dice::Dice, fade_out, mix_in, set_level, to_samples};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lineup {
    Solo,
    /// A real phrase, whose notes are not known.
    Phrase,
    /// Recorded notes as they are, one or two at a time.
    BareNotes,
    Duet,
    Quartet,
    Band,
    /// Drums or noise.
    Unpitched,
}

pub struct Ensemble {
    pub audio: Vec<f32>,
    /// At their levels before the room and the mastering.
    pub parts: Vec<Part>,
    /// The drums or noise, at the same scale as the parts.
    pub unpitched: Vec<f32>,
}

/// Instruments that people record more often come up more often.
fn any_instrument(dice: &mut Dice) -> Option<usize> {
    let indices: [usize; INSTRUMENT_COUNT] = std::array::from_fn(|index| index);
    let weight = |&index: &usize| match CATALOG[index].name {
        "voice" | "electric-guitar" | "piano" | "acoustic-guitar" => 2.2,
        "synth" | "violin" | "saxophone" | "cello" => 1.6,
        "flute" | "clarinet" | "trumpet" => 1.3,
        _ => 1.0,
    };
    dice.pick_weighted(&indices, weight).copied()
}

impl Studio {
    pub fn ensemble(&self, lineup: Lineup, tuning_semitones: f32, dice: &mut Dice) -> Ensemble {
        let with_drums = lineup == Lineup::Band || lineup == Lineup::Unpitched;
        let playing = if with_drums {
            *dice.pick(&[Playing::Groove, Playing::Programmed, Playing::Free])
        } else {
            Playing::Programmed
        };
        let mut chart = self.chart(playing, 0.03, dice);
        if !with_drums && dice.chance(0.2) {
            // Adagio: notes ring out, and chords die away.
            let slowing = dice.range(1.5, 3.0);
            chart.song.beat_seconds.iter_mut().for_each(|seconds| *seconds *= slowing);
        }
        let session = self.session(&chart, tuning_semitones);
        let anyone = |job: Job, dice: &mut Dice| {
            (0..20).find_map(|_| session.part(any_instrument(dice), job, dice))
        };
        let mut parts: Vec<Part> = match lineup {
            Lineup::Solo if dice.chance(0.04) => {
                session.part(None, Job::Solo, dice).into_iter().collect()
            }
            Lineup::Solo => anyone(Job::Solo, dice).into_iter().collect(),
            Lineup::Phrase => self.phrase(dice).into_iter().collect(),
            Lineup::BareNotes => self.bare_notes(dice),
            Lineup::Duet => [Job::Melody, Job::Accompaniment]
                .into_iter()
                .filter_map(|job| anyone(job, dice))
                .collect(),
            Lineup::Quartet => session.chorale(dice),
            Lineup::Band => self.band(&session, 0.75, dice),
            Lineup::Unpitched => Vec::new(),
        };
        let mut unpitched = vec![0.0; self.len];
        if parts.is_empty() && dice.chance(0.2) {
            unpitched = background_noise(self.len, dice);
        } else if with_drums || parts.is_empty() {
            mix_in(&mut unpitched, &self.drums(&chart, dice).audio, 0.0, dice.gain_db(-12.0, 2.0));
        }
        let mut audio = unpitched.clone();
        for part in &mut parts {
            vector::scale(
                &mut part.audio,
                dice.gain_db(if lineup == Lineup::Band { -8.0 } else { -4.0 }, 0.0),
            );
            mix_in(&mut audio, &part.audio, 0.0, 1.0);
        }
        if lineup == Lineup::BareNotes && dice.chance(0.6) {
            set_level(&mut audio, dice.gain_db(-35.0, -18.0));
        } else {
            if dice.chance(0.75) {
                self.rooms.add(&mut audio, dice.range(0.0, 1.0), dice.gain_db(-20.0, 1.0));
            }
            master(&mut audio, &self.rooms, dice);
        }
        Ensemble { audio, parts, unpitched }
    }

    fn phrase(&self, dice: &mut Dice) -> Option<Part> {
        let phrases = &self.voices.phrases;
        let peers = |instrument| {
            phrases.iter().filter(|other| other.instrument == instrument).count() as f32
        };
        let recording =
            dice.pick_weighted(phrases, |recording| peers(recording.instrument).powf(-0.5))?;
        let mut instrument = recording.instrument;
        let name = CATALOG[instrument?].name;
        let mut audio =
            excerpt(recording, self.len, if name == "violin" { 1.5 } else { 3.0 }, dice);
        // Slowed down, a violin has a viola's or a cello's body, and no sampler bows like a person.
        if name == "violin" && dice.chance(0.4) {
            let (larger, semitones) =
                *dice.pick(&[("viola", 6.0), ("cello", 15.0), ("cello", 18.0)]);
            audio = at_speed(&audio, (-semitones / 12.0f32).exp2(), self.len);
            instrument = trackglean_engine::instruments::catalog::index_of(larger);
        }
        produce(&mut audio, name, dice);
        set_level(&mut audio, 1.0);
        Some(Part { instrument, notes: Vec::new(), audio })
    }

    fn bare_notes(&self, dice: &mut Dice) -> Vec<Part> {
        let players = if dice.chance(0.7) { 2 } else { 1 };
        let (first_seconds, spacing_seconds) = (dice.range(0.0, 0.5), dice.range(1.1, 2.4));
        let together_seconds = dice.chance(0.5).then_some(1.0);
        let part = |dice: &mut Dice| {
            let voice = (0..20).find_map(|_| self.voices.player(any_instrument(dice), dice))?;
            let mut part = Part {
                instrument: voice.instrument,
                notes: Vec::new(),
                audio: vec![0.0; self.len],
            };
            let mut start_seconds = first_seconds;
            while to_samples(start_seconds + 0.3) < self.len {
                let sample = dice.pick(&voice.samples);
                let seconds = together_seconds.unwrap_or(spacing_seconds - 0.1);
                let mut sound =
                    at_speed(&sample.audio, 1.0 + dice.spread(0.002), to_samples(seconds));
                fade_out(&mut sound, 0.02);
                set_level(&mut sound, 1.0);
                mix_in(&mut part.audio, &sound, start_seconds, 1.0);
                let end_seconds = start_seconds
                    + super::player::audible_seconds(&sound).min(sound.len() as f32 / RATE);
                part.notes.push(Note {
                    start_seconds,
                    end_seconds,
                    midi: sample.midi,
                    velocity: 0.8,
                });
                start_seconds += spacing_seconds;
            }
            Some(part)
        };
        (0..players).filter_map(|_| part(dice)).collect()
    }
}
