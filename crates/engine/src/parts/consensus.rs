//! Notes that are struck together, or follow each other closely, and sound alike, are likely one
//! player's. Each leans towards what those others believe.

use trackglean_dsp::vector;

use super::Member;
use crate::notes::HeardNote;

const ROUNDS: usize = 3;
/// A note listens to this many on either side of it.
const NEIGHBOURS: usize = 24;
/// Log odds that a note takes from neighbours that all agree.
const PULL: f32 = 3.0;
/// A note with ties that add up to this takes half of that.
const HALF_TIE: f32 = 1.0;
/// Ties of notes in one chord, one after the other, and on one key; each fades over its seconds.
const CHORD_TIE: f32 = 1.0;
const CHORD_START_SECONDS: f32 = 0.04;
const STEP_TIE: f32 = 0.5;
const STEP_GAP_SECONDS: f32 = 0.15;
const KEY_TIE: f32 = 0.5;
/// Sounds count as alike from the first cosine to the second.
const LEAST_LIKENESS: f32 = 0.1;
const AMPLE_LIKENESS: f32 = 0.6;

pub(super) fn agree(members: &mut [Member]) {
    if members.first().is_none_or(|member| member.scores.len() < 2) {
        return;
    }
    let ties = ties(members);
    let mut totals = vec![HALF_TIE; members.len()];
    for &(a, b, tie) in &ties {
        totals[a] += tie;
        totals[b] += tie;
    }
    let own: Vec<Vec<f32>> = members.iter().map(|member| member.scores.clone()).collect();
    for _ in 0..ROUNDS {
        let mut beliefs: Vec<Vec<f32>> = Vec::with_capacity(members.len());
        for (member, own) in members.iter_mut().zip(&own) {
            let mut belief = std::mem::replace(&mut member.scores, own.clone());
            vector::softmax(&mut belief);
            beliefs.push(belief);
        }
        for &(a, b, tie) in &ties {
            for (own, other) in [(a, b), (b, a)] {
                let pull = PULL * tie / totals[own];
                vector::add_scaled(&mut members[own].scores, &beliefs[other], pull);
            }
        }
    }
}

/// Pairs of members, and how strongly each is tied.
fn ties(members: &[Member]) -> Vec<(usize, usize, f32)> {
    let mut ties = Vec::new();
    for (first, member) in members.iter().enumerate() {
        let Some(sound) = member.ballot.map(|ballot| ballot.sound()) else { continue };
        for (second, other) in members.iter().enumerate().skip(first + 1).take(NEIGHBOURS) {
            let tie = closeness(&member.note, &other.note);
            let Some(ballot) = other.ballot.filter(|_| tie > 0.05) else { continue };
            let cosine = vector::cosine(&sound, &ballot.sound());
            let likeness = (cosine - LEAST_LIKENESS) / (AMPLE_LIKENESS - LEAST_LIKENESS);
            ties.extend((likeness > 0.0).then_some((first, second, tie * likeness.min(1.0))));
        }
    }
    ties
}

/// How much their places alone suggest one player. `later` does not start before `note`.
fn closeness(note: &HeardNote, later: &HeardNote) -> f32 {
    let fading = |apart: f64, scale: f32| vector::exp(-(apart as f32 / scale).powi(2));
    let semitones = f64::from(note.midi.abs_diff(later.midi));
    let longer_seconds = note.seconds().max(later.seconds()) as f32;
    let in_chord = fading(later.start_seconds - note.start_seconds, CHORD_START_SECONDS)
        * fading(later.end_seconds - note.end_seconds, 0.1 + 0.4 * longer_seconds)
        * fading(semitones, 11.0);
    let in_step =
        fading(later.start_seconds - note.end_seconds, STEP_GAP_SECONDS) * fading(semitones, 5.0);
    CHORD_TIE * in_chord + STEP_TIE * in_step + KEY_TIE * f32::from(note.midi == later.midi)
}
