//! Samples of what each layer is given as the product runs. `python/rounding.py` reads them, to
//! round the weights where that changes least.

use std::collections::BTreeMap;
use std::sync::{LazyLock, Mutex, PoisonError};

use anyhow::Result;
use rayon::prelude::*;
use trackglean_dsp::model::OBSERVER;
use trackglean_engine::{Analyzer, Options};
use xtask::shell::{self, root};

use super::corpus::{self, CLIP_SAMPLES};
use super::{Arguments, drum_data};
use crate::studio::RATE;
use crate::studio::dice::Dice;
use crate::studio::ensemble::Lineup;
use crate::studio::mix::Studio;
use crate::studio::sources::Split;

const CLIPS: u64 = 600;
const KEPT_ROWS: usize = 20_000;

/// Every row that was offered has the same chance to be among those kept.
#[derive(Default)]
struct Sample {
    offered: usize,
    rows: Vec<Vec<f32>>,
}

/// By a layer's name and its number of inputs.
type Samples = BTreeMap<(String, usize), Sample>;

static SAMPLES: LazyLock<Mutex<(Samples, Dice)>> =
    LazyLock::new(|| Mutex::new((Samples::new(), Dice::new(1))));

fn observe(name: &str, inputs: usize, row_count: usize, row: &dyn Fn(usize) -> Vec<f32>) {
    let (samples, dice) = &mut *SAMPLES.lock().unwrap_or_else(PoisonError::into_inner);
    let sample = samples.entry((name.to_owned(), inputs)).or_default();
    for _ in 0..row_count.div_ceil(16) {
        sample.offered += 1;
        if sample.rows.len() < KEPT_ROWS {
            sample.rows.push(row(dice.below(row_count)));
        } else if let Some(kept) = sample.rows.get_mut(dice.below(sample.offered)) {
            *kept = row(dice.below(row_count));
        }
    }
}

pub fn round(arguments: &Arguments) -> Result<()> {
    let (sources, folder) = (&arguments.sources, arguments.sources.work.join("rounding"));
    // First, because the studio loads the note network, to label its phrases.
    OBSERVER.get_or_init(|| observe);
    let (studio, recordings) =
        (Studio::open(sources, Split::Train, CLIP_SAMPLES)?, corpus::recordings(sources)?);
    SAMPLES.lock().unwrap_or_else(PoisonError::into_inner).0.clear();
    (0..CLIPS).into_par_iter().try_for_each(|seed| -> Result<()> {
        let dice = &mut Dice::new(seed);
        let audio = match seed % 3 {
            0 => drum_data::clip(&studio, dice).0.audio,
            1 => studio.ensemble(Lineup::any(dice), dice.spread(0.1), dice).audio,
            _ => corpus::over_recording(&studio, &recordings, dice).audio,
        };
        let mut analyzer = Analyzer::new(RATE as u32, 1, &Options::default())?;
        analyzer.push(&[audio]);
        analyzer.finish();
        Ok(())
    })?;
    std::fs::create_dir_all(&folder)?;
    for ((name, inputs), sample) in &SAMPLES.lock().unwrap_or_else(PoisonError::into_inner).0 {
        let bytes: Vec<u8> = sample.rows.iter().flatten().flat_map(|it| it.to_le_bytes()).collect();
        std::fs::write(folder.join(format!("{name}-{inputs}.bin")), bytes)?;
    }
    if !arguments.generate_only {
        shell::run(arguments.script("rounding").args([folder, root().join("assets")]))?;
    }
    Ok(())
}
