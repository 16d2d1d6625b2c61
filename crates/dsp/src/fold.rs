/// Samples are held within +24 dBFS, so that one wild value cannot deafen the gain controls.
const LOUDEST: f32 = 16.0;
/// -200 dBFS. Anything quieter counts as silence, which keeps denormals out of every later stage.
const QUIETEST: f32 = 1e-10;
const DC_CUTOFF_HZ: f32 = 8.0;
const CORRELATION_SECONDS: f32 = 0.5;
const FLIP_SECONDS: f32 = 0.002;
/// A channel changes sign when this share of the energy would cancel in the sum.
const FLIP_AT_CANCELLATION: f32 = 0.5;

/// Folds any number of channels into one, free of DC, NaN and infinities.
///
/// A channel that would cancel the ones before it is added upside down, so that anti-phase stereo
/// is still heard.
pub struct Fold {
    channels: Vec<Channel>,
    dc_rate: f32,
    correlation_rate: f32,
    flip_rate: f32,
}

#[derive(Clone, Default)]
struct Channel {
    /// Starts at the first sample, so that an offset is no step.
    dc: Option<f32>,
    correlation: f32,
    energy: f32,
    inverted: bool,
    /// Glides from 0 to 1 as the channel turns upside down.
    inversion: f32,
}

impl Fold {
    pub fn new(sample_rate_hz: f32, channel_count: usize) -> Self {
        Self {
            channels: vec![Channel::default(); channel_count.max(1)],
            dc_rate: std::f32::consts::TAU * DC_CUTOFF_HZ / sample_rate_hz,
            correlation_rate: 1.0 / (CORRELATION_SECONDS * sample_rate_hz),
            flip_rate: 1.0 / (FLIP_SECONDS * sample_rate_hz),
        }
    }

    pub fn reset(&mut self) {
        self.channels.fill(Channel::default());
    }

    /// Fills `mono` from the samples of `input` that begin at `start`.
    pub fn process(&mut self, input: &[impl AsRef<[f32]>], start: usize, mono: &mut [f32]) {
        mono.fill(0.0);
        let share = 1.0 / self.channels.len() as f32;
        for (index, (state, samples)) in self.channels.iter_mut().zip(input).enumerate() {
            let samples = samples.as_ref().get(start..).unwrap_or_default();
            let mut channel = state.clone();
            for (sum, &sample) in mono.iter_mut().zip(samples) {
                let sample = share * channel.without_dc(sample, self.dc_rate);
                if index > 0 {
                    channel.follow_polarity(sample, *sum, self.correlation_rate, self.flip_rate);
                }
                *sum += sample * (1.0 - 2.0 * channel.inversion);
            }
            *state = channel;
        }
    }
}

impl Channel {
    #[inline(always)]
    fn without_dc(&mut self, sample: f32, rate: f32) -> f32 {
        let sample = if sample.is_finite() { sample.clamp(-LOUDEST, LOUDEST) } else { 0.0 };
        let dc = self.dc.get_or_insert(sample);
        let centred = sample - *dc;
        if centred.abs() < QUIETEST {
            return 0.0;
        }
        *dc += rate * centred;
        centred
    }

    #[inline(always)]
    fn follow_polarity(&mut self, sample: f32, sum: f32, rate: f32, flip_rate: f32) {
        const ABOVE_DENORMALS: f32 = 1e-24;
        let keep = 1.0 - rate;
        self.correlation = keep * self.correlation + (2.0 * sample * sum + ABOVE_DENORMALS);
        self.energy = keep * self.energy + (sample * sample + sum * sum + ABOVE_DENORMALS);
        // Upright is the usual case, so the way back is the easier one.
        let limit = if self.inverted { 0.0 } else { -FLIP_AT_CANCELLATION * self.energy };
        self.inverted = self.correlation < limit;
        if self.inverted {
            self.inversion = (self.inversion + flip_rate).min(1.0);
        } else if self.inversion > 0.0 {
            self.inversion = (self.inversion - flip_rate).max(0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signals::sine;
    use crate::{peak, rms};

    fn folded(channels: &[&[f32]]) -> Vec<f32> {
        let mut mono = vec![0.0; channels[0].len()];
        Fold::new(48_000.0, channels.len()).process(channels, 0, &mut mono);
        mono
    }

    #[test]
    fn anti_phase_and_one_sided_stereo_are_heard() {
        let tone = sine(440.0, 48_000.0, 24_000);
        let inverted: Vec<f32> = tone.iter().map(|sample| -sample).collect();
        let silence = vec![0.0; tone.len()];
        for (left, right, gain) in [
            (&tone, &tone, 1.0),
            (&tone, &inverted, 1.0),
            (&tone, &silence, 0.5),
            (&silence, &tone, 0.5),
        ] {
            assert!((rms(&folded(&[left, right])) / rms(&tone) - gain).abs() < 0.01);
        }
    }

    #[test]
    fn offsets_and_non_numbers_are_silence() {
        for value in [0.25, f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e-40] {
            assert_eq!(peak(&folded(&[&[value; 100], &[value; 100]])), 0.0);
        }
    }
}
