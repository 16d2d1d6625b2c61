use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex, num_complex::Complex32};
use trackglean_dsp::vector;

use super::filter::{Biquad, filter};
use super::{RATE, decay, dice::Dice, mix_in, set_level, shape, to_samples};

const LONGEST_TAIL_SECONDS: f32 = 2.0;

/// Generated rooms, from a booth to a hall, for audio up to a given length.
pub struct Rooms {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    /// Smallest room first.
    responses: Vec<Vec<Complex32>>,
    cabinets: Vec<Vec<Complex32>>,
}

impl Rooms {
    pub fn new(longest_samples: usize, count: usize, dice: &mut Dice) -> Self {
        let needed = longest_samples + to_samples(LONGEST_TAIL_SECONDS);
        let len = [2, 3, 5].map(|factor| factor * needed.div_ceil(factor).next_power_of_two());
        let len = len.into_iter().min().unwrap_or(needed);
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
        let mut rooms = Self { forward, inverse, responses: Vec::new(), cabinets: Vec::new() };
        for index in 0..count {
            let reverb_seconds = 0.15 * 18f32.powf(index as f32 / count as f32);
            rooms.responses.push(rooms.transform(&impulse_response(reverb_seconds, dice)));
        }
        rooms
    }

    pub fn add_cabinet(&mut self, response: &[f32]) {
        self.cabinets.push(self.transform(&response[..response.len().min(to_samples(0.2))]));
    }

    /// Plays through a measured guitar loudspeaker. `false` if there is none.
    pub fn cabinet(&self, audio: &mut [f32], dice: &mut Dice) -> bool {
        let Some(response) = dice.pick_weighted(&self.cabinets, |_| 1.0) else { return false };
        audio.copy_from_slice(&self.convolve(audio, |bin| response[bin]));
        true
    }

    fn transform(&self, audio: &[f32]) -> Vec<Complex32> {
        let (mut padded, mut bins) =
            (self.forward.make_input_vec(), self.forward.make_output_vec());
        padded[..audio.len()].copy_from_slice(audio);
        self.forward.process(&mut padded, &mut bins).expect("the plan made these buffers");
        bins
    }

    /// The reverberation alone, about as loud as `audio`. `size` runs from 0 to 1.
    pub fn reverberation(&self, audio: &[f32], size: f32) -> Vec<f32> {
        let response = &self.responses[(size * (self.responses.len() - 1) as f32).round() as usize];
        self.convolve(audio, |bin| response[bin])
    }

    /// Removes everything above `hz`, as sharply as a codec or a low sample rate does.
    pub fn brick_wall(&self, audio: &mut [f32], hz: f32) {
        const SLOPE_HZ: f32 = 400.0;
        let bin_hz = RATE / self.forward.len() as f32;
        let gain =
            |bin: usize| ((hz - bin as f32 * bin_hz) / SLOPE_HZ).clamp(0.0, 1.0).powi(2).into();
        audio.copy_from_slice(&self.convolve(audio, gain));
    }

    fn convolve(&self, audio: &[f32], response: impl Fn(usize) -> Complex32) -> Vec<f32> {
        let mut bins = self.transform(audio);
        let mut output = self.inverse.make_output_vec();
        let scale = 1.0 / output.len() as f32;
        bins.iter_mut().enumerate().for_each(|(index, bin)| *bin *= response(index) * scale);
        self.inverse.process(&mut bins, &mut output).expect("both spectra come from real signals");
        output.truncate(audio.len());
        output
    }

    pub fn add(&self, audio: &mut [f32], size: f32, wet_gain: f32) {
        let wet = self.reverberation(audio, size);
        vector::add_scaled(audio, &wet, wet_gain);
    }
}

/// Early reflections, then noise whose treble dies first.
fn impulse_response(reverb_seconds: f32, dice: &mut Dice) -> Vec<f32> {
    let len = to_samples(LONGEST_TAIL_SECONDS);
    let mut response = vec![0.0; len];
    let delay_seconds = dice.range(0.002, 0.008 + 0.012 * reverb_seconds);
    let build_seconds = dice.range(0.002, 0.02);
    let bands = [
        (Biquad::low_pass(400.0, 0.6), dice.range(0.7, 1.3)),
        (Biquad::band_pass(1400.0, 0.4), 1.0),
        (Biquad::high_pass(4500.0, 0.6), dice.range(0.3, 0.9)),
    ];
    for (section, share) in bands {
        let mut band = dice.noise(len);
        filter(&mut band, [section]);
        shape(&mut band, |t| {
            (1.0 - decay(t, build_seconds)) * decay(t, share * reverb_seconds / 6.9)
        });
        mix_in(&mut response, &band, delay_seconds, dice.gain_db(-4.0, 2.0));
    }
    set_level(&mut response, (len as f32).recip().sqrt());
    for _ in 0..dice.between(2, 10) {
        response[to_samples(delay_seconds + dice.range(0.0, 0.03))] += dice.spread(0.2);
    }
    filter(&mut response, [Biquad::low_pass(dice.log_range(5000.0, 15_000.0), 0.6)]);
    response
}
