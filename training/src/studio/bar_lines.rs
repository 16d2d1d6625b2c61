//! The beats and bars of a MIDI file.

use midly::{MetaMessage, MidiMessage, TrackEventKind};

/// A file that was played in without a click has fewer notes on its sixteenths and triplets.
const LEAST_SHARE_ON_GRID: f32 = 0.8;
const ON_GRID_QUARTERS: f64 = 0.03;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WrittenBeat {
    pub seconds: f32,
    /// From 1.
    pub position: u8,
    pub beats_per_bar: u8,
    pub is_compound: bool,
}

#[derive(Default)]
pub struct BarLines {
    /// Each event's place in quarter notes, and in seconds.
    clock: Vec<(f64, f64)>,
    /// Where each signature begins, in quarter notes, its count, and its note's length in quarters.
    signatures: Vec<(f64, u8, f64)>,
    /// For each note, whether it is on the grid.
    notes: Vec<bool>,
}

impl BarLines {
    /// Takes the events in order of time.
    pub fn hear(&mut self, event: &TrackEventKind, quarters: f64, seconds: f64) {
        if self.clock.last().is_none_or(|last| last.0 < quarters) {
            self.clock.push((quarters, seconds));
        }
        match *event {
            TrackEventKind::Meta(MetaMessage::TimeSignature(count, note, ..)) if count > 0 => {
                self.signatures.push((quarters, count, 4.0 / f64::from(note).exp2()));
            }
            TrackEventKind::Midi { message: MidiMessage::NoteOn { vel, .. }, .. } if vel > 0 => {
                let is_on = |parts: f64| {
                    ((quarters * parts).round() / parts - quarters).abs() < ON_GRID_QUARTERS
                };
                self.notes.push(is_on(4.0) || is_on(3.0));
            }
            _ => {}
        }
    }

    pub fn beats(&self) -> Vec<WrittenBeat> {
        let on_grid = self.notes.iter().filter(|&&is_on| is_on).count();
        let (Some(&(end, _)), true) =
            (self.clock.last(), on_grid as f32 > LEAST_SHARE_ON_GRID * self.notes.len() as f32)
        else {
            return Vec::new();
        };
        let signatures = [&[(0.0, 4, 1.0)][..], &self.signatures, &[(end, 4, 1.0)]].concat();
        let mut beats = Vec::new();
        for [(start, count, note_quarters), (next, ..)] in signatures.array_windows().copied() {
            let is_compound = count > 3 && count % 3 == 0 && note_quarters < 1.0;
            let notes_per_beat = if is_compound { 3 } else { 1 };
            let (beats_per_bar, beat_quarters) =
                (count / notes_per_beat, note_quarters * f64::from(notes_per_beat));
            // An upbeat is the end of a bar.
            let bar_start = start.min(next - f64::from(beats_per_bar) * beat_quarters);
            let places = (0..).map(|beat: u32| (beat, bar_start + f64::from(beat) * beat_quarters));
            let inside = places.take_while(|(_, at)| *at < next - 1e-3);
            beats.extend(inside.filter(|(_, at)| *at > start - 1e-3).map(|(beat, at)| {
                WrittenBeat {
                    seconds: self.seconds(at),
                    position: (beat % u32::from(beats_per_bar)) as u8 + 1,
                    beats_per_bar,
                    is_compound,
                }
            }));
        }
        beats
    }

    fn seconds(&self, quarters: f64) -> f32 {
        let after = self.clock.partition_point(|event| event.0 <= quarters);
        let after = after.clamp(1, self.clock.len() - 1);
        let (from, to) = (self.clock[after - 1], self.clock[after]);
        (from.1 + (to.1 - from.1) * (quarters - from.0) / (to.0 - from.0)) as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_eight_has_two_beats_and_its_upbeat_is_the_second() {
        let six_eight = TrackEventKind::Meta(MetaMessage::TimeSignature(6, 3, 24, 8));
        let message = MidiMessage::NoteOn { key: 60.into(), vel: 90.into() };
        let note = TrackEventKind::Midi { channel: 0.into(), message };
        let mut lines = BarLines::default();
        for (event, quarters) in [(six_eight, 0.0), (note, 0.0), (six_eight, 1.5), (note, 6.0)] {
            lines.hear(&event, quarters, quarters / 2.0);
        }
        let beats: Vec<_> =
            lines.beats().iter().map(|beat| (beat.seconds, beat.position)).collect();
        assert_eq!(beats, [(0.0, 2), (0.75, 1), (1.5, 2), (2.25, 1)]);
    }
}
