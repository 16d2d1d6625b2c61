//! A type 1 MIDI file: tempos and markers, the drums, a track for each instrument that is sure,
//! one for the other notes, and the chords.

use std::ops::Range;

use midly::{
    Format, Header, MetaMessage, MidiMessage, PitchBend, Smf, Timing, TrackEvent, TrackEventKind,
};
use trackglean_base::span::EVERYTHING;
use trackglean_music::{Articulation, BendRange, Chord, Note, Over, Score, Transcription, catalog};

use super::bends;
use super::tempo_map::{Start, TICKS_PER_BEAT, TempoMap};

/// Channels count from 0.
pub const DRUM_CHANNEL: u8 = 9;
pub const CHORD_CHANNEL: u8 = 15;
pub const DRUM_NOTE_SECONDS: f64 = 0.03;

type Events<'a> = Vec<(u64, TrackEventKind<'a>)>;

pub fn render_midi(score: &Score, start: Start) -> Vec<u8> {
    render(score, start, false)
}

/// To be dropped on a track, at the bar that begins at this beat. Its chords carry their names.
pub fn render_clip(score: &Score, first_beats: f64) -> Vec<u8> {
    render(score, Start::HostBar(first_beats), true)
}

/// The music's own tempos and metres, in whole bars from time zero.
pub struct TempoTrack {
    /// It has a click on each beat, since some DAWs take no file without notes.
    pub midi: Vec<u8>,
    /// How much later the audio must lie, to keep to those bars.
    pub slide_seconds: f64,
    /// The tempo, if there is only one.
    pub steady_bpm: Option<f64>,
}

impl TempoTrack {
    pub fn of(score: &Score) -> Self {
        let map = &TempoMap::new(score, Start::BarLine);
        let clicks = score.beats().iter().map(|beat| {
            let velocity = if beat.position == 1 { 1.0 } else { 0.5 };
            (
                beat.time..beat.time + DRUM_NOTE_SECONDS,
                Articulation::SideStick.midi_note(),
                velocity,
            )
        });
        let markers = markers(score);
        let tracks = vec![
            track("Tempo map", conductor(score, map, &markers)),
            track("Click", played(clicks, DRUM_CHANNEL, map)),
        ];
        let bpm = 60e6 / f64::from(map.changes[0].beat_microseconds);
        let steady_bpm = Some(bpm).filter(|_| map.changes.len() == 1);
        Self { midi: file(tracks), slide_seconds: map.offset_seconds, steady_bpm }
    }
}

fn render(score: &Score, start: Start, is_clip: bool) -> Vec<u8> {
    let map = &TempoMap::new(score, start);
    let audio_start = (0.0, format!("Audio starts ({:.3} s)", map.offset_seconds));
    let audio_start = (start == Start::BarLine).then_some(audio_start);
    let markers = Vec::from_iter(audio_start.into_iter().chain(markers(score)));
    let title = super::title(&score.origin);
    let chord_names =
        score.chords(EVERYTHING).filter(|_| is_clip).filter_map(|Over { span, what }| {
            Some((map.tick(span.start), what?.symbol(score.key_of(&span))))
        });
    let chord_names = Vec::from_iter(chord_names);
    let mut tracks = vec![track(&title, conductor(score, map, &markers))];

    let hits = score.hits(EVERYTHING).map(|hit| {
        let key = score.refinement.drum_keys.key(hit.class, hit.articulation);
        (hit.seconds..hit.seconds + DRUM_NOTE_SECONDS, key, hit.velocity)
    });
    let hits = played(hits, DRUM_CHANNEL, map);
    tracks.extend((!hits.is_empty()).then(|| track("Drums", hits)));

    let sure = score.summary().instruments.iter().filter(|found| found.sure);
    let parts = sure.map(|found| &*found.name).chain([Score::UNNAMED_PART]).map(|part| {
        (part, Vec::from_iter(score.notes(EVERYTHING).filter(|note| score.part(note) == part)))
    });
    let channels = (0..CHORD_CHANNEL).filter(|&channel| channel != DRUM_CHANNEL).cycle();
    let parts = Vec::from_iter(parts.filter(|(_, notes)| !notes.is_empty()));
    let has_chords = score.chords(EVERYTHING).any(|chord| chord.what.is_some());
    let is_alone = parts.len() == 1 && tracks.len() == 1 && !has_chords;
    for ((part, notes), channel) in parts.into_iter().zip(channels) {
        let known = catalog::index_of(part).map(|index| catalog::CATALOG[index].midi_program);
        // A clip lands on a track whose sound the user has chosen.
        let program = if is_clip { known.filter(|_| !is_alone) } else { known.or(Some(0)) };
        let mut events = Vec::from_iter(program.map(|program| {
            let message = MidiMessage::ProgramChange { program: program.into() };
            (0, TrackEventKind::Midi { channel: channel.into(), message })
        }));
        // Before the notes, so that each begins on its own pitch.
        events.extend(bent(&notes, score.refinement.bend_range, channel, map));
        let notes = notes.iter().map(|note| (note.span.clone(), note.midi, note.velocity));
        events.extend(played(notes, channel, map));
        tracks.push(track(part, events));
    }

    let chords = score.chords(EVERYTHING).flat_map(|chord| {
        let voices = chord.what.into_iter().flat_map(Chord::voicing);
        voices.map(move |key| (chord.span.clone(), key, Chord::VELOCITY))
    });
    let mut chords = played(chords, CHORD_CHANNEL, map);
    // As text, since a DAW would add markers to the project's own.
    chords.extend(
        chord_names
            .iter()
            .map(|(tick, name)| (*tick, TrackEventKind::Meta(MetaMessage::Text(name.as_bytes())))),
    );
    tracks.extend((!chords.is_empty()).then(|| track("Chords", chords)));
    file(tracks)
}

fn file(tracks: Vec<Vec<TrackEvent>>) -> Vec<u8> {
    let mut bytes = Vec::new();
    let file = Smf {
        header: Header::new(Format::Parallel, Timing::Metrical(TICKS_PER_BEAT.into())),
        tracks,
    };
    file.write_std(&mut bytes).expect("writing to memory cannot fail");
    bytes
}

/// Each with its time in seconds.
fn markers(score: &Score) -> Vec<(f64, String)> {
    let Transcription { form, gaps, .. } = score.music();
    let sections = form.sections.iter().map(|it| (it.span.start, it.what.title()));
    let gaps = Vec::from_iter(gaps.iter().cloned());
    let marked =
        [(&form.refrains[..], "Refrain"), (form.preview.as_slice(), "Preview"), (&gaps, "Gap")];
    let others = marked
        .into_iter()
        .flat_map(|(spans, text)| spans.iter().map(|it| (it.start, text.to_owned())));
    sections.chain(others).collect()
}

fn conductor<'a>(score: &Score, map: &TempoMap, markers: &'a [(f64, String)]) -> Events<'a> {
    let music = score.music();
    let tempos = map
        .changes
        .iter()
        .map(|change| (change.tick, MetaMessage::Tempo(change.beat_microseconds.into())));
    let metres = map
        .metres
        .iter()
        .map(|metre| (metre.tick, MetaMessage::TimeSignature(metre.count, metre.note, 24, 8)));
    let keys = music.keys.iter().map(|Over { span, what: key }| {
        (map.tick(span.start), MetaMessage::KeySignature(key.sharps() as i8, key.minor))
    });
    let markers = markers
        .iter()
        .map(|(seconds, text)| (map.tick(*seconds), MetaMessage::Marker(text.as_bytes())));
    tempos
        .chain(metres)
        .chain(keys)
        .chain(markers)
        .map(|(tick, message)| (tick, TrackEventKind::Meta(message)))
        .collect()
}

/// From spans, keys and velocities in order of start. A key that is still down is struck
/// again, and of two that start together one is enough.
fn played(
    notes: impl Iterator<Item = (Range<f64>, u8, f32)>,
    channel: u8,
    map: &TempoMap,
) -> Events<'static> {
    let (mut placed, mut last_of) = (Vec::<(u64, u64, u8, f32)>::new(), [None::<usize>; 128]);
    for (Range { start, end }, key, velocity) in notes {
        let (start, mut end) = (map.tick(start), map.tick(end).max(map.tick(start) + 1));
        if let Some((last_start, last_end, ..)) =
            last_of[usize::from(key & 127)].map(|last| &mut placed[last])
        {
            end = end.max(*last_end);
            if start <= *last_start {
                *last_end = end;
                continue;
            }
            *last_end = start.min(*last_end);
        }
        last_of[usize::from(key & 127)] = Some(placed.len());
        placed.push((start, end, key, velocity));
    }
    let events = placed.into_iter().flat_map(|(start, end, key, velocity)| {
        let (key, vel) = (key.into(), ((velocity * 127.0).round().clamp(1.0, 127.0) as u8).into());
        [
            (start, MidiMessage::NoteOn { key, vel }),
            (end, MidiMessage::NoteOff { key, vel: 0.into() }),
        ]
    });
    events
        .map(|(tick, message)| (tick, TrackEventKind::Midi { channel: channel.into(), message }))
        .collect()
}

fn bent(notes: &[Note], range: BendRange, channel: u8, map: &TempoMap) -> Events<'static> {
    let curve = if range.is_on() { bends::curve(notes) } else { Vec::new() };
    let announcement = range.announcement().into_iter().filter(|_| !curve.is_empty());
    let announcement = announcement.map(|(controller, value)| {
        (0, MidiMessage::Controller { controller: controller.into(), value: value.into() })
    });
    let bends = curve.iter().map(|&(seconds, semitones)| {
        let bend = PitchBend::from_f64(range.share(semitones));
        (map.tick(seconds), MidiMessage::PitchBend { bend })
    });
    (announcement.chain(bends))
        .map(|(tick, message)| (tick, TrackEventKind::Midi { channel: channel.into(), message }))
        .collect()
}

fn track<'a>(name: &'a str, mut events: Events<'a>) -> Vec<TrackEvent<'a>> {
    events.insert(0, (0, TrackEventKind::Meta(MetaMessage::TrackName(name.as_bytes()))));
    events.sort_by_key(|(tick, _)| *tick);
    events.push((events[events.len() - 1].0, TrackEventKind::Meta(MetaMessage::EndOfTrack)));
    let mut now = 0;
    events
        .into_iter()
        .map(|(tick, kind)| TrackEvent {
            delta: ((tick - std::mem::replace(&mut now, tick)) as u32).into(),
            kind,
        })
        .collect()
}
