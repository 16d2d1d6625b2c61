//! Examples for the beat network. `python/beats.py` reads this layout. They pass through the drum
//! and note networks, so those are trained first.

use trackglean_dsp::HOP_SAMPLES;
use trackglean_engine::notes::{FRAMES_PER_STEP, STEP_SECONDS};
use trackglean_engine::rhythm::CueLog;
use trackglean_engine::{Listener, Settings};

use crate::studio::band::excerpt;
use crate::studio::dice::Dice;
use crate::studio::mix::{Playing, Studio};
use crate::studio::{RATE, shape};

const CLIP_STEPS: usize = 800;
/// One more hop, for the resampler's delay.
pub const CLIP_SAMPLES: usize = (CLIP_STEPS * FRAMES_PER_STEP + 1) * HOP_SAMPLES;
const BLUR_SECONDS: f32 = 0.022;

/// A clip, and its beats with whether each starts a bar. Speech and free drumming have none.
pub fn clip(studio: &Studio, dice: &mut Dice) -> (Vec<f32>, Vec<(f32, bool)>) {
    let kind = dice.below(100);
    let with_drums = kind >= 36;
    let playing = match kind {
        0..=1 => Playing::Free,
        62.. => Playing::Groove,
        _ => Playing::Programmed,
    };
    let drift = *dice.pick(if with_drums { &[0.0, 0.01, 0.025] } else { &[0.0, 0.03, 0.07] });
    let mut chart = studio.chart(playing, drift, dice);
    if kind < 5 {
        let speech = dice.pick_weighted(&studio.voices.backing, |recording| {
            f32::from(recording.name.contains("speech"))
        });
        let speech =
            speech.filter(|_| kind >= 2).map(|recording| excerpt(recording, studio.len, 3.0, dice));
        return (
            studio.mix(&chart, speech.is_none().then_some(1.0), speech, dice).audio,
            Vec::new(),
        );
    }
    let mut backing =
        (!with_drums || dice.chance(0.88)).then(|| studio.backing(&chart, true, dice));
    if let Some(backing) = &mut backing {
        if dice.chance(0.25) {
            let beat = dice.below(chart.song.beat_count()) as f32 - 0.1;
            let enters = dice.chance(0.5);
            chart.steps.retain(|step| (step.beat > beat) == enters);
        }
        // A singer's consonants and rubato pay the grid no heed.
        let voice = dice.pick_weighted(&studio.voices.backing, |recording| {
            f32::from(recording.name.starts_with("voice"))
        });
        if let Some(voice) = voice.filter(|_| dice.chance(0.3)) {
            crate::studio::mix_in(
                backing,
                &excerpt(voice, studio.len, 4.0, dice),
                0.0,
                dice.gain_db(-10.0, 0.0),
            );
        }
    }
    let mut audio =
        studio.mix(&chart, with_drums.then(|| dice.gain_db(-12.0, 3.0)), backing, dice).audio;
    let end_seconds = if dice.chance(0.1) { dice.range(8.0, 15.0) } else { f32::MAX };
    shape(&mut audio, |t| ((end_seconds - t) / 0.1).clamp(0.0, 1.0));
    let beats = chart
        .song
        .beat_seconds
        .iter()
        .enumerate()
        .map(|(beat, &seconds)| (seconds, beat % chart.song.beats_per_bar == 0));
    (
        audio,
        beats
            .filter(|(seconds, _)| {
                (0.0..end_seconds.min(studio.len as f32 / RATE)).contains(seconds)
            })
            .collect(),
    )
}

/// For each step: the cues, then how near a beat is, and a bar's first beat.
pub fn example(studio: &Studio, dice: &mut Dice) -> Vec<u8> {
    let (audio, beats) = clip(studio, dice);
    let mut listener =
        Listener::new(RATE.into(), 1, Settings::default()).expect("the analysis rate is supported");
    let (mut cues, mut unread) = (CueLog::default(), 0..audio.len());
    while let Some(frame) = listener.next_frame(&[&audio], &mut unread) {
        cues.push_frame(frame.drums.aligned.map(|reading| reading.log_odds), &frame.drums.levels);
        if let Some(step) = frame.step() {
            cues.end_step(&step.settled);
        }
    }
    let mut bytes = Vec::new();
    for (step, cues) in cues.steps[..CLIP_STEPS].iter().enumerate() {
        let middle = (step as f32 + 0.5) * STEP_SECONDS as f32;
        let nearness = |bars_only: bool| {
            let counted = beats.iter().filter(|(_, starts_bar)| *starts_bar || !bars_only);
            let distance = counted.map(|(seconds, _)| (seconds - middle).abs()).fold(1.0, f32::min);
            (255.0 * (-0.5 * (distance / BLUR_SECONDS).powi(2)).exp()) as u8
        };
        bytes.extend(cues);
        bytes.extend([nearness(false), nearness(true)]);
    }
    bytes
}
