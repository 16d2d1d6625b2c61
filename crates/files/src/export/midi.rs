//! A type 1 MIDI file: tempos and markers, the drums, a track for each instrument that is sure, and
//! one for the other notes.

use std::path::Path;

use midly::{Format, Header, MetaMessage, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};
use trackglean_engine::harmony::Key;
use trackglean_engine::instruments::catalog;
use trackglean_engine::report::{Note, Report};

use super::tempo_map::{TICKS_PER_BEAT, TempoMap};

pub const DRUM_CHANNEL: u8 = 9;
const DRUM_NOTE_SECONDS: f64 = 0.03;

type Events<'a> = Vec<(u64, TrackEventKind<'a>)>;

pub fn render(report: &Report) -> Vec<u8> {
    let map = TempoMap::new(report);
    let title = title(report);
    let mut tracks = vec![track(&title, conductor(report, &map))];
    if !report.drums.is_empty() {
        let hits = report.drums.iter().map(|hit| {
            (hit.time, hit.time + DRUM_NOTE_SECONDS, hit.class.midi_note(), hit.velocity)
        });
        tracks.push(track("Drums", played(hits, DRUM_CHANNEL, &map)));
    }

    let sure = report.instruments.iter().filter(|found| found.sure).map(|found| &*found.name);
    let player_of =
        |note: &Note| sure.clone().find(|&name| note.instrument.as_deref() == Some(name));
    let players = sure.clone().map(Some).chain([None]);
    let players =
        players.filter(|&player| report.notes.iter().any(|note| player_of(note) == player));
    for (player, channel) in players.zip((0..16).filter(|&channel| channel != DRUM_CHANNEL).cycle())
    {
        let program = player
            .and_then(catalog::index_of)
            .map_or(0, |index| catalog::CATALOG[index].midi_program);
        let mut events = vec![(
            0,
            TrackEventKind::Midi {
                channel: channel.into(),
                message: MidiMessage::ProgramChange { program: program.into() },
            },
        )];
        let notes = report.notes.iter().filter(|note| player_of(note) == player);
        events.extend(played(
            notes.map(|note| (note.start, note.end, note.midi, note.velocity)),
            channel,
            &map,
        ));
        tracks.push(track(player.unwrap_or("Notes"), events));
    }
    let mut bytes = Vec::new();
    let file = Smf {
        header: Header::new(Format::Parallel, Timing::Metrical(TICKS_PER_BEAT.into())),
        tracks,
    };
    file.write_std(&mut bytes).expect("writing to memory cannot fail");
    bytes
}

/// A take's track, or a file's bare name: MIDI files are passed on, and folders are private.
fn title(report: &Report) -> String {
    let stem = Path::new(&report.source).file_stem().filter(|_| report.host.is_none());
    trackglean_base::error::one_line(stem.and_then(|stem| stem.to_str()).unwrap_or(&report.source))
}

fn conductor(report: &Report, map: &TempoMap) -> Events<'static> {
    let tempos = map
        .changes
        .iter()
        .map(|change| (change.tick, MetaMessage::Tempo(change.beat_microseconds.into())));
    let metres = map
        .metres
        .iter()
        .map(|metre| (metre.tick, MetaMessage::TimeSignature(metre.count, metre.note, 24, 8)));
    let keys = report.keys.iter().filter_map(|span| {
        Key::parse(&span.key).map(|key| {
            (map.tick(span.start), MetaMessage::KeySignature(key.sharps() as i8, key.minor))
        })
    });
    let marked = [
        (&report.refrains[..], &b"Refrain"[..]),
        (report.preview.as_slice(), b"Preview"),
        (&report.gaps, b"Gap"),
    ];
    let markers = marked.into_iter().flat_map(|(spans, text)| {
        spans.iter().map(move |span| (map.tick(span.start), MetaMessage::Marker(text)))
    });
    tempos
        .chain(metres)
        .chain(keys)
        .chain(markers)
        .map(|(tick, message)| (tick, TrackEventKind::Meta(message)))
        .collect()
}

/// From starts, ends, keys and velocities in order of start, so that an end precedes the next
/// start.
fn played(
    notes: impl Iterator<Item = (f64, f64, u8, f64)>,
    channel: u8,
    map: &TempoMap,
) -> Events<'static> {
    let events = notes.flat_map(|(start, end, key, velocity)| {
        let (key, vel) = (key.into(), ((velocity * 127.0).round().clamp(1.0, 127.0) as u8).into());
        [
            (map.tick(start), MidiMessage::NoteOn { key, vel }),
            (map.tick(end).max(map.tick(start) + 1), MidiMessage::NoteOff { key, vel: 0.into() }),
        ]
    });
    events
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
