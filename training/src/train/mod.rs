//! `cargo xtask train`. Rust generates the examples with the product's own front end, so that
//! training and product cannot drift apart, and Python fits the weights.

pub mod beat_data;
pub mod drum_data;
mod instrument_data;
mod note_data;
mod references;
mod shards;

use std::ops::Range;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;
use xtask::shell::{self, root};

use crate::studio::dice::Dice;
use crate::studio::mix::Studio;
use crate::studio::sources::{Sources, Split};

const CLIPS_PER_SHARD: u64 = 250;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// What to make. Beats learn from the drum and note networks that are compiled in
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "references,drums,notes,instruments,svm,beats"
    )]
    only: Vec<Asset>,
    /// Stop before the left-out sources join, so that `validate` measures models that never heard
    /// them
    #[arg(long)]
    leave_out: bool,
    /// Multiplies the amount of data and the training time
    #[arg(long, default_value_t = 1.0)]
    effort: f64,
    /// Write the examples, and train nothing
    #[arg(long)]
    generate_only: bool,
    /// With the packages in training/python/requirements.txt
    #[arg(long, default_value = "python3")]
    python: PathBuf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Asset {
    References,
    Drums,
    Notes,
    Instruments,
    Svm,
    Beats,
}

/// Training has two rounds: without the left-out sources, then with everything.
struct Recipe {
    name: &'static str,
    /// The folder of its examples.
    data: &'static str,
    clip_samples: usize,
    example: fn(&Studio, &mut Dice) -> Vec<u8>,
    shards: [u64; 2],
    minutes: [f64; 2],
    validation_shards: u64,
}

fn recipe(asset: Asset) -> Option<Recipe> {
    let instruments = Recipe {
        name: "instruments",
        data: "instruments",
        clip_samples: instrument_data::CLIP_SAMPLES,
        example: instrument_data::example,
        shards: [110, 140],
        minutes: [16.0, 45.0],
        validation_shards: 4,
    };
    let other = |name, clip_samples, example, shards, minutes| Recipe {
        name,
        data: name,
        clip_samples,
        example,
        shards,
        minutes,
        validation_shards: 1,
    };
    Some(match asset {
        Asset::References => return None,
        Asset::Drums => {
            other("drums", drum_data::CLIP_SAMPLES, drum_data::example, [56, 48], [40.0, 70.0])
        }
        Asset::Notes => {
            other("notes", note_data::CLIP_SAMPLES, note_data::example, [24, 20], [13.0, 20.0])
        }
        Asset::Beats => {
            other("beats", beat_data::CLIP_SAMPLES, beat_data::example, [0, 11], [0.0, 6.0])
        }
        Asset::Svm => Recipe { name: "svm", minutes: [1.0, 5.0], ..instruments },
        Asset::Instruments => instruments,
    })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    for (index, &asset) in arguments.only.iter().enumerate() {
        match recipe(asset) {
            None => write_references(&arguments.sources)?,
            // A new process, built with the networks that this one has just trained.
            Some(_) if asset == Asset::Beats && index > 0 && !arguments.generate_only => {
                let Arguments { sources, effort, python, .. } = arguments;
                let mut again = shell::cargo();
                again.current_dir(std::env::current_dir()?).args([
                    "xtask",
                    "train",
                    "--only",
                    "beats",
                    "--effort",
                    &effort.to_string(),
                ]);
                shell::run(
                    again
                        .arg(&sources.data)
                        .arg("--share")
                        .arg(&sources.share)
                        .arg("--work")
                        .arg(&sources.work)
                        .arg("--python")
                        .arg(python),
                )?;
            }
            Some(recipe) => train(&recipe, arguments)?,
        }
    }
    Ok(())
}

fn write_references(sources: &Sources) -> Result<()> {
    let studio = Studio::open(sources, Split::All, 1)?;
    let tables = [
        ("seed_templates", references::seed_templates(&studio.one_shots)),
        ("reference_pattern", references::reference_pattern(&studio.grooves)),
    ];
    tables.iter().try_for_each(|(name, rows)| {
        Ok(std::fs::write(
            root().join(format!("assets/{name}.json")),
            serde_json::to_string(rows)? + "\n",
        )?)
    })
}

fn train(recipe: &Recipe, arguments: &Arguments) -> Result<()> {
    let Arguments { sources, effort, .. } = arguments;
    let generate = |split: Split, numbers: Range<u64>| -> Result<PathBuf> {
        let folder = sources.work.join(recipe.data).join(format!("{split:?}").to_lowercase());
        if !shards::are_written(&folder, numbers.clone()) {
            let studio = Studio::open(sources, split, recipe.clip_samples)?;
            shards::write(&folder, numbers, CLIPS_PER_SHARD, |dice| {
                (recipe.example)(&studio, dice)
            })?;
        }
        Ok(folder)
    };
    // Shard numbers are seeds, so the three sets never share a clip.
    let validation = generate(Split::LeftOut, 9000..9000 + recipe.validation_shards)?;
    let mut folders = Vec::new();
    for (round, split) in [Split::Train, Split::All].into_iter().enumerate() {
        let (first, count) =
            (1000 * round as u64, (recipe.shards[round] as f64 * effort).ceil() as u64);
        if count == 0 || (split == Split::All && arguments.leave_out && !folders.is_empty()) {
            continue;
        }
        folders.push(generate(split, first..first + count)?);
        if !arguments.generate_only {
            let name = recipe.name;
            let mut trainer = Command::new(&arguments.python);
            trainer
                .arg(root().join(format!("training/python/{name}.py")))
                .arg("--data")
                .args(&folders)
                .arg("--validation")
                .arg(&validation);
            trainer.arg("--checkpoint").arg(sources.work.join(format!("{name}.pt")));
            trainer.arg("--out").arg(root().join(format!("assets/{name}.model")));
            trainer
                .arg("--fixture")
                .arg(root().join(format!("crates/engine/fixtures/{name}.fixture")));
            shell::run(trainer.args(["--minutes", &(recipe.minutes[round] * effort).to_string()]))?;
        }
    }
    Ok(())
}
