//! Keeps the editor's view up to date, at three paces: the newest page all the time, the last
//! seconds' findings twice a second, and the whole take whenever it has grown by a tenth.

use std::sync::Arc;

use trackglean_base::span::EVERYTHING;
use trackglean_engine::harmony::Key;
use trackglean_engine::instruments::{Labeller, Verdict};
use trackglean_engine::{Findings, instrument};

use super::pages;
use super::take::Take;
use super::view::{Headline, View, page_of, page_span};

const RECENT_SECONDS: f64 = 16.0;
const RECENT_EVERY_SECONDS: f64 = 0.5;
/// Older pages have had the two bars after them, and stay as they are.
const REVISED_SECONDS: f64 = 6.0;
const WHOLE_EVERY_SECONDS: f64 = 10.0;
/// The picture stops this long into a silence, and then costs nothing.
const QUIET_SECONDS: f64 = 2.0;
const SHOWN_INSTRUMENTS: usize = 3;
/// A label that is on show stays until its confidence falls this far under what it took to appear.
const STAYING_BONUS: f32 = 0.12;

#[derive(Default)]
pub struct Viewer {
    view: View,
    /// What the view was last made from: the take's number, its length, and whether it had ended.
    seen: Option<(u64, f64, bool)>,
    recent: Option<Recent>,
    whole_seconds: f64,
    whole_key: Option<Key>,
}

struct Recent {
    findings: Findings,
    made_seconds: f64,
    judged_seconds: f64,
}

impl Viewer {
    /// The next look starts afresh.
    pub fn rest(&mut self) {
        self.seen = None;
    }

    /// `None` if nothing has changed.
    pub fn look(&mut self, take: &Take, labeller: &Labeller) -> Option<View> {
        let quiet_from = take.last_sound_seconds.unwrap_or(0.0) + QUIET_SECONDS;
        let seconds = take.analyst.seconds().min(quiet_from);
        let now = (take.info.number, seconds, take.ended);
        let before = self.seen.replace(now);
        if before == Some(now) {
            return None;
        }
        let continues = before.is_some_and(|(number, earlier, _)| {
            number == now.0 && seconds - earlier < REVISED_SECONDS
        });
        if self.view.take_number != now.0 {
            self.view = View { take_number: now.0, ..View::default() };
        }
        (self.view.seconds, self.view.running) = (seconds, !take.ended && seconds < quiet_from);
        self.view.pages.resize(page_of(seconds) + 1, Arc::default());
        if !continues
            || take.ended
            || seconds > self.whole_seconds + WHOLE_EVERY_SECONDS.max(0.1 * self.whole_seconds)
        {
            self.revise_whole(take, labeller);
        }
        if !take.ended {
            self.revise_recent(take, labeller, !continues);
        }
        let last_columns = self.view.pages.iter().rev().flat_map(|page| page.columns.iter().rev());
        // The very last column still lacks its notes.
        self.view.chroma = last_columns.map(|(chroma, _)| *chroma).nth(2).unwrap_or_default();
        self.view.gaps = take.analyst.gaps().to_vec();
        Some(self.view.clone())
    }

    fn revise_whole(&mut self, take: &Take, labeller: &Labeller) {
        let findings = take.analyst.findings(&EVERYTHING, labeller);
        self.view.structure = Arc::new(take.analyst.structure(&findings.grid));
        (self.whole_seconds, self.whole_key) =
            (self.view.seconds, findings.harmony.keys.last().map(|span| span.key));
        self.lay_out(0.0, take, &findings, take.analyst.drums().settled_seconds());
        if take.ended {
            self.whole_key = findings.harmony.key;
            self.write_headline(take, &findings, findings.instruments.clone(), labeller);
            self.view.chord = None;
        }
    }

    fn revise_recent(&mut self, take: &Take, labeller: &Labeller, afresh: bool) {
        let seconds = self.view.seconds;
        let kept = self
            .recent
            .take()
            .filter(|recent| !afresh && seconds - recent.made_seconds < RECENT_EVERY_SECONDS);
        let first_seconds =
            kept.as_ref().map_or(seconds - REVISED_SECONDS, |recent| recent.judged_seconds - 0.5);
        let recent = kept.unwrap_or_else(|| {
            let findings =
                take.analyst.findings(&((seconds - RECENT_SECONDS).max(0.0)..seconds), labeller);
            // Whoever leads now comes first, and those who led earlier in the span have stopped.
            let leader = findings.instrument_timeline.last().map(|(_, verdict)| *verdict);
            let playing = take
                .analyst
                .votes(&(seconds - RECENT_SECONDS / 2.0..seconds + 1.0), labeller)
                .ranking;
            let mut verdicts: Vec<Verdict> = leader
                .map(|leader| {
                    *playing.iter().find(|other| other.label == leader.label).unwrap_or(&leader)
                })
                .into_iter()
                .collect();
            verdicts.extend(
                playing
                    .iter()
                    .filter(|other| leader.is_none_or(|leader| leader.label != other.label)),
            );
            self.write_headline(take, &findings, verdicts, labeller);
            Recent {
                findings,
                made_seconds: seconds,
                judged_seconds: take.analyst.drums().settled_seconds(),
            }
        });
        self.lay_out(first_seconds, take, &recent.findings, recent.judged_seconds);
        self.recent = Some(recent);
    }

    fn lay_out(
        &mut self,
        first_seconds: f64,
        take: &Take,
        findings: &Findings,
        judged_seconds: f64,
    ) {
        for (index, page) in self.view.pages.iter_mut().enumerate().skip(page_of(first_seconds)) {
            *page =
                Arc::new(pages::page(&page_span(index), &take.analyst, findings, judged_seconds));
        }
    }

    fn write_headline(
        &mut self,
        take: &Take,
        findings: &Findings,
        verdicts: Vec<Verdict>,
        labeller: &Labeller,
    ) {
        let before = &self.view.headline;
        let shown = verdicts.iter().enumerate().filter_map(|(rank, verdict)| {
            let on_show = before
                .instruments
                .iter()
                .find(|(label, _)| *label == verdict.label)
                .map(|(_, shown)| shown);
            let bonus = |was: bool| if was && !take.ended { STAYING_BONUS } else { 0.0 };
            let favoured = Verdict {
                confidence: verdict.confidence + bonus(on_show.is_some_and(|shown| shown.sure)),
                family_confidence: verdict.family_confidence
                    + bonus(on_show.is_some_and(|shown| shown.family_sure)),
                ..*verdict
            };
            let mut found = instrument(verdict, labeller);
            (found.sure, found.family_sure) = (favoured.sure(), favoured.family_sure());
            (rank == 0 || found.sure).then_some((verdict.label, found))
        });
        let mut instruments: Vec<_> = shown.collect();
        // Beside a name, "unsure" says nothing.
        if instruments.len() > 1 {
            instruments.retain(|(_, found)| found.family_sure);
        }
        instruments.truncate(SHOWN_INSTRUMENTS);
        // Those already on show keep their places.
        instruments.sort_by_key(|(label, _)| {
            before.instruments.iter().position(|(other, _)| other == label).unwrap_or(usize::MAX)
        });
        let chord =
            findings.harmony.chords.iter().rfind(|chord| chord.span.end - chord.span.start > 0.25);
        self.view.chord = chord.and_then(|chord| chord.chord).map(|chord| chord.symbol());
        self.view.headline = Arc::new(Headline {
            instruments,
            names: labeller.names().to_vec(),
            key: self.whole_key.or(findings.harmony.key),
            tempo: findings.grid.tempo(),
            tuning_hz: findings.harmony.tuning_hz,
            pattern: pages::pattern(findings),
            templates: Some(take.analyst.drums().templates()),
        });
    }
}
