//! Describes one note by the output of its own resonator comb.
//!
//! After Hanada and Tokairin, who give the MFCCs of each comb's output to an SVM. Here the comb
//! starts with the note and follows its pitch, and the output's partials and envelope are measured
//! too.

use trackglean_dsp::{
    ANALYSIS_RATE_HZ, Comb, HOP_SAMPLES, MFCC_COUNT, Mfcc, Spectrum, hz_to_midi, peak, peak_offset,
    rms, vector,
};

use crate::notes::FRAMES_PER_STEP;

pub const FEATURE_COUNT: usize = 64;

const WINDOW_SAMPLES: usize = 2048;
const STRIDE_SAMPLES: usize = 4 * HOP_SAMPLES;
const HARMONICS: usize = 14;

pub type Timbre = [f32; FEATURE_COUNT];

pub struct TimbreMeter {
    spectrum: Spectrum,
    mfcc: Mfcc,
}

/// 64 ms of the comb's output.
struct Slice {
    weight: f32,
    mfcc: [f32; MFCC_COUNT],
    /// In nepers under the strongest.
    harmonics: [f32; HARMONICS],
    detuning_semitones: f32,
}

impl Default for TimbreMeter {
    fn default() -> Self {
        let spectrum = Spectrum::hann(WINDOW_SAMPLES);
        Self { mfcc: Mfcc::new(&spectrum), spectrum }
    }
}

impl TimbreMeter {
    /// `audio` runs from the note's start to its end, and may hold other notes too.
    /// `contour` has its distance from the pitch in each step, in semitones.
    pub fn measure(&mut self, audio: &[f32], pitch_hz: f32, contour: &[f32]) -> Timbre {
        // Built low, because a comb cannot be tuned far under its first pitch.
        let mut comb = Comb::new(0.95 * pitch_hz);
        let mut output = Vec::with_capacity(audio.len() + WINDOW_SAMPLES);
        for (hops, semitones) in audio.as_chunks().0.chunks(FRAMES_PER_STEP).zip(contour) {
            comb.tune(pitch_hz * (semitones / 12.0).exp2());
            hops.iter().for_each(|hop| output.extend(comb.process(hop)));
        }
        let envelope = Envelope::of(&output);
        let passed = (rms(&output) + 1e-9) / (rms(audio) + 1e-9);
        output.resize(output.len().max(WINDOW_SAMPLES), 0.0);
        let windows = output.windows(WINDOW_SAMPLES).step_by(STRIDE_SAMPLES);
        let slices: Vec<Slice> = windows.map(|window| self.slice(window, pitch_hz)).collect();

        let mfcc: [_; MFCC_COUNT] =
            std::array::from_fn(|n| statistics(&slices, |slice| slice.mfcc[n]));
        let harmonics: [_; HARMONICS] =
            std::array::from_fn(|n| statistics(&slices, |slice| slice.harmonics[n]));
        let mut values = vec![hz_to_midi(pitch_hz), (audio.len().max(1) as f32).ln(), passed];
        values.extend(mfcc.iter().map(|(mean, _)| mean));
        values.extend(mfcc.iter().take(6).map(|(_, spread)| spread.sqrt()));
        values.extend((0..6).map(|n| slices[0].mfcc[n] - mfcc[n].0));
        values.extend((0..3).map(|n| slices[slices.len() - 1].mfcc[n] - mfcc[n].0));
        values.extend(harmonics.iter().map(|(mean, _)| mean));
        values.extend(harmonics.iter().take(5).map(|(_, spread)| spread.sqrt()));
        values.push(statistics(&slices, |slice| slice.detuning_semitones).1.sqrt());
        values.extend(envelope.levels.into_iter().chain([
            envelope.rise,
            envelope.slope,
            envelope.flutter,
        ]));
        values.try_into().expect("the features above add up to FEATURE_COUNT")
    }

    fn slice(&mut self, window: &[f32], pitch_hz: f32) -> Slice {
        let pitch_bins = pitch_hz / self.spectrum.bin_hz();
        let magnitudes = self.spectrum.analyse(window);
        let (mut detuning, mut detuning_weight) = (0.0, 1e-20);
        let mut harmonics: [f32; HARMONICS] = std::array::from_fn(|index| {
            let centre = pitch_bins * (index + 1) as f32;
            let reach = (0.03 * centre).min(0.4 * pitch_bins).max(0.5);
            let first = ((centre - reach).round() as usize).max(1);
            // The top of the spectrum says more about the codec than about the instrument.
            if centre * ANALYSIS_RATE_HZ / WINDOW_SAMPLES as f32 > 9500.0 {
                return 0.0;
            }
            let top = first
                + vector::argmax(
                    &magnitudes[first..=((centre + reach).round() as usize).max(first)],
                );
            let bin =
                top as f32 + peak_offset(magnitudes[top - 1], magnitudes[top], magnitudes[top + 1]);
            let weight = (magnitudes[top] * centre).powi(2);
            detuning += weight * 12.0 * (bin / centre).log2();
            detuning_weight += weight;
            magnitudes[top]
        });
        let strongest = peak(&harmonics).max(1e-12);
        vector::compress(&mut harmonics, 500.0 / strongest);
        Slice {
            weight: strongest,
            mfcc: self.mfcc.of(magnitudes),
            harmonics,
            detuning_semitones: detuning / detuning_weight,
        }
    }
}

/// The mean and standard deviation, with louder slices counting for more.
fn statistics(slices: &[Slice], value: impl Fn(&Slice) -> f32) -> (f32, f32) {
    let total: f32 = slices.iter().map(|slice| slice.weight).sum();
    let mean_of = |f: &dyn Fn(f32) -> f32| {
        slices.iter().map(|slice| slice.weight * f(value(slice))).sum::<f32>() / total
    };
    let mean = mean_of(&|x| x);
    (mean, mean_of(&|x| (x - mean).powi(2)).sqrt())
}

/// The attack and decay.
struct Envelope {
    /// At seven times, from the start to 0.56 s.
    levels: [f32; 7],
    /// The log of the time to the peak.
    rise: f32,
    /// After the peak.
    slope: f32,
    flutter: f32,
}

impl Envelope {
    fn of(output: &[f32]) -> Self {
        let mut levels: Vec<f32> = output.chunks(2 * HOP_SAMPLES).map(rms).collect();
        levels.resize(levels.len().max(1), 0.0);
        let loudest = peak(&levels).max(1e-12);
        let top = levels.iter().position(|&level| level > 0.8 * loudest).unwrap_or(0);
        vector::compress(&mut levels, 30.0 / loudest);
        let last = levels.len() - 1;
        let bends = levels[top..].array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs());
        Self {
            levels: [0, 1, 2, 4, 8, 15, 28].map(|step| levels[last.min(step)]),
            rise: (top as f32 + 1.0).ln(),
            slope: (levels[last] - levels[top]) / (last - top + 4) as f32,
            flutter: (bends.sum::<f32>() / (last - top + 1) as f32).sqrt(),
        }
    }
}

#[cfg(test)]
mod tests {
    use trackglean_dsp::midi_to_hz;
    use trackglean_dsp::signals::sine;

    use super::*;

    #[test]
    fn the_comb_hides_another_note() {
        let tone = |midi: f32, partials: &[f32]| {
            let mut sum = vec![0.0; 16_000];
            for (n, &gain) in partials.iter().enumerate() {
                vector::add_scaled(
                    &mut sum,
                    &sine(midi_to_hz(midi) * (n + 1) as f32, ANALYSIS_RATE_HZ, 16_000),
                    gain,
                );
            }
            sum
        };
        let (hollow, bright) =
            (tone(69.0, &[1.0, 0.1, 0.6, 0.1, 0.4]), tone(75.0, &[0.3, 1.0, 1.0, 0.8, 0.7]));
        let both: Vec<f32> = hollow.iter().zip(&bright).map(|(a, b)| a + b).collect();
        let mut meter = TimbreMeter::default();
        let apart = |a: &[f32], b: &[f32]| {
            a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt()
        };
        let [alone, mixed] = [&hollow, &both].map(|audio| meter.measure(audio, 440.0, &[0.0; 25]));
        let mfcc = 3..3 + MFCC_COUNT;
        let through_comb = apart(&alone[mfcc.clone()], &mixed[mfcc]);
        let [alone, mixed] = [&hollow, &both].map(|audio| meter.slice(audio, 440.0).mfcc);
        let unfiltered = apart(&alone, &mixed);
        assert!(through_comb < 0.7 * unfiltered, "{through_comb} against {unfiltered}");
    }

    #[test]
    fn silence_and_no_audio_at_all_give_finite_features() {
        for (len, pitch_hz) in [(0, 440.0), (100, 27.5), (9000, 25.0), (30_000, 4500.0)] {
            assert!(
                TimbreMeter::default()
                    .measure(&vec![0.0; len], pitch_hz, &[0.0; 32])
                    .iter()
                    .all(|value| value.is_finite())
            );
        }
    }
}
