use std::ops::Range;

use trackglean_base::error::{Error, Result};
use trackglean_dsp::{Fold, HopResampler, SILENT_LEVEL, Spectra, peak, vector};

use super::note_listener::NoteListener;
use super::{Frame, Settings};
use crate::drums::close_mic::Stroke;
use crate::drums::{CloseMic, DrumDetector, DrumFrame, LiveHit, matcher::Templates};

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
    notes: NoteListener,
    settings: Settings,
    /// A turn's worth. The first are in progress, one for each of `undecided`.
    frames: Box<[Frame]>,
    /// The close microphone's stroke in each frame whose drums wait for the end of the turn.
    undecided: Vec<Option<Stroke>>,
    next_index: usize,
    silent_frames: usize,
}

impl Listener {
    pub fn new(sample_rate_hz: f64, channel_count: usize, settings: Settings) -> Result<Self> {
        Self::in_turns(sample_rate_hz, channel_count, settings, 1)
    }

    /// Where nothing waits for the frames, [`Self::next_turn`] makes many at once in less time.
    pub(super) fn in_turns(
        sample_rate_hz: f64,
        channel_count: usize,
        settings: Settings,
        turn_frames: usize,
    ) -> Result<Self> {
        // Finding it the first time takes a lock.
        vector::level();
        let spectra = Spectra::default();
        Ok(Self {
            resampler: HopResampler::new(sample_rate_hz)
                .ok_or(Error::SampleRate(sample_rate_hz))?,
            fold: Fold::new(sample_rate_hz as f32, channel_count),
            drums: DrumDetector::new(&spectra, turn_frames),
            close_mic: CloseMic::new(sample_rate_hz),
            stroke: None,
            sample_rate_hz,
            notes: NoteListener::default(),
            spectra,
            settings,
            frames: vec![Frame::silent(0, settings); turn_frames].into(),
            undecided: Vec::with_capacity(turn_frames),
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
        self.undecided.clear();
        (self.next_index, self.silent_frames, self.stroke) = (0, 0, None);
    }

    /// Counts frames from zero again and keeps listening, for a loop that must not miss a beat.
    pub fn renumber(&mut self) {
        self.next_index = 0;
    }

    pub fn set_settings(&mut self, settings: Settings) {
        self.settings = settings;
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
        self.next_hits(channels, unread, |_, _| {})?;
        self.measure_notes();
        self.decide_notes()
    }

    /// As [`Self::next_frame`], but the frame lacks its notes. They must be measured and then
    /// decided before the next frame is complete.
    ///
    /// A close microphone's strokes cannot wait for their frame, so `struck` is told of each at
    /// once, with the place in `channels` of the sample that decided it.
    pub fn next_hits(
        &mut self,
        channels: &[impl AsRef<[f32]>],
        unread: &mut Range<usize>,
        struck: impl FnMut(usize, Stroke),
    ) -> Option<&mut Frame> {
        self.read(channels, unread, struck)?;
        self.end_turn().first_mut()
    }

    pub fn measure_notes(&mut self) {
        if let Some(frame) = self.frames.first() {
            self.notes.measure(&self.spectra, frame);
        }
    }

    pub fn decide_notes(&mut self) -> Option<&mut Frame> {
        let frame = self.frames.first_mut()?;
        self.notes.decide(frame);
        Some(frame)
    }

    /// The one that [`Self::next_hits`] gave last.
    pub fn frame(&self) -> Option<&Frame> {
        self.frames.first()
    }

    /// As [`Self::next_frame`], for a whole turn. Its notes may be left to another listener.
    pub(super) fn next_turn(
        &mut self,
        channels: &[impl AsRef<[f32]>],
        unread: &mut Range<usize>,
        with_notes: bool,
    ) -> Option<&mut [Frame]> {
        while let index = self.undecided.len()
            && index < self.frames.len()
        {
            self.read(channels, unread, |_, _| {})?;
            if with_notes {
                self.notes.measure(&self.spectra, &self.frames[index]);
                self.notes.decide(&mut self.frames[index]);
            }
        }
        Some(self.end_turn())
    }

    /// Begins a frame, unless the samples run out first.
    fn read(
        &mut self,
        channels: &[impl AsRef<[f32]>],
        unread: &mut Range<usize>,
        mut struck: impl FnMut(usize, Stroke),
    ) -> Option<()> {
        let vacancy = self.resampler.vacancy();
        let count = vacancy.len().min(unread.len());
        self.fold.process(channels, unread.start, &mut vacancy[..count]);
        let Settings { close_mic, drum_bias, .. } = self.settings;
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
        self.frames.get_mut(self.undecided.len())?.samples = *self.resampler.advance(count)?;
        self.begin_frame();
        Some(())
    }

    fn begin_frame(&mut self) {
        let Some(frame) = self.frames.get_mut(self.undecided.len()) else { return };
        (frame.index, frame.settings) = (self.next_index, self.settings);
        self.next_index += 1;
        self.silent_frames =
            if peak(&frame.samples) < SILENT_LEVEL { self.silent_frames + 1 } else { 0 };
        frame.silent_frames = self.silent_frames;
        self.undecided.push(self.stroke.take());
        if frame.is_resting() {
            frame.drums = DrumFrame::default();
        } else {
            self.spectra.push(&frame.samples);
            self.drums.hear(&self.spectra, &frame.settings.drums(), &mut frame.drums);
        }
    }

    /// Completes the frames that have been begun, however few.
    pub(super) fn end_turn(&mut self) -> &mut [Frame] {
        let frames = &mut self.frames[..self.undecided.len()];
        for (frame, stroke) in frames.iter_mut().zip(self.undecided.drain(..)) {
            if !frame.is_resting() {
                self.drums.decide(&frame.settings.drums(), &mut frame.drums);
            }
            if frame.settings.close_mic.is_none() {
                continue;
            }
            frame.drums.live = Default::default();
            if let Some(Stroke { class, age_seconds, velocity, log_odds }) = stroke {
                let late_seconds =
                    HopResampler::delay_samples(self.sample_rate_hz) / self.sample_rate_hz;
                let age_seconds = (age_seconds - late_seconds) as f32;
                frame.drums.live[class as usize] =
                    Some(LiveHit { age_seconds, velocity, articulation: None, log_odds });
            }
        }
        frames
    }
}
