//! Holds MIDI until it is due, and sees to it that every note ends.

use trackglean_engine::Frame;
use trackglean_engine::drums::DrumClass;
use trackglean_engine::notes::midi_of;

const DRUM_CHANNEL: u8 = 9;
const NOTE_CHANNEL: u8 = 0;
const DRUM_NOTE_SECONDS: f32 = 0.03;
/// Far more than 88 keys and five drums can make within the longest latency.
const CAPACITY: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MidiEvent {
    pub offset_samples: u32,
    /// From 0.
    pub channel: u8,
    pub key: u8,
    /// Zero for a note-off.
    pub velocity: f32,
}

#[derive(Clone, Copy)]
struct Pending {
    due_sample: u64,
    is_drum: bool,
    key: u8,
    velocity: f32,
}

#[derive(Clone, Copy, Default)]
struct KeyState {
    /// The host has taken a note-on, and no note-off since.
    sounding: bool,
    /// The host refused its note-off, or the note was cut.
    owes_off: bool,
    last_due_sample: u64,
}

pub struct MidiScheduler {
    sample_rate_hz: f32,
    /// In order of time. It never grows past its capacity.
    pending: Vec<Pending>,
    /// The notes' keys, then the drums'.
    keys: [[KeyState; 128]; 2],
    any_owed: bool,
}

impl Default for MidiScheduler {
    fn default() -> Self {
        Self {
            sample_rate_hz: 48_000.0,
            pending: Vec::with_capacity(CAPACITY),
            keys: [[KeyState::default(); 128]; 2],
            any_owed: false,
        }
    }
}

impl MidiScheduler {
    pub fn set_sample_rate(&mut self, hz: f32) {
        self.sample_rate_hz = hz;
    }

    /// Drops what is waiting, and ends every note at the next chance.
    pub fn cut(&mut self) {
        self.pending.clear();
        self.keys
            .as_flattened_mut()
            .iter_mut()
            .for_each(|key| *key = KeyState { owes_off: key.sounding, last_due_sample: 0, ..*key });
        self.any_owed = true;
    }

    /// Ends the pitched notes after whatever is waiting for them.
    pub fn release_notes(&mut self, due_sample: u64) {
        (0..128).for_each(|key| self.schedule(due_sample, false, key, 0.0));
    }

    /// `now_sample` completed the frame. An event is due `lead_samples` after it sounded, or at
    /// once.
    pub fn take_frame(
        &mut self,
        frame: &Frame,
        now_sample: u64,
        lead_samples: f32,
        (drums, notes): (bool, bool),
    ) {
        let rate_hz = self.sample_rate_hz;
        let due = |age_seconds: f32| {
            now_sample + (lead_samples - age_seconds * rate_hz).round().max(0.0) as u64
        };
        for (class, hit) in DrumClass::ALL.into_iter().zip(frame.drums.live) {
            if let Some(hit) = hit.filter(|_| drums) {
                self.schedule(due(hit.age_seconds), true, class.midi_note(), hit.velocity);
                self.schedule(
                    due(hit.age_seconds) + (DRUM_NOTE_SECONDS * rate_hz) as u64,
                    true,
                    class.midi_note(),
                    0.0,
                );
            }
        }
        for (pitch, change) in frame.step().iter().flat_map(|step| &step.changes).enumerate() {
            if let Some(change) = change {
                self.schedule(
                    due(change.age_seconds),
                    false,
                    midi_of(pitch),
                    if notes { change.velocity } else { 0.0 },
                );
            }
        }
    }

    fn schedule(&mut self, due_sample: u64, is_drum: bool, key: u8, velocity: f32) {
        if self.pending.len() == CAPACITY {
            self.cut();
        }
        if is_drum && velocity > 0.0 {
            // A fast stroke does not wait for the last one's end.
            self.pending.retain(|other| {
                !(other.is_drum
                    && other.key == key
                    && other.velocity == 0.0
                    && other.due_sample >= due_sample)
            });
            self.keys[1][usize::from(key & 127)].last_due_sample = 0;
        }
        let state = &mut self.keys[usize::from(is_drum)][usize::from(key & 127)];
        state.last_due_sample = due_sample.max(state.last_due_sample);
        let due_sample = state.last_due_sample;
        let place = self.pending.partition_point(|other| other.due_sample <= due_sample);
        self.pending.insert(place, Pending { due_sample, is_drum, key, velocity });
    }

    /// Sends what is due in a block. `send` says whether the host took the event.
    pub fn send_due(
        &mut self,
        block: std::ops::Range<u64>,
        mut send: impl FnMut(MidiEvent) -> bool,
    ) {
        let event = |is_drum: bool, key: u8, offset_samples: u64, velocity| MidiEvent {
            offset_samples: offset_samples as u32,
            channel: if is_drum { DRUM_CHANNEL } else { NOTE_CHANNEL },
            key,
            velocity,
        };
        if !block.is_empty() && std::mem::take(&mut self.any_owed) {
            for (index, state) in self
                .keys
                .as_flattened_mut()
                .iter_mut()
                .enumerate()
                .filter(|(_, state)| state.owes_off)
            {
                state.owes_off = !send(event(index >= 128, index as u8 & 127, 0, 0.0));
                state.sounding = state.owes_off;
                self.any_owed |= state.owes_off;
            }
        }
        let due_count = if block.is_empty() {
            0
        } else {
            self.pending.partition_point(|pending| pending.due_sample < block.end)
        };
        for Pending { due_sample, is_drum, key, velocity } in self.pending.drain(..due_count) {
            let (state, offset) = (
                &mut self.keys[usize::from(is_drum)][usize::from(key & 127)],
                due_sample.saturating_sub(block.start),
            );
            state.owes_off = state.sounding && !send(event(is_drum, key, offset, 0.0));
            state.sounding =
                state.owes_off || (velocity > 0.0 && send(event(is_drum, key, offset, velocity)));
            self.any_owed |= state.owes_off;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sent(
        scheduler: &mut MidiScheduler,
        block: std::ops::Range<u64>,
        host_has_room: bool,
    ) -> Vec<(u32, f32)> {
        let mut events = Vec::new();
        scheduler.send_due(block, |event| {
            events.extend(host_has_room.then_some((event.offset_samples, event.velocity)));
            host_has_room
        });
        events
    }

    #[test]
    fn a_refused_note_off_is_sent_again() {
        let mut scheduler = MidiScheduler::default();
        scheduler.schedule(5, false, 60, 0.5);
        scheduler.schedule(15, false, 60, 0.0);
        assert_eq!(sent(&mut scheduler, 0..10, true), [(5, 0.5)]);
        assert_eq!(sent(&mut scheduler, 10..20, false), []);
        assert_eq!(sent(&mut scheduler, 20..30, true), [(0, 0.0)]);
        assert_eq!(sent(&mut scheduler, 30..40, true), []);
    }

    #[test]
    fn a_repeated_note_ends_the_last_and_a_cut_ends_all() {
        let mut scheduler = MidiScheduler::default();
        [2, 6, 50].into_iter().for_each(|due| scheduler.schedule(due, false, 60, 0.5));
        assert_eq!(sent(&mut scheduler, 0..10, true), [(2, 0.5), (6, 0.0), (6, 0.5)]);
        scheduler.cut();
        assert_eq!(sent(&mut scheduler, 10..100, true), [(0, 0.0)]);
    }
}
