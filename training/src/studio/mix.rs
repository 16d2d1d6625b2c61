//! Whole clips: a drummer, a band and a mastering engineer, with the truth about what was played.

use anyhow::Result;
use trackglean_dsp::{peak, rms, vector};
use trackglean_music::catalog;

use super::band::{Part, Session, excerpt, usual_instrument};
use super::dice::Dice;
use super::drummer::{self, Stroke};
use super::effects::{background_noise, compress, limit, saturate};
use super::filter::{Biquad, band_limit, filter, random_eq};
use super::grooves::{self, Groove, Step};
use super::habits::Job;
use super::kit::{Kit, Sounded};
use super::one_shots::OneShots;
use super::role::Role;
use super::room::Rooms;
use super::score::{self, Score};
use super::song::Song;
use super::sound_font::Font;
use super::sources::{Sources, Split, entries, load};
use super::voices::Voices;
use super::{RATE, mix_in, set_level};

/// Everything that clips are made from.
pub struct Studio {
    pub one_shots: OneShots,
    pub voices: Voices,
    pub grooves: Vec<Groove>,
    pub scores: Vec<Score>,
    pub rooms: Rooms,
    /// The length of every clip, in samples.
    pub len: usize,
    pub split: Split,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Playing {
    Groove,
    Programmed,
    Free,
}

/// A song and its drum part, not yet played.
pub struct Chart {
    pub song: Song,
    pub steps: Vec<Step>,
    pub electronic: bool,
    pub jazz: bool,
}

pub struct Mix {
    pub audio: Vec<f32>,
    pub hits: Vec<Sounded>,
}

impl Studio {
    pub fn open(sources: &Sources, split: Split, len: usize) -> Result<Self> {
        let mut fluid = Font::fluid_r3(&sources.share)?;
        let mut rooms = Rooms::new(len, 96, &mut Dice::new(split as u64));
        for file in entries(&sources.material()?.join("cabinets"))? {
            rooms.add_cabinet(&load(&file)?);
        }
        Ok(Self {
            one_shots: OneShots::load(sources, split, &mut fluid)?,
            voices: Voices::load(sources, split, &mut fluid)?,
            grooves: grooves::load(sources, split)?,
            scores: score::load(sources, split)?,
            rooms,
            len,
            split,
        })
    }

    /// With every kit that may be trained on, or for validation with those that may not.
    pub fn for_drums(sources: &Sources, is_left_out: bool, len: usize) -> Result<Self> {
        let split = if is_left_out { Split::LeftOut } else { Split::Train };
        let one_shots = match is_left_out {
            true => OneShots::strangers(sources)?,
            false => OneShots::load(sources, Split::All, &mut Font::fluid_r3(&sources.share)?)?,
        };
        Ok(Self { one_shots, ..Self::open(sources, split, len)? })
    }

    /// `drift` is how far the tempo wanders, as a share of it.
    pub fn chart(&self, playing: Playing, drift: f32, dice: &mut Dice) -> Chart {
        let start_seconds = match dice.below(10) {
            0 | 1 => 0.0,
            2..=4 => dice.range(0.0, 1.0),
            _ => dice.range(-2.5, 0.0),
        };
        let span_seconds = (start_seconds, self.len as f32 / RATE);
        let weight = |groove: &Groove| {
            if groove.is_fill {
                0.0
            } else {
                groove.beats().sqrt() * if groove.swings() { 2.0 } else { 1.0 }
            }
        };
        let groove =
            dice.pick_weighted(&self.grooves, weight).filter(|_| playing == Playing::Groove);
        let electronic = dice.chance(match playing {
            Playing::Groove => 0.1,
            Playing::Programmed => 0.5,
            Playing::Free => 0.35,
        });
        let bpm = groove
            .map_or((115.0 * dice.spread(0.25).exp()).clamp(58.0, 200.0), |groove| groove.bpm)
            * dice.range(0.92, 1.08);
        let is_headlong = playing == Playing::Programmed && !electronic && dice.chance(0.25);
        let bpm = if is_headlong { dice.range(160.0, 230.0) } else { bpm };
        let beats_per_bar =
            if groove.is_none() && !is_headlong && dice.chance(0.18) { 3 } else { 4 };
        let mut song = Song::new(bpm, beats_per_bar, drift, span_seconds, dice);
        let jazz = groove.map_or_else(|| !is_headlong && dice.chance(0.28), Groove::swings);
        song.swing = if jazz { dice.range(0.6, 0.68) } else { 0.5 };
        let mut steps = match (groove, playing) {
            (Some(groove), _) => drummer::played(groove, &song, dice),
            (_, Playing::Free) => drummer::free(&song, dice),
            _ if is_headlong => drummer::headlong(&song, dice),
            _ if jazz && !electronic && dice.chance(0.8) => drummer::comping(&song, dice),
            _ if electronic && beats_per_bar == 4 && dice.chance(0.3) => {
                drummer::dance(&song, dice)
            }
            _ => drummer::programmed(&song, electronic, dice),
        };
        if playing != Playing::Free {
            self.embellish(&mut steps, &song, dice);
        }
        Chart { song, steps, electronic, jazz }
    }

    /// Adds fills and percussion to a beat, and moves some of it to other drums.
    pub fn embellish(&self, steps: &mut Vec<Step>, song: &Song, dice: &mut Dice) {
        for _ in 0..song.bar_count().div_ceil(5) {
            if dice.chance(0.45) {
                drummer::add_fill(steps, song, &self.grooves, dice);
            }
        }
        drummer::reorchestrate(steps, song, dice);
        if dice.chance(0.12) {
            steps.extend(drummer::percussion(song, dice));
        }
    }

    /// The drum bus, at an RMS level of one.
    pub fn drums(&self, chart: &Chart, dice: &mut Dice) -> Mix {
        let strokes = drummer::strokes(chart.steps.clone(), &chart.song);
        self.struck(&strokes, chart.electronic, chart.jazz, dice)
    }

    /// The same, from strokes that are in order of time.
    pub fn struck(&self, strokes: &[Stroke], electronic: bool, jazz: bool, dice: &mut Dice) -> Mix {
        let mut kit = Kit::new(&self.one_shots, electronic, jazz, dice);
        let (mut audio, hits) = kit.play(strokes, self.len, &self.rooms, dice);
        if dice.chance(if electronic { 0.2 } else { 0.7 }) {
            self.rooms.add(&mut audio, dice.range(0.0, 0.65), dice.gain_db(-18.0, 1.0));
        }
        if dice.chance(0.45) {
            compress(&mut audio, dice);
        }
        if dice.chance(0.2) {
            saturate(&mut audio, dice.log_range(0.1, 0.5), 0.05);
        }
        if dice.chance(0.2) {
            self.rooms.brick_wall(&mut audio, dice.range(6500.0, 15_500.0));
        }
        let mut mix = Mix { audio, hits };
        mix.scale(1.0 / rms(&mix.audio).max(1e-3));
        mix
    }

    pub fn session<'a>(&'a self, chart: &'a Chart, tuning_semitones: f32) -> Session<'a> {
        let kicks =
            chart.steps.iter().filter(|step| step.role == Role::Kick && chart.song.swing == 0.5);
        let mut kick_beats: Vec<f32> =
            kicks.map(|step| (step.beat * 4.0).round().max(0.0) / 4.0).collect();
        kick_beats.sort_by(f32::total_cmp);
        kick_beats.dedup();
        let synthetic = self.split != Split::LeftOut;
        Session {
            voices: &self.voices,
            rooms: &self.rooms,
            song: &chart.song,
            len: self.len,
            tuning_semitones,
            kick_beats,
            synthetic,
        }
    }

    /// Bass, accompaniment and lead, each there with the chance `fullness`.
    pub fn band(&self, session: &Session, fullness: f32, dice: &mut Dice) -> Vec<Part> {
        let (mut parts, combo) = (Vec::new(), session.song.swing > 0.5 && dice.chance(0.6));
        for (job, chance) in [
            (Job::Bass, 1.0),
            (Job::Accompaniment, 1.0),
            (Job::Accompaniment, 0.5),
            (Job::Melody, 0.8),
        ] {
            if dice.chance(chance * fullness) {
                parts.extend(
                    (0..8)
                        .find_map(|_| session.part(usual_instrument(job, combo, dice), job, dice)),
                );
            }
        }
        parts
    }

    /// Everything but the drums, at an RMS level of one. `in_time` leaves out the real recordings,
    /// which know nothing of the song's beat.
    pub fn backing(&self, chart: &Chart, in_time: bool, dice: &mut Dice) -> Vec<f32> {
        let session = self.session(chart, dice.spread(0.15));
        let fullness = *dice.pick(&[0.3, 0.6, 0.9, 1.0, 1.0]);
        let mut parts = self.band(&session, fullness, dice);
        let is_upright = |part: &&mut Part| part.instrument == catalog::index_of("contrabass");
        if let Some(bass) =
            parts.iter_mut().find(is_upright).filter(|_| chart.jazz && dice.chance(0.7))
        {
            bass.pluck_hard(dice);
        }
        let mut tracks: Vec<Vec<f32>> = parts.into_iter().map(|part| part.audio).collect();
        if dice.chance(0.1) {
            tracks.extend(session.muted_strums(dice));
        }
        for chance in [0.5, 0.15] {
            let recordings =
                if dice.chance(0.65) { &self.voices.backing } else { &self.voices.phrases };
            let recording =
                dice.pick_weighted(recordings, |recording| (recording.audio.len() as f32).sqrt());
            if let Some(recording) =
                recording.filter(|_| !in_time && (tracks.is_empty() || dice.chance(chance)))
            {
                let mut audio = excerpt(recording, self.len, 5.0, dice);
                session.produce(
                    &mut audio,
                    if dice.chance(0.15) { "electric-guitar" } else { "voice" },
                    false,
                    dice,
                );
                set_level(&mut audio, 1.0);
                tracks.push(audio);
            }
        }
        if tracks.is_empty() {
            tracks.extend(self.band(&session, 1.0, dice).pop().map(|part| part.audio));
        }
        let mut sum = vec![0.0; self.len];
        tracks.iter().for_each(|track| mix_in(&mut sum, track, 0.0, dice.gain_db(-9.0, 0.0)));
        if dice.chance(0.5) {
            self.rooms.add(&mut sum, dice.range(0.1, 1.0), dice.gain_db(-18.0, -2.0));
        }
        if dice.chance(0.2) {
            band_limit(&mut sum, dice.range(6500.0, 15_500.0));
        }
        set_level(&mut sum, 1.0);
        sum
    }

    /// Drums at `drums_gain` against the backing; either may be missing.
    pub fn mix(
        &self,
        chart: &Chart,
        drums_gain: Option<f32>,
        backing: Option<Vec<f32>>,
        dice: &mut Dice,
    ) -> Mix {
        let mut mix = Mix { audio: vec![0.0; self.len], hits: Vec::new() };
        if let Some(gain) = drums_gain {
            mix = self.drums(chart, dice);
            mix.scale(gain);
        }
        mix_in(&mut mix.audio, &backing.unwrap_or_default(), 0.0, 1.0);
        let gain = master(&mut mix.audio, &self.rooms, dice);
        mix.hits.iter_mut().for_each(|hit| hit.level *= gain);
        mix
    }
}

impl Mix {
    fn scale(&mut self, gain: f32) {
        vector::scale(&mut self.audio, gain);
        self.hits.iter_mut().for_each(|hit| hit.level *= gain);
    }
}

/// Finishes a clip as a record, a rehearsal tape or a phone would. Returns the overall gain.
pub fn master(audio: &mut [f32], rooms: &Rooms, dice: &mut Dice) -> f32 {
    let level = rms(audio).max(1e-3);
    if dice.chance(0.6) {
        mix_in(
            audio,
            &background_noise(audio.len(), dice),
            0.0,
            level * dice.gain_db(-65.0, -25.0),
        );
    }
    if dice.chance(0.6) {
        random_eq(audio, 3.0, dice);
    }
    if dice.chance(0.15) {
        filter(audio, [Biquad::high_pass(dice.log_range(40.0, 160.0), 0.7)]);
    }
    if dice.chance(0.3) {
        compress(audio, dice);
    }
    if dice.chance(0.3) {
        limit(audio, dice);
    }
    if dice.chance(0.1) {
        saturate(audio, dice.log_range(0.15, 0.6), 0.0);
    }
    if dice.chance(0.35) {
        let hz = if dice.chance(0.12) {
            dice.range(3700.0, 6500.0)
        } else {
            dice.range(6500.0, 15_500.0)
        };
        if dice.chance(0.6) { rooms.brick_wall(audio, hz) } else { band_limit(audio, hz) }
    }
    vector::scale(audio, dice.gain_db(-30.0, 0.0) / peak(audio).max(1e-3));
    rms(audio) / level
}
