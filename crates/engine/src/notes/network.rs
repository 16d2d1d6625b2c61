//! The causal note network. Every pitch runs the same weights: it gathers its partials, hears its
//! rivals' claims, and keeps its own LSTM state. One head speaks at once, the other 120 ms later.

use std::sync::LazyLock;

use trackglean_dsp::model::{Activation, Dense, Lstm, Precision, Taps, Tensors};
use trackglean_dsp::vector::{sigmoid, vectorised};

use super::features::{CHANNEL_COUNT, SEMITONE_COUNT};
use super::{PITCH_COUNT, PerPitch, Reading};

pub const SETTLED_DELAY_STEPS: usize = 6;

/// Where a note's own partials lie, and the notes whose partials it might be, in semitones.
const PARTIALS: [isize; 11] = [-19, -12, 0, 7, 12, 19, 24, 28, 31, 34, 36];
const RIVALS: [isize; 10] = [-28, -24, -19, -12, -2, -1, 1, 2, 12, 19];
const HEADS: [(&str, &[usize], usize); 2] =
    [("live", &[0, 1], 16), ("settled", &[0, 2, 4, 5, 6, OLDEST_AGE], 32)];
const OLDEST_AGE: usize = 7;
const NARROW: usize = 16;
const WIDE: usize = 48;
const CLAIM: usize = 8;
const UNITS: usize = 32;
/// A pitch's own features, its rivals' claims, the strongest claim anywhere, and its height.
const CONTEXT: usize = WIDE + CLAIM * (RIVALS.len() + 2);

struct Weights {
    local: Dense,
    partials: Dense,
    claim: Dense,
    rivals: Dense,
    gates: Dense,
    summary: Dense,
    heads: Vec<(Dense, Dense)>,
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| Weights::load(Precision::Fastest));

impl Weights {
    fn load(precision: Precision) -> Self {
        use Activation::{Linear, Relu};
        Tensors::embedded(trackglean_assets::NOTES_MODEL, precision, |tensors| {
            let layer = |name: &str, inputs, outputs, activation| {
                Dense::load(tensors, name, inputs, outputs, activation)
            };
            let head = |&(name, ages, hidden): &(&str, &[usize], usize)| {
                let first = layer(&format!("hidden.{name}"), NARROW * ages.len(), hidden, Relu)?;
                Some((first, layer(&format!("out.{name}"), hidden, 2, Linear)?))
            };
            Some(Self {
                local: layer("local", 3 * CHANNEL_COUNT, NARROW, Relu)?,
                partials: layer("partials", NARROW * PARTIALS.len(), WIDE, Relu)?,
                claim: layer("claim", WIDE, CLAIM, Relu)?,
                rivals: layer("rivals", CONTEXT, WIDE, Relu)?,
                gates: layer("lstm", WIDE + UNITS, 4 * UNITS, Linear)?,
                summary: layer("summary", WIDE + UNITS, NARROW, Linear)?,
                heads: HEADS.iter().map(head).collect::<Option<_>>()?,
            })
        })
    }
}

pub struct NoteNetwork {
    weights: &'static Weights,
    lstm: Lstm<UNITS>,
    summaries: Taps<NARROW>,
    narrow: Vec<[f32; NARROW]>,
    wide: Vec<[f32; WIDE]>,
    scratch: Vec<f32>,
}

impl Default for NoteNetwork {
    fn default() -> Self {
        Self::new(&WEIGHTS)
    }
}

impl NoteNetwork {
    fn new(weights: &'static Weights) -> Self {
        Self {
            weights,
            lstm: Lstm::new(&weights.gates, PITCH_COUNT),
            summaries: Taps::new(PITCH_COUNT, OLDEST_AGE),
            narrow: vec![[0.0; NARROW]; SEMITONE_COUNT],
            wide: vec![[0.0; WIDE]; PITCH_COUNT],
            scratch: vec![0.0; PITCH_COUNT * NARROW * PARTIALS.len()],
        }
    }

    pub fn reset(&mut self) {
        self.lstm.reset();
        self.summaries.reset();
    }

    /// The live and the settled head's readings.
    pub fn step(
        &mut self,
        semitones: &[[f32; CHANNEL_COUNT]; SEMITONE_COUNT],
    ) -> [PerPitch<Reading>; 2] {
        let mut heads = self.logits(semitones);
        vectorised!(_ => for value in heads.as_flattened_mut().as_flattened_mut() {
            *value = sigmoid(*value);
        });
        heads.map(|head| head.map(|[sounding, onset]| Reading { sounding, onset }))
    }

    fn logits(
        &mut self,
        semitones: &[[f32; CHANNEL_COUNT]; SEMITONE_COUNT],
    ) -> [PerPitch<[f32; 2]>; 2] {
        let weights = self.weights;
        let mut padded = [[0.0; CHANNEL_COUNT]; SEMITONE_COUNT + 2];
        padded[1..=SEMITONE_COUNT].copy_from_slice(semitones);
        weights.local.apply_strided(
            padded.as_flattened(),
            CHANNEL_COUNT,
            self.narrow.as_flattened_mut(),
        );
        for (pitch, row) in self.scratch.chunks_exact_mut(NARROW * PARTIALS.len()).enumerate() {
            gather::<NARROW>(&self.narrow, pitch, &PARTIALS, row);
        }
        weights.partials.apply(&self.scratch, self.wide.as_flattened_mut());
        weights
            .claim
            .apply(self.wide.as_flattened(), self.narrow[..PITCH_COUNT].as_flattened_mut());
        self.gather_context();
        weights.rivals.apply(&self.scratch, self.wide.as_flattened_mut());
        weights.summary.apply(self.lstm.step(self.wide.as_flattened()), self.summaries.advance());

        let mut logits = [[[0.0; 2]; PITCH_COUNT]; 2];
        for ((logits, (first, last)), (_, ages, width)) in
            logits.iter_mut().zip(&weights.heads).zip(HEADS)
        {
            first.apply(self.summaries.gather(ages), &mut self.scratch[..PITCH_COUNT * width]);
            last.apply(&self.scratch, self.narrow[..PITCH_COUNT].as_flattened_mut());
            for (logits, row) in logits.iter_mut().zip(&self.narrow) {
                *logits = [row[0], row[1]];
            }
        }
        logits
    }

    fn gather_context(&mut self) {
        let claims = &self.narrow[..PITCH_COUNT];
        let strongest = claims
            .iter()
            .fold([0.0f32; CLAIM], |top, claim| std::array::from_fn(|n| top[n].max(claim[n])));
        for (pitch, (row, own)) in
            self.scratch.chunks_exact_mut(CONTEXT).zip(&self.wide).enumerate()
        {
            let height: [f32; CLAIM] =
                std::array::from_fn(|ramp| (pitch as f32 / 11.0 - ramp as f32).clamp(0.0, 1.0));
            row[..WIDE].copy_from_slice(own);
            gather::<CLAIM>(claims, pitch, &RIVALS, &mut row[WIDE..]);
            row[CONTEXT - 2 * CLAIM..].copy_from_slice([strongest, height].as_flattened());
        }
    }
}

/// The first `LEN` values of the rows at these offsets from `pitch`, side by side; zeros outside.
#[inline(always)]
fn gather<const LEN: usize>(
    rows: &[[f32; NARROW]],
    pitch: usize,
    offsets: &[isize],
    gathered: &mut [f32],
) {
    for (place, &offset) in gathered.as_chunks_mut::<LEN>().0.iter_mut().zip(offsets) {
        place.copy_from_slice(
            &rows.get(pitch.wrapping_add_signed(offset)).unwrap_or(&[0.0; NARROW])[..LEN],
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_training_framework() {
        crate::fixtures::assert_matches_training(
            include_bytes!("../../fixtures/notes.fixture"),
            |precision, input| {
                let mut network = NoteNetwork::new(Box::leak(Box::new(Weights::load(precision))));
                let steps =
                    input.as_chunks().0.as_chunks().0.iter().map(|step| network.logits(step));
                steps
                    .flat_map(|[live, settled]| {
                        live.into_iter().zip(settled).flat_map(|(a, b)| [a, b]).flatten()
                    })
                    .collect()
            },
        );
    }
}
