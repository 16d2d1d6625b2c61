//! What the framework's wrappers do not carry between the plugin and its host. Each format's entry
//! point makes the wrapper itself, and lays this line beside it.

use std::cell::Cell;
use std::sync::Arc;

use super::params::Parameters;

pub trait HostLine: Send + Sync {
    /// Once, while the plugin is being made.
    fn meet(&self, _parameters: &Arc<Parameters>) {}

    /// The render mode as it is now. The wrappers give that of an earlier activation.
    fn is_offline(&self) -> bool;

    /// Only during an activation, from within which the wrappers would ask for a restart.
    fn announce_latency(&self, samples: u32);

    /// Whether the host was last told another latency than the plugin has. It says so only once,
    /// and is safe on the audio thread.
    fn take_stale_latency(&self) -> bool {
        false
    }

    /// Tells the host that the project has changed. Call it as a task for the main thread.
    fn mark_dirty(&self);
}

thread_local! {
    /// A wrapper makes the plugin with `Default`, which takes no argument.
    static BEING_MADE: Cell<Option<Arc<dyn HostLine>>> = const { Cell::new(None) };
}

/// The plugin that `make_wrapper` makes gets this line.
pub fn lay<T>(line: Arc<dyn HostLine>, make_wrapper: impl FnOnce() -> T) -> T {
    BEING_MADE.set(Some(line));
    make_wrapper()
}

pub fn of_new_plugin(parameters: &Arc<Parameters>) -> Arc<dyn HostLine> {
    let line = BEING_MADE.take().expect("both entry points lay a line");
    line.meet(parameters);
    line
}
