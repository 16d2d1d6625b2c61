//! The harmony network. It hears three seconds to each side for a chord, beside the mean of twelve,
//! and eighteen for a key.

use std::sync::LazyLock;

use trackglean_dsp::model::{Activation, Dense, Tensors};
use trackglean_dsp::vector;

use super::Profile;
use super::layers::{self, Around, Block, CHANNELS, ChordChances, ChordLayers, Moment, Outputs};
use super::profile::MEASURE_COUNT;

/// The key is judged for each second.
pub const BLOCK_COLUMNS: usize = 10;
/// Major and minor on each tonic from C, and then no key.
pub const KEY_STATES: usize = 25;
const CHORD_DILATIONS: [usize; 7] = [1, 2, 4, 8, 16, 2, 1];
const KEY_DILATIONS: [usize; 4] = [1, 2, 4, 8];
/// Long takes are read in pieces of this many blocks, which bounds the memory.
const PIECE_BLOCKS: usize = 600;
const REACH_BLOCKS: usize = 19;
/// A block's context is the mean of this many to each side, as long as the training clips.
const CONTEXT_REACH_BLOCKS: usize = 12;

type Measures = [[f32; MEASURE_COUNT]; 12];

/// The chances of the keys in one block.
#[derive(Clone, Copy)]
pub struct KeyChances {
    pub heard: [f32; KEY_STATES],
    /// By the mean of the profiles around it alone. It always names a key.
    pub plain: [f32; KEY_STATES - 1],
}

struct Weights {
    chords: ChordLayers,
    context: Around<MEASURE_COUNT>,
    summary: Dense,
    keys: Vec<Block>,
    key: Dense,
    plain: Dense,
}

static WEIGHTS: LazyLock<Weights> = LazyLock::new(Weights::load);

impl Weights {
    fn load() -> Self {
        Tensors::embedded(trackglean_assets::HARMONY_MODEL, |tensors| {
            Some(Self {
                chords: ChordLayers::load(tensors, &CHORD_DILATIONS)?,
                context: Around::load(tensors, "context", Activation::Linear)?,
                summary: Dense::load(tensors, "summary", CHANNELS, CHANNELS, Activation::Relu)?,
                keys: Block::stack(tensors, "keys", &KEY_DILATIONS)?,
                key: Dense::load(tensors, "key", CHANNELS, 3, Activation::Linear)?,
                plain: Dense::load(tensors, "plain", 12 * MEASURE_COUNT, 2, Activation::Linear)?,
            })
        })
    }

    /// The keys' logits, by the mean of many columns.
    fn plain_logits(&self, mut values: Measures) -> [f32; KEY_STATES - 1] {
        let mut outputs = Outputs::default();
        for measure in 0..MEASURE_COUNT {
            let middle = values.iter().map(|class| class[measure]).sum::<f32>() / 12.0;
            let length =
                values.iter().map(|class| (class[measure] - middle).powi(2)).sum::<f32>().sqrt();
            values
                .iter_mut()
                .for_each(|class| class[measure] = (class[measure] - middle) / (length + 0.05));
        }
        self.plain.apply_strided(
            [values; 2].as_flattened().as_flattened(),
            MEASURE_COUNT,
            outputs.as_flattened_mut(),
        );
        std::array::from_fn(|state| outputs[state / 2][state % 2])
    }

    /// For each column's chord, and each block's key. `contexts` has one for each block.
    fn outputs(&self, columns: &[Measures], contexts: &[Measures]) -> [Vec<Outputs>; 2] {
        let mut moments: Vec<Moment> =
            columns.iter().map(|column| self.chords.first.apply(column)).collect();
        for (block, context) in moments.chunks_mut(BLOCK_COLUMNS).zip(contexts) {
            let context = self.context.apply(context);
            for moment in block {
                vector::add_scaled(moment.as_flattened_mut(), context.as_flattened(), 1.0);
            }
        }
        let moments = through(&self.chords.blocks, &CHORD_DILATIONS, moments);
        let blocks = moments.chunks(BLOCK_COLUMNS).map(|block| {
            let [mut mean, mut summary] = [[[0.0; CHANNELS]; 12]; 2];
            for moment in block {
                self.summary.apply(moment.as_flattened(), summary.as_flattened_mut());
                let share = 1.0 / block.len() as f32;
                vector::add_scaled(mean.as_flattened_mut(), summary.as_flattened(), share);
            }
            mean
        });
        let blocks = through(&self.keys, &KEY_DILATIONS, blocks.collect());
        [
            moments.iter().map(|moment| self.chords.outputs(moment)).collect(),
            blocks.iter().map(|block| layers::outputs(&self.key, block)).collect(),
        ]
    }
}

fn mean(parts: impl ExactSizeIterator<Item = Measures>) -> Measures {
    let (mut mean, share) = (Measures::default(), 1.0 / parts.len() as f32);
    parts.for_each(|part| vector::add_scaled(mean.as_flattened_mut(), part.as_flattened(), share));
    mean
}

/// For each block, from the blocks' own means.
fn contexts(means: &[Measures]) -> Vec<Measures> {
    let near = |block: usize| {
        let end = means.len().min(block + CONTEXT_REACH_BLOCKS + 1);
        means[block.saturating_sub(CONTEXT_REACH_BLOCKS)..end].iter().copied()
    };
    (0..means.len()).map(near).map(mean).collect()
}

fn through(blocks: &[Block], dilations: &[usize], mut moments: Vec<Moment>) -> Vec<Moment> {
    for (block, &dilation) in blocks.iter().zip(dilations) {
        let margin = vec![[[0.0; CHANNELS]; 12]; dilation];
        let before = [&margin[..], &moments, &margin].concat();
        for (index, moment) in moments.iter_mut().enumerate() {
            block.add_to(moment, before[index..].as_flattened().as_flattened());
        }
    }
    moments
}

/// For each column the chords' chances, and for each block the keys'.
pub fn hear(profiles: &[Profile]) -> (Vec<ChordChances>, Vec<KeyChances>) {
    let means = profiles.chunks(BLOCK_COLUMNS).map(|block| mean(block.iter().map(Profile::values)));
    let contexts = contexts(&means.collect::<Vec<_>>());
    let (mut chords, mut keys) = (Vec::new(), Vec::new());
    for start in (0..contexts.len()).step_by(PIECE_BLOCKS) {
        let lead = start.min(REACH_BLOCKS);
        let piece = profiles[(start - lead) * BLOCK_COLUMNS..].iter();
        let piece = piece.take((lead + PIECE_BLOCKS + REACH_BLOCKS) * BLOCK_COLUMNS);
        let piece: Vec<Measures> = piece.map(Profile::values).collect();
        let [columns, blocks] = WEIGHTS.outputs(&piece, &contexts[start - lead..]);
        let columns = columns.iter().skip(lead * BLOCK_COLUMNS).take(PIECE_BLOCKS * BLOCK_COLUMNS);
        chords.extend(columns.map(ChordChances::of));
        keys.extend(blocks.iter().skip(lead).take(PIECE_BLOCKS).map(layers::chances));
    }
    let keys = keys.into_iter().zip(contexts).map(|(heard, context)| {
        let mut plain = WEIGHTS.plain_logits(context);
        vector::softmax(&mut plain);
        KeyChances { heard, plain }
    });
    (chords, keys.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_training_framework() {
        let fixture = include_bytes!("../../fixtures/harmony.fixture");
        crate::fixtures::assert_matches_training(fixture, |input| {
            let (weights, columns) = (Weights::load(), input.as_chunks().0.as_chunks().0);
            let means = columns.chunks(BLOCK_COLUMNS).map(|block| mean(block.iter().copied()));
            let [chords, keys] = weights.outputs(columns, &contexts(&means.collect::<Vec<_>>()));
            let chords = chords.iter().flatten().flat_map(|row| &row[..ChordLayers::OUTPUTS]);
            chords
                .chain(keys.iter().flatten().flat_map(|row| &row[..3]))
                .copied()
                .chain(weights.plain_logits(mean(columns.iter().copied())))
                .collect()
        });
    }
}
