use std::f32::consts::TAU;

use super::{RATE, dice::Dice};

/// A second-order section, by the bilinear transform.
#[derive(Clone, Copy)]
pub struct Biquad {
    b: [f32; 3],
    a: [f32; 2],
    state: [f32; 2],
}

impl Biquad {
    /// From the analogue prototype `(n0 s² + n1 s + n2) / (d0 s² + d1 s + d2)`.
    fn from_prototype(hz: f32, numerator: [f32; 3], denominator: [f32; 3]) -> Self {
        let k = (0.5 * TAU * hz.min(0.49 * RATE) / RATE).tan();
        let digital = |[s2, s1, s0]: [f32; 3]| {
            [s2 + s1 * k + s0 * k * k, 2.0 * (s0 * k * k - s2), s2 - s1 * k + s0 * k * k]
        };
        let (b, [a0, a1, a2]) = (digital(numerator), digital(denominator));
        Self { b: b.map(|b| b / a0), a: [a1 / a0, a2 / a0], state: [0.0; 2] }
    }

    pub fn low_pass(hz: f32, q: f32) -> Self {
        Self::from_prototype(hz, [0.0, 0.0, 1.0], [1.0, 1.0 / q, 1.0])
    }

    pub fn high_pass(hz: f32, q: f32) -> Self {
        Self::from_prototype(hz, [1.0, 0.0, 0.0], [1.0, 1.0 / q, 1.0])
    }

    pub fn band_pass(hz: f32, q: f32) -> Self {
        Self::from_prototype(hz, [0.0, 1.0 / q, 0.0], [1.0, 1.0 / q, 1.0])
    }

    pub fn bell(hz: f32, q: f32, db: f32) -> Self {
        let a = 10f32.powf(db / 40.0);
        Self::from_prototype(hz, [1.0, a / q, 1.0], [1.0, 1.0 / (a * q), 1.0])
    }

    /// Raises what lies above `hz` by half of `db`, and lowers what lies below by as much.
    pub fn tilt(hz: f32, db: f32) -> Self {
        let a = 10f32.powf(db / 40.0);
        Self::from_prototype(hz, [a, 2.0 * a.sqrt(), 1.0], [1.0, 2.0 * a.sqrt(), a])
    }

    /// Takes another section's response without losing its own state, for sweeps.
    pub fn become_like(&mut self, other: Self) {
        *self = Self { state: self.state, ..other };
    }

    #[inline(always)]
    pub fn next(&mut self, input: f32) -> f32 {
        let output = self.b[0] * input + self.state[0];
        // The offset keeps the state out of the denormals.
        self.state = [
            (self.b[1] * input + self.state[1]) - self.a[0] * output,
            (self.b[2] * input + 1e-12) - self.a[1] * output,
        ];
        output
    }
}

pub fn filter<const N: usize>(audio: &mut [f32], mut sections: [Biquad; N]) {
    for sample in audio {
        *sample = sections.iter_mut().fold(*sample, |value, section| section.next(value));
    }
}

/// Another microphone, another mix: a tilt and three bells of about `depth_db`.
pub fn random_eq(audio: &mut [f32], depth_db: f32, dice: &mut Dice) {
    let tilt = Biquad::tilt(dice.log_range(300.0, 4000.0), dice.spread(depth_db));
    let [low, mid, high] =
        [(50.0, 400.0), (300.0, 3000.0), (2000.0, 12_000.0)].map(|(low, high)| {
            Biquad::bell(dice.log_range(low, high), dice.log_range(0.5, 2.5), dice.spread(depth_db))
        });
    filter(audio, [tilt, low, mid, high]);
}

/// An eighth-order Butterworth low-pass, like a codec's or a low sample rate's.
pub fn band_limit(audio: &mut [f32], hz: f32) {
    filter(audio, [0.51, 0.601, 0.9, 2.563].map(|q| Biquad::low_pass(hz, q)));
}

#[cfg(test)]
mod tests {
    use trackglean_dsp::rms;

    use super::*;

    #[test]
    fn sections_have_their_stated_gain() {
        let gain_db = |section: Biquad, hz: f32| {
            let mut tone: Vec<f32> =
                (0..16_000).map(|n| (TAU * hz * n as f32 / RATE).sin()).collect();
            filter(&mut tone, [section]);
            20.0 * (rms(&tone[8000..]) * 2f32.sqrt()).log10()
        };
        assert!((gain_db(Biquad::bell(1000.0, 1.0, 6.0), 1000.0) - 6.0).abs() < 0.1);
        assert!((gain_db(Biquad::low_pass(500.0, 0.5), 500.0) + 6.0).abs() < 0.1);
        assert!((gain_db(Biquad::tilt(500.0, 12.0), 12_000.0) - 6.0).abs() < 0.1);
    }
}
