//! Accuracy on generated music, made only from kits, drummers, scores and players that the models
//! never trained on.

mod bass;
mod close_mic;
mod corrections;
mod drums;
mod form;
mod instruments;
mod melody;
mod songs;
mod teaching;
mod ten_instruments;

use anyhow::Result;
use clap::ValueEnum;
use rayon::prelude::*;
use trackglean_engine::Options;
use trackglean_export::report::Report;
use trackglean_export::report_of;

use crate::studio::dice::Dice;
use crate::studio::mix::Studio;
use crate::studio::sources::{Sources, Split};
use crate::studio::to_samples;
use crate::train::alike_data::transcribed_with;
use crate::train::corpus::records;

#[derive(clap::Args)]
pub struct Arguments {
    topic: Topic,
    #[command(flatten)]
    sources: Sources,
    /// How many clips of each kind
    #[arg(long, default_value_t = 100)]
    clips: u64,
}

#[derive(Clone, Copy, ValueEnum)]
enum Topic {
    Drums,
    CloseMic,
    OneShots,
    Songs,
    Instruments,
    Melody,
    Bass,
    Form,
    Teaching,
    Corrections,
    TenInstruments,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let studio = |seconds| Studio::open(&arguments.sources, Split::LeftOut, to_samples(seconds));
    let kits = |seconds| Studio::for_drums(&arguments.sources, true, to_samples(seconds));
    match arguments.topic {
        Topic::Drums => drums::run(&kits(20.0)?, arguments.clips),
        Topic::CloseMic => close_mic::run(&kits(20.0)?, arguments.clips),
        Topic::OneShots => drums::one_shots(&kits(4.0)?, arguments.clips),
        Topic::Songs => songs::run(&studio(30.0)?, arguments.clips),
        Topic::Instruments => instruments::run(&studio(8.0)?, arguments.clips),
        Topic::Melody => {
            let records = records(&arguments.sources, Split::LeftOut)?;
            melody::run(&studio(10.0)?, &records, arguments.clips)
        }
        Topic::Bass => bass::run(&studio(12.0)?, arguments.clips),
        Topic::Form => form::run(arguments.clips),
        Topic::Corrections => corrections::run(&kits(30.0)?, &kits(75.0)?, arguments.clips),
        Topic::TenInstruments => ten_instruments::run(&arguments.sources),
        Topic::Teaching => teaching::run(&studio(20.0)?, arguments.clips),
    }
}

/// Seeds that training never uses.
fn for_clips<T: Send>(count: u64, make: impl Fn(&mut Dice) -> T + Sync) -> Vec<T> {
    (0..count).into_par_iter().map(|clip| make(&mut Dice::new((1 << 40) + clip))).collect()
}

fn analyse(audio: &[f32], options: &Options) -> Report {
    report_of(&transcribed_with(audio, options).into())
}

#[derive(Clone, Copy, Default)]
struct Counts {
    matched: usize,
    found: usize,
    wanted: usize,
}

impl Counts {
    /// Pairs each wanted time with at most one found time. Both are in order.
    fn of_times(wanted: &[f64], found: &[f64], tolerance_seconds: f64) -> Self {
        let mut candidates = found.iter().peekable();
        let matches = wanted.iter().filter(|&&time| {
            while candidates.next_if(|&&other| other < time - tolerance_seconds).is_some() {}
            candidates.next_if(|&&other| other <= time + tolerance_seconds).is_some()
        });
        Self { matched: matches.count(), found: found.len(), wanted: wanted.len() }
    }

    fn f_measure(self) -> f32 {
        share(2 * self.matched, self.found + self.wanted)
    }
}

impl std::iter::Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        counts.fold(Self::default(), |a, b| Self {
            matched: a.matched + b.matched,
            found: a.found + b.found,
            wanted: a.wanted + b.wanted,
        })
    }
}

fn share(part: usize, whole: usize) -> f32 {
    part as f32 / whole.max(1) as f32
}

fn share_of<T>(items: impl Iterator<Item = T> + Clone, test: impl Fn(&T) -> bool) -> f32 {
    share(items.clone().filter(test).count(), items.count())
}
