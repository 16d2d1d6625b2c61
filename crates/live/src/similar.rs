//! What else in the library is like a passage: by its harmony, or for drums, by its groove.

use std::path::Path;

use trackglean_base::error::{Error, Result};
use trackglean_base::span::clock;
use trackglean_engine::drums::DrumClass;
use trackglean_engine::report::Report;
use trackglean_engine::similarity::groove::{self, GrooveMatch};
use trackglean_engine::similarity::{
    LONGEST_QUERY_SECONDS, Match, Method, Query, SHORTEST_QUERY_SECONDS,
};
use trackglean_files::library::{Filter, Library};

use super::Excerpt;

const MATCHES: usize = 8;
/// A track that holds the passage's very audio scores more than this under the exact method.
const SAME_AUDIO_SCORE: f32 = 0.8;
const MOST_COPIES: usize = 100;
/// Grooves are compared with this many tracks, the nearest in tempo.
const GROOVE_TRACKS: usize = 400;
/// A passage with chords or notes for less of its time than this is drums alone.
const PITCHED_SHARE: f64 = 0.25;

#[derive(Debug, PartialEq)]
pub struct Similar {
    /// Best first.
    pub matches: Vec<Resemblance>,
    /// How many tracks there were to search.
    pub searched: usize,
}

#[derive(Debug, PartialEq)]
pub struct Resemblance {
    pub source: String,
    pub score: f32,
    /// Where it lies, and how it differs.
    pub placement: String,
    /// How alike each aspect is, from 0 to 1.
    pub aspects: Vec<(&'static str, f32)>,
}

/// Tracks that hold the passage itself are left out.
pub fn find(library: &Library, excerpt: &Excerpt) -> Result<Similar> {
    let span = excerpt.span.start..excerpt.span.end.min(excerpt.span.start + LONGEST_QUERY_SECONDS);
    if span.end - span.start < SHORTEST_QUERY_SECONDS - 0.01 {
        return Err(Error::Invalid("Select at least two seconds.".to_owned()));
    }
    let passage = Excerpt { span, ..excerpt.clone() }.analysis();
    let copies =
        library.search(&Query::new(passage.fingerprint.clone(), Method::Exact), MOST_COPIES)?;
    let mut copies: Vec<_> = copies
        .matches
        .into_iter()
        .filter(|copy| copy.score > SAME_AUDIO_SCORE)
        .map(|copy| copy.source)
        .collect();
    copies.sort();
    let is_other = |source: &String| copies.binary_search(source).is_err();
    let mut similar = if is_drums_alone(&passage.report) {
        by_groove(library, &passage.report, is_other)?
    } else {
        let found = library
            .search(&Query::new(passage.fingerprint, Method::Best), MATCHES + copies.len())?;
        let others =
            found.matches.into_iter().filter(|found| found.sure && is_other(&found.source));
        Similar { matches: others.map(by_harmony).collect(), searched: found.searched }
    };
    similar.matches.truncate(MATCHES);
    Ok(similar)
}

fn is_drums_alone(passage: &Report) -> bool {
    let chords = passage
        .chords
        .iter()
        .filter(|chord| chord.label != "N")
        .map(|chord| chord.end - chord.start);
    // Toms and kicks ring, and pass for notes without an instrument.
    let notes = passage
        .notes
        .iter()
        .filter(|_| !passage.instruments.is_empty())
        .map(|note| note.end - note.start);
    !passage.drums.is_empty()
        && chords.sum::<f64>().max(notes.sum()) < PITCHED_SHARE * passage.duration
}

fn by_harmony(found: Match) -> Resemblance {
    let likeness = found.likeness;
    let aspects = vec![
        ("Rhythm", likeness.rhythm),
        ("Melody", likeness.melody),
        ("Harmony", likeness.harmony),
    ];
    Resemblance { placement: found.placement(), source: found.source, score: found.score, aspects }
}

fn by_groove(
    library: &Library,
    passage: &Report,
    is_other: impl Fn(&String) -> bool,
) -> Result<Similar> {
    let cells = groove::cells(&passage.beats, &passage.drums);
    let Some(bpm) = passage.tempo.filter(|_| groove::is_searchable(&cells)) else {
        return Err(Error::Invalid("These drums have no steady beat to search by.".to_owned()));
    };
    let mut tracks = library.list(&Filter::default())?;
    let (searched, mut matches) = (tracks.len(), Vec::new());
    tracks.retain(|track| track.tempo.is_some() && is_other(&track.source));
    tracks.sort_by_key(|track| track.tempo.map(|other| (1e3 * (other / bpm).ln().abs()) as u32));
    for track in tracks.into_iter().take(GROOVE_TRACKS) {
        let Some(report) = library.report(Path::new(&track.source))? else { continue };
        let Some(GrooveMatch { score, span, tempo_ratio, likeness }) =
            groove::find(&cells, &groove::cells(&report.beats, &report.drums))
        else {
            continue;
        };
        let drums =
            [(DrumClass::Kick, "Kick"), (DrumClass::Snare, "Snare"), (DrumClass::Hihat, "Hi-hat")];
        let aspects =
            drums.into_iter().filter_map(|(class, name)| Some((name, likeness[class as usize]?)));
        let placement =
            format!("{}-{}, groove, tempo x{tempo_ratio:.2}", clock(span.start), clock(span.end));
        if !is_take_of(&report, passage) {
            matches.push(Resemblance {
                source: track.source,
                score,
                placement,
                aspects: aspects.collect(),
            });
        }
    }
    matches.sort_by(|a, b| b.score.total_cmp(&a.score));
    Ok(Similar { matches, searched })
}

/// Drums that were heard as nothing else leave no hashes to know them by, so this goes by a take's
/// track and place.
fn is_take_of(take: &Report, passage: &Report) -> bool {
    let middle = passage.host.map(|host| host.start + 0.5 * passage.duration);
    let covers = |(host, middle): (trackglean_engine::report::HostStart, f64)| {
        (host.start..host.start + take.duration).contains(&middle)
    };
    take.source == passage.source && take.host.zip(middle).is_some_and(covers)
}
