//! From the network's chances to the key over time.

use trackglean_dsp::statistics::{best_path, runs, weighted_mean};
use trackglean_dsp::vector::{self, argmax};
use trackglean_music::{Key, Over, PitchClass};

use super::network::{BLOCK_COLUMNS, KEY_STATES, KeyChances};
use super::{COLUMN_SECONDS, Column};

const NO_KEY: usize = KEY_STATES - 1;
/// In summed log chances: a new key must be clear for about as long as a short verse.
const MODULATION_COST: f32 = 25.0;
/// A second that is sure of another key counts no more than one that gives this key this chance.
const LEAST_CHANCE: f32 = 0.03;
const LEAST_PLAIN_CHANCE: f32 = 0.003;
/// The plain opinion's say. More agrees better with a teacher on real songs, and loses modal vamps.
const PLAIN_SHARE: f32 = 0.67;
/// Music is named after the key that it sets out from, unless another lasts much longer.
const OPENING_WEIGHT: f32 = 1.5;
/// Music has a key if the network hears one for the first share of the time that it sounds, and a
/// sure one from the second. Speech and drums have under 0.02, and heavy metal as little as 0.25.
const LEAST_KEYED_SHARE: f32 = 0.035;
const SURE_KEYED_SHARE: f32 = 0.15;
/// One note is in many keys, and two, as in a riff of power chords, allow only a guess. A pitch
/// class counts from this share of all notes.
const FEWEST_CLASSES: usize = 2;
const HEARD_SHARE: f32 = 0.02;
const SILENT_POWER: f32 = 1e-8;

/// Where the two opinions give the main key less than this, most left-out clips had another.
const SURE_CHANCE: f32 = 0.45;

#[derive(Default)]
pub struct Keys {
    pub main: Option<Key>,
    /// Another main key is as likely.
    pub is_guess: bool,
    pub spans: Vec<Over<Key>>,
}

/// The main key, and the key over time. `blocks` are the network's, for these columns.
pub fn keys(columns: &[Column], blocks: &[KeyChances], start_seconds: f64) -> Keys {
    let sounding = columns.chunks(BLOCK_COLUMNS).map(|block| {
        block.iter().filter(|column| column.power > SILENT_POWER).count() as f32
            / BLOCK_COLUMNS as f32
    });
    let weights: Vec<f32> = blocks
        .iter()
        .zip(sounding.clone())
        .map(|(block, share)| share * (1.0 - block.heard[NO_KEY]))
        .collect();
    let keyed_share = weights.iter().sum::<f32>() / sounding.sum::<f32>().max(1e-9);
    let class_count = class_count(columns);
    if keyed_share <= LEAST_KEYED_SHARE || class_count < FEWEST_CLASSES {
        return Keys::default();
    }
    let scores = blocks.iter().zip(&weights).map(|(block, weight)| {
        std::array::from_fn::<f32, NO_KEY, _>(|state| {
            let [heard, plain] =
                [block.heard[state] + LEAST_CHANCE, block.plain[state] + LEAST_PLAIN_CHANCE]
                    .map(vector::ln);
            weight * (heard + PLAIN_SHARE * (plain - heard))
        })
    });
    let path = best_path(&scores.collect::<Vec<_>>(), |_| MODULATION_COST);
    let seconds = |block: usize| {
        start_seconds + (block * BLOCK_COLUMNS).min(columns.len()) as f64 * COLUMN_SECONDS
    };
    let key_of = |state: usize| Key { tonic: PitchClass::new(state / 2), minor: state % 2 == 1 };
    let (mut spans, mut blocks_in) = (Vec::new(), [0.0; NO_KEY]);
    for run in runs(&path) {
        let opening = if run.start == 0 { OPENING_WEIGHT } else { 1.0 };
        blocks_in[path[run.start]] += opening * weights[run.clone()].iter().sum::<f32>();
        spans.push(Over {
            span: seconds(run.start)..seconds(run.end),
            what: key_of(path[run.start]),
        });
    }
    let main = argmax(&blocks_in);
    let own = blocks.iter().zip(weights).zip(path).filter(|(_, state)| *state == main);
    let chance = weighted_mean(own.map(|((block, weight), _)| {
        let heard = block.heard[main] / (1.0 - block.heard[NO_KEY]).max(1e-4);
        (heard.midpoint(block.plain[main]), weight)
    }));
    let is_guess =
        chance < SURE_CHANCE || keyed_share < SURE_KEYED_SHARE || class_count == FEWEST_CLASSES;
    Keys { main: Some(key_of(main)), is_guess, spans }
}

fn class_count(columns: &[Column]) -> usize {
    let mut heard = [0.0; 12];
    for column in columns {
        vector::add_scaled(&mut heard, &column.notes.map(|strength| strength * strength), 1.0);
    }
    let total: f32 = heard.iter().sum();
    heard.iter().filter(|&&strength| strength > HEARD_SHARE * total).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of so many seconds in each state.
    fn keys_of(states: &[(usize, usize)]) -> (Option<String>, usize) {
        let mut column = Column::default();
        (column.power, column.notes) = (0.1, [0.5; 12]);
        let sure = |state: usize| KeyChances {
            heard: std::array::from_fn(|it| f32::from(it == state)),
            plain: std::array::from_fn(|it| f32::from(it == state)),
        };
        let blocks: Vec<_> =
            states.iter().flat_map(|&(state, seconds)| vec![sure(state); seconds]).collect();
        let Keys { main: key, spans, .. } =
            keys(&vec![column; BLOCK_COLUMNS * blocks.len()], &blocks, 0.0);
        (key.map(|key| key.to_string()), spans.len())
    }

    #[test]
    fn a_passing_key_is_no_modulation_and_talk_has_no_key() {
        assert_eq!(keys_of(&[(0, 30), (14, 6), (0, 30)]), (Some("C major".into()), 1));
        assert_eq!(keys_of(&[(0, 20), (5, 60)]), (Some("D minor".into()), 2));
        assert_eq!(keys_of(&[(NO_KEY, 30), (0, 1)]), (None, 0));
        assert_eq!(keys_of(&[(NO_KEY, 30), (0, 5)]), (Some("C major".into()), 1));
    }
}
