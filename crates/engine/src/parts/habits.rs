//! Who usually plays which line, whatever it sounds like.

use trackglean_music::{Line, catalog};

/// Beside a drum kit, the bass line is seldom a piano's or a cello's. Which bass plays it is left
/// to its sound.
const BASSES: [&str; 3] = ["electric-bass", "contrabass", "synth"];
const OTHER_BASS_LOG_ODDS: f32 = -2.0;
/// A singer has one note at a time, so a note beside the lead needs more to be a voice's.
const SECOND_VOICE_LOG_ODDS: f32 = -1.5;

/// Log odds that a player gains in a note of this line.
pub fn favour(label: usize, line: Option<Line>, has_kit: bool) -> f32 {
    match (line, catalog::CATALOG.get(label).map(|entry| entry.name)) {
        (Some(Line::Bass), Some(name)) if has_kit && !BASSES.contains(&name) => OTHER_BASS_LOG_ODDS,
        (None, Some("voice")) => SECOND_VOICE_LOG_ODDS,
        _ => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beside_a_kit_no_bass_is_favoured_over_another_and_without_one_nobody_is() {
        let favoured = |has_kit: bool| {
            let is_favoured = |name: &&str| {
                favour(catalog::index_of(name).unwrap(), Some(Line::Bass), has_kit) == 0.0
            };
            Vec::from_iter(
                ["contrabass", "electric-bass", "synth", "piano"].into_iter().filter(is_favoured),
            )
        };
        assert_eq!(favoured(true), ["contrabass", "electric-bass", "synth"]);
        assert_eq!(favoured(false).len(), 4);
    }
}
