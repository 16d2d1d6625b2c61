//! `cargo xtask train`. Rust generates the examples with the product's own front end, so that
//! training and product cannot drift apart, and Python fits the weights.

pub mod alike_data;
mod bar_data;
mod calibration_data;
mod close_mic_data;
pub mod corpus;
pub mod drum_data;
mod form;
mod instrument_data;
mod judge_data;
mod melody;
mod note_data;
mod pitched;
mod player_data;
mod references;
mod rhythmic;
mod shards;
mod shot_data;
mod song_data;
mod songs;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use clap::ValueEnum;
use xtask::shell::{self, root};

use crate::studio::mix::Studio;
use crate::studio::sources::{Sources, Split};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// What to make. The later ones learn from the networks that are compiled in
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "material,references,drums,judge,shots,close-mic,notes,instruments,svm,\
            players,melody,harmony,follower,beats,bars,calibration,alike-hits,alike-players,\
            alike-chords,form"
    )]
    only: Vec<Asset>,
    /// Multiplies the amount of data and the training time
    #[arg(long, default_value_t = 1.0)]
    effort: f64,
    /// Write the examples, and train nothing
    #[arg(long)]
    generate_only: bool,
    /// With the packages in training/python/requirements.txt
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    /// EfficientAT, as its makers publish it. Only the instrument network needs it
    #[arg(long, value_name = "FOLDER")]
    teacher: Option<PathBuf>,
    /// Cores to use [default: all]
    #[arg(long)]
    threads: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Asset {
    /// Fetches the public material
    Material,
    References,
    Drums,
    Judge,
    Shots,
    CloseMic,
    Notes,
    Instruments,
    Svm,
    Players,
    Melody,
    Harmony,
    Follower,
    Beats,
    Bars,
    Calibration,
    AlikeHits,
    AlikePlayers,
    AlikeChords,
    Form,
}

impl Asset {
    fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().replace('-', "_")).unwrap_or_default()
    }

    /// Whether its examples are what that model, as compiled in, makes of the music.
    fn hears_through(self, model: Self) -> bool {
        match self {
            Self::Svm | Self::Players | Self::Harmony | Self::Follower => model == Self::Notes,
            Self::Judge => model == Self::Drums,
            Self::Bars => model == Self::Beats,
            Self::Beats => matches!(model, Self::Drums | Self::Notes),
            Self::Calibration => {
                matches!(model, Self::Notes | Self::Instruments | Self::Svm | Self::Players)
            }
            Self::AlikeHits => matches!(model, Self::Drums | Self::Judge),
            Self::AlikePlayers => matches!(model, Self::Notes | Self::Svm | Self::Players),
            Self::AlikeChords => matches!(model, Self::Notes | Self::Harmony),
            _ => false,
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.unwrap_or(0)).build_global()?;
    // Rather now than after hours of other training.
    if arguments.only.contains(&Asset::Instruments) {
        arguments.teacher()?;
    }
    for (index, &asset) in arguments.only.iter().enumerate() {
        let is_stale = arguments.only[..index].iter().any(|&model| asset.hears_through(model));
        if is_stale && !arguments.generate_only {
            return arguments.go_on_in_new_build(&arguments.only[index..]);
        }
        match asset {
            Asset::Material => {
                let folders =
                    ["material", "downloads"].map(|name| arguments.sources.work.join(name));
                shell::run(arguments.script("gather").args(folders))?;
            }
            Asset::References => write_references(&arguments.sources)?,
            Asset::Drums
            | Asset::Judge
            | Asset::Shots
            | Asset::CloseMic
            | Asset::AlikeHits
            | Asset::AlikePlayers
            | Asset::AlikeChords => rhythmic::train(asset, arguments)?,
            Asset::Harmony | Asset::Follower | Asset::Beats | Asset::Bars => {
                songs::train(asset, arguments)?
            }
            Asset::Form => form::train(arguments)?,
            Asset::Melody => melody::train(arguments)?,
            _ => pitched::train(asset, arguments)?,
        }
    }
    Ok(())
}

impl Arguments {
    fn script(&self, name: &str) -> Command {
        let mut command = Command::new(&self.python);
        command.arg(root().join(format!("training/python/{name}.py")));
        // Or glibc gives the large tensors back after every step, and a third of the time goes on
        // page faults.
        for limit in ["MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"] {
            command.env(limit, "2000000000");
        }
        command
    }

    fn teacher(&self) -> Result<&Path> {
        let folder = self.teacher.as_deref().filter(|folder| folder.is_dir());
        folder.context("the instrument network needs `--teacher FOLDER`; see docs/training.md")
    }

    fn scaled(&self, shard_count: u64) -> u64 {
        (shard_count as f64 * self.effort).ceil() as u64
    }

    /// Trains until the asset's checkpoint has had `minutes` of one core in all.
    fn fit(&self, asset: Asset, data: &[PathBuf], validation: &Path, minutes: f64) -> Result<()> {
        if self.generate_only {
            return Ok(());
        }
        let name = asset.name();
        let mut trainer = self.script(&name);
        trainer.arg("--data").args(data).arg("--validation").arg(validation);
        // The calibration starts afresh for each set of models, beside their evidence.
        let folder = if asset == Asset::Calibration { validation } else { &self.sources.work };
        trainer.arg("--checkpoint").arg(folder.join(format!("{name}.pt")));
        trainer.arg("--out").arg(root().join(format!("assets/{name}.model")));
        trainer.arg("--fixture").arg(root().join(format!("crates/engine/fixtures/{name}.fixture")));
        trainer.args(["--threads", &rayon::current_num_threads().to_string()]);
        Ok(shell::run(trainer.args(["--minutes", &(minutes * self.effort).to_string()]))?)
    }

    /// A new process, built with the networks that this one has just trained.
    fn go_on_in_new_build(&self, assets: &[Asset]) -> Result<()> {
        let names: Vec<String> = assets.iter().map(|asset| asset.name()).collect();
        let mut again = shell::cargo();
        again
            .current_dir(std::env::current_dir()?)
            .args(["xtask", "train"])
            .arg(&self.sources.data);
        again.args([
            "--only",
            &names.join(",").replace('_', "-"),
            "--effort",
            &self.effort.to_string(),
        ]);
        again.args(["--threads", &rayon::current_num_threads().to_string()]);
        again.arg("--share").arg(&self.sources.share).arg("--work").arg(&self.sources.work);
        again.arg("--python").arg(&self.python);
        again.args(
            self.teacher.iter().flat_map(|folder| ["--teacher".as_ref(), folder.as_os_str()]),
        );
        Ok(shell::run(&mut again)?)
    }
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
