//! Follows one note's partials through the spectra around it: how each rises and fades, where it
//! lies, and how far it stands out of whatever else is playing.

use trackglean_dsp::statistics::weighted_mean;
use trackglean_dsp::{peak, vector, vectorised};

use crate::notes::overtones::Peaks;
use crate::notes::recent::{BIN_COUNT, BIN_HZ, Magnitudes};

/// A note is described by its first 0.64 s, so that its label does not wait for its end.
pub const LONGEST_STEPS: usize = 32;
/// The steps before a note, and after it, that are looked at too.
pub const MARGIN_STEPS: usize = 3;
pub const FEATURE_COUNT: usize =
    2 * HARMONICS * (MOMENTS.len() + 2) + 3 * HARMONICS + LONGEST_STEPS + 3 * BANDS + RIVALS.len();

const HARMONICS: usize = 14;
/// Steps from the note's start. They lie closest where the attack is.
const MOMENTS: [isize; 12] = [-3, -1, 0, 1, 2, 3, 5, 7, 10, 14, 20, 28];
const BANDS: usize = 24;
/// Multiples of the pitch where another note would sound, of which this one is only an overtone.
const RIVALS: [f32; 6] = [1.0 / 3.0, 0.5, 2.0 / 3.0, 1.5, 0.944, 1.059];
/// Levels span 50 dB under the note's strongest partial.
const RANGE_GAIN: f32 = 300.0;

pub type Partials = [f32; FEATURE_COUNT];

/// The spectra of a note, with [`MARGIN_STEPS`] more on each side.
pub struct NoteSpectra<'a> {
    pub steps: Vec<&'a Magnitudes>,
    pub pitch_hz: f32,
}

impl NoteSpectra<'_> {
    /// `contour` has the note's distance from its pitch in each step, in semitones.
    pub fn partials(&self, contour: &[f32]) -> Partials {
        let last = contour.len() as isize - 1;
        let magnitudes = |step: isize| self.steps[(step + MARGIN_STEPS as isize) as usize];
        let pitch_hz =
            |step: isize| self.pitch_hz * (contour[step.clamp(0, last) as usize] / 12.0).exp2();
        let harmonics = |step: isize| -> [f32; HARMONICS] {
            let (magnitudes, hz) = (magnitudes(step), pitch_hz(step));
            std::array::from_fn(|index| top(magnitudes, (index + 1) as f32 * hz))
        };
        let mut tracks: Vec<[f32; HARMONICS]> = (0..=last).map(harmonics).collect();
        let gain = RANGE_GAIN / peak(tracks.as_flattened()).max(1e-9);
        let level = |magnitude: f32| vector::ln(1.0 + gain * magnitude);
        vector::compress(tracks.as_flattened_mut(), gain);

        let mut features = Vec::with_capacity(FEATURE_COUNT);
        let early = MOMENTS.into_iter().map(|step| Some(step).filter(|&step| step <= last));
        for step in early.chain([Some(last), Some(last + MARGIN_STEPS as isize)]) {
            let Some(step) = step else {
                features.extend([0.0; 2 * HARMONICS]);
                continue;
            };
            let (mut levels, hz) = (harmonics(step), pitch_hz(step));
            let mut valleys: [f32; HARMONICS + 1] =
                std::array::from_fn(|n| at(magnitudes(step), (n as f32 + 0.5) * hz));
            vector::compress(&mut levels, gain);
            vector::compress(&mut valleys, gain);
            features.extend(levels);
            let sides = levels.iter().zip(valleys.array_windows());
            features.extend(sides.map(|(top, [below, above])| top - 0.5 * (below + above)));
        }
        features.extend((0..HARMONICS).map(|n| {
            let bends = tracks.array_windows().map(|[a, b, c]| (a[n] - 2.0 * b[n] + c[n]).abs());
            (bends.sum::<f32>() / tracks.len() as f32).sqrt()
        }));
        features.extend(self.straying(contour).as_flattened());
        let centre = contour.iter().sum::<f32>() / contour.len() as f32;
        let moves = contour.iter().map(|semitones| semitones - centre);
        features.extend(moves.map(signed_root).chain([0.0; LONGEST_STEPS]).take(LONGEST_STEPS));
        for step in [-2, 1.min(last), last * 2 / 3] {
            features.extend(bands(magnitudes(step)).map(level));
        }
        features
            .extend(RIVALS.map(|ratio| level(top(magnitudes(last / 2), ratio * self.pitch_hz))));
        features.try_into().expect("the features above add up to FEATURE_COUNT")
    }

    /// How far each partial lies from its place in the series, and how much that wavers. A piano's
    /// lie sharp, and a section's waver.
    fn straying(&self, contour: &[f32]) -> [[f32; 2]; HARMONICS] {
        let near = |(magnitudes, semitones): (&&Magnitudes, &f32)| {
            let pitch_hz = self.pitch_hz * (semitones / 12.0).exp2();
            vectorised!(simd => Peaks::<HARMONICS>::near(simd, magnitudes, pitch_hz))
        };
        let steps = self.steps[MARGIN_STEPS..].iter().zip(contour);
        let steps: Vec<_> =
            steps.skip(usize::from(contour.len() > 2)).step_by(2).map(near).collect();
        std::array::from_fn(|n| {
            let peaks = steps.iter().map(|peaks| (peaks.semitones[n], peaks.magnitudes[n]));
            let mean = weighted_mean(peaks.clone());
            let spread = weighted_mean(peaks.map(|(off, weight)| ((off - mean).abs(), weight)));
            [mean, spread].map(signed_root)
        })
    }
}

/// The root shows a small waver as plainly as a wide one.
fn signed_root(semitones: f32) -> f32 {
    semitones.abs().sqrt().copysign(semitones)
}

/// Between two bins; zero beyond the last.
fn at(magnitudes: &Magnitudes, hz: f32) -> f32 {
    let bin = hz / BIN_HZ;
    let whole = bin as u32 as usize;
    let Some(&[below, above]) = magnitudes.get(whole..whole + 2) else { return 0.0 };
    below + (above - below) * (bin - whole as f32)
}

/// A stiff string's partials lie a little sharp, so the top is sought around the place.
fn top(magnitudes: &Magnitudes, hz: f32) -> f32 {
    let bin = |ratio: f32| (ratio * hz / BIN_HZ + 0.5) as u32 as usize;
    let (first, last) = (bin(0.995), bin(1.012));
    match magnitudes.get(first..last + 1) {
        // These overlap, so as not to branch on how many there are.
        Some(few) if few.len() <= 4 => {
            peak(&[0, 1, 2, 3].map(|index| few[index.min(last - first)]))
        }
        bins => peak(bins.unwrap_or_default()),
    }
}

/// The whole mix's outline: the mean magnitude in bands that widen upwards.
fn bands(magnitudes: &Magnitudes) -> [f32; BANDS] {
    const EDGES: [usize; BANDS + 1] = [
        2, 4, 6, 9, 12, 16, 21, 27, 34, 42, 52, 64, 78, 94, 113, 135, 161, 191, 226, 266, 312, 365,
        426, 496, BIN_COUNT,
    ];
    std::array::from_fn(|band| {
        let bins = &magnitudes[EDGES[band]..EDGES[band + 1]];
        3.0 * bins.iter().sum::<f32>() / bins.len() as f32
    })
}
