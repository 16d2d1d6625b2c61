//! Plays an opened file while the host rests, with a playhead of its own for the monitor to follow.

use std::ops::Range;
use std::sync::atomic::Ordering;

use crate::playback::OrderReceiver;
use crate::transport::{Motion, Playhead, Transport};

/// Short enough to keep the attack of a drum that a loop begins with.
const FADE_SECONDS: f64 = 0.002;
/// A shorter loop would cut a block into too many pieces.
const SHORTEST_LOOP_SECONDS: f64 = 0.05;

/// A place in the file's sound.
#[derive(Clone, Copy)]
struct Voice {
    sample: i64,
    gain: f32,
}

pub struct FilePlayer {
    receiver: OrderReceiver,
    /// That of the order which has been started.
    number: u64,
    /// `None` at rest.
    seconds: Option<f64>,
    motion: Motion,
    voice: Option<Voice>,
    /// From before a jump or a stop.
    fading: Option<Voice>,
}

impl FilePlayer {
    pub fn new(receiver: OrderReceiver) -> Self {
        Self {
            receiver,
            number: 0,
            seconds: None,
            motion: Motion::Start,
            voice: None,
            fading: None,
        }
    }

    /// Takes up the latest order, and returns whether it plays.
    pub fn obey(&mut self) -> bool {
        self.receiver.orders.update();
        let order = self.receiver.orders.output_buffer();
        let has_ended = self.receiver.ended.load(Ordering::Relaxed) >= order.number;
        match order.from_seconds.filter(|_| !has_ended) {
            Some(from_seconds) if order.number != self.number => {
                self.number = order.number;
                self.go_to(Some(from_seconds), Motion::Jump);
            }
            Some(_) => {}
            None => self.go_to(None, Motion::Stop),
        }
        self.seconds.is_some()
    }

    /// Ends every order so far without a fade, so that nothing is left for an export to hold.
    /// Returns whether it was playing.
    pub fn give_way(&mut self) -> bool {
        let was_playing = self.seconds.is_some();
        self.receiver.orders.update();
        self.end();
        self.fading = None;
        was_playing
    }

    /// The share of the findings in what is heard, as the parameter Blend.
    pub fn blend(&self) -> f32 {
        let cue = &self.receiver.orders.output_buffer().cue;
        if cue.speed == 1.0 { cue.blend } else { 100.0 }
    }

    fn end(&mut self) {
        self.receiver.ended.store(self.receiver.orders.output_buffer().number, Ordering::Relaxed);
        self.go_to(None, Motion::Stop);
    }

    fn go_to(&mut self, seconds: Option<f64>, motion: Motion) {
        (self.seconds, self.motion) = (seconds, motion);
        self.fading = self.voice.take().or(self.fading);
    }

    /// Moves on through the first of these samples, as far as it can without a jump, and adds the
    /// original to them. Returns where that began, and how many they were. `None` at rest.
    pub fn advance(
        &mut self,
        channels: &mut [&mut [f32]],
        samples: Range<usize>,
        rate_hz: f64,
    ) -> Option<(Playhead, usize)> {
        let cue = self.receiver.orders.output_buffer().cue.clone();
        let step_seconds = cue.speed / rate_hz;
        let samples_left =
            |seconds: f64| ((cue.span.end - seconds) / step_seconds).round() as usize;
        let is_looped = cue.is_looped && cue.span.end - cue.span.start > SHORTEST_LOOP_SECONDS;
        if self.seconds.is_some_and(|seconds| samples_left(seconds) == 0) {
            match is_looped {
                true => self.go_to(Some(cue.span.start), Motion::Loop { overshoot_seconds: 0.0 }),
                false => self.end(),
            }
        }
        let Some(seconds) = self.seconds else {
            self.sound(channels, samples, rate_hz);
            return None;
        };
        if cue.speed == 1.0 {
            let sample = ((seconds - cue.file_start_seconds) * rate_hz).round() as i64;
            self.voice.get_or_insert(Voice { sample, gain: 0.0 });
        } else {
            self.fading = self.voice.take().or(self.fading);
        }
        let len = samples.len().min(samples_left(seconds).max(1));
        self.sound(channels, samples.start..samples.start + len, rate_hz);
        self.seconds = Some(seconds + len as f64 * step_seconds);
        // As a loop, so that the downbeat after its end is not struck early.
        let looping = Some(crate::Loop::Seconds(cue.span.start, cue.span.end));
        let transport =
            Transport { playing: true, seconds: Some(seconds), looping, ..Transport::default() };
        let motion = std::mem::take(&mut self.motion);
        Some((Playhead { transport, motion, rate: cue.speed }, len))
    }

    fn sound(&mut self, channels: &mut [&mut [f32]], samples: Range<usize>, rate_hz: f64) {
        let Some(sound) = &self.receiver.orders.output_buffer().sound else { return };
        let step = (1.0 / (FADE_SECONDS * rate_hz)) as f32;
        for (voice, step) in [(&mut self.voice, step), (&mut self.fading, -step)] {
            let Some(voice) = voice else { continue };
            for place in samples.clone() {
                voice.gain = (voice.gain + step).clamp(0.0, 1.0);
                let [left, right] = sound.at(voice.sample).map(|it| voice.gain * it);
                voice.sample += 1;
                match channels {
                    [mono] => mono[place] += left.midpoint(right),
                    [first, second, ..] => {
                        first[place] += left;
                        second[place] += right;
                    }
                    [] => {}
                }
            }
        }
        self.fading.take_if(|voice| voice.gain == 0.0);
    }
}
