//! Searches a library of 10,000 four-minute tracks, made by shuffling and transposing real ones.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use rayon::prelude::*;
use trackglean::{Analyzer, Options, Report};
use trackglean_decode::AudioFile;
use trackglean_engine::similarity::{Fingerprint, Method, Query};
use trackglean_files::analyze_stream;
use trackglean_files::library::{Identity, Library};
use training::studio::dice::Dice;
use training::studio::effects::background_noise;
use training::studio::{RATE, at_speed, mix_in, set_level, to_samples};

use super::{resident_megabytes, seconds_of};

const TRACKS: usize = 10_000;
const PIECES: usize = 20;
const PIECE_SECONDS: f64 = 80.0;
const QUERY_SECONDS: f32 = 19.0;
/// Made-up tracks are cut from scraps this long, so that none holds a whole query.
const SCRAP_SECONDS: f64 = 3.0;

pub fn run(music: &[PathBuf]) -> Result<()> {
    let music = &music[..music.len().min(PIECES)];
    let analysed = music.par_iter().map(|file| {
        Ok(analyze_stream(
            AudioFile::open(file)?,
            &(0.0..PIECE_SECONDS),
            &Options::default(),
            || false,
        )?
        .fingerprint)
    });
    let pieces: Vec<Fingerprint> = analysed.collect::<Result<_>>()?;
    let queries = music
        .par_iter()
        .enumerate()
        .map(|(index, file)| queries_from(file, &mut Dice::new(index as u64)))
        .collect::<Result<Vec<_>>>()?;
    let queries: Vec<(String, Query)> = (0..)
        .zip(queries)
        .flat_map(|(piece, queries)| queries.map(|query| (format!("{piece}"), query)))
        .collect();

    let folder = tempfile::tempdir()?;
    let (library, dice, mut seconds) =
        (Library::open(&folder.path().join("library.db"))?, &mut Dice::new(1), Vec::new());
    for number in 0..TRACKS {
        let mut track = pieces.get(number).cloned().unwrap_or_default();
        while track.seconds() < 240.0 {
            let piece = dice.pick(&pieces);
            let start =
                f64::from(dice.range(0.0, (piece.seconds() - SCRAP_SECONDS) as f32)).floor();
            track
                .append_transposed(&piece.excerpt(&(start..start + SCRAP_SECONDS)), dice.below(12));
        }
        let path = folder.path().join(number.to_string());
        std::fs::write(&path, [])?;
        library.insert(
            &Identity::of(&path)?,
            (number as u128).to_le_bytes(),
            &Report::default(),
            &track,
        )?;
        if number + 1 == TRACKS / 10 || number + 1 == TRACKS {
            seconds.push(
                (0..5)
                    .map(|_| seconds_of(|| drop(library.search(&queries[0].1, 10))))
                    .fold(f64::MAX, f64::min),
            );
            println!(
                "{} tracks: {:.2} s, {:.0} MB; {} kB a fingerprint",
                number + 1,
                seconds[seconds.len() - 1],
                resident_megabytes(),
                track.to_bytes().len() / 1000
            );
        }
    }
    ensure!(seconds.len() == 2, "both sizes are timed");
    let first_is_right = |exhaustive: bool| -> Result<usize> {
        let mut right = 0;
        for (piece, query) in &queries {
            let found = if exhaustive {
                library.search_among(query, 1, usize::MAX)?
            } else {
                library.search(query, 1)?
            };
            right += usize::from(
                found
                    .matches
                    .first()
                    .is_some_and(|best| std::path::Path::new(&best.source).ends_with(piece)),
            );
        }
        Ok(right)
    };
    println!("Ten times the tracks take {:.1} times as long", seconds[1] / seconds[0]);
    println!(
        "Right first match for {} of {} queries; by exhaustive search, {}\n",
        first_is_right(false)?,
        queries.len(),
        first_is_right(true)?
    );
    Ok(())
}

/// Two passages, up to four semitones faster or slower, in noise.
fn queries_from(file: &std::path::Path, dice: &mut Dice) -> Result<[Query; 2]> {
    let audio = AudioFile::open(file)?.read_mono(PIECE_SECONDS as f32)?;
    Ok([20.0, 50.0].map(|start_seconds| {
        let speed = (dice.between(-4, 4) as f32 / 12.0).exp2();
        let mut passage = at_speed(
            &audio[to_samples(start_seconds).min(audio.len() / 2 + to_samples(10.0))..],
            speed,
            to_samples(QUERY_SECONDS),
        );
        set_level(&mut passage, 0.1);
        let noise = background_noise(passage.len(), dice);
        mix_in(&mut passage, &noise, 0.0, 0.03);
        let mut analyzer = Analyzer::new(RATE as u32, 1, &Options::default())
            .expect("the analysis rate is supported");
        analyzer.push(&[passage]);
        Query::new(analyzer.conclude().fingerprint, Method::Best)
    }))
}
