//! Which instruments are listed, and how sure each is. A small network weighs the evidence. It was
//! fitted on players that no other model has heard, so that its chances hold for new ones.

use std::collections::HashSet;
use std::sync::LazyLock;

use trackglean_dsp::model::{Activation, Dense, Tensors};
use trackglean_dsp::vector::{LANES, sigmoid};

pub const FEATURE_COUNT: usize = 13;

/// An instrument, or failing that its family, is shown from this confidence on. Nine of ten
/// names that are shown in the left-out mixes are then of a group that plays.
const SURE_CONFIDENCE: f32 = 0.65;
const SURE_FAMILY_CONFIDENCE: f32 = 0.75;
/// Those behind the runner-up are listed from this confidence on, and only they get notes.
const PLAUSIBLE_CONFIDENCE: f32 = 0.12;
const LEAST_RUNNER_UP_CONFIDENCE: f32 = 0.02;
const MOST_CONFIDENCE: f32 = 0.99;
/// With one instrument at a time, one is listed if it leads for this share of the time.
const LEADING_SHARE: f32 = 0.08;
/// Instruments are ranked by their chance of leading. How much they play settles the rest.
const PLAYING_RANK_WEIGHT: f32 = 0.1;
const HIDDEN: usize = 16;

#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    pub label: usize,
    pub confidence: f32,
    pub family_confidence: f32,
}

impl Verdict {
    pub fn sure(&self) -> bool {
        self.confidence >= SURE_CONFIDENCE
    }

    pub fn family_sure(&self) -> bool {
        self.sure() || self.family_confidence >= SURE_FAMILY_CONFIDENCE
    }

    pub fn is_plausible(&self) -> bool {
        self.confidence > PLAUSIBLE_CONFIDENCE
    }
}

/// What speaks for an instrument, or for a family, over a phrase or a song.
#[derive(Clone, Copy, Default)]
pub struct Signs {
    /// Its mean chance of leading.
    pub leading: f32,
    /// The instrument network's chance that it is there: when that is greatest, and on average.
    pub greatest_presence: f32,
    pub mean_presence: f32,
    /// The seconds of notes that are plainly its own, for each second of music.
    pub density: f32,
    /// Its share of all the notes.
    pub note_share: f32,
}

impl Signs {
    fn values(self) -> [f32; 5] {
        [self.leading, self.greatest_presence, self.mean_presence, self.density, self.note_share]
    }

    /// Those of a family, with one more member.
    pub fn with(self, other: Self) -> Self {
        let either = |a: f32, b: f32| a + b - a * b;
        Self {
            leading: self.leading + other.leading,
            greatest_presence: either(self.greatest_presence, other.greatest_presence),
            mean_presence: either(self.mean_presence, other.mean_presence),
            density: self.density + other.density,
            note_share: self.note_share + other.note_share,
        }
    }
}

/// All that is known of one label.
pub struct Evidence {
    /// The first label of its family.
    pub family_label: usize,
    pub own: Signs,
    pub family: Signs,
    /// The share of the time in which it is the leader.
    pub led_share: f32,
    /// Of the busiest player, and the likeliest leader: both are near one in a solo.
    pub busiest_share: f32,
    pub likeliest_leading: f32,
    pub heard_seconds: f32,
}

impl Evidence {
    pub fn features(&self) -> [f32; FEATURE_COUNT] {
        // The calibration heard clips of up to ten seconds.
        let length = self.heard_seconds.min(10.0) / 10.0;
        let shares = self.own.values().into_iter().chain(self.family.values());
        let mut logs = shares.map(|share| 1.0 + 0.4 * (share.min(1.0) + 0.003).ln());
        let mut whole = [self.busiest_share, self.likeliest_leading, length].into_iter();
        std::array::from_fn(|_| logs.next().or_else(|| whole.next()).unwrap_or(0.0))
    }
}

struct Calibration {
    hidden: Dense,
    out: Dense,
}

static CALIBRATION: LazyLock<Calibration> = LazyLock::new(|| {
    Tensors::embedded(trackglean_assets::CALIBRATION_MODEL, |tensors| {
        Some(Calibration {
            hidden: Dense::load(tensors, "hidden", FEATURE_COUNT, HIDDEN, Activation::Relu)?,
            out: Dense::load(tensors, "out", HIDDEN, 2, Activation::Linear)?,
        })
    })
});

/// That the instrument plays, and that one of its family does.
fn log_odds(features: &[f32]) -> [f32; 2] {
    let (mut hidden, mut out) = ([0.0; HIDDEN], [0.0; LANES]);
    CALIBRATION.hidden.apply(features, &mut hidden);
    CALIBRATION.out.apply(&hidden, &mut out);
    [out[0], out[1]]
}

/// The instruments heard, most present first. `evidence` is by label, and `None` for those off the
/// shortlist. With `solo`, only instruments that lead in turn are ranked.
pub fn rank(evidence: &[Option<Evidence>], solo: bool) -> Vec<Verdict> {
    let judged = evidence.iter().enumerate().filter_map(|(label, evidence)| {
        let evidence = evidence.as_ref().filter(|it| !solo || it.led_share > LEADING_SHARE)?;
        let [confidence, family] =
            log_odds(&evidence.features()).map(|odds| sigmoid(odds).min(MOST_CONFIDENCE));
        let playing = 0.5 * confidence + evidence.own.note_share;
        let verdict = Verdict { label, confidence, family_confidence: family.max(confidence) };
        let standing = evidence.own.leading + PLAYING_RANK_WEIGHT * playing;
        Some((standing, evidence.family_label, verdict))
    });
    let mut ranked: Vec<(f32, usize, Verdict)> = judged.collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let is_listed = |(place, verdict): &(usize, Verdict)| match place {
        0 => true,
        1 => verdict.confidence > LEAST_RUNNER_UP_CONFIDENCE,
        _ => verdict.is_plausible(),
    };
    // That a family plays is no news after its likeliest member.
    let mut families = HashSet::new();
    let verdicts = ranked.into_iter().map(|(_, family, verdict)| match families.insert(family) {
        true => verdict,
        false => Verdict { family_confidence: verdict.confidence, ..verdict },
    });
    verdicts.enumerate().filter(is_listed).map(|(_, verdict)| verdict).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_training_framework() {
        let fixture = include_bytes!("../../fixtures/calibration.fixture");
        crate::fixtures::assert_matches_training(fixture, |input| {
            input.chunks(FEATURE_COUNT).flat_map(log_odds).collect()
        });
    }
}
