//! Makes the findings heard: the score where it is known, what is decided live elsewhere, and
//! whatever the user clicks. Every note knows when it ends, and every change is a fade.

mod strokes;
mod tones;

use ringbuf::traits::Consumer;
use strokes::Strokes;
use tones::{Cause, Tone, Tones};
use trackglean_base::span::around;
use trackglean_music::{Articulation, Bend, Chord, Doubt, DrumClass, Note, Timed, Track};

use super::cursor::Cursor;
use super::piece::Piece;
use crate::Controls;
use crate::controls::Monitoring;
use crate::sounds::{Audition, SoundReceiver, Timbre};

const CUT_SECONDS: f32 = 0.01;
const SWITCH_SECONDS: f32 = 0.02;
/// Envelopes move in straight lines this long.
const CHUNK_SAMPLES: usize = 64;
/// The notes that sound are held against the score this often, for its bends and its edits.
const REVIEW_SECONDS: f64 = 0.01;
const AUDITION_SECONDS: [f64; 2] = [0.2, 0.8];

pub struct Monitor {
    receiver: SoundReceiver,
    tones: Tones,
    strokes: Strokes,
    cursor: Cursor,
    monitoring: Monitoring,
    /// Whether the live decisions sound, in the piece at hand.
    is_live: bool,
    live_chord: Option<Chord>,
    unreviewed_seconds: f64,
    /// Of the original and of the findings. `None` until the first block, which needs no fade.
    gains: Option<[f32; 2]>,
}

impl Monitor {
    pub fn new(receiver: SoundReceiver) -> Self {
        Self {
            receiver,
            tones: Tones::default(),
            strokes: Strokes::default(),
            cursor: Cursor::default(),
            monitoring: Monitoring::Original,
            is_live: false,
            live_chord: None,
            unreviewed_seconds: 0.0,
            gains: None,
        }
    }

    /// For when the audio has had a break.
    pub fn silence(&mut self) {
        self.cut();
        self.tones.clear();
        self.strokes.clear();
        self.gains = None;
    }

    pub fn cut(&mut self) {
        self.tones.iter_mut().for_each(Tone::cut);
        self.strokes.cut();
        self.receiver.auditions.clear();
        (self.cursor, self.live_chord) = (Cursor::default(), None);
    }

    /// Starts what a piece has of the score. It comes before that piece's live decisions.
    pub fn follow(&mut self, piece: &Piece) {
        let (was_on, is_on) = (self.is_on(), piece.controls.monitoring() != Monitoring::Original);
        self.monitoring = piece.controls.monitoring();
        let transport = &piece.playhead.transport;
        // On Original, nothing that is played back or exported may change.
        let may_sound = is_on || !(transport.playing || transport.offline || piece.controls.bypass);
        if !may_sound || (was_on && !is_on) {
            self.cut();
        }
        if transport.offline && !is_on {
            self.silence();
        }
        while let Some(audition) = self.receiver.auditions.try_pop() {
            self.audition(audition, piece);
        }
        let is_known = transport.running_seconds().is_some_and(|seconds| {
            let is_doubted = piece.score.doubts().at(seconds) == Some(&Doubt::MayHaveChanged);
            piece.score.music().heard.contains(seconds + Note::LEAD_SECONDS) && !is_doubted
        });
        let was_live = self.is_live;
        self.is_live = is_on && !is_known && !piece.controls.plays_memory();
        if was_live && !self.is_live {
            self.end_live(piece.start());
        }
        if self.cursor.has_left(piece) {
            self.end(piece.start(), |it| matches!(it.cause, Cause::Note(_) | Cause::Chord(_)));
        }
        match is_on && !self.is_live {
            true => self.play(piece),
            false => self.cursor = Cursor::default(),
        }
    }

    fn is_on(&self) -> bool {
        self.monitoring != Monitoring::Original
    }

    fn play(&mut self, piece: &Piece) {
        let (score, Some(window)) = (piece.score, self.cursor.advance(piece)) else { return };
        for hit in score.hits(window.hits.clone()) {
            self.strike(piece.due(hit.seconds), (hit.class, hit.articulation), hit.velocity);
        }
        let samples =
            |span: &std::ops::Range<f64>| [piece.due(span.start), piece.reaching(span.end)];
        for note in window.notes(score) {
            let (cause, timbre) =
                (Cause::Note(note.span.start), Timbre::of(score.track(&note), &note));
            self.tones.start(cause, timbre, note.midi, note.velocity, samples(&note.span));
        }
        for (key, span) in window.chord_notes(score) {
            self.tones.start(Cause::Chord(span.start), Timbre::Chords, key, 1.0, samples(&span));
        }
        self.unreviewed_seconds += piece.seconds();
        if self.unreviewed_seconds >= REVIEW_SECONDS {
            self.unreviewed_seconds = 0.0;
            self.review(piece, window.span.start);
        }
    }

    /// Ends the notes that have been muted or changed, and bends the others.
    fn review(&mut self, piece: &Piece, now_seconds: f64) {
        let (score, bend_range) = (piece.score, piece.score.refinement.bend_range);
        for tone in self.tones.iter_mut().filter(|tone| tone.end_sample > piece.start()) {
            let end_seconds = match tone.cause {
                Cause::Note(start) => {
                    let mut near = score.notes(around(start, Note::SAME_SECONDS));
                    near.find(|note| note.midi == tone.midi).map(|note| {
                        let cents = Bend::cents_at(&note.bends, (now_seconds - start) as f32);
                        let reach = f32::from(bend_range.0);
                        tone.bend_semitones = (cents / 100.0).clamp(-reach, reach);
                        note.span.end
                    })
                }
                Cause::Chord(start) => {
                    let at = now_seconds.max(start) + 0.001;
                    let has_key = |chord: Chord| chord.voicing().any(|key| key == tone.midi);
                    let chord = score.chords(at..at + 1e-6).find(|it| it.what.is_some_and(has_key));
                    chord.map(|chord| chord.span.end)
                }
                _ => continue,
            };
            tone.end_by(end_seconds.map_or(piece.start(), |seconds| piece.reaching(seconds)));
        }
    }

    fn audition(&mut self, audition: Audition, piece: &Piece) {
        let lasting = |seconds: f64| {
            let seconds = seconds.clamp(AUDITION_SECONDS[0], AUDITION_SECONDS[1]);
            [piece.first_sample, piece.first_sample + (seconds * piece.sample_rate_hz) as u64]
        };
        self.end(piece.first_sample, |tone| tone.cause == Cause::Audition);
        match audition {
            Audition::Hit { class, articulation, velocity } => {
                self.strike(piece.first_sample, (class, articulation), velocity);
            }
            Audition::Note { timbre, midi, velocity, seconds } => {
                self.tones.start(Cause::Audition, timbre, midi, velocity, lasting(seconds));
            }
            Audition::Chord(chord) => chord.voicing().for_each(|key| {
                self.tones.start(Cause::Audition, Timbre::Chords, key, 1.0, lasting(f64::MAX));
            }),
        }
    }

    fn strike(&mut self, due_sample: u64, drum: (DrumClass, Option<Articulation>), velocity: f32) {
        let samples = &self.receiver.samples;
        let is_own = samples.output_buffer()[drum.0 as usize].is_some() && !samples.updated();
        self.strokes.strike(due_sample, drum, velocity, is_own);
    }

    fn end(&mut self, due_sample: u64, is_meant: impl Fn(&Tone) -> bool) {
        self.tones.iter_mut().filter(|it| is_meant(it)).for_each(|tone| tone.end_by(due_sample));
    }

    pub fn live_hit(
        &mut self,
        due_sample: u64,
        drum: (DrumClass, Option<Articulation>),
        velocity: f32,
    ) {
        if self.is_live {
            self.strike(due_sample, drum, velocity);
        }
    }

    /// Without a velocity, it is the note's end.
    pub fn live_note(&mut self, due_sample: u64, midi: u8, velocity: Option<f32>) {
        self.end(due_sample, |tone| (tone.cause, tone.midi) == (Cause::LiveNote, midi));
        if let Some(velocity) = velocity.filter(|_| self.is_live) {
            let timbre = Timbre::of_key(midi);
            self.tones.start(Cause::LiveNote, timbre, midi, velocity, [due_sample, u64::MAX]);
        }
    }

    pub fn live_chord(&mut self, due_sample: u64, chord: Option<Chord>, piece: &Piece) {
        let chord = chord.filter(|_| self.is_live && piece.score.is_audible(&Track::Chords));
        if std::mem::replace(&mut self.live_chord, chord) != chord {
            self.end(due_sample, |tone| tone.cause == Cause::LiveChord);
            for key in chord.into_iter().flat_map(Chord::voicing) {
                self.tones.start(
                    Cause::LiveChord,
                    Timbre::Chords,
                    key,
                    1.0,
                    [due_sample, u64::MAX],
                );
            }
        }
    }

    pub fn end_live(&mut self, due_sample: u64) {
        self.end(due_sample, |tone| matches!(tone.cause, Cause::LiveNote | Cause::LiveChord));
        self.live_chord = None;
    }

    /// Blends the findings into a block, on its first two channels.
    pub fn mix(
        &mut self,
        channels: &mut [&mut [f32]],
        first_sample: u64,
        rate_hz: f32,
        controls: &Controls,
        is_file: bool,
    ) {
        if self.receiver.samples.updated() && !self.strokes.cut_own() {
            self.receiver.samples.update();
        }
        let is_silent = self.tones.is_empty() && self.strokes.is_empty();
        let share = controls.blend / 100.0;
        let wanted = match self.monitoring {
            // What is fading out gets no louder.
            Monitoring::Original => {
                [1.0, self.gains.filter(|_| !is_silent).map_or(1.0, |it| it[1])]
            }
            Monitoring::Midi => [0.0, 1.0],
            // A finished song has no headroom, and in the app no fader follows.
            Monitoring::Both if is_file => [1.0 - share, share],
            Monitoring::Both => [1.0 - share, share].map(|share| (2.0 * share).min(1.0)),
        };
        let gains = self.gains.get_or_insert(wanted);
        if is_silent && gains[0] == 1.0 && wanted[0] == 1.0 {
            return *gains = wanted;
        }
        let len = channels.iter().map(|samples| samples.len()).min().unwrap_or(0);
        let (is_mono, fade_step) = (channels.len() == 1, 1.0 / (SWITCH_SECONDS * rate_hz));
        for start in (0..len).step_by(CHUNK_SAMPLES) {
            let (len, first_sample) = (CHUNK_SAMPLES.min(len - start), first_sample + start as u64);
            let mut pitched = [0.0; CHUNK_SAMPLES];
            self.tones.render(&mut pitched[..len], first_sample, rate_hz);
            let (mut found, own) =
                (pitched.map(|it| [it; 2]), self.receiver.samples.output_buffer());
            self.strokes.add_to(&mut found[..len], first_sample, rate_hz, own);
            let gains_at = |place: usize| {
                let reach = (place + 1) as f32 * fade_step;
                [0, 1].map(|it| wanted[it].clamp(gains[it] - reach, gains[it] + reach))
            };
            for (channel, samples) in channels.iter_mut().enumerate() {
                for (place, (sample, [left, right])) in
                    samples[start..][..len].iter_mut().zip(found).enumerate()
                {
                    let [original_gain, gain] = gains_at(place);
                    let found = match channel {
                        0 if is_mono => left.midpoint(right),
                        0 => left,
                        1 => right,
                        _ => 0.0,
                    };
                    let original = if original_gain > 0.0 { original_gain * *sample } else { 0.0 };
                    *sample = original + gain * found;
                }
            }
            *gains = gains_at(len - 1);
        }
    }
}
