//! The melody network. Every pitch runs the same weights: it gathers its partials, and hears its
//! rivals. Half way, all hear what the phrase as a whole is doing. Each layer waits for the steps
//! that it looks ahead to, so nothing is computed twice.

use std::sync::LazyLock;

use fearless_simd::{i16x32, prelude::*};
use trackglean_dsp::model::{Activation, FixedDense, Scale, Taps, Tensors};
use trackglean_dsp::vector::{Aligned, vectorised};

use super::features::{CHANNEL_COUNT, Semitones};
use super::{LOWEST_SUNG_MIDI, SUNG_PITCH_COUNT as PITCHES};
use crate::notes::{LOWEST_MIDI, SEMITONE_COUNT};

/// It hears so far to each side, and so speaks so late.
pub const REACH_STEPS: usize = 1 + EARLY + PHRASE_REACH + LATE[0] + LATE[1] + LATE[2];

/// Where a note's own partials lie, and the notes that it may be taken for, in semitones.
const PARTIALS: [isize; 12] = [-12, -5, 0, 7, 12, 19, 24, 28, 31, 34, 36, 38];
const RIVALS: [isize; 9] = [-19, -12, -7, -4, -3, 3, 4, 7, 12];
/// How many steps apart the layers' three moments lie.
const EARLY: usize = 1;
const PHRASE: [usize; 6] = [1, 2, 4, 8, 16, 32];
const PHRASE_REACH: usize = 63;
const LATE: [usize; 3] = [2, 5, 11];
const NARROW: usize = 16;
const WIDE: usize = 32;
/// One moment of every pitch.
const STATE: usize = PITCHES * NARROW;
/// Rows of zeros lie under the lowest pitch and over the highest, as far as the rivals reach.
const UNDER_RIVALS: usize = RIVALS[0].unsigned_abs();
const RIVAL_ROWS: usize = UNDER_RIVALS + PITCHES + RIVALS[RIVALS.len() - 1] as usize;

const FEATURES: Scale = Scale(4.0);
const INNER: Scale = Scale(256.0);

/// What it says of one pitch, as log odds.
#[derive(Clone, Copy)]
pub struct Logits {
    /// That a listener writes this note here, against a rest.
    pub written: f32,
    pub onset: f32,
    /// That the voice is in each third of the semitone.
    pub thirds: [f32; 3],
}

/// A layer over three moments of each row, and of the rows on either side if it has a margin.
struct Convolution {
    layer: FixedDense,
    apart_steps: usize,
    rows: usize,
    row_len: usize,
    margin_len: usize,
}

impl Convolution {
    fn load(
        tensors: &Tensors,
        name: &str,
        (rows, row_len, from): (usize, usize, Scale),
        outputs: usize,
        apart_steps: usize,
    ) -> Option<Self> {
        let margin_len = if rows > 1 { row_len } else { 0 };
        let inputs = (3 * (row_len + 2 * margin_len), from);
        let layer = FixedDense::load(tensors, name, inputs, (outputs, INNER), Activation::Relu)?;
        let moment_len = rows * row_len + 2 * margin_len;
        let layer = layer.in_runs(&Taps::starts(moment_len, &[2 * apart_steps, apart_steps, 0]));
        Some(Self { layer, apart_steps, rows, row_len, margin_len })
    }

    fn past(&self) -> Taps<i16> {
        Taps::new(self.rows * self.row_len + 2 * self.margin_len, 2 * self.apart_steps)
    }

    /// The output is that of the middle moment.
    fn apply(&self, past: &mut Taps<i16>, input: &[i16], output: &mut [i16]) {
        past.advance(1)[self.margin_len..][..input.len()].copy_from_slice(input);
        self.layer.apply_strided(past.reaching(&[2 * self.apart_steps]), self.row_len, output);
    }

    /// Takes the newest state, and leaves the middle moment's with the output added.
    fn refine(&self, past: &mut Taps<i16>, state: &mut [i16], change: &mut [i16]) {
        self.apply(past, state, &mut change[..state.len()]);
        let middle = &past.reaching(&[self.apart_steps])[self.margin_len..];
        let terms = middle.iter().zip(&*change);
        vectorised!(_ => for (value, (before, change)) in state.iter_mut().zip(terms) {
            *value = before.saturating_add(*change);
        });
    }
}

struct Weights {
    local: Convolution,
    partials: FixedDense,
    narrow: FixedDense,
    early: Convolution,
    rivals: FixedDense,
    claim: FixedDense,
    phrase: Vec<Convolution>,
    verdict: FixedDense,
    late: Vec<Convolution>,
    out: FixedDense<f32>,
}

static WEIGHTS: LazyLock<Weights> =
    LazyLock::new(|| Tensors::embedded(trackglean_assets::MELODY_MODEL, Weights::load));

impl Weights {
    fn load(tensors: &Tensors) -> Option<Self> {
        use Activation::{Linear, Relu};
        let layer = |name: &str, inputs, outputs, then| {
            FixedDense::load(tensors, name, (inputs, INNER), (outputs, INNER), then)
        };
        let stack = |name: &str, rows, width, distances: &[usize]| {
            let load = |(index, &steps): (usize, &usize)| {
                let name = format!("{name}.{index}");
                Convolution::load(tensors, &name, (rows, width, INNER), width, steps)
            };
            distances.iter().enumerate().map(load).collect::<Option<Vec<_>>>()
        };
        let lowest_row = usize::from(LOWEST_SUNG_MIDI - LOWEST_MIDI);
        let partials = PARTIALS.map(|up| lowest_row.wrapping_add_signed(up) * NARROW);
        let rivals = RIVALS.map(|up| UNDER_RIVALS.wrapping_add_signed(up) * NARROW);
        let features = (SEMITONE_COUNT, CHANNEL_COUNT, FEATURES);
        Some(Self {
            local: Convolution::load(tensors, "local", features, NARROW, 1)?,
            partials: layer("partials", NARROW * PARTIALS.len(), WIDE, Relu)?.in_runs(&partials),
            narrow: layer("narrow", WIDE, NARROW, Linear)?,
            early: Convolution::load(tensors, "early", (PITCHES, NARROW, INNER), NARROW, EARLY)?,
            rivals: layer("rivals", NARROW * RIVALS.len(), NARROW, Relu)?.in_runs(&rivals),
            claim: layer("claim", NARROW, WIDE, Relu)?,
            phrase: stack("phrase", 1, WIDE, &PHRASE)?,
            verdict: layer("verdict", WIDE, NARROW, Linear)?,
            late: stack("late", PITCHES, NARROW, &LATE)?,
            out: FixedDense::load(tensors, "out", (NARROW, INNER), (5, INNER), Linear)?,
        })
    }
}

#[derive(Clone)]
pub struct MelodyNetwork {
    weights: &'static Weights,
    local: Taps<i16>,
    early: Taps<i16>,
    phrase: Vec<Taps<i16>>,
    late: Vec<Taps<i16>>,
    /// The pitches' states, in a ring, while the phrase's layers look ahead.
    waiting: Aligned<i16>,
    oldest: usize,
    /// The newest state, between its rows of zeros.
    state: Aligned<i16>,
    /// What one layer hands to the next.
    sounds: Aligned<i16>,
    hidden: Aligned<i16>,
    sums: Aligned,
}

/// As after a long silence.
impl Default for MelodyNetwork {
    fn default() -> Self {
        static RESTED: LazyLock<MelodyNetwork> = LazyLock::new(|| {
            let weights = &*WEIGHTS;
            let mut network = MelodyNetwork {
                weights,
                local: weights.local.past(),
                early: weights.early.past(),
                phrase: weights.phrase.iter().map(Convolution::past).collect(),
                late: weights.late.iter().map(Convolution::past).collect(),
                waiting: Aligned::new(PHRASE_REACH * STATE),
                oldest: 0,
                state: Aligned::new(RIVAL_ROWS * NARROW),
                sounds: Aligned::new(SEMITONE_COUNT * NARROW),
                hidden: Aligned::new(PITCHES * WIDE),
                sums: Aligned::new(STATE),
            };
            for _ in 0..2 * REACH_STEPS {
                network.step(&[[0.0; _]; _]);
            }
            network
        });
        RESTED.clone()
    }
}

impl MelodyNetwork {
    /// What it says of the step [`REACH_STEPS`] before this one.
    pub fn step(&mut self, semitones: &Semitones) -> [Logits; PITCHES] {
        const OWN: std::ops::Range<usize> = UNDER_RIVALS * NARROW..UNDER_RIVALS * NARROW + STATE;
        let Self { weights, state, sounds, hidden, .. } = self;
        let features = &mut hidden[..SEMITONE_COUNT * CHANNEL_COUNT];
        FEATURES.convert(semitones.as_flattened(), features);
        weights.local.apply(&mut self.local, features, sounds);
        weights.partials.apply_strided(sounds, NARROW, hidden);
        weights.narrow.apply(hidden, &mut state[OWN]);
        weights.early.refine(&mut self.early, &mut state[OWN], hidden);
        weights.rivals.apply_strided(state, NARROW, &mut hidden[..STATE]);
        let state = &mut state[OWN];
        vectorised!(_ => for (own, rival) in state.iter_mut().zip(&**hidden) {
            *own = own.saturating_sub(*rival);
        });

        weights.claim.apply(state, hidden);
        let (mut phrase, mut verdict) = ([0; WIDE], [0; NARROW]);
        vectorised!(simd => {
            let mut tops = i16x32::splat(simd, 0);
            for claim in hidden.chunks_exact(WIDE) {
                tops = tops.max(i16x32::from_slice(simd, claim));
            }
            tops.store_slice(&mut phrase);
        });
        for (layer, past) in weights.phrase.iter().zip(&mut self.phrase) {
            layer.refine(past, &mut phrase, hidden);
        }
        weights.verdict.apply(&phrase, &mut verdict);
        let oldest = self.waiting[self.oldest * STATE..].as_chunks_mut::<NARROW>().0;
        vectorised!(_ => for (row, oldest) in state.as_chunks_mut().0.iter_mut().zip(oldest) {
            let then = std::mem::replace(oldest, *row);
            for channel in 0..NARROW {
                row[channel] = then[channel].saturating_add(verdict[channel]);
            }
        });
        self.oldest = (self.oldest + 1) % PHRASE_REACH;

        for (layer, past) in weights.late.iter().zip(&mut self.late) {
            layer.refine(past, state, hidden);
        }
        weights.out.apply(state, &mut self.sums);
        std::array::from_fn(|pitch| {
            let row = &self.sums[pitch * NARROW..];
            Logits { written: row[0], onset: row[1], thirds: [row[2], row[3], row[4]] }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_training_framework() {
        let fixture = include_bytes!("../../fixtures/melody.fixture");
        crate::fixtures::assert_near_training(fixture, |input| {
            let (mut network, silence) = (MelodyNetwork::default(), [[[0.0; _]; _]; REACH_STEPS]);
            let steps = input.as_chunks().0.as_chunks().0.iter().chain(&silence);
            let logits = steps.flat_map(|step| network.step(step)).skip(REACH_STEPS * PITCHES);
            logits.flat_map(|it| [it.written, it.onset].into_iter().chain(it.thirds)).collect()
        });
    }
}
