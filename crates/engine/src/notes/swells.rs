//! Tells a note that is struck again from one that only swells, as in a tremolo or a wobble.
//! A swell rises slowly, falls as it rose, and its partials keep their phase.

use std::f32::consts::TAU;

use num_complex::Complex32;
use trackglean_dsp::statistics::weighted_mean;
use trackglean_dsp::{ANALYSIS_RATE_HZ, vector};

use super::{NoteLog, RecentSound};

/// A note may be the last of its pitch going on, if it follows this closely.
pub const LONGEST_TROUGH_SECONDS: f64 = 0.16;
/// The sound is read this far to each side of the note's start, in blocks of 5 ms.
const REACH_SECONDS: f64 = 0.15;
const BLOCK_SAMPLES: usize = 160;
const BLOCK_COUNT: usize = 60;
const PARTIAL_COUNT: usize = 6;
const MILLISECOND_SAMPLES: usize = 32;

/// Gives each note that follows its own pitch its `swell_log_odds`, once enough has been heard.
pub struct Swells {
    next_note_id: usize,
    /// For each MIDI pitch.
    latest_ids: [Option<usize>; 128],
}

impl Default for Swells {
    fn default() -> Self {
        Self { next_note_id: 0, latest_ids: [None; _] }
    }
}

impl Swells {
    pub fn follow(&mut self, notes: &mut NoteLog, sound: &RecentSound) {
        while let Some(&note) = notes.since(self.next_note_id).first() {
            let around = sound.since(note.start_seconds - REACH_SECONDS);
            let Some(around) = around.get(..BLOCK_COUNT * BLOCK_SAMPLES) else { return };
            let earlier = self.latest_ids[usize::from(note.midi)].replace(note.id);
            let gap_seconds = earlier.map(|id| note.start_seconds - notes.since(id)[0].end_seconds);
            if gap_seconds.is_some_and(|seconds| seconds < LONGEST_TROUGH_SECONDS) {
                notes.set_swell(note.id, log_odds(around, note.pitch_hz()));
            }
            self.next_note_id += 1;
        }
    }
}

/// A logistic fit to generated tremolos, wobbles and repeated notes.
fn log_odds(audio: &[f32], pitch_hz: f32) -> f32 {
    let window_blocks = (2.0 * ANALYSIS_RATE_HZ / pitch_hz / BLOCK_SAMPLES as f32).ceil().max(10.0);
    let partials: [_; PARTIAL_COUNT] = std::array::from_fn(|index| {
        coherence(&phasors(audio, (index + 1) as f32 * pitch_hz, window_blocks as usize))
    });
    let of_all = weighted_mean(partials);
    let (suddenness, fall_ratio) = slopes(audio, pitch_hz);
    let lopsidedness = (fall_ratio.max(0.01) / 1.15).ln().abs().min(1.0);
    5.8 + 1.7 * of_all.max(0.0) + 1.3 * partials[0].0.max(0.0)
        - 10.7 * suddenness.clamp(0.3, 1.0)
        - 5.1 * lopsidedness
}

fn turning(step: Complex32) -> impl Iterator<Item = Complex32> {
    std::iter::successors(Some(Complex32::ONE), move |so_far| Some(so_far * step))
}

/// The level and phase at one frequency, for each block.
fn phasors(audio: &[f32], hz: f32, window_blocks: usize) -> Vec<Complex32> {
    let step = Complex32::cis(-TAU * hz / ANALYSIS_RATE_HZ);
    let wave = Vec::from_iter(turning(step).take(BLOCK_SAMPLES));
    let [cosines, sines] = [|it: &Complex32| it.re, |it: &Complex32| it.im]
        .map(|part| Vec::from_iter(wave.iter().map(part)));
    let turns = turning(wave[BLOCK_SAMPLES - 1] * step);
    let blocks = audio.chunks(BLOCK_SAMPLES).zip(turns).map(|(block, turn)| {
        turn * Complex32::new(vector::dot(block, &cosines), vector::dot(block, &sines))
    });
    let hann = |place: usize| 1.0 - (TAU * place as f32 / (window_blocks + 1) as f32).cos();
    let window = Vec::from_iter((1..=window_blocks).map(hann));
    let smoothed =
        |run: &[Complex32]| run.iter().zip(&window).map(|(it, weight)| it * weight).sum();
    Vec::from_iter(blocks).windows(window_blocks).map(smoothed).collect()
}

/// From 1 where a partial goes on in phase after the middle to -1 against it, and its level.
fn coherence(phasors: &[Complex32]) -> (f32, f32) {
    /// The attack itself is left out, and this many blocks on either side of it are compared.
    const SKIPPED: usize = 4;
    const COMPARED: usize = 18;
    let middle = phasors.len() / 2;
    let drifts = [&phasors[..middle - SKIPPED], &phasors[middle + SKIPPED..]].into_iter();
    let drifts = drifts.flat_map(|side| side.array_windows().map(|[a, _, b]| b * a.conj()));
    let drift: Complex32 = drifts.map(|it| it / (it.norm_sqr().sqrt().sqrt() + 1e-12)).sum();
    let turns = turning(Complex32::cis(-0.5 * drift.arg()));
    let steady = Vec::from_iter(phasors.iter().zip(turns).map(|(it, turn)| it * turn));
    let before = &steady[(middle - SKIPPED).saturating_sub(COMPARED)..middle - SKIPPED];
    let after = &steady[middle + SKIPPED..steady.len().min(middle + SKIPPED + COMPARED)];
    let [(before, earlier_level), (after, later_level)] = [before, after].map(|side| {
        (side.iter().sum::<Complex32>(), side.iter().map(|it| it.norm_sqr().sqrt()).sum::<f32>())
    });
    let level = earlier_level * later_level + 1e-20;
    ((after * before.conj()).re / level, level.sqrt())
}

/// Of the sound's brightness: the share of its rise that comes within one window of whole periods,
/// and its steepest fall over that.
fn slopes(audio: &[f32], pitch_hz: f32) -> (f32, f32) {
    const SHORTEST_WINDOW_SAMPLES: f32 = 384.0;
    const SEARCHED_MS: usize = 70;
    const RISE_MS: usize = 90;
    let period = ANALYSIS_RATE_HZ / pitch_hz;
    let window = (period * (SHORTEST_WINDOW_SAMPLES / period).ceil()).round() as usize;
    let edges = Vec::from_iter(audio.array_windows().map(|[a, b]| b - a));
    let levels = edges.windows(window).step_by(MILLISECOND_SAMPLES);
    let levels = Vec::from_iter(levels.map(|run| vector::dot(run, run).sqrt()));
    let window_ms = (window + MILLISECOND_SAMPLES / 2) / MILLISECOND_SAMPLES;
    let rises = Vec::from_iter(levels.iter().zip(&levels[window_ms..]).map(|(a, b)| b - a));
    let first = rises.len() / 2 - SEARCHED_MS;
    let steepest = first + vector::argmax(&rises[first..][..2 * SEARCHED_MS]);
    let least = |values: &[f32]| values.iter().copied().fold(f32::MAX, f32::min);
    let trough = least(&levels[steepest.saturating_sub(RISE_MS)..=steepest]);
    let crest =
        vector::greatest(&levels[steepest..levels.len().min(steepest + window_ms + RISE_MS)]);
    (rises[steepest] / (crest - trough + 1e-9), -least(&rises) / rises[steepest].max(1e-9))
}
