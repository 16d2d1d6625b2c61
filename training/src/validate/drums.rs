//! What the network, the matcher, adaptation and correction each add, and how one-shots are named.

use anyhow::Result;
use rayon::prelude::*;
use trackglean_engine::drums::articulation::SOUNDS;
use trackglean_engine::drums::one_shot;
use trackglean_engine::{Options, Stage, Timing};
use trackglean_export::report::Report;
use trackglean_music::{DrumClass, Kind};

use super::{Counts, analyse, for_clips, share_of};
use crate::studio::RATE;
use crate::studio::mix::{Mix, Playing, Studio};
use crate::train::drum_data::labelled_hits;

const TOLERANCE_SECONDS: f64 = 0.05;

fn variants() -> Vec<(&'static str, Options)> {
    let without = |stages: &[Stage]| {
        stages.iter().fold(Options::default(), |options, &stage| options.skip(stage))
    };
    vec![
        ("Everything", without(&[])),
        ("`--skip matcher`", without(&[Stage::Matcher])),
        ("`--skip correction`", without(&[Stage::Correction])),
        ("`--skip adaptation`", without(&[Stage::Adaptation])),
        ("`--skip adaptation,correction`", without(&[Stage::Adaptation, Stage::Correction])),
        ("`--skip network`", without(&[Stage::Network])),
        ("`--live aligned`", without(&[]).live(Timing::Aligned)),
        ("`--live trigger`", without(&[]).live(Timing::Trigger)),
        ("`--live trigger --skip matcher`", without(&[Stage::Matcher]).live(Timing::Trigger)),
    ]
}

pub fn run(studio: &Studio, clips: u64) -> Result<()> {
    let mixes = |count: u64, has_drums: bool| {
        for_clips(count, |dice| {
            use Playing::*;
            let chart = studio.chart(
                *dice.pick(&[Groove, Groove, Groove, Programmed, Programmed, Free]),
                0.01,
                dice,
            );
            let backing =
                (!has_drums || dice.chance(0.8)).then(|| studio.backing(&chart, false, dice));
            let mut mix =
                studio.mix(&chart, has_drums.then(|| dice.gain_db(-8.0, 3.0)), backing, dice);
            mix.hits.retain(|hit| hit.seconds < studio.len as f32 / RATE);
            (mix, chart.jazz && !chart.electronic)
        })
        .into_iter()
        .unzip::<_, _, Vec<Mix>, Vec<bool>>()
    };
    let ((drummed, is_jazz), (drumless, _)) = (mixes(clips, true), mixes(clips.div_ceil(3), false));
    println!(
        "| | All | Kick | Snare | Hi-hat | Tom | Cymbal | False a minute |\n|{}",
        " --- |".repeat(8)
    );
    let mut sound_rows = Vec::new();
    for (name, options) in variants() {
        let [reports, false_reports] = [&drummed, &drumless].map(|mixes| {
            mixes.par_iter().map(|mix| analyse(&mix.audio, &options)).collect::<Vec<_>>()
        });
        let pairs = || drummed.iter().zip(&reports);
        let minutes = false_reports.iter().map(|report| report.duration).sum::<f64>() / 60.0;
        let false_hits = false_reports.iter().map(|report| report.drums.len()).sum::<usize>();
        println!("| {name} |{} {:.1} |", by_class(pairs()), false_hits as f64 / minutes);
        if ["Everything", "`--live aligned`", "`--live trigger`"].contains(&name) {
            let jazz = pairs().zip(&is_jazz).filter(|it| *it.1).map(|it| it.0);
            println!("| {name}, jazz alone |{} |", by_class(jazz));
            let sounds = (1..SOUNDS.len())
                .map(|sound| pairs().map(|(mix, report)| of_sound(mix, report, sound)).sum());
            sound_rows.push(format!("| {name} |{}", cells(sounds)));
        }
    }
    let names: Vec<&str> =
        SOUNDS[1..].iter().map(|sound| sound.1.map_or("snare", |it| it.name())).collect();
    println!(
        "\n| | {} |\n|{}\n{}",
        names.join(" | "),
        " --- |".repeat(SOUNDS.len()),
        sound_rows.join("\n")
    );
    Ok(())
}

/// All classes together, and then each.
fn by_class<'a>(pairs: impl Iterator<Item = (&'a Mix, &'a Report)> + Clone) -> String {
    let counts = DrumClass::ALL
        .map(|class| pairs.clone().map(|(mix, report)| of_class(mix, report, class)).sum());
    cells([counts.into_iter().sum::<Counts>()].into_iter().chain(counts))
}

fn cells(counts: impl Iterator<Item = Counts>) -> String {
    counts.map(|counts| format!(" {:.3} |", counts.f_measure())).collect()
}

fn of_class(mix: &Mix, report: &Report, class: DrumClass) -> Counts {
    let wanted: Vec<f64> =
        labelled_hits(&mix.hits, class).iter().map(|hit| hit.seconds.into()).collect();
    let found: Vec<f64> =
        report.drums.iter().filter(|hit| hit.class == class).map(|hit| hit.time).collect();
    Counts::of_times(&wanted, &found, TOLERANCE_SECONDS)
}

/// A stroke that could be either of two sounds counts neither way.
fn of_sound(mix: &Mix, report: &Report, sound: usize) -> Counts {
    let hits = labelled_hits(&mix.hits, SOUNDS[sound].0);
    let times = |wanted| {
        hits.iter().filter(move |hit| hit.sound == wanted).map(|hit| f64::from(hit.seconds))
    };
    let found = report
        .drums
        .iter()
        .filter(|hit| (hit.class, hit.articulation) == SOUNDS[sound])
        .map(|hit| hit.time);
    let found =
        found.filter(|time| times(None).all(|other| (other - time).abs() > TOLERANCE_SECONDS));
    Counts::of_times(
        &times(Some(sound)).collect::<Vec<_>>(),
        &found.collect::<Vec<_>>(),
        TOLERANCE_SECONDS,
    )
}

pub fn one_shots(studio: &Studio, clips: u64) -> Result<()> {
    let options = Options::default();
    let files = for_clips(clips, |dice| {
        studio.sample(dice).map(|(audio, choice)| (analyse(&audio, &options), choice))
    });
    let with = |choices: std::ops::Range<usize>| {
        files.iter().flatten().filter(move |file| choices.contains(&file.1))
    };
    let named = |report: &Report| report.one_shot_drum().map(|hit| (hit.class, hit.articulation));
    println!(
        "Drums: class {:.3}, articulation too {:.3}",
        share_of(with(0..SOUNDS.len()), |(report, sound)| named(report)
            .is_some_and(|it| it.0 == SOUNDS[*sound].0)),
        share_of(with(0..SOUNDS.len()), |(report, sound)| named(report) == Some(SOUNDS[*sound])),
    );
    for (name, choice) in
        [("Notes and chords", one_shot::PITCHED), ("Scraps of music", one_shot::SEVERAL)]
    {
        println!(
            "{name}: called one-shots {:.3}, and drums {:.3}",
            share_of(with(choice..choice + 1), |(report, _)| report.kind == Some(Kind::OneShot)),
            share_of(with(choice..choice + 1), |(report, _)| named(report).is_some()),
        );
    }
    Ok(())
}
