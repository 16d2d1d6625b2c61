//! Sections, on songs that were written and misheard as the training's were.

use anyhow::Result;
use trackglean_dsp::statistics::mean;
use trackglean_engine::form::{self, Timeline};
use trackglean_music::{Form, Role, Spans};

use super::{Counts, for_clips};
use crate::form::{HeardSong, TrueSection, song};

const TOLERANCE_SECONDS: f64 = 3.0;

pub fn run(clips: u64) -> Result<()> {
    let songs = for_clips(clips, |dice| {
        let HeardSong { music, brightness, grid, sections } = song(dice);
        let timeline = Timeline::of(&music, &brightness, &grid)?;
        let motifs = form::motifs_of(&timeline);
        Some(
            [&motifs[..], &[]]
                .map(|motifs| compare(&form::sections(&music, &timeline, motifs), &sections)),
        )
    });
    for (place, name) in ["with the motifs", "without them"].into_iter().enumerate() {
        let [changes, pairs, chorus, preview, invented] = [0, 1, 2, 3, 4]
            .map(|it| mean(songs.iter().flatten().filter_map(|song| song[place][it])));
        println!(
            "{name:<16} F of changes {changes:.3}, pairs {pairs:.3}, chorus {chorus:.3}; \
             previews in a chorus {preview:.3}; a chorus where there is none {invented:.3}"
        );
    }
    Ok(())
}

/// `None` for what the song has none of.
fn compare(found: &Form, wanted: &[TrueSection]) -> [Option<f32>; 5] {
    let changes = wanted.array_windows().filter(|[a, b]| a.letter != b.letter);
    let changes = Vec::from_iter(changes.map(|[_, next]| next.span.start));
    let found_changes =
        found.sections.array_windows().filter(|[a, b]| a.what.label != b.what.label);
    let found_changes = Vec::from_iter(found_changes.map(|[_, next]| next.span.start));

    let seconds = (0..wanted[wanted.len() - 1].span.end as usize).map(|it| it as f64 + 0.5);
    let letters = Vec::from_iter(seconds.map(|seconds| {
        let letter = wanted.iter().find(|it| it.span.contains(&seconds)).map(|it| it.letter);
        (letter, found.sections.at(seconds).map(|it| &it.label))
    }));
    let pairs = letters.iter().flat_map(|a| letters.iter().map(move |b| (a.0 == b.0, a.1 == b.1)));
    let pairs = pairs.map(|(wanted, found)| Counts {
        matched: usize::from(wanted && found),
        found: found.into(),
        wanted: wanted.into(),
    });

    let choruses = wanted.iter().filter(|it| it.role == Some(Role::Chorus));
    let choruses = Spans::from_iter(choruses.map(|it| it.span.clone()));
    let named = Spans::from_iter(found.choruses());
    let chorus_f =
        2.0 * choruses.intersection(&named).seconds() / (choruses.seconds() + named.seconds());
    let previewed = choruses.intersection(&found.preview.clone().unwrap_or_default().into());
    let has_chorus = !choruses.is_empty();
    [
        (!changes.is_empty())
            .then(|| Counts::of_times(&changes, &found_changes, TOLERANCE_SECONDS).f_measure()),
        Some(pairs.sum::<Counts>().f_measure()),
        has_chorus.then_some(chorus_f as f32),
        has_chorus.then_some(f32::from(previewed.seconds() >= 7.5)),
        (!has_chorus).then_some(f32::from(!named.is_empty())),
    ]
}
