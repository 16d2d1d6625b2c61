//! Musicians: each picks an instrument's habits, writes a part that suits it, and plays it.

use trackglean_engine::instruments::catalog::{self, CATALOG};

use super::arrange::{self, Note, Range};
use super::effects::{amplifier, chorus, compress, echo, saturate};
use super::filter::{Biquad, filter, random_eq};
use super::oscillators::{Patch, Singer};
use super::player::{Habits, Sound, play};
use super::voices::{Recording, Voices};
use super::{at_speed, dice::Dice, mix_in, set_level, song::Song, to_samples};

#[derive(Clone, Copy, PartialEq)]
pub enum Job {
    Melody,
    Bass,
    Accompaniment,
    /// Whatever the instrument plays when alone.
    Solo,
    /// One line of a chorale, around this MIDI note.
    Line(i32),
}

pub struct Part {
    /// Its place in the catalogue.
    pub instrument: Option<usize>,
    pub notes: Vec<Note>,
    /// At an RMS level of one.
    pub audio: Vec<f32>,
}

/// What the musicians of one clip share.
pub struct Session<'a> {
    pub voices: &'a Voices,
    pub song: &'a Song,
    pub len: usize,
    pub tuning_semitones: f32,
    pub kick_beats: Vec<f32>,
    /// Whether generated voices may stand in for recorded ones.
    pub synthetic: bool,
}

const POLYPHONIC: &str =
    "piano electric-piano acoustic-guitar electric-guitar harp organ synth mallets other";
const BASSES: &str = "electric-bass electric-bass electric-bass electric-bass contrabass \
    contrabass synth synth piano tuba";
const ACCOMPANISTS: &str = "electric-guitar electric-guitar electric-guitar electric-guitar \
    acoustic-guitar \
    acoustic-guitar acoustic-guitar piano piano piano electric-piano organ synth synth harp \
    mallets other";
const LEADS: &str = "voice voice voice voice voice voice electric-guitar electric-guitar \
    saxophone saxophone trumpet \
    synth synth piano violin flute clarinet trombone cello acoustic-guitar mallets other";

/// An instrument that bands give this job to. A `combo` plays acoustic jazz.
pub fn usual_instrument(job: Job, combo: bool, dice: &mut Dice) -> Option<usize> {
    let names = match job {
        Job::Bass if combo => "contrabass",
        Job::Accompaniment if combo => {
            "piano piano piano piano electric-piano acoustic-guitar mallets"
        }
        Job::Melody if combo => "saxophone saxophone trumpet trumpet trombone clarinet piano",
        Job::Bass => BASSES,
        Job::Accompaniment => ACCOMPANISTS,
        Job::Melody | Job::Solo => LEADS,
        Job::Line(..52) => "cello bassoon contrabass trombone tuba voice",
        Job::Line(52..62) => "viola cello saxophone horn trombone bassoon voice",
        Job::Line(_) => "violin violin viola clarinet clarinet flute oboe trumpet saxophone voice",
    };
    let names: Vec<&str> = names.split_whitespace().collect();
    catalog::index_of(dice.pick::<&str>(&names))
}

fn name_of(instrument: Option<usize>) -> &'static str {
    instrument.map_or("other", |index| CATALOG[index].name)
}

impl Session<'_> {
    /// `None` if nobody in this split plays the instrument, or the part has no notes.
    pub fn part(&self, instrument: Option<usize>, job: Job, dice: &mut Dice) -> Option<Part> {
        let name = name_of(instrument);
        let full_range = instrument.map_or((40, 88), |index| {
            (CATALOG[index].range.0.into(), CATALOG[index].range.1.into())
        });
        let (sound, range) = match name {
            "synth" if self.synthetic && dice.chance(0.65) => {
                (Sound::Synthesiser(Patch::new(dice)), full_range)
            }
            "voice" if self.synthetic && dice.chance(0.35) => {
                let high = dice.chance(0.5);
                (Sound::Singer(Singer::new(high, dice)), if high { (54, 81) } else { (42, 68) })
            }
            _ => {
                let voice = self.voices.player(instrument, dice)?;
                let lowest = voice.range().0.clamp(full_range.0, full_range.1 - 5);
                (Sound::Recorded(voice), (lowest, voice.range().1.clamp(lowest + 5, full_range.1)))
            }
        };
        let mut habits = habits(name, job, dice);
        habits.tuning_semitones = self.tuning_semitones + dice.spread(0.03);
        let (mut notes, chordal) = self.write(name, job, range, dice);
        if chordal {
            (habits.legato, habits.scoops) = (0.0, 0.0);
            // A whammy bar or a rotating loudspeaker moves a whole chord.
            habits.vibrato_semitones *= f32::from(name == "electric-guitar") * 0.3;
        }
        arrange::tidy(&mut notes);
        let mut audio = play(&sound, &habits, &mut notes, self.len, dice);
        notes.iter().find(|note| note.end_seconds > 0.1)?;
        produce(&mut audio, name, dice);
        set_level(&mut audio, 1.0);
        Some(Part { instrument, notes, audio })
    }

    /// The notes, and whether several sound at once.
    fn write(&self, name: &str, job: Job, range: Range, dice: &mut Dice) -> (Vec<Note>, bool) {
        let polyphonic = POLYPHONIC.split(' ').any(|other| other == name);
        let usual = (range.0.max(33).min(range.1 - 5), range.1.min(96));
        let melody_range =
            if polyphonic { (usual.0.max(47).min(usual.1 - 5), usual.1) } else { range };
        match job {
            Job::Bass => (arrange::bass_line(self.song, range, &self.kick_beats, dice), false),
            Job::Line(centre) => {
                let lowest = (centre - 6).min(range.1 - 9).max(range.0);
                (
                    arrange::chorale_line(self.song, (lowest, (lowest + 13).min(range.1)), dice),
                    false,
                )
            }
            Job::Accompaniment if polyphonic => (self.accompaniment(name, usual, dice), true),
            Job::Solo
                if polyphonic && dice.chance(if name.contains("piano") { 0.85 } else { 0.55 }) =>
            {
                let mut notes = self.accompaniment(name, usual, dice);
                if dice.chance(if name.contains("guitar") { 0.25 } else { 0.7 }) {
                    notes.extend(arrange::melody(
                        self.song,
                        (melody_range.0.max(60).min(usual.1 - 5), usual.1),
                        dice,
                    ));
                }
                if dice.chance(0.3) {
                    notes.extend(arrange::bass_line(self.song, range, &[], dice));
                }
                (notes, true)
            }
            Job::Solo if range.0 < 33 && dice.chance(if polyphonic { 0.25 } else { 0.5 }) => {
                self.write(name, Job::Bass, range, dice)
            }
            Job::Solo if matches!(name, "violin" | "viola" | "cello") && dice.chance(0.15) => {
                let mut notes = arrange::melody(self.song, range, dice);
                let stops: Vec<Note> = notes
                    .iter()
                    .map(|note| Note { midi: note.midi - dice.pick(&[3, 4, 7, 8, 9]), ..*note })
                    .collect();
                notes.extend(
                    stops.into_iter().filter(|note| note.midi >= range.0 && dice.chance(0.6)),
                );
                (notes, false)
            }
            _ => (arrange::melody(self.song, melody_range, dice), false),
        }
    }

    fn accompaniment(&self, name: &str, range: Range, dice: &mut Dice) -> Vec<Note> {
        let guitar = name.contains("guitar");
        let lowest = range
            .0
            .max(if guitar { dice.between(40, 52) } else { dice.between(36, 62) })
            .min(range.1 - 5);
        let range = (lowest, (lowest + 30).min(range.1));
        if dice.chance(0.3) {
            return arrange::arpeggio(self.song, range, dice);
        }
        arrange::chords(
            self.song,
            range,
            if guitar { dice.log_range(0.002, 0.018) } else { 0.0 },
            dice,
        )
    }

    /// Three or four winds, strings or voices, moving mostly together.
    pub fn chorale(&self, dice: &mut Dice) -> Vec<Part> {
        let lines =
            [48, 58, 65, 72].map(Job::Line).into_iter().skip(usize::from(dice.chance(0.25)));
        lines
            .filter_map(|job| {
                (0..8).find_map(|_| self.part(usual_instrument(job, false, dice), job, dice))
            })
            .collect()
    }

    /// Muted strums on the grid: the sound most like a drum that is none.
    pub fn muted_strums(&self, dice: &mut Dice) -> Option<Vec<f32>> {
        let first = dice.below(self.voices.mutes.len().checked_sub(8)? + 1);
        let pattern: Vec<bool> =
            (0..8).map(|step| dice.chance(if step % 2 == 0 { 0.7 } else { 0.3 })).collect();
        let (mut audio, speed) = (vec![0.0; self.len], dice.log_range(0.7, 1.4));
        let strums: Vec<_> = self.voices.mutes[first..][..8]
            .iter()
            .map(|mute| at_speed(mute, speed, usize::MAX))
            .collect();
        for step in (0..4 * self.song.beat_count()).filter(|step| pattern[step % 8]) {
            let seconds =
                self.song.seconds(self.song.swung(step as f32 / 4.0)) + dice.spread(0.006);
            mix_in(&mut audio, dice.pick(&strums).as_slice(), seconds, dice.gain_db(-8.0, 0.0));
        }
        produce(&mut audio, "electric-guitar", dice);
        set_level(&mut audio, 1.0);
        Some(audio)
    }
}

/// Part of a real recording, up to `semitones` higher or lower, at an RMS level of one.
pub fn excerpt(recording: &Recording, len: usize, semitones: f32, dice: &mut Dice) -> Vec<f32> {
    let speed = (dice.range(-semitones, semitones) / 12.0).exp2();
    let spare = recording.audio.len().saturating_sub((len as f32 * speed) as usize);
    let mut audio = at_speed(&recording.audio[dice.below(spare + 1)..], speed, len);
    while audio.len() < len {
        super::fade_out(&mut audio, 0.05);
        audio.extend(vec![0.0; to_samples(0.2)]);
        audio.extend(at_speed(&recording.audio, speed * dice.range(0.9, 1.1), len));
    }
    audio.truncate(len);
    random_eq(&mut audio, 3.5, dice);
    set_level(&mut audio, 1.0);
    audio
}

fn habits(name: &str, job: Job, dice: &mut Dice) -> Habits {
    let sometimes = |chance: f32, low: f32, high: f32, dice: &mut Dice| {
        if dice.chance(chance) { dice.log_range(low, high) } else { 0.0 }
    };
    let plain = Habits {
        intonation_semitones: 0.015,
        vibrato_hz: dice.range(4.8, 6.8),
        release_seconds: dice.log_range(0.008, 0.05),
        body_shift_semitones: dice.spread(1.0).round() as i32,
        ..Habits::default()
    };
    let blown = Habits {
        intonation_semitones: dice.range(0.02, 0.07),
        legato: dice.range(0.0, 1.0),
        swell_db: dice.range(0.5, 4.0),
        ..plain
    };
    let plucked = Habits {
        damping_seconds: sometimes(0.2, 0.08, 0.6, dice),
        attack_noise: (dice.log_range(80.0, 5000.0), sometimes(0.5, 0.05, 0.6, dice)),
        ..plain
    };
    match name {
        "voice" => Habits {
            intonation_semitones: dice.range(0.06, 0.18),
            vibrato_semitones: sometimes(0.7, 0.15, 0.9, dice),
            glide_seconds: dice.range(0.015, 0.05),
            scoops: dice.range(0.1, 0.6),
            consonants: sometimes(0.75, 0.2, 0.8, dice),
            body_shift_semitones: dice.spread(2.0).round() as i32,
            ..blown
        },
        "contrabass" if job == Job::Bass && dice.chance(0.7) => {
            Habits { damping_seconds: dice.log_range(0.15, 0.7), ..plucked }
        }
        "violin" | "viola" | "cello" | "contrabass" => Habits {
            vibrato_semitones: sometimes(0.65, 0.08, 0.35, dice),
            glide_seconds: sometimes(0.5, 0.005, 0.025, dice),
            scoops: 0.03,
            ..blown
        },
        "saxophone" | "trumpet" | "trombone" => Habits {
            vibrato_semitones: sometimes(0.45, 0.05, 0.25, dice),
            scoops: sometimes(0.5, 0.05, 0.3, dice),
            glide_seconds: if name == "trombone" { sometimes(0.5, 0.01, 0.04, dice) } else { 0.0 },
            ..blown
        },
        "flute" | "oboe" | "bassoon" => {
            Habits { vibrato_semitones: sometimes(0.5, 0.04, 0.15, dice), ..blown }
        }
        "clarinet" | "horn" | "tuba" => blown,
        "electric-guitar" | "acoustic-guitar" | "electric-bass" => Habits {
            vibrato_semitones: sometimes(
                0.3,
                0.05,
                if name == "electric-guitar" { 0.45 } else { 0.12 },
                dice,
            ),
            scoops: sometimes(0.4, 0.03, 0.25, dice),
            legato: sometimes(0.4, 0.1, 0.4, dice),
            glide_seconds: sometimes(0.5, 0.01, 0.07, dice),
            ..plucked
        },
        "synth" => Habits {
            vibrato_semitones: sometimes(0.2, 0.05, 0.4, dice),
            legato: sometimes(0.2, 0.5, 1.0, dice),
            glide_seconds: dice.range(0.01, 0.05),
            intonation_semitones: 0.0,
            ..plain
        },
        "piano" | "harp" | "mallets" => Habits {
            release_seconds: dice.log_range(0.02, 0.1),
            attack_noise: (dice.log_range(80.0, 600.0), sometimes(0.3, 0.03, 0.2, dice)),
            ..plain
        },
        _ => plain,
    }
}

/// The pedals, amplifier and channel strip that the instrument usually goes through.
pub fn produce(audio: &mut [f32], name: &str, dice: &mut Dice) {
    match name {
        "electric-guitar" if dice.chance(0.5) => amplifier(audio, dice.log_range(1.0, 30.0), dice),
        "electric-guitar" if dice.chance(0.6) => amplifier(audio, dice.log_range(0.1, 0.6), dice),
        "electric-bass" | "organ" | "synth" | "electric-piano" if dice.chance(0.2) => {
            saturate(audio, dice.log_range(0.3, 2.0), 0.2)
        }
        "electric-bass" | "contrabass" if dice.chance(0.3) => {
            filter(audio, [Biquad::low_pass(dice.log_range(400.0, 3000.0), 0.7)])
        }
        _ => {}
    }
    let electric = name.starts_with("electric") || matches!(name, "synth" | "organ" | "voice");
    let pedals = if name == "electric-guitar" { 2.5 } else { 1.0 };
    if electric && dice.chance(0.12 * pedals) {
        chorus(audio, dice);
    }
    if electric && dice.chance(0.08 * pedals) {
        echo(audio, dice);
    }
    random_eq(audio, 3.5, dice);
    if dice.chance(if electric { 0.4 } else { 0.15 }) {
        compress(audio, dice);
    }
}
