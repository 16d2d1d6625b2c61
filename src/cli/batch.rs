//! Works through files on all cores, and hands over the results in order.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, mpsc};

use indicatif::{ProgressBar, ProgressStyle};
use trackglean::inputs::{self, Input};
use trackglean::{Error, Home, Options, Result};

use crate::arguments::Jobs;
use crate::tell;
use crate::text::{name, printable};

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The defaults, with what the user has taught. Ctrl-C stops an analysis that has them.
pub fn options() -> Result<Options> {
    let options = Options::default().taught_sounds(&Home::of_user().taught_sounds())?;
    Ok(options.interrupted_by(INTERRUPTED.clone()))
}

pub fn find(paths: &[PathBuf]) -> Vec<Input> {
    let found = inputs::find(paths);
    for folder in &found.barren {
        tell(&format!("warning: {}: no further audio files are in it", name(folder)));
    }
    found.inputs
}

fn interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// How far a batch got.
pub struct Tally {
    done: usize,
    total: usize,
    failures: Vec<String>,
}

impl Tally {
    /// Prints the closing count, and what failed and why.
    pub fn close(self) -> crate::Outcome {
        let Self { done, total, failures } = self;
        if total > 1 || interrupted() {
            let left = if interrupted() {
                format!(", {} left when interrupted", total - done - failures.len())
            } else {
                String::new()
            };
            tell(&format!("{done} of {total} files done, {} failed{left}", failures.len()));
        }
        failures.iter().for_each(|failure| tell(&format!("error: {failure}")));
        if interrupted() { Err(Error::Interrupted) } else { Ok(failures.is_empty()) }
    }
}

/// `show` sees each result but those of interrupted work. An error from it ends the batch.
pub fn run<T: Send>(
    inputs: &[Input],
    jobs: &Jobs,
    work: impl Fn(&Input) -> Result<T> + Sync,
    mut show: impl FnMut(&Input, std::result::Result<T, &Error>) -> Result<()>,
) -> Result<Tally> {
    // The first Ctrl-C lets files in progress be put away. A second does not wait.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    });
    let sizes: Vec<u64> = inputs
        .iter()
        .map(|input| input.path.metadata().map_or(0, |metadata| metadata.len()))
        .collect();
    let style = ProgressStyle::with_template("{wide_bar} {msg}, {eta} left")
        .expect("the template is valid");
    let bar = ProgressBar::new(sizes.iter().sum()).with_style(style);
    let threads = jobs
        .jobs
        .or(std::thread::available_parallelism().ok())
        .map_or(1, usize::from)
        .min(inputs.len());
    let (next, (sender, results)) = (AtomicUsize::new(0), mpsc::sync_channel(threads));
    let mut tally = Tally { done: 0, total: inputs.len(), failures: Vec::new() };
    std::thread::scope(|scope| {
        for sender in std::iter::repeat_n(sender, threads) {
            let (next, work) = (&next, &work);
            scope.spawn(move || {
                let mut tickets = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                    .take_while(|&index| index < inputs.len() && !interrupted());
                let _ = tickets.try_for_each(|index| {
                    sender.send((index, attempt(&inputs[index], work))).map_err(drop)
                });
            });
        }
        let (mut waiting, mut shown) = (BTreeMap::new(), 0);
        bar.set_message(format!("0 of {} files", inputs.len()));
        for (count, (index, result)) in (1..).zip(results) {
            bar.set_message(format!("{count} of {} files", inputs.len()));
            bar.inc(sizes[index]);
            waiting.insert(index, result);
            while let Some(result) = waiting.remove(&shown) {
                let input = &inputs[shown];
                shown += 1;
                let shown = match result {
                    Ok(value) => bar.suspend(|| show(input, Ok(value))).map(|()| tally.done += 1),
                    Err(Error::Interrupted) => Ok(()),
                    Err(error) => bar
                        .suspend(|| show(input, Err(&error)))
                        .map(|()| tally.failures.push(error.to_string())),
                };
                shown.inspect_err(|_| INTERRUPTED.store(true, Ordering::Relaxed))?;
            }
        }
        bar.finish_and_clear();
        Ok(tally)
    })
}

fn attempt<T>(input: &Input, work: &impl Fn(&Input) -> Result<T>) -> Result<T> {
    let failure = |cause: &str| Error::File { path: input.path.clone(), cause: printable(cause) };
    if let Some(cause) = &input.unreadable {
        return Err(failure(cause));
    }
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(input)));
    outcome.unwrap_or_else(|_| Err(failure("the analysis failed; this is a bug in Trackglean")))
}
