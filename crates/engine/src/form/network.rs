//! The form network. It looks along the stripes and over the blocks of the bars' likeness, and
//! keeps a state for each bar beside that. `training/python/form.py` is the same network.

use std::sync::LazyLock;

use trackglean_dsp::model::{Activation, Dense, Tensors};
use trackglean_dsp::vector::{self, sigmoid, softmax};
use trackglean_music::Role;

use super::features::{BAR_FEATURES, Features, PAIR_FEATURES};

const PAIR_WIDTH: usize = 16;
const BAR_WIDTH: usize = 32;
/// A row's mean, greatest and diagonal; and the bar's state, the song's, and that of its like.
const GATHERED: usize = 3 * PAIR_WIDTH + 3 * BAR_WIDTH;
const DILATIONS: [usize; 6] = [1, 2, 4, 8, 2, 1];
const ROLE_COUNT: usize = Role::ALL.len() + 1;

static NETWORK: LazyLock<Network> =
    LazyLock::new(|| Tensors::embedded(trackglean_assets::FORM_MODEL, Network::load));

pub struct BarVerdict {
    /// That a section starts here, and that it has other music than the last.
    pub start_chance: f32,
    pub change_chance: f32,
    /// Of each role, and last of none.
    pub roles: [f32; ROLE_COUNT],
}

pub struct Verdict {
    pub bars: Vec<BarVerdict>,
    /// Row by row, that two bars lie in sections with the same music.
    pub same_chances: Vec<f32>,
}

pub fn judge(features: &Features) -> Verdict {
    let (same, bars) = NETWORK.apply(features.bars.as_flattened(), features.pairs.as_flattened());
    let verdict = |logits: &[f32; 2 + ROLE_COUNT]| {
        let [start, change, mut roles @ ..] = *logits;
        softmax(&mut roles);
        BarVerdict { start_chance: sigmoid(start), change_chance: sigmoid(change), roles }
    };
    Verdict {
        bars: bars.iter().map(verdict).collect(),
        same_chances: same.into_iter().map(sigmoid).collect(),
    }
}

struct Block {
    dilation: usize,
    to_pairs: Dense,
    pairs: Dense,
    gather: Dense,
    bars: Dense,
}

struct Network {
    bars_in: Dense,
    pairs_in: Dense,
    blocks: Vec<Block>,
    pairs_out: Dense,
    bars_out: Dense,
}

fn through(layer: &Dense, input: &[f32]) -> Vec<f32> {
    let mut output = vec![0.0; input.len() / layer.inputs() * layer.width()];
    layer.apply(input, &mut output);
    output
}

impl Network {
    fn load(tensors: &Tensors) -> Option<Self> {
        use Activation::{Linear, Relu};
        let layer = |name: &str, inputs, outputs, activation| {
            Dense::load(tensors, name, inputs, outputs, activation)
        };
        let block = |(index, &dilation): (usize, &usize)| {
            let name = |part: &str| format!("blocks.{index}.{part}");
            Some(Block {
                dilation,
                to_pairs: layer(&name("to_pairs"), BAR_WIDTH, PAIR_WIDTH, Linear)?,
                pairs: layer(&name("pairs"), 9 * PAIR_WIDTH, PAIR_WIDTH, Relu)?,
                gather: layer(&name("gather"), GATHERED, BAR_WIDTH, Relu)?,
                bars: layer(&name("bars"), 3 * BAR_WIDTH, BAR_WIDTH, Linear)?,
            })
        };
        Some(Self {
            bars_in: layer("bars_in", BAR_FEATURES, BAR_WIDTH, Relu)?,
            pairs_in: layer("pairs_in", PAIR_FEATURES, PAIR_WIDTH, Relu)?,
            blocks: DILATIONS.iter().enumerate().map(block).collect::<Option<_>>()?,
            pairs_out: layer("pairs_out", PAIR_WIDTH, 1, Linear)?,
            bars_out: layer("bars_out", BAR_WIDTH, 2 + ROLE_COUNT, Linear)?,
        })
    }

    /// The logits of each pair, and of each bar.
    fn apply(&self, bars: &[f32], pairs: &[f32]) -> (Vec<f32>, Vec<[f32; 2 + ROLE_COUNT]>) {
        let count = bars.len() / BAR_FEATURES;
        let (mut bars, mut pairs) = (through(&self.bars_in, bars), through(&self.pairs_in, pairs));
        for block in &self.blocks {
            block.revise_pairs(&mut pairs, &bars, count);
            block.revise_bars(&mut bars, &pairs, count);
        }
        let (same, width) = (through(&self.pairs_out, &pairs), self.pairs_out.width());
        let both_ways =
            |at: usize| same[at * width].midpoint(same[(at % count * count + at / count) * width]);
        let bars = through(&self.bars_out, &bars);
        let bars = bars.chunks(self.bars_out.width()).filter_map(|row| row.first_chunk().copied());
        ((0..count * count).map(both_ways).collect(), bars.collect())
    }
}

impl Block {
    fn revise_pairs(&self, pairs: &mut [f32], bars: &[f32], count: usize) {
        let (told, side) = (through(&self.to_pairs, bars), count + 2 * self.dilation);
        let (told, mut padded) =
            (told.as_chunks::<PAIR_WIDTH>().0, vec![[0.0; PAIR_WIDTH]; side * side]);
        for (row, cells) in pairs.as_chunks::<PAIR_WIDTH>().0.chunks(count).enumerate() {
            let padded = &mut padded[(row + self.dilation) * side + self.dilation..];
            for ((padded, cell), of_column) in padded.iter_mut().zip(cells).zip(told) {
                *padded = std::array::from_fn(|it| cell[it] + told[row][it] + of_column[it]);
            }
        }
        let starts = Vec::from_iter(
            (0..9).map(|tap| (tap / 3 * side + tap % 3) * self.dilation * PAIR_WIDTH),
        );
        let (layer, mut revision) =
            (self.pairs.clone().in_runs(&starts), vec![0.0; count * PAIR_WIDTH]);
        for (row, cells) in pairs.chunks_mut(count * PAIR_WIDTH).enumerate() {
            layer.apply_strided(padded[row * side..].as_flattened(), PAIR_WIDTH, &mut revision);
            vector::add_scaled(cells, &revision, 1.0);
        }
    }

    fn revise_bars(&self, bars: &mut [f32], pairs: &[f32], count: usize) {
        let (states, share) = (bars.as_chunks::<BAR_WIDTH>().0, 1.0 / count as f32);
        let (mut song, mut gathered) = ([0.0; BAR_WIDTH], Vec::with_capacity(count * GATHERED));
        states.iter().for_each(|state| vector::add_scaled(&mut song, state, share));
        for (row, cells) in pairs.as_chunks::<PAIR_WIDTH>().0.chunks(count).enumerate() {
            let (mut mean, mut most, mut like) = ([0.0; PAIR_WIDTH], cells[0], [0.0; BAR_WIDTH]);
            let mut attention = Vec::from_iter(cells.iter().map(|cell| cell[0]));
            softmax(&mut attention);
            for ((cell, state), weight) in cells.iter().zip(states).zip(attention) {
                mean = std::array::from_fn(|it| mean[it] + share * cell[it]);
                most = std::array::from_fn(|it| most[it].max(cell[it]));
                like = std::array::from_fn(|it| like[it] + weight * state[it]);
            }
            gathered.extend([&mean[..], &most, &cells[row], &states[row], &song, &like].concat());
        }
        let margin = vec![0.0; self.dilation * BAR_WIDTH];
        let padded = [&margin[..], &through(&self.gather, &gathered), &margin].concat();
        let layer = self.bars.clone().in_runs(&[0, margin.len(), 2 * margin.len()]);
        let mut revision = vec![0.0; bars.len()];
        layer.apply_strided(&padded, BAR_WIDTH, &mut revision);
        vector::add_scaled(bars, &revision, 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_network_that_was_trained() {
        const BAR_COUNT: usize = 11;
        crate::fixtures::assert_matches_training(
            include_bytes!("../../fixtures/form.fixture"),
            |input| {
                let (bars, pairs) = input.split_at(BAR_COUNT * BAR_FEATURES);
                let (same, bars) = NETWORK.apply(bars, pairs);
                [&same[..], bars.as_flattened()].concat()
            },
        );
    }
}
