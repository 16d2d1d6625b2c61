//! Tells a stream that has ended from one that only stumbled. ALSA's way into PulseAudio, for one,
//! often reports an error as it starts, and then plays.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::time::Duration;

use cpal::ErrorKind::{DeviceChanged, RealtimeDenied, Xrun};

/// A stream that does not ask for a block this long after an error is lost.
const RECOVERY_TIME: Duration = Duration::from_millis(300);

/// It belongs to a stream's callbacks, and ends with them.
#[derive(Clone, Default)]
pub struct Health {
    is_failing: Arc<AtomicBool>,
}

pub struct Fault {
    pub cause: cpal::Error,
    is_failing: Weak<AtomicBool>,
}

impl Health {
    pub fn note_block(&self) {
        self.is_failing.store(false, Relaxed);
    }

    /// Only the first error since a block is a fault.
    pub fn note_error(&self, cause: cpal::Error) -> Option<Fault> {
        let is_harmless = matches!(cause.kind(), DeviceChanged | RealtimeDenied | Xrun);
        (!is_harmless && !self.is_failing.swap(true, Relaxed))
            .then(|| Fault { cause, is_failing: Arc::downgrade(&self.is_failing) })
    }
}

impl Fault {
    /// Waits to see. That of a stream which was closed since does not last.
    pub fn lasts(&self) -> bool {
        let is_failing = || self.is_failing.upgrade().is_some_and(|it| it.load(Relaxed));
        is_failing() && {
            std::thread::sleep(RECOVERY_TIME);
            is_failing()
        }
    }
}
