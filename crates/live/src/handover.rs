//! The lock-free queue from the audio thread to the worker, and the clock rule for when it is full.
//!
//! Hosts do not reliably say when they render offline, so the clock decides. A host that has run
//! well ahead of it can be kept waiting, for no longer than its lead. A host that plays live never
//! is.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ringbuf::traits::{Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
use trackglean_dsp::{FRAME_SECONDS, FRAMES_PER_SECOND};
use trackglean_engine::Frame;
use trackglean_engine::report::HostStart;

use super::Clock;

const CAPACITY: usize = 10 * FRAMES_PER_SECOND;
/// Frames leave this much room, so that a take can still be ended.
const RESERVED: usize = 16;
/// Audio must come this many times as fast as the clock to build up a lead. No drift does that.
const AHEAD_RATIO: f64 = 1.5;
/// Hosts that play live also work a little ahead.
const LEAST_LEAD_SECONDS: f64 = 1.5;
const MOST_LEAD_SECONDS: f64 = 60.0;

/// What the audio thread knows of the take so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct TakeInfo {
    pub number: u64,
    pub sample_rate_hz: f64,
    pub sample_count: u64,
    pub frame_count: usize,
    pub host: Option<HostStart>,
    pub is_bounce: bool,
    /// The host has said that it renders, so the clock says nothing about this take.
    pub declared_offline: bool,
    pub save: bool,
}

/// A frame of a take, or without one, its end.
pub struct Message {
    pub take: TakeInfo,
    pub frame: Option<Frame>,
}

pub struct Handover {
    queue: HeapProd<Message>,
    worker_gone: Arc<AtomicBool>,
    lead_seconds: f64,
    clock: Arc<dyn Clock>,
    checked_seconds: f64,
}

/// `worker_gone` ends any wait.
pub fn queue(worker_gone: Arc<AtomicBool>, clock: Arc<dyn Clock>) -> (Handover, HeapCons<Message>) {
    let (queue, consumer) = HeapRb::new(CAPACITY + RESERVED).split();
    (
        Handover { queue, worker_gone, lead_seconds: 0.0, checked_seconds: clock.seconds(), clock },
        consumer,
    )
}

/// Whether this much audio in this little time is a render.
pub fn outran_the_clock(audio_seconds: f64, wall_seconds: f64) -> bool {
    audio_seconds - AHEAD_RATIO * wall_seconds > LEAST_LEAD_SECONDS
}

impl Handover {
    /// Drops the frame if there is no room for it. The worker then sees a gap.
    pub fn send_frame(&mut self, take: TakeInfo, frame: &Frame, declared_offline: bool) {
        self.advance_clock(FRAME_SECONDS);
        while !self.has_room()
            && (declared_offline || self.lead_seconds > LEAST_LEAD_SECONDS)
            && !self.worker_gone.load(Ordering::Relaxed)
        {
            self.clock.pause();
            self.advance_clock(0.0);
        }
        if self.has_room() {
            let _ = self.queue.try_push(Message { take, frame: Some(*frame) });
        }
    }

    /// If even this finds no room, the next take's first frame ends the take.
    pub fn send_end(&mut self, take: TakeInfo) {
        let _ = self.queue.try_push(Message { take, frame: None });
    }

    /// A render's lead must not excuse a wait in the live playing after it.
    pub fn forget_lead(&mut self) {
        self.lead_seconds = self
            .lead_seconds
            .min((CAPACITY - self.queue.vacant_len().min(CAPACITY)) as f64 * FRAME_SECONDS);
    }

    fn has_room(&self) -> bool {
        self.queue.vacant_len() > RESERVED
    }

    fn advance_clock(&mut self, audio_seconds: f64) {
        let now = self.clock.seconds();
        let wall_seconds = now - std::mem::replace(&mut self.checked_seconds, now);
        self.lead_seconds = (self.lead_seconds + audio_seconds - AHEAD_RATIO * wall_seconds)
            .clamp(0.0, MOST_LEAD_SECONDS);
    }
}
