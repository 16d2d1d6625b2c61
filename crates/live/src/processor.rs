use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use trackglean_base::error::Result;
use trackglean_dsp::{HopResampler, peak};
use trackglean_engine::Listener;
use trackglean_engine::Timing;

use super::delay::Delay;
use super::handover::{self, Handover, TakeInfo};
use super::midi::{MidiEvent, MidiScheduler};
use super::transport::{Boundary, Transport, TransportWatch};
use super::worker::{IDLE_SECONDS, WorkerThread};
use super::{Clock, Controls, Link};

/// A take is cut at this length, which bounds the worker's memory.
const LONGEST_LIVE_TAKE_SECONDS: f64 = 1800.0;
const LONGEST_BOUNCE_SECONDS: f64 = 4.0 * 3600.0;
/// A disk that hangs must not hang the host for good.
const LONGEST_SAVING: Duration = Duration::from_secs(90);

/// All that runs on the audio thread. Only `new`, `activate` and `deactivate` allocate or block.
pub struct Processor {
    link: Arc<Link>,
    clock: Arc<dyn Clock>,
    listener: Listener,
    handover: Handover,
    midi: MidiScheduler,
    delay: Delay,
    watch: TransportWatch,
    controls: Controls,
    take: TakeInfo,
    /// By the clock.
    take_began_seconds: f64,
    last_block_seconds: f64,
    /// Since `new`.
    sample_count: u64,
    last_frame_sample: u64,
    declared_offline: bool,
    /// A host that has a transport bounces with it playing.
    host_has_played: bool,
    worker: WorkerThread,
}

impl Processor {
    pub fn new(link: Arc<Link>, clock: Arc<dyn Clock>) -> Result<Self> {
        let (handover, frames) = handover::queue(link.worker_gone.clone(), clock.clone());
        let controls = Controls::default();
        Ok(Self {
            listener: Listener::new(48_000.0, 1, controls.settings())?,
            worker: WorkerThread::spawn(link.clone(), frames, clock.clone())?,
            handover,
            midi: MidiScheduler::default(),
            delay: Delay::new(1, 1),
            watch: TransportWatch::default(),
            controls,
            take: TakeInfo { sample_rate_hz: 48_000.0, ..TakeInfo::default() },
            take_began_seconds: 0.0,
            last_block_seconds: 0.0,
            sample_count: 0,
            last_frame_sample: 0,
            declared_offline: false,
            host_has_played: false,
            link,
            clock,
        })
    }

    /// `declared_offline` is only for a host whose word on that can be trusted.
    pub fn activate(
        &mut self,
        sample_rate_hz: f64,
        channel_count: usize,
        declared_offline: bool,
    ) -> Result<()> {
        self.reset();
        self.listener = Listener::new(sample_rate_hz, channel_count, self.controls.settings())?;
        self.delay = Delay::new(
            channel_count,
            (Timing::ALIGNED_LATENCY_SECONDS * sample_rate_hz).round() as usize,
        );
        self.midi.set_sample_rate(sample_rate_hz as f32);
        (self.take.sample_rate_hz, self.declared_offline, self.host_has_played) =
            (sample_rate_hz, declared_offline, false);
        Ok(())
    }

    /// Returns when the take has been saved, if it is to be: a host may exit without another call.
    pub fn deactivate(&mut self) {
        self.reset();
        self.link.wait_at_most(LONGEST_SAVING);
    }

    pub fn reset(&mut self) {
        self.end_take(Boundary::Fresh);
        self.midi.cut();
        self.delay.reset();
        self.watch = TransportWatch::default();
    }

    pub fn latency_samples(&self, controls: &Controls) -> usize {
        if controls.timing() == Timing::Aligned { self.delay.len_samples() } else { 0 }
    }

    /// Takes a block of any length. `send` says whether the host took the event.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        transport: &Transport,
        controls: &Controls,
        send: impl FnMut(MidiEvent) -> bool,
    ) {
        let (first_sample, len) =
            (self.sample_count, channels.first().map_or(0, |samples| samples.len()));
        if *controls != self.controls {
            self.controls = *controls;
            self.listener.set_settings(controls.settings());
        }
        if let Some(templates) = self.worker.new_templates(self.take.number) {
            self.listener.set_templates(&templates);
        }
        let now_seconds = self.clock.seconds();
        if !self.declared_offline && now_seconds - self.last_block_seconds > IDLE_SECONDS {
            self.end_take(Boundary::Fresh);
        }
        // A count-in before the timeline's zero is no part of the take.
        let count_in_seconds =
            transport.seconds.filter(|_| transport.playing).map_or(0.0, |seconds| -seconds);
        let count_in = ((count_in_seconds * self.take.sample_rate_hz).round() as usize).min(len);
        self.host_has_played |= transport.playing;
        self.listen(
            channels,
            0..count_in,
            &Transport { playing: false, ..*transport },
            now_seconds,
        );
        self.listen(
            channels,
            count_in..len,
            &transport.later(count_in as f64 / self.take.sample_rate_hz),
            now_seconds,
        );
        self.midi.send_due(first_sample..self.sample_count, send);
        self.delay.process(channels, controls.timing() == Timing::Aligned);
        self.last_block_seconds =
            if self.take.is_bounce { self.clock.seconds() } else { now_seconds };
    }

    fn listen(
        &mut self,
        channels: &[&mut [f32]],
        part: std::ops::Range<usize>,
        transport: &Transport,
        now_seconds: f64,
    ) {
        if part.is_empty() {
            return;
        }
        let rate_hz = self.take.sample_rate_hz;
        self.follow_transport(transport, part.len() as f64 / rate_hz, now_seconds);
        let late_samples = HopResampler::delay_samples(rate_hz);
        let lead_samples = self.latency_samples(&self.controls) as f64 - late_samples;
        let (first_sample, heard_before, mut unread) =
            (self.sample_count, self.take.sample_count, part.clone());
        while let Some(frame) = self.listener.next_frame(channels, &mut unread) {
            let read = (unread.start - part.start) as u64;
            self.last_frame_sample = first_sample + read;
            self.midi.take_frame(
                frame,
                self.last_frame_sample - 1,
                lead_samples as f32,
                self.controls.midi_out(),
            );
            frame.host = transport.later((read as f64 - late_samples) / rate_hz).position();
            self.link.input_peak.store(
                peak(&frame.samples)
                    .max(0.93 * self.link.input_peak.load(Ordering::Relaxed) - 1e-6),
                Ordering::Relaxed,
            );

            let take = &mut self.take;
            (take.sample_count, take.frame_count) = (heard_before + read, frame.index + 1);
            let outran = handover::outran_the_clock(
                take.sample_count as f64 / rate_hz,
                now_seconds - self.take_began_seconds,
            );
            take.is_bounce |=
                (outran || self.declared_offline) && (transport.playing || !self.host_has_played);
            take.declared_offline = self.declared_offline;
            take.save = self.controls.saves(take.is_bounce);
            self.handover.send_frame(*take, frame, self.declared_offline);
        }
        self.sample_count += part.len() as u64;
        self.take.sample_count = heard_before + part.len() as u64;
        self.link.set_take_length(self.take.number, self.take.sample_count);
    }

    fn follow_transport(&mut self, transport: &Transport, block_seconds: f64, now_seconds: f64) {
        let longest_seconds =
            if self.take.is_bounce { LONGEST_BOUNCE_SECONDS } else { LONGEST_LIVE_TAKE_SECONDS };
        let too_long = self.take.sample_count as f64 > longest_seconds * self.take.sample_rate_hz;
        if let Some(boundary) = self.watch.boundary(transport, block_seconds) {
            // What ran before the transport started was the host warming up.
            if transport.playing && self.take.host.is_none() {
                self.take.save = self.controls.saves(false);
            }
            self.end_take(boundary);
        } else if too_long {
            // The render goes on, and needs its lead while the worker concludes those hours.
            self.next_take(Boundary::Seamless);
        }
        if self.take.sample_count == 0 {
            // A take that runs on from the last begins with the frame in progress.
            self.take.sample_count = self.sample_count - self.last_frame_sample;
            self.take.host = transport
                .later(-(self.take.sample_count as f64) / self.take.sample_rate_hz)
                .start();
            self.take_began_seconds = now_seconds;
        }
    }

    fn end_take(&mut self, boundary: Boundary) {
        self.next_take(boundary);
        self.handover.forget_lead();
    }

    fn next_take(&mut self, boundary: Boundary) {
        if self.take.frame_count > 0 {
            self.handover.send_end(self.take);
        }
        if boundary == Boundary::Seamless {
            self.listener.renumber();
        } else if self.take.sample_count > 0 {
            self.listener.reset();
            self.last_frame_sample = self.sample_count;
            self.midi
                .release_notes(self.sample_count + self.latency_samples(&self.controls) as u64);
        }
        self.take = TakeInfo {
            number: self.take.number + 1,
            sample_rate_hz: self.take.sample_rate_hz,
            ..TakeInfo::default()
        };
    }
}

impl Drop for Processor {
    /// The worker's own drop then finishes the take and joins the thread.
    fn drop(&mut self) {
        self.end_take(Boundary::Seamless);
    }
}
