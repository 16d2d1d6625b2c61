//! The audio thread while it learns: it listens, sends live MIDI, and cuts what it hears into takes
//! for the worker.

use std::sync::Arc;

use trackglean_base::error::Result;
use trackglean_dsp::{FRAME_SECONDS, HopResampler};
use trackglean_engine::harmony::ChordFollower;
use trackglean_engine::{Listener, Settings, Timing};
use trackglean_music::Chord;

use super::chores::{Chore, Chores};
use super::outlets::Outlets;
use super::pace::Pace;
use super::piece::Piece;
use crate::handover::{self, Handover, Message, Stamp, TakeInfo};
use crate::transport::Motion;
use crate::worker::{IDLE_SECONDS, WorkerThread};
use crate::{Clock, Controls, Link};

/// A take is cut at this length, which bounds the worker's memory.
const LONGEST_LIVE_TAKE_SECONDS: f64 = 1800.0;
const LONGEST_BOUNCE_SECONDS: f64 = 4.0 * 3600.0;

pub struct Hearing {
    link: Arc<Link>,
    clock: Arc<dyn Clock>,
    listener: Listener,
    chords: ChordFollower,
    sent_chord: Option<Chord>,
    /// Of the latest frame.
    chores: Option<Chores>,
    handover: Handover,
    take: TakeInfo,
    pace: Pace,
    /// The latest, unless an earlier one that tells of a jump has yet to go with a frame.
    stamp: Stamp,
    /// How much of the frame in progress has been heard. `None` if the listener starts afresh.
    samples_in_frame: Option<u64>,
    /// By the clock, when the last frame was made and when it had been handed over.
    frame_seconds: (f64, f64),
    /// A host that has a transport bounces with it playing.
    host_has_played: bool,
    /// Since a playhead was last sent in place of a frame.
    rested_seconds: f64,
    worker: WorkerThread,
}

impl Hearing {
    pub fn new(link: Arc<Link>, clock: Arc<dyn Clock>) -> Result<Self> {
        let (handover, messages) = handover::queue(link.worker_gone.clone(), clock.clone());
        Ok(Self {
            listener: Listener::new(48_000.0, 1, Settings::default())?,
            worker: WorkerThread::spawn(link.clone(), messages, clock.clone())?,
            chords: ChordFollower::default(),
            sent_chord: None,
            chores: None,
            handover,
            take: TakeInfo { sample_rate_hz: 48_000.0, ..TakeInfo::default() },
            pace: Pace::default(),
            stamp: Stamp::default(),
            samples_in_frame: None,
            frame_seconds: (0.0, 0.0),
            host_has_played: false,
            rested_seconds: 0.0,
            link,
            clock,
        })
    }

    /// This allocates. The controls must be set again afterwards.
    pub fn activate(&mut self, sample_rate_hz: f64, channel_count: usize) -> Result<()> {
        self.listener = Listener::new(sample_rate_hz, channel_count, Settings::default())?;
        (self.take.sample_rate_hz, self.host_has_played) = (sample_rate_hz, false);
        Ok(())
    }

    pub fn set_controls(&mut self, controls: &Controls, timing: Timing) {
        self.take.controls = *controls;
        self.listener.set_settings(Settings { timing, ..controls.settings() });
    }

    /// Ends the take, and forgets what was heard. The caller ends the notes.
    pub fn restart(&mut self) {
        self.end_take();
        self.handover.doubt_lead();
        if self.samples_in_frame.take().is_some() {
            self.listener.reset();
            self.chords.reset();
        }
        self.sent_chord = None;
    }

    /// The detectors rest, and the worker only learns where the playhead is.
    pub fn rest(&mut self, piece: &Piece) {
        self.tell(piece, Message::Playhead(piece.playhead));
    }

    /// The same, for the playhead of an opened file.
    pub fn rest_for_file(&mut self, piece: &Piece) {
        self.tell(piece, Message::FilePlayhead(piece.playhead.transport.seconds));
    }

    fn tell(&mut self, piece: &Piece, playhead: Message) {
        self.rested_seconds += piece.seconds();
        if self.rested_seconds >= FRAME_SECONDS {
            self.rested_seconds %= FRAME_SECONDS;
            self.handover.send_playhead(playhead);
        }
    }

    pub fn listen(&mut self, channels: &[&mut [f32]], piece: &Piece, outlets: &mut Outlets) {
        self.follow_transport(piece, outlets);
        if let Some(templates) = self.worker.new_templates(self.take.number) {
            self.listener.set_templates(&templates);
        }
        let (transport, rate_hz) = (&piece.playhead.transport, piece.sample_rate_hz);
        let late_samples = HopResampler::delay_samples(rate_hz);
        let (heard_before, mut unread) = (self.take.sample_count, piece.samples.clone());
        let mut samples_in_frame = self.samples_in_frame.unwrap_or(0) + unread.len() as u64;
        let end_sample = piece.first_sample + piece.samples.len() as u64;
        self.do_chores(end_sample, Some((piece, outlets)));
        while let Some(frame) = self.listener.next_hits(channels, &mut unread, |place, stroke| {
            let now_sample = piece.first_sample + (place - piece.samples.start) as u64;
            outlets.send_stroke(stroke, piece, now_sample);
        }) {
            let read = (unread.start - piece.samples.start) as u64;
            let now_sample = piece.first_sample + read - 1;
            samples_in_frame = unread.len() as u64;
            outlets.send_hits(frame, piece, now_sample, late_samples);
            frame.host = transport.later((read as f64 - late_samples) / rate_hz).position();

            let now_seconds = self.clock.seconds();
            let wall_seconds =
                if frame.index == 0 { 0.0 } else { now_seconds - self.frame_seconds.0 };
            self.pace.advance(FRAME_SECONDS, wall_seconds);
            let take = &mut self.take;
            (take.sample_count, take.frame_count) = (heard_before + read, frame.index + 1);
            take.is_bounce = (transport.offline || self.pace.is_bounce())
                && (transport.playing || !self.host_has_played);
            self.chores = Some(Chores::new(*take, self.stamp, now_sample, frame.step().is_some()));
            self.stamp.playhead.motion = Motion::Onward;
            self.frame_seconds = (now_seconds, now_seconds);
            self.do_chores(end_sample, Some((piece, outlets)));
        }
        self.samples_in_frame = Some(samples_in_frame);
        self.take.sample_count = heard_before + piece.samples.len() as u64;
        self.link.set_take_length(self.take.number, self.take.sample_count);
    }

    /// Those that are due before `end_sample`. Without outlets, they send no MIDI.
    fn do_chores(&mut self, end_sample: u64, mut sending: Option<(&Piece, &mut Outlets)>) {
        let Some(chores) = &mut self.chores else { return };
        while let Some((chore, due_sample)) = chores.next_before(end_sample) {
            // One that is done early is sent early, or the notes could be ended before it.
            let now =
                |piece: &Piece| due_sample.min(piece.first_sample + piece.samples.len() as u64);
            match chore {
                Chore::MeasureNotes => self.listener.measure_notes(),
                Chore::DecideNotes => {
                    if let (Some(frame), Some((piece, outlets))) =
                        (self.listener.decide_notes(), &mut sending)
                    {
                        let late_samples = HopResampler::delay_samples(piece.sample_rate_hz)
                            + now(piece).saturating_sub(chores.frame_sample) as f64;
                        outlets.send_notes(frame, piece, now(piece), late_samples);
                    }
                }
                Chore::HandOver => {
                    let Some(frame) = self.listener.frame() else { return };
                    frame.step().inspect(|step| self.chords.push(step));
                    let (Chores { take, stamp, .. }, chord) = (*chores, self.chords.chord());
                    if let Some((piece, outlets)) = &mut sending {
                        outlets.send_chord(&mut self.sent_chord, chord, piece, now(piece));
                    }
                    let message = Message::Frame { take, stamp, chord, frame: *frame };
                    self.handover.send_frame(message, stamp.playhead.transport.offline);
                    self.frame_seconds.1 = self.clock.seconds();
                }
            }
        }
    }

    fn follow_transport(&mut self, piece: &Piece, outlets: &mut Outlets) {
        let (playhead, last) = (piece.playhead, self.stamp.playhead.transport);
        let transport = playhead.transport;
        // A render may pause, and a running transport says for itself whether it goes on.
        let has_lapsed = self.take.frame_count > 0
            && !(self.take.is_bounce || transport.playing || transport.offline)
            && self.clock.seconds() - self.frame_seconds.1 > IDLE_SECONDS;
        let longest_seconds =
            if self.take.is_bounce { LONGEST_BOUNCE_SECONDS } else { LONGEST_LIVE_TAKE_SECONDS };
        if playhead.motion == Motion::Start || has_lapsed || transport.offline != last.offline {
            // What ran before the transport started was the host warming up.
            self.take.is_bounce &= playhead.motion != Motion::Start;
            self.restart();
            outlets.end_notes(piece.start());
        } else if matches!(playhead.motion, Motion::Stop | Motion::Jump) {
            self.do_chores(u64::MAX, Some((piece, outlets)));
            self.end_take();
            self.handover.doubt_lead();
        } else if self.take.sample_count as f64 > longest_seconds * piece.sample_rate_hz {
            // A render goes on, and needs its lead while the worker concludes those hours.
            self.do_chores(u64::MAX, Some((piece, outlets)));
            self.end_take();
        }
        self.host_has_played |= transport.playing;
        let is_new = self.take.sample_count == 0;
        if is_new {
            // A take that runs on from the last begins with the frame in progress.
            let late_samples = HopResampler::delay_samples(piece.sample_rate_hz).round() as u64;
            self.take.sample_count =
                self.samples_in_frame.map_or(0, |samples| samples + late_samples);
        }
        let take_seconds = self.take.sample_count as f64 / piece.sample_rate_hz;
        if is_new {
            self.take.host = transport.later(-take_seconds).start();
        }
        if is_new || self.stamp.playhead.motion == Motion::Onward {
            self.stamp = Stamp { take_seconds, playhead };
        }
        self.stamp.playhead.transport.offline = transport.offline;
    }

    /// The sound runs on, and so does the listener.
    fn end_take(&mut self) {
        self.do_chores(u64::MAX, None);
        if self.take.frame_count > 0 {
            self.handover.send_end(self.take);
        }
        self.listener.renumber();
        self.pace = Pace::default();
        let TakeInfo { number, sample_rate_hz, controls, .. } = self.take;
        self.take =
            TakeInfo { number: number + 1, sample_rate_hz, controls, ..TakeInfo::default() };
    }
}

impl Drop for Hearing {
    /// The worker's own drop then finishes the take and joins the thread.
    fn drop(&mut self) {
        self.end_take();
    }
}
