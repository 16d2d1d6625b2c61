use std::ops::Range;

use trackglean_base::error::{Error, Result};
use trackglean_dsp::{FRAMES_PER_SECOND, Fold, HopResampler, Spectra, peak, vector};

use super::{Frame, Settings};
use crate::drums::close_mic::Stroke;
use crate::drums::{CloseMic, DrumDetector, DrumFrame, LiveHit, matcher::Templates};
use crate::notes::{NoteDetector, NoteSettings, NoteStep};

/// -110 dBFS. After a second under it, the detectors rest until sound returns.
const SILENCE: f32 = 3e-6;

/// The audio thread's half of the analysis. Only `new` allocates, and nothing locks or blocks.
pub struct Listener {
    fold: Fold,
    resampler: HopResampler,
    spectra: Spectra,
    drums: DrumDetector,
    close_mic: CloseMic,
    /// For the frame in progress, with its age kept up to date.
    stroke: Option<Stroke>,
    sample_rate_hz: f64,
    notes: NoteDetector,
    frame: Box<Frame>,
    next_index: usize,
    silent_frames: usize,
}

impl Listener {
    pub fn new(sample_rate_hz: f64, channel_count: usize, settings: Settings) -> Result<Self> {
        // Finding it the first time takes a lock.
        vector::level();
        let spectra = Spectra::default();
        Ok(Self {
            resampler: HopResampler::new(sample_rate_hz)
                .ok_or(Error::SampleRate(sample_rate_hz))?,
            fold: Fold::new(sample_rate_hz as f32, channel_count),
            drums: DrumDetector::new(&spectra),
            close_mic: CloseMic::new(sample_rate_hz),
            stroke: None,
            sample_rate_hz,
            notes: NoteDetector::default(),
            spectra,
            frame: Box::new(Frame::silent(0, settings)),
            next_index: 0,
            silent_frames: 0,
        })
    }

    /// Forgets everything but the settings.
    pub fn reset(&mut self) {
        self.fold.reset();
        self.resampler.reset();
        self.spectra.reset();
        self.drums.reset();
        self.close_mic.reset();
        self.notes.reset();
        (self.next_index, self.silent_frames, self.stroke) = (0, 0, None);
    }

    /// Counts frames from zero again and keeps listening, for a loop that must not miss a beat.
    pub fn renumber(&mut self) {
        self.next_index = 0;
    }

    pub fn set_settings(&mut self, settings: Settings) {
        self.frame.settings = settings;
    }

    pub fn set_templates(&mut self, templates: &Templates) {
        self.drums.set_templates(templates);
    }

    /// Reads the `unread` samples of `channels` until a frame is complete, and takes what it read
    /// off the front of that range. Call it until it returns `None`.
    pub fn next_frame(
        &mut self,
        channels: &[impl AsRef<[f32]>],
        unread: &mut Range<usize>,
    ) -> Option<&mut Frame> {
        self.next_frame_striking(channels, unread, |_, _| {})
    }

    /// A close microphone's strokes cannot wait for their frame, so `struck` is told of each at
    /// once, with the place in `channels` of the sample that decided it.
    pub fn next_frame_striking(
        &mut self,
        channels: &[impl AsRef<[f32]>],
        unread: &mut Range<usize>,
        mut struck: impl FnMut(usize, Stroke),
    ) -> Option<&mut Frame> {
        let vacancy = self.resampler.vacancy();
        let count = vacancy.len().min(unread.len());
        self.fold.process(channels, unread.start, &mut vacancy[..count]);
        let Settings { close_mic, drum_bias, .. } = self.frame.settings;
        let seconds = |samples: usize| samples as f64 / self.sample_rate_hz;
        self.stroke.iter_mut().for_each(|stroke| stroke.age_seconds += seconds(count));
        if let Some(class) = close_mic {
            self.close_mic.listen(
                &vacancy[..count],
                class,
                drum_bias[class as usize],
                |place, stroke| {
                    struck(unread.start + place, stroke);
                    let age_seconds = stroke.age_seconds + seconds(count - 1 - place);
                    self.stroke = Some(Stroke { age_seconds, ..stroke });
                },
            );
        }
        unread.start += count;
        self.frame.samples = *self.resampler.advance(count)?;
        self.analyse();
        Some(&mut self.frame)
    }

    fn analyse(&mut self) {
        let frame = &mut *self.frame;
        frame.index = self.next_index;
        self.next_index += 1;
        self.silent_frames =
            if peak(&frame.samples) < SILENCE { self.silent_frames + 1 } else { 0 };
        let resting = self.silent_frames > FRAMES_PER_SECOND;
        let notes = NoteSettings {
            enabled: !resting && frame.settings.notes().enabled,
            ..frame.settings.notes()
        };
        if resting {
            frame.drums = DrumFrame::default();
        } else {
            self.spectra.push(&frame.samples);
            frame.drums = self.drums.step(&self.spectra, &frame.settings.drums());
            self.notes.push(&frame.samples, &notes);
        }
        let stroke = self.stroke.take();
        if frame.settings.close_mic.is_some() {
            frame.drums.live = Default::default();
            if let Some(Stroke { class, age_seconds, velocity, log_odds }) = stroke {
                let late_seconds =
                    HopResampler::delay_samples(self.sample_rate_hz) / self.sample_rate_hz;
                let age_seconds = (age_seconds - late_seconds) as f32;
                frame.drums.live[class as usize] =
                    Some(LiveHit { age_seconds, velocity, articulation: None, log_odds });
            }
        }
        if frame.step().is_none() {
            return;
        }
        // A few steps of rest let the tracker stop every note; after them there is nothing to do.
        if self.silent_frames > 2 * FRAMES_PER_SECOND {
            frame.step = NoteStep::default();
        } else {
            self.notes.step(&self.spectra, &notes, &mut frame.step);
        }
    }
}
