//! The lock-free queue from the audio thread to the worker, and the clock rule for when it fills.
//!
//! Hosts do not reliably say when they render offline, so the clock decides. A host that has run
//! well ahead of it can be kept waiting, for no longer than its lead. A host that plays live never
//! is.

use std::mem::MaybeUninit;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ringbuf::traits::{Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
use trackglean_dsp::{FRAME_SECONDS, FRAMES_PER_SECOND};
use trackglean_engine::Frame;
use trackglean_music::{Chord, HostStart};

use super::transport::Playhead;
use super::{Clock, Controls};

const CAPACITY: usize = 10 * FRAMES_PER_SECOND;
/// Frames leave this much room, so that a take can still be ended.
const RESERVED: usize = 16;
/// A render waits with this much room left, in which the next take can show what it is.
const RENDER_ROOM: usize = 4 * FRAMES_PER_SECOND;
/// Audio must come this many times as fast as the clock to build up a lead. No drift does that.
const AHEAD_RATIO: f64 = 1.5;
/// Hosts that play live also work a little ahead.
const LEAST_LEAD_SECONDS: f64 = 3.0;
const MOST_LEAD_SECONDS: f64 = 60.0;
/// After this long in which the audio has not outrun the clock, a render is over.
const CALM_SECONDS: f64 = 2.0;

/// What the audio thread knows of the take so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct TakeInfo {
    pub number: u64,
    pub sample_rate_hz: f64,
    pub sample_count: u64,
    pub frame_count: usize,
    pub host: Option<HostStart>,
    pub is_bounce: bool,
    pub controls: Controls,
}

/// Where the host's playhead was at a time in the take.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stamp {
    pub take_seconds: f64,
    pub playhead: Playhead,
}

#[expect(clippy::large_enum_variant, reason = "the audio thread cannot box a frame")]
pub enum Message {
    Frame {
        take: TakeInfo,
        stamp: Stamp,
        chord: Option<Chord>,
        frame: Frame,
    },
    End(TakeInfo),
    /// In place of a frame, while the detectors rest.
    Playhead(Playhead),
    /// The same while an opened file plays.
    FilePlayhead(Option<f64>),
}

pub struct Handover {
    queue: HeapProd<Message>,
    worker_gone: Arc<AtomicBool>,
    clock: Arc<dyn Clock>,
    checked_seconds: f64,
    /// What may be spent on waiting. It outlasts a take, since a render's worker may still be busy
    /// with the last one.
    lead_seconds: f64,
    /// What this take has built up itself. It may wait only once this has reached the least.
    own_lead_seconds: f64,
    /// Seconds of audio and of the clock, without waits, since the pace was last looked at.
    lately: (f64, f64),
}

/// `worker_gone` ends any wait.
pub fn queue(worker_gone: Arc<AtomicBool>, clock: Arc<dyn Clock>) -> (Handover, HeapCons<Message>) {
    let (mut queue, consumer) = HeapRb::new(CAPACITY + RESERVED).split();
    // Or the system would find each page only when the audio thread first writes to it.
    queue.vacant_slices_mut().0.fill_with(MaybeUninit::zeroed);
    let checked_seconds = clock.seconds();
    let handover = Handover {
        queue,
        worker_gone,
        clock,
        checked_seconds,
        lead_seconds: 0.0,
        own_lead_seconds: 0.0,
        lately: (0.0, 0.0),
    };
    (handover, consumer)
}

impl Handover {
    /// Drops the frame if there is no room for it. The worker then sees a gap.
    pub fn send_frame(&mut self, frame: Message, is_offline: bool) {
        let wall_seconds = self.spend_lead();
        self.follow_pace(wall_seconds);
        while self.room() <= RENDER_ROOM
            && (is_offline
                || (self.own_lead_seconds >= LEAST_LEAD_SECONDS && self.lead_seconds > 0.0))
            && !self.worker_gone.load(Ordering::Relaxed)
        {
            self.clock.pause();
            self.spend_lead();
        }
        if self.room() > 0 {
            let _ = self.queue.try_push(frame);
        }
    }

    /// These only move the editor's playhead, so a backlog of them is of no use.
    pub fn send_playhead(&mut self, playhead: Message) {
        if self.room() > RENDER_ROOM {
            let _ = self.queue.try_push(playhead);
        }
    }

    /// If even this finds no room, the next take's first frame ends the take.
    pub fn send_end(&mut self, take: TakeInfo) {
        let _ = self.queue.try_push(Message::End(take));
    }

    /// A render's lead must not excuse a wait in the live playing after it.
    pub fn doubt_lead(&mut self) {
        (self.own_lead_seconds, self.lately) = (0.0, (0.0, 0.0));
    }

    fn room(&self) -> usize {
        self.queue.vacant_len().saturating_sub(RESERVED)
    }

    /// Returns the seconds since the last call.
    fn spend_lead(&mut self) -> f64 {
        let now = self.clock.seconds();
        let wall_seconds = now - std::mem::replace(&mut self.checked_seconds, now);
        self.lead_seconds = (self.lead_seconds - AHEAD_RATIO * wall_seconds).max(0.0);
        wall_seconds
    }

    fn follow_pace(&mut self, wall_seconds: f64) {
        self.lead_seconds = (self.lead_seconds + FRAME_SECONDS).min(MOST_LEAD_SECONDS);
        if self.own_lead_seconds < LEAST_LEAD_SECONDS {
            self.own_lead_seconds =
                (self.own_lead_seconds - AHEAD_RATIO * wall_seconds).max(0.0) + FRAME_SECONDS;
        }
        self.lately = (self.lately.0 + FRAME_SECONDS, self.lately.1 + wall_seconds);
        if self.lately.0 >= CALM_SECONDS {
            let (audio, wall) = std::mem::take(&mut self.lately);
            if audio < AHEAD_RATIO * wall {
                self.doubt_lead();
            }
        }
    }
}
