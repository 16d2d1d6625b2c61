//! `--shard K/N`.

use std::str::FromStr;

use trackglean::inputs::Input;

/// The Kth of N parts.
#[derive(Clone, Copy)]
pub struct Shard {
    number: u64,
    count: u64,
}

impl Shard {
    /// Depends on the file's relative path alone: not on the other files, or on where a disk is
    /// mounted.
    pub fn holds(self, input: &Input) -> bool {
        let parts: Vec<&[u8]> = input.relative.iter().map(|part| part.as_encoded_bytes()).collect();
        xxhash_rust::xxh3::xxh3_64(&parts.join(&b'/')) % self.count == self.number - 1
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let shard = text.split_once('/').and_then(|(number, count)| {
            Some(Self { number: number.parse().ok()?, count: count.parse().ok()? })
        });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.number))
            .ok_or("write it as K/N, with K from 1 to N")
    }
}
