//! The form of a piece: its sections with their letters and roles, its refrains, the best preview,
//! and short motifs.

mod episodes;
pub mod features;
mod motifs;
mod network;
mod repeats;
mod sections;
mod timeline;

use std::ops::Range;

pub use features::Features;
pub use repeats::{Repeat, repeats_of};
pub use timeline::Timeline;
use trackglean_dsp::statistics::mean;
use trackglean_music::{Form, Grid, Motif, Transcription};

/// Every bar is held against every other, so a longer piece is read in parts.
const MOST_BARS: usize = 256;

/// `brightness` has one value for each of the music's sounds.
pub fn find(music: &Transcription, brightness: &[f32], grid: &Grid) -> Form {
    let Some(timeline) = Timeline::of(music, brightness, grid) else { return Form::default() };
    let motifs = motifs_of(&timeline);
    let form = sections(music, &timeline, &motifs);
    Form { motifs, ..form }
}

/// All of the form but the motifs, which are one of its cues.
pub fn sections(music: &Transcription, timeline: &Timeline, motifs: &[Motif]) -> Form {
    let (sureness, form) = read(music, timeline, motifs);
    let in_halves = timeline.in_half_bars().map(|halves| read(music, &halves, motifs));
    in_halves.filter(|(own, _)| *own > sureness).map_or(form, |(_, form)| form)
}

/// With how sure the network is of the bars' roles.
fn read(music: &Transcription, timeline: &Timeline, motifs: &[Motif]) -> (f32, Form) {
    let (mut found, mut role_chances) = (Vec::new(), Vec::new());
    for bars in parts(timeline.bars.len()) {
        let verdict = network::judge(&Features::of(music, timeline, motifs, bars.clone()));
        let first_letter = found.iter().map(|it: &sections::Found| it.letter + 1).max();
        found.extend(sections::decode(&verdict, bars.start, first_letter.unwrap_or(0)));
        role_chances.extend(verdict.bars.iter().map(|bar| trackglean_dsp::peak(&bar.roles)));
    }
    (mean(role_chances), sections::form_of(&found, timeline))
}

pub fn motifs_of(timeline: &Timeline) -> Vec<Motif> {
    motifs::find(&timeline.beats)
}

fn parts(bar_count: usize) -> impl Iterator<Item = Range<usize>> {
    let count = bar_count.div_ceil(MOST_BARS);
    (0..count).map(move |part| part * bar_count / count..(part + 1) * bar_count / count)
}
