//! Real arrangements, read from MIDI files.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail};
use midly::{MetaMessage, MidiMessage, Smf, TrackEventKind};

use super::arrange::Note;
use super::bar_lines::{BarLines, WrittenBeat};
use super::sources::{Sources, Split, entries, stem};

const DRUM_CHANNEL: u8 = 9;
const SUSTAIN_PEDAL: u8 = 64;
/// One piece in this many is kept for validation.
const LEFT_OUT_EVERY: usize = 8;

pub struct Track {
    /// In General MIDI, from 0.
    pub program: u8,
    pub notes: Vec<Note>,
}

pub struct Score {
    /// The set that it is from.
    pub source: String,
    pub tracks: Vec<Track>,
    /// On General MIDI's keys.
    pub drums: Vec<Note>,
    pub seconds: f32,
    /// Empty if the notes do not keep to the file's own grid.
    pub beats: Vec<WrittenBeat>,
}

pub fn load(sources: &Sources, split: Split) -> Result<Vec<Score>> {
    let mut scores = Vec::new();
    for set in entries(&sources.material()?.join("scores"))? {
        for (index, path) in entries(&set)?.iter().enumerate() {
            if split.admits_side(index % LEFT_OUT_EVERY == 0) {
                scores.push(read(path, stem(&set)).with_context(|| path.display().to_string())?);
            }
        }
    }
    scores.retain(|score| !score.tracks.is_empty() && score.seconds > 12.0);
    Ok(scores)
}

/// One channel of one track, as it is being read.
#[derive(Default)]
struct Channel {
    program: u8,
    notes: Vec<(u8, Note)>,
    /// For each key: its note, and whether only the pedal still holds it.
    sounding: BTreeMap<u8, (usize, bool)>,
    pedal_down: bool,
}

impl Channel {
    fn hear(&mut self, message: MidiMessage, seconds: f32) {
        match message {
            MidiMessage::NoteOn { key, vel } if vel > 0 => {
                self.end(key.as_int(), seconds);
                self.sounding.insert(key.as_int(), (self.notes.len(), false));
                let note = Note {
                    start_seconds: seconds,
                    end_seconds: seconds + 0.1,
                    midi: key.as_int().into(),
                    velocity: f32::from(vel.as_int()) / 127.0,
                };
                self.notes.push((self.program, note));
            }
            MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => {
                match self.sounding.get_mut(&key.as_int()) {
                    Some((_, pedalled)) if self.pedal_down => *pedalled = true,
                    _ => self.end(key.as_int(), seconds),
                }
            }
            MidiMessage::Controller { controller, value } if controller == SUSTAIN_PEDAL => {
                self.pedal_down = value >= 64;
                let pedalled = self.sounding.iter().filter(|(_, note)| note.1 && !self.pedal_down);
                let keys: Vec<u8> = pedalled.map(|(key, _)| *key).collect();
                keys.into_iter().for_each(|key| self.end(key, seconds));
            }
            MidiMessage::ProgramChange { program } => self.program = program.as_int(),
            _ => {}
        }
    }

    fn end(&mut self, key: u8, seconds: f32) {
        if let Some((index, _)) = self.sounding.remove(&key) {
            self.notes[index].1.end_seconds = seconds;
        }
    }
}

fn read(path: &Path, source: &str) -> Result<Score> {
    let bytes = std::fs::read(path)?;
    let file = Smf::parse(&bytes)?;
    let midly::Timing::Metrical(ticks_per_quarter) = file.header.timing else {
        bail!("it counts time in frames")
    };
    let mut events = Vec::new();
    for (track, track_events) in file.tracks.iter().enumerate() {
        let mut tick = 0u64;
        for event in track_events {
            tick += u64::from(event.delta.as_int());
            events.push((tick, track, event.kind));
        }
    }
    events.sort_by_key(|(tick, ..)| *tick);

    let mut channels: BTreeMap<(usize, u8), Channel> = BTreeMap::new();
    let mut bar_lines = BarLines::default();
    let (mut seconds, mut last_tick, mut quarter_seconds) = (0.0, 0, 0.5);
    for (tick, track, kind) in events {
        let quarters = (tick - last_tick) as f64 / f64::from(ticks_per_quarter.as_int());
        (seconds, last_tick) = (seconds + quarters * quarter_seconds, tick);
        bar_lines.hear(&kind, tick as f64 / f64::from(ticks_per_quarter.as_int()), seconds);
        match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(micros)) => {
                quarter_seconds = f64::from(micros.as_int()) / 1e6;
            }
            TrackEventKind::Midi { channel, message } => {
                channels
                    .entry((track, channel.as_int()))
                    .or_default()
                    .hear(message, seconds as f32);
            }
            _ => {}
        }
    }

    let (mut tracks, mut drums) = (BTreeMap::<_, Vec<Note>>::new(), Vec::new());
    for (place, channel) in channels {
        for (program, note) in channel.notes {
            match place.1 {
                DRUM_CHANNEL => drums.push(note),
                _ => tracks.entry((place, program)).or_default().push(note),
            }
        }
    }
    drums.sort_by(|a, b| a.start_seconds.total_cmp(&b.start_seconds));
    let seconds = tracks.values().flatten().map(|note| note.start_seconds).fold(0.0, f32::max);
    let tracks = tracks.into_iter().map(|((_, program), notes)| Track { program, notes }).collect();
    Ok(Score { source: source.to_owned(), tracks, drums, seconds, beats: bar_lines.beats() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pedal_holds_a_note_until_it_is_lifted() {
        let mut channel = Channel::default();
        let key = |vel: u8| MidiMessage::NoteOn { key: 60.into(), vel: vel.into() };
        let pedal =
            |value: u8| MidiMessage::Controller { controller: 64.into(), value: value.into() };
        for (second, message) in [key(90), pedal(127), key(0), pedal(0)].into_iter().enumerate() {
            channel.hear(message, second as f32);
        }
        assert_eq!((channel.notes.len(), channel.notes[0].1.end_seconds), (1, 3.0));
    }
}
