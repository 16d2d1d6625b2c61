//! Beats, bars, chords and keys, of whole clips and of the loops among them.

use anyhow::Result;
use trackglean_dsp::statistics::{mean, quantile};
use trackglean_engine::Options;
use trackglean_export::report::Report;
use trackglean_music::{Chord, Key, Kind, Metre};

use super::{Counts, analyse, for_clips};
use crate::studio::mix::Studio;
use crate::studio::songs::{Label, SongClip};
use crate::studio::to_samples;
use crate::train::alike_data::chord_at;

const TOLERANCE_SECONDS: f64 = 0.07;

/// Each figure that a clip has a say in.
type Figures = Vec<(&'static str, f32)>;

pub fn run(studio: &Studio, clips: u64) -> Result<()> {
    let mut figures = for_clips(clips, |dice| {
        let clip = studio.song(dice);
        let report = analyse(&clip.audio, &Options::default());
        [rhythm(&clip, &report), harmony(&clip, &report), as_loop(&clip)].concat()
    })
    .concat();
    figures.sort_by_key(|figure| figure.0);
    for same in figures.chunk_by(|a, b| a.0 == b.0) {
        println!(
            "{:<28} {:.3} of {}",
            same[0].0,
            mean(same.iter().map(|figure| figure.1)),
            same.len()
        );
    }
    Ok(())
}

fn rhythm(clip: &SongClip, report: &Report) -> Figures {
    let Some(beats) = &clip.beats else { return Vec::new() };
    let Some(first) = beats.first() else {
        return vec![("no pulse, no tempo", report.tempo.is_none().into())];
    };
    let f_measure = |last_position: u8| {
        let wanted = beats
            .iter()
            .filter(|beat| beat.position <= last_position)
            .map(|beat| f64::from(beat.seconds));
        let found =
            report.beats.iter().filter(|beat| beat.position <= last_position).map(|beat| beat.time);
        Counts::of_times(&wanted.collect::<Vec<_>>(), &found.collect::<Vec<_>>(), TOLERANCE_SECONDS)
            .f_measure()
    };
    let mut figures = vec![("beat F", f_measure(u8::MAX)), ("downbeat F", f_measure(1))];
    let periods = beats.array_windows().map(|[from, to]| to.seconds - from.seconds);
    let bpm = 60.0 / f64::from(quantile(periods, 0.5));
    let is_right = report.tempo.is_some_and(|found| (found / bpm - 1.0).abs() < 0.04);
    figures.push((if bpm < 160.0 { "tempo under 160" } else { "tempo from 160" }, is_right.into()));
    let name = if first.beats_per_bar == 4 { "metre, in four" } else { "metre, others" };
    let metre = Metre { beats_per_bar: first.beats_per_bar, is_compound: first.is_compound };
    figures.push((name, (report.metre == Some(metre.to_string())).into()));
    if clip.loop_seconds.is_none() {
        figures.push(("track called a loop", (report.kind == Some(Kind::Loop)).into()));
    }
    figures
}

fn harmony(clip: &SongClip, report: &Report) -> Figures {
    let named = (0..(10.0 * report.duration) as usize).filter_map(|tenth| {
        let seconds = 0.1 * tenth as f64;
        let wanted = chord_at(clip, seconds)??;
        let found = report.chords.iter().find(|found| (found.start..found.end).contains(&seconds));
        let found = found.and_then(|found| Chord::parse(found.label.split('/').next()?));
        Some(f32::from(found == Some(wanted)))
    });
    let named: Vec<f32> = named.collect();
    let key = report.key.as_deref().and_then(Key::parse);
    let key = match clip.key {
        Label::Unknown => None,
        Label::Nothing => Some(("no notes, no key", key.is_none().into())),
        Label::Is(wanted) => Some(("key", (key == Some(wanted)).into())),
    };
    (!named.is_empty())
        .then(|| ("chord, root and quality", mean(named)))
        .into_iter()
        .chain(key)
        .collect()
}

/// Once round, as a sample pack would have it.
fn as_loop(clip: &SongClip) -> Figures {
    let (Some(seconds), Some([first, second, ..])) = (clip.loop_seconds, clip.beats.as_deref())
    else {
        return Vec::new();
    };
    let report =
        analyse(&clip.audio[..to_samples(seconds).min(clip.audio.len())], &Options::default());
    let bpm = 60.0 / f64::from(second.seconds - first.seconds);
    vec![
        ("loop called a loop", (report.kind == Some(Kind::Loop)).into()),
        (
            "loop's tempo within 0.1",
            report.tempo.is_some_and(|found| (found - bpm).abs() < 0.1).into(),
        ),
    ]
}
