//! Keeps what the melody network made of each step of a take, in sixteen bytes.

use std::collections::VecDeque;
use std::ops::Range;

use trackglean_dsp::statistics::weighted_mean;
use trackglean_dsp::vector::{self, sigmoid};

use super::features::{MelodyFeatures, Semitones, WINDOW_SAMPLES};
use super::network::{Logits, MelodyNetwork, REACH_STEPS};
use super::segment::{SungNote, notes_of};
use super::{LOWEST_SUNG_MIDI, SUNG_PITCH_COUNT};
use crate::notes::{LOWEST_MIDI, NoteStep, RecentSound, STEP_SAMPLES, STEP_SECONDS};

/// No fall or scoop is followed further from its note than this many semitones.
const CONTOUR_REACH: usize = 6;
const LAG_STEPS: usize = WINDOW_SAMPLES / 2 / STEP_SAMPLES;

/// A voice is noticed up to a second late, and the network needs time before it. So while none is
/// heard, this many steps wait before they are passed over.
const WAITING_STEPS: usize = 150;

type Levels = [f32; SUNG_PITCH_COUNT];

#[derive(Clone, Copy, Default)]
pub(super) struct SungStep {
    /// The likeliest written notes: each a MIDI pitch, and its chance in 255ths if anyone sings.
    pub candidates: [(u8, u8); 3],
    /// The chances, in 255ths, that anyone does and that a note begins.
    pub voicing: u8,
    pub onset: u8,
    /// Where the voice is, as a MIDI pitch in the music's own tuning.
    pub contour: f32,
    /// The output of the likeliest note's comb.
    pub level: f32,
}

/// The network, and the steps that it has yet to speak of.
#[derive(Clone)]
struct Reader {
    network: MelodyNetwork,
    levels: VecDeque<Levels>,
    silent_steps: usize,
}

pub struct MelodyLog {
    /// Each waiting step's tuning and levels, and a window of audio and then theirs.
    waiting: VecDeque<(f32, Levels)>,
    audio: VecDeque<f32>,
    features: MelodyFeatures,
    latest: Option<Semitones>,
    reader: Reader,
    steps: Vec<SungStep>,
}

impl Default for MelodyLog {
    fn default() -> Self {
        let (network, levels) = (MelodyNetwork::default(), VecDeque::new());
        let reader = Reader { network, levels, silent_steps: 2 * REACH_STEPS };
        Self {
            waiting: VecDeque::new(),
            audio: vec![0.0; WINDOW_SAMPLES].into(),
            features: MelodyFeatures::default(),
            latest: None,
            reader,
            steps: Vec::new(),
        }
    }
}

impl MelodyLog {
    /// Music in which nobody may be singing counts as silence, which costs nothing.
    pub fn push(&mut self, step: &NoteStep, sound: &RecentSound, may_be_sung: bool) {
        let lowest = usize::from(LOWEST_SUNG_MIDI - LOWEST_MIDI);
        let levels = std::array::from_fn(|pitch| step.levels[lowest + pitch]);
        self.waiting.push_back((step.tuning_semitones, levels));
        self.audio.extend(sound.latest(STEP_SAMPLES));
        while (may_be_sung || self.waiting.len() > WAITING_STEPS)
            && let Some((tuning_semitones, levels)) = self.waiting.pop_front()
        {
            self.audio.drain(..STEP_SAMPLES);
            let window =
                if may_be_sung { &self.audio.make_contiguous()[..WINDOW_SAMPLES] } else { &[][..] };
            self.latest = self.features.step(window, tuning_semitones);
            self.steps.extend(self.reader.read(self.latest.as_ref(), levels));
        }
    }

    /// The notes that start in the span, as if silence followed what has been heard.
    pub fn notes(&self, span: &Range<f64>) -> Vec<SungNote> {
        let mut reader = self.reader.clone();
        // The windows' middles have not reached the last steps, for which the latest stands in.
        let rest = (0..LAG_STEPS + REACH_STEPS).filter_map(|step| {
            reader.read(self.latest.as_ref().filter(|_| step < LAG_STEPS), [0.0; _])
        });
        let first = ((span.start / STEP_SECONDS) as usize).min(self.steps.len());
        let steps: Vec<SungStep> = self.steps[first..].iter().copied().chain(rest).collect();
        let mut notes = notes_of(&steps, first);
        notes.retain(|sung| span.contains(&sung.note.start_seconds));
        notes
    }
}

impl Reader {
    /// Takes a step, which may be digital silence, and gives the one [`REACH_STEPS`] before it.
    fn read(&mut self, semitones: Option<&Semitones>, levels: Levels) -> Option<SungStep> {
        self.silent_steps = if semitones.is_some() { 0 } else { self.silent_steps + 1 };
        // With nothing but silence in reach, the network's state stands still.
        let logits = (self.silent_steps <= 2 * REACH_STEPS)
            .then(|| self.network.step(semitones.unwrap_or(&[[0.0; _]; _])));
        self.levels.push_back(levels);
        let is_due = self.levels.len() > REACH_STEPS;
        let levels = self.levels.pop_front_if(|_| is_due)?;
        Some(logits.map(|logits| SungStep::new(&logits, &levels)).unwrap_or_default())
    }
}

impl SungStep {
    fn new(logits: &[Logits; SUNG_PITCH_COUNT], levels: &Levels) -> Self {
        let byte = |chance: f32| (255.0 * chance + 0.5) as u8;
        let mut chances = logits.map(|it| it.written);
        vector::softmax(&mut chances);
        let likeliest = vector::argmax(&chances);
        let voicing = sigmoid(logits[likeliest].written - vector::ln(chances[likeliest]));
        let onset = sigmoid(vector::dot(&chances, &logits.map(|it| it.onset)));
        let candidates = std::array::from_fn(|_| {
            let pitch = vector::argmax(&chances);
            (LOWEST_SUNG_MIDI + pitch as u8, byte(std::mem::replace(&mut chances[pitch], -1.0)))
        });
        let (contour, level) = (contour(logits, likeliest), levels[likeliest]);
        Self { candidates, voicing: byte(voicing), onset: byte(onset), contour, level }
    }
}

/// The centre of the strongest peak among the thirds near a pitch.
fn contour(logits: &[Logits; SUNG_PITCH_COUNT], pitch: usize) -> f32 {
    let all = logits.map(|it| it.thirds);
    let (thirds, first) = (all.as_flattened(), 3 * pitch.saturating_sub(CONTOUR_REACH));
    let end = thirds.len().min(3 * (pitch + CONTOUR_REACH + 1));
    let top = first + vector::argmax(&thirds[first..end]);
    let peak = top.saturating_sub(2)..thirds.len().min(top + 3);
    let centre = weighted_mean(peak.map(|at| (at as f32, vector::exp(thirds[at] - thirds[top]))));
    f32::from(LOWEST_SUNG_MIDI) + (centre - 1.0) / 3.0
}
