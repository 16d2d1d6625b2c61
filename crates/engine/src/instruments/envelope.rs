//! How a comb's output begins and dies away. It shows an attack in steps of 5 ms, where a spectrum
//! fine enough to part two notes blurs 60.

use trackglean_dsp::{HOP_SAMPLES, peak, rms, vector};

use crate::notes::STEP_SAMPLES;

pub const FEATURE_COUNT: usize = LEVEL_STEPS.len() + 2 * ATTACK_SLOTS + 5;

const LEVEL_STEPS: [usize; 7] = [0, 1, 2, 4, 8, 15, 28];
const SLOT_SAMPLES: usize = HOP_SAMPLES / 2;
const ATTACK_SLOTS: usize = 16;
/// Levels span 30 dB under the loudest.
const RANGE_GAIN: f32 = 30.0;

pub struct Envelope {
    /// At seven times, from the start to 0.56 s.
    levels: [f32; LEVEL_STEPS.len()],
    /// From 20 ms before the start: the level, and that of the treble.
    attack: [[f32; ATTACK_SLOTS]; 2],
    /// The log of the time to the peak.
    rise: f32,
    /// After the peak.
    slope: f32,
    flutter: f32,
    /// The log of the peak over the level, and the same for the treble. Lips and reeds make one
    /// pulse a period.
    crests: [f32; 2],
}

impl Envelope {
    /// `output` begins one step before the note.
    pub fn of(output: &[f32]) -> Self {
        let treble: Vec<f32> = output.array_windows().map(|[before, now]| now - before).collect();
        let mut levels: Vec<f32> = output.chunks(STEP_SAMPLES).skip(1).map(rms).collect();
        levels.resize(levels.len().max(1), 0.0);
        let loudest = peak(&levels).max(1e-12);
        let top = levels.iter().position(|&level| level > 0.8 * loudest).unwrap_or(0);
        vector::compress(&mut levels, RANGE_GAIN / loudest);
        let last = levels.len() - 1;
        let bends = levels[top..].array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs());
        Self {
            levels: LEVEL_STEPS.map(|step| levels[last.min(step)]),
            attack: [output, &treble].map(attack),
            rise: (top as f32 + 1.0).ln(),
            slope: (levels[last] - levels[top]) / (last - top + 4) as f32,
            flutter: (bends.sum::<f32>() / (last - top + 1) as f32).sqrt(),
            crests: [output, &treble].map(|samples| {
                let middle = samples.chunks(STEP_SAMPLES).nth(1 + last / 2).unwrap_or_default();
                ((peak(middle) + 1e-9) / (rms(middle) + 1e-9)).ln()
            }),
        }
    }

    pub fn features(self) -> impl Iterator<Item = f32> {
        let Self { levels, attack, rise, slope, flutter, crests } = self;
        let shape = [rise, slope, flutter];
        levels.into_iter().chain(attack.into_iter().flatten()).chain(shape).chain(crests)
    }
}

fn attack(samples: &[f32]) -> [f32; ATTACK_SLOTS] {
    let mut slots = samples.chunks(SLOT_SAMPLES).map(rms);
    let mut levels = std::array::from_fn(|_| slots.next().unwrap_or(0.0));
    let gain = RANGE_GAIN / peak(&levels).max(1e-12);
    vector::compress(&mut levels, gain);
    levels
}
