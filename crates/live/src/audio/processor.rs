use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use trackglean_base::error::Result;
use trackglean_engine::{ALIGNED_LATENCY_SECONDS, Timing};
use trackglean_music::{Refinement, Score};

use super::delay::Delay;
use super::file_player::FilePlayer;
use super::hearing::Hearing;
use super::midi::{Channel, MidiEvent, MidiScheduler};
use super::monitor::Monitor;
use super::outlets::Outlets;
use super::piece::Piece;
use super::player::Player;
use crate::session::Memories;
use crate::transport::{Transport, TransportWatch};
use crate::{Clock, Controls, Link, Monitoring};

/// A disk that hangs must not hang the host for good.
const LONGEST_SAVING: Duration = Duration::from_secs(90);
/// The input meter falls by 63 dB a second.
const METER_NEPERS_PER_SECOND: f64 = 7.3;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Learn,
    Play,
    Bypass,
    /// An opened file plays, while the host rests.
    File,
}

/// All that runs on the audio thread. Only `new`, `activate` and `deactivate` allocate or block.
pub struct Processor {
    link: Arc<Link>,
    hearing: Hearing,
    player: Player,
    monitor: Monitor,
    file_player: FilePlayer,
    passes_input: bool,
    score: triple_buffer::Output<Score>,
    midi: MidiScheduler,
    /// It is empty in Trigger timing.
    delay: Delay,
    watch: TransportWatch,
    controls: Controls,
    refinement: Refinement,
    /// Hosts allow a new latency only at an activation.
    timing: Timing,
    mode: Mode,
    sample_rate_hz: f64,
    /// Since `new`.
    sample_count: u64,
}

impl Processor {
    pub fn new(link: Arc<Link>, clock: Arc<dyn Clock>) -> Result<Self> {
        let controls = Controls::default();
        let orders = link.playback().connect();
        Ok(Self {
            file_player: FilePlayer::new(orders),
            passes_input: true,
            hearing: Hearing::new(link.clone(), clock)?,
            player: Player::default(),
            monitor: Monitor::new(link.connect_monitor()),
            score: link.with_memories(Memories::connect_player),
            midi: MidiScheduler::default(),
            delay: Delay::new(1, 0),
            watch: TransportWatch::default(),
            controls,
            refinement: controls.refinement(),
            timing: Timing::Trigger,
            mode: Mode::Learn,
            sample_rate_hz: 48_000.0,
            sample_count: 0,
            link,
        })
    }

    /// For an app that listens to a microphone. What it finds there can still be heard.
    pub fn mute_input(&mut self) {
        self.passes_input = false;
    }

    pub fn activate(
        &mut self,
        sample_rate_hz: f64,
        channel_count: usize,
        timing: Timing,
    ) -> Result<()> {
        self.reset();
        self.monitor.silence();
        self.hearing.activate(sample_rate_hz, channel_count)?;
        self.delay = Delay::new(channel_count, Self::latency_at(sample_rate_hz, timing));
        self.midi.set_sample_rate(sample_rate_hz);
        self.link.playback().set_rate(sample_rate_hz.round() as u32);
        (self.sample_rate_hz, self.timing) = (sample_rate_hz, timing);
        self.hearing.set_controls(&self.controls, timing);
        self.link.audio_has_failed.store(false, Ordering::Relaxed);
        self.link.notify(|notices| notices.timing = Some(timing));
        Ok(())
    }

    /// Returns when the take has been saved, if it is to be: a host may exit without another call.
    pub fn deactivate(&mut self) {
        self.reset();
        self.link.wait_at_most(LONGEST_SAVING);
    }

    pub fn reset(&mut self) {
        self.guarded(|this| this.hearing.restart());
        self.player = Player::default();
        self.midi.cut();
        self.monitor.cut();
        self.end_file();
        self.delay.reset();
        self.watch = TransportWatch::default();
    }

    pub fn timing(&self) -> Timing {
        self.timing
    }

    pub fn latency_samples(&self) -> usize {
        self.delay.len_samples()
    }

    /// The samples of latency that an activation would bring.
    pub fn latency_at(sample_rate_hz: f64, timing: Timing) -> usize {
        let seconds = if timing == Timing::Aligned { ALIGNED_LATENCY_SECONDS } else { 0.0 };
        (seconds * sample_rate_hz).round() as usize
    }

    /// Takes a block of any length. `send` says whether the host took the event.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        transport: &Transport,
        controls: &Controls,
        send: impl FnMut(MidiEvent) -> bool,
    ) {
        let len = channels.first().map_or(0, |samples| samples.len());
        if !self.link.audio_has_failed.load(Ordering::Relaxed) {
            self.guarded(|this| {
                if transport.playing || transport.offline || controls.bypass {
                    this.end_file();
                }
                let plays_file = this.file_player.obey();
                this.follow_controls(controls, plays_file);
                this.measure(channels, len);
                if !plays_file {
                    this.work_through(channels, len, transport);
                }
            });
        }
        let block = self.sample_count..self.sample_count + len as u64;
        self.sample_count = block.end;
        self.midi.send_due(block.clone(), send);
        self.delay.process(channels);
        if !self.passes_input {
            channels.iter_mut().for_each(|samples| samples.fill(0.0));
        }
        if !self.link.audio_has_failed.load(Ordering::Relaxed) {
            self.guarded(|this| this.add_sounds(channels, len, block.start));
        }
    }

    /// The host always wins, and at once.
    fn end_file(&mut self) {
        if self.file_player.give_way() {
            self.monitor.silence();
        }
    }

    fn add_sounds(&mut self, channels: &mut [&mut [f32]], len: usize, first_sample: u64) {
        let (blend, rate_hz) = (self.file_player.blend(), self.sample_rate_hz);
        let controls = &match self.mode {
            Mode::File => Controls { monitor: Monitoring::Both, blend, ..self.controls },
            _ => self.controls,
        };
        let mut start = 0;
        while start < len
            && let Some((playhead, count)) = self.file_player.advance(channels, start..len, rate_hz)
        {
            self.score.update();
            let score = self.score.output_buffer_mut();
            score.refinement = self.refinement;
            let piece = Piece {
                samples: start..start + count,
                first_sample: first_sample + start as u64,
                sample_rate_hz: rate_hz,
                latency_samples: 0,
                playhead,
                controls,
                score,
            };
            self.monitor.follow(&piece);
            self.hearing.rest_for_file(&piece);
            start += count;
        }
        self.monitor.mix(channels, first_sample, rate_hz as f32, controls, self.mode == Mode::File);
    }

    /// A panic would take the host down. After one, the audio only passes, until an activation.
    fn guarded(&mut self, work: impl FnOnce(&mut Self)) {
        if catch_unwind(AssertUnwindSafe(|| work(self))).is_err() {
            self.link.audio_has_failed.store(true, Ordering::Relaxed);
            self.midi.cut();
        }
    }

    fn follow_controls(&mut self, controls: &Controls, plays_file: bool) {
        if *controls == self.controls && plays_file == (self.mode == Mode::File) {
            return;
        }
        (self.controls, self.refinement) = (*controls, controls.refinement());
        let mode = match (controls.bypass, controls.plays_memory()) {
            _ if plays_file => Mode::File,
            (true, _) => Mode::Bypass,
            (false, true) => Mode::Play,
            (false, false) => Mode::Learn,
        };
        if mode == Mode::File && self.mode != Mode::File {
            // Or the blend would begin with a moment of the original at its full level.
            self.monitor.silence();
        }
        if std::mem::replace(&mut self.mode, mode) != mode {
            self.hearing.restart();
            self.player = Player::default();
            let due_sample = self.sample_count + self.latency_samples() as u64;
            [Channel::Notes, Channel::Chords]
                .into_iter()
                .for_each(|channel| self.midi.end_notes(due_sample, channel));
            self.monitor.end_live(due_sample);
        }
        self.hearing.set_controls(controls, self.timing);
    }

    fn measure(&self, channels: &[&mut [f32]], len: usize) {
        let peak = channels.iter().map(|samples| trackglean_dsp::peak(samples)).fold(0.0, f32::max);
        let kept = (-METER_NEPERS_PER_SECOND * len as f64 / self.sample_rate_hz).exp() as f32;
        // The subtraction keeps it out of the denormals.
        let fallen = kept * self.link.input_peak.load(Ordering::Relaxed) - 1e-9;
        self.link.input_peak.store(peak.min(16.0).max(fallen), Ordering::Relaxed);
    }

    /// Cuts the block where a count-in ends and where a loop turns back.
    fn work_through(&mut self, channels: &[&mut [f32]], len: usize, transport: &Transport) {
        self.score.update();
        let (score, rate_hz) = (self.score.output_buffer_mut(), self.sample_rate_hz);
        score.refinement = self.refinement;
        let mut transport = self.watch.with_seconds(transport.sane(), score.timeline());
        let mut start = 0;
        while start < len {
            let now_seconds = transport.running_seconds().unwrap_or(0.0);
            let samples_until = |seconds: f64| ((seconds - now_seconds) * rate_hz).round() as usize;
            let count_in = Some(samples_until(0.0)).filter(|&samples| samples > 0);
            let turn = transport.loop_seconds(score.timeline()).filter(|_| self.watch.has_looped());
            let turn = turn.filter(|&(_, end)| samples_until(end) > 0 && count_in.is_none());
            let until_cut = count_in.or(turn.map(|(_, end)| samples_until(end)));
            let samples = start..start + until_cut.unwrap_or(len).min(len - start);
            let seconds = samples.len() as f64 / rate_hz;
            // A count-in before the timeline's zero is no part of the take.
            let heard = Transport { playing: transport.playing && count_in.is_none(), ..transport };
            let piece = Piece {
                first_sample: self.sample_count + start as u64,
                sample_rate_hz: rate_hz,
                latency_samples: self.delay.len_samples() as u64,
                playhead: self.watch.follow(heard, seconds, score.timeline()),
                controls: &self.controls,
                score,
                samples,
            };
            self.monitor.follow(&piece);
            match self.mode {
                Mode::Learn => {
                    let outlets = &mut Outlets { midi: &mut self.midi, monitor: &mut self.monitor };
                    self.hearing.listen(channels, &piece, outlets);
                }
                Mode::Play | Mode::Bypass | Mode::File => self.hearing.rest(&piece),
            }
            if self.mode == Mode::Play {
                self.player.play(&piece, &mut self.midi);
            }
            transport = transport.later(turn.map_or(seconds, |(first, _)| first - now_seconds));
            start = piece.samples.end;
        }
    }
}
