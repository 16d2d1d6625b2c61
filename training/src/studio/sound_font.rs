use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use rustysynth::{SoundFont, Synthesizer, SynthesizerSettings};
use trackglean_dsp::{peak, vector};

use super::{RATE, fade_out, to_samples};

pub const DRUM_CHANNEL: i32 = 9;

/// Single dry notes from a General MIDI sound font.
pub struct Font(Synthesizer);

impl Font {
    pub fn fluid_r3(share: &Path) -> Result<Self> {
        Self::open(&share.join("sounds/sf2/FluidR3_GM.sf2"), "fluid-soundfont-gm")
    }

    pub fn muse_score(share: &Path) -> Result<Self> {
        let path = share.join("sounds/sf2/MuseScore_General_Full.sf2");
        Self::open(&path, "musescore-general-soundfont-lossless")
    }

    fn open(path: &Path, package: &str) -> Result<Self> {
        let file = File::open(path)
            .with_context(|| format!("cannot open {}: install {package}", path.display()))?;
        let font = SoundFont::new(&mut BufReader::new(file))?;
        let mut settings = SynthesizerSettings::new(RATE as i32);
        settings.enable_reverb_and_chorus = false;
        Ok(Self(Synthesizer::new(&Arc::new(font), &settings)?))
    }

    /// A held note, cut where it has died away. Empty if the program has no such note.
    pub fn note(
        &mut self,
        channel: i32,
        program: i32,
        key: i32,
        velocity: i32,
        seconds: f32,
    ) -> Vec<f32> {
        const PROGRAM_CHANGE: i32 = 0xC0;
        self.0.reset();
        self.0.process_midi_message(channel, PROGRAM_CHANGE, program, 0);
        self.0.note_on(channel, key, velocity);
        let (mut left, mut right) =
            (vec![0.0; to_samples(seconds)], vec![0.0; to_samples(seconds)]);
        self.0.render(&mut left, &mut right);
        vector::add_scaled(&mut left, &right, 1.0);
        let audible = (1e-3 * peak(&left)).max(1e-6);
        left.truncate(left.iter().rposition(|sample| sample.abs() > audible).unwrap_or(0));
        let fade_seconds = 0.1 * left.len() as f32 / RATE;
        fade_out(&mut left, fade_seconds);
        left
    }
}
