//! What the network, adaptation and correction each add.

use anyhow::Result;
use rayon::prelude::*;
use trackglean_engine::drums::DrumClass;
use trackglean_engine::drums::PerClass;
use trackglean_engine::report::Report;
use trackglean_engine::{Options, Stage, Timing};

use super::{Counts, analyse, for_clips, share};
use crate::studio::RATE;
use crate::studio::kit::Sounded;
use crate::studio::mix::{Mix, Playing, Studio};
use crate::studio::one_shots::Role;
use crate::train::drum_data::labelled_hits;

const TOLERANCE_SECONDS: f64 = 0.05;
const KINDS: [(&str, Option<Playing>); 4] = [
    ("Steady", Some(Playing::Programmed)),
    ("Played", Some(Playing::Groove)),
    ("Free", Some(Playing::Free)),
    ("No drums", None),
];

fn variants() -> Vec<(&'static str, Options)> {
    let without = |stages: &[Stage]| {
        stages.iter().fold(Options::default(), |options, &stage| options.skip(stage))
    };
    vec![
        ("Everything", without(&[])),
        ("`--skip correction`", without(&[Stage::Correction])),
        ("`--skip adaptation`", without(&[Stage::Adaptation])),
        ("`--skip adaptation,correction`", without(&[Stage::Adaptation, Stage::Correction])),
        ("`--skip network`", without(&[Stage::Network])),
        ("`--live aligned`", without(&[]).live(Timing::Aligned)),
        ("`--live trigger`", without(&[]).live(Timing::Trigger)),
        ("`--live trigger --skip adaptation`", without(&[Stage::Adaptation]).live(Timing::Trigger)),
    ]
}

pub fn run(studio: &Studio, clips: u64) -> Result<()> {
    let mixes = KINDS.map(|(_, playing)| {
        for_clips(clips, |dice| {
            let chart = studio.chart(playing.unwrap_or(Playing::Groove), 0.01, dice);
            let backing = (playing.is_none() || dice.chance(0.8))
                .then(|| studio.backing(&chart, false, dice));
            let mut mix =
                studio.mix(&chart, playing.map(|_| dice.gain_db(-8.0, 3.0)), backing, dice);
            mix.hits.retain(|hit| hit.seconds < studio.len as f32 / RATE);
            mix
        })
    });
    println!(
        "| | Steady | Played | Free | Toms in fills, recall | False a minute |\n| --- | --- | \
         --- | --- | --- | --- |"
    );
    for (name, options) in variants() {
        let reports = mixes.each_ref().map(|mixes| {
            mixes.par_iter().map(|mix| analyse(&mix.audio, &options)).collect::<Vec<_>>()
        });
        let counts: [PerClass<Counts>; 3] = std::array::from_fn(|kind| {
            DrumClass::ALL.map(|class| {
                mixes[kind]
                    .iter()
                    .zip(&reports[kind])
                    .map(|(mix, report)| compare(mix, report, class))
                    .sum()
            })
        });
        let [steady, played, free] =
            counts.map(|classes| classes.into_iter().sum::<Counts>().f_measure());
        let toms = counts[0][DrumClass::Tom as usize];
        let minutes = reports[3].iter().map(|report| report.duration).sum::<f64>() / 60.0;
        let false_hits =
            reports[3].iter().map(|report| report.drums.len()).sum::<usize>() as f64 / minutes;
        println!(
            "| {name} | {steady:.3} | {played:.3} | {free:.3} | {:.3} | {false_hits:.1} |",
            share(toms.matched, toms.wanted)
        );
        if name == "Everything" {
            eprintln!("played, by class: {:.2?}", counts[1].map(Counts::f_measure));
        }
    }
    Ok(())
}

fn compare(mix: &Mix, report: &Report, class: DrumClass) -> Counts {
    let wanted: Vec<f64> =
        labelled_hits(&mix.hits, class).iter().map(|hit| f64::from(hit.seconds)).collect();
    // A clap may be called a snare or not.
    let is_lone_clap = |time: f64| {
        let near = |hit: &Sounded, role| {
            hit.role == role && (f64::from(hit.seconds) - time).abs() < TOLERANCE_SECONDS
        };
        mix.hits.iter().any(|hit| near(hit, Role::Clap))
            && !mix.hits.iter().any(|hit| near(hit, Role::Snare))
    };
    let found = report
        .drums
        .iter()
        .filter(|hit| hit.class == class && !(class == DrumClass::Snare && is_lone_clap(hit.time)));
    Counts::of_times(&wanted, &found.map(|hit| hit.time).collect::<Vec<_>>(), TOLERANCE_SECONDS)
}
