//! The drums of this song: one class's candidates, gathered by their sound. What the network says
//! of all the strokes on a drum is far surer than what it says of one.

use trackglean_dsp::statistics::{mean, quantile, weighted_mean};
use trackglean_dsp::vector::{self, argmax, sigmoid};
use trackglean_dsp::{peak, peak_offset};
use trackglean_music::PerClass;

use super::articulation::ClassSounds;
use super::candidate::{Candidate, Patch};
use super::features::BAND_COUNT;
use super::matcher::SEED_TEMPLATES;

/// Strokes this alike are on one drum. The judge is trained on the drums that these make, so none
/// of them is critical.
const SAME_COSINE: f32 = 0.93;
const MOST_DRUMS: usize = 16;
const NEIGHBOURS: usize = 6;
const FEWEST_STROKES: usize = 3;
/// The bands from 55 to 330 Hz.
const TOM_BANDS: std::ops::Range<usize> = 2..19;

/// What the network has said of some strokes, on average.
#[derive(Clone, Copy, Default)]
pub struct Opinion {
    pub count: usize,
    pub chances: PerClass<f32>,
    pub trigger_chances: PerClass<f32>,
    /// Of their own class.
    pub log_odds: f32,
    pub log_level: f32,
    pub sounds: ClassSounds,
}

impl Opinion {
    fn of<'a>(strokes: impl Iterator<Item = &'a Candidate> + Clone) -> Self {
        let mean = |value: &dyn Fn(&Candidate) -> f32| {
            weighted_mean(strokes.clone().map(|it| (value(it), 1.0)))
        };
        let sound =
            |index: usize| weighted_mean(strokes.clone().map(|it| (it.sounds[index], it.chance())));
        Self {
            count: strokes.clone().count(),
            chances: std::array::from_fn(|other| mean(&|it| sigmoid(it.votes[2][other]))),
            trigger_chances: std::array::from_fn(|other| mean(&|it| sigmoid(it.votes[0][other]))),
            log_odds: mean(&|it| it.log_odds.clamp(-6.0, 6.0)),
            log_level: mean(&|it| it.log_level),
            sounds: std::array::from_fn(sound),
        }
    }
}

pub struct Kit<'a> {
    candidates: &'a [Candidate],
    /// Each candidate's patch where its class sounds, at a length of one.
    timbres: Vec<Patch>,
    /// Each drum's mean timbre, and its name.
    drums: Vec<(Patch, Opinion)>,
}

impl<'a> Kit<'a> {
    pub fn learn(class: usize, candidates: &'a [Candidate]) -> Self {
        let seed = &SEED_TEMPLATES[class].rise;
        let weights = seed.map(|rise| 0.1 + (rise / peak(seed)).powi(2));
        let timbre = |patch: Patch| {
            unit(std::array::from_fn(|index| patch[index] * weights[index % BAND_COUNT]))
        };
        let timbres: Vec<Patch> = candidates.iter().map(Candidate::patch).map(timbre).collect();
        // The surest strokes found the drums, and then each drum moves to the middle of its own.
        let mut order: Vec<usize> = (0..candidates.len()).collect();
        order.sort_by(|&a, &b| candidates[b].log_odds.total_cmp(&candidates[a].log_odds));
        let mut centres: Vec<Patch> = Vec::new();
        for timbre in order.iter().map(|&index| &timbres[index]) {
            if centres.len() < MOST_DRUMS && nearest(centres.iter(), timbre).1 < SAME_COSINE {
                centres.push(*timbre);
            }
        }
        let mut sums = vec![[0.0; 2 * BAND_COUNT]; centres.len()];
        timbres
            .iter()
            .for_each(|it| vector::add_scaled(&mut sums[nearest(centres.iter(), it).0], it, 1.0));
        let centres: Vec<Patch> = sums.into_iter().map(unit).collect();
        let homes: Vec<usize> =
            timbres.iter().map(|timbre| nearest(centres.iter(), timbre).0).collect();
        let drums = centres.into_iter().enumerate().map(|(drum, centre)| {
            let strokes = candidates.iter().zip(&homes).filter(|(_, home)| **home == drum);
            (centre, Opinion::of(strokes.map(|(stroke, _)| stroke)))
        });
        Self { candidates, drums: drums.collect(), timbres }
    }

    /// The log odds of the likeliest drum that is struck more than now and then.
    pub fn best_log_odds(&self) -> f32 {
        let played = self.drums.iter().filter(|drum| drum.1.count >= FEWEST_STROKES);
        played.map(|drum| drum.1.log_odds).fold(-6.0, f32::max)
    }

    /// The drum that a candidate was struck on, and how like it that is.
    pub fn drum_of(&self, index: usize) -> (Opinion, f32) {
        let (drum, cosine) = nearest(self.drums.iter().map(|drum| &drum.0), &self.timbres[index]);
        (self.drums[drum].1, cosine)
    }

    /// The other strokes that are most like a candidate, and how like it they are.
    pub fn neighbours_of(&self, index: usize) -> (Opinion, f32) {
        let others = self
            .timbres
            .iter()
            .zip(self.candidates)
            .enumerate()
            .filter(|(other, _)| *other != index);
        let mut near: Vec<_> = others
            .map(|(_, (timbre, stroke))| (vector::dot(timbre, &self.timbres[index]), stroke))
            .collect();
        if near.len() > NEIGHBOURS {
            near.select_nth_unstable_by(NEIGHBOURS, |a, b| b.0.total_cmp(&a.0));
            near.truncate(NEIGHBOURS);
        }
        let cosine = weighted_mean(near.iter().map(|other| (other.0, 1.0)));
        (Opinion::of(near.iter().map(|other| other.1)), cosine)
    }
}

fn unit(mut patch: Patch) -> Patch {
    let length = vector::dot(&patch, &patch).sqrt();
    vector::scale(&mut patch, 1.0 / length.max(1e-12));
    patch
}

fn nearest<'a>(centres: impl Iterator<Item = &'a Patch>, timbre: &Patch) -> (usize, f32) {
    let cosines = centres.map(|centre| vector::dot(centre, timbre)).enumerate();
    cosines.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
}

/// The low band that rings most once the attack is over.
pub fn ringing_band(candidate: &Candidate) -> f32 {
    let ring = &candidate.patch()[BAND_COUNT..];
    let band = TOM_BANDS.start + argmax(&ring[TOM_BANDS]);
    band as f32 + peak_offset(ring[band - 1], ring[band], ring[band + 1])
}

/// The [`ringing_band`] of the lowest of these drums, and of the highest.
pub fn tuning_range(candidates: &[Candidate]) -> Option<[f32; 2]> {
    let bands: Vec<f32> =
        candidates.iter().filter(|hit| hit.log_odds > 0.0).map(ringing_band).collect();
    (!bands.is_empty()).then(|| [0.12, 0.88].map(|share| quantile(bands.iter().copied(), share)))
}

/// The usual [`ringing_band`] of the likelier strokes, and how far they stray from it. A drum keeps
/// its pitch, and a walking bass does not.
pub fn steadiness(candidates: &[Candidate]) -> [f32; 2] {
    let likelier = candidates.iter().filter(|hit| hit.log_odds > -1.5);
    let bands: Vec<f32> = likelier.map(ringing_band).collect();
    let usual = quantile(bands.iter().copied(), 0.5);
    [usual, mean(bands.iter().map(|band| (band - usual).abs().min(3.0)))]
}
