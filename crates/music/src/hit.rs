use serde::{Deserialize, Serialize};

use super::{Articulation, DrumClass, Standing, Timed};

/// Full sensitivity adds this to the log odds of every hit or note, and none takes it off.
pub const SENSITIVITY_LOG_ODDS: f32 = 3.0;

/// A stroke on a drum, or something that a higher sensitivity would take for one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub seconds: f64,
    pub class: DrumClass,
    pub articulation: Option<Articulation>,
    /// From 0 to 1, against the hardest strokes on that drum.
    pub velocity: f32,
    pub odds: Odds,
    pub standing: Standing,
}

impl Hit {
    /// One that no pattern has judged.
    pub fn new(seconds: f64, class: DrumClass, velocity: f32, log_odds: f32) -> Self {
        let (odds, standing) = (Odds::unjudged(log_odds), Standing::Heard);
        Self { seconds, class, articulation: None, velocity, odds, standing }
    }

    /// Whether it is a hit at the usual sensitivity.
    pub fn counts(&self) -> bool {
        self.odds.log_odds > 0.0 && self.standing != Standing::Deleted
    }
}

impl Timed for Hit {
    const LEAD_SECONDS: f64 = 0.015;
    const SAME_SECONDS: f64 = 0.03;

    fn seconds(&self) -> f64 {
        self.seconds
    }

    fn moved(&self, to: impl Fn(f64) -> f64) -> Self {
        Self { seconds: to(self.seconds), ..*self }
    }

    fn is_like(&self, other: &Self) -> bool {
        self.class == other.class
    }
}

/// How a hit sits in the drum pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The bars around it have the same hit.
    Reliable,
    /// The pattern says little either way.
    Normal,
    /// Kept although it is off the pattern.
    Suspicious,
    /// Too faint by itself, and added because the pattern expects it.
    Recovered,
}

/// How likely a candidate is to be a hit. A sensitivity can be applied to this at any time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Odds {
    /// By its sound and the kit alone.
    pub own_log_odds: f32,
    /// With the pattern and the drumming around it.
    pub log_odds: f32,
    /// Its status if both say that it is a hit.
    pub fit: Status,
}

impl Odds {
    /// For a reason other than the pattern, whose share stays.
    pub fn set(&mut self, log_odds: f32) {
        self.own_log_odds += log_odds - self.log_odds;
        self.log_odds = log_odds;
    }

    /// Of a hit that no pattern has judged.
    pub fn unjudged(log_odds: f32) -> Self {
        Self { own_log_odds: log_odds, log_odds, fit: Status::Normal }
    }

    /// With `bias` added to the log odds. `None` if it is no hit.
    pub fn status(&self, bias: f32) -> Option<Status> {
        let is_clear = self.own_log_odds + bias > 0.0;
        (self.log_odds + bias > 0.0).then_some(if is_clear { self.fit } else { Status::Recovered })
    }

    /// Whether it sounded like a hit, whatever correction made of it.
    pub fn is_worth_showing(&self, bias: f32) -> bool {
        self.own_log_odds.max(self.log_odds) + bias > 0.0
    }
}
