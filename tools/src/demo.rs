//! The demo song and the tests' sounds, played on the FluidR3 sound font. Needs `oggenc`.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use trackglean_dsp::{peak, vector};
use training::studio::dice::Dice;
use training::studio::room::Rooms;
use training::studio::sound_font::{DRUM_CHANNEL, Font};
use training::studio::sources::trim_start;
use training::studio::{RATE, decay, mix_in, set_level, shape, to_samples};
use training::wav::write_wav;
use xtask::shell::{self, root};

#[derive(clap::Args)]
pub struct Arguments {
    /// Where the Debian package fluid-soundfont-gm puts its files
    #[arg(long, default_value = "/usr/share")]
    share: PathBuf,
}

pub const BPM: f32 = 112.0;
const EIGHTH_SECONDS: f32 = 30.0 / BPM;
pub const LEAD_IN_SECONDS: f32 = 0.25;
const PIANO: i32 = 0;
const BASS: i32 = 33;
const CELLO: i32 = 42;
const SAXOPHONE: i32 = 65;
const FLUTE: i32 = 73;
const KIT: [(&str, i32); 5] =
    [("kick", 36), ("snare", 38), ("hihat", 42), ("tom", 45), ("cymbal", 49)];

/// A bar: its bass note, its piano chord, and eight eighths of melody, where 0 rests and 1 holds.
type Bar = (i32, [i32; 3], [i32; 8]);

const VERSE: [Bar; 6] = [
    (33, [57, 60, 64], [0, 0, 64, 64, 67, 1, 64, 1]),
    (33, [57, 60, 64], [62, 60, 57, 1, 1, 1, 0, 0]),
    (38, [57, 62, 65], [0, 0, 65, 65, 69, 1, 65, 1]),
    (33, [57, 60, 64], [64, 62, 60, 1, 1, 1, 0, 0]),
    (38, [57, 62, 65], [62, 1, 65, 1, 69, 1, 65, 62]),
    (40, [56, 59, 64], [64, 1, 1, 1, 68, 1, 71, 1]),
];
const CHORUS: [Bar; 8] = [
    (29, [57, 60, 65], [72, 1, 1, 69, 72, 1, 74, 72]),
    (31, [55, 59, 62], [71, 1, 1, 67, 1, 1, 69, 71]),
    (36, [55, 60, 64], [72, 1, 76, 1, 74, 72, 67, 1]),
    (33, [57, 60, 64], [69, 1, 1, 1, 0, 0, 69, 71]),
    (29, [57, 60, 65], [72, 1, 1, 69, 72, 1, 77, 76]),
    (38, [57, 62, 65], [74, 1, 1, 69, 1, 1, 74, 72]),
    (40, [56, 59, 64], [71, 1, 68, 1, 64, 1, 71, 1]),
    (33, [57, 60, 64], [69, 1, 1, 1, 1, 1, 0, 0]),
];
/// In sixteenths, in the order of [`KIT`]. A digit is a velocity in ninths.
const VERSE_BEAT: [&str; 5] = ["8.......7.6.....", "....8.......8...", "7.5.7.5.7.5.7.5.", "", ""];
const CHORUS_BEAT: [&str; 5] = ["9.....7.9.7.....", "....9.......9...", "8.6.8.6.8.6.8.6.", "", ""];
const FILL: [&str; 5] =
    ["8.......7.......", "....8...7.8.....", "7.5.7.5.........", "............8.9.", ""];

struct Band {
    fluid: Font,
    dice: Dice,
}

impl Band {
    fn note(
        &mut self,
        track: &mut [f32],
        program: i32,
        midi: i32,
        eighth: f32,
        eighths: f32,
        velocity: f32,
    ) {
        let held_seconds = eighths * EIGHTH_SECONDS - 0.03;
        let mut sound = self.fluid.note(
            0,
            program,
            midi,
            (127.0 * velocity + self.dice.spread(3.0)) as i32,
            held_seconds + 0.3,
        );
        shape(&mut sound, |t| decay((t - held_seconds).max(0.0), 0.03));
        mix_in(
            track,
            &sound,
            LEAD_IN_SECONDS + eighth * EIGHTH_SECONDS + self.dice.spread(0.003),
            1.0,
        );
    }

    fn melody(
        &mut self,
        track: &mut [f32],
        bars: &[Bar],
        first_bar: usize,
        program: i32,
        transpose: i32,
        velocity: f32,
    ) {
        let eighths: Vec<i32> = bars.iter().flat_map(|bar| bar.2).collect();
        for (eighth, &midi) in eighths.iter().enumerate().filter(|(_, midi)| **midi > 1) {
            let len = 1 + eighths[eighth + 1..].iter().take_while(|&&next| next == 1).count();
            self.note(
                track,
                program,
                midi + transpose,
                (8 * first_bar + eighth) as f32,
                len as f32,
                velocity,
            );
        }
    }

    fn drum(&mut self, key: i32, velocity: f32) -> Vec<f32> {
        let mut sound = self.fluid.note(DRUM_CHANNEL, 0, key, (120.0 * velocity) as i32, 2.5);
        trim_start(&mut sound, 0.05);
        sound
    }

    fn song(&mut self) -> Vec<f32> {
        let sections: [(&[Bar], bool); 4] =
            [(&VERSE, false), (&CHORUS, true), (&VERSE[2..], false), (&CHORUS, true)];
        let bar_count: usize = sections.iter().map(|(bars, _)| bars.len()).sum();
        let len = to_samples(LEAD_IN_SECONDS + (8 * bar_count) as f32 * EIGHTH_SECONDS + 1.0);
        let [mut drums, mut bass, mut piano, mut lead] = [(); 4].map(|()| vec![0.0; len]);
        let mut first_bar = 0;
        for (bars, is_chorus) in sections {
            let velocity = if is_chorus { 0.82 } else { 0.62 };
            self.melody(&mut lead, bars, first_bar, SAXOPHONE, 0, velocity);
            for (index, &(root, chord, _)) in bars.iter().enumerate() {
                let at = |eighth: f32| (8 * (first_bar + index)) as f32 + eighth;
                let rhythm: &[(f32, f32)] = if is_chorus {
                    &[(0.0, 3.0), (3.0, 1.0), (4.0, 2.0), (6.0, 2.0)]
                } else {
                    &[(0.0, 4.0), (4.0, 4.0)]
                };
                for &(eighth, eighths) in rhythm {
                    self.note(&mut bass, BASS, root, at(eighth), eighths, velocity + 0.1);
                    chord.iter().for_each(|&midi| {
                        self.note(&mut piano, PIANO, midi, at(eighth), eighths, velocity)
                    });
                }
                let mut rows = if is_chorus {
                    CHORUS_BEAT
                } else if index + 1 == bars.len() {
                    FILL
                } else {
                    VERSE_BEAT
                };
                if is_chorus && index % 4 == 0 {
                    (rows[2], rows[4]) = ("..6.8.6.8.6.8.6.", "8");
                }
                for (row, (_, key)) in rows.iter().zip(KIT) {
                    for (step, ninths) in row
                        .chars()
                        .enumerate()
                        .filter_map(|(step, mark)| Some((step, mark.to_digit(10)?)))
                    {
                        let sound = self.drum(key, ninths as f32 / 9.0);
                        mix_in(
                            &mut drums,
                            &sound,
                            LEAD_IN_SECONDS + at(step as f32 / 2.0) * EIGHTH_SECONDS,
                            if key == 42 { 1.6 } else { 1.0 },
                        );
                    }
                }
            }
            first_bar += bars.len();
        }
        let mut mix = vec![0.0; len];
        for (mut track, level) in [(drums, 0.9), (bass, 0.8), (piano, 0.75), (lead, 1.25)] {
            set_level(&mut track, level);
            mix_in(&mut mix, &track, 0.0, 1.0);
        }
        mix
    }

    fn solo(&mut self, program: i32, transpose: i32) -> Vec<f32> {
        let mut track = vec![0.0; to_samples(LEAD_IN_SECONDS + 64.0 * EIGHTH_SECONDS)];
        self.melody(&mut track, &CHORUS, 0, program, transpose, 0.75);
        track
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut band = Band { fluid: Font::fluid_r3(&arguments.share)?, dice: Dice::new(1) };
    let fixtures = root().join("tests/fixtures");
    write_ogg(&root().join("assets/demo.ogg"), band.song())?;
    write_ogg(&fixtures.join("cello.ogg"), band.solo(CELLO, -17))?;
    write_ogg(&fixtures.join("flute.ogg"), band.solo(FLUTE, 5))?;
    for (name, key) in &KIT[..3] {
        let mut sound = band.drum(*key, 0.9);
        sound.truncate(to_samples(0.35));
        training::studio::fade_out(&mut sound, 0.1);
        let gain = 0.5 / peak(&sound);
        vector::scale(&mut sound, gain);
        write_wav(&fixtures.join(format!("{name}.wav")), &sound, RATE as u32)?;
    }
    Ok(())
}

fn write_ogg(path: &Path, mut audio: Vec<f32>) -> Result<()> {
    Rooms::new(audio.len(), 8, &mut Dice::new(2)).add(&mut audio, 0.6, 0.18);
    let gain = 0.85 / peak(&audio);
    vector::scale(&mut audio, gain);
    let wav = tempfile::NamedTempFile::new()?;
    write_wav(wav.path(), &audio, RATE as u32)?;
    Ok(shell::run(
        Command::new("oggenc")
            .args(["--quiet", "--quality", "3", "--serial", "1", "--output"])
            .arg(path)
            .arg(wav.path()),
    )?)
}
