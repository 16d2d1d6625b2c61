//! Works through files on all cores, and hands over the results in order.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, mpsc};

use indicatif::{ProgressBar, ProgressStyle};
use trackglean::inputs::{self, Found, Input, Reason};
use trackglean::tags::{self, Edit, Policy};
use trackglean::{Error, Home, Options, Report, Result};

use crate::arguments::Jobs;
use crate::tell;
use crate::text::{name, printable};

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The defaults, with what the user has taught. Ctrl-C stops an analysis that has them.
pub fn options() -> Result<Options> {
    let options = Options::default().taught_sounds(&Home::of_user().taught_sounds())?;
    Ok(options.interrupted_by(INTERRUPTED.clone()))
}

/// Cores that no file of its own would keep busy help with the others.
pub fn sharing_cores(options: Options, found: &Found, jobs: &Jobs) -> Options {
    if found.inputs.len() < core_count(jobs) { options.parallel() } else { options }
}

fn core_count(jobs: &Jobs) -> usize {
    jobs.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from)
}

pub fn find(paths: &[PathBuf]) -> Found {
    let found = inputs::find(&inputs::expand(paths));
    for folder in &found.barren {
        tell(&format!("warning: {}: no further audio files are in it", name(folder)));
    }
    found
}

/// Only files inside what was named are changed.
pub fn tag(input: &Input, report: &Report, policy: Policy) -> Result<Vec<Edit>> {
    if input.is_outside {
        let cause = "not tagged: a link leads to it from the folder that was named; name the file \
            or its own folder to tag it";
        return Err(Error::File { path: input.path.clone(), cause: cause.to_owned() });
    }
    tags::write(&input.path, report, policy)
}

fn interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Parts a step's own failure, which leaves the file's other results good, from a full disk.
pub fn unless_disk_is_full<T>(step: Result<T>) -> Result<Result<T>> {
    if let Err(full @ Error::DiskFull(_)) = step { Err(full) } else { Ok(step) }
}

/// How far a batch got.
#[derive(Default)]
pub struct Tally {
    done: usize,
    total: usize,
    failures: Vec<String>,
    disk_is_full: bool,
    passed_over: BTreeMap<Reason, usize>,
}

impl Tally {
    /// Prints the closing count, and what failed and why.
    pub fn close(self) -> crate::Outcome {
        let Self { done, total, failures, disk_is_full, passed_over } = self;
        let mut line = format!("{done} of {total} files done, {} failed", failures.len());
        if interrupted() {
            let why = if disk_is_full { "the disk was full" } else { "interrupted" };
            line += &format!(", {} left when {why}", total - done - failures.len());
        }
        if !passed_over.is_empty() {
            let counts = passed_over.iter().map(|(&reason, &count)| counted(count, reason));
            line += &format!("; passed over {}", counts.collect::<Vec<_>>().join(", "));
        }
        if total > 1 || interrupted() || !passed_over.is_empty() {
            tell(&line);
        }
        failures.iter().for_each(|failure| tell(&format!("error: {failure}")));
        if interrupted() && !disk_is_full {
            Err(Error::Interrupted)
        } else {
            Ok(failures.is_empty())
        }
    }
}

fn counted(count: usize, reason: Reason) -> String {
    let [one, several] = match reason {
        Reason::Video => ["video (name it to analyse it)", "videos (name them to analyse them)"],
        Reason::NeedsFfmpeg => {
            ["that needs ffmpeg (not installed)", "that need ffmpeg (not installed)"]
        }
        Reason::Hidden => ["hidden"; 2],
        Reason::BrokenLink => ["broken link", "broken links"],
        _ => ["that is not audio", "that are not audio"],
    };
    format!("{count} {}", if count == 1 { one } else { several })
}

/// `show` sees each result but those of interrupted work, and returns any failure within one that
/// is otherwise good. An error from it ends the batch, and so does a full disk.
pub fn run<T: Send>(
    Found { inputs, passed_over, .. }: &Found,
    jobs: &Jobs,
    work: impl Fn(&Input) -> Result<T> + Sync,
    mut show: impl FnMut(&Input, std::result::Result<T, &Error>) -> Result<Option<Error>>,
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
    let threads = core_count(jobs).min(inputs.len());
    let (next, (sender, results)) = (AtomicUsize::new(0), mpsc::sync_channel(threads));
    let mut tally = Tally { total: inputs.len(), ..Tally::default() };
    passed_over.iter().for_each(|(_, reason)| *tally.passed_over.entry(*reason).or_default() += 1);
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
                let failure = match result {
                    Ok(value) => bar.suspend(|| show(input, Ok(value))),
                    Err(Error::Interrupted) => continue,
                    Err(error) => bar.suspend(|| show(input, Err(&error))).map(|_| Some(error)),
                };
                let failure =
                    failure.inspect_err(|_| INTERRUPTED.store(true, Ordering::Relaxed))?;
                tally.done += usize::from(failure.is_none());
                tally.disk_is_full |= matches!(failure, Some(Error::DiskFull(_)));
                tally.failures.extend(failure.map(|error| error.to_string()));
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
    if matches!(outcome, Ok(Err(Error::DiskFull(_)))) {
        INTERRUPTED.store(true, Ordering::Relaxed);
    }
    outcome.unwrap_or_else(|_| Err(failure("the analysis failed; this is a bug in Trackglean")))
}
