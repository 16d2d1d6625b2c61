//! The pedals, amplifier and channel strip that each instrument usually goes through.

use std::f32::consts::TAU;

use super::band::Session;
use super::dice::Dice;
use super::effects::{amplifier, chorus, compress, echo, loudspeaker, saturate};
use super::filter::{Biquad, filter, random_eq};
use super::{decay, shape};

impl Session<'_> {
    /// An `is_finished` sound has been through an amplifier already.
    pub fn produce(&self, audio: &mut [f32], name: &str, is_finished: bool, dice: &mut Dice) {
        match name {
            "electric-guitar" if dice.chance(if is_finished { 0.35 } else { 0.88 }) => {
                let drive = if dice.chance(0.55) {
                    dice.log_range(1.0, 40.0)
                } else {
                    dice.log_range(0.1, 0.7)
                };
                amplifier(audio, drive, dice);
                if !(dice.chance(0.5) && self.rooms.cabinet(audio, dice)) {
                    loudspeaker(audio, dice);
                }
            }
            "electric-bass" | "organ" | "synth" | "electric-piano" | "voice"
                if dice.chance(0.2) =>
            {
                saturate(audio, dice.log_range(0.2, if name == "voice" { 0.7 } else { 2.0 }), 0.2);
            }
            "electric-bass" | "contrabass" if dice.chance(0.45) => {
                filter(audio, [Biquad::low_pass(dice.log_range(250.0, 3000.0), 0.7)]);
            }
            _ => {}
        }
        let electric = name.starts_with("electric") || matches!(name, "synth" | "organ" | "voice");
        let pedals = match name {
            "electric-guitar" | "organ" | "voice" => 2.0,
            "electric-bass" => 0.3,
            _ => f32::from(electric),
        };
        if dice.chance(0.13 * pedals) {
            chorus(audio, dice);
        }
        if dice.chance(0.1 * pedals) {
            echo(audio, dice);
        }
        if matches!(name, "organ" | "electric-piano" | "mallets" | "electric-guitar")
            && dice.chance(0.15)
        {
            let (depth, rate_hz) = (dice.range(0.1, 0.45), dice.log_range(2.5, 7.0));
            shape(audio, |t| 1.0 + depth * (TAU * rate_hz * t).sin());
        }
        if name == "synth" && dice.chance(0.15) {
            self.duck(audio, dice);
        }
        if name != "electric-bass" && name != "contrabass" && dice.chance(0.2) {
            filter(audio, [Biquad::high_pass(dice.log_range(70.0, 300.0), 0.7)]);
        }
        random_eq(audio, 4.0, dice);
        if dice.chance(if electric { 0.5 } else { 0.15 }) {
            compress(audio, dice);
        }
    }

    /// A compressor keyed by the kick, which makes a held chord pump.
    pub fn duck(&self, audio: &mut [f32], dice: &mut Dice) {
        let (depth, recovery_seconds) = (dice.range(0.5, 0.95), dice.range(0.06, 0.2));
        let beats = &self.song.beat_seconds;
        shape(audio, |t| {
            let since = t - beats[beats.partition_point(|&beat| beat <= t).saturating_sub(1)];
            1.0 - depth * decay(since.abs(), recovery_seconds) * (since / 0.005).clamp(0.0, 1.0)
        });
    }
}
