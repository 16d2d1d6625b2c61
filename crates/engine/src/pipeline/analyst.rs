//! Gathers the evidence. `transcribing` draws the conclusions.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use trackglean_base::span::EVERYTHING;
use trackglean_dsp::{FRAME_SECONDS, peak, rms};
use trackglean_music::{DrumClass, Hit, Spans};

use super::one_shot::{Opening, Stated};
use super::{Frame, Settings};
use crate::ANALYSIS_VERSION;
use crate::drums::DrumLog;
use crate::drums::matcher::Templates;
use crate::harmony::ChromaLog;
use crate::instruments::InstrumentLog;
use crate::instruments::meter::Heard;
use crate::melody::MelodyLog;
use crate::notes::{Contours, FaintNotes, NoteLog, RecentSound, Swells};
use crate::picture::PictureLog;
use crate::recognition::SonogramLog;
use crate::rhythm::{CueLog, HostBeats};
use crate::similarity::FingerprintLog;

/// Templates go back to the matcher every half second.
const FEEDBACK_FRAMES: usize = 50;
/// -80 dBFS. Dither is quieter, and counts as digital silence.
const AUDIBLE: f32 = 1e-4;
/// A sound may be placed this much before or after the frames in which it is audible.
const SOUND_MARGIN_SECONDS: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Report,
    /// The live decisions, in place of the final pass.
    LiveReport,
    /// A report's findings, with the faint notes and the rest that the plugin's memory needs.
    Memory,
}

/// The worker's half of the analysis. It only gathers evidence as frames come. Conclusions are
/// drawn on demand and change nothing, so a live view cannot alter the report.
pub struct Analyst {
    pub(super) purpose: Purpose,
    pub(super) settings: Settings,
    frame_count: usize,
    pub(super) drums: DrumLog,
    /// As the audio thread decided them.
    pub(super) live_hits: Vec<Hit>,
    /// Where a close microphone had the say, in order of time.
    pub(super) close_spans: Vec<Range<f64>>,
    pub(super) opening: Opening,
    pub(super) stated: Option<Stated>,
    pub(super) notes: NoteLog,
    pub(super) faint_notes: FaintNotes,
    sound: RecentSound,
    pub(super) contours: Contours,
    swells: Swells,
    pub(super) melody: MelodyLog,
    pub(super) instruments: InstrumentLog,
    pub(super) cues: CueLog,
    pub(super) host_beats: HostBeats,
    pub(super) chroma: ChromaLog,
    pub(super) fingerprint: FingerprintLog,
    sonogram: SonogramLog,
    pub(super) picture: PictureLog,
    step_power: f32,
    sounded: Spans,
    pub(super) gaps: Spans,
}

impl Analyst {
    pub fn new(settings: Settings, purpose: Purpose) -> Self {
        Self {
            purpose,
            settings,
            frame_count: 0,
            drums: DrumLog::default(),
            live_hits: Vec::new(),
            close_spans: Vec::new(),
            opening: Opening::default(),
            stated: None,
            notes: NoteLog::new(purpose == Purpose::LiveReport, 0.0),
            faint_notes: FaintNotes::default(),
            sound: RecentSound::default(),
            contours: Contours::default(),
            swells: Swells::default(),
            melody: MelodyLog::default(),
            instruments: InstrumentLog::new(settings.instruments()),
            cues: CueLog::default(),
            host_beats: HostBeats::default(),
            chroma: ChromaLog::default(),
            fingerprint: FingerprintLog::default(),
            sonogram: SonogramLog::default(),
            picture: PictureLog::default(),
            step_power: 0.0,
            sounded: Spans::default(),
            gaps: Spans::default(),
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        self.skip_to(frame.index);
        self.take_in(frame);
    }

    /// Records the frames before `index` that never came as a gap, and counts them as silence.
    pub fn skip_to(&mut self, index: usize) {
        if index > self.frame_count {
            self.gaps.push(self.seconds()..index as f64 * FRAME_SECONDS);
        }
        while self.frame_count < index {
            self.take_in(&Frame::silent(self.frame_count, self.settings));
        }
    }

    fn take_in(&mut self, frame: &Frame) {
        let start_seconds = self.seconds();
        self.settings = frame.settings;
        self.frame_count += 1;
        if peak(&frame.samples) > AUDIBLE {
            let start = (start_seconds - SOUND_MARGIN_SECONDS).max(0.0);
            self.sounded.push(start..self.seconds() + SOUND_MARGIN_SECONDS);
        }
        self.drums.push(&frame.drums);
        self.opening.push(&frame.samples);
        if self.purpose == Purpose::Memory {
            self.sonogram.push(&frame.samples);
            self.picture.push(&frame.samples, frame.step());
        }
        self.keep_live_hits(frame);
        self.cues.push_frame(&frame.drums);
        if let Some(position) = frame.host {
            self.host_beats.push(self.seconds(), position);
        }
        self.step_power += 0.5 * rms(&frame.samples).powi(2);
        let is_pitched = frame.settings.notes().enabled;
        self.sound.push(if is_pitched { &frame.samples } else { &[0.0; _] });
        if let Some(step) = frame.step() {
            self.notes.push(step);
            let Self { notes, sound, contours, .. } = self;
            contours.follow(notes, sound);
            self.instruments.end_step(Heard { notes, contours, sound });
            if self.purpose != Purpose::LiveReport {
                self.swells.follow(&mut self.notes, &self.sound);
                let may_be_sung = self.instruments.may_hear_a_voice(self.sound.seconds());
                self.melody.push(step, &self.sound, may_be_sung);
            }
            if self.purpose == Purpose::Memory {
                self.faint_notes.push(step, &self.sound);
            }
            self.cues.end_step(step);
            self.fingerprint.push(&step.magnitudes);
            self.chroma.push(step, std::mem::take(&mut self.step_power));
        }
    }

    fn keep_live_hits(&mut self, frame: &Frame) {
        for (class, live) in DrumClass::ALL.into_iter().zip(frame.drums.live) {
            let Some(live) = live else { continue };
            let seconds = (self.seconds() - f64::from(live.age_seconds)).max(0.0);
            let place = self.live_hits.partition_point(|other| other.seconds <= seconds);
            let hit = Hit::new(seconds, class, live.velocity, live.log_odds);
            self.live_hits.insert(place, Hit { articulation: live.articulation, ..hit });
        }
        if frame.settings.close_mic.is_some() {
            let (start, end) = (frame.index as f64 * FRAME_SECONDS, self.seconds());
            let earlier = self.close_spans.pop_if(|last| last.end == start);
            self.close_spans.push(earlier.map_or(start, |last| last.start)..end);
        }
    }

    /// Adapted templates for the matcher, when they are due.
    pub fn feedback(&self) -> Option<Templates> {
        (self.settings.adaptation && self.frame_count.is_multiple_of(FEEDBACK_FRAMES))
            .then(|| self.drums.templates())
    }

    /// Settles what was still waiting for later audio. No frame may follow.
    pub fn finish(&mut self) {
        self.drums.finish();
        self.notes.finish();
        self.faint_notes.finish(&self.sound);
        let Self { notes, sound, contours, .. } = self;
        contours.follow(notes, sound);
        self.instruments.finish(Heard { notes, contours, sound });
    }

    /// Runs `work` with the hits and notes settled as if no frame followed, though one may.
    pub fn as_if_finished<T>(&mut self, work: impl FnOnce(&Self) -> T) -> T {
        let unfinished = (self.drums.clone(), self.notes.clone());
        self.drums.finish();
        self.notes.finish();
        let outcome = work(self);
        (self.drums, self.notes) = unfinished;
        outcome
    }

    pub fn seconds(&self) -> f64 {
        self.frame_count as f64 * FRAME_SECONDS
    }

    /// Where it was not digital silence, with a margin.
    pub fn sounded(&self) -> &Spans {
        &self.sounded
    }

    /// Takes the host's beats whatever is heard, also after the take has ended. Returns whether
    /// that is a change.
    pub fn bind_to_host(&mut self, is_binding: bool) -> bool {
        std::mem::replace(&mut self.settings.host_is_binding, is_binding) != is_binding
    }

    /// Empty unless it listens for the memory.
    pub fn sonogram(&self) -> &SonogramLog {
        &self.sonogram
    }

    /// Feeds a hasher all but the audio and the labeller that its final conclusions depend on.
    pub fn hash_setup(&self, hasher: &mut impl Hasher) {
        let Settings { source, close_mic, reference_hz, host_is_binding, .. } = self.settings;
        let microphone = close_mic.map(|class| class as u8);
        (ANALYSIS_VERSION, source as u8, microphone, reference_hz.to_bits()).hash(hasher);
        let binding_grid = host_is_binding.then(|| self.host_beats.grid(&EVERYTHING));
        binding_grid.map(|grid| grid.tempo().map(|bpm| bpm.round() as u32)).hash(hasher);
    }

    pub fn drums(&self) -> &DrumLog {
        &self.drums
    }
}
