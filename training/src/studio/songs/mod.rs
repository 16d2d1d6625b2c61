//! Clips about the song as a whole: its beats, bars, chords and key.

mod analysis;
mod boogie;
mod figures;
mod form;
mod lineup;
mod progressions;
mod styles;
pub mod tune;

use std::ops::Range;

use form::Forces;
use form::Form;
use trackglean_dsp::vector;
use trackglean_music::{Key, PitchClass};

use super::band::{Part, excerpt};
use super::bar_lines::WrittenBeat;
use super::dice::Dice;
use super::effects::{background_noise, burst, mains_hum};
use super::ensemble::Lineup;
use super::mix::{Playing, Studio};
use super::{RATE, decay, mix_in, orchestra, shape, to_samples};

/// The truth about something, as far as it is known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Label<T> {
    #[default]
    Unknown,
    Nothing,
    Is(T),
}

/// Pitch classes, and a place in the engine's `QUALITIES`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeardChord {
    pub root: i32,
    pub quality: usize,
    pub bass: i32,
}

#[derive(Default)]
pub struct SongClip {
    pub audio: Vec<f32>,
    /// `None` if they are not known.
    pub beats: Option<Vec<WrittenBeat>>,
    /// Unknown between and outside these.
    pub chords: Vec<(Range<f32>, Label<HeardChord>)>,
    pub key: Label<Key>,
    /// It is its first seconds, over and over.
    pub loop_seconds: Option<f32>,
}

impl SongClip {
    fn unpitched(audio: Vec<f32>, beats: Vec<WrittenBeat>) -> Self {
        let chords = vec![(f32::MIN..f32::MAX, Label::Nothing)];
        Self { audio, beats: Some(beats), chords, key: Label::Nothing, loop_seconds: None }
    }

    pub fn chord_at(&self, seconds: f32) -> Label<HeardChord> {
        let chord = self.chords.iter().find(|(span, _)| span.contains(&seconds));
        chord.map_or(Label::Unknown, |chord| chord.1)
    }

    /// Nothing sounds from here on.
    fn end_at(&mut self, end_seconds: f32) {
        self.loop_seconds.take_if(|seconds| *seconds > end_seconds);
        shape(&mut self.audio, |t| ((end_seconds - t) / 0.1).clamp(0.0, 1.0));
        self.beats
            .iter_mut()
            .for_each(|beats| beats.retain(|beat| beat.seconds < end_seconds - 0.1));
        self.chords.insert(0, (end_seconds..f32::MAX, Label::Nothing));
    }

    /// Repeats its first seconds exactly, as a sampler does a loop.
    fn repeat(&mut self, seconds: f32) {
        let len = to_samples(seconds);
        self.loop_seconds = Some(seconds);
        (len..self.audio.len()).for_each(|n| self.audio[n] = self.audio[n - len]);
        self.chords.retain(|(span, _)| span.start < seconds - 0.01);
        let once = std::mem::take(&mut self.chords);
        for repeat in 0..=self.audio.len() / len {
            let moved = |time: f32| time.clamp(0.0, seconds) + repeat as f32 * seconds;
            let chords =
                once.iter().map(|(span, chord)| (moved(span.start)..moved(span.end), *chord));
            self.chords.extend(chords);
        }
    }
}

impl Studio {
    pub fn song(&self, dice: &mut Dice) -> SongClip {
        let mut clip = match dice.below(200) {
            0..84 => self.composed(Forces::Band, dice),
            84..112 => self.composed(Forces::Drumless, dice),
            112..130 => self.composed(Forces::Loop, dice),
            130..138 => self.composed(Forces::Drums, dice),
            138..145 => self.composed(Forces::Free, dice),
            145..175 => self.scored(Lineup::Arranged, dice),
            175..191 => self.scored(Lineup::Classical, dice),
            191..194 => self.metronome(dice),
            _ => self.pulseless(dice),
        };
        if dice.chance(0.12) {
            clip.end_at(dice.range(0.35, 0.95) * self.seconds());
        }
        let seconds = self.seconds();
        clip.beats
            .iter_mut()
            .for_each(|beats| beats.retain(|beat| (0.0..seconds).contains(&beat.seconds)));
        clip
    }

    fn seconds(&self) -> f32 {
        self.len as f32 / RATE
    }

    fn composed(&self, forces: Forces, dice: &mut Dice) -> SongClip {
        let form = self.form(forces, dice);
        let Form { chart, key, loop_bars, .. } = &form;
        let mut parts = lineup::play(&self.session(chart, dice.spread(0.12)), &form, forces, dice);
        let has_drums = !chart.steps.is_empty();
        let mut drums = if has_drums { self.drums(chart, dice).audio } else { vec![0.0; self.len] };
        vector::scale(&mut drums, dice.gain_db(-11.0, 4.0));
        if parts.len() > 2 && dice.chance(0.15) {
            // A real singer's consonants and rubato pay the grid no heed.
            mix_in(&mut drums, &self.recorded("voice", dice), 0.0, dice.gain_db(-14.0, -5.0));
        }
        let mut clip = SongClip {
            beats: Some(form.beats()),
            chords: analysis::as_played(&chart.song, &parts),
            key: analysis::key_if_heard(*key, &parts),
            audio: self.mix_down(&mut parts, &drums, dice),
            loop_seconds: None,
        };
        if let Some(bars) = loop_bars {
            let seconds = chart.song.seconds((bars * chart.song.beats_per_bar) as f32);
            clip.repeat(seconds);
            if parts.len() == 1 && seconds < 5.0 {
                clip.key = Label::Unknown;
            }
        }
        clip
    }

    /// A real arrangement. Its chords and key are model-labelled, from its notes.
    fn scored(&self, lineup: Lineup, dice: &mut Dice) -> SongClip {
        const USUAL_BEAT_SECONDS: Range<f32> = 0.31..1.15;
        let (score, chart) = (self.score(lineup, dice), self.chart(Playing::Programmed, 0.0, dice));
        let session = self.session(&chart, dice.spread(0.12));
        let (mut parts, strokes, conductor): (Vec<Part>, _, _) =
            orchestra::perform(score, &session, dice);
        let placed =
            |beat: &WrittenBeat| WrittenBeat { seconds: conductor.seconds(beat.seconds), ..*beat };
        let mut beats: Vec<WrittenBeat> = score.beats.iter().map(placed).collect();
        beats.retain(|beat| (-2.0..self.seconds() + 2.0).contains(&beat.seconds));
        // Outside these, the file's tempo is not the one that a listener would count.
        let is_countable = beats.len() > 8
            && beats.array_windows().all(|[beat, next]| {
                USUAL_BEAT_SECONDS.contains(&(next.seconds - beat.seconds))
                    && (2..=7).contains(&beat.beats_per_bar)
            });
        let mut drums = self.struck(&strokes, dice.chance(0.3), false, dice).audio;
        vector::scale(&mut drums, dice.gain_db(-12.0, 2.0) * f32::from(!strokes.is_empty()));
        let key = analysis::key_of_score(score).map(|key| Key {
            tonic: PitchClass::new(
                (key.tonic.index() as i32 + 12 + conductor.transposition) as usize,
            ),
            ..key
        });
        SongClip {
            chords: analysis::from_notes(&beats, &parts),
            key: key
                .filter(|&key| analysis::stays_in(key, &parts))
                .map_or(Label::Unknown, Label::Is),
            audio: self.mix_down(&mut parts, &drums, dice),
            beats: is_countable.then_some(beats),
            loop_seconds: None,
        }
    }

    fn metronome(&self, dice: &mut Dice) -> SongClip {
        let (beat_seconds, start_seconds) =
            (60.0 / dice.log_range(52.0, 200.0), dice.range(0.0, 1.0));
        let beats_per_bar = *dice.pick(&[2, 3, 3, 4, 4, 4, 4, 5, 6, 7]);
        let (hz, life_seconds) = (dice.log_range(500.0, 2500.0), dice.log_range(0.004, 0.04));
        let (is_beep, accent_ratio) = (dice.chance(0.6), *dice.pick(&[1.0, 1.26, 1.5, 2.0]));
        let [first, other] = [hz * accent_ratio, hz].map(|hz| {
            let beep = |n: usize| {
                let t = n as f32 / RATE;
                (std::f32::consts::TAU * hz * t).sin() * decay(t, life_seconds)
            };
            if is_beep {
                (0..to_samples(0.25)).map(beep).collect()
            } else {
                burst(hz, 5.0, life_seconds, dice)
            }
        });
        let other_gain = dice.gain_db(-10.0, if accent_ratio > 1.0 { 0.0 } else { -4.0 });
        let beat = |index: usize| WrittenBeat {
            seconds: start_seconds + index as f32 * beat_seconds,
            position: (index % usize::from(beats_per_bar)) as u8 + 1,
            beats_per_bar,
            is_compound: false,
        };
        let beats: Vec<_> = (0..=(self.seconds() / beat_seconds) as usize).map(beat).collect();
        let mut audio = vec![0.0; self.len];
        for beat in &beats {
            let (click, gain) =
                if beat.position == 1 { (&first, 1.0) } else { (&other, other_gain) };
            mix_in(&mut audio, click, beat.seconds, gain);
        }
        SongClip::unpitched(self.mix_down(&mut [], &audio, dice), beats)
    }

    /// Speech, noise or free drumming.
    fn pulseless(&self, dice: &mut Dice) -> SongClip {
        let audio = match dice.below(12) {
            0 => background_noise(self.len, dice),
            1 => mains_hum(self.len, dice),
            2 | 3 => self.drums(&self.chart(Playing::Free, 0.0, dice), dice).audio,
            _ => self.recorded("speech", dice),
        };
        SongClip::unpitched(self.mix_down(&mut [], &audio, dice), Vec::new())
    }

    /// From a recording with this word in its name; silence if the split has none.
    fn recorded(&self, word: &str, dice: &mut Dice) -> Vec<f32> {
        let recordings: Vec<_> = self.voices.backing.iter().chain(&self.voices.phrases).collect();
        let recording = dice.pick_weighted(&recordings, |one| f32::from(one.name.contains(word)));
        recording.map_or(vec![0.0; self.len], |recording| excerpt(recording, self.len, 3.0, dice))
    }
}
