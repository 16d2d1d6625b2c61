//! The form network and its examples. `python/form.py` reads this layout.

use anyhow::Result;
use rayon::prelude::*;
use trackglean_engine::form::{Features, Timeline, motifs_of};
use trackglean_music::Role;

use super::shards::{self, feature_byte};
use super::{Arguments, Asset};
use crate::form::{HeardSong, song};
use crate::studio::dice::Dice;

const SONGS_PER_SHARD: u64 = 250;
const SHARDS: u64 = 32;
const MINUTES: f64 = 14.0;
/// A longer song costs more to learn from than it teaches.
const MOST_BARS: usize = 180;

pub fn train(arguments: &Arguments) -> Result<()> {
    let generate = |name: &str, numbers| {
        let folder = arguments.sources.work.join("form").join(name);
        let written = shards::write_missing(&folder, numbers, |number| {
            let seeds = (number * SONGS_PER_SHARD..(number + 1) * SONGS_PER_SHARD).into_par_iter();
            Ok(seeds
                .filter_map(|seed| example(&song(&mut Dice::new(seed))))
                .collect::<Vec<_>>()
                .concat())
        });
        written.map(|()| folder)
    };
    let validation = generate("leftout", 9000..9001)?;
    let data = generate("train", 0..arguments.scaled(SHARDS))?;
    arguments.fit(Asset::Form, &[data], &validation, MINUTES)
}

/// The count of bars; each bar's features, with its section's number, letter and role; and the
/// features of each pair on or above the diagonal.
fn example(HeardSong { music, brightness, grid, sections }: &HeardSong) -> Option<Vec<u8>> {
    let timeline = Timeline::of(music, brightness, grid)?;
    let count = Some(timeline.bars.len()).filter(|count| *count <= MOST_BARS)?;
    let features = Features::of(music, &timeline, &motifs_of(&timeline), 0..count);
    let mut bytes = vec![count as u8];
    for (bar, own) in features.bars.iter().enumerate() {
        // A bar line half a bar off goes to the earlier bar, whatever the rounding.
        let span = timeline.seconds(&(bar..bar + 1));
        let seconds = span.start + 0.55 * (span.end - span.start);
        let number = sections.partition_point(|it| it.span.end <= seconds).min(sections.len() - 1);
        let role = sections[number].role.map_or(Role::ALL.len(), |role| role as usize);
        bytes.extend(own.map(feature_byte));
        bytes.extend([number, sections[number].letter, role].map(|it| it as u8));
    }
    let upper = features.pairs.iter().enumerate().filter(|(at, _)| at % count >= at / count);
    bytes.extend(upper.flat_map(|(_, pair)| pair.map(feature_byte)));
    Some(bytes)
}
