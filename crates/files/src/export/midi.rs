//! A type 1 MIDI file: tempos and markers, the drums, a track for each instrument that is sure,
//! one for the other notes, and the chords.

use std::path::Path;

use midly::{
    Format, Header, MetaMessage, MidiMessage, PitchBend, Smf, Timing, TrackEvent, TrackEventKind,
};
use trackglean_engine::drums::DrumKeys;
use trackglean_engine::harmony::{ChordName, Key};
use trackglean_engine::instruments::catalog;
use trackglean_engine::report::{Note, Report};
use trackglean_engine::rhythm::HostTimeline;

use super::bends::{self, BendRange};
use super::tempo_map::{Start, TICKS_PER_BEAT, TempoMap};

/// Channels count from 0.
pub const DRUM_CHANNEL: u8 = 9;
pub const CHORD_CHANNEL: u8 = 15;
pub const DRUM_NOTE_SECONDS: f64 = 0.03;

type Events<'a> = Vec<(u64, TrackEventKind<'a>)>;

/// What the plugin knows beyond the report.
pub struct MidiPlan<'a> {
    /// The host's tempo map and metre, and the bar line on it at which the file starts, in quarter
    /// notes.
    pub host: Option<(&'a HostTimeline, f64)>,
    pub drum_keys: DrumKeys,
    pub bend_range: BendRange,
}

pub fn render(report: &Report, start: Start, bend_range: BendRange) -> Vec<u8> {
    let map = TempoMap::new(report, start);
    let audio_start =
        (start == Start::BarLine).then(|| format!("Audio starts ({:.3} s)", map.offset_seconds));
    let drum_keys = DrumKeys::default();
    file(report, &map, &MidiPlan { host: None, drum_keys, bend_range }, audio_start.as_deref())
}

pub fn render_midi(report: &Report, plan: &MidiPlan) -> Vec<u8> {
    let on_host = plan.host.and_then(|(timeline, first_beats)| {
        TempoMap::of_host(timeline, first_beats, report.host?.start)
    });
    let map = on_host.unwrap_or_else(|| TempoMap::new(report, Start::Audio));
    file(report, &map, plan, None)
}

/// `audio_start` is the text of a marker at the report's time zero.
fn file(
    report: &Report,
    map: &TempoMap,
    &MidiPlan { drum_keys, bend_range, .. }: &MidiPlan,
    audio_start: Option<&str>,
) -> Vec<u8> {
    let title = title(report);
    let mut tracks = vec![track(&title, conductor(report, map, audio_start))];
    if !report.drums.is_empty() {
        let hits = report.drums.iter().map(|hit| {
            (
                hit.time,
                hit.time + DRUM_NOTE_SECONDS,
                drum_keys.key(hit.class, hit.articulation),
                hit.velocity,
            )
        });
        tracks.push(track("Drums", played(hits, DRUM_CHANNEL, map)));
    }

    let sure = report.instruments.iter().filter(|found| found.sure).map(|found| &*found.name);
    let player_of =
        |note: &Note| sure.clone().find(|&name| note.instrument.as_deref() == Some(name));
    let players = sure.clone().map(Some).chain([None]);
    let players =
        players.filter(|&player| report.notes.iter().any(|note| player_of(note) == player));
    let channels = (0..CHORD_CHANNEL).filter(|&channel| channel != DRUM_CHANNEL).cycle();
    for (player, channel) in players.zip(channels) {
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
        let notes: Vec<&Note> =
            report.notes.iter().filter(|note| player_of(note) == player).collect();
        // Before the notes, so that each begins on its own pitch.
        events.extend(bent(&notes, bend_range, channel, map));
        events.extend(played(
            notes.iter().map(|note| (note.start, note.end, note.midi, note.velocity)),
            channel,
            map,
        ));
        tracks.push(track(player.unwrap_or("Notes"), events));
    }
    let chords = report.chords.iter().flat_map(|chord| {
        let voices = ChordName::parse(&chord.label).into_iter().flat_map(ChordName::voicing);
        voices.map(|key| (chord.start, chord.end, key, ChordName::VELOCITY.into()))
    });
    let chords = played(chords, CHORD_CHANNEL, map);
    tracks.extend((!chords.is_empty()).then(|| track("Chords", chords)));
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

fn conductor<'a>(report: &Report, map: &TempoMap, audio_start: Option<&'a str>) -> Events<'a> {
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
        .chain(audio_start.map(|text| (map.tick(0.0), MetaMessage::Marker(text.as_bytes()))))
        .chain(markers)
        .map(|(tick, message)| (tick, TrackEventKind::Meta(message)))
        .collect()
}

/// From starts, ends, keys and velocities in order of start. A key that is still down is struck
/// again, and of two that start together one is enough.
fn played(
    notes: impl Iterator<Item = (f64, f64, u8, f64)>,
    channel: u8,
    map: &TempoMap,
) -> Events<'static> {
    let (mut placed, mut last_of) = (Vec::<(u64, u64, u8, f64)>::new(), [None::<usize>; 128]);
    for (start, end, key, velocity) in notes {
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

fn bent(notes: &[&Note], range: BendRange, channel: u8, map: &TempoMap) -> Events<'static> {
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
