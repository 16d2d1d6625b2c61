"""Turns a compressed MusicXML score into a MIDI file, with one track for each part.

Only what a performance needs is read: pitches, ties, bars, tempo, dynamics, staccato and the instrument."""

import zipfile
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import mido

TICKS_PER_QUARTER = 480
MOST_MEASURES = 120
NATURALS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
VOICE_PROGRAM = 53


@dataclass
class Note:
    start_quarters: float
    end_quarters: float
    midi: int
    velocity: int


def read_part(part: ElementTree.Element, tempos: dict[float, float], bars: dict[float, tuple[int, int]]) -> list[Note]:
    notes: list[Note] = []
    tied: dict[int, Note] = {}
    divisions, transposition, velocity, signature = 1.0, 0, 80, (4, 4)
    now = start = measure_end = 0.0
    for measure in part.findall("measure")[:MOST_MEASURES]:
        count, note = (measure.findtext(f"attributes/time/{name}", "") for name in ("beats", "beat-type"))
        if count.isdigit() and note in ("1", "2", "4", "8", "16"):
            signature = int(count), int(note)
        bars[round(now, 3)] = signature
        for element in measure:
            quarters = float(element.findtext("duration", "0")) / divisions
            if element.tag == "attributes":
                divisions = float(element.findtext("divisions") or divisions)
                if (shift := element.find("transpose")) is not None:
                    octaves = int(shift.findtext("octave-change", "0"))
                    transposition = int(shift.findtext("chromatic", "0")) + 12 * octaves
            elif element.tag in ("backup", "forward"):
                now += quarters if element.tag == "forward" else -quarters
            elif element.tag == "direction" and (sound := element.find("sound")) is not None:
                if "tempo" in sound.attrib:
                    tempos[now] = float(sound.attrib["tempo"])
                if "dynamics" in sound.attrib:
                    velocity = round(min(127, max(30, 0.9 * float(sound.attrib["dynamics"]))))
            elif element.tag == "note" and quarters > 0:
                if element.find("chord") is None:
                    start, now = now, now + quarters
                if (pitch := element.find("pitch")) is None:
                    continue
                midi = 12 * (int(pitch.findtext("octave", "4")) + 1) + NATURALS[pitch.findtext("step", "C")]
                midi += round(float(pitch.findtext("alter", "0"))) + transposition
                ties = {tie.get("type") for tie in element.findall("tie")}
                held = 0.5 if element.find("notations/articulations/staccato") is not None else 1.0
                if "stop" not in ties or midi not in tied:
                    tied[midi] = Note(start, start, midi, velocity)
                    notes.append(tied[midi])
                tied[midi].end_quarters = start + held * quarters
            measure_end = max(measure_end, now)
        now = measure_end
    return [note for note in notes if 0 <= note.midi < 128 and note.start_quarters >= 0]


def track_of(events: list[tuple[float, mido.Message]]) -> mido.MidiTrack:
    track, last_tick = mido.MidiTrack(), 0
    for quarters, message in sorted(events, key=lambda event: (round(event[0], 4), event[1].type == "note_on")):
        message.time = max(0, round(quarters * TICKS_PER_QUARTER) - last_tick)
        last_tick += message.time
        track.append(message)
    return track


def convert(score: Path, midi: Path) -> None:
    with zipfile.ZipFile(score) as archive:
        name = next(name for name in archive.namelist() if name.endswith("xml") and "META-INF" not in name)
        root = ElementTree.fromstring(archive.read(name))
    programs = {
        part.get("id"): int(part.findtext("midi-instrument/midi-program", "1")) - 1 for part in root.iter("score-part")
    }
    tempos: dict[float, float] = {0.0: 90.0}
    bars: dict[float, tuple[int, int]] = {}
    tracks: list[list[tuple[float, mido.Message]]] = []
    for part in root.findall("part"):
        sung = part.find("measure/note/lyric") is not None
        events = [(0.0, mido.Message("program_change", program=VOICE_PROGRAM if sung else programs[part.get("id")]))]
        for note in read_part(part, tempos, bars if not tracks else {}):
            events.append((note.start_quarters, mido.Message("note_on", note=note.midi, velocity=note.velocity)))
            events.append((note.end_quarters, mido.Message("note_off", note=note.midi)))
        tracks.append(track_of(events))
    changes = [(at, mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(max(bpm, 20)))) for at, bpm in tempos.items()]
    # Each bar states its signature, so that upbeats and broken bars need no arithmetic.
    changes += [(at, mido.MetaMessage("time_signature", numerator=n, denominator=d)) for at, (n, d) in bars.items()]
    mido.MidiFile(ticks_per_beat=TICKS_PER_QUARTER, tracks=[track_of(changes), *tracks]).save(midi)
