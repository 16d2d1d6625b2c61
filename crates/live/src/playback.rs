//! The transport of an opened file: what the editor asks of it, and how that reaches the audio
//! thread.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use trackglean_base::error::Result;

use crate::session::SourceFile;
use crate::sounds::FileSound;

/// What may change while it plays. Times are the timeline's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cue {
    pub span: Range<f64>,
    pub is_looped: bool,
    /// At any other than 1, only the findings sound.
    pub speed: f64,
    /// As the parameter Blend.
    pub blend: f32,
    /// Where the file's first sample lies.
    pub file_start_seconds: f64,
}

#[derive(Clone, Default)]
pub struct Order {
    /// Counts the starts.
    pub number: u64,
    /// `None` to stop.
    pub from_seconds: Option<f64>,
    pub cue: Cue,
    /// `None` if the file cannot be read.
    pub sound: Option<Arc<FileSound>>,
}

/// The audio thread's end. Reading from it frees nothing.
pub struct OrderReceiver {
    pub orders: triple_buffer::Output<Order>,
    /// The number of the last order that has ended, by itself or by the host's starting.
    pub ended: Arc<AtomicU64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PlaybackStatus {
    Stopped,
    Reading,
    Playing,
}

#[derive(Default)]
pub struct Playback {
    order: Order,
    orders: Option<triple_buffer::Input<Order>>,
    ended: Arc<AtomicU64>,
    /// `None` until the plugin is activated.
    rate_hz: Option<u32>,
    /// The file whose sound the order has, or is waiting for.
    file: Option<SourceFile>,
    is_reading: bool,
    /// Why the original cannot be heard.
    failure: Option<String>,
}

impl Playback {
    pub fn status(&self) -> PlaybackStatus {
        let has_ended = self.ended.load(Ordering::Relaxed) >= self.order.number;
        match self.order.from_seconds.filter(|_| !has_ended) {
            None => PlaybackStatus::Stopped,
            Some(_) if self.is_reading => PlaybackStatus::Reading,
            Some(_) => PlaybackStatus::Playing,
        }
    }

    /// Why only the findings of this file can be heard.
    pub fn failure(&self, file: &SourceFile) -> Option<String> {
        self.failure.clone().filter(|_| self.file.as_ref() == Some(file))
    }

    pub fn stop(&mut self) {
        if self.order.from_seconds.take().is_some() {
            self.send();
        }
    }

    pub fn steer(&mut self, cue: Cue) {
        if self.order.cue != cue {
            self.order.cue = cue;
            self.send();
        }
    }

    /// Returns the rate at which the file must be read first, if it must.
    pub(crate) fn choose(&mut self, file: &SourceFile) -> Option<u32> {
        // A file that had gone may be back.
        let is_unread = self.file.as_ref() != Some(file) || self.failure.take().is_some();
        let unread_at = self.rate_hz.filter(|_| is_unread);
        if unread_at.is_some() {
            (self.file, self.is_reading) = (Some(file.clone()), true);
            (self.order.sound, self.order.from_seconds, self.failure) = (None, None, None);
        }
        unread_at
    }

    pub(crate) fn start(&mut self, cue: Cue, from_seconds: f64) {
        self.order.number += 1;
        (self.order.from_seconds, self.order.cue) = (Some(from_seconds), cue);
        self.send();
    }

    pub(crate) fn awaits(&self, file: &SourceFile, rate_hz: u32) -> bool {
        self.is_reading && self.file.as_ref() == Some(file) && self.rate_hz == Some(rate_hz)
    }

    pub(crate) fn supply(&mut self, file: &SourceFile, rate_hz: u32, sound: Result<FileSound>) {
        if self.awaits(file, rate_hz) {
            self.failure = sound.as_ref().err().map(ToString::to_string);
            (self.order.sound, self.is_reading) = (sound.ok().map(Arc::new), false);
            self.send();
        }
    }

    pub(crate) fn connect(&mut self) -> OrderReceiver {
        let (input, orders) = triple_buffer::triple_buffer(&Order::default());
        self.orders = Some(input);
        OrderReceiver { orders, ended: self.ended.clone() }
    }

    pub(crate) fn set_rate(&mut self, rate_hz: u32) {
        if self.rate_hz.replace(rate_hz).is_some_and(|old_hz| old_hz != rate_hz) {
            self.release();
        }
    }

    /// Stops, and lets go of the sound, which is large.
    pub(crate) fn release(&mut self) {
        if self.file.take().is_some() {
            (self.order.sound, self.order.from_seconds, self.is_reading) = (None, None, false);
            // Once for each buffer that the audio thread does not hold.
            (0..2).for_each(|_| self.send());
        }
        self.stop();
    }

    fn send(&mut self) {
        let from_seconds = self.order.from_seconds.filter(|_| !self.is_reading);
        let order = Order { from_seconds, ..self.order.clone() };
        self.orders.iter_mut().for_each(|orders| orders.write(order.clone()));
    }
}
