//! Sends live MIDI to a port, from a thread that may wait for it.

use std::time::Duration;

use midir::MidiOutput;
use ringbuf::traits::{Consumer, Observer, Split};
use ringbuf::{HeapProd, HeapRb};
use trackglean_live::{MidiEvent, MidiMessage};

use crate::{Result, devices};

/// The thread ends when the result is dropped, and all has been sent.
pub fn connect(name: &str) -> Result<(HeapProd<MidiEvent>, std::thread::JoinHandle<()>)> {
    let output = MidiOutput::new("Trackglean")?;
    let ports = output.ports();
    let names = Vec::from_iter(ports.iter().map(|it| output.port_name(it).unwrap_or_default()));
    let port = &ports[devices::place_of(name, &names, "MIDI output")?];
    let mut port = output.connect(port, "out").map_err(|cause| cause.to_string())?;
    let (sender, mut events) = HeapRb::new(2048).split();
    let thread = std::thread::spawn(move || {
        while events.write_is_held() || !events.is_empty() {
            events.pop_iter().for_each(|event| _ = port.send(&bytes(event)));
            std::thread::sleep(Duration::from_millis(1));
        }
        // The audio may have stopped in the middle of a note.
        const ALL_NOTES_OFF: u8 = 123;
        (0..16).for_each(|channel| _ = port.send(&[0xB0 | channel, ALL_NOTES_OFF, 0]));
    });
    Ok((sender, thread))
}

fn bytes(MidiEvent { channel, message, .. }: MidiEvent) -> [u8; 3] {
    match message {
        MidiMessage::On { key, velocity } => {
            [0x90 | channel, key, ((127.0 * velocity).round() as u8).clamp(1, 127)]
        }
        MidiMessage::Off { key } => [0x80 | channel, key, 0],
        MidiMessage::Bend(share) => {
            let value = (8192.0 + 8191.0 * share).round() as u16;
            [0xE0 | channel, (value & 0x7F) as u8, (value >> 7) as u8]
        }
    }
}
