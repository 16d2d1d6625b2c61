//! Sends what is decided live to the MIDI output, and to the monitor.

use trackglean_engine::Frame;
use trackglean_engine::drums::close_mic::{self, Stroke};
use trackglean_engine::notes::{LiveBend, midi_of};
use trackglean_music::{Articulation, Chord, DrumClass, Track};

use super::midi::{Channel, MidiScheduler};
use super::monitor::Monitor;
use super::piece::Piece;

pub struct Outlets<'a> {
    pub midi: &'a mut MidiScheduler,
    pub monitor: &'a mut Monitor,
}

impl Outlets<'_> {
    pub fn end_notes(&mut self, due_sample: u64) {
        self.midi.end_notes(due_sample, Channel::Notes);
        self.midi.end_notes(due_sample, Channel::Chords);
        self.monitor.end_live(due_sample);
    }

    fn strike(
        &mut self,
        due_sample: u64,
        drum: (DrumClass, Option<Articulation>),
        velocity: f32,
        piece: &Piece,
    ) {
        if piece.score.is_audible(&Track::Drum(drum.0)) {
            self.monitor.live_hit(due_sample, drum, velocity);
            if piece.controls.midi_out.sends_drums() {
                let key = piece.score.refinement.drum_keys.key(drum.0, drum.1);
                self.midi.strike(due_sample, key, velocity);
            }
        }
    }

    /// `now_sample` decided the stroke. It is due at the fixed delay, or with latency on its sound.
    pub fn send_stroke(&mut self, stroke: Stroke, piece: &Piece, now_sample: u64) {
        let rate_hz = piece.sample_rate_hz;
        let delay_samples = (close_mic::DELAY_SECONDS * rate_hz).max(piece.latency_samples as f64);
        let wait_samples = (delay_samples - stroke.age_seconds * rate_hz).round().max(0.0);
        self.strike(now_sample + wait_samples as u64, (stroke.class, None), stroke.velocity, piece);
    }

    /// `now_sample` comes `late_samples` after the frame's end.
    pub fn send_hits(&mut self, frame: &Frame, piece: &Piece, now_sample: u64, late_samples: f64) {
        for (class, hit) in DrumClass::ALL.into_iter().zip(frame.drums.live) {
            // A close microphone's have left already.
            if let Some(hit) = hit.filter(|_| frame.settings.close_mic.is_none()) {
                let due_sample = due(piece, now_sample, late_samples, hit.age_seconds);
                self.strike(due_sample, (class, hit.articulation), hit.velocity, piece);
            }
        }
    }

    /// The same for its notes.
    pub fn send_notes(&mut self, frame: &Frame, piece: &Piece, now_sample: u64, late_samples: f64) {
        let due = |age_seconds: f32| due(piece, now_sample, late_samples, age_seconds);
        let (sends_notes, refinement) =
            (piece.controls.midi_out.sends_notes(), &piece.score.refinement);
        // In its note's release the last bend holds.
        match frame.step().and_then(|step| step.bend) {
            _ if !(sends_notes && refinement.bend_range.is_on()) => self.midi.bend(now_sample, 0.0),
            Some(LiveBend { semitones, age_seconds }) => {
                let share = refinement.bend_range.share(semitones.into());
                self.midi.bend(due(age_seconds), share as f32);
            }
            None => {}
        }
        for (pitch, change) in frame.step().iter().flat_map(|step| &step.changes).enumerate() {
            let (Some(change), key) = (change, midi_of(pitch)) else { continue };
            let is_wanted = change.velocity > 0.0
                && (refinement.lowest_midi..=refinement.highest_midi).contains(&key)
                && piece.score.are_live_notes_audible();
            let due_sample = due(change.age_seconds);
            self.monitor.live_note(due_sample, key, is_wanted.then_some(change.velocity));
            match is_wanted && sends_notes {
                true => self.midi.start_note(due_sample, Channel::Notes, key, change.velocity),
                false => self.midi.end_note(due_sample, Channel::Notes, key),
            }
        }
    }

    pub fn send_chord(
        &mut self,
        sent: &mut Option<Chord>,
        heard: Option<Chord>,
        piece: &Piece,
        now_sample: u64,
    ) {
        self.monitor.live_chord(now_sample, heard, piece);
        let chord =
            heard.filter(|_| piece.controls.chords_out && piece.score.is_audible(&Track::Chords));
        if std::mem::replace(sent, chord) != chord {
            self.midi.end_notes(now_sample, Channel::Chords);
            for key in chord.into_iter().flat_map(Chord::voicing) {
                self.midi.start_note(now_sample, Channel::Chords, key, Chord::VELOCITY);
            }
        }
    }
}

/// An event is due the latency after it sounded, or at once.
fn due(piece: &Piece, now_sample: u64, late_samples: f64, age_seconds: f32) -> u64 {
    let age_samples = late_samples + f64::from(age_seconds) * piece.sample_rate_hz;
    now_sample + (piece.latency_samples as f64 - age_samples).round().max(0.0) as u64
}
