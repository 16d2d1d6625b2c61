//! A kit that never existed: recorded and synthetic drums, retuned, damped, layered and equalised.

use std::collections::BTreeMap;

use trackglean_dsp::{Spectrum, rms, vector};
use trackglean_music::DrumClass;

use super::dice::Dice;
use super::drum_synth::{smeared, synthesise};
use super::drummer::Stroke;
use super::effects::{burst, saturate};
use super::filter::{Biquad, filter, random_eq};
use super::one_shots::OneShots;
use super::role::Role;
use super::room::Rooms;
use super::{
    RATE, at_speed, decay, drum_machine, fade_out, mix_in, normalise_loudest, shape, to_samples,
};

const LONGEST_SOUND_SECONDS: f32 = 3.0;
/// Strokes are rendered at this many strengths, each in this many slightly different takes.
const STRENGTHS: usize = 4;
const TAKES: usize = 3;

/// A stroke as it sounded.
#[derive(Clone, Copy)]
pub struct Sounded {
    pub seconds: f32,
    pub role: Role,
    /// Its place in the engine's `SOUNDS`. `None` where two could be meant, or none.
    pub sound: Option<usize>,
    /// The RMS level of its first 30 ms.
    pub level: f32,
}

/// One drum of the kit.
struct Piece {
    layers: Vec<Vec<f32>>,
    gain: f32,
    sound: Option<usize>,
    takes: BTreeMap<(usize, usize), Vec<f32>>,
}

pub struct Kit<'a> {
    one_shots: &'a OneShots,
    electronic: bool,
    /// A small, high-tuned kit, with the ride in front.
    jazz: bool,
    brushes: bool,
    rods: bool,
    /// Level is velocity to this power.
    dynamics: f32,
    /// How loudly the snare wires answer the kick and toms.
    buzz_gain: f32,
    /// One set of toms, tuned to three pitches.
    tom_layers: Option<Vec<Vec<f32>>>,
    /// The pitch of a kick that is left to ring, as a tom does.
    open_kick_hz: Option<f32>,
    /// From the lowest.
    toms_hz: [f32; 3],
    /// Its sounds have been through an early sampler.
    is_cheap: bool,
    pieces: BTreeMap<(Role, u8), Piece>,
}

impl<'a> Kit<'a> {
    pub fn new(one_shots: &'a OneShots, electronic: bool, jazz: bool, dice: &mut Dice) -> Self {
        let is_open = !electronic && dice.chance(if jazz { 0.35 } else { 0.04 });
        let open_kick_hz = is_open.then(|| dice.log_range(70.0, 120.0));
        Self {
            open_kick_hz,
            one_shots,
            electronic,
            jazz: jazz && !electronic,
            brushes: !electronic && dice.chance(if jazz { 0.35 } else { 0.05 }),
            rods: !electronic && dice.chance(0.07),
            dynamics: dice.range(0.9, 1.9),
            buzz_gain: if !electronic && dice.chance(0.5) {
                dice.gain_db(-40.0, -22.0)
            } else {
                0.0
            },
            tom_layers: None,
            toms_hz: {
                let lowest_hz =
                    dice.log_range(66.0, if electronic || jazz { 130.0 } else { 105.0 });
                let lowest_hz = open_kick_hz.map_or(lowest_hz, |hz| hz * dice.log_range(1.1, 1.5));
                let middle_hz = lowest_hz * dice.log_range(1.2, 1.55);
                [lowest_hz, middle_hz, middle_hz * dice.log_range(1.17, 1.5)]
            },
            is_cheap: dice.chance(if electronic { 0.2 } else { 0.04 }),
            pieces: BTreeMap::new(),
        }
    }

    /// Neither brushes nor rods, which have no attack to trigger from.
    pub fn with_sticks(one_shots: &'a OneShots, electronic: bool, dice: &mut Dice) -> Self {
        Self { brushes: false, rods: false, ..Self::new(one_shots, electronic, false, dice) }
    }

    pub fn play(
        &mut self,
        strokes: &[Stroke],
        len: usize,
        rooms: &Rooms,
        dice: &mut Dice,
    ) -> (Vec<f32>, Vec<Sounded>) {
        let (mut track, mut send) = (vec![0.0; len], vec![0.0; len]);
        let mut sounded = Vec::new();
        let buzz = burst(dice.log_range(2500.0, 6000.0), 0.5, dice.range(0.04, 0.1), dice);
        for (index, stroke) in strokes.iter().enumerate() {
            let (buzz_gain, dynamics, electronic) =
                (self.buzz_gain, self.dynamics, self.electronic);
            let take = if self.electronic { 0 } else { dice.below(TAKES) };
            let piece = self.piece(stroke, dice);
            let gain = piece.gain * stroke.velocity.powf(dynamics) * dice.gain_db(-1.0, 1.0);
            let (seconds, role) = (stroke.seconds, stroke.role);
            sounded.push(Sounded { seconds, role, sound: piece.sound, level: gain });
            let sound = piece.take(stroke.velocity, take, dice);
            let ringing = choked(sound, stroke, &strokes[index + 1..], electronic);
            mix_in(&mut track, ringing.as_deref().unwrap_or(sound), stroke.seconds, gain);
            if matches!(stroke.role, Role::Snare | Role::Tom | Role::Clap | Role::Stick) {
                mix_in(&mut send, sound, stroke.seconds, gain);
            }
            if matches!(stroke.role, Role::Kick | Role::Tom) {
                mix_in(&mut track, &buzz, stroke.seconds + 0.006, gain * buzz_gain);
            }
        }
        if dice.chance(0.3) {
            mix_in(
                &mut track,
                &rooms.reverberation(&send, dice.range(0.4, 1.0)),
                0.0,
                dice.gain_db(-16.0, -2.0),
            );
        }
        if self.brushes && dice.chance(0.6) {
            let gain = rms(&track) * dice.gain_db(-20.0, -8.0);
            mix_in(&mut track, &stirring(len, dice), 0.0, gain);
        }
        (track, sounded)
    }

    /// One stroke by itself, and which sound it is.
    pub fn shot(&mut self, stroke: &Stroke, dice: &mut Dice) -> (Vec<f32>, Option<usize>) {
        let piece = self.piece(stroke, dice);
        (piece.take(stroke.velocity, 0, dice).to_vec(), piece.sound)
    }

    fn piece(&mut self, stroke: &Stroke, dice: &mut Dice) -> &mut Piece {
        let key = (stroke.role, stroke.variant);
        if !self.pieces.contains_key(&key) {
            let piece = self.build(stroke.role, stroke.variant, dice);
            self.pieces.insert(key, piece);
        }
        self.pieces.get_mut(&key).expect("inserted above")
    }

    fn build(&mut self, role: Role, variant: u8, dice: &mut Dice) -> Piece {
        let mut speed =
            (dice.spread(if role.class() == Some(DrumClass::Kick) { 1.8 } else { 2.3 }) / 12.0)
                .exp2();
        if self.jazz && role == Role::Kick {
            speed *= dice.log_range(1.0, 1.35);
        }
        let mut sound = role.sound(variant);
        let mut layers = match role {
            Role::Snare if self.brushes => self.raw_layers(Role::Brush, dice),
            // A loose hi-hat: neither closed nor left to ring.
            Role::ClosedHat if dice.chance(0.25) => {
                let decay_seconds = dice.log_range(0.03, 0.2);
                sound = sound.filter(|_| decay_seconds < 0.07);
                damped(self.raw_layers(Role::OpenHat, dice), decay_seconds)
            }
            Role::PedalHat if dice.chance(0.4) => {
                softened(self.raw_layers(Role::ClosedHat, dice), dice.range(0.002, 0.008))
            }
            Role::Bell if dice.chance(0.4) => self.raw_layers(Role::Ride, dice),
            Role::Tom => {
                let wanted_hz = self.toms_hz[usize::from(variant)];
                let layers = self.tom(wanted_hz, dice);
                speed = wanted_hz / pitch_hz(&layers[0]);
                layers
            }
            Role::Kick if let Some(wanted_hz) = self.open_kick_hz => {
                let mut layers = self.raw_layers(Role::Tom, dice);
                speed = (wanted_hz / pitch_hz(&layers[0])).clamp(0.5, 1.5);
                let beater = damped(self.raw_layers(Role::Kick, dice), dice.log_range(0.01, 0.05));
                let beater = at_speed(&beater[0], 1.0 / speed, usize::MAX);
                let gain = dice.gain_db(-14.0, 2.0);
                layers.iter_mut().for_each(|layer| mix_in(layer, &beater, 0.0, gain));
                layers
            }
            _ => self.raw_layers(role, dice),
        };
        let cymbal = role.class() == Some(DrumClass::Cymbal);
        if !cymbal && role != Role::OpenHat && dice.chance(0.3) {
            layers =
                damped(layers, dice.log_range(if role == Role::Tom { 0.12 } else { 0.04 }, 0.4));
        }
        let seed = dice.below(usize::MAX) as u64;
        for layer in &mut layers {
            *layer = at_speed(layer, speed, to_samples(LONGEST_SOUND_SECONDS));
            // Every layer gets the same treatment.
            self.treat(layer, role, &mut Dice::new(seed));
        }
        let (low_db, high_db) = match role {
            Role::Kick if self.jazz => (-8.0, 2.0),
            Role::Ride | Role::Bell | Role::PedalHat if self.jazz => (-14.0, -2.0),
            Role::Kick => (-5.0, 5.0),
            Role::Snare | Role::Brush | Role::Tom => (-5.0, 3.0),
            Role::ClosedHat | Role::OpenHat | Role::Ride | Role::Bell => (-19.0, -5.0),
            Role::PedalHat => (-20.0, -8.0),
            Role::Crash => (-13.0, -3.0),
            Role::Stick | Role::Clap => (-12.0, -2.0),
            Role::Percussion => (-20.0, -6.0),
        };
        Piece { layers, gain: dice.gain_db(low_db, high_db), sound, takes: BTreeMap::new() }
    }

    /// Mostly the kit's one tom, and else a drum that need not be retuned far.
    fn tom(&mut self, wanted_hz: f32, dice: &mut Dice) -> Vec<Vec<f32>> {
        let is_shared = dice.chance(0.7);
        if let Some(layers) = self.tom_layers.as_ref().filter(|_| is_shared) {
            return layers.clone();
        }
        let around_hz = if is_shared { self.toms_hz[1] } else { wanted_hz };
        let distance = |layers: &[Vec<f32>]| (pitch_hz(&layers[0]) / around_hz).ln().abs();
        let mut layers = self.raw_layers(Role::Tom, dice);
        for _ in 0..6 {
            if distance(&layers) > 0.3 {
                layers = self.raw_layers(Role::Tom, dice);
            }
        }
        if is_shared { self.tom_layers.insert(layers).clone() } else { layers }
    }

    /// One drum, or two sounding as one.
    fn raw_layers(&self, role: Role, dice: &mut Dice) -> Vec<Vec<f32>> {
        let synthetic_share =
            f32::from(self.one_shots.synthetic) * if self.electronic { 0.4 } else { 0.1 };
        let choose = |dice: &mut Dice| match self.one_shots.pick(role, self.electronic, dice) {
            Some(drum) if !dice.chance(synthetic_share) => {
                // Four layers serve the four strengths.
                let count = drum.layers.len().min(STRENGTHS);
                (0..count)
                    .map(|n| drum.layers[(2 * n + 1) * drum.layers.len() / (2 * count)].clone())
                    .collect()
            }
            _ if self.electronic && dice.chance(0.75) => vec![drum_machine::synthesise(role, dice)],
            _ => vec![synthesise(role, dice)],
        };
        let mut layers: Vec<Vec<f32>> = choose(dice);
        if !matches!(role, Role::Tom | Role::Percussion) && dice.chance(0.3) {
            let (others, gain, count) = (choose(dice), dice.gain_db(-10.0, 0.0), layers.len());
            for (index, layer) in layers.iter_mut().enumerate() {
                let other = &others[index * others.len() / count];
                layer.resize(layer.len().max(other.len()), 0.0);
                mix_in(layer, other, 0.0, gain);
            }
        }
        layers
    }

    fn treat(&self, sound: &mut Vec<f32>, role: Role, dice: &mut Dice) {
        let by_hand = !matches!(role, Role::Kick | Role::PedalHat);
        if by_hand && (self.rods || self.brushes) {
            *sound = smeared(sound, dice.range(0.002, 0.008), dice);
            filter(sound, [Biquad::tilt(1000.0, dice.range(0.0, 8.0))]);
        }
        if dice.chance(0.5) {
            let (attack_gain, attack_seconds) =
                (dice.gain_db(-7.0, 7.0), dice.log_range(0.005, 0.04));
            shape(sound, |t| 1.0 + (attack_gain - 1.0) * decay(t, attack_seconds));
        }
        if dice.chance(0.15) {
            saturate(sound, dice.log_range(0.15, 0.8), 0.1);
        }
        random_eq(sound, 4.5, dice);
        match role.class() {
            Some(DrumClass::Kick | DrumClass::Tom) if dice.chance(0.25) => {
                filter(sound, [Biquad::low_pass(dice.log_range(400.0, 4000.0), 0.5)]);
            }
            Some(DrumClass::Hihat | DrumClass::Cymbal) if dice.chance(0.3) => {
                filter(sound, [Biquad::high_pass(dice.log_range(300.0, 3000.0), 0.6)]);
            }
            _ => {}
        }
        if self.is_cheap {
            drum_machine::sampled_cheaply(sound, role, dice);
        }
        let fade_seconds = 0.1 * sound.len() as f32 / RATE;
        fade_out(sound, fade_seconds);
    }
}

impl Piece {
    fn take(&mut self, velocity: f32, take: usize, dice: &mut Dice) -> &[f32] {
        let strength = ((velocity * STRENGTHS as f32) as usize).min(STRENGTHS - 1);
        self.takes.entry((strength, take)).or_insert_with(|| {
            let layer = &self.layers[strength * self.layers.len() / STRENGTHS];
            let mut sound = at_speed(layer, 1.0 + dice.spread(0.002), usize::MAX);
            // Softer strokes are duller, and no two land on the same spot.
            let dullness_db = (STRENGTHS - 1 - strength) as f32 * dice.range(0.0, 2.0);
            let spot = Biquad::bell(dice.log_range(200.0, 9000.0), 1.0, dice.spread(2.5));
            filter(&mut sound, [Biquad::tilt(2500.0, -dullness_db), spot]);
            normalise_loudest(&mut sound, 0.03);
            sound
        })
    }
}

fn damped(mut layers: Vec<Vec<f32>>, decay_seconds: f32) -> Vec<Vec<f32>> {
    for layer in &mut layers {
        layer.truncate(to_samples(6.0 * decay_seconds));
        shape(layer, |t| decay(t, decay_seconds));
    }
    layers
}

fn softened(mut layers: Vec<Vec<f32>>, attack_seconds: f32) -> Vec<Vec<f32>> {
    layers.iter_mut().for_each(|layer| shape(layer, |t| (t / attack_seconds).min(1.0)));
    layers
}

/// The strongest partial of a drum's head, once its attack is over.
fn pitch_hz(sound: &[f32]) -> f32 {
    const WINDOW_SAMPLES: usize = 4096;
    let (mut spectrum, mut start) = (Spectrum::hann(WINDOW_SAMPLES), vec![0.0; WINDOW_SAMPLES]);
    mix_in(&mut start, sound, -0.01, 1.0);
    let [lowest, highest] = [55.0, 400.0].map(|hz| (hz / spectrum.bin_hz()) as usize);
    let strongest = lowest + vector::argmax(&spectrum.analyse(&start)[lowest..highest]);
    strongest as f32 * spectrum.bin_hz()
}

/// An open hi-hat stops ringing when it is closed, and on a machine also when it starts again.
fn choked(sound: &[f32], stroke: &Stroke, later: &[Stroke], electronic: bool) -> Option<Vec<f32>> {
    const CLOSING_SECONDS: f32 = 0.03;
    if stroke.role != Role::OpenHat {
        return None;
    }
    let closing = later.iter().find(|next| {
        matches!(next.role, Role::ClosedHat | Role::PedalHat)
            || (electronic && next.role == Role::OpenHat)
    })?;
    let mut sound =
        sound.get(..to_samples(closing.seconds - stroke.seconds + CLOSING_SECONDS))?.to_vec();
    fade_out(&mut sound, CLOSING_SECONDS);
    Some(sound)
}

/// A brush circling on the snare, which is no hit.
fn stirring(len: usize, dice: &mut Dice) -> Vec<f32> {
    let mut noise = dice.noise(len);
    filter(&mut noise, [Biquad::band_pass(dice.log_range(2000.0, 6000.0), 0.5)]);
    let turns_hz = dice.range(1.0, 3.0);
    shape(&mut noise, |t| 1.0 + 0.7 * (std::f32::consts::TAU * turns_hz * t).sin());
    noise
}
