//! A sound's spectrum and outline, from its attack on, at ever longer steps.

use trackglean_dsp::{ANALYSIS_RATE_HZ, Bands, Spectrum, peak, rms, vector};

pub const BANDS: usize = 78;
/// For each band: its level at each time, and then how tonal it is, early and late.
pub const CHANNELS: usize = ATTACK_MS.len() + BODY_MS.len() - 1 + TONAL_SLICES.len();
/// The level of the slope for each millisecond of the attack, and the plain level for each ten.
pub const OUTLINE: usize = 2 * OUTLINE_STEPS;
pub const PORTRAIT_LEN: usize = BANDS * CHANNELS + OUTLINE;
const OUTLINE_STEPS: usize = 48;
/// The middles of short windows, and the edges of slices of long ones.
const ATTACK_MS: [usize; 4] = [2, 10, 18, 28];
const BODY_MS: [usize; 11] = [24, 48, 80, 128, 192, 288, 432, 650, 1000, 1700, 3000];
const TONAL_SLICES: [usize; 2] = [1, 4];
const MS: usize = ANALYSIS_RATE_HZ as usize / 1000;
/// Levels span 66 dB.
const RANGE_GAIN: f32 = 2000.0;
/// -70 dBFS.
const QUIETEST_PEAK: f32 = 3e-4;
/// The sound begins where it reaches this share of its peak, as the training drums do.
const ONSET_SHARE: f32 = 0.08;

pub struct Portrait {
    pub onset_seconds: f64,
    /// Within ±4, whatever the level.
    pub values: Vec<f32>,
}

impl Portrait {
    /// `None` for silence, and for what plainly holds a second sound.
    pub fn of(samples: &[f32]) -> Option<Self> {
        let top = Some(peak(samples)).filter(|top| *top > QUIETEST_PEAK)?;
        let onset = samples.iter().position(|sample| sample.abs() >= ONSET_SHARE * top)?;
        let sound = &samples[onset..];
        if is_struck_again(sound) {
            return None;
        }
        let mut values = spectra(sound);
        let slopes: Vec<f32> = sound
            .array_windows()
            .take(OUTLINE_STEPS * MS)
            .map(|[before, now]| now - before)
            .collect();
        for (signal, step) in [(&slopes[..], MS), (sound, 10 * MS)] {
            let mut levels: Vec<f32> = signal.chunks(step).take(OUTLINE_STEPS).map(rms).collect();
            levels.resize(OUTLINE_STEPS, 0.0);
            let loudest = peak(&levels).max(1e-9);
            values.extend(levels.iter().map(|level| 3.0 * (level / loudest).sqrt() - 1.0));
        }
        Some(Self { onset_seconds: onset as f64 / f64::from(ANALYSIS_RATE_HZ), values })
    }
}

/// Whether, after a quarter of a second, the level leaps by 10 dB to within 15 dB of the loudest,
/// or is louder after the last slice than within it.
fn is_struck_again(sound: &[f32]) -> bool {
    const STEP_MS: usize = 25;
    let levels: Vec<f32> = sound.chunks(STEP_MS * MS).map(rms).collect();
    let least = 0.18 * peak(&levels);
    let mut windows = levels.array_windows().skip(250 / STEP_MS - 3);
    let [.., from, to] = BODY_MS.map(|ms| (ms / STEP_MS).min(levels.len()));
    windows.any(|&[a, b, _, now]| now > least && now > 3.2 * a.max(b))
        || peak(&levels[to..]) > least.max(1.5 * peak(&levels[from..to]))
}

fn spectra(sound: &[f32]) -> Vec<f32> {
    let (mut short, mut long) = (Lens::new(512), Lens::new(2048));
    let mut rows: Vec<[f32; BANDS]> =
        ATTACK_MS.iter().map(|&ms| short.levels(sound, ms).0).collect();
    let mut tonal = Vec::new();
    for (slice, &[from, to]) in BODY_MS.array_windows().enumerate() {
        let (mut levels, mut roots) = ([0.0; BANDS], [0.0; BANDS]);
        let times = (from..to).step_by(((to - from) / 12).max(24)).map(|ms| ms + 12);
        let share = 1.0 / times.clone().count() as f32;
        for ms in times.take_while(|ms| ms * MS < sound.len() + 1024) {
            let (now, now_roots) = long.levels(sound, ms);
            // A longer window spreads noise over more bins.
            vector::add_scaled(&mut levels, &now, 2.0 * share);
            vector::add_scaled(&mut roots, &now_roots.map(|root| root * root), 2.0 * share);
        }
        rows.push(levels);
        tonal.extend(TONAL_SLICES.contains(&slice).then_some((levels, roots)));
    }
    let gain = RANGE_GAIN / peak(rows.as_flattened()).max(1e-9);
    let log = |level: f32| (gain * level).ln_1p();
    let band = |band: usize| {
        let levels = rows.iter().map(move |row| 0.5 * log(row[band]) - 1.5);
        levels.chain(
            tonal
                .iter()
                .map(move |(all, roots)| (5.0 * (log(all[band]) - log(roots[band]))).min(3.9)),
        )
    };
    (0..BANDS).flat_map(band).collect()
}

struct Lens {
    spectrum: Spectrum,
    bands: Bands,
    /// Up 3 dB an octave.
    tilt: [f32; BANDS],
    window: Vec<f32>,
}

impl Lens {
    fn new(len_samples: usize) -> Self {
        let (spectrum, centre_hz) =
            (Spectrum::hann(len_samples), Bands::warped_centres(BANDS, 30.0, 14_500.0, 100.0));
        Self {
            bands: Bands::new(&spectrum, BANDS, centre_hz),
            tilt: std::array::from_fn(|band| (1.0 + centre_hz(band as f32) / 150.0).sqrt()),
            window: vec![0.0; len_samples],
            spectrum,
        }
    }

    /// Each band's mean magnitude around a time, and its mean root, which partials raise less.
    fn levels(&mut self, sound: &[f32], ms: usize) -> ([f32; BANDS], [f32; BANDS]) {
        let first = (ms * MS).wrapping_sub(self.window.len() / 2);
        for (n, sample) in self.window.iter_mut().enumerate() {
            *sample = sound.get(first.wrapping_add(n)).copied().unwrap_or(0.0);
        }
        let magnitudes = self.spectrum.analyse(&self.window);
        let (mut levels, mut roots) = ([0.0; BANDS], [0.0; BANDS]);
        self.bands.apply(magnitudes, &mut levels);
        self.bands.apply(
            &magnitudes.iter().map(|magnitude| magnitude.sqrt()).collect::<Vec<_>>(),
            &mut roots,
        );
        (
            std::array::from_fn(|band| levels[band] * self.tilt[band]),
            std::array::from_fn(|band| roots[band] * self.tilt[band].sqrt()),
        )
    }
}
