//! Keeps what changes from moment to moment in the editor's view up to date, and its header calm.

use std::sync::Arc;

use trackglean_base::span::around;
use trackglean_engine::harmony::{COLUMN_SECONDS, ChordName};
use trackglean_engine::instruments::{Labeller, Verdict};
use trackglean_engine::report::Instrument;
use trackglean_engine::{Findings, instrument};

use super::memory::{Headline, Memory};
use super::score::Track;
use super::scribe;
use super::steady_tempo::SteadyTempo;
use super::take::Take;
use super::view::{Running, Sheet};

/// The header speaks of the memory this far to each side of the playhead.
const HEADLINE_REACH_SECONDS: f64 = 30.0;
const HEADLINE_EVERY_SECONDS: f64 = 0.5;
/// Another key must lead for this long before it shows.
const KEY_CHANGE_SECONDS: f64 = 5.0;
/// Instruments are those of the last seconds, once a take is old enough to know better than the
/// memory.
const PLAYING_SECONDS: f64 = 8.0;
/// A label that is on show stays until its confidence falls this far under what it took to appear.
const STAYING_BONUS: f32 = 0.12;
/// More than this is never unwritten for long.
const LONGEST_FRESH_SECONDS: f64 = 2.0;

/// It outlasts takes, so that the header holds still through jumps.
#[derive(Default)]
pub struct Viewer {
    sheet: Sheet,
    headline: Headline,
    /// In seconds played, as are the rest.
    headline_seconds: Option<f64>,
    key_held_seconds: f64,
    tempo: SteadyTempo,
    /// The number of a take, and who plays in it now.
    playing: Option<(u64, Vec<Instrument>)>,
}

/// Where things stand.
pub struct Moment<'a> {
    pub sheet: Sheet,
    pub track: &'a Track,
    /// On the sheet.
    pub seconds: f64,
    /// All that this instance has played.
    pub played_seconds: f64,
    pub chord: Option<ChordName>,
    /// With how far it has been written.
    pub take: Option<(&'a Take, f64)>,
}

impl Viewer {
    pub fn look(&mut self, moment: &Moment) -> Running {
        let Moment { sheet, track, seconds, played_seconds, chord, take } = *moment;
        if self.sheet != sheet {
            *self = Self { sheet, playing: self.playing.take(), ..Self::default() };
        }
        if self.headline_seconds.is_none_or(|then| played_seconds - then >= HEADLINE_EVERY_SECONDS)
        {
            self.revise_headline(moment);
        }
        let mut headline = self.headline.clone();
        let playing = self.playing.as_ref().zip(take).filter(|((number, _), (take, _))| {
            let knows_better = take.analyst.seconds() > PLAYING_SECONDS
                || sheet == Sheet::Input
                || !take.found.heard.contains(seconds);
            *number == take.info.number && knows_better
        });
        if let Some(((_, instruments), _)) =
            playing.filter(|((_, instruments), _)| !instruments.is_empty())
        {
            headline.instruments = instruments.clone();
        }
        let fresh = take.map_or_else(Memory::default, |(take, written_seconds)| {
            let now_seconds = take.analyst.seconds();
            let leader = headline.instruments.first().map(|leader| leader.name.as_str().into());
            scribe::fresh(
                take,
                &(written_seconds.max(now_seconds - LONGEST_FRESH_SECONDS)..now_seconds),
                leader,
            )
        });
        // The very last columns still lack their notes.
        let sound_seconds = seconds - if take.is_some() { 2.0 * COLUMN_SECONDS } else { 0.0 };
        let sounds = [&fresh, &track.memory]
            .map(|memory| memory.sounds.within(&around(sound_seconds, 0.6 * COLUMN_SECONDS)));
        let chroma = sounds.into_iter().flatten().next().map(|sound| sound.what.shown_chroma());
        Running {
            sheet,
            seconds,
            headline,
            chord,
            chroma: chroma.unwrap_or_default(),
            fresh: Arc::new(fresh),
        }
    }

    /// The header now speaks of the whole memory. Playing goes on from what that knows, and not
    /// from an older reading.
    pub fn rest(&mut self) {
        self.headline_seconds = None;
    }

    fn revise_headline(&mut self, &Moment { track, seconds, played_seconds, .. }: &Moment) {
        let whole = &track.summary.headline;
        let near =
            Headline::of(&track.memory, &track.timeline, &around(seconds, HEADLINE_REACH_SECONDS));
        if self.headline_seconds.replace(played_seconds).is_none() {
            self.tempo = SteadyTempo::showing(near.bpm.or(whole.bpm), played_seconds);
            self.headline.key = None;
        }
        let (key, shown_key) = (near.key.or(whole.key), self.headline.key);
        if key == shown_key {
            self.key_held_seconds = played_seconds;
        }
        let is_new_key_sure = played_seconds - self.key_held_seconds > KEY_CHANGE_SECONDS;
        self.headline = Headline {
            key: shown_key.filter(|_| !is_new_key_sure).or(key),
            bpm: self.tempo.follow(near.bpm, played_seconds),
            tuning_hz: near.tuning_hz.or(whole.tuning_hz),
            instruments: if near.instruments.is_empty() {
                whole.instruments.clone()
            } else {
                near.instruments
            },
        };
        if self.headline.key != shown_key {
            self.key_held_seconds = played_seconds;
        }
    }

    /// `findings` are those of the take's last seconds.
    pub fn hear_instruments(&mut self, take: &Take, findings: &Findings, labeller: &Labeller) {
        let seconds = take.analyst.seconds();
        let mut verdicts = take
            .analyst
            .rank(&take.analyst.votes(&(seconds - PLAYING_SECONDS..seconds + 1.0), labeller));
        // Whoever leads now comes first, and those who led earlier have stopped.
        if let Some((_, leader)) = findings.instrument_timeline.last() {
            let place = verdicts.iter().position(|other| other.label == leader.label);
            let leader = place.map_or(*leader, |place| verdicts.remove(place));
            verdicts.insert(0, leader);
        }
        let before = self.playing.take().map(|(_, instruments)| instruments).unwrap_or_default();
        let place_before =
            |found: &Instrument| before.iter().position(|other| other.name == found.name);
        let shown = verdicts.iter().enumerate().filter_map(|(rank, verdict)| {
            let mut found = instrument(verdict, labeller);
            let on_show = place_before(&found).map(|place| &before[place]);
            let bonus = |was: fn(&Instrument) -> bool| {
                if on_show.is_some_and(was) { STAYING_BONUS } else { 0.0 }
            };
            let favoured = Verdict {
                confidence: verdict.confidence + bonus(|shown| shown.sure),
                family_confidence: verdict.family_confidence + bonus(|shown| shown.family_sure),
                ..*verdict
            };
            (found.sure, found.family_sure) = (favoured.sure(), favoured.family_sure());
            (rank == 0 || found.sure).then_some(found)
        });
        let mut instruments: Vec<_> = shown.collect();
        // Those already on show keep their places.
        instruments.sort_by_key(|found| place_before(found).unwrap_or(usize::MAX));
        self.playing = Some((take.info.number, instruments));
    }
}
