//! Measures each note once it is ripe.

use super::partials::{LONGEST_STEPS, MARGIN_STEPS, NoteSpectra, Partials};
use super::timbre::{Timbre, TimbreMeter};
use crate::notes::{Contours, HeardNote, NoteLog, RecentSound, STEP_SAMPLES, STEP_SECONDS};

/// A note is measured once its first 0.64 s, or its end, is surely known.
const RIPE_SECONDS: f64 = LONGEST_STEPS as f64 * STEP_SECONDS + 0.2;
const SHORTEST_NOTE_SECONDS: f64 = 0.04;

/// What one note sounded like.
pub struct Measured {
    pub note: HeardNote,
    /// Through its comb.
    pub timbre: Timbre,
    pub partials: Partials,
}

/// The notes so far, and what they are measured in.
#[derive(Clone, Copy)]
pub struct Heard<'a> {
    pub notes: &'a NoteLog,
    pub contours: &'a Contours,
    pub sound: &'a RecentSound,
}

#[derive(Default)]
pub struct NoteMeter {
    timbres: TimbreMeter,
    next_note_id: usize,
}

impl NoteMeter {
    /// The notes that have ripened since the last call, or at the `end` of a take all that are
    /// left.
    pub fn measure(&mut self, heard: Heard, end: bool) -> Vec<Measured> {
        let is_ripe =
            |note: &&HeardNote| end || note.start_seconds + RIPE_SECONDS <= heard.sound.seconds();
        let unmeasured = heard.notes.since(self.next_note_id);
        let ripe = &unmeasured[..unmeasured.iter().take_while(is_ripe).count()];
        self.next_note_id += ripe.len();
        let counts = |note: &&HeardNote| note.seconds() >= SHORTEST_NOTE_SECONDS && !note.is_hum;
        ripe.iter().filter(counts).map(|note| self.measure_one(note, heard)).collect()
    }

    fn measure_one(&mut self, note: &HeardNote, Heard { contours, sound, .. }: Heard) -> Measured {
        let (pitch_hz, step_count) = (note.pitch_hz(), note.step_count().min(LONGEST_STEPS));
        // At the end of a take, a note's last steps have no spectrum yet.
        let mut contour = contours.semitones(note).to_vec();
        contour.resize(step_count, contour.last().copied().unwrap_or(0.0));

        let first = RecentSound::step_showing(note.start_seconds) as isize - MARGIN_STEPS as isize;
        let steps = (first..).take(step_count + 2 * MARGIN_STEPS).map(|step| sound.spectrum(step));
        let spectra = NoteSpectra { steps: steps.collect(), pitch_hz };

        let audio = sound.since(note.start_seconds - STEP_SECONDS);
        let audio = &audio[..audio.len().min((1 + step_count) * STEP_SAMPLES)];
        Measured {
            note: *note,
            timbre: self.timbres.measure(audio, pitch_hz, &contour),
            partials: spectra.partials(&contour),
        }
    }
}
