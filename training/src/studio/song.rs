//! The frame that all players share: beats, bars, key and chords.

use super::dice::Dice;

/// With their weights: major, minor, harmonic minor, Dorian, Mixolydian and Phrygian.
const MODES: [([i32; 7], f32); 6] = [
    ([0, 2, 4, 5, 7, 9, 11], 9.0),
    ([0, 2, 3, 5, 7, 8, 10], 5.0),
    ([0, 2, 3, 5, 7, 8, 11], 2.0),
    ([0, 2, 3, 5, 7, 9, 10], 2.0),
    ([0, 2, 4, 5, 7, 9, 10], 2.0),
    ([0, 1, 3, 5, 7, 8, 10], 1.0),
];

#[derive(Clone, PartialEq)]
pub struct Chord {
    /// Pitch classes: root, third, fifth, and perhaps a seventh and a tone for colour.
    pub tones: Vec<i32>,
    pub bass: i32,
    /// Its place in the engine's `QUALITIES`, where the composer chose it by name.
    pub quality: Option<usize>,
}

pub struct Song {
    /// When each beat falls. Beat 0 starts a bar, and may lie before the clip.
    pub beat_seconds: Vec<f32>,
    pub beats_per_bar: usize,
    /// Four sixteenths, or in a compound metre such as 6/8 three eighths.
    pub steps_per_beat: usize,
    /// Where the off-beat eighth falls: 0.5 straight, 0.67 in triplets.
    pub swing: f32,
    pub scale: Vec<i32>,
    /// One for each beat.
    pub chords: Vec<Chord>,
    /// How many beats early a note may be, and belong to the next chord already.
    pub anticipation_beats: f32,
    /// Whether the accompanists play every tone of a chord.
    pub has_full_voicings: bool,
    /// Where a style has the chords struck, in beats. Empty if each player is free.
    pub figure: Vec<f32>,
    pub bass_plays_figure: bool,
    /// Its players rock between each chord's fifth and sixth, and its bass climbs through them.
    pub is_boogie: bool,
}

impl Song {
    /// Covers `start_seconds..end_seconds`. `drift` is how far the tempo wanders, as a share of it.
    pub fn new(
        bpm: f32,
        beats_per_bar: usize,
        drift: f32,
        span_seconds: (f32, f32),
        dice: &mut Dice,
    ) -> Self {
        let mut beat_seconds = vec![span_seconds.0];
        let (mut now, mut wander, mut trend) = (span_seconds.0, 0.0, 0.0);
        while now < span_seconds.1 + 60.0 / bpm || beat_seconds.len() % beats_per_bar != 0 {
            trend = 0.8 * trend + dice.spread(0.12 * drift);
            wander = 0.95 * wander + trend;
            now += 60.0 / bpm * (wander + dice.spread(0.25 * drift)).exp();
            beat_seconds.push(now);
        }
        let tonic = dice.between(0, 11);
        let (mode, _) = dice.pick_weighted(&MODES, |(_, weight)| *weight).unwrap_or(&MODES[0]);
        let scale: Vec<i32> = mode.iter().map(|step| (tonic + step) % 12).collect();
        let chords = progression(&scale, beat_seconds.len(), beats_per_bar, dice);
        Self {
            beat_seconds,
            beats_per_bar,
            steps_per_beat: 4,
            swing: 0.5,
            scale,
            chords,
            anticipation_beats: 0.3,
            has_full_voicings: false,
            figure: Vec::new(),
            bass_plays_figure: false,
            is_boogie: false,
        }
    }

    pub fn beat_count(&self) -> usize {
        self.beat_seconds.len()
    }

    pub fn bar_count(&self) -> usize {
        self.beat_count() / self.beats_per_bar
    }

    pub fn eighth_beats(&self) -> f32 {
        if self.steps_per_beat == 3 { 1.0 / 3.0 } else { 0.5 }
    }

    /// Whether a beat starts its bar, or one of the groups of two and three that make the bar up.
    pub fn starts_group(&self, beat: usize) -> bool {
        matches!(
            (self.beats_per_bar, beat % self.beats_per_bar),
            (_, 0) | (4, 2) | (5 | 6, 3) | (7, 2 | 4)
        )
    }

    /// For positions that already have their feel, such as a drummer's.
    pub fn seconds(&self, beat: f32) -> f32 {
        let whole = (beat.max(0.0) as usize).min(self.beat_count() - 2);
        let (from, to) = (self.beat_seconds[whole], self.beat_seconds[whole + 1]);
        from + (to - from) * (beat - whole as f32)
    }

    /// Moves a written position to where the song's swing puts it.
    pub fn swung(&self, beat: f32) -> f32 {
        let part = beat.fract();
        let (first, second) = (part.min(0.5), (part - 0.5).max(0.0));
        beat.floor() + 2.0 * (first * self.swing + second * (1.0 - self.swing))
    }

    pub fn chord_at(&self, beat: f32) -> &Chord {
        &self.chords[((beat + self.anticipation_beats) as usize).min(self.chords.len() - 1)]
    }
}

fn progression(scale: &[i32], beats: usize, beats_per_bar: usize, dice: &mut Dice) -> Vec<Chord> {
    const DEGREES: [usize; 12] = [0, 0, 0, 3, 3, 4, 4, 5, 5, 1, 2, 6];
    let sevenths = *dice.pick(&[0.0, 0.0, 0.3, 0.9]);
    let mut chords = Vec::new();
    let usual_bars = *dice.pick(&[1, 1, 1, 2, 2, 4]);
    let halving = if beats_per_bar == 4 { *dice.pick(&[0.0, 0.15, 0.7]) } else { 0.0 };
    while chords.len() < beats {
        let halves = dice.chance(halving);
        for _ in 0..1 + usize::from(halves) {
            let (degree, size) = (*dice.pick(&DEGREES), if dice.chance(sevenths) { 4 } else { 3 });
            let mut tones: Vec<i32> =
                (0..size).map(|third| scale[(degree + 2 * third) % 7]).collect();
            if dice.chance(0.12) {
                // A suspension, or a third from outside the key.
                tones[1] = (tones[0] + dice.between(2, 5)) % 12;
            }
            let held = if halves { 2 } else { usual_bars * beats_per_bar };
            chords
                .extend(std::iter::repeat_n(Chord { bass: tones[0], tones, quality: None }, held));
        }
    }
    chords
}
