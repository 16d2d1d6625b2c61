//! The causal note network. Every pitch runs the same weights: it gathers its partials, hears its
//! rivals' claims, and keeps its own LSTM state. One head speaks at once, the other 120 ms later.

use std::sync::LazyLock;

use trackglean_dsp::model::{Activation, Dense, Lstm, Precision, Taps, Tensors};
use trackglean_dsp::vector::{Aligned, sigmoid, vectorised};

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
/// The same with its own claim in place of theirs, which are read from their own rows.
const STANDING: usize = WIDE + 3 * CLAIM;
/// Rows of zeros lie under the lowest pitch and over the highest, as far as these reach.
const UNDER_PARTIALS: usize = PARTIALS[0].unsigned_abs();
const PARTIAL_ROWS: usize = UNDER_PARTIALS + PITCH_COUNT + PARTIALS[PARTIALS.len() - 1] as usize;
const UNDER_RIVALS: usize = RIVALS[0].unsigned_abs();
const RIVAL_ROWS: usize = UNDER_RIVALS + PITCH_COUNT + RIVALS[RIVALS.len() - 1] as usize;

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
                let first = first.in_runs(&Taps::starts(PITCH_COUNT * NARROW, ages));
                Some((first, layer(&format!("out.{name}"), hidden, 2, Linear)?))
            };
            let partials = PARTIALS.map(|up| UNDER_PARTIALS.wrapping_add_signed(up) * NARROW);
            let own = |first: usize| UNDER_RIVALS * STANDING + first;
            let rivals = RIVALS.map(|up| own(WIDE).wrapping_add_signed(up * STANDING as isize));
            let [features, rest] =
                [0..WIDE, WIDE + CLAIM..STANDING].map(|part| part.step_by(CLAIM).map(own));
            let context: Vec<usize> = features.chain(rivals).chain(rest).collect();
            Some(Self {
                local: layer("local", 3 * CHANNEL_COUNT, NARROW, Relu)?,
                partials: layer("partials", NARROW * PARTIALS.len(), WIDE, Relu)?
                    .in_runs(&partials),
                claim: layer("claim", WIDE, CLAIM, Relu)?,
                rivals: layer("rivals", CONTEXT, WIDE, Relu)?.in_runs(&context),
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
    summaries: Taps,
    /// What each semitone sounds like, and each pitch's standing, between their rows of zeros.
    sounds: Aligned,
    standings: Aligned,
    narrow: Aligned,
    wide: Aligned,
}

impl Default for NoteNetwork {
    fn default() -> Self {
        Self::new(&WEIGHTS)
    }
}

impl NoteNetwork {
    fn new(weights: &'static Weights) -> Self {
        let mut standings = Aligned::new(RIVAL_ROWS * STANDING);
        let rows = standings.chunks_mut(STANDING).skip(UNDER_RIVALS);
        for (pitch, row) in (0..PITCH_COUNT).zip(rows) {
            for (ramp, height) in row[STANDING - CLAIM..].iter_mut().enumerate() {
                *height = (pitch as f32 / 11.0 - ramp as f32).clamp(0.0, 1.0);
            }
        }
        Self {
            weights,
            lstm: Lstm::new(&weights.gates, PITCH_COUNT),
            summaries: Taps::new(PITCH_COUNT * NARROW, OLDEST_AGE),
            sounds: Aligned::new(PARTIAL_ROWS * NARROW),
            standings,
            narrow: Aligned::new(PITCH_COUNT * NARROW),
            wide: Aligned::new(PITCH_COUNT * WIDE),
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
        let sounds = &mut self.sounds[UNDER_PARTIALS * NARROW..][..SEMITONE_COUNT * NARROW];
        weights.local.apply_strided(padded.as_flattened(), CHANNEL_COUNT, sounds);
        weights.partials.apply_strided(&self.sounds, NARROW, &mut self.wide);
        weights.claim.apply(&self.wide, &mut self.narrow);
        vectorised!(_ => self.update_standings());
        weights.rivals.apply_strided(&self.standings, STANDING, &mut self.wide);
        let remembered = self.lstm.step::<WIDE>(self.wide.as_chunks().0);
        weights.summary.apply(remembered, self.summaries.advance());

        let mut logits = [[[0.0; 2]; PITCH_COUNT]; 2];
        for ((logits, (first, last)), (_, ages, width)) in
            logits.iter_mut().zip(&weights.heads).zip(HEADS)
        {
            let hidden = &mut self.wide[..PITCH_COUNT * width];
            first.apply_strided(self.summaries.reaching(ages), NARROW, hidden);
            last.apply(&self.wide, &mut self.narrow);
            for (logits, row) in logits.iter_mut().zip(self.narrow.chunks_exact(NARROW)) {
                *logits = [row[0], row[1]];
            }
        }
        logits
    }

    #[inline(always)]
    fn update_standings(&mut self) {
        let (claims, mut strongest) = (self.narrow.as_chunks::<NARROW>().0, [0.0; CLAIM]);
        for claim in claims {
            for (top, &claim) in strongest.iter_mut().zip(claim) {
                *top = if claim > *top { claim } else { *top };
            }
        }
        let rows = &mut self.standings.as_chunks_mut::<STANDING>().0[UNDER_RIVALS..];
        for ((row, own), claim) in rows.iter_mut().zip(self.wide.chunks_exact(WIDE)).zip(claims) {
            row[..WIDE].copy_from_slice(own);
            row[WIDE..][..CLAIM].copy_from_slice(&claim[..CLAIM]);
            row[WIDE + CLAIM..][..CLAIM].copy_from_slice(&strongest);
        }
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
