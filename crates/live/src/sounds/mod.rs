//! What the monitor and a file's transport play, and how sounds reach the monitor.

mod file;
mod kit;
mod sample;

use std::sync::Arc;

pub use file::FileSound;
pub use kit::built_in;
use ringbuf::traits::{Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
pub use sample::DrumSample;
use trackglean_music::{Articulation, Chord, DrumClass, Line, Note, PerClass, Track};

/// The user's own, in place of the built-in drums.
pub type Samples = PerClass<Option<Arc<DrumSample>>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timbre {
    Bass,
    Lead,
    Keys,
    Chords,
}

impl Timbre {
    /// A note of no line is the bass's if it lies under C2.
    pub fn of(track: &Track, note: &Note) -> Self {
        match (track, note.line) {
            (Track::Line(Line::Lead), _) => Self::Lead,
            (_, Some(Line::Bass)) => Self::Bass,
            _ => Self::of_key(note.midi),
        }
    }

    pub fn of_key(midi: u8) -> Self {
        if midi < 36 { Self::Bass } else { Self::Keys }
    }
}

/// Something that the user has clicked, to be sounded at once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Audition {
    Hit { class: DrumClass, articulation: Option<Articulation>, velocity: f32 },
    Note { timbre: Timbre, midi: u8, velocity: f32, seconds: f64 },
    Chord(Chord),
}

/// The other threads' end.
pub struct SoundSender {
    samples: triple_buffer::Input<Samples>,
    auditions: HeapProd<Audition>,
}

/// The audio thread's end. Reading from it frees nothing.
pub struct SoundReceiver {
    pub samples: triple_buffer::Output<Samples>,
    pub auditions: HeapCons<Audition>,
}

pub fn channel(samples: &Samples) -> (SoundSender, SoundReceiver) {
    let (sender, receiver) = triple_buffer::triple_buffer(samples);
    let (producer, consumer) = HeapRb::new(8).split();
    (
        SoundSender { samples: sender, auditions: producer },
        SoundReceiver { samples: receiver, auditions: consumer },
    )
}

impl SoundSender {
    pub fn set_samples(&mut self, samples: Samples) {
        self.samples.write(samples);
    }

    /// It is dropped if the host is not taking them.
    pub fn audition(&mut self, audition: Audition) {
        let _ = self.auditions.try_push(audition);
    }
}
