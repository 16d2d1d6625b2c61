//! A kit has a kick. One that is left to ring, as in jazz, sounds like a tom once its attack is
//! over, and the judge weighs each class by itself. So the low drums are held against one another.

use trackglean_base::span::{around, passages, within};
use trackglean_dsp::statistics::quantile;
use trackglean_music::{DrumClass, Hit, PerClass, Timed};

use super::judge::Case;
use super::kit::ringing_band;

const KICK: usize = DrumClass::Kick as usize;
const TOM: usize = DrumClass::Tom as usize;
/// The kit is looked at anew for each such time, with as much on either side.
const PASSAGE_SECONDS: f64 = 15.0;
/// Strokes that ring within this many bands of their usual pitch are on one drum.
const SAME_BANDS: f32 = 0.8;
/// A kick is struck this often in a passage, and has this share of the low strokes. A walking bass
/// has no such pitch.
const FEWEST_STROKES: usize = 6;
const LEAST_SHARE: f32 = 0.6;
/// Of a drum that the judge is sure of, the few strokes that it doubts are really another's.
const SURE_SHARE: f32 = 0.85;

/// A stroke that began like a kick, and went on like a kick or a tom.
struct LowStroke {
    /// Among the kick's candidates.
    index: usize,
    seconds: f64,
    band: f32,
    log_odds: f32,
    is_like_a_tom: bool,
    is_kick: bool,
}

/// The lowest drum is the kick, if it is also the one that is played most.
pub fn find(classes: &mut PerClass<Vec<Hit>>, cases: &PerClass<Vec<Case>>) {
    let lows =
        cases[KICK].iter().zip(&classes[KICK]).enumerate().filter_map(|(index, (case, hit))| {
            let [trigger, _, settled] = case.candidate.votes;
            let log_odds = settled[KICK].max(settled[TOM]);
            (trigger[KICK] > 0.0 && log_odds > 0.0).then(|| LowStroke {
                index,
                seconds: hit.seconds,
                band: ringing_band(case.candidate),
                log_odds,
                is_like_a_tom: settled[TOM] > settled[KICK] - 1.0,
                is_kick: hit.counts(),
            })
        });
    let lows = Vec::from_iter(lows);
    for (middle_seconds, own) in passages(&lows, PASSAGE_SECONDS, |stroke| stroke.seconds) {
        let span = around(middle_seconds, 1.5 * PASSAGE_SECONDS);
        let others = [DrumClass::Snare, DrumClass::Hihat, DrumClass::Cymbal].into_iter();
        let others = others.flat_map(|class| within(&classes[class as usize], &span, Hit::seconds));
        let company = others.filter(|hit| hit.counts()).count();
        let Some(band) = doubted_kick(within(&lows, &span, |it| it.seconds), company) else {
            continue;
        };
        for stroke in
            own.iter().filter(|it| it.is_like_a_tom && (it.band - band).abs() < SAME_BANDS)
        {
            let kick = &mut classes[KICK][stroke.index];
            kick.odds.set(kick.odds.log_odds.max(stroke.log_odds));
            if let Some(tom) = coinciding(&mut classes[TOM], stroke.seconds) {
                tom.odds.set(tom.odds.log_odds.min(-stroke.log_odds));
            }
        }
    }
}

/// Its [`ringing_band`]. `company` counts the hits of the rest of the kit.
fn doubted_kick(lows: &[LowStroke], company: usize) -> Option<f32> {
    let band = quantile(lows.iter().map(|it| it.band), 0.5);
    let own = lows.iter().filter(|it| (it.band - band).abs() < SAME_BANDS);
    let lower_kicks = lows.iter().filter(|it| it.is_kick && it.band < band - SAME_BANDS).count();
    let (count, kicks) = (own.clone().count(), own.filter(|it| it.is_kick).count());
    let is_the_kick = count >= FEWEST_STROKES
        && count as f32 >= LEAST_SHARE * lows.len() as f32
        && 4 * lower_kicks <= count
        && 2 * company >= count;
    (is_the_kick && (kicks as f32) < SURE_SHARE * count as f32).then_some(band)
}

fn coinciding(hits: &mut [Hit], seconds: f64) -> Option<&mut Hit> {
    let first = hits.partition_point(|hit| hit.seconds < seconds - Hit::SAME_SECONDS);
    hits.get_mut(first).filter(|hit| hit.seconds < seconds + Hit::SAME_SECONDS)
}
