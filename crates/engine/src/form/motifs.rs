use std::ops::Range;

use trackglean_dsp::vector::argmax;
use trackglean_music::{Chroma, Motif, PitchClass};

use super::episodes::{self, Episode};
use super::timeline::BeatSound;

/// Two bars of eighth notes.
const WINDOW_STEPS: usize = 16;
/// The paper's threshold, for a song. A short take has fewer windows to be found in.
const LEAST_FREQUENCY: usize = 16;
const SHORTEST_MOTIF: usize = 4;
const MOST_MOTIFS: usize = 8;
const CANDIDATES: usize = 300;

/// The strongest pitch class of each step, kept only where it changes.
fn events<'a>(steps: impl Iterator<Item = &'a Chroma>) -> Vec<Option<u8>> {
    let mut previous = None;
    let events = steps.map(|chroma| {
        let strongest =
            Some(argmax(chroma)).filter(|&class| chroma[class] > 0.0).map(|class| class as u8);
        strongest.filter(|_| std::mem::replace(&mut previous, strongest) != strongest)
    });
    events.collect()
}

/// The best first. A motif that mostly lies where better ones do is a variant of them, and is left
/// out.
pub fn find(beats: &[BeatSound]) -> Vec<Motif> {
    let events = events(beats.iter().flat_map(|beat| &beat.halves));
    let (mut episodes, _) =
        episodes::mine(&events, WINDOW_STEPS, (events.len() / 24).clamp(6, LEAST_FREQUENCY));
    // Long, and not so common as to be everywhere.
    let score = |episode: &Episode| {
        episode.symbols.len() as f32 * (events.len() as f32 / episode.frequency as f32).log2()
    };
    episodes.retain(|episode| episode.symbols.len() >= SHORTEST_MOTIF);
    episodes.sort_by(|a, b| score(b).total_cmp(&score(a)));
    let seconds = |step: usize, edge: f64| {
        let beat = &beats[step / 2].span;
        beat.start + (beat.end - beat.start) * ((step % 2) as f64 + edge) / 2.0
    };
    let (mut motifs, mut taken) = (Vec::new(), vec![false; events.len()]);
    for episode in episodes.iter().take(CANDIDATES) {
        let places = episodes::occurrences(&events, &episode.symbols, WINDOW_STEPS);
        let steps = || places.iter().flat_map(Range::clone);
        if motifs.len() < MOST_MOTIFS
            && places.len() >= 2
            && 2 * steps().filter(|&step| taken[step]).count() < steps().count()
        {
            steps().for_each(|step| taken[step] = true);
            motifs.push(Motif {
                notes: episode.symbols.iter().map(|&class| PitchClass::new(class.into())).collect(),
                occurrences: places
                    .iter()
                    .map(|place| seconds(place.start, 0.0)..seconds(place.end - 1, 1.0))
                    .collect(),
            });
        }
    }
    motifs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_paper_s_first_figure_gives_its_events() {
        // Each step's strongest and second strongest pitch class.
        let strongest = [3, 3, 0, 0, 3, 3, 5, 5, 2, 2, 2, 2, 2, 2, 7, 2, 0, 0, 0, 0];
        let second = [7, 7, 3, 3, 0, 0, 9, 3, 5, 5, 9, 5, 5, 5, 9, 7, 2, 3, 9, 3];
        let steps = strongest.iter().zip(second).map(|(&first, second)| {
            std::array::from_fn(|class| {
                0.08 * f32::from(class == first) + 0.03 * f32::from(class == second)
            })
        });
        let name = |event: &Option<u8>| {
            event.map_or("-".to_owned(), |class| PitchClass::new(class.into()).name(-1).to_string())
        };
        let names: Vec<String> =
            events(steps.collect::<Vec<Chroma>>().iter()).iter().map(name).collect();
        assert_eq!(names.join(" "), "D# - C - D# - F - D - - - - - G D C - - -");
    }
}
