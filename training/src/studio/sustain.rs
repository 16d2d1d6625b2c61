//! Makes a recorded note last, as a sampler does: by looping a stretch of it.

use trackglean_dsp::{midi_to_hz, rms, vector};

use super::{RATE, to_samples};

/// How much of the waveform must agree across the loop's seam.
const SEAM_SAMPLES: usize = 512;

/// `audio` as far as `end_samples`, and from there a loop of about `loop_seconds` that keeps dying
/// away as the whole recording does. `None` if the recording is too short to loop.
pub fn looped(
    audio: &[f32],
    midi: i32,
    end_samples: usize,
    loop_seconds: f32,
    wanted_samples: usize,
    dies_away: bool,
) -> Option<Vec<f32>> {
    let period = (RATE / midi_to_hz(midi as f32)).ceil() as usize;
    let shortest = to_samples(loop_seconds).max(2 * period);
    let head = audio.get(..end_samples)?;
    head.len().checked_sub(2 * (shortest + period) + SEAM_SAMPLES)?;
    let seam = |back: usize| &head[end_samples - back - SEAM_SAMPLES..][..SEAM_SAMPLES];
    let fits: Vec<f32> =
        (0..=period).map(|extra| vector::cosine(seam(0), seam(shortest + extra))).collect();
    let len = shortest + vector::argmax(&fits);

    // The loop fades into what came before it, so that its end leads to its own start.
    let (before, last) = head[end_samples - 2 * len..].split_at(len);
    let quarter = len.div_ceil(4);
    let fall = (rms(&last[len - quarter..]) / rms(&before[len - quarter..]).max(1e-9)).min(2.0);
    let cycle: Vec<f32> = (0..len)
        .map(|n| {
            let progress = n as f32 / len as f32;
            let blend = (3.0 * progress - 2.0).max(0.0);
            let levelled = 1.0 + progress * (1.0 / fall.max(0.2) - 1.0);
            (1.0 - blend) * last[n] * levelled + blend * before[n]
        })
        .collect();

    let gain_per_loop = if dies_away { decay_per_sample(audio).powi(len as i32) } else { 1.0 };
    let (mut sound, mut gain) = (head[..end_samples - len].to_vec(), 1.0);
    while sound.len() < wanted_samples && gain > 0.003 {
        let step = gain * (gain_per_loop - 1.0) / len as f32;
        sound.extend(cycle.iter().enumerate().map(|(n, sample)| sample * (gain + step * n as f32)));
        gain *= gain_per_loop;
    }
    Some(sound)
}

/// Over the middle of the recording, after its attack and before its release.
fn decay_per_sample(audio: &[f32]) -> f32 {
    let fifth = audio.len() / 5;
    let [early, late] = [1, 3].map(|part| rms(&audio[part * fifth..][..fifth]).max(1e-9));
    (late / early).min(0.9).powf(0.5 / fifth as f32)
}

#[cfg(test)]
mod tests {
    use trackglean_dsp::signals::sine;

    use super::*;

    #[test]
    fn a_loop_keeps_the_level_and_has_no_clicks() {
        let tone = sine(midi_to_hz(57.0), RATE, to_samples(1.0));
        let sound = looped(&tone, 57, to_samples(0.9), 0.3, to_samples(4.0), false).unwrap();
        assert!((rms(&sound[to_samples(3.0)..]) / rms(&tone) - 1.0).abs() < 0.05);
        let steepest = |audio: &[f32]| {
            audio.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max)
        };
        assert!(steepest(&sound) < 1.2 * steepest(&tone));
    }
}
