//! Plays a plan as notes and hits, and loses or invents as many as the engine does.

use std::ops::Range;

use trackglean_music::{
    At, Beat, DrumClass, Grid, Hit, Line, Note, Role, SOUND_SECONDS, Sound, Transcription,
};

use super::plan::{Forces, Part, Plan};
use super::theme::{Bar, Tone};
use crate::studio::dice::Dice;

const SCALE: [i32; 7] = [0, 2, 4, 5, 7, 9, 11];

pub struct TrueSection {
    pub span: Range<f64>,
    pub letter: usize,
    pub role: Option<Role>,
}

pub struct HeardSong {
    pub music: Transcription,
    pub brightness: Vec<f32>,
    pub grid: Grid,
    pub sections: Vec<TrueSection>,
}

/// How one recording is played, mixed and heard.
struct Ear {
    seed: u64,
    tonic: i32,
    /// In steps of the scale, how far the chords lie under the tune.
    chord_depth: i32,
    /// How likely a bar is to be a copy of its last playing, mistakes and all.
    sameness: f32,
    lead_recall: f32,
    wrong_pitches: f32,
    /// How likely the accompaniment is to be taken for the tune where that rests.
    stand_ins: f32,
    voice_recall: f32,
    note_recall: f32,
    hit_recall: f32,
    chroma_noise: f32,
    tune_gain: f32,
    /// From the least energy to the most.
    range_db: f32,
    drums_from: f32,
    fills: f32,
    crashes: f32,
    jitter_seconds: f32,
}

impl Ear {
    fn new(forces: Forces, dice: &mut Dice) -> Self {
        let is_clear = forces == Forces::Solo;
        let mut quality =
            |low: f32, high: f32| dice.range(if is_clear { low.midpoint(high) } else { low }, high);
        let [lead_recall, note_recall, hit_recall, clarity] =
            [quality(0.3, 0.98), quality(0.25, 0.95), quality(0.6, 1.0), quality(0.0, 1.0)];
        Self {
            seed: dice.below(1 << 40) as u64,
            tonic: dice.between(55, 66),
            chord_depth: *dice.pick(&[7, 7, 7, 14, 0]),
            sameness: if forces == Forces::Machines {
                dice.range(0.5, 1.0)
            } else {
                dice.range(0.0, 0.9).powi(2)
            },
            lead_recall,
            wrong_pitches: dice.range(0.0, 0.5) * (1.1 - clarity),
            stand_ins: dice.range(0.0, if is_clear { 0.9 } else { 0.6 }),
            voice_recall: if is_clear { 0.0 } else { dice.range(0.1, 1.3) },
            note_recall,
            hit_recall,
            chroma_noise: 0.1 + 0.8 * (1.0 - clarity),
            tune_gain: dice.log_range(0.4, 2.0),
            range_db: dice.log_range(1.5, 14.0),
            drums_from: match forces {
                Forces::Band | Forces::Machines => dice.range(-0.3, 0.5),
                _ => f32::MAX,
            },
            fills: dice.range(0.0, 0.9),
            crashes: dice.range(0.0, 1.0),
            jitter_seconds: dice.range(0.005, if is_clear { 0.02 } else { 0.05 }),
        }
    }
}

struct Recording<'a> {
    plan: &'a Plan,
    ear: Ear,
    step_seconds: f64,
    /// What was played, with its gain.
    played: Vec<(Range<f64>, i32, f32)>,
    notes: Vec<Note>,
    hits: Vec<Hit>,
    /// Each bar's end, with its level and its brightness in decibels.
    levels: Vec<(f64, [f32; 2])>,
}

/// One bar, as it is about to be played.
struct Moment<'a> {
    part: &'a Part,
    bar: &'a Bar,
    start_seconds: f64,
    steps: i32,
    energy: f32,
}

impl Recording<'_> {
    fn pitch(&self, degree: i32, part: &Part) -> i32 {
        self.ear.tonic
            + part.semitones
            + 12 * degree.div_euclid(7)
            + SCALE[degree.rem_euclid(7) as usize]
    }

    fn seconds(&self, moment: &Moment, step: i32, dice: &mut Dice) -> f64 {
        moment.start_seconds
            + f64::from(step) * self.step_seconds
            + f64::from(dice.spread(self.ear.jitter_seconds))
    }

    /// Returns it if it is heard, as it is heard.
    fn play(
        &mut self,
        moment: &Moment,
        tone: Tone,
        [gain, recall]: [f32; 2],
        dice: &mut Dice,
    ) -> Option<&mut Note> {
        let (start, midi) =
            (self.seconds(moment, tone.step, dice), self.pitch(tone.degree, moment.part));
        let seconds = f64::from(tone.steps) * self.step_seconds;
        self.played.push((start..start + seconds, midi, gain));
        let slip = if dice.chance(self.ear.wrong_pitches) {
            *dice.pick(&[-1, 1, -2, 2, 12, -12, 7, -3])
        } else {
            0
        };
        let span = start..start + seconds * f64::from(dice.range(0.5, 1.05));
        dice.chance(recall)
            .then(|| self.notes.push(Note::new(span, (midi + slip) as u8, 0.7, 3.0)))?;
        self.notes.last_mut()
    }

    fn tune(&mut self, moment: &Moment, fresh: &mut Dice, dice: &mut Dice) {
        let Some(is_sung) = moment.part.is_sung else { return };
        let recall = self.ear.lead_recall * fresh.range(0.7, 1.2);
        let is_voice = fresh.chance(self.ear.voice_recall * if is_sung { 1.0 } else { 0.12 });
        for mut tone in moment.bar.tune.iter().copied().filter(|tone| tone.step < moment.steps) {
            if fresh.chance(moment.part.freedom) {
                tone.step += *fresh.pick(&[-2, -1, 0, 0, 1, 2]);
                tone.degree += *fresh.pick(&[-2, -1, 0, 0, 0, 1, 2]);
            }
            let is_lead = dice.chance(recall);
            if let Some(note) =
                self.play(moment, tone, [self.ear.tune_gain, if is_lead { 1.0 } else { 0.5 }], dice)
            {
                note.line = is_lead.then_some(Line::Lead);
                note.instrument = is_voice.then(|| "voice".into());
            }
        }
    }

    fn accompany(&mut self, moment: &Moment, fresh: &mut Dice, dice: &mut Dice) {
        let (groove, is_full) = (&moment.part.theme.groove, moment.energy > 0.3);
        let bar_steps = self.plan.idiom.bar_steps;
        let root = |step: i32| moment.bar.chords[usize::from(2 * step >= bar_steps)];
        let slots = |row: &[i32]| {
            let starts = Vec::from_iter(
                row.iter().copied().filter(|it| *it < moment.steps && (is_full || it % 4 == 0)),
            );
            let ends = starts.iter().copied().skip(1).chain([moment.steps]);
            Vec::from_iter(starts.iter().zip(ends).map(|(&step, end)| Tone {
                step,
                steps: end - step,
                degree: root(step),
            }))
        };
        let (chords, bass) = (slots(&groove.chords), slots(&groove.bass));
        let is_resting = moment.part.is_sung.is_none() || moment.bar.tune.len() < 2;
        let stand_ins = self.ear.stand_ins * if is_resting { 1.0 } else { 0.2 };
        for (place, tone) in chords.into_iter().enumerate() {
            let voices = match groove.is_broken {
                true => vec![[0, 4, 7, 9, 4, 2][(place + usize::from(dice.chance(0.15))) % 6]],
                false => [4, 2, 0, 7][..if moment.energy > 0.6 { 4 } else { 3 }].to_vec(),
            };
            for (voice, above) in voices.into_iter().enumerate() {
                let steps = if groove.is_broken { tone.steps + 3 } else { tone.steps };
                let degree = (tone.degree + above) % 7 + 7 * (above / 7) - self.ear.chord_depth;
                let tone =
                    Tone { degree: degree + 7 * i32::from(dice.chance(0.05)), steps, ..tone };
                let is_lead = voice == 0 && dice.chance(stand_ins);
                if let Some(note) = self.play(moment, tone, [0.7, self.ear.note_recall], dice) {
                    note.line = is_lead.then_some(Line::Lead);
                }
            }
        }
        let has_bass = moment.energy > self.ear.drums_from.min(0.2) - 0.1;
        for tone in bass.into_iter().filter(|_| has_bass) {
            let tone =
                Tone { degree: tone.degree - 14 + if dice.chance(0.12) { 4 } else { 0 }, ..tone };
            if let Some(note) =
                self.play(moment, tone, [0.7, 0.4 + 0.6 * self.ear.note_recall], dice)
            {
                note.line = Some(Line::Bass);
            }
        }
        // Ornaments, and notes that nobody played.
        for _ in 0..fresh.below(1 + (8.0 * self.ear.chroma_noise) as usize) {
            let tone = Tone {
                step: fresh.between(0, moment.steps - 1),
                steps: 2,
                degree: fresh.between(-7, 10),
            };
            self.play(moment, tone, [0.4, 0.8], fresh);
        }
    }

    fn drums(&mut self, moment: &Moment, [has_crash, has_fill]: [bool; 2], dice: &mut Dice) {
        use DrumClass::*;
        let (groove, spare) = (&moment.part.theme.groove, moment.energy - self.ear.drums_from);
        let timekeeper = if groove.rides && moment.energy > 0.55 { Cymbal } else { Hihat };
        let rows = groove.drums.iter().zip([(Kick, 0.0), (Snare, 0.1), (timekeeper, -0.05)]);
        let rows = rows.filter(|(_, (_, least))| spare > *least);
        let mut strokes = Vec::from_iter(
            rows.flat_map(|(row, (class, _))| row.iter().map(move |it| (*it, class))),
        );
        if has_fill && spare > -0.3 {
            let from = moment.steps - *dice.pick(&[4, 4, 8]);
            strokes.retain(|(step, _)| *step < from);
            strokes.extend(
                (from..moment.steps)
                    .step_by(1 + dice.below(2))
                    .map(|step| (step, *dice.pick(&[Snare, Snare, Tom]))),
            );
        }
        strokes.extend((has_crash && spare > -0.1).then_some((0, Cymbal)));
        let stray = (dice.between(0, moment.steps - 1), *dice.pick(&DrumClass::ALL));
        strokes.extend((spare > -1.0 && dice.chance(0.35)).then_some(stray));
        for (step, class) in strokes.into_iter().filter(|(step, _)| *step < moment.steps) {
            let (seconds, recall) = (self.seconds(moment, step, dice), self.ear.hit_recall);
            let is_heard = dice.chance(if class as usize > 1 { recall.powi(3) } else { recall });
            self.hits.extend(is_heard.then(|| Hit::new(seconds, class, 0.7, 3.0)));
        }
    }

    /// Returns the steps of each of its bars.
    fn part(&mut self, part: &Part, start_seconds: f64, fresh: &mut Dice) -> Vec<i32> {
        let (bars, bar_steps) = (&part.theme.bars, self.plan.idiom.bar_steps);
        let (swell, has_stop) = (*fresh.pick(&[0.0, 0.0, 0.0, 0.1, 0.25]), fresh.chance(0.12));
        let lengths = Vec::from_iter(
            (1..=bars.len())
                .map(|it| if part.has_short_bar && it == bars.len() { 8 } else { bar_steps }),
        );
        let mut start_seconds = start_seconds;
        let mut colour = Dice::new(self.ear.seed + part.letter as u64);
        let colours =
            [colour.spread(0.6) + fresh.spread(0.5), colour.spread(1.5) + fresh.spread(0.8)];
        for (place, (bar, &steps)) in bars.iter().zip(&lengths).enumerate() {
            let is_last = place + 1 == bars.len();
            let energy = part.energy + if 2 * place >= bars.len() { swell } else { 0.0 }
                - 0.4 * f32::from(is_last && has_stop);
            let moment = &Moment { part, bar, start_seconds, steps, energy };
            let copy = self.ear.seed + 1000 * (1 + part.letter as u64) + place as u64;
            let dice = &mut Dice::new(if fresh.chance(self.ear.sameness) {
                copy
            } else {
                fresh.below(1 << 40) as u64
            });
            self.accompany(moment, fresh, dice);
            let crash_chance =
                self.ear.crashes * if place == 0 { 1.0 } else { 0.3 * f32::from(place % 4 == 0) };
            let fill_chance =
                self.ear.fills * if is_last { 1.0 } else { 0.3 * f32::from(place % 4 == 3) };
            self.drums(moment, [fresh.chance(crash_chance), fresh.chance(fill_chance)], dice);
            self.tune(moment, fresh, dice);
            start_seconds += f64::from(steps) * self.step_seconds;
            let sung =
                if part.is_sung.is_some() { (bar.tune.len() as f32 / 4.0).min(1.0) } else { 0.0 };
            let level_db =
                self.ear.range_db * energy.min(0.4 + 0.7 * energy) + sung * self.ear.tune_gain;
            let levels = [
                level_db + colours[0] + dice.spread(0.7),
                1.3 * level_db + colours[1] + sung + dice.spread(1.2),
            ];
            self.levels.push((start_seconds, levels));
        }
        lengths
    }

    fn sounds(&self, end_seconds: f64, dice: &mut Dice) -> (Vec<At<Sound>>, Vec<f32>) {
        let mut chromas = vec![[0.0f32; 12]; (end_seconds / SOUND_SECONDS) as usize];
        for (span, midi, gain) in &self.played {
            let columns = chromas.iter_mut().take((span.end / SOUND_SECONDS) as usize + 1);
            for chroma in columns.skip((span.start / SOUND_SECONDS) as usize) {
                chroma[*midi as usize % 12] += gain;
                chroma[(*midi as usize + 7) % 12] += 0.2 * gain;
            }
        }
        let fade_seconds = *dice.pick(&[0.5, 2.0, 4.0, 12.0]);
        let mut noise = [0.0; 12];
        let columns = chromas.iter().enumerate().map(|(place, chroma)| {
            let seconds = (place as f64 + 0.5) * SOUND_SECONDS;
            noise = noise.map(|it| {
                if dice.chance(0.3) {
                    2.0 * self.ear.chroma_noise * dice.range(0.0, 1.0).powi(2)
                } else {
                    it
                }
            });
            let heard: [f32; 12] =
                std::array::from_fn(|class| chroma[class].powf(0.7) + noise[class]);
            let length = trackglean_dsp::vector::dot(&heard, &heard).sqrt() + 0.05;
            let bar =
                self.levels.partition_point(|(end, _)| *end <= seconds).min(self.levels.len() - 1);
            let fade_db = 30.0 * (1.0 - (end_seconds - seconds) as f32 / fade_seconds).max(0.0);
            let [level, brightness] =
                self.levels[bar].1.map(|db| trackglean_dsp::db_to_gain(db - 30.0 - fade_db));
            let pitched = (400.0 * trackglean_dsp::peak(chroma)).clamp(90.0, 255.0) as u8;
            let what =
                Sound { chroma: heard.map(|it| (255.0 * it / length) as u8), pitched, level };
            (At { seconds, what }, brightness.sqrt())
        });
        columns.unzip()
    }
}

pub fn hear(plan: &Plan, dice: &mut Dice) -> HeardSong {
    let step_seconds = f64::from(plan.bar_seconds) / f64::from(plan.idiom.bar_steps);
    let (played, notes, hits, levels) = Default::default();
    let mut recording = Recording {
        plan,
        ear: Ear::new(plan.forces, dice),
        step_seconds,
        played,
        notes,
        hits,
        levels,
    };
    let (mut sections, mut bar_steps, mut now) = (Vec::new(), Vec::new(), 0.0);
    for part in &plan.parts {
        let lengths = recording.part(part, now, dice);
        let end = now + f64::from(lengths.iter().sum::<i32>()) * step_seconds;
        sections.push(TrueSection { span: now..end, letter: part.letter, role: part.role });
        bar_steps.extend(lengths);
        now = end;
    }
    // The last chord rings on.
    now += f64::from(dice.range(0.0, 4.0));
    sections.last_mut().into_iter().for_each(|last| last.span.end = now);
    let (sounds, brightness) = recording.sounds(now, dice);
    // The engine parts no lines in a solo, and finds no lead in some bands.
    let is_solo = plan.forces == Forces::Solo;
    if dice.chance(if is_solo { 0.85 } else { 0.1 }) {
        let unlined =
            recording.notes.iter_mut().filter(|it| is_solo || it.line == Some(Line::Lead));
        unlined.for_each(|note| note.line = None);
    }
    let music = Transcription {
        heard: (0.0..now).into(),
        notes: recording.notes.into_iter().collect(),
        hits: recording.hits.into_iter().collect(),
        sounds: sounds.into_iter().collect(),
        ..Transcription::default()
    };
    HeardSong { music, brightness, grid: counted(&bar_steps, step_seconds, dice), sections }
}

/// The beats, with a beat tracker's mistakes.
fn counted(bar_steps: &[i32], step_seconds: f64, dice: &mut Dice) -> Grid {
    let (bpm, beats_per_bar) = (15.0 / step_seconds, bar_steps[0] as usize / 4);
    let beat_steps = match dice.below(100) {
        0 => return Grid::default(),
        1..3 => 6,
        3..30 if bpm > 125.0 => 8,
        3..30 if bpm < 85.0 => 2,
        _ => 4,
    };
    let lines = Vec::from_iter(
        bar_steps.iter().scan(0, |now, steps| Some(std::mem::replace(now, *now + steps))),
    );
    let (follows_bars, slip_chance) =
        (beat_steps == 4 && dice.chance(0.7), *dice.pick(&[0.0, 0.0, 0.003, 0.008]));
    let mut count = if dice.chance(0.12) { dice.below(beats_per_bar) } else { 0 };
    let follows_bars = follows_bars && count == 0;
    let beats = (0..bar_steps.iter().sum()).step_by(beat_steps).map(|step| {
        if follows_bars && lines.contains(&step) {
            count = 0;
        } else if !follows_bars && dice.chance(slip_chance) {
            count += dice.below(beats_per_bar);
        }
        count += 1;
        Beat {
            time: f64::from(step) * step_seconds,
            position: ((count - 1) % beats_per_bar) as u8 + 1,
        }
    });
    Grid { beats: beats.collect(), beats_per_bar, ..Grid::default() }
}
