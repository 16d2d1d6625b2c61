//! Finds where a pass's sound lies in the transcriptions that are known.

use std::ops::Range;

use trackglean_dsp::statistics::mean;
use trackglean_dsp::vector::{cosine, dot, greatest};
use trackglean_music::{At, BAND_COUNT, BandLevels, Transcription};

use super::Passage;
use super::comparison::{BLIND_SECONDS, Balance, PLAIN_MISFIT_DB};
use super::sonogram::{COLUMN_RANGE_DB, Decibels, HALF_WINDOW_SECONDS, KEPT_SECONDS};

/// Two seconds are looked for, or as little as one at the end of a pass.
const PROBE_COLUMNS: Range<usize> = 16..34;
const POOLED_BANDS: usize = 3;
const FLUX_COUNT: usize = BAND_COUNT / POOLED_BANDS;
const LEAST_COSINE: f32 = 0.5;
/// Enough for four minutes of a one-bar loop.
const MOST_LEADS: usize = 128;
/// The mean over a probe's columns.
const MOST_MISFIT_DB: f32 = 12.0;
/// Two places that explain as much, to within this, cannot be told apart.
const TIE_SECONDS: f64 = 0.3;
/// A sound that ends or begins between two columns is this near to them.
const EDGE_SECONDS: f64 = 3.0 * HALF_WINDOW_SECONDS;

/// A transcription, ready to be searched.
pub struct Known<'a> {
    music: &'a Transcription,
    flux: Vec<f32>,
}

/// A known sound, heard again.
#[derive(Clone, Debug)]
pub struct Sighting {
    /// Its place among those that were searched.
    pub known: usize,
    /// The timeline's seconds less the known transcription's.
    pub shift_seconds: f64,
    /// On the timeline, as far as the two are the same.
    pub span: Range<f64>,
    /// The sound comes in other places too.
    pub is_repeated: bool,
}

impl<'a> Known<'a> {
    pub fn new(music: &'a Transcription) -> Self {
        Self { music, flux: flux(music.sonogram.iter().map(|it| it.what.map(f32::from))) }
    }

    /// The columns at which the likeness to a probe peaks, with that likeness.
    fn leads(&self, probe: &[f32]) -> Vec<(usize, f32)> {
        let windows = self.flux.windows(probe.len()).step_by(FLUX_COUNT);
        let probe_power = dot(probe, probe);
        let likeness = |it: &[f32]| dot(it, probe) / (dot(it, it) * probe_power).sqrt().max(1.0);
        let likenesses = Vec::from_iter(windows.map(likeness));
        let is_peak = |&(place, likeness): &(usize, f32)| {
            let near = &likenesses[place.saturating_sub(1)..likenesses.len().min(place + 2)];
            likeness > LEAST_COSINE && near.iter().all(|other| *other <= likeness)
        };
        likenesses.iter().copied().enumerate().filter(is_peak).collect()
    }
}

/// How the levels change from each column to the next, which no equaliser alters.
fn flux(columns: impl Iterator<Item = Decibels>) -> Vec<f32> {
    let pooled = columns.map(|column| -> [f32; FLUX_COUNT] {
        let least = (greatest(&column) - COLUMN_RANGE_DB).max(40.0);
        std::array::from_fn(|pool| {
            let bands = &column[POOLED_BANDS * pool..][..POOLED_BANDS];
            bands.iter().fold(least, |most, level| level.max(most))
        })
    });
    let pooled = Vec::from_iter(pooled);
    let changes = pooled.array_windows().flat_map(|[before, after]| {
        // A sound's first edge is steep, and would outweigh all that follows.
        before.iter().zip(after).map(|(before, after)| (after - before).clamp(-12.0, 12.0))
    });
    changes.collect()
}

impl Passage<'_> {
    /// The places of the sound that begins at a time. Only those are given that go on being the
    /// same for longest, so there are several only where nothing tells them apart.
    pub fn sightings(&self, known: &[Known], start_seconds: f64) -> Vec<Sighting> {
        let room = (self.span.end - EDGE_SECONDS - start_seconds) / KEPT_SECONDS;
        let column_count = (room as usize).min(PROBE_COLUMNS.end);
        if column_count < PROBE_COLUMNS.start {
            return Vec::new();
        }
        let probe = self.flux_from(start_seconds, column_count);
        let mut leads = Vec::new();
        for (index, known) in known.iter().enumerate() {
            leads.extend(known.leads(&probe).into_iter().map(|lead| (index, lead.0, lead.1)));
        }
        leads.sort_by(|a, b| b.2.total_cmp(&a.2));
        let fits = leads.into_iter().take(MOST_LEADS).map(|(index, first, _)| {
            let columns = &known[index].music.sonogram[first..][..column_count];
            let shift_seconds =
                self.aligned(&known[index], first..first + column_count, start_seconds, (4, 0.01));
            let balance = self.balance(columns, shift_seconds);
            let misfits =
                columns.iter().map(|it| self.whole_misfit_db(it, shift_seconds, &balance));
            (mean(misfits), index, first, shift_seconds, balance)
        });
        let mut fits = Vec::from_iter(fits);
        // A player's repeats fit less well than the very same sound.
        let best_db = fits.iter().fold(f32::MAX, |best, fit| best.min(fit.0));
        fits.retain(|fit| fit.0 <= MOST_MISFIT_DB.min(2.0 * best_db + 1.0));
        let sightings = fits.iter().map(|&(_, index, first, shift_seconds, ref balance)| {
            let music = known[index].music;
            let span = self.run_through(music, first, shift_seconds, balance);
            let shift_seconds = shift_seconds + self.lag_seconds(music, shift_seconds, &span);
            Sighting { known: index, shift_seconds, span, is_repeated: fits.len() > 1 }
        });
        let mut sightings = Vec::from_iter(sightings);
        let length = |sighting: &Sighting| sighting.span.end - sighting.span.start;
        let longest = sightings.iter().map(length).fold(0.0, f64::max);
        sightings.retain(|sighting| length(sighting) > (longest - TIE_SECONDS).max(1.0));
        sightings
    }

    /// A sighting's shift to the millisecond. Hits have given that already, where there are any.
    pub fn exact_shift_seconds(&self, known: &Known, sighting: &Sighting) -> f64 {
        const MOST_COLUMNS: usize = 200;
        let Sighting { span, shift_seconds, .. } = sighting;
        let inner =
            span.start + BLIND_SECONDS - shift_seconds..span.end - EDGE_SECONDS - shift_seconds;
        let places = known.music.sonogram.places_in(&inner);
        let column_count = places.len().min(MOST_COLUMNS);
        if column_count < PROBE_COLUMNS.start
            || self.lags(known.music, *shift_seconds, span).is_some()
        {
            return *shift_seconds;
        }
        let seconds = known.music.sonogram[places.start].seconds + shift_seconds;
        self.aligned(known, places.start..places.start + column_count, seconds, (12, 0.001))
    }

    /// The mean over all of a sighting, which tells the very same sound from a close repeat.
    pub fn mean_misfit_db(&self, known: &Transcription, sighting: &Sighting) -> f32 {
        let Sighting { span, shift_seconds, .. } = sighting;
        let inner = span.start + BLIND_SECONDS..span.end - EDGE_SECONDS;
        let columns =
            known.sonogram.starting_in(&(inner.start - shift_seconds..inner.end - shift_seconds));
        let balance = self.balance(columns, *shift_seconds);
        mean(columns.iter().map(|it| self.whole_misfit_db(it, *shift_seconds, &balance)))
    }

    fn flux_from(&self, start_seconds: f64, column_count: usize) -> Vec<f32> {
        let column = |index| self.levels_at(start_seconds + index as f64 * KEPT_SECONDS);
        flux((0..column_count).map(|index| column(index).unwrap_or([0.0; BAND_COUNT])))
    }

    /// The shift that lays some columns on the sound at about this time. It tries so many steps of
    /// this length to each side.
    fn aligned(
        &self,
        known: &Known,
        columns: Range<usize>,
        seconds: f64,
        steps: (i32, f64),
    ) -> f64 {
        let (first, column_count, (reach, step_seconds)) = (columns.start, columns.len(), steps);
        let own = &known.flux[first * FLUX_COUNT..][..(column_count - 1) * FLUX_COUNT];
        let starts = (-reach..=reach).map(|step| seconds + step_seconds * f64::from(step));
        let fits = starts.map(|start| (cosine(own, &self.flux_from(start, column_count)), start));
        let start = fits.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(seconds, |(_, start)| start);
        start - known.music.sonogram[first].seconds
    }

    fn whole_misfit_db(&self, column: &At<BandLevels>, shift: f64, balance: &Balance) -> f32 {
        self.misfit_db(column, shift, balance).map_or(f32::INFINITY, |[added, lost]| added + lost)
    }

    /// How far the sameness goes, to either side of a column.
    fn run_through(
        &self,
        known: &Transcription,
        column: usize,
        shift_seconds: f64,
        balance: &Balance,
    ) -> Range<f64> {
        let middle = known.sonogram[column].seconds;
        let heard = known.heard.nearest(middle).cloned().unwrap_or(middle..middle);
        let start = self.span.start.max(heard.start + shift_seconds);
        let end = self.span.end.min(heard.end + shift_seconds);
        let compared = start + BLIND_SECONDS - shift_seconds..end - EDGE_SECONDS - shift_seconds;
        let is_other = |column: &&At<BandLevels>| {
            self.whole_misfit_db(column, shift_seconds, balance) > PLAIN_MISFIT_DB
        };
        let before = known.sonogram.starting_in(&(compared.start..middle)).iter().rfind(is_other);
        let after = known.sonogram.starting_in(&(middle..compared.end)).iter().find(is_other);
        let on_timeline = |column: &At<BandLevels>| column.seconds + shift_seconds;
        before.map_or(start, on_timeline)..after.map_or(end, on_timeline)
    }
}
