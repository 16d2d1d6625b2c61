//! What a test does with an instance, whichever format it was loaded in.

use crate::daw::{Daw, RATE_HZ};
use crate::vst3::Vst3Insert;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Midi {
    pub seconds: f64,
    pub on: bool,
    pub channel: u16,
    pub key: u16,
    /// With this, from -1 to 1, it is a pitch bend and no note.
    pub bend: Option<f64>,
}

impl Midi {
    /// From its low and its high seven bits.
    pub fn bend(seconds: f64, channel: u16, [low, high]: [u8; 2]) -> Self {
        let share = (f64::from(high) * 128.0 + f64::from(low)) / 8192.0 - 1.0;
        Self { seconds, on: false, channel, key: 0, bend: Some(share) }
    }
}

/// A running transport.
#[derive(Clone, Copy)]
pub struct Position {
    pub seconds: f64,
    /// CLAP lets a host give beats alone, and VST3 does not.
    pub hides_seconds: bool,
    pub beats: f64,
    pub bpm: f64,
    pub bar_start_beats: f64,
    pub signature: (u16, u16),
    pub loop_beats: Option<(f64, f64)>,
}

impl Position {
    /// In 4/4 at 120 bpm.
    pub fn at(seconds: f64) -> Self {
        Self {
            seconds,
            hides_seconds: false,
            beats: 2.0 * seconds,
            bpm: 120.0,
            bar_start_beats: 4.0 * (seconds / 2.0).floor(),
            signature: (4, 4),
            loop_beats: None,
        }
    }
}

/// Where the transport is after so many seconds of audio.
pub type Course<'a> = &'a dyn Fn(f64) -> Option<Position>;

pub trait Slot {
    /// For an offline render, in which the plugin does not look at the clock.
    fn start(&mut self);

    fn stop(&mut self);

    fn set_offline(&mut self, is_offline: bool);

    fn set(&mut self, name: &str, text: &str);

    fn is_list(&mut self, name: &str) -> bool;

    fn latency_samples(&mut self) -> usize;

    /// How often the host has been asked to restart the plugin, by now.
    fn restarts(&mut self) -> usize;

    /// Whether the host has been told that the project has changed, by now.
    fn is_dirty(&mut self) -> bool;

    /// The framework's JSON.
    fn save(&mut self) -> Vec<u8>;

    fn load(&mut self, state: &[u8]) -> bool;

    /// On both channels, as fast as it goes. Returns the left one, and MIDI timed from its start.
    fn run(&mut self, audio: &[f32], course: Course) -> (Vec<f32>, Vec<Midi>);

    /// From there at 120 bpm, or round a loop of this length.
    fn play_at(
        &mut self,
        start_seconds: f64,
        loop_seconds: Option<f64>,
        audio: &[f32],
    ) -> Vec<Midi> {
        let loop_beats =
            loop_seconds.map(|length| (2.0 * start_seconds, 2.0 * (start_seconds + length)));
        let course = |played_seconds: f64| {
            let seconds = start_seconds + played_seconds % loop_seconds.unwrap_or(f64::MAX);
            Some(Position { loop_beats, ..Position::at(seconds) })
        };
        self.run(audio, &course).1
    }
}

/// Makes another instance.
pub type Inserter<'a> = &'a dyn Fn() -> Box<dyn Slot>;

/// Each with a home of its own.
pub fn in_both_formats(test: impl Fn(&Daw, Inserter)) {
    println!("As CLAP");
    let daw = Daw::open();
    test(&daw, &|| Box::new(daw.insert()));
    drop(daw);
    println!("As VST3");
    let daw = Daw::open();
    test(&daw, &|| Box::new(Vst3Insert::new(&daw)));
}

pub fn silence(seconds: usize) -> Vec<f32> {
    vec![0.0; seconds * RATE_HZ as usize]
}
