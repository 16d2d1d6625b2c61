//! What the beat network sees of each step. It says little of timbre, so that what was learnt from
//! generated music holds for real music.

use trackglean_dsp::{LevelReference, peak, vector};

use crate::notes::{PerPitch, Reading};

pub const CUE_COUNT: usize = 32;
const DRUMS: usize = 5;
const GROUPS: usize = 8;
const BANDS: usize = 80;

/// From 0 to 4, in steps of 1/64.
pub type Cues = [u8; CUE_COUNT];

pub struct CueLog {
    pub steps: Vec<Cues>,
    reference: LevelReference,
    /// Gathered over this step's frames.
    drums: [f32; DRUMS],
    levels: [f32; BANDS],
    previous_levels: [f32; BANDS],
    /// What has sounded lately in the bass and above it, by pitch class: over 0.3 s and over 1 s.
    harmony: [[[f32; 12]; 2]; 2],
}

impl Default for CueLog {
    fn default() -> Self {
        Self {
            steps: Vec::new(),
            reference: LevelReference::new(4.0),
            drums: [0.0; DRUMS],
            levels: [0.0; BANDS],
            previous_levels: [0.0; BANDS],
            harmony: Default::default(),
        }
    }
}

impl CueLog {
    pub fn push_frame(&mut self, drum_log_odds: [f32; DRUMS], band_levels: &[f32; BANDS]) {
        for (chance, log_odds) in self.drums.iter_mut().zip(drum_log_odds) {
            *chance = chance.max(vector::sigmoid(log_odds));
        }
        vector::add_scaled(&mut self.levels, band_levels, 0.5);
    }

    pub fn end_step(&mut self, notes: &PerPitch<Reading>) {
        let levels = std::mem::replace(&mut self.levels, [0.0; BANDS]);
        let reference = self.reference.follow(peak(&levels));
        let mut logs = [levels, std::mem::replace(&mut self.previous_levels, levels)];
        vector::compress(logs.as_flattened_mut(), 200.0 / reference);
        let mut values = Vec::with_capacity(CUE_COUNT);
        values.extend(std::mem::take(&mut self.drums).map(|chance| 3.0 * chance));
        for (now, before) in logs[0].chunks(BANDS / GROUPS).zip(logs[1].chunks(BANDS / GROUPS)) {
            values.push(
                0.3 * now
                    .iter()
                    .zip(before)
                    .map(|(now, before)| (now - before).max(0.0))
                    .sum::<f32>(),
            );
            values.push(0.03 * now.iter().sum::<f32>());
        }
        for register in [&notes[..27], &notes[27..39], &notes[39..51], &notes[51..]] {
            values.push(
                2.0 * (1.0 + 1.5 * register.iter().map(|reading| reading.onset).sum::<f32>()).ln(),
            );
        }
        values.push(notes.iter().map(|reading| reading.sounding).sum::<f32>().ln_1p());
        for (register, (memories, pitches)) in
            self.harmony.iter_mut().zip([0..31, 31..notes.len()]).enumerate()
        {
            let mut classes = [0.0f32; 12];
            for pitch in pitches {
                classes[pitch % 12] = classes[pitch % 12].max(notes[pitch].sounding);
            }
            values.push(classes.iter().sum::<f32>() * if register == 0 { 1.0 } else { 0.4 });
            for (memory, fading) in memories.iter_mut().zip([0.94, 0.985]) {
                let news: f32 =
                    classes.iter().zip(&*memory).map(|(now, known)| (now - known).max(0.0)).sum();
                values.push(2.0 * news.sqrt());
                *memory = std::array::from_fn(|class| {
                    (memory[class] * fading + 1e-9)
                        .max(memory[class] + 0.3 * (classes[class] - memory[class]))
                });
            }
        }
        self.steps.push(std::array::from_fn(|cue| (64.0 * values[cue] + 0.5) as u8));
    }
}
