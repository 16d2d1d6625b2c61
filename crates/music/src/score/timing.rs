//! A score's beats and tempo, and quantising to them.

use std::ops::Range;
use std::sync::Arc;

use super::{Count, Score};
use crate::{Beat, HostReading, HostTimeline, Lane, Summary, Track};

/// Half a quarter note at 30 bpm.
const FURTHEST_QUANTISED_SECONDS: f64 = 1.0;
/// A tempo this near the host's is the host's. So is one a little further off, if its beats keep
/// to the host's: music that merely has a like tempo drifts away from them.
const HOST_TEMPO_SHARE: f64 = 0.004;
const HOST_GRID_TEMPO_SHARE: f64 = 0.03;
const ON_GRID_SECONDS: f64 = 0.05;
const ON_GRID_SHARE: f64 = 0.8;
/// Fewer beats say too little against the host's.
const FEWEST_BEATS: usize = 8;

impl Score {
    /// Those that were heard, counted as the user asks.
    pub fn beats(&self) -> &Lane<Beat> {
        self.counted(self.refinement.count)
    }

    fn counted(&self, count: Count) -> &Lane<Beat> {
        match count {
            Count::AsHeard => &self.music.beats,
            Count::Half => &self.contents.halved_beats,
            Count::Double => &self.contents.doubled_beats,
        }
    }

    pub fn timeline(&self) -> &HostTimeline {
        &self.timeline
    }

    pub fn set_timeline(&mut self, timeline: HostTimeline) {
        self.timeline = timeline.into();
        self.compare_with_host();
    }

    /// Returns whether the reading told of anything new.
    pub fn observe(&mut self, reading: &HostReading) -> bool {
        let is_new = Arc::make_mut(&mut self.timeline).observe(reading);
        if is_new {
            self.compare_with_host();
        }
        is_new
    }

    /// Whether the ruler and quantising keep to the host's bars, and not to the music's own.
    pub fn is_on_host_grid(&self) -> bool {
        let fits = self.fits_host[self.refinement.count as usize];
        !self.timeline.is_empty() && (fits || self.refinement.host_is_binding)
    }

    pub(super) fn compare_with_host(&mut self) {
        let has_bars = self.corrections.bars().is_some();
        self.fits_host = Count::ALL.map(|count| {
            let (beats, is_said) = (self.counted(count), has_bars || count != Count::AsHeard);
            let is_weak = beats.len() < FEWEST_BEATS || self.summary().is_tempo_a_guess;
            let pairs =
                beats.array_windows().filter(|[a, b]| b.time - a.time < Beat::LONGEST_SECONDS);
            let fitting =
                pairs.clone().filter(|pair| self.fits(pair, is_said, has_bars) == Some(true));
            (is_weak && !is_said) || fitting.count() as f64 >= ON_GRID_SHARE * pairs.count() as f64
        });
    }

    /// Whether a beat and the next lie on the host's. The host's level and bar lines are taken to
    /// be the right ones, unless the user has said what they are.
    fn fits(&self, [beat, next]: &[Beat; 2], is_level_said: bool, has_bars: bool) -> Option<bool> {
        let timeline = &self.timeline;
        let [place, next_place] = [beat.time, next.time].map(|it| timeline.beats_at(it));
        let (place, beat_seconds) = (place?, 60.0 / timeline.bpm_at(beat.time)?);
        let step_beats = next_place? - place;
        let is_compound = timeline.signature_at(beat.time)?.unit == 8;
        let level = match is_compound && (step_beats - 1.5).abs() < 0.2 {
            true => 1.5,
            false if is_level_said => 1.0,
            false => step_beats.log2().round().clamp(-1.0, 1.0).exp2(),
        };
        let in_bar = place - timeline.bar_line_before(place + 0.2)?;
        let grid_beats = if level == 2.0 { 1.0 } else { level };
        let off_seconds = (in_bar - (in_bar / grid_beats).round() * grid_beats) * beat_seconds;
        let is_in_place = !has_bars || (in_bar / level).round() + 1.0 == f64::from(beat.position);
        let keeps_pace = (step_beats / level - 1.0).abs() < 0.12;
        Some(keeps_pace && off_seconds.abs() < ON_GRID_SECONDS && is_in_place)
    }

    /// Where the user has put bar 1, or else the first downbeat.
    pub fn bar_1_seconds(&self) -> Option<f64> {
        let first_downbeat = || Some(self.beats().iter().find(|beat| beat.position == 1)?.time);
        self.corrections.bars().map(|bars| bars.first_seconds).or_else(first_downbeat)
    }

    /// That of the first of the song's own bars to begin at this time or later.
    pub fn bar_number_from(&self, seconds: f64) -> i64 {
        /// The user's bar 1 may lie a little after the beat that was heard there.
        const SLACK_SECONDS: f64 = 0.15;
        let bars_before = |seconds: f64| {
            let earlier = self.beats().starting_in(&(f64::MIN..seconds)).iter();
            earlier.filter(|beat| beat.position == 1).count() as i64
        };
        1 + bars_before(seconds) - bars_before(self.bar_1_seconds().unwrap_or(0.0) - SLACK_SECONDS)
    }

    /// The tempo to show for one that was heard at this time.
    pub fn counted_bpm(&self, heard_bpm: Option<f64>, seconds: f64) -> Option<f64> {
        let host_bpm = self.timeline.bpm_at(seconds).filter(|_| self.refinement.host_is_binding);
        host_bpm.or(heard_bpm.map(|bpm| bpm * self.refinement.count.factor()))
    }

    /// Of a span, for a display. It has the host's tempo where the music keeps to that.
    pub fn shown_summary(&self, span: &Range<f64>) -> Summary {
        let summary = Summary::of(self.trusted.as_ref().unwrap_or(&self.music), span);
        Summary { bpm: summary.bpm.map(|bpm| self.host_bpm(span, bpm).unwrap_or(bpm)), ..summary }
    }

    /// The host's tempo, if that or its half or double is what was heard in a span.
    fn host_bpm(&self, span: &Range<f64>, heard_bpm: f64) -> Option<f64> {
        let beats = self.music.beats.starting_in(span);
        let host_bpm = self.timeline.bpm_at(beats.get(beats.len() / 2)?.time)?;
        let octaves = (heard_bpm / host_bpm).log2().round();
        let off_share = (heard_bpm / (host_bpm * octaves.exp2()) - 1.0).abs();
        let step_beats = (-octaves).exp2().min(1.0);
        let places = beats.iter().filter_map(|beat| self.timeline.beats_at(beat.time));
        let on_grid = places.filter(|place| {
            (place - (place / step_beats).round() * step_beats).abs() * 60.0 / host_bpm
                < ON_GRID_SECONDS
        });
        let keeps_to_grid = on_grid.count() as f64 >= ON_GRID_SHARE * beats.len() as f64;
        let is_host_s =
            off_share < if keeps_to_grid { HOST_GRID_TEMPO_SHARE } else { HOST_TEMPO_SHARE };
        (is_host_s && octaves.abs() <= 1.0).then_some(host_bpm)
    }

    /// Where whatever now lies in the span may have been heard.
    pub fn before_quantising(&self, span: &Range<f64>) -> Range<f64> {
        let is_quantised = self.refinement.quantise_steps > 0 || self.mixer.quantises();
        let reach_seconds = if is_quantised { FURTHEST_QUANTISED_SECONDS } else { 0.0 };
        span.start - reach_seconds..span.end + reach_seconds
    }

    /// Where a track's event is played.
    pub fn quantised(&self, seconds: f64, track: &Track) -> f64 {
        let own_steps = self.mixer.settings(track).quantise_steps;
        let steps = Some(own_steps.unwrap_or(self.refinement.quantise_steps)).filter(|it| *it > 0);
        let Some(target) = steps.and_then(|steps| self.grid_line(seconds, steps, 0)) else {
            return seconds;
        };
        let shift = self.refinement.quantise_strength * (target - seconds);
        // Nothing can be played before the timeline begins.
        (seconds + shift.clamp(-FURTHEST_QUANTISED_SECONDS, FURTHEST_QUANTISED_SECONDS)).max(0.0)
    }

    /// Of a grid with so many steps to the beat, the line that is `further` on from the nearest.
    pub fn grid_line(&self, seconds: f64, steps: u8, further: i32) -> Option<f64> {
        let steps = f64::from(steps);
        let line = |beats: f64| ((beats * steps).round() + f64::from(further)) / steps;
        if self.is_on_host_grid() {
            let beats = self.timeline.beats_at(seconds)?;
            let bar_line = self.timeline.bar_line_before(beats)?;
            return self.timeline.seconds_at(bar_line + line(beats - bar_line));
        }
        let heard = self.beats();
        let last = heard.len().checked_sub(1)?;
        let next = heard.partition_point(|beat| beat.time <= seconds).min(last).max(1);
        let (from, to) = (heard.get(next - 1)?.time, heard.get(next)?.time);
        let beats = (seconds - from) / (to - from);
        (to - from < Beat::LONGEST_SECONDS && (-1.0..2.0).contains(&beats))
            .then(|| from + line(beats) * (to - from))
    }
}
