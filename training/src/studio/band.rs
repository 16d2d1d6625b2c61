//! Musicians: each picks an instrument's habits, writes a part that suits it, and plays it.

use trackglean_music::catalog::{self, CATALOG};

use super::arrange::{self, Note, Range};
use super::dice::Dice;
use super::effects::burst;
use super::filter::random_eq;
use super::habits::{Habits, Job, habits};
use super::oscillators::{Patch, Singer};
use super::player::{Sound, play};
use super::room::Rooms;
use super::song::Song;
use super::speaker::Throat;
use super::voices::{Recording, Voices};
use super::{RATE, at_speed, decay, mix_in, modelled, set_level, shape, to_samples};

pub struct Part {
    /// Its place in the catalogue.
    pub instrument: Option<usize>,
    pub job: Job,
    /// A real phrase, whose notes are model-labelled.
    pub is_recorded: bool,
    pub notes: Vec<Note>,
    /// At an RMS level of one.
    pub audio: Vec<f32>,
}

impl Part {
    /// Gives each note the thump of a thick string that is pulled hard, and its slap on the wood.
    pub fn pluck_hard(&mut self, dice: &mut Dice) {
        let (boost, life_seconds) = (dice.range(0.5, 4.0), dice.log_range(0.02, 0.12));
        let (body_hz, thump_gain) = (dice.log_range(55.0, 130.0), dice.gain_db(-20.0, -2.0));
        let (slap_hz, slap_gain) = (dice.log_range(500.0, 3000.0), dice.gain_db(-30.0, -6.0));
        for note in self.notes.iter().filter(|note| note.start_seconds >= 0.0) {
            let Some(rest) = self.audio.get_mut(to_samples(note.start_seconds)..) else { continue };
            let len = rest.len().min(to_samples(5.0 * life_seconds));
            shape(&mut rest[..len], |t| 1.0 + boost * decay(t, life_seconds));
            for (hz, seconds, gain) in [(body_hz, 0.03, thump_gain), (slap_hz, 0.008, slap_gain)] {
                let mut noise = burst(hz, 1.0, seconds, dice);
                set_level(&mut noise, 1.0);
                mix_in(rest, &noise, 0.0, gain * note.velocity);
            }
        }
        set_level(&mut self.audio, dice.gain_db(0.0, 4.0));
    }
}

/// What the musicians of one clip share.
pub struct Session<'a> {
    pub voices: &'a Voices,
    pub rooms: &'a Rooms,
    pub song: &'a Song,
    pub len: usize,
    pub tuning_semitones: f32,
    pub kick_beats: Vec<f32>,
    /// Whether generated voices may stand in for recorded ones.
    pub synthetic: bool,
}

const POLYPHONIC: &str =
    "piano electric-piano acoustic-guitar electric-guitar harp organ synth mallets other";
const BASSES: &str = "electric-bass electric-bass electric-bass electric-bass electric-bass \
    electric-bass electric-bass contrabass synth synth synth piano tuba";
const ACCOMPANISTS: &str = "electric-guitar electric-guitar electric-guitar electric-guitar \
    electric-guitar acoustic-guitar acoustic-guitar acoustic-guitar piano piano piano \
    electric-piano electric-piano organ organ synth synth synth harp mallets mallets other";
const LEADS: &str = "voice voice voice voice voice voice voice voice voice voice voice voice \
    electric-guitar electric-guitar saxophone saxophone trumpet synth synth piano violin flute \
    clarinet trombone cello acoustic-guitar mallets other";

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

fn is_polyphonic(name: &str) -> bool {
    POLYPHONIC.split(' ').any(|other| other == name)
}

fn name_of(instrument: Option<usize>) -> &'static str {
    instrument.map_or("other", |index| CATALOG[index].name)
}

impl Session<'_> {
    /// Writes a part and plays it. `None` if nobody in this split plays the instrument, or the part
    /// has no notes.
    pub fn part(&self, instrument: Option<usize>, job: Job, dice: &mut Dice) -> Option<Part> {
        let (sound, range) = self.cast(instrument, None, dice)?;
        let notes = self.write(name_of(instrument), job, range, dice);
        let habits = habits(name_of(instrument), job, dice);
        self.record(&sound, instrument, job, notes, habits, dice)
    }

    /// Plays written notes, moved by octaves to where the player has them.
    pub fn perform(
        &self,
        instrument: Option<usize>,
        job: Job,
        mut notes: Vec<Note>,
        dice: &mut Dice,
    ) -> Option<Part> {
        let middle = arrange::middle_midi(&notes)?;
        let (sound, (lowest, highest)) = self.cast(instrument, Some(middle), dice)?;
        let outside = |shift: i32| {
            notes.iter().filter(|note| !(lowest..=highest).contains(&(note.midi + shift))).count()
        };
        let shift = [0, -12, 12, -24, 24].into_iter().min_by_key(|&shift| outside(shift))?;
        for note in &mut notes {
            note.midi += shift;
            note.midi += 12 * (i32::from(note.midi < lowest) - i32::from(note.midi > highest));
        }
        notes.retain(|note| (lowest..=highest).contains(&note.midi));
        let habits = habits(name_of(instrument), job, dice);
        self.record(&sound, instrument, job, notes, habits, dice)
    }

    /// Three players on the chords' upper, middle and lower notes: held, or in stabs.
    pub fn section(&self, names: [&str; 3], dice: &mut Dice) -> Vec<Part> {
        let lowest = dice.between(48, 60);
        let chords = arrange::chords(self.song, (lowest, lowest + 24), 0.0, dice);
        let middle = arrange::middle_midi(&chords).unwrap_or(0);
        let ranges = [middle + 3..128, middle - 3..middle + 3, 0..middle - 3];
        let parts = names.into_iter().zip(ranges).filter_map(|(name, range)| {
            let notes = chords.iter().filter(|note| range.contains(&note.midi)).copied().collect();
            self.perform(catalog::index_of(name), Job::Line(middle), notes, dice)
        });
        parts.collect()
    }

    /// A player, and the notes that it has. One that reaches `around_midi` is preferred.
    pub(super) fn cast(
        &self,
        instrument: Option<usize>,
        around_midi: Option<i32>,
        dice: &mut Dice,
    ) -> Option<(Sound<'_>, Range)> {
        let full_range = instrument.map_or((40, 88), |index| {
            (CATALOG[index].range.0.into(), CATALOG[index].range.1.into())
        });
        let recorded =
            (0..4).filter_map(|_| self.voices.player(instrument, dice)).min_by_key(|voice| {
                around_midi.map_or(0, |midi| {
                    (voice.range().0 + 5 - midi).max(midi + 5 - voice.range().1).max(0)
                })
            });
        // A split that has no recorded player of an instrument must make do with a generated one.
        let generates = |chance: f32, dice: &mut Dice| {
            recorded.is_none() || (self.synthetic && dice.chance(chance))
        };
        let is_high =
            dice.chance(around_midi.map_or(0.45, |midi| if midi > 62 { 0.6 } else { 0.0 }));
        let sung_range = if is_high { (54, 79) } else { (43, 69) };
        match name_of(instrument) {
            "synth" if generates(0.65, dice) => {
                return Some((Sound::Synthesiser(Patch::new(dice)), full_range));
            }
            "voice" if !self.voices.speakers.is_empty() && dice.chance(0.6) => {
                let speaker = dice.pick(&self.voices.speakers);
                let change = f32::from(is_high) - f32::from(speaker.pitch_hz > 155.0);
                let throat = Throat {
                    scale: (0.14 * change + dice.spread(0.05)).exp(),
                    jitter: dice.range(0.002, 0.012),
                    breath_gain: dice.log_range(0.005, 0.08),
                };
                return Some((Sound::Speaker(speaker, throat), sung_range));
            }
            "voice" if generates(0.2, dice) => {
                return Some((Sound::Singer(Singer::new(is_high, dice)), sung_range));
            }
            name if generates(if name == "piano" { 0.08 } else { 0.25 }, dice) => {
                let lowest =
                    (around_midi.unwrap_or(62) - 27).clamp(full_range.0, full_range.1 - 24);
                let range = (lowest, (lowest + 52).min(full_range.1));
                if let Some(voice) =
                    instrument.and_then(|index| modelled::voice(index, range, dice))
                {
                    return Some((Sound::Modelled(voice), range));
                }
            }
            _ => {}
        }
        let voice = recorded?;
        let lowest = voice.range().0.clamp(full_range.0, full_range.1 - 5);
        Some((Sound::Recorded(voice), (lowest, voice.range().1.clamp(lowest + 5, full_range.1))))
    }

    pub(super) fn record(
        &self,
        sound: &Sound,
        instrument: Option<usize>,
        job: Job,
        mut notes: Vec<Note>,
        mut habits: Habits,
        dice: &mut Dice,
    ) -> Option<Part> {
        let name = name_of(instrument);
        habits.tuning_semitones = self.tuning_semitones + dice.spread(0.03);
        arrange::tidy(&mut notes);
        if 3 * arrange::overlap_count(&notes) > notes.len() && is_polyphonic(name) {
            (habits.legato, habits.scoops) = (0.0, 0.0);
            // A whammy bar moves a whole chord.
            habits.vibrato_semitones *= f32::from(name == "electric-guitar") * 0.3;
        }
        let written = notes.clone();
        let mut audio = play(sound, &habits, &mut notes, self.len, dice);
        notes.iter().find(|note| note.end_seconds > 0.1)?;
        // A desk of strings, a doubled singer or a guitar that was tracked twice.
        let is_doubled = matches!(name, "violin" | "viola" | "cello" | "voice" | "electric-guitar");
        if is_doubled && job != Job::Solo && dice.chance(0.2) {
            habits.tuning_semitones += dice.spread(0.07);
            let second = play(sound, &habits, &mut written.clone(), self.len, dice);
            mix_in(&mut audio, &second, dice.range(0.005, 0.025), dice.gain_db(-6.0, 0.0));
        }
        self.produce(
            &mut audio,
            name,
            matches!(sound, Sound::Recorded(voice) if voice.is_finished),
            dice,
        );
        set_level(&mut audio, 1.0);
        Some(Part { instrument, job, is_recorded: false, notes, audio })
    }

    fn write(&self, name: &str, job: Job, range: Range, dice: &mut Dice) -> Vec<Note> {
        let polyphonic = is_polyphonic(name);
        let usual = (range.0.max(33).min(range.1 - 5), range.1.min(96));
        let melody_range =
            if polyphonic { (usual.0.max(47).min(usual.1 - 5), usual.1) } else { range };
        let mut notes = match job {
            Job::Bass => arrange::bass_line(self.song, range, &self.kick_beats, dice),
            Job::Line(centre) => {
                let lowest = (centre - 6).min(range.1 - 9).max(range.0);
                let range = (lowest, (lowest + 13).min(range.1));
                (if dice.chance(0.7) { arrange::chorale_line } else { arrange::melody })(
                    self.song, range, dice,
                )
            }
            Job::Accompaniment if polyphonic => self.accompaniment(name, usual, dice),
            Job::Solo if dice.chance(0.12) => {
                return arrange::single_notes(range, self.len as f32 / RATE, dice);
            }
            Job::Solo
                if polyphonic && dice.chance(if name.contains("piano") { 0.8 } else { 0.55 }) =>
            {
                let mut notes = self.accompaniment(name, usual, dice);
                if dice.chance(if name.contains("guitar") { 0.25 } else { 0.7 }) {
                    let range = (melody_range.0.max(60).min(usual.1 - 5), usual.1);
                    notes.extend(arrange::melody(self.song, range, dice));
                }
                if dice.chance(0.3) {
                    notes.extend(arrange::bass_line(self.song, range, &[], dice));
                }
                notes
            }
            Job::Solo if range.0 < 33 && dice.chance(if polyphonic { 0.25 } else { 0.65 }) => {
                self.write(name, Job::Bass, range, dice)
            }
            Job::Solo if matches!(name, "violin" | "viola" | "cello") && dice.chance(0.15) => {
                let mut notes = arrange::melody(self.song, range, dice);
                let stops = notes
                    .iter()
                    .map(|note| Note { midi: note.midi - dice.pick(&[3, 4, 7, 8, 9]), ..*note });
                let stops: Vec<Note> = stops.collect();
                notes.extend(
                    stops.into_iter().filter(|note| note.midi >= range.0 && dice.chance(0.6)),
                );
                notes
            }
            _ => {
                let mut notes = arrange::melody(self.song, melody_range, dice);
                if name == "voice" || dice.chance(0.3) {
                    arrange::breathe(&mut notes, dice);
                }
                if polyphonic && dice.chance(0.3) {
                    let octaves: Vec<Note> =
                        notes.iter().map(|note| Note { midi: note.midi + 12, ..*note }).collect();
                    notes.extend(octaves.into_iter().filter(|note| note.midi <= range.1));
                }
                notes
            }
        };
        if name.contains("piano") && job != Job::Bass && dice.chance(0.35) {
            let beats = *dice.pick(&[2.0, self.song.beats_per_bar as f32]);
            arrange::pedal(&mut notes, self.song.seconds(beats) - self.song.seconds(0.0));
        }
        notes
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
        if name == "electric-guitar" && dice.chance(0.35) {
            return arrange::power_chords(self.song, range, dice);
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
        self.produce(&mut audio, "electric-guitar", false, dice);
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
