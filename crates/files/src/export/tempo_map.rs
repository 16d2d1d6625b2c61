use trackglean_engine::report::Report;

pub const TICKS_PER_BEAT: u16 = 960;
const TICKS: f64 = TICKS_PER_BEAT as f64;
/// A MIDI file has 24 bits for a beat's length.
const LONGEST_BEAT_MICROSECONDS: f64 = 16_777_215.0;

#[derive(Clone, Copy)]
pub struct Change {
    pub tick: u64,
    /// When a player reaches it, after every rounding before it.
    seconds: f64,
    pub beat_microseconds: u32,
}

/// Musical time for a report. Each tempo is chosen to reach the next beat from where the rounded
/// ones before it really arrive, so errors never add up.
pub struct TempoMap {
    pub changes: Vec<Change>,
    /// Where the number of beats in a bar changes, and to what.
    pub metres: Vec<(u64, u8)>,
    /// Where the report's time zero lies on the file's clock.
    offset_seconds: f64,
}

impl TempoMap {
    /// A take keeps its host's clock, so that it lines up whether or not tempos are imported.
    pub fn new(report: &Report) -> Self {
        let offset_seconds = report.host.map_or(0.0, |host| host.start.max(0.0));
        let mut map = Self {
            changes: vec![Change { tick: 0, seconds: 0.0, beat_microseconds: 500_000 }],
            metres: Vec::new(),
            offset_seconds,
        };
        match report.host.and_then(|host| host.start_beats.zip(host.tempo)) {
            Some((start_beats, bpm)) => {
                let start_tick = (start_beats * TICKS).round() as u64;
                map.reach(start_tick, offset_seconds);
                map.reach(
                    start_tick + 1000 * u64::from(TICKS_PER_BEAT),
                    offset_seconds + 60_000.0 / bpm,
                );
            }
            None => map.follow_beats(report),
        }
        if map.changes.len() > 1 {
            map.changes.pop();
        }
        map
    }

    fn follow_beats(&mut self, report: &Report) {
        let [first, second, ..] = report.beats[..] else { return };
        let lead_seconds = self.offset_seconds + first.time;
        let lead_beats = if lead_seconds < 0.05 {
            0
        } else {
            (lead_seconds / (second.time - first.time).max(0.1)).round().max(1.0) as u64
        };
        let tick_of = |beat: usize| (lead_beats + beat as u64) * u64::from(TICKS_PER_BEAT);
        for (index, beat) in report.beats.iter().enumerate() {
            self.reach(tick_of(index), self.offset_seconds + beat.time);
        }
        let bar_ticks: Vec<u64> = (0..report.beats.len())
            .filter(|&beat| report.beats[beat].position == 1)
            .map(tick_of)
            .collect();
        let Some(&first_bar_tick) = bar_ticks.first() else { return };
        // A short first bar puts the music's bar lines on the file's.
        let pickup_beats = first_bar_tick / u64::from(TICKS_PER_BEAT) % 4;
        self.metres.extend((pickup_beats > 0).then_some((0, pickup_beats as u8)));
        self.metres.extend(
            (first_bar_tick > pickup_beats * u64::from(TICKS_PER_BEAT))
                .then_some((pickup_beats * u64::from(TICKS_PER_BEAT), 4)),
        );
        self.metres.extend(
            bar_ticks.windows(2).map(|bar| {
                (bar[0], ((bar[1] - bar[0]) / u64::from(TICKS_PER_BEAT)).min(255) as u8)
            }),
        );
        self.metres.dedup_by_key(|(_, beats)| *beats);
    }

    fn reach(&mut self, tick: u64, seconds: f64) {
        let Some(last) = self.changes.last_mut().filter(|last| tick > last.tick) else { return };
        let beats = (tick - last.tick) as f64 / TICKS;
        last.beat_microseconds = ((seconds - last.seconds) * 1e6 / beats)
            .round()
            .clamp(1000.0, LONGEST_BEAT_MICROSECONDS) as u32;
        let reached = Change {
            tick,
            seconds: last.seconds + beats * f64::from(last.beat_microseconds) / 1e6,
            ..*last
        };
        self.changes.push(reached);
    }

    /// For a time in the report.
    pub fn tick(&self, seconds: f64) -> u64 {
        let seconds = seconds + self.offset_seconds;
        let change = self.changes
            [self.changes.partition_point(|change| change.seconds <= seconds).saturating_sub(1)];
        change.tick
            + ((seconds - change.seconds) * 1e6 / f64::from(change.beat_microseconds) * TICKS)
                .round() as u64
    }
}
