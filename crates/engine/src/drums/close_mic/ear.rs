//! The last moments of a drum's microphone in a few bands, at the host's rate, with no window to
//! wait for.

pub const BANDS: usize = 8;
pub const TICK_SECONDS: f64 = 0.0005;
/// The ticks that are kept, and those of them in which an attack is heard out.
pub const TICKS: usize = 64;
pub const ATTACK_TICKS: usize = 10;
/// The lowest is a low-pass.
const CENTRES_HZ: [f64; BANDS] = [130.0, 230.0, 480.0, 1000.0, 2000.0, 3800.0, 6500.0, 10_000.0];
const QUALITY: f64 = 1.2;
/// An attack raises some band by 2 dB over the 6 ms before it.
const LEAST_RISE: f32 = 1.25;
const CALM_TICKS: usize = 12;

pub type Peaks = [f32; BANDS];

/// State-variable filters, side by side.
pub struct Ear {
    gains: [Peaks; 3],
    states: [Peaks; 2],
    ticks_per_sample: f64,
    /// Of the tick in progress.
    progress: f64,
    peaks: Peaks,
    /// Newest first.
    pub ticks: [Peaks; TICKS],
}

impl Ear {
    pub fn new(sample_rate_hz: f64) -> Self {
        let slopes =
            CENTRES_HZ.map(|hz| (std::f64::consts::PI * (hz / sample_rate_hz).min(0.45)).tan());
        let gains = [0, 1, 2]
            .map(|power| slopes.map(|g| (g.powi(power) / (1.0 + g * (g + 1.0 / QUALITY))) as f32));
        Self {
            gains,
            states: Default::default(),
            ticks_per_sample: 1.0 / (TICK_SECONDS * sample_rate_hz),
            progress: 0.0,
            peaks: Peaks::default(),
            ticks: [Peaks::default(); TICKS],
        }
    }

    pub fn reset(&mut self) {
        (self.states, self.progress, self.peaks) = Default::default();
        self.ticks.fill(Peaks::default());
    }

    /// Whether the sample ended a tick.
    pub fn push(&mut self, sample: f32) -> bool {
        const ABOVE_DENORMALS: f32 = 1e-15;
        let ([first, second, third], [band_states, low_states]) = (&self.gains, &mut self.states);
        for index in 0..BANDS {
            let input = sample + ABOVE_DENORMALS - low_states[index];
            let band = first[index] * band_states[index] + second[index] * input;
            let low = low_states[index] + second[index] * band_states[index] + third[index] * input;
            band_states[index] = 2.0 * band - band_states[index] + ABOVE_DENORMALS;
            low_states[index] = 2.0 * low - low_states[index];
            self.peaks[index] = self.peaks[index].max(if index == 0 { low } else { band }.abs());
        }
        self.progress += self.ticks_per_sample;
        let is_tick = self.progress >= 1.0;
        if is_tick {
            self.progress -= 1.0;
            self.ticks.copy_within(..TICKS - 1, 1);
            self.ticks[0] = std::mem::take(&mut self.peaks);
        }
        is_tick
    }

    /// Each band's peak over ticks of these ages.
    pub fn peaks(&self, ages: std::ops::Range<usize>) -> Peaks {
        let higher =
            |peaks: Peaks, tick: &Peaks| std::array::from_fn(|band| peaks[band].max(tick[band]));
        self.ticks[ages].iter().fold(Peaks::default(), higher)
    }

    /// What sounded just before the attack's ticks, and longer ago.
    pub fn before(&self) -> [Peaks; 2] {
        [ATTACK_TICKS..ATTACK_TICKS + CALM_TICKS, ATTACK_TICKS + CALM_TICKS..TICKS]
            .map(|ages| self.peaks(ages))
    }

    /// Whether something over `floor` has been rising for 2 ms or more.
    pub fn hears_attack(&self, floor: f32) -> bool {
        let calm = self.peaks(ATTACK_TICKS..ATTACK_TICKS + CALM_TICKS);
        self.peaks(3..ATTACK_TICKS)
            .iter()
            .zip(calm)
            .any(|(now, calm)| *now > floor.max(LEAST_RISE * calm))
    }
}
