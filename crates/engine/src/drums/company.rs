//! Most false hits come where no drummer plays. So a hit needs more, unless the network is sure of
//! some drum near it.

use trackglean_dsp::vector::sigmoid;

/// Of the settled head, where it is half sure.
const SURE_LOG_ODDS: f32 = 2.5;
const LONE_LOG_ODDS: f32 = 1.0;
/// A sure hit is company for about this long.
pub const REACH_SECONDS: f64 = 8.0;

/// From 0 to 1.
pub fn of(settled_log_odds: f32) -> f32 {
    sigmoid(3.0 * (settled_log_odds - SURE_LOG_ODDS))
}

/// The log odds that a hit loses in this much company.
pub fn doubt(company: f32) -> f32 {
    LONE_LOG_ODDS * (1.0 - 1.5 * company).max(0.0)
}
